"""How narrow a bound a simulation aims at, when the number of trials is left to it."""

from math import isinf

from ...graph.measures import Measure
from .estimators.estimate import Doubt, SampleEstimate

_MEAN, _RISK, _CHANCE = 4e-4, 2e-3, 5e-3
"""Relative bounds. Two structures are told apart by the fourth digit of a mean and the third of a
measure of risk; a chance is seldom quoted to more than two."""
_AIMS = {
    Measure.MEAN: _MEAN,
    Measure.VARIANCE: 2 * _RISK,
    Measure.COVARIANCE: 2 * _RISK,
    Measure.SKEW: 3 * _RISK,
    Measure.PROBABILITY: _CHANCE,
}
_LEAST_CHANCE = 0.01
"""A smaller chance aims at the same absolute bound as this one."""
_NEAR_ZERO = 0.25
"""A figure below this share of its estimate's `scale` is judged as if it were that large."""
_INCURABLE = (None, Doubt.HEAVY_TAIL)
"""More trials may clear any other doubt."""


def meets_aim(measure: Measure, estimate: SampleEstimate, tolerance: float) -> bool:
    """A `tolerance` wider than the aim takes its place."""
    size = max(abs(estimate.value), _NEAR_ZERO * estimate.scale)
    if measure is Measure.PROBABILITY:
        size = max(min(size, 1 - size), _LEAST_CHANCE)
    narrow = estimate.error <= max(_AIMS.get(measure, _RISK), tolerance) * size
    return isinf(estimate.value) or (narrow and estimate.doubt in _INCURABLE)
