"""The commonest case, a piecewise linear payoff on one sum, read a point at a time.

It gives what `Driven` gives, ten times sooner: arrays of two or three numbers cost more to make
than to use.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ...graph import build
from ...graph.node import Node
from ...graph.piecewise import Piecewise
from ...graph.polyline import SAME_POINT
from ..plans.driven import Driven
from ..plans.plan import OUTCOME
from ..plans.refinement import Grid, Reading
from ..plans.rows import Rows
from .compound import CompoundSum

_Kinks = list[tuple[float, float, float, float]]
"""At each: its place, the change of slope, and the jumps up to it and on from it."""

_COMPOSED: WeakKeyDictionary[Node, dict[Node, Piecewise | None]] = WeakKeyDictionary()
"""A payoff on each outcome. The cases of a random parameter differ in their sums alone."""


class LinearPayoff(Driven):
    def __init__(self, outcome: Node, source: Node, driver: CompoundSum) -> None:
        super().__init__(outcome, build.ONE, Rows.single(), source, driver)
        self._sum = driver
        self._lines: dict[Node, tuple[float, float, float, _Kinks] | None] = {}

    def means(self, payoff: Node, grid: Grid) -> Reading:
        if payoff not in self._lines:
            self._lines[payoff] = self._line(payoff)
        if (line := self._lines[payoff]) is None:
            return super().means(payoff, grid)
        start, slope, floor, kinks = line
        mean = self._sum.mean
        value, noise, size = start + slope * mean, 0.0, abs(start) + abs(slope) * mean
        for x, bend, up, on in kinks:
            beyond, mass, limited, rounding, unplaced, spread = self._sum.at(x, grid, kinks[-1][0])
            value += (up + on) * beyond + up * mass - bend * limited
            size += abs(bend) * limited + (abs(up) + abs(on)) * (beyond + mass)
            noise += abs(bend) * (2 * rounding * x + spread) + (abs(up) + abs(on)) * (
                rounding + unplaced
            )
        noise += self._sum.accuracy * size
        return Reading(np.array([value]), np.array([noise]), np.array([max(abs(value), floor)]))

    def composed(self, payoff: Node) -> Piecewise | None:
        shared = {} if payoff is OUTCOME else _COMPOSED.setdefault(payoff, {})
        if self.outcome not in shared:
            shared[self.outcome] = super().composed(payoff)
        return shared[self.outcome]

    def _line(self, payoff: Node) -> tuple[float, float, float, _Kinks] | None:
        """The value at 0, the last slope, a size to judge a mean near 0 against, and the kinks."""
        function = self.composed(payoff)
        if function is None or function.degree > 1 or not np.isfinite(self._sum.mean):
            return None
        lines, breaks = function.terms(1)[0].tolist(), function.breaks[0].tolist()
        first = sum(x < 0 for x in breaks)
        lines, breaks, at = lines[first:], breaks[first:], function.at[0, first:].tolist()
        if not np.isfinite([*at, *(c for line in lines for c in line)]).all():
            return None
        if function.breaks.size and self._sum.can_be_negative:
            return None
        kinks = [
            (x, after[1] - before[1], _jump(before, x, on), -_jump(after, x, on))
            for x, on, before, after in zip(breaks, at, lines, lines[1:], strict=False)
        ]
        levels = [lines[0][0], *at, lines[-1][1]]
        typical = lines[sum(x < self._sum.mean for x in breaks)]
        spread = abs(lines[0][0]) if min(levels) < 0 < max(levels) else 0.0
        floor = min(spread, abs(typical[0]) + abs(typical[1]) * self._sum.mean)
        return lines[0][0], lines[-1][1], floor, kinks

    @cached_property
    def _rising(self) -> tuple[float, float] | None:
        """The outcome's value at 0 and its slope, if it is one rising line."""
        if self.lines is None or self._falls or self._sum.can_be_negative:
            return None
        start, slope = self.lines[:, 0].tolist()
        return start, slope

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        if self._rising is None or (x := (value - self._rising[0]) / self._rising[1]) <= 0:
            return super().probability(value, above, grid)
        beyond, _, _, rounding, unplaced, _ = self._sum.at(x, grid)
        return beyond if above else 1 - beyond, rounding + unplaced + np.finfo(float).epsneg

    def excess(self, value: float, grid: Grid) -> tuple[float, float]:
        if self._rising is None or (x := (value - self._rising[0]) / self._rising[1]) <= 0:
            return super().excess(value, grid)
        _, _, limited, rounding, _, spread = self._sum.at(x, grid)
        slope = self._rising[1]
        return slope * (self._sum.mean - limited), slope * 2 * (
            rounding * x + spread + self._sum.accuracy * limited
        )


def _jump(line: list[float], x: float, value: float) -> float:
    """From a line to the value at x. Rounding alone is no jump."""
    gap = value - line[0] - line[1] * x
    return gap if abs(gap) > SAME_POINT * (abs(line[0]) + abs(line[1] * x)) else 0.0
