"""Estimates of means, probabilities and higher moments."""

from dataclasses import replace
from functools import cached_property
from math import sqrt

import numpy as np

from ....graph.arrays import Array
from ....graph.scalar import CANCELLATION, EQUALITY
from .estimate import FEW, Doubt, Reach, SampleEstimate, UndefinedError
from .trials import STANDARD_ERRORS, UNSEEN, Trials

_MOST_LOPSIDED = 4
"""The most that a ratio's error is widened because its divisor is uncertain too."""


class Spread:
    """A sample about its mean, in units of its widest deviation so that no power overflows."""

    def __init__(self, trials: Trials, sample: Array) -> None:
        self.trials, self.sample = trials, sample
        low, high = float(sample.min()), float(sample.max())
        self.is_flat = high - low <= CANCELLATION * abs(high)
        self.mean = low if self.is_flat else trials.average(lambda x: x, sample)
        self.unit = 1.0 if self.is_flat else max(high - self.mean, self.mean - low)

    def __call__(self, outcomes: Array) -> Array:
        return (outcomes - self.mean) * (1 / self.unit)

    @cached_property
    def second(self) -> float:
        return self.trials.average(lambda x: np.square(self(x)), self.sample)

    def doubted(self, estimate: SampleEstimate) -> SampleEstimate:
        """Marks an estimate that rests on the few paths that differ from the commonest outcome."""
        head = self.sample[: 4 * FEW + 1, 0]
        commonest, differing = np.sort(head)[len(head) // 2], 0
        gap = EQUALITY * min(self.unit, abs(commonest))
        for block in Trials(len(self.sample)).weighted(
            lambda x: abs(x - commonest) > gap, self.sample
        ):
            differing += int(np.count_nonzero(block))
            if differing >= FEW:
                return estimate
        return replace(estimate, doubt=Doubt.LITTLE_VARIETY)


def _widened(estimate: SampleEstimate, further_error: float, scale: float = 0.0) -> SampleEstimate:
    return replace(estimate, error=estimate.error + further_error, scale=scale)


def mean(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(trials, sample)
    if x.is_flat:
        return SampleEstimate(x.mean, trials.unseen * reach(0, x.mean), Doubt.NO_VARIETY)
    estimate = trials.estimate(x.mean, x.unit, x, sample)
    # In a steady state every path may have the same average, and yet the years differ.
    allowance = 0.0 if estimate.error else trials.unseen * x.unit
    return x.doubted(_widened(estimate, allowance, trials.size_of(sample)))


def probability(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    """The bound allows for a way to the event that no trial met, however light those that did."""
    estimate = mean(trials, sample, lambda *_: 1.0)
    error = max(estimate.error, trials.unseen / sample.shape[1])
    return SampleEstimate(min(max(estimate.value, 0.0), 1.0), error, estimate.doubt)


def conditional_mean(
    trials: Trials, sample: Array, condition: Array, reach: Reach
) -> SampleEstimate:
    met = condition != 0
    paths = int(met.any(axis=1).sum())
    if paths == 0:
        hint = "If it can hold at all, raise `--trials` until it does."
        raise UndefinedError("The condition held in none of the trials", hint)
    chances = trials.chances(sample)[met]
    x, share = Spread(Trials(len(chances), chances), sample[met][:, None]), float(chances.sum())
    if x.is_flat:
        unseen = min(max(UNSEEN / paths, trials.unseen / share), 1)
        estimate = SampleEstimate(x.mean, unseen * reach(0, x.mean), Doubt.NO_VARIETY)
    else:
        estimate = trials.estimate(x.mean, x.unit / share, lambda v, held: x(v) * held, sample, met)
        estimate = x.doubted(replace(estimate, scale=x.trials.size_of(x.sample)))
    return replace(estimate, doubt=Doubt.RARE_CONDITION) if paths < FEW else estimate


def covariance(trials: Trials, first: Array, second: Array, reach: Reach) -> SampleEstimate:
    x, y = Spread(trials, first), Spread(trials, second)
    if x.is_flat or y.is_flat:
        a, b = (reach(k, s.mean) if s.is_flat else s.unit for k, s in enumerate((x, y)))
        return SampleEstimate(0.0, trials.unseen * a * b, Doubt.NO_VARIETY)
    product, unit = trials.average(lambda a, b: x(a) * y(b), first, second), x.unit * y.unit
    estimate = trials.estimate(
        product * unit, unit, lambda a, b: x(a) * y(b) - product, first, second
    )
    # Estimating the means has a second-order effect, which for a fair coin is the only one.
    scale = sqrt(x.second * y.second) * unit
    return x.doubted(y.doubted(_widened(estimate, _curvature(trials) * scale, scale)))


def _curvature(trials: Trials) -> float:
    """The most that the error of a mean, squared, is likely to be as a share of the variance."""
    return min(STANDARD_ERRORS**2 * trials.heaviest, 1.0)


def variance(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(trials, sample)
    if x.is_flat:
        farthest = reach(0, x.mean)
        return SampleEstimate(0.0, trials.unseen * farthest * farthest, Doubt.NO_VARIETY)
    squared, unit = _variance(x), x.unit * x.unit
    return SampleEstimate(squared.value * unit, squared.error * unit, squared.doubt)


def _variance(x: Spread) -> SampleEstimate:
    estimate = x.trials.estimate(x.second, 1.0, lambda v: np.square(x(v)) - x.second, x.sample)
    if estimate.value <= 0:  # A control variate has overshot, on a sample that shows very little.
        estimate = replace(
            estimate, value=x.second, error=estimate.error + x.second - estimate.value
        )
    return x.doubted(_widened(estimate, _curvature(x.trials) * x.second))


def standard_deviation(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(trials, sample)
    if x.is_flat:
        return SampleEstimate(0.0, sqrt(trials.unseen) * reach(0, x.mean), Doubt.NO_VARIETY)
    squared = _variance(x)
    sd = sqrt(squared.value)
    return SampleEstimate(sd * x.unit, squared.error / (2 * sd) * x.unit, squared.doubt)


def coefficient_of_variation(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    x, centre = Spread(trials, sample), mean(trials, sample, reach)
    if x.mean == 0 or (abs(x.mean) <= centre.error and sample.min() < 0 < sample.max()):
        hint = "`CV` divides by the mean. Ask for `SD` instead."
        raise UndefinedError("This has no `CV`: its mean cannot be told from 0", hint)
    if x.is_flat:
        sd = standard_deviation(trials, sample, reach)
        return replace(sd, error=sd.error / abs(x.mean))
    level = x.mean / x.unit

    def relative(value: Array) -> Array:
        return (np.square(x(value)) - x.second) / (2 * x.second) - x(value) / level

    cv = sqrt(x.second) / level
    estimate = _widened(trials.estimate(cv, cv, relative, sample), _curvature(trials) * abs(cv) / 2)
    lopsided = 1 / max(1 - centre.error / abs(x.mean), 1 / _MOST_LOPSIDED)
    return x.doubted(replace(estimate, error=estimate.error * lopsided))


def skewness(trials: Trials, sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(trials, sample)
    if x.is_flat:
        hint = "`Skew` divides by the standard deviation, which is 0 here."
        raise UndefinedError("This has no `Skew`: every trial gave the same value", hint)
    second, third = x.second, trials.average(lambda v: np.square(x(v)) * x(v), sample)

    def influence(value: Array) -> Array:
        d = x(value)
        of_third = d * d * d - third - 3 * second * d
        return np.asarray(of_third - 1.5 * third / second * (d * d - second))

    skew = third / second**1.5
    estimate = trials.estimate(skew, second**-1.5, influence, sample)
    return x.doubted(_widened(estimate, _curvature(trials) * abs(skew), scale=1.0))
