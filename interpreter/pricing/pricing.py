"""Works out a program's reports, or its summary, for each row of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..compiler.program import CompiledProgram
from ..compiler.records import Override
from ..diagnostics import CedantError, Diagnostic
from .fits import FitTable, fit_tables
from .measure import Measured, Result, flattened, foresee, measure
from .overview import Overview
from .questions import Summary
from .shortfalls import shortfalls
from .summary import summarise

if TYPE_CHECKING:
    from ..engines import Solver


Extent = Literal["reports", "summary", "overview"]
"""What is worked out. A program that lacks the reports, or an overview, gets its summary."""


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
    overviews: list[Overview] = field(default_factory=list)
    fits: list[FitTable] = field(default_factory=list)

    @property
    def setting(self) -> str:
        return ", ".join(f"{choice.change.name} = {choice.text}" for choice in self.choices)

    @property
    def all_summaries(self) -> list[Summary]:
        """The layers and the programmes, then each contract's accounts."""
        return [*(s for overview in self.overviews for s in overview.summaries), *self.summaries]

    @property
    def notes(self) -> list[str]:
        return [note for summary in self.all_summaries for note in summary.notes]

    def numbers(self) -> Iterator[tuple[str, Measured]]:
        for name, result in self.reports.items():
            yield from flattened(name, result)
        for summary in self.all_summaries:
            period = f"year {summary.year}" if summary.year else "steady state"
            for account, statistics in summary.rows.items():
                for name, measured in statistics.items():
                    yield f"{name} of {summary.path(account)} in {period}", measured
            for state, measured in summary.chances.items():
                yield f"chance that {summary.path('reserve')} is {state}", measured


class Pricing(NamedTuple):
    rows: list[Row]
    years: int | None
    currency: str
    warnings: list[Diagnostic]
    """About the figures."""
    program_warnings: tuple[Diagnostic, ...] = ()
    """About the program, under each row's changes too."""

    @property
    def swept(self) -> list[str]:
        return [choice.change.name for choice in self.rows[0].choices]


def price(
    program: CompiledProgram,
    solver: Solver,
    sweeps: Sequence[Sequence[Choice]],
    years: int | None,
    extent: Extent = "reports",
) -> Pricing:
    """Raises one error for all the reports and rows that fail, each cause once."""
    rows = [Row(choices) for choices in product(*sweeps)]
    errors: dict[tuple[str, str], Diagnostic] = {}
    for row in solver.through(rows):
        for error in _fill(row, program, solver, years, extent):
            where = f"This is the sweep's row {row.setting}." if row.choices else ""
            hint = "\n".join(filter(None, [error.hint, where]))
            errors.setdefault((error.title, repr(error.span)), replace(error, hint=hint))
    if errors:
        raise CedantError(*errors.values())
    results = (result for row in rows for result in row.reports.values())
    warnings = [
        w for result in results for _, x in flattened("", result) for w in x.figure.warnings
    ]
    summaries = (summary for row in rows for summary in row.all_summaries)
    warnings += shortfalls(summaries, solver.settings.summary_tolerance)
    return Pricing(rows, years, program.currency, list(dict.fromkeys(warnings)), program.warnings)


def _fill(
    row: Row, program: CompiledProgram, solver: Solver, years: int | None, extent: Extent
) -> list[Diagnostic]:
    period = range(1, (years or 1) + 1)
    try:
        if row.choices:
            program = program.changed(choice.change for choice in row.choices)
        reports = program.reports if extent == "reports" else ()
        row.fits = fit_tables(program) if extent != "overview" else []
        if not reports:
            found = summarise(program, solver.for_summary, period, extent == "overview")
            row.overviews, row.summaries = found
    except CedantError as error:
        return list(error.diagnostics)
    for (_, span, value), year in product(reports, period if years else [None]):
        foresee(solver, value, span, year)
    errors: list[Diagnostic] = []
    for name, span, value in solver.through(reports):
        try:
            if years:
                row.reports[name] = [
                    measure(solver, value, span, year) for year in solver.through(period)
                ]
            else:
                row.reports[name] = measure(solver, value, span)
        except CedantError as error:
            errors += error.diagnostics
    return errors
