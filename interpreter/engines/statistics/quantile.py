"""The least value v with P[x <= v] >= p, for any plan."""

import math
from collections.abc import Callable

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from ...graph.polyline import SAME_POINT
from ...graph.scalar import EQUALITY
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..plans.refinement import Estimate, Grid, Reading, refine
from ..roots import bracketed_root

_TIE = 1e-12
"""A level that meets a step but for rounding, as 90% meets 70% + 20%, has reached it."""
_NOISY_TIE = 1e-8
"""The same for the noise of a transform, relative to the chance beyond the level."""
_HUGE = 1e150
_STEP = 1e-7
"""A rise of this much within the last bracket is a point mass."""
_EARLY, _MOST_ATOMS = 1e-6, 1 << 20
_PRECISION, _FINEST = 1e-3, 5e-10
"""The root is found to this share of the tolerance, and more finely than amounts count as equal."""
_NEAR = 1 / 50
"""A value this near the root, as a share of the tolerance, is near enough to bound it."""
_BISECTIONS = 4
"""A search that needs more has probably met a point mass, which would take it thirty more."""
_BELOW = 2 * EQUALITY
"""So far below a point mass, an amount no longer counts as equal to it."""


def quantile(plan: Plan, level: float, tolerance: float, used: Grid) -> Estimate:
    solve = _Solver(plan, level)
    return refine(lambda grid: _reading(*solve(grid)), tolerance, used)


def tail_mean(plan: Plan, level: float, tolerance: float, used: Grid) -> Estimate:
    """v + E[max(x - v, 0)] / (1 - p) is least at the quantile, so an error in v scarcely shows.

    See Rockafellar and Uryasev, Journal of Banking and Finance 26, 2002.
    """
    solve = _Solver(plan, level, for_tail_mean=True)

    def read(grid: Grid) -> Reading:
        value, doubt = solve(grid)
        if math.isinf(value):
            return _reading(value, 0.0)
        tail, noise = (part / (1 - level) for part in plan.excess(value, grid))
        noise += (solve.steepness * doubt if solve.steepness else 0) + 2 * EQUALITY * abs(value)
        return _reading(value + tail, noise, abs(value) + tail)

    return refine(read, tolerance, used)


def _reading(value: float, noise: float, scale: float = 0.0) -> Reading:
    return Reading(np.array([value]), np.array([noise]), np.array([scale or abs(value)]))


class _Solver:
    """Gives the quantile on a grid and its noise, starting from where coarser grids found it."""

    def __init__(self, plan: Plan, level: float, for_tail_mean: bool = False) -> None:
        self._plan, self._level, self._for_tail_mean = plan, level, for_tail_mean
        self._found: list[float] = []
        self._coarser: _Shortfall | None = None
        self._atoms: Array | None = None
        self._is_at_a_step = False
        self.steepness = 0.0
        """The most that the tail mean moves with the quantile, within the quantile's noise."""

    def __call__(self, grid: Grid) -> tuple[float, float]:
        listed, self.steepness = self._plan.listed(grid), 0.0
        if isinstance(listed, Enumeration) and not (grid.approximate or listed.rows.lost):
            return _listed_quantile(listed, self._level * (1 - _TIE)), 0.0
        gap = _Shortfall(self._plan, self._level, grid)
        low, high = self._root(gap)
        if math.isinf(low) or math.isinf(high):
            return (high if math.isinf(high) else low), 0.0
        slack = gap(high) - gap(low) if self._is_flat(gap, low, high) else 0.0
        self._is_at_a_step = not slack and gap(high) - gap(low) > _STEP
        value = self._point_mass(high, grid) if self._is_at_a_step else high
        if slack:
            value -= (high - low) * gap(high) / slack
        earlier, coarser = self._found[-1:], self._coarser
        self._found.append(value)
        self._coarser = gap
        if grid.is_preliminary:
            return value, 0.0
        # A point mass holds the quantile still from grid to grid, so no change shows its error.
        # The change in the chances on either side of it must show that instead.
        is_still = any(math.isclose(value, x, rel_tol=4 * EQUALITY) for x in earlier)
        gap.coarser = coarser if is_still else None
        noise = max(gap.sure_of(high, 1) - high, high - gap.sure_of(low, -1))
        self.steepness = (gap.most_noise + slack) / (1 - self._level)
        noise += EQUALITY * abs(value) + (high - low if slack else 0)
        return value, noise if noise > 1 / _HUGE else 0.0

    def _root(self, gap: "_Shortfall") -> tuple[float, float]:
        """A narrow bracket around the quantile of one grid."""
        if self._is_at_a_step and (same := _about(gap, self._found[-1])):
            return same
        guess = None if self._found else self._plan.guess(1 - self._level)
        low, high = _bracket(gap, self._found, guess)
        if math.isinf(high) or math.isinf(low) or self._is_flat(gap, low, high):
            return low, high
        if low <= 0 <= high:
            # No relative precision is ever reached at zero, where many a result has a point mass.
            if zero := _about(gap, 0.0):
                return zero
            low, high = (0.0, high) if gap(0.0) < 0 else (low, -1 / _HUGE)
        precision = min(gap.grid.tolerance * _PRECISION, _FINEST)
        if not self._found:
            low, high = bracketed_root(gap, low, high, precision, _BISECTIONS)
            if high - low > _EARLY * abs(high):
                atoms = self._point_masses(gap.grid)
                for atom in atoms[(low < atoms) & (atoms <= high)][:1].tolist():
                    if heaviest := _about(gap, atom):
                        return heaviest
        low, high = bracketed_root(gap, low, high, precision)
        return (-1 / _HUGE, 0.0) if abs(high) < 1 / _HUGE else (low, high)

    def _is_flat(self, gap: "_Shortfall", low: float, high: float) -> bool:
        """Whether a bracket that could be narrowed need not be, as it is for a tail mean that is
        all but the same from any value in it."""
        if not (self._for_tail_mean and 0 < low < high * (1 - 2 * _BELOW) < math.inf):
            return False
        spread = (high - low) * (gap(high) - gap(low)) / (1 - self._level)
        return spread <= gap.grid.tolerance * _NEAR * low

    def _point_masses(self, grid: Grid) -> Array:
        if self._atoms is None:
            self._atoms = self._plan.point_masses(grid, np.ones(1)).heaviest(_MOST_ATOMS)
        return self._atoms

    def _point_mass(self, start: float, grid: Grid) -> float:
        """The chances step up a little early, as amounts that are nearly equal count as equal."""
        if not start:
            return start
        atoms = self._point_masses(grid)
        near = atoms[np.abs(atoms - start) <= _EARLY * abs(start)].tolist()
        atom: float = min(near, key=lambda x: abs(x - start), default=start)
        return _roundest(atom, SAME_POINT * abs(atom))


