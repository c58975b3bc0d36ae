"""All that a run hands on in a file: its figures, the tables asked for, and how they were made."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..compiler.program import CompiledProgram
from ..diagnostics import Diagnostic
from ..engines import Solver
from ..engines.chain.matrix import TransitionMatrix
from ..engines.figure import BoundedFigure
from ..syntax import tree
from .distribution import DistributionTable, distribution, transitions
from .pricing import Pricing


class Chain(NamedTuple):
    matrix: TransitionMatrix
    backing: BoundedFigure


class RunRecord(NamedTuple):
    program: CompiledProgram
    solver: Solver
    pricing: Pricing
    options: Sequence[tuple[str, str]]
    """What was changed or swept on the command line, as it was written."""
    distributions: dict[str, DistributionTable]
    chains: dict[str, Chain]

    @property
    def name(self) -> str:
        return self.program.module.source.file_name

    def provenance(self) -> list[tuple[str, str]]:
        """What a reader needs to get the same figures again."""
        return [
            ("file", self.name),
            *(("also read", path.name) for path in self.program.files[1:]),
            *self.options,
            *self.solver.settings.provenance(),
        ]

    def warnings(self) -> list[Diagnostic]:
        return list(dict.fromkeys(self._warnings()))

    def _warnings(self) -> Iterator[Diagnostic]:
        yield from self.program.warnings
        yield from self.pricing.warnings
        yield from (w for each in self.distributions.values() for w in each.warnings)
        yield from (w for chain in self.chains.values() for w in chain.backing.warnings)


def gather(
    program: CompiledProgram,
    solver: Solver,
    pricing: Pricing,
    options: Sequence[tuple[str, str]] = (),
    amounts: Sequence[tree.Expression] = (),
    balances: Sequence[tree.Expression] = (),
) -> RunRecord:
    """With the distribution of each of `amounts`, and the chain of each of `balances`."""
    record = RunRecord(program, solver, pricing, options, {}, {})
    for row in pricing.rows if amounts or balances else ():
        changed = program.changed(choice.change for choice in row.choices)
        setting = f" with {row.setting}" if row.choices else ""
        for amount in amounts:
            found = distribution(solver, changed.evaluate(amount), amount.span)
            record.distributions[amount.span.text + setting] = found
        for balance in balances:
            chain = Chain(*transitions(solver, changed.evaluate(balance), balance.span))
            record.chains[balance.span.text + setting] = chain
    return record
