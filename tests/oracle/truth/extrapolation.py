"""A true figure with the oracle's allowance for its own error."""

from math import isfinite
from typing import NamedTuple

ROUNDING = 2e-11


class Truth(NamedTuple):
    value: float
    allowance: float


def exactly(value, slack=0.0):
    value = float(value)
    return Truth(value, float(slack) + ROUNDING * abs(value) if isfinite(value) else 0.0)


def extrapolated(readings):
    """Richardson's rule on three readings, each with its slack, on cells half as wide as the last.

    The allowance is half as much again as the gap between the rule's two results, of which the
    better is kept. Where the changes do not fall fourfold, it is at least the larger change.
    """
    (coarse, _), (middle, _), (fine, slack) = readings
    if not isfinite(total := coarse + middle + fine):
        return exactly(total)
    first, second = middle - coarse, fine - middle
    gap = abs(4 * second - first) / 3
    regular = gap <= 0.2 * abs(second)
    error = 1.5 * gap + 1e-3 * abs(second) if regular else max(abs(first), 3 * abs(second))
    return exactly(fine + second / 3, error + 2 * slack)
