"""What `run` shows for a file that has no report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..compiler.program import CompiledProgram
from ..compiler.records import CompiledContract
from ..compiler.values.values import Kind, ListValue, NumberValue, Stream, Value
from ..diagnostics import CedantError, Diagnostic, Span
from ..graph.build import at_most
from ..graph.figures import in_steady_state, in_year, statistic
from ..graph.measures import Measure
from ..graph.node import Node
from ..graph.walk import is_random, lacks_input
from .measure import Measured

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
VALUE = "value"
"""The only statistic of a row that is not random."""

_ORDER = (
    *("claims", "ceded_loss", "ceded_premium", "loss_ratio", "reinstatement_premium"),
    *("commission", "profit_commission", "brokerage", "reinsurer_result"),
    *("net_claims", "net_result", "reserve", "realized_profit"),
)
_LASTING = frozenset({"reserve", "realized_profit"})


@dataclass
class Summary:
    """`contract` is None for the file's own clauses or model; `year` for the steady state."""

    contract: str | None
    year: int | None
    rows: dict[str, dict[str, Measured]] = field(default_factory=dict)
    chances: dict[str, Measured] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def summarise(program: CompiledProgram, solver: Solver, years: Sequence[int]) -> Iterator[Summary]:
    if not program.contracts:
        values, span = _model(program), program.module.span
        for year in years:
            yield _tabulate(solver, Summary(None, year), values, span, tuple(values))
    for contract in program.contracts:
        accounts = accounts_of(contract)
        for year in years:
            summary = Summary(contract.name, year)
            yield _tabulate(solver, summary, accounts, contract.span, contract.touched)
        if contract.has_reserve:
            yield _steady_state(solver, contract, accounts)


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


def _questions(value: NumberValue, span: Span, year: int | None) -> dict[str, Node]:
    if year is not None and not is_random(value.node):
        return {VALUE: value.node}
    return {
        name: statistic(measure, span, value.node, *levels)
        for name, (measure, levels) in _STATISTICS.items()
    }


def _ask(solver: Solver, node: Node, kind: Kind, span: Span, year: int | None) -> Measured:
    node = in_steady_state(node, span) if year is None else in_year(node, year, span)
    return Measured(solver.figure(node, span), kind)


def _tabulate(
    solver: Solver,
    summary: Summary,
    values: dict[str, NumberValue],
    span: Span,
    essential: Sequence[str],
) -> Summary:
    """A figure that cannot be had becomes a note, unless an essential row has no figure at all."""
    for name, value in values.items():
        row: dict[str, Measured] = {}
        failures: dict[str, CedantError] = {}
        for label, node in _questions(value, span, summary.year).items():
            kind = Kind.RATIO if value.kind is Kind.TRUTH and label != VALUE else value.kind
            try:
                row[label] = _ask(solver, node, kind, span, summary.year)
            except CedantError as error:
                failures[label] = error
        if row:
            summary.rows[name] = row
        if failures:
            first = next(iter(failures.values()))
            if not row and name in essential:
                raise first
            missing = f"{', '.join(failures)} of {name}" if row else name
            summary.notes.append(f"Not shown: {missing}. {_reason(first)}")
    return summary


def _steady_state(
    solver: Solver, contract: CompiledContract, accounts: dict[str, NumberValue]
) -> Summary:
    summary, span = Summary(contract.name, None), contract.span
    reserve = accounts["reserve"].node
    states = {"empty": at_most(reserve, 0)}
    if "reserve" in contract.caps:
        states["full"] = at_most(contract.caps["reserve"], reserve)
    try:
        for name, condition in states.items():
            chance = statistic(Measure.PROBABILITY, span, condition)
            summary.chances[name] = _ask(solver, chance, Kind.RATIO, span, None)
    except CedantError as error:
        summary.notes.append(f"No steady state is shown. {_reason(error)}")
        return summary
    lasting = {name: value for name, value in accounts.items() if name in _LASTING}
    return _tabulate(solver, summary, lasting, span, ())


def _reason(error: CedantError) -> str:
    diagnostic = error.diagnostics[0]
    reason = ": ".join(filter(None, [diagnostic.title, diagnostic.label]))
    return f"{reason[0].upper()}{reason[1:]}."
