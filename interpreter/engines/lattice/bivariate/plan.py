"""The joint law of two sums over the same claims, on a lattice in two dimensions.

The sum with the lighter tail is listed point by point. In each of its rows the other is a driver
whose moments are exact, so that its lattice need only reach the last kink of the payoff.
"""

from functools import cached_property

import numpy as np

from ....graph import arrays, build
from ....graph.arrays import Array
from ....graph.derivative import derivative, jumps
from ....graph.evaluate import Year
from ....graph.node import Node
from ...figure import Method
from ...plans.driven import Driven
from ...plans.extrapolation import Roughness
from ...plans.plan import OUTCOME, Plan
from ...plans.point_masses import NEGLIGIBLE, PointMasses, distinct
from ...plans.refinement import Grid, Reading
from ...plans.rows import Rows
from ...plans.unplaced import NEIGHBOURS, UnplacedMass
from ...question import DeclinedError
from ..sums import FIRST, SECOND, Sum
from .histogram import histogram
from .joint import InnerSum, JointLattice
from .line_masses import LineMasses

_LIKELY_ROW = 1e-11
"""In a row with less chance than this, the law of the inner sum is lost in rounding."""


class BivariatePlan(Plan):
    """The law of any function of two sums."""

    description = InnerSum.description

    def __init__(self, outcome: Node, chance: Node, joint: JointLattice, first: Sum) -> None:
        self._roots, self._joint, self._first = (outcome, chance), joint, first
        self._plans: dict[int, Driven] = {}
        self._unplaced: dict[int, UnplacedMass] = {}

    def means(self, payoff: Node, grid: Grid) -> Reading:
        value, noise, scale = self.listed(grid).means(payoff, grid)
        if not np.isfinite(value).all():
            raise DeclinedError("a moment of one of its two sums is infinite")
        grid.roughen(Roughness.STEPPED, self._is_stepped(payoff))
        unplaced = sum(mass.error(payoff, grid) for mass in self.unplaced(grid))
        return Reading(value, noise + unplaced, scale)

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        grid.roughen(Roughness.STEPPED, self._thresholds_are_stepped)
        if self.unplaced(grid):
            return super().probability(value, above, grid)
        return self.listed(grid).probability(value, above, grid)

    @cached_property
    def _thresholds_are_stepped(self) -> bool:
        return self._is_stepped(build.less(0, OUTCOME))

    def _is_stepped(self, payoff: Node) -> bool:
        """Whether a test may turn on the outer sum alone, and so be crossed a row at a time."""
        amounts = [self._roots[0]] if jumps([payoff], OUTCOME) else []
        for test in jumps([self._roots[0]], self._names[0]):
            amounts.append(test.args[0] - test.args[1] if test.args[1:] else test.args[0])
        return any(derivative(amount, self._names[1]).constant in (None, 0) for amount in amounts)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        plan, given = self.listed(grid), self._joint.given(grid)
        has_atoms = any(not lines.slope for lines in self._joint.lines)
        if plan.lines is None or has_atoms or not np.isfinite(given.whole(1)).all():
            return plan.points(grid)
        way = np.sign(plan.lines[1, 0])
        outcomes, weights = histogram(way * plan.lines[0], way * plan.lines[1], given, grid)
        return way * outcomes[None], weights[None]

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        given = self._joint.given(grid)
        parts = [self._on_lines(lines, given, shares[0], grid) for lines in given.line_masses]
        placed = self.listed(grid).point_masses(grid, shares)
        if given.outer_atoms[1].any():
            parts.append(PointMasses.spread(placed.values, placed.placed, given.amounts[1]))
        return PointMasses.joined([placed, *parts])

    def _on_lines(
        self, masses: LineMasses, given: InnerSum, share: float, grid: Grid
    ) -> PointMasses:
        """Wherever the outcome stays level along a line, and is not level all around it."""
        (outer, inner), outcome, (slope, are_points, offsets) = (
            self._names,
            self._roots[0],
            masses.lines,
        )
        if offsets is None:
            raise DeclinedError("its two sums have too many point masses to list")
        line, row = np.nonzero(np.minimum.outer(offsets.chances, masses.chances) > NEGLIGIBLE)
        grid.spend(len(row))
        x = offsets.values[line, 0] + slope * given.amounts[row]
        year = Year(len(row), {outer: given.amounts[row], inner: x})
        across, up = (year[derivative(outcome, variable)] for variable in (outer, inner))
        level = (are_points | (arrays.add(across, slope * up) == 0)) & (up != 0) & (x >= 0)
        first, which = distinct(np.c_[line, np.nan_to_num(year[outcome])][level])
        chances = np.bincount(which, masses.chances[row[level]], len(first))
        kept = np.flatnonzero(level)[first]
        chances = np.minimum(chances, offsets.chances[line[kept]])
        # A table of the outcome spreads the mass over a cell between landmarks as well.
        marks = given.landmarks(grid)
        cells = np.append(np.diff(marks), 0)[np.searchsorted(marks, x[kept]) - 1]
        radii = [masses.reach(given.inner_step(at, grid), 2) for at in x[kept].tolist()]
        return PointMasses.spread(
            year[outcome][kept], share * chances, (radii + cells) * abs(up[kept])
        )

    def unplaced(self, grid: Grid) -> list[UnplacedMass]:
        given, rows = self._joint.given(grid), self.listed(grid).rows
        if not given.outer_atoms[1].any():
            return []
        if grid.level not in self._unplaced:
            (outer, inner), size = self._names, len(rows)
            whole = given.whole(0)[:, 0]
            likely = whole > _LIKELY_ROW

            def plan(outcome: Node, values: Array) -> Plan:
                each = Rows({outer: values}, likely / np.where(likely, whole, 1), size)
                return Driven(outcome, self._roots[1], each, inner, given)

            # The inner sum may be anywhere in its row, so a row with such mass counts in full.
            places = given.amounts[np.clip(np.arange(size) + NEIGHBOURS, 0, size - 1)]
            masses = np.where(given.outer_atoms[1] > 0, whole, 0.0)
            self._unplaced[grid.level] = UnplacedMass(self._roots[0], outer, masses, places, plan)
        return [self._unplaced[grid.level]]

    def guess(self, chance: float) -> float | None:
        return self.listed(Grid(0, 1e-6)).guess(chance)

    def listed(self, grid: Grid) -> Driven:
        if self._first.method is Method.PANJER:
            raise DeclinedError("it depends on two sums over claims")
        given = self._joint.given(grid)
        if grid.level not in self._plans:
            (outer, inner), whole = self._names, given.whole(0)[:, 0]
            atomic = np.clip(sum(given.outer_atoms) / np.maximum(whole, NEGLIGIBLE), 0, 1)
            rows = Rows({outer: given.amounts}, np.ones(len(whole)), on_grid={outer: atomic})
            self._plans[grid.level] = Driven(*self._roots, rows, inner, given)
        return self._plans[grid.level]

    @property
    def _names(self) -> tuple[Node, Node]:
        """Of the outer sum and the inner."""
        return (FIRST, SECOND) if self._joint.outer is self._first else (SECOND, FIRST)
