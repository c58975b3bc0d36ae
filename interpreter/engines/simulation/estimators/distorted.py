"""Estimates of a distorted mean."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ....graph.arrays import Array
from ....graph.scalar import EQUALITY
from ...distortion import Distortion, power_tail
from ..tail_checks.growth import Tails
from .estimate import FEW, Doubt, Reach, SampleEstimate, UndefinedError
from .trials import Trials

_MARGIN = 2
"""On the area of a tail that is extrapolated, as its power is itself estimated."""
_NEARER = 10
"""The power is read over a tenfold change in the number of paths beyond."""


def distorted_mean(
    trials: Trials, sample: Array, g: Distortion, tails: Sequence[Tails], reach: Reach
) -> SampleEstimate:
    """The error is that of sampling, and all the weight that g may give to years no trial met."""
    order = np.argsort(sample, axis=None)
    ordered, chances, beyond = _ranked(trials, sample, order)
    certain = [tail for tail in tails if tail.certain]
    if ordered[0] == -inf or any(tail.down <= 1 for tail in certain):
        hint = "Limit the amount from below, with `max`."
        raise UndefinedError("An amount with no mean on its lower side has no price", hint)
    if ordered[-1] == inf or any(tail.up * g.power <= 1 + EQUALITY for tail in certain):
        return SampleEstimate(inf, 0.0)
    value = g.mean(ordered, beyond)
    # The slope of g at each chance of exceeding, between the middles of the outcomes either side.
    slopes = -np.diff(g(beyond + chances / 2)) / ((chances[1:] + chances[:-1]) / 2)
    rising = np.append(0.0, np.cumsum(np.diff(ordered) * slopes))
    rising -= rising @ chances
    unit, effects = float(np.abs(rising).max()) or 1.0, np.empty(sample.size)
    effects[order] = rising / unit
    found = trials.estimate(value, unit, np.asarray, effects.reshape(sample.shape))
    return with_unseen_years(found, trials, sample, order, g, reach)


def _ranked(trials: Trials, sample: Array, order: Array) -> tuple[Array, Array, Array]:
    """The outcomes in rising order, their chances, and the chance of exceeding each."""
    ordered, chances = sample.ravel()[order], trials.chances(sample).ravel()[order]
    return ordered, chances, np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)


def with_unseen_years(
    found: SampleEstimate, trials: Trials, sample: Array, order: Array, g: Distortion, reach: Reach
) -> SampleEstimate:
    """Adds to the error the weight that g may give to larger outcomes than the sample's."""
    ordered, _, beyond = _ranked(trials, sample, order)
    median = float(ordered[np.searchsorted(-beyond, -0.5)])

    def point(exceeded: int) -> tuple[float, float]:
        """The outcome with so many paths beyond it: its distance from the median, and g there."""
        place = max(len(ordered) - 1 - exceeded * sample.shape[1], 0)
        return float(ordered[place] - median), float(g(beyond[place] or trials.heaviest))

    near, far, highest = point(_NEARER * FEW), point(FEW), float(ordered[-1])
    unmet = float(g(trials.unseen))
    unseen = unmet * reach(0, highest)
    if 0 < far[0] == near[0]:
        unseen = min(unseen, far[0] * unmet)
    elif (area := power_tail(near, far)) < inf:
        # The power is followed from where the sample still pins it down, to where it ends.
        index = 1 + far[0] * far[1] / area
        unseen = min(unseen, _MARGIN * area * (point(1)[1] / far[1]) ** (1 - 1 / index))
    if ordered[0] == highest:
        return SampleEstimate(found.value, unseen, Doubt.NO_VARIETY)
    doubt = Doubt.HEAVY_TAIL if unseen > _MARGIN * found.error else found.doubt
    return SampleEstimate(found.value, found.error + unseen, doubt, trials.size_of(sample))
