"""Importance sampling: a year's largest claim is made large more often, and weighted to match."""

from dataclasses import dataclass

import numpy as np

from ...graph.arrays import Array
from .model import Model

_MOST_YEARS = 5
"""Over more years each would be favoured too little to matter. Such paths are all equally likely,
so that one run can carry on from another whatever year it is asked for."""

_NEAR_SHARE, _NEAR_LEVEL, _FAR_SHARE = 0.4, 0.01, 0.3


@dataclass(frozen=True)
class Tilt:
    """The streams of claim sizes that are favoured, each as its year and name.

    They share a fixed part of the points, so the product of their weights stays below
    e^(_NEAR_SHARE + _FAR_SHARE) or near it however many they are. That makes it a defensive
    mixture (Hesterberg, 1995): a figure that the tilt does not suit loses little.
    """

    streams: tuple[tuple[int, str], ...] = ()

    def apply(self, points: Array) -> tuple[Array, Array]:
        """The level for each uniform point, and its weight: the slope of level against point."""
        near, far = _NEAR_SHARE / len(self.streams), _FAR_SHARE / len(self.streams)
        # Solves point = (1 - near) u + near u (1 + e) / (u + e), which crowds u below e.
        e = _NEAR_LEVEL
        b = near + e - points
        u = (np.sqrt(b * b + 4 * (1 - near) * e * points) - b) / (2 * (1 - near))
        density = 1 - near + near * e * (1 + e) / np.square(u + e)
        # Solves u = (1 - far) level + far sqrt(level), which reaches ever further into the tail.
        root = 2 * u / (far + np.sqrt(far * far + 4 * (1 - far) * u))
        return root * root, root / (((1 - far) * root + far / 2) * density)


NO_TILT = Tilt()


def tilt_for(model: Model, year: int) -> Tilt:
    """Favours each stream of claim sizes in each year that leads to this one's amounts."""
    years = range(model.start(year), year + 1)
    if len(years) > _MOST_YEARS:
        return NO_TILT
    streams = {
        (number if draw.key.year is None else draw.key.year, model.sizes[draw])
        for number in years
        for draw in (model.reporting if number == year else model.carrying).nodes
        # Where each claim has a law of its own, as in an event table, a high level is no large claim.
        if draw in model.sizes and draw.args[0].claims is not draw.claims
    }
    return Tilt(tuple(sorted(streams)))
