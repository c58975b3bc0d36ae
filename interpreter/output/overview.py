"""The layer table and the programme table, as a terminal and a page both show them."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..compiler.contracts.bands import Band
from ..compiler.values.values import Kind
from ..engines.figure import FINEST_GRID, Method, least_exact
from ..pricing.layers import LayerSummary
from ..pricing.measure import Measured
from ..pricing.overview import Overview
from ..pricing.programmes import COST, LARGEST, SIDES, ProgrammeSummary
from ..pricing.questions import VALUE, Summary
from .grid import Subheading, Table
from .numbers import rounded, short

_LAYER_COLUMNS = {
    "placed": ("as placed", "share"),
    "premium": ("as placed", "premium"),
    "rate_on_line": ("as placed", "rate on\nline"),
    "expected_loss": ("expected, as placed", "loss"),
    "loss_on_line": ("expected, as placed", "loss on\nline"),
    "expected_reinstatement_premium": ("expected, as placed", "reinst.\npremium"),
    "expected_margin": ("expected, as placed", "margin"),
    "chance_attaches": ("chance", "attaches"),
    "chance_used_up": ("chance", "used\nup"),
}
_BASES = {
    "claim": "Each claim",
    "event": "Each event",
    "aggregate": "In aggregate",
    "share": "Quota share",
    "": "Other cover",
}
_COST_LABELS = {
    "expected_cost": "expected cost",
    "fall_in_1_in_200": "fall in 1 in 200",
    "fall_after_premiums": "fall after premiums",
    "cost_over_fall": "cost / fall in 1 in 200",
}
_TERM_DIGITS = 7
_LEAST_RATIO = 1e-4


def band_words(band: Band, currency: str = "") -> str:
    if band.basis == "share":
        return short(band.share, Kind.RATIO)
    limit, retention = (
        "unlimited" if math.isinf(x) else short(x, Kind.AMOUNT, currency, _TERM_DIGITS)
        for x in (band.high - band.low, band.low)
    )
    return f"{limit} xs {retention}"


def cover_words(layer: LayerSummary, currency: str = "") -> str:
    """Layers that meet are stated as one."""
    bands: list[Band] = []
    for band in sorted(layer.bands):
        if bands and band.basis == "share":
            bands[-1] = band._replace(share=band.share + bands[-1].share)
        elif bands and math.isclose(bands[-1].high, band.low):
            bands[-1] = band._replace(low=bands[-1].low)
        else:
            bands.append(band)
    return ", ".join(band_words(band, currency) for band in bands) or "see wording"


def basis_words(layer: LayerSummary) -> str:
    return f"{_BASES[layer.basis]} {layer.subject}".strip()


def name_of(summary: Summary) -> str:
    return summary.contract or "(the file)"


class SideBySide(NamedTuple):
    """The figures of several programmes. They have one gross column, unless it differs."""

    columns: list[tuple[str, str]]
    """Each one's programme, and one of `SIDES`."""
    sections: dict[str, dict[str, list[Measured | None]]]
    """Under each title, the figures of each statistic."""


def side_by_side(programmes: Sequence[ProgrammeSummary], one_gross: bool = True) -> SideBySide:
    shown = [summary for summary in programmes if summary.rows]
    grosses = [
        [
            [x.figure.value for x in s.rows.get(row, {}).values()]
            for row in ("gross", LARGEST["gross"])
        ]
        for s in shown
    ]
    one_gross &= all(gross == grosses[0] for gross in grosses)
    columns = [(s, side) for s in shown for side in SIDES[one_gross and s is not shown[0] :]]
    rows_by_side = {
        "The year's claims": dict(zip(SIDES, SIDES, strict=True)),
        "The largest event": LARGEST,
        "The cost": {"net": COST},
    }
    sections = {}
    for title, rows in rows_by_side.items():
        each = [summary.rows.get(rows.get(side, ""), {}) for summary, side in columns]
        if names := dict.fromkeys(name for figures in each for name in figures):
            sections[title] = {name: [figures.get(name) for figures in each] for name in names}
    names_and_sides = [
        ("" if one_gross and side == "gross" else name_of(summary), side)
        for summary, side in columns
    ]
    return SideBySide(names_and_sides, sections)


