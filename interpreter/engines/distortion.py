"""A function g of a chance. The distorted mean of x is the area under g(P[x > v]) as v rises."""

import math

import numpy as np

from ..diagnostics import CedantError, Diagnostic
from ..graph.arrays import Array, close
from ..graph.build import CHANCE
from ..graph.evaluate import Year
from ..graph.node import Node

_REMOTE = np.array([1e-300, 1e-250, 1e-200])
"""Chances at which g shows how it treats the far tail."""
_SAME_POWER = 1e-9
"""Powers that agree this closely over 100 orders of magnitude differ by rounding alone."""
_DIVERGES = 1 + 1e-6
"""A tail whose index is 1 but for the rounding of two readings has no finite area."""


class Distortion:
    """It must be concave, as every bound on what lies beyond a table or a sample rests on that."""

    def __init__(self, function: Node, year: int | None) -> None:
        self._function, self._year = function, year or 1
        values = self._at(np.linspace(0, 1, 1025))
        if abs(values[0]) > 0 or abs(values[-1] - 1) > 1e-9 or self._at(_REMOTE)[0] > 1e-3:
            raise CedantError(_NO_DISTORTION)
        if np.diff(values).min() < -1e-12 or np.diff(values, 2).max() > 1e-8:
            raise CedantError(_NO_LOAD)

    def _at(self, chances: Array) -> Array:
        return Year(len(chances), {CHANCE: chances}, self._year).checked(self._function)

    def __call__(self, chances: Array | float) -> Array:
        return self._at(np.clip(np.ravel(chances), 0, 1)).reshape(np.shape(chances))

    @property
    def power(self) -> float:
        """That of a small chance, if g is a power of it. Any slower change counts as none."""
        with np.errstate(all="ignore"):
            far, near = np.diff(np.log(self(_REMOTE))) / np.diff(np.log(_REMOTE))
        return float(far) if math.isclose(far, near, rel_tol=_SAME_POWER) else 1.0

    def mean(self, values: Array, beyond: Array) -> float:
        """For rising values, and the chance of exceeding each."""
        return float(values[0] + np.diff(values) @ self(beyond[:-1]))


def tie_groups(totals: Array) -> Array:
    """Each total's place among the distinct ones, from 0 for the largest."""
    order = np.argsort(totals)[::-1]
    falling, groups = totals[order], np.empty(len(totals), dtype=np.intp)
    with np.errstate(invalid="ignore"):
        groups[order] = np.cumsum(np.append(False, ~close(falling[1:], falling[:-1])))
    return groups


def power_tail(near: tuple[float, float], far: tuple[float, float]) -> float:
    """The area beyond `far` under a power through two points, each a distance and a height."""
    if far[1] == 0:
        return 0.0
    if not 0 < near[0] < far[0]:
        return math.inf
    index = math.log(near[1] / far[1]) / math.log(far[0] / near[0])
    return far[0] * far[1] / (index - 1) if index > _DIVERGES else math.inf


_NO_DISTORTION = Diagnostic(
    "A distortion must rise from 0 to 1 as the chance does, with no jump at 0",
    hint="Try it on a few chances, such as 0, 1e-9 and 1.",
)
_NO_LOAD = Diagnostic(
    "A distortion must rise, and ever less steeply",
    hint="Otherwise it would price a risk below its mean, or a whole above the sum of its parts.",
)
