"""Chooses the exact plan for an amount that rests on two joined books, or one joined claim."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...distributions.copulas import Copula
from ...distributions.discrete import Discrete
from ...graph.evaluate import Year
from ...graph.joins import Join, by_book, joined_fields, members, value_alone
from ...graph.node import COMPARISONS, Node, Op
from ...graph.signs import never_negative
from ...graph.walk import is_draw, is_random, nodes_of, substitute, walk
from ..lattice.sums import FIRST, Sums
from ..laws import copula_of
from ..plans.driven import Driven
from ..plans.driver import LawDriver
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..question import DeclinedError
from .checkerboard import Checkerboard, Margin, Pair
from .fields import copula_behind
from .listed import listed_pair
from .plan import INNER, OUTER, PairPlan

_MORE_THAN_TOTALS = "it rests on more than the two amounts that a copula joins"


class _Side(NamedTuple):
    """One of two joined totals. It is `outcome`, which never falls as the driver `source` rises."""

    margin: Margin
    total: Node
    outcome: Node = FIRST
    source: Node = FIRST

    def read(self, amount: Node, name: Node) -> Node:
        """The amount with this name for the driver, as far as it reads only the total."""
        total = substitute(self.outcome, {self.source: name})
        if self.outcome is self.total and not nodes_of(COMPARISONS, total):
            return substitute(
                amount, {self.source: name}
            )  # A scaled draw may have been opened out.
        return substitute(amount, {self.total: total})


class JoinedPairs:
    """Keeps each pair's grids, for the figures that share them."""

    def __init__(self, plan: Callable[[Node], Plan], sums: Sums) -> None:
        self._plan, self._sums = plan, sums
        self._side = lru_cache(maxsize=16)(self._side_of)
        self._board = lru_cache(maxsize=4)(Checkerboard)

    def plan(self, outcome: Node) -> Plan:
        return self._of_books(*by_book([outcome])) if members(outcome) else self._of_claim(outcome)

    def _of_claim(self, outcome: Node) -> Plan:
        field, *others = joined_fields(outcome)
        if others or nodes_of((Op.CLAIMS,), outcome):
            raise DeclinedError("claims with a joined field have no lattice")
        _, alone, size = field.args
        outer, inner = self._side(size), self._side(alone)
        outcome = outer.read(substitute(outcome, {field: inner.read(alone, INNER)}), OUTER)
        return self._pair(outcome, outer, inner, copula_behind(field))

    def _of_books(self, outcome: Node) -> Plan:
        drawn = [n for n in walk(outcome, stop=_is_joined) if is_draw(n) or n.op is Op.CLAIMS]
        if any(node.op is not Op.JOINED or node.claims for node in drawn):
            raise DeclinedError("it rests on more than the sums of joined books")
        joins, books = {n.args[0] for n in drawn}, sorted({node.book for node in drawn})
        if len(joins) > 1 or len(books) != 2:
            raise DeclinedError("it rests on more than two joined books")
        (join,) = joins
        copula, totals = _copula(join, *books), Join.of(join).totals
        if plan := listed_pair(outcome, join, books, copula, self._plan, self._sums):
            return plan
        if any(
            value_alone(n) is not totals[n.book] and value_alone(n).op is not Op.DRAW for n in drawn
        ):
            raise DeclinedError(_MORE_THAN_TOTALS)
        # The outer book is listed point by point, which suits the one with more point masses.
        books.sort(key=lambda book: -self._side(totals[book]).margin.atoms_to_list)
        outer, inner = (self._side(totals[book]) for book in books)
        sides = {books[0]: (outer, OUTER), books[1]: (inner, INNER)}
        values = {n: sides[n.book][0].read(value_alone(n), sides[n.book][1]) for n in drawn}
        return self._pair(substitute(outcome, values), outer, inner, copula)

    def _pair(self, outcome: Node, outer: _Side, inner: _Side, copula: Copula) -> Plan:
        if is_random(outcome):
            raise DeclinedError(_MORE_THAN_TOTALS)
        return PairPlan(outcome, Pair(outer.margin, inner.margin, copula), self._board)

    def _side_of(self, total: Node) -> _Side:
        plan = self._plan(total)
        if isinstance(plan, Driven) and _never_falls(plan):
            return _Side(Margin(plan.driver), total, plan.outcome, plan.source)
        if isinstance(plan, Enumeration):
            return _Side(Margin(LawDriver(Discrete(plan.outcomes, plan.weights))), total)
        if never_negative(total):
            return _Side(Margin(self._sums.of_blocks({total: 1})), total)
        raise DeclinedError("a joined total has no lattice")


def _is_joined(node: Node) -> bool:
    return node.op is Op.JOINED


def _copula(join: Node, first: int, second: int) -> Copula:
    """That of two of its books. Each family here keeps its form when books are left out."""
    degrees, *taus = (float(Year(1).checked(x)[0]) for x in Join.of(join).parameters)
    copula_of(join.joining, [degrees, *taus])  # The whole must be a copula too.
    tau = taus[first * join.joining.size + second] if taus[1:] else taus[0]
    return copula_of(join.joining._replace(size=2), [degrees, tau])


def _never_falls(plan: Driven) -> bool:
    if plan.rows.values or plan.pieces is None or plan.pieces[0].degree > 1:
        return False
    function = plan.pieces[0]
    (start, slope), x = function.terms(1)[0].T, function.breaks[0]
    sides = np.c_[start[:-1] + slope[:-1] * x, function.at[0], start[1:] + slope[1:] * x]
    return bool((slope >= 0).all() and (np.diff(sides) >= -1e-12 * np.abs(sides[:, 1:])).all())
