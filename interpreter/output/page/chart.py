"""One chart: matplotlib's axes in the page's style, set in a figure with its key and caption."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from ...compiler.values.values import Kind
from ..console import visible
from ..numbers import short
from .markup import Html, tag


class Pen(NamedTuple):
    """Each has a dash of its own, so that a page printed in grey can still be read."""

    colour: str
    dashes: tuple[float, ...] = ()


INK, GREY = "#1c2430", "#8a94a0"
PENS = (
    Pen("#1565a8"),
    Pen("#d9640a", (5, 1.5)),
    Pen("#13866b", (1.2, 1.2)),
    Pen("#9a4a9c", (5, 1.5, 1.2, 1.5)),
    Pen("#b8920a", (8, 2)),
    Pen("#c0392b", (3, 3)),
    Pen("#3aa3d9", (8, 1.5, 1.2, 1.5)),
    Pen("#5a6573", (2.2, 1)),
)
EARLIER = Pen(GREY, (3, 2))

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cedant",
    "text.parse_math": False,  # Or two dollar signs would make a formula.
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e8ebef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}
_MARKERS = (
    ("o", "M15 5a3 3 0 1 0 6 0a3 3 0 1 0-6 0"),
    ("s", "M15 2h6v6h-6z"),
    ("^", "M14 8h8l-4-7z"),
    ("D", "M14 5l4-4 4 4-4 4z"),
)
_LONGEST_LABEL = 48
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@contextmanager
def styled() -> Iterator[None]:
    """Charts are drawn within this, so that the user's own settings neither count nor change."""
    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser draws the text, in its own fonts.
        yield


def label(text: str) -> str:
    text = visible(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


class Chart:
    def __init__(
        self, across: str, up: str, currency: str = "", size: tuple[float, float] = (4.4, 2.55)
    ) -> None:
        self._figure = Figure(figsize=size)
        self.axes = self._figure.add_axes((0.14, 0.17, 0.82, 0.78))
        self.axes.set_xlabel(label(across))
        self.axes.set_ylabel(label(up))
        self.currency = currency
        self._keys: list[Html] = []

    def measure(self, axis: Axis, kind: Kind, whole: bool = False) -> None:
        def text(value: float, _: int) -> str:
            low, high = axis.get_view_interval()
            tidy = 0.0 if abs(value) < 1e-9 * abs(high - low) else value
            text = short(tidy, kind, self.currency, 9)
            return text.replace(",000", "k") if 1e4 <= max(-low, high) < 1e6 else text

        axis.set_major_locator(MaxNLocator(10 if whole else 6, steps=[1, 2, 5, 10], integer=whole))
        axis.set_major_formatter(FuncFormatter(text))

    def line(
        self, x: ArrayLike, y: ArrayLike, pen: Pen, name: str = "", dots: bool = False
    ) -> None:
        y = np.where(np.isfinite(y), y, np.nan)
        style = (0, pen.dashes) if pen.dashes else "-"
        marker = "o" if dots else ""
        self.axes.plot(x, y, color=pen.colour, linestyle=style, lw=1.5, marker=marker, ms=3)
        dashes = " ".join(f"{2 * length:g}" for length in pen.dashes) or "none"
        self._key(name, f'stroke="{pen.colour}" stroke-width="2" stroke-dasharray="{dashes}"')

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, name: str, shape: int = 0) -> None:
        """Each `shape` has a marker of its own, for a page printed in grey."""
        marker, path = _MARKERS[shape]
        self.axes.plot(x, y, marker, color=colour, ms=2.8, mew=0, alpha=0.8, zorder=3 - shape / 10)
        sample = Html(f'<svg viewBox="0 0 25 10"><path d="{path}" fill="{colour}"/></svg>')
        self._keys.append(tag("span", sample, name))

    def shade(self, name: str, colour: str, opacity: float = 1.0) -> None:
        """Enters an area in the key."""
        self._key(name, f'stroke="{colour}" stroke-width="10" opacity="{opacity:g}"')

    def _key(self, name: str, stroke: str) -> None:
        if name:
            sample = Html(f'<svg viewBox="0 0 25 10"><path d="M0 5H25" {stroke}/></svg>')
            self._keys.append(tag("span", sample, name))

    def figure(self, title: str, *notes: str) -> Html:
        key = tag("p", *self._keys, kind="key") if self._keys else ""
        note = tag("p", " ".join(filter(None, notes))) if any(notes) else ""
        return tag("figure", tag("figcaption", title), self._svg(), key, note)

    def _svg(self) -> Html:
        self._make_room()
        buffer = io.StringIO()
        FigureCanvasSVG(self._figure).print_svg(buffer, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
        svg = buffer.getvalue()
        svg = svg[svg.index("<svg") :]
        svg = re.sub(r'<g id="[^"]*"', "<g", svg)
        return Html(re.sub(r"\s*\n\s*", " ", svg.replace("<svg", '<svg role="img"', 1)))

    def _make_room(self) -> None:
        """For long numbers up the side. To have matplotlib place things would double its time."""
        axis = self.axes.yaxis
        texts: Sequence[str] = axis.get_major_formatter().format_ticks(
            list(axis.get_majorticklocs())
        )
        inches = (0.33 if axis.get_label_text() else 0.17) + 0.068 * max([4, *map(len, texts)])
        left = min(inches / self._figure.get_figwidth(), 0.4)
        self.axes.set_position((left, 0.17, 0.94 - left, 0.78))
        self.axes.xaxis.set_label_coords((left + 0.94) / 2, 0.075, self._figure.transFigure)
        axis.set_label_coords(0.04, 0.56, self._figure.transFigure)
