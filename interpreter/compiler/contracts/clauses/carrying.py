"""`carrying deficit`: an amount brought into later years' calculations."""

from itertools import pairwise

from ....graph import build
from ....graph.node import Node, Op, State
from ....syntax import tree
from ... import limits
from ...context.scope import Scope
from ...values.located import sound
from ..ledger import ContractLedger


class CarryForward:
    """Read `brought`, then say what is left with `carry_on`. A credit is a negative deficit."""

    def __init__(self, terms: tree.Carry | None, scope: Scope) -> None:
        self._lasting: State | None = None
        self._vintages: dict[int, list[State]] = {}
        """For deficits (1) and credits (-1), what is left from each past year, newest first."""
        self._opening: dict[State, Node] = {}
        self.brought = build.ZERO
        if terms is None:
            return
        span, path = scope.origin(terms).blamed, scope.block.path
        years = None if terms.years is None else scope.term(terms.years)
        opening = _opening(terms, scope)
        if years is None or years.number().node is build.INFINITY:
            self._lasting = State(path("deficit"), span)
            self._opening[self._lasting] = opening
            self.brought = self._left(self._lasting)
            return
        ages = range(1, years.whole("the number of years", 1, limits.YEARS_CARRIED) + 1)
        for sign, word in ((1, "deficit"), (-1, "credit"))[: 2 if terms.credit else 1]:
            self._vintages[sign] = [State(path(f"{word} of year -{age}"), span) for age in ages]
            self._opening[self._vintages[sign][0]] = build.maximum(sign * opening, 0)
            self.brought = self.brought + sign * self._total(self._vintages[sign])

    def _left(self, state: State) -> Node:
        opening = self._opening.get(state, build.ZERO)
        if opening is build.ZERO:
            return build.carried(state)
        return build.choose(build.equal(build.YEAR, 1), opening, build.carried(state))

    def _total(self, states: list[State]) -> Node:
        return build.combine(Op.ADD, map(self._left, states))

    def carry_on(self, deficit: Node, ledger: ContractLedger) -> None:
        if self._lasting is not None:
            self._lasting.closing = deficit
            ledger.carried = self.brought, deficit
        if not self._vintages:
            return
        onward = build.ZERO
        for sign, states in self._vintages.items():
            left = build.maximum(sign * deficit, 0)
            states[0].closing = build.maximum(left - self._total(states), 0)
            # The oldest are used first, so what is left belongs to the newest.
            left = left - states[0].closing
            for newer, older in pairwise(states):
                older.closing = build.minimum(self._left(newer), left)
                left = left - older.closing
            onward = onward + sign * build.combine(Op.ADD, [state.closing for state in states])
        ledger.carried = self.brought, onward


def _opening(terms: tree.Carry, scope: Scope) -> Node:
    if terms.opening is None:
        return build.ZERO
    term, what = scope.term(terms.opening), "the opening deficit"
    return sound(term.finite(term.amount(what) if terms.credit else term.size(what), what))
