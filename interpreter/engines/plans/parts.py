"""Opens a plan out into the simple plans that it is made of."""

from collections.abc import Iterator

import numpy as np

from ...graph.arrays import Array
from .enumeration import Enumeration
from .plan import Cases, MixedPlan, Plan
from .quadrature import Quadrature
from .refinement import Grid


def parts_of(
    plan: Plan, weights: Array, grid: Grid, within: bool = False
) -> Iterator[tuple[Plan, Array]]:
    """The plans that are made of no others, with a weight for each of their cases.

    With `within`, also those that only stand for one.
    """
    if (listed := plan.listed(grid)) is not plan:
        yield from [(plan, weights)] * within
        yield from parts_of(listed, weights, grid, within)
    elif isinstance(plan, MixedPlan | Quadrature):
        cases, shares = plan.cases(grid)
        if isinstance(cases, Enumeration):
            # With no driver to smooth them, the nodes must double at every level.
            cases, shares = plan.cases(Grid(2 * grid.level, grid.tolerance))
        yield from parts_of(cases, weights * shares, grid, within)
    elif isinstance(plan, Cases):
        for case, weight in zip(plan.plans, weights, strict=True):
            yield from parts_of(case, np.array([weight]), grid, within)
    else:
        yield plan, weights
