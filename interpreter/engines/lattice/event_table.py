"""The loss from an event of a table, where each event's loss has a beta law of its own."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from ...distributions.base import Continuous, Floats
from ...distributions.bounded import Beta
from ...graph.arrays import Array
from ..roots import bracketed_root

_BLOCK = 1 << 18
_ORDERS = 4


class BetaMixture(Continuous):
    """Beta laws with these weights, which add up to 1. The work is linear in their number."""

    def __init__(self, laws: Beta, weights: Array) -> None:
        order = np.argsort(-np.broadcast_to(laws.maximum, weights.shape))
        self._a, self._b, self._maximum, self._weights = (
            np.broadcast_to(x, weights.shape)[order]
            for x in (laws.a, laws.b, laws.maximum, weights)
        )
        self._known: dict[float, Array] = {}

    @property
    def high(self) -> float:
        return float(self._maximum[0])

    @cached_property
    def _moments(self) -> Array:
        """Each law's moments of order 0, 1, 2 ..., times its weight."""
        steps = [self._maximum * (self._a + k) / (self._a + self._b + k) for k in range(_ORDERS)]
        return np.cumprod([self._weights, *steps], axis=0)

    @cached_property
    def small(self) -> float:
        """Below this, a partial moment has too few digits if it is read from the upper tail."""
        return self.mean / 1000

    def _above(self, x: Floats, order: int) -> Floats:
        new = np.unique([point for point in x.tolist() if point not in self._known])
        for part in self._blocks(new):
            self._known.update(zip(part.tolist(), self._all_above(part).T, strict=True))
        return np.array([self._known[point][order] for point in x.tolist()])

    def _all_above(self, x: Array) -> Array:
        """Every order from one incomplete beta function, by a recurrence that only adds."""
        reach = int(np.searchsorted(-self._maximum, -x[0]))
        a, b = self._a[:reach], self._b[:reach]
        share = np.minimum(x[:, None] / self._maximum[:reach], 1.0)
        tail = scipy.special.betainc(b, a, 1 - share)
        with np.errstate(divide="ignore"):
            term = np.exp(a * np.log(share) + b * np.log1p(-share) - self._log_beta[:reach]) / a
        found = np.empty((_ORDERS + 1, len(x)))
        for k in range(_ORDERS + 1):
            found[k] = tail @ self._moments[k, :reach]
            tail += term
            term *= share * ((a + b + k) / (a + k + 1))
        return found

    @cached_property
    def _log_beta(self) -> Array:
        return np.asarray(scipy.special.betaln(self._a, self._b))

    def _below(self, x: Floats, order: int) -> Floats:
        def block(part: Array) -> Array:
            shares = np.minimum(part[:, None] / self._maximum, 1.0)
            return np.asarray(
                scipy.special.betainc(self._a + order, self._b, shares) @ self._moments[order]
            )

        return np.concatenate([np.empty(0), *map(block, self._blocks(x))])

    def _blocks(self, x: Array) -> Iterator[Array]:
        step = max(_BLOCK // len(self._weights), 1)
        return (x[start : start + step] for start in range(0, len(x), step))

    def invert(self, levels: Floats) -> Floats:
        return self._upper_quantile(levels)

    def _quantile(self, p: Floats) -> Floats:
        return self._upper_quantile(1 - p)

    def _upper_quantile(self, q: Floats) -> Floats:
        def solved(chance: float) -> float:
            return bracketed_root(lambda x: chance - float(self.above(x)), 0, self.high, 1e-12)[1]

        return np.array([solved(chance) for chance in q.tolist()])

    def _moment(self, order: int) -> float:
        return float(self._moments[order].sum())

    def _variance(self) -> float:
        return self._moment(2) - self.mean**2

    def _third_central_moment(self) -> float:
        return self._moment(3) - 3 * self.mean * self.variance - self.mean**3


def chances_between(laws: Beta, low: Array, high: Array) -> Array:
    """For laws with arrays for parameters, each one's chance between its own two amounts."""
    low, high = (1 - np.minimum(end / laws.maximum, 1.0) for end in (low, high))
    return np.asarray(
        scipy.special.betainc(laws.b, laws.a, low) - scipy.special.betainc(laws.b, laws.a, high)
    )
