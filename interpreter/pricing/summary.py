"""What `run` shows for a file that has no report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING

from ..compiler.program import CompiledProgram
from ..compiler.records import CompiledContract
from ..compiler.values.values import Kind, ListValue, NumberValue, Stream, Value
from ..diagnostics import CedantError, Diagnostic, Span
from ..graph.build import at_most
from ..graph.figures import statistic
from ..graph.linear import linear_form
from ..graph.measures import Measure
from ..graph.node import Node
from ..graph.walk import is_random, lacks_input
from .overview import Overview, OverviewQuestions
from .questions import VALUE, Questions, Summary, foresee_all, reason

if TYPE_CHECKING:
    from ..engines import Solver

# Both tails are shown: a loss is bad when it is high, and a result when it is low.
_STATISTICS: dict[str, tuple[Measure, tuple[float, ...]]] = {
    "mean": (Measure.MEAN, ()),
    "SD": (Measure.SD, ()),
    "0.5%": (Measure.VAR, (0.005,)),
    "median": (Measure.VAR, (0.5,)),
    "90%": (Measure.VAR, (0.9,)),
    "99.5%": (Measure.VAR, (0.995,)),
}
STATISTICS = tuple(_STATISTICS)

_ORDER = (
    *("claims", "ceded_loss", "ceded_premium", "loss_ratio", "reinstatement_premium"),
    *("commission", "profit_commission", "brokerage", "reinsurer_result"),
    *("net_claims", "net_result", "reserve", "realized_profit"),
)
_ROUNDING = 1e-14
_LASTING = frozenset({"reserve", "realized_profit"})


def summarise(
    program: CompiledProgram, solver: Solver, years: Sequence[int], brief: bool
) -> tuple[list[Overview], list[Summary]]:
    """Each year's overview, if there is one; and each contract's accounts, unless in `brief`."""
    overviews = [OverviewQuestions(program, solver, year) for year in years]
    overviews = [overview for overview in overviews if overview.tables]
    tables = [] if brief and overviews else list(_tables(program, years))
    foresee_all(solver, [*(table for each in overviews for table in each.tables), *tables])
    contracts = {contract.name: contract for contract in program.contracts}
    summaries = [
        table.answered(solver)
        if table.summary.year
        else _steady_state(table, contracts[table.summary.contract], solver)
        for table in tables
    ]
    return [overview.answered(solver) for overview in overviews], summaries


def _tables(program: CompiledProgram, years: Sequence[int]) -> Iterator[Questions[Summary]]:
    if not program.contracts and (program.draws or not program.fits):
        values, span = _model(program), program.module.span
        yield from (_table(Summary(None, year), values, span, tuple(values)) for year in years)
    for contract in program.contracts:
        accounts, span = accounts_of(contract), contract.span
        for year in years:
            yield _table(Summary(contract.name, year), accounts, span, contract.touched)
        if contract.has_reserve:
            lasting = {name: value for name, value in accounts.items() if name in _LASTING}
            yield _table(Summary(contract.name, None), lasting, span, ())


def _model(program: CompiledProgram) -> dict[str, NumberValue]:
    numbers = dict(
        number for name in program.names for number in _numbers(name, program.value_of(name))
    )
    if not numbers:
        title = f"`{program.module.source.name}` has nothing to run"
        hint = "Add a `report`, a clause or a draw. To run its tests, use `cedant test`."
        raise CedantError(Diagnostic(title, hint=hint))
    shown = {*program.draws, "claims"}
    return {k: v for k, v in numbers.items() if k in shown} if program.draws else numbers


def _numbers(name: str, value: Value) -> Iterator[tuple[str, NumberValue]]:
    if isinstance(value, NumberValue):
        yield name, value
    elif isinstance(value, Stream):
        yield name, NumberValue(value.total, value.kind)
    elif isinstance(value, ListValue) and value.present is None:
        for position, item in enumerate(value.items, 1):
            yield from _numbers(f"{name}[{position}]", item)


def accounts_of(contract: CompiledContract) -> dict[str, NumberValue]:
    touched = set(contract.touched)
    derived = {"claims", "net_result"}
    if "ceded_loss" in touched:
        derived.add("net_claims")
    if {"ceded_loss", "ceded_premium"} <= touched:
        derived |= {"loss_ratio", "reinsurer_result"}
    if contract.has_reserve:
        derived.add("realized_profit")
    known = dict(_numbers("claims", contract.subject)) | dict(contract.accounts)
    names = dict.fromkeys([*_ORDER, *contract.touched])
    # An account that a clause acts on is kept even if it lacks an input, so that this is reported.
    return {
        name: known[name]
        for name in names
        if name in known
        and (name in touched or (name in derived and not lacks_input(known[name].node)))
    }


def _table(
    summary: Summary, values: dict[str, NumberValue], span: Span, essential: Sequence[str]
) -> Questions[Summary]:
    def row(value: NumberValue) -> dict[str, NumberValue]:
        if summary.year is not None and not is_random(value.node):
            return {VALUE: value}
        kind = Kind.RATIO if value.kind is Kind.TRUTH else value.kind
        base, factor, offset = _as_multiple(value.node, [each.node for each in values.values()])
        found = {}
        for name, (measure, levels) in _STATISTICS.items():
            figure = factor * statistic(measure, span, base, *levels)
            found[name] = NumberValue(figure if measure is Measure.SD else figure + offset, kind)
        return found

    return Questions(summary, {name: row(value) for name, value in values.items()}, span, essential)


def _as_multiple(amount: Node, others: Sequence[Node]) -> tuple[Node, float, float]:
    """The first of the others that it rises with in a straight line, the slope and the offset.

    A loss ratio then has the statistics of its loss for nothing, as a quota share has its claims'.
    """
    terms, offset = linear_form(amount)
    for other in takewhile(lambda other: other is not amount, others):
        form = linear_form(other)
        if terms and form.terms.keys() == terms.keys():
            slope, *rest = (weight / form.terms[term] for term, weight in terms.items())
            if slope > 0 and all(math.isclose(x, slope, rel_tol=_ROUNDING) for x in rest):
                return other, slope, offset - slope * form.offset
    return amount, 1.0, 0.0


def _steady_state(table: Questions[Summary], contract: CompiledContract, solver: Solver) -> Summary:
    summary, reserve = table.summary, contract.accounts["reserve"].node
    states = {"empty": at_most(reserve, 0)}
    if "reserve" in contract.caps:
        states["full"] = at_most(contract.caps["reserve"], reserve)
    try:
        for name, condition in states.items():
            chance = statistic(Measure.PROBABILITY, table.span, condition)
            summary.chances[name] = table.ask(solver, NumberValue(chance, Kind.RATIO))
    except CedantError as error:
        summary.notes.append(f"No steady state is shown. {reason(error)}")
        return summary
    return table.answered(solver)
