"""The least value v with P[x <= v] >= p, for any plan."""

import math
from collections.abc import Callable
from itertools import chain

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.scalar import EQUALITY
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..plans.refinement import Estimate, Grid, Reading, refine
from ..roots import bracketed_root

_SLACK = 1e-12
"""A level that meets a step but for rounding, as 90% meets 70% + 20%, has reached it."""
_HUGE = 1e150


def quantile(plan: Plan, level: float, tolerance: float, used: Grid) -> Estimate:
    solve = _Solver(plan, level)
    return refine(lambda grid: _reading(*solve(grid)), tolerance, used)


def tail_mean(plan: Plan, level: float, tolerance: float, used: Grid) -> Estimate:
    """v + E[max(x - v, 0)] / (1 - p) is least at the quantile, so an error in v scarcely shows."""
    solve = _Solver(plan, level)

    def read(grid: Grid) -> Reading:
        value, _ = solve(grid)
        if math.isinf(value):
            return _reading(value, 0.0)
        tail, noise = (part / (1 - level) for part in plan.excess(value, grid))
        return _reading(value + tail, noise + 2 * EQUALITY * abs(value), abs(value) + tail)

    return refine(read, tolerance, used)


def _reading(value: float, noise: float, scale: float = 0.0) -> Reading:
    return Reading(np.array([value]), np.array([noise]), np.array([scale or abs(value)]))


class _Solver:
    """Gives the quantile on a grid and its noise, starting from where coarser grids found it."""

    def __init__(self, plan: Plan, level: float) -> None:
        self._plan, self._level = plan, level
        self._found: list[float] = []

    def __call__(self, grid: Grid) -> tuple[float, float]:
        listed = self._plan.listed(grid)
        if isinstance(listed, Enumeration):
            return _listed_quantile(listed, self._level * (1 - _SLACK)), 0.0
        guess = None if self._found else self._plan.guess(1 - self._level)
        value, noise = _solve(_Shortfall(self._plan, self._level, grid), self._found, guess)
        self._found.append(value)
        return value, noise


def _listed_quantile(listed: Enumeration, level: float) -> float:
    weights = listed.weights
    if weights[0] > 0 and (weights == weights[0]).all():  # A million equal years need no sorting.
        rank = min(math.ceil(level / weights[0]), len(weights)) - 1
        return float(np.partition(listed.outcomes, rank)[rank])
    return float(Discrete(listed.outcomes, weights).quantile(level))


class _Shortfall:
    """How far P[x <= v] is above the level, taken from the tail in which it is accurate."""

    def __init__(self, plan: Plan, level: float, grid: Grid) -> None:
        self._plan, self._level, self.grid = plan, level, grid
        self._known: dict[float, float] = {}
        self.noise = 0.0

    def __call__(self, value: float) -> float:
        if value not in self._known:
            upper = self._level > 0.5
            chance, self.noise = self._plan.probability(value, upper, self.grid)
            wanted = 1 - self._level if upper else self._level
            self._known[value] = (wanted - chance if upper else chance - wanted) + _SLACK * wanted
        return self._known[value]

    def near(self, value: float) -> list[tuple[float, float]]:
        return sorted(self._known.items(), key=lambda item: abs(item[0] - value))


def _solve(gap: _Shortfall, earlier: list[float], guess: float | None) -> tuple[float, float]:
    """The quantile on one grid, and the error that noise in the probabilities leaves in it."""
    low, high = _bracket(gap, earlier, guess)
    if math.isinf(high) or math.isinf(low):
        return (high if math.isinf(high) else low), 0.0
    if low <= 0 <= high:
        # No relative precision is ever reached at zero, where many a result has a point mass.
        if gap(0.0) >= 0 > gap(-1 / _HUGE):
            return 0.0, 0.0
        low, high = (0.0, high) if gap(0.0) < 0 else (low, -1 / _HUGE)
    precision = min(gap.grid.tolerance * 1e-3, 5e-10)
    low, high = bracketed_root(gap, low, high, precision)
    if abs(high) < 1 / _HUGE:
        return 0.0, 0.0
    noise, size = gap.noise, abs(high)
    # A rise far beyond the noise, within the bracket, is an atom. Its value is a round number.
    if gap(high) - gap(low) > max(1e3 * noise, 1e-7):
        return _roundest(high, 2 * EQUALITY * size), 2 * EQUALITY * size
    further = ((x, gap(x)) for x in (high - size * 10.0**-k for k in (7, 5, 3, 1)))
    for other, rise in chain(gap.near(high), further):
        if abs(rise) > 10 * noise and other != high:
            return high, high - low + 2 * noise * abs((other - high) / rise) + EQUALITY * size
    return high, math.inf  # The probabilities on this grid are too rough for so remote a level.


def _bracket(
    gap: Callable[[float], float], earlier: list[float], guess: float | None
) -> tuple[float, float]:
    """Values either side of the quantile, starting from where coarser grids found it."""
    if earlier and math.isfinite(earlier[-1]) and earlier[-1] != 0:
        # Each grid tends to move it a quarter as far as the last did.
        moved = earlier[-1] - earlier[-2] if earlier[1:] and math.isfinite(earlier[-2]) else None
        start = earlier[-1] + (moved or 0) / 4
        step = max(
            1e-3 * abs(start) if moved is None else abs(moved) / 8, 4 * EQUALITY * abs(start)
        )
    elif not (guess and guess > 0 and gap(0.7 * guess) < 0) and gap(0.0) >= 0 > gap(-1 / _HUGE):
        return 0.0, 0.0
    elif guess and math.isfinite(guess):
        start, step = guess, abs(guess) / 10
    else:
        start, step = 0.0, 1.0
    way = 1 if gap(start) < 0 else -1
    near, far, growth = start, start + way * step, 8.0
    while (gap(far) < 0) == (way > 0):
        if abs(far) > _HUGE:
            return (near, math.inf) if way > 0 else (-math.inf, near)
        step *= growth
        growth = growth * growth if abs(far) > 1e15 else growth
        near, far = far, start + way * step
    return min(near, far), max(near, far)


def _roundest(value: float, within: float) -> float:
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in rounded if abs(candidate - value) <= within)
