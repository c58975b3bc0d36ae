"""Estimates of VaR and TVaR."""

from dataclasses import replace
from math import inf, isinf, sqrt

import numpy as np

from ....graph.arrays import Array
from .estimate import FEW, Doubt, Reach, SampleEstimate, UndefinedError
from .trials import Trials, bound

_PILOT_PATHS, _PILOT_SHARE = 1 << 14, 16
"""The first so many paths, or one in so many, show where to look for a quantile."""
_WINDOW = 5
"""The pilot's standard errors, as independent paths would have them, on each side of a level."""
_ROUNDING = 1e-12
"""90% of 200,000 trials must be trial 180,000, whichever way their chances were rounded."""


class Quantiles:
    """A weighted sample's quantiles near a level. Only the outcomes near it are sorted."""

    def __init__(self, trials: Trials, sample: Array, level: float) -> None:
        self._trials, self._sample = trials, sample
        low, high = -inf, inf
        if trials.paths > 2 * _PILOT_PATHS:
            size = max(_PILOT_PATHS, trials.paths // _PILOT_SHARE)
            weights = None if trials.weights is None else trials.weights[:size]
            pilot = Quantiles(Trials(size, weights), sample[:size], level)
            margin = _WINDOW * sqrt((level * (1 - level) + 1 / size) / size)
            low = pilot(level - margin) if level > margin else low
            high = pilot(level + margin) if level + margin < 1 else high
        self._sort(low, high)

    def _sort(self, low: float, high: float) -> None:
        trials, sample = self._trials, self._sample
        places = np.flatnonzero((sample >= low) & (sample <= high))
        values = sample.ravel()[places]
        if trials.weights is None:
            self._values, weights = np.sort(values), np.arange(len(values) + 1)
        else:
            order = np.argsort(values)
            self._values = values[order]
            weights = np.append(0.0, np.cumsum(trials.weights[places[order] // sample.shape[1]]))
        below = trials.average(lambda x: x < low, sample)
        self._at_most = below + weights / (trials.total * sample.shape[1])

    def __call__(self, level: float) -> float:
        """The least outcome with so much probability at or below it."""
        level *= 1 - _ROUNDING
        if (
            len(self._values) < self._sample.size
            and not self._at_most[0] < level <= self._at_most[-1]
        ):
            self._sort(-inf, inf)
        place = int(np.searchsorted(self._at_most[1:], level))
        return float(self._values[min(place, len(self._values) - 1)])


def value_at_risk(trials: Trials, sample: Array, level: float, reach: Reach) -> SampleEstimate:
    """Woodruff's (1952) interval: the bound on the chance below the quantile, read as amounts.

    It needs no density, and so holds at point masses and across gaps.
    """
    quantile = Quantiles(trials, sample, level)
    first = quantile(level)
    # The true quantile may lie on either side of a point mass, so the chance is bounded on each.
    sides = [sample < first, sample <= first]
    if np.count_nonzero(sides[0]) + 1 == np.count_nonzero(sides[1]):
        del sides[0 if level <= 0.5 else 1]
    shifts, margins, jumps = zip(
        *(_chance_error(trials, below, level) for below in sides), strict=True
    )
    few = min(level, 1 - level) < FEW * jumps[0 if level > 0.5 else -1]
    margin = max(*margins, trials.unseen / sample.shape[1] if few else 0.0)
    value = quantile(level - sum(shifts) / len(shifts))
    low, high = level - max(shifts) - margin, level - min(shifts) + margin
    ends = quantile(low), quantile(high)
    error = max((abs(end - value) for end in ends if end != value), default=0.0)
    if (low <= 0 or high >= 1) and not isinf(value):
        error = max(error, reach(0, value))
    return SampleEstimate(value, error, Doubt.FAR_LEVEL if few else None, trials.size_of(sample))


def _chance_error(trials: Trials, below: Array, level: float) -> tuple[float, float, float]:
    """The correction to the chance of `below`, the bound on its error, and a path's part."""
    chance = trials.average(lambda x: x, below)
    effects = trials.effects(lambda x: x - chance, below)
    shift, spread = trials.spread(effects.by_scrambling)
    jump = _typical_chance(trials, below != (level > 0.5))
    if (years := below.shape[1]) > 1:  # Only some of a path's years cross the quantile together.
        jump = max(effects.jump, jump / years)
    return shift, float(bound(spread, jump)), jump


def _typical_chance(trials: Trials, among: Array) -> float:
    """The probability that one of these paths stands for, averaged by their shares of the variance.

    That is the average which sets the skewness of their sum.
    """
    if trials.weights is None or not among.any():
        return trials.heaviest
    second = third = 0.0
    for weights in trials.weighted(np.asarray, among):
        squares = np.square(weights)
        second, third = second + float(squares.sum()), third + float((squares * weights).sum())
    return third / second / trials.total


def tail_value_at_risk(trials: Trials, sample: Array, level: float, reach: Reach) -> SampleEstimate:
    """TVaR is least at the true quantile, so an error in that has only a second-order effect."""
    threshold = value_at_risk(trials, sample, level, reach)
    start, highest = threshold.value, float(sample.max())
    if start == -inf:
        raise UndefinedError("This has no `TVaR`: its `VaR` is minus infinity", "Raise the level.")
    if level >= 1:
        return threshold
    if highest == start:
        unseen = min(trials.unseen / (1 - level), 1.0)
        return replace(threshold, error=max(threshold.error, unseen * reach(0, start)))

    def excess(outcomes: Array) -> Array:
        return np.asarray(np.maximum(outcomes - start, 0) / (highest - start))

    expected, unit = trials.average(excess, sample), (highest - start) / (1 - level)
    estimate = trials.estimate(
        start + expected * unit, unit, lambda x: excess(x) - expected, sample
    )
    return replace(estimate, doubt=threshold.doubt or estimate.doubt, scale=threshold.scale)
