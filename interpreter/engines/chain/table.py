"""A year's result as a table of points, where it is no simple driver."""

import numpy as np

from ...distributions.base import Law
from ...graph.arrays import Array
from ..plans.driver import LawDriver, Partials
from ..plans.plan import Plan
from ..plans.refinement import Grid
from ..question import DeclinedError
from .finite import keys

_MOST_CHECKED, _LIKELY = 8, 0.005


class TabulatedResult(LawDriver):
    """Its points stand for a density, but for the few that are heavy."""

    def atoms(self, grid: Grid) -> Array:
        return super().atoms(grid)[:8]


class CheckedTable(TabulatedResult):
    """For the year that a figure is read in, whose payoff may ask more than the table can tell.

    `weights` are those of the opening balances, which are the rows of each reading.
    """

    def __init__(self, law: Law, plan: Plan, tail_index: float, weights: Array) -> None:
        super().__init__(law)
        self._plan, self._tail_index, self._weights = plan, tail_index, weights

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        # The last points keep the mean and variance of the far tail, where it has them.
        if self._tail_index <= (degree if degree < 3 else 2 * degree):
            values, weights = self.law.atoms()
            if np.abs(values).max() > 100 * (np.abs(values) @ weights):
                raise DeclinedError("the tail of a year's result is too heavy to tabulate")
        found = super().partials(x, degree, grid)
        if degree:
            return found
        # A threshold that many years share can land on a point mass that the table has smeared.
        thresholds, which = np.unique(keys(x), return_inverse=True)
        shares = np.bincount(which.ravel(), np.repeat(self._weights, x.shape[1]))
        shares[np.isinf(thresholds)] = 0
        blur = np.zeros(len(thresholds))
        for k in np.argsort(-shares)[:_MOST_CHECKED]:
            if shares[k] > _LIKELY:
                own = Grid(grid.level, grid.tolerance)
                blur[k] = self._plan.probability(float(thresholds[k]), True, own)[1]
                grid.blurred |= own.blurred
        return found._replace(blur=blur[which].reshape(x.shape))
