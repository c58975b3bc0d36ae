"""The joint law of two sums over the same claims, on a lattice in two dimensions.

The sum with the lighter tail is listed point by point. In each of its rows the other is a driver
whose moments are exact, so that its lattice need only reach the last kink of the payoff.
"""

import numpy as np

from ....graph.arrays import Array
from ....graph.node import Node
from ...figure import Method
from ...plans.driven import Driven
from ...plans.plan import Plan
from ...plans.refinement import Grid, Reading
from ...plans.rows import Rows
from ...question import DeclinedError
from ..sums import FIRST, SECOND, Sum
from .histogram import histogram
from .joint import InnerSum, JointLattice


class BivariatePlan(Plan):
    description = InnerSum.description

    def __init__(self, outcome: Node, chance: Node, joint: JointLattice, first: Sum) -> None:
        self._roots, self._joint, self._first = (outcome, chance), joint, first
        self._plans: dict[int, Driven] = {}

    def means(self, payoff: Node, grid: Grid) -> Reading:
        reading = self.listed(grid).means(payoff, grid)
        if not np.isfinite(reading.value).all():
            raise DeclinedError("a moment of one of its two sums is infinite")
        return reading

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        return self.listed(grid).probability(value, above, grid)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        plan, given = self.listed(grid), self._joint.given(grid)
        if plan.lines is None or given.has_atoms or not np.isfinite(given.whole(1)).all():
            return plan.points(grid)
        way = np.sign(plan.lines[1, 0])
        outcomes, weights = histogram(way * plan.lines[0], way * plan.lines[1], given, grid)
        return way * outcomes[None], weights[None]

    def guess(self, chance: float) -> float | None:
        return self.listed(Grid(0, 1e-6)).guess(chance)

    def listed(self, grid: Grid) -> Driven:
        if self._first.method is Method.PANJER:
            raise DeclinedError("it depends on two sums over claims")
        given = self._joint.given(grid)
        if grid.level not in self._plans:
            outer, inner = (FIRST, SECOND) if self._joint.outer is self._first else (SECOND, FIRST)
            rows = Rows({outer: given.amounts}, np.ones(len(given.amounts)))
            self._plans[grid.level] = Driven(*self._roots, rows, inner, given)
        return self._plans[grid.level]
