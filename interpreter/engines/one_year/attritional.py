"""The total of many small claims, or the largest of them, as one draw.

A simulation then spends nothing on those claims, and gives that draw a Sobol point.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...diagnostics import CedantError, Diagnostic
from ...graph import build
from ...graph.arrays import Array
from ...graph.levels import BELOW_ONE
from ...graph.node import (
    CHANGING_BY_YEAR,
    OVER_CLAIMS,
    RANDOM,
    Kernel,
    Key,
    Node,
    Op,
    events_of,
)
from ...graph.walk import is_random, nodes_of, substitute_all, walk
from ..budget import Budget, OverBudgetError, within
from ..lattice.atoms import chance_of_none
from ..lattice.sums import FIRST, Sum
from ..lattice.typical import count_of, uniform_draw
from ..laws import fixed_law
from ..plans.point_masses import NEGLIGIBLE
from ..plans.refinement import Grid
from ..question import DeclinedError
from .histogram import histogram_draw
from .rules import OneYearRules

_MANY = 50
"""With fewer claims a year, drawing each costs little, and the largest of them tell."""
_LEVELS, _CELLS = range(2, 9), 8192
"""Near the mean a cell is about 1/700 of an SD wide, which leaves an error of 1e-7 in a chance."""
_AGREEMENT, _MOMENTS = 4e-6, 1e-5
"""In any chance, between two lattices; and in the mean and SD, as a share of the exact SD."""
_MOST_WORK = 3e8


class AttritionalTotals:
    def __init__(self, one_year: OneYearRules) -> None:
        self._one_year = one_year
        self._as_a_draw = lru_cache(maxsize=64)(self._drawn)

    def __call__(self, roots: Sequence[Node]) -> list[Node]:
        """The same amounts in law, where they read a class only through one sum or maximum."""
        totals = nodes_of(OVER_CLAIMS, *roots)
        if not (totals := [total for total in totals if _has_many_claims(total.args[0])]):
            return list(roots)
        draws = {t: self._as_a_draw(t) for t in totals if _stands_alone(t, roots)}
        return substitute_all(roots, {total: draw for total, draw in draws.items() if draw})

    def _drawn(self, total: Node) -> Node | None:
        return self._tabulated(total) if total.op is Op.TOTAL else _largest(total)

    def _tabulated(self, total: Node) -> Node | None:
        """From a table of its lattice law."""
        try:
            with within(Budget(_MOST_WORK, 0)):
                (amount,), sums = self._one_year.sums.of([total], [total])
                table = _cells(sums[0]) if len(sums) == 1 else None
        except (DeclinedError, OverBudgetError, CedantError, ArithmeticError):
            return None
        if table is None:
            return None
        name, year = total.args[0].key
        drawn = histogram_draw(*table, Key(f"total of {name}", year))
        return substitute_all([amount], {FIRST: drawn})[0]


def _largest(largest: Node) -> Node | None:
    """The largest of n claims is their quantile at the level U^(1 / n), for a uniform U."""
    claims, size = largest.args
    if size.op is not Op.DRAW or is_random(law := size.args[0]):
        return None
    if fixed_law(law).tail_index < math.inf:
        return None
    count, (name, year) = claims.args[0], claims.key
    root = build.make(
        Op.POWER, uniform_draw(f"largest of {name}", year), build.ONE / build.maximum(count, 1)
    )
    routine = Kernel("quantile", 1, Diagnostic(f"`{name}` has no largest claim"), (law.law_spec,))
    unchanged = map(build.constant, (1, 1, 0, math.inf))  # its weight, scale, shift and cap
    (amount,) = build.kernel(routine, [build.minimum(root, BELOW_ONE), *unchanged, *law.args])
    return build.choose(build.equal(count, 0), -build.INFINITY, amount)


def _has_many_claims(claims: Node) -> bool:
    try:
        return events_of(claims) is None and count_of(claims).mean >= _MANY
    except (DeclinedError, CedantError):
        return False


def _stands_alone(total: Node, roots: Sequence[Node]) -> bool:
    """Whether its draws are its own, under laws that are the same in every year."""
    claims, own = total.args[0], walk(total)
    draws = [node for node in own if node.op in (*RANDOM, Op.CLAIMS)]
    if any(node.claims is not claims for node in draws if node not in (claims, claims.args[0])):
        return False
    if any(node.op in (*CHANGING_BY_YEAR, Op.PARAMETER) for node in own):
        return False
    others = set(walk(*roots, stop=lambda node: node is total))
    keys = {node.key for node in others if node.op in (Op.DRAW, Op.CLAIMS)}
    return others.isdisjoint(draws) and not any(n.op is Op.TIME or n.key in keys for n in draws)


def _cells(total: Sum) -> tuple[Array, Array] | None:
    """Their edges and chances, if the table is shown to be the law of the total."""
    if total.can_be_negative or total.tail_index < math.inf:
        return None
    if any(book.claim.severity.curves for book in total.books):
        return None
    spread = [book.claim.severity.spread_chance for book in total.books]
    if chance_of_none(total.books, spread) > NEGLIGIBLE:  # A cell would spread a point mass.
        return None
    scale = 2 * math.sqrt(total.central_moment(2))
    low, high = np.arcsinh((total.outline[0][[0, -1]] - total.mean) / scale)
    edges = np.maximum(total.mean + scale * np.sinh(np.linspace(low, high, _CELLS + 1)), 0)
    earlier = np.full(len(edges), np.inf)
    for level in _LEVELS:
        beyond = total.partials(edges[None], 0, Grid(level, 0.0)).above[0, :, 0]
        if np.abs(beyond - earlier).max() <= _AGREEMENT:
            chances = -np.diff(np.minimum.accumulate(np.clip(beyond, 0, 1)))
            return (edges, chances / chances.sum()) if _has_moments(total, edges, chances) else None
        earlier = beyond
    return None


def _has_moments(total: Sum, edges: Array, chances: Array) -> bool:
    """Those in closed form, which show that no tail is missing."""
    sd, gaps = math.sqrt(total.central_moment(2)), (edges[:-1] + edges[1:]) / 2 - total.mean
    spread = math.sqrt(chances @ (gaps**2 + np.diff(edges) ** 2 / 12))
    return bool(max(abs(chances @ gaps), abs(spread - sd)) <= _MOMENTS * sd)
