"""Pictures of distributions: chances, exceedance curves, Lee diagrams and fans."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ...compiler.values.values import Kind
from ...engines.curves.amounts import round_step
from ...engines.curves.curve import Curve
from ...engines.figure import least_exact
from ...graph.arrays import Array
from ...pricing.distribution import DistributionTable
from ...pricing.payoffs import Layer
from ..numbers import bound, short
from .chart import GREY, INK, PENS, Chart, Pen
from .markup import Html

ACCURACY = 5e-3
"""Of each chance, at the least: a picture shows no more."""
_MOST_STEMS, _FEWEST_BARS, _BARS = 60, 10, 30
_HEAVY, _HEAVY_IN_A_LIST = 0.002, 0.015
_RAREST = 1e-3
_FAN = ((0.05, 0.95, 0.2), (0.25, 0.75, 0.45))


def accuracy(*curves: Curve) -> str:
    error, method = max(c.error for c in curves), least_exact(*(c.method for c in curves))
    within = "exact" if error < 1e-9 else f"within {bound(error, Kind.RATIO)}"
    return f"Method: {method}; chances {within}."


def chances(title: str, law: DistributionTable, name: str, pen: Pen, currency: str) -> Html:
    """A stem for each amount that has a weight of its own, and bars for the rest."""
    chart, notes = Chart(name, "chance", currency), []
    finite = np.isfinite(law.amounts)
    stems = finite & (law.exactly > (1e-4 if law.complete else _HEAVY))
    if stems.sum() > _MOST_STEMS:
        stems &= law.exactly >= _HEAVY_IN_A_LIST
    x, heights = law.amounts[stems], law.exactly[stems]
    edges, bars = _bars(law, stems)
    if bars.size:
        chart.axes.stairs(bars, edges, fill=True, color=pen.colour, alpha=0.5, lw=0)
        notes.append(f"The steps are {short(edges[1] - edges[0], law.kind, currency, 3)} wide.")
    # One great weight, as of the years with no loss, would flatten all the rest.
    tallest = np.sort(np.r_[heights, bars.max(initial=0), 0, 0])[::-1]
    rest = bars.max() if bars.size else tallest[1]
    top = 2 * rest if tallest[0] > 4 * rest > 0 else tallest[0] or 1.0
    chart.axes.vlines(x, 0, np.minimum(heights, top), color=pen.colour, lw=2)
    chart.axes.plot(x[heights <= top], heights[heights <= top], "o", color=pen.colour, ms=3.5)
    chart.axes.plot(x[heights > top], np.full((heights > top).sum(), top), "^", color=pen.colour)
    middle = sum(chart.axes.get_xlim()) / 2
    for amount, height in zip(x[heights > top], heights[heights > top], strict=True):
        offset, side = (6, "left") if amount < middle else (-6, "right")
        text = short(height, Kind.RATIO, digits=3)
        chart.axes.annotate(text, (amount, top), (offset, -3), textcoords="offset points", ha=side)
    if (unseen := 1 - heights.sum() - bars.sum()) > 5e-4:
        notes.append(f"{short(unseen, Kind.RATIO, digits=1)} of years lie outside the picture.")
    chart.axes.set_ylim(0, 1.07 * top)
    chart.measure(chart.axes.xaxis, law.kind)
    chart.measure(chart.axes.yaxis, Kind.RATIO)
    return chart.figure(title, *notes, accuracy(law))


def _bars(law: Curve, stems: Array) -> tuple[Array, Array]:
    """The edges and chances of even steps, for all that the stems leave."""
    amounts, beyond = law.steps()
    drawn = np.cumsum(np.column_stack([0 * law.exactly, law.exactly * stems]).ravel())
    below = np.maximum.accumulate(1 - beyond - drawn)[np.isfinite(amounts)]
    amounts = amounts[np.isfinite(amounts)]
    if not below.size or below[-1] < 2e-3:
        return np.empty(0), np.empty(0)
    low, high = np.interp(below[-1] * np.array([0.002, 0.99]), below, amounts)
    # Steps so narrow that the error in them showed would look like a pattern.
    count = np.clip(below[-1] / (20 * np.median(law.errors)), _FEWEST_BARS, _BARS)
    step = round_step((high - low or abs(high) or 1) / count)
    first = np.floor(low / step)
    edges = step * np.arange(first, max(np.ceil(high / step), first + 1) + 1)
    # Each step takes in its upper edge, and the first its lower one too.
    nudges = 1e-7 * step * np.where(edges == edges[0], -1, 1)
    return edges, np.diff(np.interp(edges + nudges, amounts, below))


def exceedance(
    title: str,
    laws: Mapping[str, DistributionTable],
    currency: str,
    pens: Sequence[Pen] = PENS,
    downwards: bool = False,
) -> Html:
    """`downwards` shows the lower tail, which is the bad one of a result."""
    chart = Chart("amount", f"chance of {'this or less' if downwards else 'more'}", currency)
    first = next(iter(laws.values()))
    ends = [law.quantile(level) for law in laws.values() for level in (_RAREST, 1 - _RAREST)]
    ends = [end for end in ends if np.isfinite(end)] or [0.0]
    low, high = min(ends), max(ends)
    margin = 0.03 * (high - low or abs(high) or 1)
    for (name, law), pen in zip(laws.items(), pens, strict=False):
        amounts, beyond = law.steps()
        far = low - 1e3 * margin, high + 1e3 * margin
        amounts, beyond = np.r_[far[0], amounts.clip(*far), far[1]], np.pad(beyond, 1, "edge")
        tail = np.maximum(1 - beyond if downwards else beyond, _RAREST / 100)
        chart.line(amounts, tail, pen, name if len(laws) > 1 else "")
    chart.axes.set(yscale="log", ylim=(_RAREST, 1.15), xlim=(low - margin, high + margin))
    chart.measure(chart.axes.xaxis, first.kind)
    chart.axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    chart.axes.yaxis.set_minor_locator(NullLocator())
    chart.axes.yaxis.set_major_formatter(FuncFormatter(lambda p, _: f"1 in {1 / p:,.0f}"))
    return chart.figure(title, accuracy(*laws.values()))


def lee_diagram(
    title: str,
    law: Curve,
    layers: Sequence[tuple[str, Layer]],
    names: tuple[str, str],
    currency: str,
    note: str,
) -> Html:
    """The loss against its cumulative chance: each layer's area is its expected cost."""
    chart = Chart(*names, currency)
    amounts, beyond = law.steps()
    bounds = [end for _, layer in layers for end in layer[:2] if 0 < end < np.inf]
    top = 1.25 * max(bounds)
    if any(layer.high == np.inf for _, layer in layers):
        top = max(top, min(law.quantile(0.99), 12 * top))
    # High layers are thin slivers at the far right, so the picture starts where they do.
    reached = float(np.interp(min(bounds), amounts, beyond))
    if min(layer.low for _, layer in layers) > 0 and 0 < reached < 0.1:
        start = 1 - round_step(5 * reached)
    else:
        start = 0.0
    amounts = np.minimum(amounts, 2 * top)
    levels = np.union1d(amounts, bounds)
    levels = levels[(levels > amounts[0]) & (levels < amounts[-1]) & ~np.isin(levels, amounts)]
    places = np.searchsorted(amounts, levels)
    below = np.insert(1 - beyond, places, np.interp(levels, amounts, 1 - beyond))
    below, amounts = np.r_[below, 1], np.r_[np.insert(amounts, places, levels), amounts[-1]]
    chart.axes.fill_between(below, 0, amounts, color="#e8ebef", lw=0)
    for number, (name, (low, high, share)) in enumerate(layers):
        colour, opacity = PENS[number % len(PENS)].colour, 0.3 + 0.45 * min(share, 1)
        part = amounts.clip(low, high)
        chart.axes.fill_between(below, low, part, color=colour, alpha=opacity, lw=0)
        chart.axes.hlines([low, min(high, 2 * top)], start, 1, color=GREY, lw=0.5)
        limit = "unlimited" if high == np.inf else short(high - low, Kind.AMOUNT, currency)
        words = f"{limit} xs {short(low, Kind.AMOUNT, currency)}"
        if abs(share - 1) > 1e-9:
            words = f"{short(share, Kind.RATIO, digits=3)} of {words}"
        chart.shade(f"{name}: {words}" if name else words, colour, opacity)
    chart.line(below, amounts, Pen(INK))
    chart.axes.set(xlim=(start, 1), ylim=(0, top))
    chart.axes.grid(False)
    chart.measure(chart.axes.xaxis, Kind.RATIO)
    chart.measure(chart.axes.yaxis, Kind.AMOUNT)
    return chart.figure(title, note)


def fan(title: str, laws: Mapping[int, DistributionTable], name: str, currency: str) -> Html:
    chart, years, pen = Chart("year", name, currency), list(laws), PENS[0]

    def path(level: float) -> list[float]:
        return [law.quantile(level) for law in laws.values()]

    for low, high, opacity in _FAN:
        chart.axes.fill_between(years, path(low), path(high), color=pen.colour, alpha=opacity, lw=0)
        chart.shade(f"{low:.0%} to {high:.0%}", pen.colour, opacity)
    chart.line(years, path(0.5), Pen(INK), "median")
    chart.axes.margins(x=0)
    chart.measure(chart.axes.xaxis, Kind.PLAIN, whole=True)
    chart.measure(chart.axes.yaxis, Kind.AMOUNT)
    return chart.figure(title, accuracy(*laws.values()))