class OverviewWriter(NamedTuple):
    currency: str
    digits: int = 4

    def layers(self, layers: Sequence[LayerSummary]) -> Table:
        """A column with no figure is left out."""
        names = [name for name in _LAYER_COLUMNS if any(name in x.figures for x in layers)]
        rows: list[Sequence[str]] = []
        for title, alike in groupby(layers, basis_words):
            rows.append(Subheading(title))
            for layer in alike:
                cells = (self._cell(layer.figures.get(name)) for name in names)
                rows.append([name_of(layer), cover_words(layer, self.currency), *cells])
        titles = [("", ""), ("at 100%", "cover"), *(_LAYER_COLUMNS[name] for name in names)]
        groups, heading = zip(*titles, strict=True)
        return Table(heading, rows, range(2, len(heading)), groups=groups, by_point=False)

    def programmes(self, programmes: Sequence[ProgrammeSummary]) -> Table:
        columns, sections = side_by_side(programmes)
        rows: list[Sequence[str]] = []
        for title, statistics in sections.items():
            if list(statistics) == [VALUE]:
                rows.append([title, *map(self._cell, statistics[VALUE])])
                continue
            rows.append(Subheading(title))
            for name, figures in statistics.items():
                rows.append([_COST_LABELS.get(name, name), *map(self._cell, figures)])
        groups, heading = zip(("", ""), *columns, strict=True)
        return Table(heading, rows, range(1, len(heading)), groups=groups, by_point=False)

    def legend(self, programmes: Sequence[ProgrammeSummary]) -> Iterator[str]:
        yield " ".join(f"{name_of(each)} is {', '.join(each.members)}." for each in programmes)
        sharing = [each for each in programmes if each.expenses]
        for fields in dict.fromkeys(each.expenses for each in sharing):
            names = ", ".join(name_of(each) for each in sharing if each.expenses == fields)
            yield f"The claims of {names} include {', '.join(fields)}, as shared pro rata."
        if apart := dict.fromkeys(name for each in programmes for name in each.covering_premium):
            yield f"The premium paid back by {', '.join(apart)} lowers the cost, and not the net."
        if any(COST in each.rows for each in programmes):
            yield "Cost is all premiums less recoveries and commissions."

    def invitation(self, overview: Overview) -> list[str]:
        """Contracts may be alternatives, so they are never added up unasked."""
        names = [layer.contract for layer in overview.layers if layer.contract]
        if overview.programmes or len(names) < 2:
            return []
        return [f"For their net together, add: programme All of {', '.join(names)}"]

    def notes(self, summaries: Sequence[Summary]) -> list[str]:
        notes = [f"{name_of(each)}: {note}" for each in summaries for note in each.notes]
        return [*notes, *accuracy(summaries)]

    def _cell(self, number: Measured | None) -> str:
        if number is None:
            return ""
        figure = number.figure
        if number.kind is Kind.RATIO and 0 < figure.value < _LEAST_RATIO - figure.error:
            return f"<{_LEAST_RATIO:.2%}"
        digits = self.digits if figure.error else max(self.digits, 4)
        return rounded(number, self.currency, digits, percent_places=2).text


def accuracy(summaries: Sequence[Summary]) -> list[str]:
    """How far the figures can be trusted, if there is any."""
    rows = (row for summary in summaries for row in summary.rows.values())
    if not (figures := [number.figure for row in rows for number in row.values()]):
        return []
    method = least_exact(*(figure.method for figure in figures))
    how = f"{method}, at 99.73% confidence" if method is Method.SIMULATION else method
    is_doubted = any(w.label != FINEST_GRID for figure in figures for w in figure.warnings)
    doubt = ["Some of those bounds are in doubt: see the warnings."] * is_doubted
    return [f"A figure with no ± is right to within 1 in its last digit ({how}).", *doubt]
