"""Pictures of the figures themselves: a sweep or the years as curves, and a list as bars."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...compiler.values.values import Kind
from ...pricing.measure import Measured, Result
from ...pricing.pricing import Pricing
from ...pricing.questions import VALUE
from ...pricing.run_record import RunRecord
from ...syntax import tree
from ..cases import Case, report_cases
from .chart import GREY, INK, PENS, Chart, Pen, label
from .markup import Html, gallery

_MOST_CHARTS, _MOST_DOTS, _MOST_BARS = 24, 30, 200
_FEWEST_BARS = 3

_Lines = dict[str, dict[int, Measured]]
"""For each named line, its figure at each place along the axis."""


def series_gallery(record: RunRecord) -> Html:
    pricing = record.pricing
    if not pricing.swept and (pricing.years or 1) == 1:
        return gallery("", _lists(record))
    curves = _Curves(pricing)
    drawn = [name for name, lines in curves.lines.items() if len(lines) <= len(PENS)][:_MOST_CHARTS]
    rest = ", ".join(name for name in curves.lines if name not in drawn)
    return gallery("", map(curves.figure, drawn), rest and f"Too many curves to draw: {rest}.")


class _Curves:
    """Along the years if there are several, and otherwise along the longest sweep."""

    def __init__(self, pricing: Pricing) -> None:
        self._currency, self._along = pricing.currency, None
        if (pricing.years or 1) > 1:
            self._name, self._kind = "year", Kind.PLAIN
            self._places: dict[str, float | None] = {
                str(year): year for year in range(1, (pricing.years or 1) + 1)
            }
        else:
            sweeps = zip(*(row.choices for row in pricing.rows), strict=True)
            places = [{choice.text: choice.number for choice in sweep} for sweep in sweeps]
            self._along = max(range(len(places)), key=lambda at: len(places[at]))
            self._name, self._places = pricing.swept[self._along], places[self._along]
            self._kind = Kind.RATIO if all("%" in text for text in self._places) else Kind.PLAIN
        self.lines: dict[str, _Lines] = {}
        if len(self._places) > 1:
            self._gather(report_cases(pricing) if pricing.rows[0].reports else _means(pricing))

    def _gather(self, cases: Sequence[Case]) -> None:
        positions = {text: at for at, text in enumerate(self._places)}
        for choices, year, numbers in cases:
            place = str(year) if self._along is None else choices[self._along].text
            others = [c for at, c in enumerate(choices) if at != self._along]
            for name, number in numbers.items():
                if place in positions and _is_drawable(number):
                    report, bracket, _ = name.partition("[")
                    words = [
                        *([name] if bracket else []),
                        *(f"{c.change.name} = {c.text}" for c in others),
                    ]
                    line = self.lines.setdefault(report, {}).setdefault(", ".join(words), {})
                    line[positions[place]] = number

    def figure(self, name: str) -> Html:
        chart, lines = Chart(self._name, name, self._currency), self.lines[name]
        x = np.array(list(self._places.values()), dtype=float)
        if np.isfinite(x).all():
            chart.measure(chart.axes.xaxis, self._kind, whole=self._along is None)
        else:
            x = np.arange(len(x), dtype=float)
            named = slice(None, None, -(-len(x) // 8))
            chart.axes.set_xticks(x[named], [label(text)[:12] for text in self._places][named])
        for (words, line), pen in zip(lines.items(), PENS, strict=False):
            order = sorted(line, key=lambda at: x[at])
            numbers = [line[at] for at in order]
            chart.line(x[order], _values(numbers), pen, words, dots=len(x) <= _MOST_DOTS)
            _whiskers(chart, x[order], numbers)
        _measure_up(chart, [number for line in lines.values() for number in line.values()])
        return chart.figure(f"{name} by {self._name}")


def _means(pricing: Pricing) -> list[Case]:
    """A summary's means, and the SD of what a reserve is there to smooth."""
    cases = []
    for row in pricing.rows:
        for summary in row.summaries:
            suffix = "" if summary.year else " in steady state"
            numbers = {
                f"{'' if which == VALUE else which + ' of '}{summary.path(account)}{suffix}": number
                for account, figures in summary.rows.items()
                for which, number in figures.items()
                if which in ("mean", VALUE) or (which, account) == ("SD", "realized_profit")
            }
            cases.append(Case(row.choices, summary.year, numbers))
    return cases