def _listed_quantile(listed: Enumeration, level: float) -> float:
    weights = listed.weights
    if weights[0] > 0 and (weights == weights[0]).all():  # A million equal years need no sorting.
        rank = min(math.ceil(level / weights[0]), len(weights)) - 1
        return float(np.partition(listed.outcomes, rank)[rank])
    return float(Discrete(listed.outcomes, weights).quantile(level))


class _Shortfall:
    """How far P[x <= v] is above the level, taken from the tail in which it is accurate."""

    def __init__(self, plan: Plan, level: float, grid: Grid) -> None:
        self._plan, self._upper, self.grid = plan, level > 0.5, grid
        self._quick = plan.for_searching()
        self._wanted = 1 - level if self._upper else level
        self._known: dict[float, tuple[float, float]] = {}
        self.coarser: _Shortfall | None = None
        self.most_noise = 0.0

    def __call__(self, value: float) -> float:
        if value not in self._known:
            chance, noise = self._quick.probability(value, self._upper, self.grid)
            gap = self._wanted - chance if self._upper else chance - self._wanted
            self._known[value] = gap + _TIE * self._wanted, noise
        return self._known[value][0]

    def sure_of(self, start: float, way: int) -> float:
        """The nearest value, from the start downwards or upwards, that is surely on that side."""
        size = abs(start) if abs(start) > 1 / _HUGE else 1.0
        near = self.grid.tolerance * _NEAR * size
        for value in sorted(self._known, key=lambda x: way * x):
            if 0 <= way * (value - start) <= near and self._is_sure(value, way):
                return value
        distance = max(near, 4 * EQUALITY * size, self._likely_distance(start, way))
        while distance < _HUGE:
            if self._is_sure(start + way * distance, way):
                return start + way * distance
            distance *= 2 if distance < 1e3 * size else distance / size
        return way * math.inf

    def _likely_distance(self, start: float, way: int) -> float:
        """At which the chances have moved by their noise, to judge by those that are known."""
        clear = [x for x in self._known if way * self(x) > 2 * self.most_noise > 0]
        nearest = min(clear, key=lambda x: abs(x - start), default=None)
        return (
            0.0
            if nearest is None
            else abs((nearest - start) * self.most_noise / self(nearest)) * 1.25
        )

    def _is_sure(self, value: float, way: int) -> bool:
        gap = self(value)
        noise = self._known[value][1]
        if self._quick is not self._plan:  # Its own doubts cost too much to take at every value.
            noise = self._plan.probability(value, self._upper, self.grid)[1]
        if self.coarser:
            noise += 2 * abs(gap - self.coarser(value))
        is_tie = not self.grid.approximate and noise <= _NOISY_TIE * self._wanted
        if way * gap >= (0 if is_tie and way > 0 else noise):
            return True
        self.most_noise = max(self.most_noise, abs(gap) + noise)
        return False


def _about(gap: _Shortfall, atom: float) -> tuple[float, float] | None:
    """The bracket of a quantile that is this point mass."""
    below = atom - (_BELOW * abs(atom) or 1 / _HUGE)
    return (below, atom) if gap(atom) >= 0 > gap(below) else None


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
