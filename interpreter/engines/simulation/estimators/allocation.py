"""Estimates of a part's share of a total's TVaR or distorted mean."""

from collections.abc import Callable
from dataclasses import replace
from math import isqrt

import numpy as np

from ....graph.arrays import Array
from ...distortion import Distortion, tie_groups
from .distorted import with_unseen_years
from .estimate import FEW, Doubt, Reach, SampleEstimate, UndefinedError
from .trials import Trials

_BAND = 4
"""The part's mean given the total is read in bands. The k-th ends (_BAND * k)^2 trials from the
top, so that a band is narrow beside the tail above it, and yet has many trials."""


def tail_share(
    trials: Trials, part: Array, total: Array, level: float, reach: Reach
) -> SampleEstimate:
    tail = 1 - level
    found, weights = _share(trials, part, total, lambda p: np.minimum(p / tail, 1.0))
    weighed = part[weights > 0]
    if weighed.size < FEW * part.shape[1] or trials.unseen > tail / 2:
        found = replace(found, doubt=Doubt.FAR_LEVEL)
    if weighed.min() == weighed.max():  # Years that no trial met may still differ.
        unseen = min(trials.unseen / tail, 1.0) * reach(0, found.value)
        return replace(found, error=max(found.error, unseen))
    return found


def distorted_share(
    trials: Trials, part: Array, total: Array, g: Distortion, reach: Reach
) -> SampleEstimate:
    """The years that no trial met can add no more than they would to the part's own price."""
    found, _ = _share(trials, part, total, g)
    sizes = np.abs(part)
    order = np.argsort(sizes, axis=None)
    return with_unseen_years(found, trials, sizes, order, g, reach)


def _share(
    trials: Trials, part: Array, total: Array, g: Callable[[Array], Array]
) -> tuple[SampleEstimate, Array]:
    """The mean of the part, where each year weighs the slope of g at its total; and those slopes.

    A trial has two effects: its own part counts, and it moves all smaller totals along g. The
    second needs the mean of the part at each total.
    """
    if not np.isfinite(part).all():
        raise UndefinedError("A part that can be unlimited has no share", "Limit it with `min`.")
    groups, chances, x = tie_groups(total.ravel()), trials.chances(total).ravel(), part.ravel()
    masses = np.bincount(groups, chances)
    reached = np.append(0.0, np.cumsum(masses))
    slopes = (np.diff(g(reached / reached[-1])) / masses)[groups]
    value = float((slopes * chances) @ x)
    # A band never parts a tie, and a tie that holds the end of one is a band of its own.
    ends = np.square(_BAND * np.arange(1, isqrt(len(x)) // _BAND + 1))
    cut = np.searchsorted(np.cumsum(counts := np.bincount(groups)), ends)
    starts = np.unique(np.r_[0, cut[counts[cut] > 1], cut + 1])
    starts = starts[starts < len(masses)]
    bands = np.searchsorted(starts, groups, side="right") - 1
    means = np.bincount(bands, chances * x) / np.bincount(bands, chances)
    edges, step = reached[starts[1:]], trials.heaviest / 2
    low, high = np.maximum(edges - step, edges / 2), np.minimum(edges + step, 1)
    moves = (g(high) - g(low)) / (high - low) * -np.diff(means)
    effects = slopes * (x - means[bands]) + np.append(np.cumsum(moves[::-1])[::-1], 0.0)[bands]
    effects -= effects @ chances
    unit = float(np.abs(effects).max()) or 1.0
    found = trials.estimate(value, unit, np.asarray, (effects / unit).reshape(part.shape))
    return replace(found, scale=trials.size_of(part)), slopes.reshape(part.shape)
