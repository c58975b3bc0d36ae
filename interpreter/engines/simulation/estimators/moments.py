"""Estimates of means, probabilities and higher moments."""

from dataclasses import replace
from math import sqrt

import numpy as np

from ....graph.arrays import Array
from ....graph.scalar import CANCELLATION
from .estimate import (
    FEW,
    UNSEEN,
    Doubt,
    Reach,
    SampleEstimate,
    UndefinedError,
    average,
    blocks,
    with_error,
)


class Spread:
    """A sample about its mean, in units of its widest deviation so that no power overflows."""

    def __init__(self, sample: Array) -> None:
        self.sample = sample
        low, high = float(sample.min()), float(sample.max())
        self.is_flat = high - low <= CANCELLATION * abs(high)
        self.mean = low if self.is_flat else average(lambda x: x, sample)
        self.unit = 1.0 if self.is_flat else max(high - self.mean, self.mean - low)
        self.unseen = min(UNSEEN / len(sample), 1.0)
        """The most probability that outcomes no path met are likely to hold."""

    def __call__(self, outcomes: Array) -> Array:
        return (outcomes - self.mean) / self.unit

    def moment(self, order: int) -> float:
        return average(lambda x: _power(self(x), order), self.sample)

    def doubted(self, estimate: SampleEstimate) -> SampleEstimate:
        """Marks an estimate that rests on the few paths that differ from the commonest outcome."""
        head = self.sample[: 4 * FEW + 1, 0]
        commonest, differing = np.sort(head)[len(head) // 2], 0
        for (block,) in blocks(self.sample):
            differing += int((np.abs(block - commonest) > 1e-9 * self.unit).any(axis=1).sum())
            if differing >= FEW:
                return estimate
        return replace(estimate, doubt=Doubt.LITTLE_VARIETY)


def _power(values: Array, order: int) -> Array:
    return values * values if order == 2 else values * values * values


def _scaled(estimate: SampleEstimate, unit: float, further_error: float = 0.0) -> SampleEstimate:
    return replace(estimate, error=(estimate.error + further_error) * unit)


def mean(sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(sample)
    if x.is_flat:
        return SampleEstimate(x.mean, x.unseen * reach(0, x.mean), Doubt.NO_VARIETY)
    # In a steady state every path may have the same average, and yet the years differ.
    estimate = _scaled(with_error(x.mean, x, sample), x.unit)
    return x.doubted(replace(estimate, error=estimate.error or x.unseen * x.unit))


def probability(sample: Array, reach: Reach) -> SampleEstimate:
    return mean(sample, lambda *_: 1.0)


def conditional_mean(sample: Array, condition: Array, reach: Reach) -> SampleEstimate:
    met = condition != 0
    paths = int(met.any(axis=1).sum())
    if paths == 0:
        hint = "If it can hold at all, raise `--trials` until it does."
        raise UndefinedError("The condition held in none of the trials", hint)
    x, share = Spread(sample[met][:, None]), float(met.mean())
    if x.is_flat:
        estimate = SampleEstimate(
            x.mean, min(UNSEEN / paths, 1) * reach(0, x.mean), Doubt.NO_VARIETY
        )
    else:
        estimate = with_error(x.mean, lambda value, held: x(value) * held / share, sample, met)
        estimate = x.doubted(_scaled(estimate, x.unit))
    return replace(estimate, doubt=Doubt.RARE_CONDITION) if paths < FEW else estimate


def covariance(first: Array, second: Array, reach: Reach) -> SampleEstimate:
    x, y = Spread(first), Spread(second)
    if x.is_flat or y.is_flat:
        a, b = (reach(k, s.mean) if s.is_flat else s.unit for k, s in enumerate((x, y)))
        return SampleEstimate(0.0, x.unseen * a * b, Doubt.NO_VARIETY)
    product = average(lambda a, b: x(a) * y(b), first, second)
    unit = x.unit * y.unit
    estimate = with_error(product * unit, lambda a, b: x(a) * y(b) - product, first, second)
    # Estimating the means has a second-order effect, which for a fair coin is the only one.
    curvature = x.unseen * sqrt(x.moment(2) * y.moment(2))
    return x.doubted(y.doubted(_scaled(estimate, unit, curvature)))


def variance(sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(sample)
    if x.is_flat:
        farthest = reach(0, x.mean)
        return SampleEstimate(0.0, x.unseen * farthest * farthest, Doubt.NO_VARIETY)
    squared = _variance(x)
    return replace(_scaled(squared, x.unit * x.unit), value=squared.value * x.unit * x.unit)


def _variance(x: Spread) -> SampleEstimate:
    second = x.moment(2)
    estimate = with_error(second, lambda value: _power(x(value), 2) - second, x.sample)
    return x.doubted(_scaled(estimate, 1.0, x.unseen * second))


def standard_deviation(sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(sample)
    if x.is_flat:
        return SampleEstimate(0.0, sqrt(x.unseen) * reach(0, x.mean), Doubt.NO_VARIETY)
    squared = _variance(x)
    sd = sqrt(squared.value)
    return SampleEstimate(sd * x.unit, squared.error / (2 * sd) * x.unit, squared.doubt)


def coefficient_of_variation(sample: Array, reach: Reach) -> SampleEstimate:
    x, centre = Spread(sample), mean(sample, reach)
    if x.mean == 0 or (abs(x.mean) <= centre.error and sample.min() < 0 < sample.max()):
        hint = "`CV` divides by the mean. Ask for `SD` instead."
        raise UndefinedError("This has no `CV`: its mean cannot be told from 0", hint)
    if x.is_flat:
        return _scaled(standard_deviation(sample, reach), 1 / abs(x.mean))
    second, level = x.moment(2), x.mean / x.unit

    def relative(value: Array) -> Array:
        return (_power(x(value), 2) - second) / (2 * second) - x(value) / level

    cv = sqrt(second) / level
    # A divisor that is itself uncertain makes the ratio's error lopsided.
    lopsided = 1 / max(1 - centre.error / abs(x.mean), 0.25)
    return x.doubted(_scaled(with_error(cv, relative, sample), abs(cv) * lopsided, x.unseen / 2))


def skewness(sample: Array, reach: Reach) -> SampleEstimate:
    x = Spread(sample)
    if x.is_flat:
        hint = "`Skew` divides by the standard deviation, which is 0 here."
        raise UndefinedError("This has no `Skew`: every trial gave the same value", hint)
    second, third = x.moment(2), x.moment(3)

    def influence(value: Array) -> Array:
        d = x(value)
        of_third = d * d * d - third - 3 * second * d
        return np.asarray(of_third - 1.5 * third / second * (d * d - second))

    estimate = with_error(third / second**1.5, influence, sample)
    return x.doubted(_scaled(estimate, second**-1.5, x.unseen * abs(third)))
