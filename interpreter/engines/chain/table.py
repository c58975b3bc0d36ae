"""A year's result as a table of points, where it is no simple driver."""

from copy import copy

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from ..plans.driver import LawDriver, Partials
from ..plans.plan import Plan
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid
from ..question import DeclinedError

_HELD = 0.999
"""The two are worked out on different cells, so a mass counts as held if this share of it is."""
_REMOTE = 100
"""A table whose last point is this many means out has a tail that tells on its moments."""


class TabulatedResult(LawDriver):
    """Its points stand for a density, but for the point masses that its plan states."""

    def __init__(self, plan: Plan, tail_index: float, grid: Grid) -> None:
        super().__init__(table := Discrete(*plan.points(grid)))
        self._tail_index = tail_index
        self._atomic: Array | None = None
        stated = plan.point_masses(grid, np.ones(1))
        # What the table does not hold at the stated value, it has spread over the points nearby.
        held = np.clip(table.mass(stated.values), 0, np.abs(stated.placed))
        gaps = np.diff(table.values, prepend=table.low, append=table.high)
        radii = 2 * gaps[np.searchsorted(table.values, stated.values)]
        missed = np.where(held < _HELD * stated.placed, stated.placed - held, 0.0)
        spread = PointMasses.spread(stated.values, missed, radii)
        self._masses = PointMasses.joined([stated._replace(placed=held), spread])

    @property
    def tail_index(self) -> float:
        return self._tail_index

    def point_masses(self, grid: Grid) -> PointMasses:
        return self._masses

    def for_figures(self, atomic: Array) -> "TabulatedResult":
        """For the year that a figure is read in, whose payoff may ask more than the table can tell.

        `atomic` marks the opening balances that are point masses. From the others, a threshold
        meets any one result with a chance of 0.
        """
        checked = copy(self)
        checked._atomic = atomic
        return checked

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        found = super().partials(x, degree, grid)
        if self._atomic is None:
            return found
        # The last points keep the mean and variance of the far tail, where it has them.
        if self._tail_index <= (degree if degree < 3 else 2 * degree):
            values, weights = self.law.atoms()
            if np.abs(values).max() > _REMOTE * (np.abs(values) @ weights):
                raise DeclinedError("the tail of a year's result is too heavy to tabulate")
        return found._replace(unplaced=self._masses.unplaced_near(x) * self._atomic[:, None])
