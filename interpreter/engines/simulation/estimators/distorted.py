"""Estimates of a distorted mean."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ....graph.arrays import Array
from ...distortion import Distortion, power_tail
from ..tail_checks.growth import Tails
from .estimate import FEW, UNSEEN, Doubt, Reach, SampleEstimate, UndefinedError, with_error


def distorted_mean(
    sample: Array, g: Distortion, tails: Sequence[Tails], reach: Reach
) -> SampleEstimate:
    """The error is that of sampling, and all the weight that g may give to years no trial met."""
    ordered = np.sort(sample, axis=None)
    certain = [tail for tail in tails if tail.certain]
    if ordered[0] == -inf or any(tail.down <= 1 for tail in certain):
        hint = "Limit the amount from below, with `max`."
        raise UndefinedError("An amount with no mean on its lower side has no price", hint)
    if ordered[-1] == inf or any(tail.up * g.power <= 1 + 1e-9 for tail in certain):
        return SampleEstimate(inf, 0.0)
    size, paths = len(ordered), len(sample)
    beyond = np.arange(size - 1, -1, -1) / size
    value = g.mean(ordered, beyond)
    slopes = -np.diff(g(np.arange(size - 0.5, 0, -1) / size)) * size
    effects = np.append(0.0, np.cumsum(np.diff(ordered) * slopes))
    effects -= effects.mean()
    unit = float(np.abs(effects).max()) or 1.0
    found = with_error(value, lambda x: effects[np.searchsorted(ordered, x)] / unit, sample)
    error = found.error * unit

    def point(exceeded: int) -> tuple[float, float]:
        place = max(size - 1 - exceeded * sample.shape[1], 0)
        return float(ordered[place] - ordered[size // 2]), float(g(exceeded / paths))

    near, far, highest = point(10 * FEW), point(FEW), float(ordered[-1])
    unseen = float(g(UNSEEN / paths)) * reach(0, highest)
    if 0 < far[0] == near[0]:
        unseen = min(unseen, far[0] * float(g(UNSEEN / paths)))
    elif (area := power_tail(near, far)) < inf:
        # The power is followed from where the sample still pins it down, to where it ends.
        index = 1 + far[0] * far[1] / area
        unseen = min(unseen, 2 * area * (float(g(1 / paths)) / far[1]) ** (1 - 1 / index))
    if ordered[0] == highest:
        return SampleEstimate(value, unseen, Doubt.NO_VARIETY)
    return SampleEstimate(
        value, error + unseen, Doubt.HEAVY_TAIL if unseen > 2 * error else found.doubt
    )
