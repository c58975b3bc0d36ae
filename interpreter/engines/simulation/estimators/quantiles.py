"""Estimates of VaR and TVaR."""

from dataclasses import replace
from math import ceil, floor, inf, isinf, sqrt

import numpy as np

from ....graph.arrays import Array
from .estimate import (
    FEW,
    UNSEEN,
    Doubt,
    Reach,
    SampleEstimate,
    UndefinedError,
    Z,
    average,
    with_error,
)


def value_at_risk(sample: Array, level: float, reach: Reach) -> SampleEstimate:
    """The error spans the order statistics that may be the quantile, which holds at atoms too."""
    ordered = np.sort(sample, axis=None)
    size = len(ordered)
    # 90% of 200,000 must be rank 180,000, whichever way the product is rounded.
    value = float(ordered[min(max(ceil(size * level * (1 - 1e-14)), 1), size) - 1])
    clustering = _clustering(sample, value)
    # The number of outcomes below the true quantile is binomial; the last term is for its skew.
    margin = Z * sqrt(size * level * (1 - level) * clustering) + 2 * clustering
    low, high = floor(size * level - margin), ceil(size * level + margin) + 1
    ends = float(ordered[max(low, 1) - 1]), float(ordered[min(high, size) - 1])
    error = max((abs(end - value) for end in ends if end != value), default=0.0)
    if (low < 1 or high > size) and not isinf(value):
        error = max(error, reach(0, value))
    few = size * min(level, 1 - level) < FEW * clustering
    return SampleEstimate(value, error, Doubt.FAR_LEVEL if few else None)


def _clustering(sample: Array, value: float) -> float:
    """How many outcomes of one path are worth one independent outcome, near this value."""
    years = sample.shape[1]
    if years == 1:
        return 1.0
    ratios = []
    for below in (sample < value, sample <= value):
        if 0 < (share := float(below.mean())) < 1:
            ratios.append(years * float(below.mean(axis=1).var()) / (share * (1 - share)))
    return max(1.0, *ratios) if ratios else float(years)


def tail_value_at_risk(sample: Array, level: float, reach: Reach) -> SampleEstimate:
    """TVaR is least at the true quantile, so an error in that has no first-order effect."""
    threshold = value_at_risk(sample, level, reach)
    start, highest = threshold.value, float(sample.max())
    if start == -inf:
        raise UndefinedError("This has no `TVaR`: its `VaR` is minus infinity", "Raise the level.")
    if level >= 1:
        return threshold
    if highest == start:
        unseen = min(UNSEEN / len(sample) / (1 - level), 1.0)
        return replace(threshold, error=max(threshold.error, unseen * reach(0, start)))

    def excess(outcomes: Array) -> Array:
        return np.asarray(np.maximum(outcomes - start, 0) / (highest - start))

    expected, unit = average(excess, sample), (highest - start) / (1 - level)
    estimate = with_error(start + expected * unit, lambda x: excess(x) - expected, sample)
    return SampleEstimate(estimate.value, estimate.error * unit, threshold.doubt or estimate.doubt)
