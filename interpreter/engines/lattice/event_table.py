"""The loss from an event of a table, where each event's loss has a beta law of its own."""

from functools import cached_property, lru_cache

import numpy as np
import scipy

from ...distributions.base import Continuous, Floats
from ...distributions.bounded import Beta
from ...graph.arrays import Array
from ..roots import bracketed_root
from .beta_sums import BetaSum, TabulatedBetaSum

_FEW, _TABULATED_FROM = 16, 5_000
"""The events above which a table of their density pays: for a lattice, and for two points."""


class BetaMixture(Continuous):
    """Beta laws with these weights, which add up to 1."""

    def __init__(self, laws: Beta, weights: Array) -> None:
        parameters = np.array(np.broadcast_arrays(laws.a, laws.b, laws.maximum, weights))
        self._laws = _beta_sum(parameters.tobytes())
        self._last: dict[bool, tuple[Array, Array]] = {}

    @cached_property
    def high(self) -> float:
        return float(self._laws.maximum.max())

    @cached_property
    def small(self) -> float:
        """Below this, a partial moment has too few digits if it is read from the upper tail."""
        return self.mean / 1000

    @cached_property
    def _sum(self) -> BetaSum | TabulatedBetaSum:
        return self._laws if len(self._laws) <= _FEW else _tabulated(self._laws)

    def _above(self, x: Floats, order: int) -> Floats:
        return np.array(self._tails(x, True)[order])

    def _below(self, x: Floats, order: int) -> Floats:
        return np.array(self._tails(x, False)[order])

    def _tails(self, x: Floats, upper: bool) -> Array:
        """All orders come together, and are asked for one after another."""
        if upper not in self._last or not np.array_equal(self._last[upper][0], x):
            points, places = np.unique(x, return_inverse=True)
            self._last[upper] = x.copy(), self._sum.tails(points, upper)[:, places]
        return self._last[upper][1]

    def invert(self, levels: Floats) -> Floats:
        return self._upper_quantile(levels)

    def _quantile(self, p: Floats) -> Floats:
        return self._upper_quantile(1 - p)

    def _upper_quantile(self, q: Floats) -> Floats:
        def solved(chance: float) -> float:
            return bracketed_root(lambda x: chance - float(self.above(x)), 0, self.high, 1e-12)[1]

        return np.array([solved(chance) for chance in q.tolist()])

    def _moment(self, order: int) -> float:
        return float(self._laws.moments[order].sum())

    def _variance(self) -> float:
        return self._moment(2) - self.mean**2

    def _third_central_moment(self) -> float:
        return self._moment(3) - 3 * self.mean * self.variance - self.mean**3


@lru_cache(maxsize=4)
def _beta_sum(parameters: bytes) -> BetaSum:
    """The layers of a tower all have the same events."""
    return BetaSum(*np.frombuffer(parameters).reshape(4, -1))


_tabulated = lru_cache(maxsize=4)(TabulatedBetaSum)


class EventGroups:
    """A table's events, in groups that share their terms."""

    def __init__(self, laws: Beta, weights: Array, groups: Array) -> None:
        self._parameters = np.array(np.broadcast_arrays(laws.a, laws.b, laws.maximum, weights))
        self._groups, self._sizes = groups, np.bincount(groups)

    def mixture(self, groups: Array, shares: Array) -> tuple[float, BetaMixture | None]:
        """The chance and the law of an event from these groups, each counted by its share."""
        each = np.bincount(groups, shares, len(self._sizes))[self._groups]
        a, b, maximum, weights = self._parameters[:, each != 0]
        weights = weights * each[each != 0]
        total = float(weights.sum())
        return total, BetaMixture(Beta(a, b, maximum), weights / total) if total else None

    def chances_between(self, groups: Array, low: Array, high: Array) -> Array:
        """For each of these groups, the chance of its events with a loss between two amounts."""
        is_large = self._sizes[groups] > _TABULATED_FROM
        # Every pair of a small group and one of its events.
        counts = np.where(is_large, 0, self._sizes[groups])
        items = np.repeat(np.arange(len(groups)), counts)
        offsets = (np.cumsum(self._sizes) - self._sizes)[groups] - (np.cumsum(counts) - counts)
        events = np.argsort(self._groups, kind="stable")[offsets[items] + np.arange(len(items))]
        a, b, maximum, weights = self._parameters[:, events]
        tails = [
            scipy.special.betainc(b, a, 1 - np.minimum(x[items] / maximum, 1)) for x in (low, high)
        ]
        found = np.bincount(items, weights * (tails[0] - tails[1]), len(groups)).astype(float)
        for k in np.flatnonzero(is_large):
            total, mixture = self.mixture(groups[k : k + 1], np.ones(1))
            if mixture is not None:
                found[k] = total * (mixture.above(low[k]) - mixture.above(high[k]))
        return found
