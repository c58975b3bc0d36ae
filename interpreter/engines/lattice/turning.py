"""Which tail of a law to read a partial moment from."""

import math
from functools import lru_cache

import numpy as np

from ...distributions.base import Law
from .event_table import BetaMixture

_DOUBLINGS = 2.0 ** np.arange(0, 80, 2)


@lru_cache(maxsize=256)
def turning_point(law: Law, order: int) -> float:
    """Roughly where half of the moment lies on either side.

    The moment of a cell is a difference of two partial moments, and keeps its digits only if it is
    read from the smaller side. Under a wide lognormal, the second moment turns far past the median.
    """
    if order >= law.tail_index:
        return math.inf
    if isinstance(law, BetaMixture):
        return law.small
    if not order:
        return float(law.quantile(0.5))
    points = turning_point(law, 0) * _DOUBLINGS
    if points[0] <= 0:
        return float(points[0])
    short = int(np.count_nonzero(law.above(points, order) > law.moment(order) / 2))
    return float(points[max(short - 1, 0)])
