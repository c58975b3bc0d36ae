"""The distorted mean of any plan: its body from a table, and its upper tail chance by chance.

A distortion gives weight to chances far too small to matter to a mean. So the tail is followed
for as long as its chances can be told from rounding, and all that lies beyond counts as error.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from ...graph import build
from ...graph.arrays import Array
from ...graph.node import Node
from ..distortion import Distortion, power_tail
from ..figure import Method
from ..plans.enumeration import Enumeration
from ..plans.plan import OUTCOME, Plan
from ..plans.refinement import Estimate, Grid, Reading, refine
from ..question import DeclinedError

_LOWEST = 1e-7
"""The table starts at this quantile. Outcomes below it count through their mean shortfall."""
_SUMMING = 1e-14
"""The relative rounding in the area under a table."""
_RIPPLE, _AGREES = 1e-10, 1e-4
"""A table serves as an outline if no chance is more negative than the first, and it agrees with
the plan's own chances down to the second."""
_SAME_SLOPE = 1e-4
"""Slopes of g near 1 are quotients of numbers near 1e-10, and so good to about this share."""
_UNDERFLOWING = 1e-250
"""Soon after this a chance is 0 in a float, and the tail would seem to have ended."""
_CLEAR = 10
"""A chance is followed while it is this many times its error."""
_TABLE_ENDS = 1e-12
"""A law that stops at a chance this small may have been cut short there."""
_MOST_HALVINGS = 60


def distorted_mean(
    plan: Plan, g: Distortion, expected: Callable[[Node], Estimate], tolerance: float, used: Grid
) -> Estimate:
    """`expected` gives the mean of a payoff under the plan."""
    if (mean := expected(OUTCOME).value) == math.inf:
        return Estimate(mean)
    if not math.isfinite(mean):
        raise DeclinedError("its lower tail has no mean")
    values, beyond, tail = _outline(plan, g, tolerance)
    # A price near 0 is judged against the size of the gains that offset its losses.
    size = g.mean(values, beyond) - min(0.0, 2 * float(values[np.argmax(beyond <= 0.9)]))
    if isinstance(plan, Enumeration):
        bottom, top, noise = values[0], values[-1], 0.0
        last = float(beyond[-2]) if len(values) > 1 else 1.0
        outside = Estimate(0.0, tail.cut_short(top, last))
    else:
        bottom, (top, step) = values[np.argmax(beyond < 1 - _LOWEST)], tail.start(values, beyond)
        noise = tail.rounding(top)
        above = tail.area(top, step, tolerance * size / 10)
        below = _below(g, expected(build.maximum(build.constant(bottom) - OUTCOME, 0)))
        outside = Estimate(above.value - below.value, above.error + below.error)

    def read(grid: Grid) -> Reading:
        values, beyond = _table(plan, grid)
        values = np.clip(values, bottom, top)
        value = g.mean(values, beyond)
        doubt = g.mean(values, beyond + noise) - value + _SUMMING * (abs(bottom) + size)
        return Reading(np.array([value]), np.array([doubt]), np.array([size]))

    body = refine(read, max(tolerance, outside.error / (4 * size or 1)), used)
    return Estimate(body.value + outside.value, body.error + outside.error, size)


def _outline(plan: Plan, g: Distortion, tolerance: float) -> tuple[Array, Array, "_Tail"]:
    """The coarsest table that shows where the tail lies. A book of many claims needs a fine one."""
    for level in range(1, 8):
        values, beyond = _table(plan, Grid(level, tolerance))
        tail = _Tail(plan, g, float(values[np.argmax(beyond <= 0.5)]), level + 2, tolerance)
        if beyond.min() > -_RIPPLE and tail.confirms(values, beyond, _AGREES):
            break
    return values, beyond, tail


def _table(plan: Plan, grid: Grid) -> tuple[Array, Array]:
    """Rising outcomes, and the chance of exceeding each."""
    outcomes, weights = (part.ravel() for part in plan.points(grid))
    if grid.approximate:
        grid.use(Method.DIRECT, _table, 4 * outcomes.size)
    values, places = np.unique(outcomes[weights != 0], return_inverse=True)
    if not np.isfinite(values).all():
        raise DeclinedError("it can be infinite")
    from_top = np.cumsum(np.bincount(places, weights[weights != 0])[::-1])
    return values, np.append(from_top[-2::-1], 0.0) / from_top[-1]


def _below(g: Distortion, shortfall: Estimate) -> Estimate:
    """The best outcomes count at the slope of g near 1, which can only fall as they get rarer."""
    chances = np.array([_LOWEST, _LOWEST / 1000])
    most, later = ((1 - g(1 - chances)) / chances).tolist()
    least = later if math.isclose(most, later, rel_tol=_SAME_SLOPE) else 0.0
    doubt = abs(most - least) / 2 * shortfall.value
    return Estimate((most + least) / 2 * shortfall.value, doubt + shortfall.error)