def _lists(record: RunRecord) -> Iterator[Html]:
    statements = record.program.module.statements
    written = {s.name.name: s.value for s in statements if isinstance(s, tree.Report)}
    for name, result in record.pricing.rows[0].reports.items():
        if record.pricing.years and isinstance(result, list):
            result = result[0]
        if series := _series_in(name, result, written[name]):
            yield _bars(name, series, record.pricing.currency)


def _series_in(name: str, result: Result, written: tree.Expression) -> dict[str, list[Measured]]:
    """A list that is worked out, or several side by side. Single items are no series."""
    if isinstance(result, Measured):
        return {}
    lists: dict[str, Result] = {f"{name}[{at}]": item for at, item in enumerate(result, 1)}
    if isinstance(written, tree.List):
        lists = {item.span.text: found for item, found in zip(written.items, result, strict=False)}
    elif all(isinstance(item, Measured) for item in result):
        lists = {"": result}
    series = {}
    for words, items in lists.items():
        if isinstance(items, Measured) or not _FEWEST_BARS <= len(items) <= _MOST_BARS:
            return {}
        series[words] = [x for x in items if isinstance(x, Measured) and _is_drawable(x)]
        if len(series[words]) < len(items):
            return {}
    return series if len(series) <= len(PENS) else {}


def _bars(name: str, series: Mapping[str, list[Measured]], currency: str) -> Html:
    chart, width = Chart("period, or place in the list", name, currency), 0.8 / len(series)
    for at, ((words, numbers), pen) in enumerate(zip(series.items(), PENS, strict=False)):
        x = np.arange(1, len(numbers) + 1) + width * (at + 0.5) - 0.4
        chart.axes.bar(x, _values(numbers), width, color=pen.colour, lw=0)
        chart.shade(words, pen.colour)
        _whiskers(chart, x, numbers)
    cash = _values(numbers)
    if len(series) == 1 and numbers[0].kind is not Kind.RATIO and min(cash) < 0 < max(cash):
        chart.line(x, np.cumsum(cash), Pen(INK), "running total", dots=len(x) <= _MOST_DOTS)
    chart.axes.axhline(0, color=GREY, lw=0.8)
    chart.axes.margins(x=0.01)
    chart.measure(chart.axes.xaxis, Kind.PLAIN, whole=True)
    _measure_up(chart, [number for numbers in series.values() for number in numbers])
    return chart.figure(name)


def _is_drawable(number: Measured) -> bool:
    return number.kind not in (Kind.TEXT, Kind.TRUTH) and bool(np.isfinite(number.figure.value))


def _values(numbers: Sequence[Measured]) -> list[float]:
    return [number.figure.value for number in numbers]


def _whiskers(chart: Chart, x: ArrayLike, numbers: Sequence[Measured]) -> None:
    values, errors = np.array(_values(numbers)), np.array([n.figure.error for n in numbers])
    if np.isfinite(errors).all():
        chart.axes.vlines(x, values - errors, values + errors, color=INK, lw=0.8)


def _measure_up(chart: Chart, numbers: Sequence[Measured]) -> None:
    """A figure that hardly moves is drawn flat, and not magnified until its rounding shows."""
    kinds, values = {number.kind for number in numbers}, _values(numbers)
    size = max(map(abs, values))
    if max(values) - min(values) < 1e-4 * size:
        chart.axes.set_ylim(min(0, 1.1 * values[0]), max(0, 1.1 * values[0]))
    chart.measure(chart.axes.yaxis, kinds.pop() if len(kinds) == 1 else Kind.PLAIN)
