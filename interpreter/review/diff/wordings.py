"""Sets the contracts of two programs side by side, and finds where they pay differently."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compiler.accounts import DERIVED, OPENING, RESERVE, YEARLY
from ...compiler.program import CompiledProgram
from ...compiler.records import CompiledContract, CompiledCover
from ...compiler.values.values import nodes_of
from ...engines import Solver
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.scalar import CANCELLATION, EQUALITY
from ...graph.walk import is_figure, lacks_input, walk
from ..scenarios.decide import Decision, Equation
from ..scenarios.inputs import Scenario, leaf
from ..scenarios.opening import open_up
from ..scenarios.space import SIZE
from ..verdict import Bound

NET = ("net_claims", "net_result")
"""These can differ while every account is the same, if the subject itself has changed."""


class AccountPair(NamedTuple):
    """One account in both programs. It is 0 in one that lacks it."""

    contract: str | None
    account: str
    old: Node
    new: Node

    @property
    def name(self) -> str:
        return f"{self.contract}.{self.account}" if self.contract else self.account

    def differs(self, year: Year) -> Array:
        old, new = year[self.old], year[self.new]
        with np.errstate(all="ignore"):
            noise = EQUALITY * np.minimum(abs(old), abs(new)) + CANCELLATION * year[SIZE]
            noise = np.nan_to_num(noise, posinf=0)
            return np.asarray((abs(new - old) > noise) | (np.isnan(old) != np.isnan(new)))


def matched(old: Iterable[str], new: Iterable[str]) -> list[tuple[str | None, str | None]]:
    """Pairs by name. If as many are left on each side, they are taken as renamed, in order."""
    old, new = list(old), list(new)
    gone, come = [x for x in old if x not in new], [x for x in new if x not in old]
    if len(gone) == len(come):
        former = dict(zip(come, gone, strict=True))
        return [(former.get(name, name), name) for name in new]
    return [*((x if x in old else None, x) for x in new), *((x, None) for x in gone)]


def cover_of(program: CompiledProgram) -> CompiledCover:
    return CompiledCover(program.contracts, program.programmes)


def paired(
    old: CompiledCover, new: CompiledCover, further: Sequence[str] = NET
) -> list[AccountPair]:
    """Each account that a clause acts on, and the `further` ones, for each contract.

    The same follow for each programme whose members have changed.
    """
    before, after = ({each.name or "": each for each in side.contracts} for side in (old, new))
    pairs = []
    for former, name in matched(before, after):
        a, b = (None if n is None else side[n] for side, n in ((before, former), (after, name)))
        sides = [side for side in (a, b) if side is not None]
        touched = [x for x in (*YEARLY, RESERVE) if any(x in side.touched for side in sides)]
        derived = [x for x in further if all(_is_defined(side, x) for side in (a, b))]
        names = [*matched(touched, touched), *matched(_own(a), _own(b)), *matched(derived, derived)]
        for was, now in names:
            pairs.append(
                AccountPair(sides[-1].name, now or was or "", _node(a, was), _node(b, now))
            )
    return [*pairs, *_of_programmes(old, new, dict(matched(before, after)), further)]


def _of_programmes(
    old: CompiledCover,
    new: CompiledCover,
    successors: Mapping[str | None, str | None],
    further: Sequence[str],
) -> Iterator[AccountPair]:
    before, after = ({each.name: each for each in side.programmes} for side in (old, new))
    for former, name in matched(before, after):
        if former is None or name is None:
            continue
        a, b = before[former], after[name]
        if {successors.get(x.name) for x in a.members} == {x.name for x in b.members}:
            continue
        touched = {account for member in (*a.members, *b.members) for account in member.touched}
        for account in (*(x for x in YEARLY if x in touched), *further):
            nodes = [side.accounts[account].node for side in (a, b) if account in side.accounts]
            if nodes and not (account in further and lacks_input(*nodes)):
                yield AccountPair(name, account, *nodes)


def _own(contract: CompiledContract | None) -> list[str]:
    """The balances that `account` has added."""
    usual = (*YEARLY, RESERVE, *DERIVED)
    names = contract.accounts if contract else ()
    return [name for name in names if name not in usual and not name.startswith(OPENING)]


def _node(contract: CompiledContract | None, account: str | None) -> Node:
    return contract.accounts[account].node if contract and account else build.ZERO


def _is_defined(contract: CompiledContract | None, account: str) -> bool:
    return contract is not None and not lacks_input(_node(contract, account))


def _is_fixed(contract: CompiledContract) -> bool:
    nodes = walk(*nodes_of(contract.subject), stop=is_figure)
    return not any(node.op in (Op.PARAMETER, Op.DRAW) for node in nodes)


class Wordings:
    """With `any_one`, it looks no further than the first account that differs."""

    def __init__(
        self, old: CompiledProgram, new: CompiledProgram, solver: Solver, any_one: bool = False
    ) -> None:
        pairs: list[AccountPair] = []

        def roots_of(compiled: list[CompiledCover]) -> list[Node]:
            pairs[:] = paired(compiled[0], compiled[1])
            # A premium that no clause reads is not worth a line in every witness.
            accounts = (node for p in pairs if p.account not in NET for node in (p.old, p.new))
            if leaf("premium") not in walk(*accounts):
                pairs[:] = [p for p in pairs if leaf("premium") not in walk(p.old, p.new)]
            return [node for pair in pairs for node in (pair.old, pair.new)]

        opened = open_up([old.opening(), new.opening()], roots_of, solver)
        self.space, self.models, self.renamed, compiled, self.held = opened
        self.fixed = [c.name or "The contract" for c in compiled[1].contracts if _is_fixed(c)]
        """The contracts whose subject no scenario can vary."""
        roots = self.space.roots
        self.pairs = [
            pair._replace(old=a, new=b)
            for pair, a, b in zip(pairs, roots[::2], roots[1::2], strict=True)
        ]
        self._any_one = any_one

    @cached_property
    def decision(self) -> Decision:
        equations = [Equation(pair.old, pair.new, pair.differs) for pair in self.pairs]
        return Decision(self.space, equations, self._any_one)

    @property
    def found(self) -> dict[AccountPair, Scenario]:
        """A scenario for each account that is found to differ."""
        return {self.pairs[k]: scenario for k, scenario in sorted(self.decision.refuted.items())}

    @property
    def undecided(self) -> list[AccountPair]:
        return [self.pairs[k] for k in self.decision.open]

    @property
    def bound(self) -> Bound | None:
        """The scenarios for which every undecided account is proved the same."""
        bounds = [self.decision.bounds.get(k) for k in self.decision.open]
        known = [bound for bound in bounds if bound]
        return Bound(*map(min, zip(*known, strict=True))) if known and all(bounds) else None
