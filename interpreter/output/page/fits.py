"""The section of a page by which its fits are judged."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ...compiler.fits import NamedFit
from ...compiler.program import CompiledProgram
from ...compiler.values.values import Kind
from ...graph.arrays import Array
from ...pricing.fits import FitTable, fit_tables, rival_fits
from .. import fits as words
from ..numbers import short
from .chart import GREY, INK, PENS, Chart, label
from .markup import Html, gallery, joined, section, tag
from .tables import block

if TYPE_CHECKING:
    from ...fitting.counts import CountFit
    from ...fitting.experience import Experience, FittedTail

_MOST_FITS = 4
"""In one picture."""
_MOST_DOTS, _LARGEST = 120, 40
"""Of a long listing, the largest claims all have a dot, and the rest are thinned."""
_FEWEST_ABOVE = 3
"""The claims that a mean excess must rest on."""


def fits_section(program: CompiledProgram) -> Html:
    parts = []
    for fits, table in zip(rival_fits(program), fit_tables(program), strict=True):
        notes = list(words.notes(table))
        if sum(not row.refusal for row in table.rows) > _MOST_FITS:
            notes.append(f"The pictures show the {_MOST_FITS} fits with the least AIC.")
        figures = list(_pictures(fits, table, program.currency))
        if table.layers:
            note = tag("p", words.layer_note(table), kind="note")
            figures.append(
                tag("div", block(words.by_layer(table, program.currency)), note, kind="wide")
            )
        parts += [
            tag("h3", words.title(table, program.currency)),
            block(words.comparison(table, program.currency)),
            gallery("", [], *notes),
            gallery("", figures),
        ]
    return section("Fits", joined(parts), tag("p", words.UNCERTAINTY, kind="note") if parts else "")


def _pictures(fits: Sequence[NamedFit], table: FitTable, currency: str) -> Iterator[Html]:
    from ...fitting.amounts import AmountFit
    from ...fitting.counts import CountFit
    from ...fitting.experience import Experience, FittedTail

    names = words.names_of([row for row in table.rows if not row.refusal])[:_MOST_FITS]
    drawn = {label(name): fit.value.best for name, fit in zip(names, fits, strict=False)}
    if counts := {name: fit for name, fit in drawn.items() if isinstance(fit, CountFit)}:
        yield _by_year(counts)
    amounts = {name: fit for name, fit in drawn.items() if isinstance(fit, AmountFit)}
    if amounts and table.layers:
        seen = Experience(next(iter(amounts.values())).listing)
        tails = {name: FittedTail(fit, seen) for name, fit in amounts.items()}
        pictures = _Pictures(seen, tails, table.kind, currency)
        yield from (pictures.tail(), pictures.quantiles(), pictures.mean_excess())
        yield pictures.layers(table)


def _by_year(fits: Mapping[str, CountFit]) -> Html:
    chart, counts = Chart("place in the list", "claims"), next(iter(fits.values())).listing.counts
    shown = np.unique(np.linspace(0, len(counts) - 1, _MOST_DOTS).astype(int))
    for (name, fit), pen in zip(fits.items(), PENS, strict=False):
        chart.line(shown + 1, fit.means()[shown], pen, name)
    low, high = next(iter(fits.values())).ranges(shown, 0.05)
    chart.axes.vlines(
        shown + 1, low, high, color=PENS[0].colour, alpha=0.25, lw=min(6, 150 / len(shown))
    )
    chart.shade("5% to 95%", PENS[0].colour, 0.25)
    chart.dots(shown + 1, counts[shown], INK, "observed")
    chart.measure(chart.axes.xaxis, Kind.PLAIN, whole=True)
    chart.measure(chart.axes.yaxis, Kind.PLAIN, whole=True)
    note = "The lines are the means at each year's exposure. The bars are those of the first fit."
    return chart.figure("Each year's count", note)


class _Pictures:
    def __init__(
        self, seen: Experience, tails: Mapping[str, FittedTail], kind: Kind, currency: str
    ) -> None:
        self.seen, self.kind, self.currency = seen, kind, currency
        self.tails = [
            (name, tail, pen) for (name, tail), pen in zip(tails.items(), PENS, strict=False)
        ]
        self.dotted = _thinned(seen.sizes)

    def tail(self) -> Html:
        seen, chart = self.seen, Chart("claim", "share of the claims above it", self.currency)
        low = seen.start or float(seen.sizes[0])
        x = np.geomspace(low, min(2 * seen.largest, seen.cut), 200)
        levels = seen.levels()[self.dotted]
        chart.dots(seen.sizes[self.dotted], levels, INK, "observed")
        least = float(levels[-1]) / 5
        for name, tail, pen in self.tails:
            chart.line(x, np.maximum(tail.exceeding(x), least / 100), pen, name)
        chart.axes.set(xscale="log", yscale="log", xlim=(x[0], x[-1]), ylim=(least, 1.2))
        self._logarithmic(chart, chart.axes.xaxis, self.kind)
        self._logarithmic(chart, chart.axes.yaxis, Kind.RATIO)
        above = f" above {short(seen.start, self.kind, self.currency, 4)}" * (seen.start > 0)
        note = f"Of the {seen.count:,} claims{above}{', by Kaplan-Meier' * seen.is_estimated}."
        return chart.figure("The tail, on log scales", note, "A Pareto tail is straight.")

    def quantiles(self) -> Html:
        chart = Chart("fitted quantile", "claim", self.currency)
        sizes, levels = self.seen.sizes[self.dotted], self.seen.levels()[self.dotted]
        for name, tail, pen in self.tails:
            fitted = tail.quantiles(levels).clip(sizes[0] / 100, sizes[-1] * 100)
            chart.dots(fitted, sizes, pen.colour, name, PENS.index(pen))
        box = chart.axes.dataLim
        ends = min(box.x0, box.y0) / 1.1, max(box.x1, box.y1) * 1.1
        chart.axes.plot(ends, ends, color=GREY, lw=0.8, zorder=0)
        chart.axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
        for axis in (chart.axes.xaxis, chart.axes.yaxis):
            self._logarithmic(chart, axis, self.kind)
        return chart.figure(
            "QQ plot", "Above the line, the claims are larger than the fit expects."
        )

    def mean_excess(self) -> Html:
        seen, chart = self.seen, Chart("retention", "mean excess", self.currency)
        sizes = seen.sizes[self.dotted]
        points = np.r_[seen.start, sizes[seen.count * seen.exceeding(sizes) > _FEWEST_ABOVE - 0.5]]
        points = points[points < seen.largest]
        if len(points) < 2:
            return Html()
        observed, notes = seen.mean_excess(points), []
        chart.dots(points, observed, INK, "observed")
        x = np.linspace(points[0], points[-1], 40)
        for name, tail, pen in self.tails:
            expected = tail.mean_excess(x)
            if np.isinf(expected[0]):
                notes.append(f"That of the {name} is infinite, or nearly.")
            else:
                chart.line(x, expected, pen, name)
        chart.axes.set_ylim(0, 1.05 * min(chart.axes.dataLim.y1, 2.5 * observed.max()))
        for axis in (chart.axes.xaxis, chart.axes.yaxis):
            chart.measure(axis, self.kind)
        if seen.excess_to < inf:
            notes.append(
                f"Claims count up to {short(seen.excess_to, self.kind, self.currency, 4)}."
            )
        return chart.figure(
            "Mean excess", "The average of what a claim exceeds a retention by.", *notes
        )

    def layers(self, table: FitTable) -> Html:
        size = (4.4, max(2.55, 0.3 * len(table.layers)))
        chart = Chart("cost over the whole listing", "", self.currency, size)
        places, width = np.arange(len(table.layers)), 0.8 / (len(self.tails) + 1)
        costs = [[observed for _, observed in table.layers], *(row.layers for row in table.rows)]
        bars = [("observed", INK), *((name, pen.colour) for name, _, pen in self.tails)]
        for at, ((name, colour), layers) in enumerate(zip(bars, costs, strict=False)):
            lengths = [layer.cost for layer in layers]
            chart.axes.barh(places - 0.4 + (at + 0.5) * width, lengths, width, color=colour)
            chart.shade(name, colour)
        if table.ceded:
            chart.axes.axhline(len(places) - table.ceded - 0.5, color=GREY, lw=0.6)
        names = [words.layer_name(layer, self.kind, self.currency) for layer, _ in table.layers]
        chart.axes.set_yticks(places, names)
        chart.axes.set_ylim(len(places) - 0.5, -0.5)
        chart.axes.grid(False)
        chart.axes.grid(True, axis="x")
        chart.measure(chart.axes.xaxis, self.kind)
        return chart.figure("Cost by layer")

    @staticmethod
    def _logarithmic(chart: Chart, axis: Axis, kind: Kind) -> None:
        chart.measure(axis, kind)
        low, high = axis.get_view_interval()
        if high > 5 * low:
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=7)
            )
        axis.set_major_formatter(FuncFormatter(lambda x, _: short(x, kind, chart.currency)))
        axis.set_minor_locator(NullLocator())
        axis.grid(True)


def _thinned(sizes: Array) -> Array:
    """Places among rising sizes: evenly spread on a log scale, and the largest."""
    if len(sizes) <= _MOST_DOTS + _LARGEST:
        return np.arange(len(sizes))
    spread = np.searchsorted(sizes, np.geomspace(sizes[0], sizes[-_LARGEST], _MOST_DOTS))
    return np.union1d(spread, np.arange(len(sizes) - _LARGEST, len(sizes)))
