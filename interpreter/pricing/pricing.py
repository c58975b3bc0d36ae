"""Works out a program's reports, or its summary, for each row of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from ..compiler.program import CompiledProgram
from ..compiler.records import Override
from ..diagnostics import CedantError, Diagnostic
from .measure import Measured, Result, flattened, foresee, measure
from .summary import Summary, summarise

if TYPE_CHECKING:
    from ..engines import Solver


class Choice(NamedTuple):
    """One value of a sweep: as it is shown, and as a number if it is one."""

    change: Override
    text: str
    number: float | None


@dataclass
class Row:
    """With `--years`, each report is the list of its values in those years."""

    choices: tuple[Choice, ...]
    reports: dict[str, Result] = field(default_factory=dict)
    summaries: list[Summary] = field(default_factory=list)

    @property
    def setting(self) -> str:
        return ", ".join(f"{choice.change.name} = {choice.text}" for choice in self.choices)

    @property
    def notes(self) -> list[str]:
        return [note for summary in self.summaries for note in summary.notes]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [warning for _, number in self.numbers() for warning in number.figure.warnings]

    def numbers(self) -> Iterator[tuple[str, Measured]]:
        for name, result in self.reports.items():
            yield from flattened(name, result)
        for summary in self.summaries:
            prefix = f"{summary.contract}." if summary.contract else ""
            period = f"year {summary.year}" if summary.year else "steady state"
            for account, statistics in summary.rows.items():
                for name, measured in statistics.items():
                    yield f"{name} of {prefix}{account} in {period}", measured
            for state, measured in summary.chances.items():
                yield f"chance that {prefix}reserve is {state}", measured


class Pricing(NamedTuple):
    rows: list[Row]
    years: int | None
    currency: str

    @property
    def swept(self) -> list[str]:
        return [choice.change.name for choice in self.rows[0].choices]


def price(
    program: CompiledProgram, solver: Solver, sweeps: Sequence[Sequence[Choice]], years: int | None
) -> Pricing:
    """Raises one error for all the reports and rows that fail, each cause once."""
    rows = [Row(choices) for choices in product(*sweeps)]
    errors: dict[tuple[str, str], Diagnostic] = {}
    for row in rows:
        for error in _fill(row, program, solver, years):
            where = f"This is the sweep's row {row.setting}." if row.choices else ""
            hint = "\n".join(filter(None, [error.hint, where]))
            errors.setdefault((error.title, repr(error.span)), replace(error, hint=hint))
    if errors:
        raise CedantError(*errors.values())
    return Pricing(rows, years, program.currency)


def _fill(
    row: Row, program: CompiledProgram, solver: Solver, years: int | None
) -> list[Diagnostic]:
    period = range(1, (years or 1) + 1)
    try:
        if row.choices:
            program = program.changed(choice.change for choice in row.choices)
        reports = program.reports
        if not reports:
            row.summaries = list(summarise(program, solver, period))
    except CedantError as error:
        return list(error.diagnostics)
    for (_, span, value), year in product(reports, period if years else [None]):
        foresee(solver, value, span, year)
    errors: list[Diagnostic] = []
    for name, span, value in reports:
        try:
            if years:
                row.reports[name] = [measure(solver, value, span, year) for year in period]
            else:
                row.reports[name] = measure(solver, value, span)
        except CedantError as error:
            errors += error.diagnostics
    return errors
