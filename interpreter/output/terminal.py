"""The figures of `run`, as tables for a person."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from textwrap import wrap
from typing import NamedTuple

from ..engines.figure import least_exact
from ..pricing.measure import Measured, Result, flattened
from ..pricing.pricing import Choice, Pricing
from ..pricing.questions import VALUE, Summary
from ..pricing.summary import STATISTICS
from .blocks import Block, Heading, Table, as_text
from .cases import Case, names_in, report_cases
from .console import Paint
from .fits import fit_blocks
from .grid import fitted
from .numbers import Written, bound, rounded, short_bound, written
from .overview import OverviewWriter

_ALONE, _IN_A_GRID, _IN_A_SUMMARY = 10, 7, 5
"""Significant digits: the more figures stand together, the fewer each one gets."""

_WIDTH = 100
"""Of a table's figures, without the columns that say which row is which."""

_Part = tuple[tuple[Choice, ...], Summary]


def tables(pricing: Pricing, paint: Paint) -> str:
    groups = ("\n".join(as_text([block], paint) for block in group) for group in blocks(pricing))
    return "\n\n".join(groups)


def blocks(pricing: Pricing) -> list[list[Block]]:
    """In groups that belong together."""
    return [*fit_blocks(pricing), *figure_blocks(pricing)]


def figure_blocks(pricing: Pricing) -> list[list[Block]]:
    writer = PricingWriter(pricing)
    if not pricing.rows[0].reports:
        return [*writer.overviews(), *writer.summaries().values()]
    return [[table] for table in writer.cases(report_cases(pricing), "report")]


