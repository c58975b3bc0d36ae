"""Importance sampling: small levels, which are large amounts, are drawn more often and weighted."""

from typing import NamedTuple

import numpy as np

from ...distributions.catalogue import Tail
from ...graph.arrays import Array
from ...graph.node import Node
from ...graph.walk import has_constant_parameters
from ..laws import fixed_law


class Tilt(NamedTuple):
    """A defensive mixture (Hesterberg, 1995): two shares of the points move, and the rest stay."""

    near: float
    """The share that is crowded towards levels below `level`."""
    level: float
    far: float
    """The share that takes the square of a uniform level, and so reaches far into a heavy tail."""

    def shared(self, streams: int) -> "Tilt":
        """For each of so many streams. Their weights' product is no larger than one's alone."""
        return Tilt(self.near / streams, self.level, self.far / streams)

    def apply(self, points: Array) -> tuple[Array, Array]:
        """The level for each uniform point, and its weight: the slope of level against point."""
        near, e, far = self
        # Solves point = (1 - near) u + near u (1 + e) / (u + e).
        b = near + e - points
        u = (np.sqrt(b * b + 4 * (1 - near) * e * points) - b) / (2 * (1 - near))
        density = 1 - near + near * e * (1 + e) / np.square(u + e)
        if not far:
            return u, 1 / density
        # Solves u = (1 - far) level + far sqrt(level).
        root = 2 * u / (far + np.sqrt(far * far + 4 * (1 - far) * u))
        return root * root, root / (((1 - far) * root + far / 2) * density)


# Tuned on the bounds of the mean, SD, 1-in-200 VaR and TVaR of three programmes, over several
# seeds: a catastrophe tower, a whole account, and three years of two layers. Tilting the second
# largest claim too, or each stream by more than its share, widened them.
LARGEST_CLAIM = Tilt(near=0.5, level=0.03, far=0.2)
COUNT = Tilt(near=0.5, level=0.1, far=0.1)
HEAVY_DRAW = Tilt(near=0.0, level=1.0, far=0.3)
"""Without it the SD of a lognormal with sigma 1.5 missed its bound once in 15, at 20,000 trials."""

_FAR_LEVELS = np.array([0.5, 1e-4, 1e-8])
_HEAVY = 2.5
"""How many times further from the median the last of those lies than the one before. It is 2.1 for
an exponential, and 2.5 for a lognormal with sigma 0.4."""


def has_heavy_tail(law: Node) -> bool:
    """Whether much of its higher moments may lie beyond the largest of a plain sample."""
    if not has_constant_parameters(law):
        family = law.law_spec.family
        return family is not None and (
            family.tail is Tail.POWER or law.law_spec.name == "lognormal"
        )
    median, far, further = fixed_law(law).upper_quantile(_FAR_LEVELS).tolist()
    return not further - median <= _HEAVY * (far - median)
