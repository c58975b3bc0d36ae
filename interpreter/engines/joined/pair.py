"""Chooses the exact plan for an amount that rests on two joined books, or one joined claim."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...distributions.copulas import Copula
from ...distributions.discrete import Discrete
from ...graph.evaluate import Year
from ...graph.independence import through
from ...graph.joins import Join, by_book, joined_fields, members, value_alone
from ...graph.node import Node, Op
from ...graph.signs import never_negative
from ...graph.walk import is_draw, is_random, nodes_of, substitute, walk
from ..lattice.sums import FIRST, Sums
from ..laws import copula_of
from ..plans.driven import Driven
from ..plans.driver import Driver, LawDriver
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..question import DeclinedError
from .checkerboard import Checkerboard, Margin, Pair
from .fields import copula_behind
from .listed import listed_pair
from .plan import INNER, OUTER, PairPlan


class JoinedPairs:
    """Keeps each pair's grids, for the figures that share them."""

    def __init__(self, plan: Callable[[Node], Plan], sums: Sums) -> None:
        self._plan, self._sums = plan, sums
        self._margin = lru_cache(maxsize=16)(self._margin_of)
        self._board = lru_cache(maxsize=4)(Checkerboard)

    def plan(self, outcome: Node) -> Plan:
        return self._of_books(*by_book([outcome])) if members(outcome) else self._of_claim(outcome)

    def _of_claim(self, outcome: Node) -> Plan:
        field, *others = joined_fields(outcome)
        if others or nodes_of((Op.CLAIMS,), outcome):
            raise DeclinedError("claims with a joined field have no lattice")
        _, alone, size = field.args
        (outer, of_outer), (inner, of_inner) = self._margin(size), self._margin(alone)
        outcome = substitute(outcome, {field: substitute(of_inner, {FIRST: INNER})})
        (outcome,) = through([outcome], size, substitute(of_outer, {FIRST: OUTER}))
        if is_random(outcome):
            raise DeclinedError("it rests on more than a claim's size and its joined field")
        return PairPlan(outcome, Pair(outer, inner, copula_behind(field)), self._board)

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
        if any(value_alone(node) is not totals[node.book] for node in drawn):
            raise DeclinedError("it reads the single claims of joined books")
        # The outer book is listed point by point, which suits the one with more point masses.
        books.sort(key=lambda book: -self._margin(totals[book])[0].atoms_to_list)
        found = dict(zip(books, (self._margin(totals[book]) for book in books), strict=True))
        names = dict(zip(books, (OUTER, INNER), strict=True))
        values = {n: substitute(found[n.book][1], {FIRST: names[n.book]}) for n in drawn}
        pair = Pair(found[books[0]][0], found[books[1]][0], copula)
        return PairPlan(substitute(outcome, values), pair, self._board)

    def _margin_of(self, total: Node) -> tuple[Margin, Node]:
        """A driver, and the total as a function of FIRST that never falls as the driver rises."""
        plan, amount = self._plan(total), FIRST
        driver: Driver
        if isinstance(plan, Enumeration):
            driver = LawDriver(Discrete(plan.outcomes, plan.weights))
        elif isinstance(plan, Driven) and _never_falls(plan):
            driver, amount = plan.driver, substitute(plan.outcome, {plan.source: FIRST})
        elif never_negative(total):
            driver = self._sums.of_blocks({total: 1})
        else:
            raise DeclinedError("the total of a joined book has no lattice")
        return Margin(driver), amount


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