class PricingWriter(NamedTuple):
    pricing: Pricing
    for_reading: bool = False
    """For a page: figures are rounded, as in 866.1k, and stand under their contract's name."""

    def overviews(self) -> Iterator[list[Block]]:
        writer = OverviewWriter(self.pricing.currency)
        for row in self.pricing.rows:
            for overview in row.overviews:
                when = f"year {overview.year}" + f", with {row.setting}" * bool(row.choices)
                if layers := overview.layers:
                    parts = _apart(fitted(writer.layers(layers), _WIDTH))
                    notes = [*writer.notes(layers), *writer.invitation(overview)]
                    yield [Heading(f"Layers, {when}"), *parts, *_lines(notes)]
                if programmes := overview.programmes:
                    table = writer.programmes(programmes)
                    parts = _apart(fitted(table, _WIDTH, table.groups.count("")))
                    notes = [*writer.legend(programmes), *writer.notes(programmes)]
                    title = f"Programme{'s' * (len(programmes) > 1)}, {when}"
                    yield [Heading(title), *(parts if table.rows else ()), *_lines(notes)]

    def cases(self, cases: list[Case], noun: str) -> list[Table]:
        if self.pricing.swept or self.pricing.years:
            return self._across(cases)
        reports = self.pricing.rows[0].reports
        tables: list[Table] = []
        alone: dict[str, Result] = {}
        for length, run in groupby((reports or cases[0].numbers).items(), _length):
            group = dict(run)
            if length < 2 or len(group) < 2:
                alone |= group
                continue
            # Neighbouring lists of one length are the columns of a table.
            items = zip(*(dict(flattened("", r)).values() for r in group.values()), strict=True)
            lines = [Case((), None, dict(zip(group, item, strict=True))) for item in items]
            tables += [*self._one_a_line(alone, noun), *self._across(lines)]
            alone = {}
        return [*tables, *self._one_a_line(alone, noun)]

    def _one_a_line(self, results: dict[str, Result], noun: str) -> list[Table]:
        rows = [
            [label, self._write(number, _ALONE).text, *self._quality([number], _ALONE)]
            for name, result in results.items()
            for label, number in flattened(name, result)
        ]
        rows += [[name, "[]", "", ""] for name, result in results.items() if not result]
        return [Table([noun, "value", "error bound", "method"], rows, range(1, 2))] if rows else []

    def _across(self, cases: list[Case]) -> list[Table]:
        """As many tables, one below another, as keep each within a screen's width."""
        groups: list[list[str]] = [[]]
        width = 0
        for name in names_in(cases):
            cells = (self._cells(case.numbers, [name], _IN_A_GRID)[0] for case in cases)
            needed = max(len(name), len("simulation"), *map(len, cells)) + 2
            if groups[-1] and width + needed > _WIDTH:
                groups.append([])
                width = 0
            groups[-1].append(name)
            width += needed
        return [self._columns(cases, names) for names in groups]

    def _columns(self, cases: list[Case], names: list[str]) -> Table:
        """A row for each case, and below each column the widest bound in it."""
        keys = self._keys(cases[0].year) or ["item"]
        rows = [
            [*(self._labels(choices, year) or [str(k)]), *self._cells(numbers, names, _IN_A_GRID)]
            for k, (choices, year, numbers) in enumerate(cases, 1)
        ]
        quality = [
            self._quality([c.numbers[name] for c in cases if name in c.numbers], _IN_A_GRID)
            for name in names
        ]
        footer = [
            [title, *[""] * (len(keys) - 1), *(column[index] for column in quality)]
            for index, title in enumerate(["error bound", "method"])
        ]
        heading = [*keys, *names]
        return Table(heading, rows, range(len(keys), len(heading)), footer)

    def summaries(self) -> dict[tuple[str | None, bool], list[Block]]:
        """By the contract, and whether it is in the steady state."""
        groups: dict[tuple[str | None, bool], list[_Part]] = {}
        for row in self.pricing.rows:
            for summary in row.summaries:
                key = (summary.contract, summary.year is None)
                groups.setdefault(key, []).append((row.choices, summary))
        found: dict[tuple[str | None, bool], list[Block]] = {}
        for (contract, steady), parts in groups.items():
            period = "steady state" if steady else "by year" if self.pricing.years else "year 1"
            title = (
                f"{contract}, {period}"
                if contract and not self.for_reading
                else period.capitalize()
            )
            found[contract, steady] = [Heading(title), *self._summary(parts)]
        return found

    def _summary(self, parts: list[_Part]) -> Iterator[Block]:
        rows = [row for _, summary in parts for row in summary.rows.values()]
        if any(VALUE not in row for row in rows):
            yield self._statistics(parts)
        elif rows:
            values = [{name: row[VALUE] for name, row in s.rows.items()} for _, s in parts]
            cases = [Case(c, s.year, v) for (c, s), v in zip(parts, values, strict=True)]
            yield from _apart(self.cases(cases, ""))
        remarks = []
        for choices, summary in parts:
            setting = "".join(f"{choice.change.name} = {choice.text}: " for choice in choices)
            if summary.chances:
                remarks.append(setting + self._chances(summary.chances))
            remarks += [setting + note for note in summary.notes]
        yield from dict.fromkeys(remarks)

    def _statistics(self, parts: list[_Part]) -> Table:
        rows = []
        for choices, summary in parts:
            for name, row in summary.rows.items():
                row = {"mean": row[VALUE]} if VALUE in row else row
                cells = self._cells(row, STATISTICS, _IN_A_SUMMARY)
                quality = self._quality(list(row.values()), _IN_A_SUMMARY)
                rows.append([*self._labels(choices, summary.year), name, *cells, *quality])
        keys = [*self._keys(parts[0][1].year), ""]
        heading = [*keys, *STATISTICS, "error bound", "method"]
        return Table(
            heading, rows, range(len(keys), len(heading) - 2), by_point=not self.for_reading
        )

    def _chances(self, chances: dict[str, Measured]) -> str:
        states = " and ".join(
            f"{state} in {self._write(chance, _IN_A_SUMMARY).text}"
            for state, chance in chances.items()
        )
        error, method = self._quality(list(chances.values()), _IN_A_SUMMARY)
        within = error if error == "exact" else f"within {error}"
        return f"The reserve stands {states} of years ({method}, {within})."

    def _keys(self, year: int | None) -> list[str]:
        return [*self.pricing.swept, *(["year"] if self.pricing.years and year else [])]

    def _labels(self, choices: tuple[Choice, ...], year: int | None) -> list[str]:
        return [*(c.text for c in choices), *([str(year)] if self.pricing.years and year else [])]

    def _cells(self, numbers: dict[str, Measured], names: Iterable[str], digits: int) -> list[str]:
        return [self._write(numbers[n], digits).text if n in numbers else "" for n in names]

    def _write(self, number: Measured, digits: int) -> Written:
        if self.for_reading:
            return rounded(number, self.pricing.currency)
        return written(number, self.pricing.currency, digits)

    def _quality(self, numbers: list[Measured], digits: int) -> tuple[str, str]:
        """The widest bound and the least exact method."""
        error = max(self._write(number, digits).error for number in numbers)
        method = least_exact(*(number.figure.method for number in numbers))
        write = short_bound if self.for_reading else bound
        return write(error, numbers[0].kind, self.pricing.currency), method


def _apart(tables: list[Table]) -> list[Block]:
    """With a blank line between each and the next."""
    spaced: list[Block] = [block for table in tables for block in ("", table)]
    return spaced[1:]


def _lines(notes: list[str]) -> list[str]:
    return ["\n".join(wrap(note, _WIDTH)) for note in notes]


def _length(report: tuple[str, Result]) -> int:
    """Of a plain list; 0 for anything else."""
    _, result = report
    plain = isinstance(result, list) and all(isinstance(item, Measured) for item in result)
    return len(result) if plain else 0