class _Tail:
    """Heights g(P[x > v]), taken as a power of the distance from the median between readings."""

    def __init__(
        self, plan: Plan, g: Distortion, median: float, level: int, tolerance: float
    ) -> None:
        self._level = level
        self._plan, self._g, self._median, self._tolerance = plan, g, median, tolerance
        self._read = cache(self._reading)

    def _reading(self, value: float) -> tuple[float, float, float]:
        """The chance of exceeding the value, its error, and the part of that which is rounding."""
        event = build.less(value, OUTCOME)
        fine = self._plan.means(event, grid := Grid(self._level, self._tolerance))
        coarse = (
            self._plan.means(event, Grid(self._level - 1, self._tolerance))
            if grid.approximate
            else fine
        )
        chance, noise = float(fine.value[0]), float(fine.noise[0])
        return chance, noise + abs(chance - float(coarse.value[0])), noise

    def rounding(self, value: float) -> float:
        return self._read(value)[2]

    def _is_clear(self, value: float) -> bool:
        chance, error, _ = self._read(value)
        return chance >= _CLEAR * error

    def _point(self, value: float) -> tuple[float, float]:
        return value - self._median, float(self._g(self._read(value)[0]))

    def confirms(self, values: Array, beyond: Array, chance: float) -> bool:
        """Whether a table is about right at the value that it says is exceeded with this chance."""
        at = int(np.argmax(beyond <= chance))
        found = self._read(value := float(values[at]))[0]
        return self._is_clear(value) and bool(found / 2 <= beyond[at] <= 2 * found + chance)

    def start(self, values: Array, beyond: Array) -> tuple[float, float]:
        """The furthest value that the table can be trusted to, and a first step beyond it."""
        top = before = self._median
        for chance in 10.0 ** -np.arange(1, 14):
            if top > self._median and not self.confirms(values, beyond, chance):
                break
            value = float(values[np.argmax(beyond <= chance)])
            if value > top:
                before, top = top, value
        return top, (top - before) / 2 or abs(top) or 1.0

    def cut_short(self, value: float, chance: float) -> float:
        return (value - self._median) * float(self._g(chance)) if chance < _TABLE_ENDS else 0.0

    def area(self, start: float, step: float, goal: float) -> Estimate:
        if self._read(start)[:2] == (0, 0):
            return Estimate(0.0)
        marks, rest = [start - step, start], math.inf
        while rest > goal and marks[-1] < 1e290 and self._is_clear(marks[-1] + step):
            marks.append(marks[-1] + step)
            rest = power_tail(*map(self._point, marks[-2:]))
            step *= 1.5 ** (len(marks) / 4)
            if 0 < self._read(marks[-1])[0] < _UNDERFLOWING:
                break
        rest = power_tail(*map(self._point, marks[-2:]))
        if math.isinf(rest):
            raise DeclinedError("the distorted tail is still heavy where its chances fade out")
        marks, error = self._halved(marks[1:], goal)
        for near, far in pairwise(marks):
            error += max(self._blur(near), self._blur(far)) * self._cell(near, far)
            if (chance := self._read(near)[0]) and not self._read(far)[0]:
                error += self.cut_short(far, chance)
        return Estimate(sum(self._cell(*cell) for cell in pairwise(marks)) + rest, error + rest)

    def _blur(self, value: float) -> float:
        """The relative error of a chance. That of a concave function of it is no greater."""
        chance, error, _ = self._read(value)
        return min(error / chance, 1.0) if chance > 0 else 0.0

    def _halved(self, marks: list[float], goal: float) -> tuple[list[float], float]:
        """More marks where they change the area most, and a bound on the change to come."""

        def middle(near: float, far: float) -> float:
            a, b = near - self._median, far - self._median
            return self._median + math.sqrt(a) * math.sqrt(b) if a > 0 else (near + far) / 2

        def change(near: float, far: float) -> float:
            half = middle(near, far)
            whole, (_, high), (_, low) = self._cell(near, far), self._point(near), self._point(far)
            if self._point(half)[1] in (high, low):  # A step, which may lie anywhere.
                return abs(high - low) * (far - near)
            return 2 * abs(self._cell(near, half) + self._cell(half, far) - whole)

        changes = {cell: change(*cell) for cell in pairwise(marks)}
        for _ in range(_MOST_HALVINGS):
            if sum(changes.values()) <= goal:
                break
            del changes[cell := max(changes, key=changes.__getitem__)]
            parts = pairwise((cell[0], middle(*cell), cell[1]))
            changes |= {part: change(*part) for part in parts}
        ends = {end for cell in changes for end in (*cell, middle(*cell))}
        return sorted(ends), sum(changes.values())

    def _cell(self, near: float, far: float) -> float:
        (a, high), (b, low) = self._point(near), self._point(far)
        if not (a > 0 and high > 0 and low > 0):
            return (b - a) * (high + low) / 2
        width = math.log(b / a)
        growth = width + math.log(low / high)
        return a * high * width * (math.expm1(growth) / growth if growth else 1.0)
