"""The first sheet of a page: the cover, the layer table, the programmes and their curves."""

from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import NullLocator

from ...compiler.values.values import Kind
from ...engines.figure import least_exact
from ...pricing.distribution import DistributionTable
from ...pricing.overview import Overview
from ..console import counted
from ..numbers import bound
from ..overview import OverviewWriter
from .chart import INK, PENS, Chart, Pen, label
from .markup import Html, tag
from .tables import SMALLEST, block, width
from .tower import tower

_DIGITS = 3
_EMS_ACROSS = 99
"""The room for two tables side by side, on a screen of 1280 pixels."""
_ROW, _ROWS_AROUND = 1.7, 6
"""The ems of a row's height, and the rows that a table's headings and notes come to."""
_TAIL = 1 / 50
_PERIODS = (2, 5, 10, 25, 50, 100, 250, 500)


def board(overview: Overview, curves: Html, currency: str, swept: str, warnings: int) -> Html:
    """`warnings` counts those of the wording, which stand on a later sheet."""
    writer = OverviewWriter(currency, _DIGITS)
    parts = {"tower": [tower(overview.layers, currency)], "curves": [curves]}
    widths, rows = {"layers": 0.0, "programmes": 0.0}, 0
    if layers := overview.layers:
        table = writer.layers(layers)
        widths["layers"], rows = width(table, may_wrap=False), len(table.rows) + _ROWS_AROUND
        notes = [*writer.notes(layers), *writer.invitation(overview)]
        notes += [f"This sheet takes {swept} as written in the file."] * bool(swept)
        notes += [f"See {counted(warnings, 'warning')} on the wording below."] * bool(warnings)
        parts["layers"] = [tag("h3", "Layers, year 1"), block(table), _notes(notes)]
    if programmes := overview.programmes:
        table = writer.programmes(programmes)
        widths["programmes"] = width(table, may_wrap=False)
        notes = [*writer.legend(programmes), *writer.notes(programmes)]
        title = tag("h3", "Gross, ceded and net")
        parts["programmes"] = [title, block(table) if table.rows else Html(), _notes(notes)]
    fit = min(_EMS_ACROSS / (sum(widths.values()) or 1), 1)
    layout = " beside" * (bool(programmes) and fit >= SMALLEST)
    cells = (tag("div", *content, kind=name) for name, content in parts.items())
    style = f"--programmes: {fit * widths['programmes']:.1f}em; --layers: {_ROW * rows:.1f}"
    return tag("section", *cells, kind="board" + layout, style=style)


def _notes(notes: list[str]) -> Html:
    return tag("p", " ".join(notes), kind="note")


def by_return_period(laws: Mapping[str, DistributionTable], currency: str) -> Html:
    """The first is the gross."""
    chart = Chart("return period, in years", "", currency, size=(3.5, 2.7))
    periods = np.geomspace(_PERIODS[0], _PERIODS[-1], 240)
    for (name, law), pen in zip(laws.items(), (Pen(INK), *PENS), strict=False):
        chart.line(periods, [law.quantile(1 - 1 / period) for period in periods], pen, label(name))
    axes = chart.axes
    axes.set(xscale="log", xlim=(_PERIODS[0], _PERIODS[-1]))
    axes.set_ylim(bottom=min(axes.dataLim.y0, 0))
    axes.set_xticks(_PERIODS, list(map(str, _PERIODS)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(True, axis="x")
    chart.measure(axes.yaxis, Kind.AMOUNT)
    return chart.figure("The year's claims by return period", _accuracy(*laws.values()))


def _accuracy(*laws: DistributionTable) -> str:
    error = max(law.errors[law.beyond <= _TAIL].max(initial=0) for law in laws)
    method = least_exact(*(law.method for law in laws))
    within = "exact" if error < 1e-9 else f"within {bound(max(error, 1e-5), Kind.RATIO)}"
    return f"Method: {method}; beyond 1 in {1 / _TAIL:g}, chances {within}."
