"""The VaR of a sum of independent blocks, from a sample of each.

Convolving the samples pairs every outcome of one block with every outcome of the others. That
leaves only the error of each block alone, in a function that the other blocks have smoothed.
"""

from collections.abc import Sequence
from functools import reduce
from math import inf

import numpy as np

from ....graph.arrays import Array
from ..sobol import SCRAMBLINGS
from .estimate import SampleEstimate
from .trials import Trials, between_scramblings, bound

_STEPS = 1 << 13
MOST_BLOCKS = 12
"""Each block is rounded by up to half a step. With this many that is still a third of the aim."""
_BRACKET = 3
"""The lattice reaches this many of a rough estimate's bounds beyond that estimate."""

Block = tuple[Trials, Array]


def convolved_value_at_risk(
    blocks: Sequence[Block], offset: float, level: float, rough: SampleEstimate
) -> SampleEstimate:
    """Of the blocks' sum plus `offset`. The error is infinite where a lattice does not serve."""
    # The lattice runs from one end of the sum to the quantile, so a long tail beyond costs nothing.
    lowest = offset + sum(float(sample.min()) for _, sample in blocks)
    highest = offset + sum(float(sample.max()) for _, sample in blocks)
    sign, start = (1, lowest) if rough.value - lowest <= highest - rough.value else (-1, highest)
    step = (sign * (rough.value - start) + _BRACKET * rough.error) / (_STEPS - len(blocks))
    if not 0 < step < inf:
        return SampleEstimate(rough.value, inf)
    lattices = [_Binned(trials, sign * sample[:, 0], step) for trials, sample in blocks]
    place, error = _quantile(lattices, level if sign > 0 else 1 - level)
    rounding = len(blocks) / 2
    return SampleEstimate(start + sign * place * step, (error + rounding) * step, None, rough.scale)


class _Binned:
    """A block's outcomes in whole steps above the least, and their mass by scrambling."""

    def __init__(self, trials: Trials, values: Array, step: float) -> None:
        self.places = np.minimum(np.rint((values - values.min()) / step), _STEPS).astype(np.intp)
        self.chances = trials.chances(values[:, None])[:, 0]
        cells = np.arange(len(values)) % SCRAMBLINGS * (_STEPS + 1) + self.places
        masses = np.bincount(cells, self.chances, SCRAMBLINGS * (_STEPS + 1)) * SCRAMBLINGS
        masses = masses.reshape(SCRAMBLINGS, -1)
        self.totals, self.masses = masses.sum(axis=1), masses[:, :-1]


def _convolve(first: Array, second: Array) -> Array:
    transforms = np.fft.rfft(first, 2 * _STEPS) * np.fft.rfft(second, 2 * _STEPS)
    return np.fft.irfft(transforms)[..., :_STEPS]


def _quantile(blocks: Sequence[_Binned], level: float) -> tuple[int, float]:
    """In steps, with Woodruff's bound."""
    totals = np.prod([block.totals for block in blocks], axis=0)
    each = reduce(_convolve, (block.masses for block in blocks)).cumsum(axis=1) / totals.sum()
    at_most = np.maximum.accumulate(each.sum(axis=0))
    place = int(np.searchsorted(at_most, level))
    if place == _STEPS:
        return place, inf
    sides = [max(place - 1, 0), place]
    effects = each[:, sides] - np.outer(totals / totals.sum(), at_most[sides])
    margin = bound(between_scramblings(effects).max(), _jump(blocks, place))
    low, high = np.searchsorted(at_most, [level - margin, level + margin])
    return place, float(max(place - low, high - place)) if margin < level and high < _STEPS else inf


def _jump(blocks: Sequence[_Binned], place: int) -> float:
    """How far one path moves the chance at a place, averaged by its share of the variance."""
    second = third = 0.0
    for block in blocks:
        others = reduce(_convolve, (b.masses.mean(axis=0) for b in blocks if b is not block))
        given = np.zeros(_STEPS + 1)
        given[: place + 1] = others.cumsum()[place::-1]
        effects = given[block.places]
        effects = np.abs(effects - (effects * block.chances).sum()) * block.chances
        second += float(np.square(effects).sum())
        third += float((effects * effects * effects).sum())
    return third / second if second else 0.0
