"""`carrying deficit`: an amount brought into later years' calculations."""

from itertools import pairwise

from ....graph import build
from ....graph.node import Node, Op, State
from ....syntax import tree
from ... import limits
from ...context.scope import Scope
from ..ledger import ContractLedger


class CarryForward:
    """Read `brought`, then say what is left with `carry_on`. A credit is a negative deficit."""

    def __init__(self, terms: tree.Carry | None, scope: Scope) -> None:
        self._lasting: State | None = None
        self._vintages: dict[int, list[State]] = {}
        """For deficits (1) and credits (-1), what is left from each past year, newest first."""
        self.brought = build.ZERO
        if terms is None:
            return
        span, path = scope.origin(terms).blamed, scope.block.path
        years = None if terms.years is None else scope.term(terms.years)
        if years is None or years.number().node is build.INFINITY:
            self._lasting = State(path("deficit"), span)
            self.brought = build.carried(self._lasting)
            return
        ages = range(1, years.whole("the number of years", 1, limits.YEARS_CARRIED) + 1)
        for sign, word in ((1, "deficit"), (-1, "credit"))[: 2 if terms.credit else 1]:
            self._vintages[sign] = [State(path(f"{word} of year -{age}"), span) for age in ages]
            self.brought = self.brought + sign * _total(self._vintages[sign])

    def carry_on(self, deficit: Node, ledger: ContractLedger) -> None:
        if self._lasting is not None:
            self._lasting.closing = deficit
            ledger.carried = self.brought, deficit
        if not self._vintages:
            return
        onward = build.ZERO
        for sign, states in self._vintages.items():
            left = build.maximum(sign * deficit, 0)
            states[0].closing = build.maximum(left - _total(states), 0)
            # The oldest are used first, so what is left belongs to the newest.
            left = left - states[0].closing
            for newer, older in pairwise(states):
                older.closing = build.minimum(build.carried(newer), left)
                left = left - older.closing
            onward = onward + sign * build.combine(Op.ADD, [state.closing for state in states])
        ledger.carried = self.brought, onward


def _total(states: list[State]) -> Node:
    return build.combine(Op.ADD, map(build.carried, states))
