"""Sets the contracts of two programs side by side, and finds where they pay differently."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compiler.accounts import DERIVED, OPENING, RESERVE, YEARLY
from ...compiler.program import CompiledProgram
from ...compiler.records import CompiledContract
from ...compiler.values.values import nodes_of
from ...engines import Solver
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.scalar import CANCELLATION, EQUALITY
from ...graph.walk import is_figure, lacks_input, walk
from ..scenarios.inputs import Scenario, domains, leaf
from ..scenarios.prover import always_equal
from ..scenarios.search import Effort, ScenarioSearch
from ..scenarios.space import SIZE, open_up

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
            return np.asarray((abs(new - old) > noise) | (np.isnan(old) != np.isnan(new)))


def matched(old: Iterable[str], new: Iterable[str]) -> list[tuple[str | None, str | None]]:
    """Pairs by name. If as many are left on each side, they are taken as renamed, in order."""
    old, new = list(old), list(new)
    gone, come = [x for x in old if x not in new], [x for x in new if x not in old]
    if len(gone) == len(come):
        former = dict(zip(come, gone, strict=True))
        return [(former.get(name, name), name) for name in new]
    return [*((x if x in old else None, x) for x in new), *((x, None) for x in gone)]


def paired(
    old: Sequence[CompiledContract], new: Sequence[CompiledContract], further: Sequence[str] = NET
) -> list[AccountPair]:
    """Each account that a clause acts on, and the `further` ones, for each contract."""
    before, after = ({contract.name or "": contract for contract in side} for side in (old, new))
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
    return pairs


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
    def __init__(self, old: CompiledProgram, new: CompiledProgram, solver: Solver) -> None:
        pairs: list[AccountPair] = []

        def roots_of(compiled: list[tuple[CompiledContract, ...]]) -> list[Node]:
            pairs[:] = paired(compiled[0], compiled[1])
            # A premium that no clause reads is not worth a line in every witness.
            accounts = (node for p in pairs if p.account not in NET for node in (p.old, p.new))
            if leaf("premium") not in walk(*accounts):
                pairs[:] = [p for p in pairs if leaf("premium") not in walk(p.old, p.new)]
            return [node for pair in pairs for node in (pair.old, pair.new)]

        opened = open_up([old.opening(), new.opening()], roots_of, solver)
        self.space, self.models, self.renamed, compiled = opened
        self.fixed = [c.name or "The contract" for c in compiled[1] if _is_fixed(c)]
        """The contracts whose subject no scenario can vary."""
        roots = self.space.roots
        self.pairs = [
            pair._replace(old=a, new=b)
            for pair, a, b in zip(pairs, roots[::2], roots[1::2], strict=True)
        ]
        self.unlike = [pair for pair in self.pairs if pair.old is not pair.new]
        """Those that are not the same by their very form."""

    @cached_property
    def search(self) -> ScenarioSearch:
        return ScenarioSearch(self.space, [pair.new - pair.old for pair in self.unlike])

    def settle(
        self, stop_at_first: bool = False
    ) -> tuple[dict[AccountPair, Scenario], list[AccountPair]]:
        """A scenario for each account found to differ, and the accounts that stay undecided."""
        found = self._searched(self.unlike, stop_at_first, Effort.USUAL)
        rest = [pair for pair in self.unlike if pair not in found]
        if rest and self.space.is_firm and not (found and stop_at_first):
            sides = [(pair.old, pair.new) for pair in rest]
            proofs = always_equal(sides, domains(self.space.inputs), self.search.fingerprints())
            rest = [pair for pair, is_proved in zip(rest, proofs, strict=True) if not is_proved]
        if not found:
            found = self._searched(rest, stop_at_first, Effort.FURTHER)
        return found, [pair for pair in rest if pair not in found]

    def _searched(
        self, pairs: list[AccountPair], any_one: bool, effort: Effort
    ) -> dict[AccountPair, Scenario]:
        if not pairs:
            return {}
        found = self.search.counterexamples([pair.differs for pair in pairs], effort, any_one)
        return {pairs[k]: found[k] for k in sorted(found)}
