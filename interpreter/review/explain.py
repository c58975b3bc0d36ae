"""The statements of account of a program's contracts, on the scenario that it states."""

from collections.abc import Sequence
from typing import NamedTuple

from ..compiler.program import CompiledProgram
from ..compiler.records import CompiledContract
from ..compiler.values.values import Stream
from ..diagnostics import CedantError, Diagnostic, Span, did_you_mean
from ..engines import Solver
from ..engines.simulation.streams import key_of
from ..graph.build import YEAR
from ..graph.node import Node, Op
from ..graph.walk import is_figure, walk
from .one_path import inputs_of
from .programme_statement import ProgrammeBooks, ProgrammeStatement
from .statement import Books, StatementOfAccount


class Explanation(NamedTuple):
    """`statements` run year by year, and within a year contract by contract."""

    statements: tuple[StatementOfAccount, ...]
    currency: str
    notes: tuple[str, ...]
    programmes: tuple[ProgrammeStatement, ...] = ()


def explain(
    program: CompiledProgram,
    solver: Solver,
    years: int | None = None,
    names: Sequence[str] = (),
    sampled: bool = False,
) -> Explanation:
    """By default: every contract that is not random, for as many years as the scenario states."""
    books = [Books(contract, sampled) for contract in _chosen(program, names)]
    lacking = {b: error for b in books if (error := _lacks(b.essential, b.contract.span, sampled))}
    if lacking and (names or len(lacking) == len(books)):
        raise CedantError(next(iter(lacking.values())))
    notes = [f"Not shown: {_name(b.contract)}. {error.title}." for b, error in lacking.items()]
    books = [b for b in books if b not in lacking]
    nodes = {b: walk(*b.essential, stop=is_figure) for b in books}
    observed = {b: _observed_years(program, nodes[b]) for b in books}
    if years is None:
        lengths = [len(period) for periods in observed.values() for period in periods]
        years = min(lengths, default=0) or max(_stated_years(nodes[b]) for b in books)
    by_contract = [b.statements(solver, years, _first_year(observed[b])) for b in books]
    by_programme = []
    for programme in (p for p in program.programmes if not names or p.name in names):
        whole = ProgrammeBooks(program, programme)
        if error := _lacks(whole.essential, programme.span, sampled):
            notes.append(f"Not shown: {programme.name}. {error.title}.")
        else:
            periods = _observed_years(program, walk(*whole.essential, stop=is_figure))
            by_programme.append(whole.statements(solver, years, _first_year(periods)))
    if sampled and any(inputs_of(b.essential) for b in books):
        notes.append(f"What is not given was drawn at random, with seed {solver.settings.seed}.")
    statements = tuple(statement for year in zip(*by_contract, strict=True) for statement in year)
    programmes = tuple(statement for year in zip(*by_programme, strict=True) for statement in year)
    return Explanation(statements, program.currency, tuple(notes), programmes)


def _first_year(periods: list[range]) -> int | None:
    starts = {period.start for period in periods}
    return starts.pop() if len(starts) == 1 else None


def _name(contract: CompiledContract) -> str:
    return contract.name or "the file's own contract"


def _chosen(program: CompiledProgram, names: Sequence[str]) -> list[CompiledContract]:
    contracts = [contract for contract in program.contracts if contract.steps]
    if not contracts:
        title = f"`{program.module.source.name}` has no clause to explain"
        raise CedantError(Diagnostic(title, hint="For its reports, use `cedant run`."))
    known = [contract.name for contract in contracts if contract.name]
    programmes = {programme.name: programme for programme in program.programmes}
    for name in names:
        if name not in known and name not in programmes:
            others = f"Its contracts are {', '.join(known)}." if known else "It names none."
            near = did_you_mean(name, [*known, *programmes])
            title = f"`{program.module.source.name}` has no contract `{name}`"
            raise CedantError(Diagnostic(title, hint=near or others))
    members = (x.name for name in names if name in programmes for x in programmes[name].members)
    chosen = {*names, *members}
    return [contract for contract in contracts if not names or contract.name in chosen]


def _lacks(nodes: Sequence[Node], span: Span, sampled: bool) -> Diagnostic | None:
    inputs = inputs_of(nodes)
    for node in inputs:
        if node.op is Op.MISSING:
            missing: Diagnostic = node.diagnostic
            return missing
    if sampled or not inputs:
        return None
    drawn = key_of(inputs[0]).drawn
    return Diagnostic(
        f"The outcome of `{drawn}` is still random",
        span,
        "a statement of account needs one scenario",
        'State it, as in --given "claims=[4m, 2.5m]", or draw one with --sample.',
    )


def _observed_years(program: CompiledProgram, nodes: list[Node]) -> list[range]:
    """The calendar years of each listing of claims that the nodes read."""
    used = set(nodes)
    return [
        source.years
        for source in program.data
        if source.years and isinstance(source.value, Stream)
        if any(part.claims in used for part in source.value.parts)
    ]


def _stated_years(nodes: list[Node]) -> int:
    """The length of the longest `a then b then c`, which picks its item by `min(year, 3)`."""
    indices = [node.args[0] for node in nodes if node.op in (Op.PICK, Op.LOOKUP)]
    limits = [
        arg for index in indices if index.op is Op.MIN and YEAR in index.args for arg in index.args
    ]
    return int(max((limit.constant or 1 for limit in limits), default=1))
