"""Why an expectation did not hold: the value of each part, and the trace of its scenario."""

from collections.abc import Iterator
from contextlib import suppress
from time import perf_counter
from typing import NamedTuple

from ..compiler.records import CompiledTest, ContractReading, Expectation, FailureDetails
from ..diagnostics import CedantError, Source, Span
from ..engines import Solver
from ..graph.node import Op
from ..graph.walk import is_figure, walk
from ..pricing.measure import measure
from ..syntax import parse_expression
from .one_path import inputs_of
from .runner import Check, Outcome, Side, run_test
from .statement import Books, StatementOfAccount
from .verdict import Verdict

_MOST_PARTS = 12
_MOST_YEARS = 5
"""Of a longer scenario, only the last years are traced."""


class Trace(NamedTuple):
    """`changes` are the suffixes by which the scenario departs from the test's own."""

    statement: StatementOfAccount
    changes: str


class Evidence(NamedTuple):
    parts: list[Side]
    traces: list[Trace]
    currency: str


def run_with_evidence(test: CompiledTest, solver: Solver, currency: str) -> Outcome:
    began = perf_counter()
    outcome = run_test(test, solver)
    traced: list[Trace] = []
    for expectation, check in zip(test.expectations, outcome.checks, strict=True):
        if workings := _workings(test, expectation, check):
            fresh = [trace for trace in _traces(workings, solver) if trace not in traced]
            check.evidence = Evidence(list(_parts(workings, check, solver)), fresh, currency)
            traced += fresh
    return outcome._replace(seconds=perf_counter() - began)


def _workings(test: CompiledTest, expectation: Expectation, check: Check) -> FailureDetails | None:
    if check.verdict not in (Verdict.FAILED, Verdict.UNDECIDED):
        return None
    example = check.always and check.always.counterexample
    if not example:
        return expectation.workings({}, 1)
    if example.unstated:
        return None
    stated = (line.removeprefix("given ").split(" = ", 1) for line in example.given)
    try:
        given = {name: test.evaluate(parse_expression(Source(name, x))) for name, x in stated}
        return expectation.workings(given, example.year)
    except CedantError:
        return None


def _parts(workings: FailureDetails, check: Check, solver: Solver) -> Iterator[Side]:
    """Only those within a side that the verdict needed: the others may be slow, or at fault."""
    sides = [side.span for side in check.sides]
    inside = [span for span in workings.parts if span not in sides and _lies_in(span, sides)]
    for span in inside[:_MOST_PARTS]:
        with suppress(CedantError):
            yield Side(span, measure(solver, workings.parts[span], span))


def _lies_in(part: Span, sides: list[Span]) -> bool:
    return any(side.start <= part.start and part.end <= side.end for side in sides)


def _traces(workings: FailureDetails, solver: Solver) -> Iterator[Trace]:
    merged: dict[tuple[str | None, str], ContractReading] = {}
    for reading in workings.readings:
        key = reading.contract.name, reading.changes
        merged[key] = reading._replace(years=reading.years | merged.get(key, reading).years)
    for contract, years, changes in merged.values():
        with suppress(CedantError):  # The fault lies in a clause that the expectation never read.
            books = Books(contract)
            if inputs_of(books.essential):
                continue
            carries = any(n.op is Op.CARRIED for n in walk(*books.essential, stop=is_figure))
            statements = books.statements(solver, max(years))
            shown = [statement for statement in statements if carries or statement.year in years]
            yield from (Trace(statement, changes) for statement in shown[-_MOST_YEARS:])
