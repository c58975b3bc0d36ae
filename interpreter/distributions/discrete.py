"""A law given by a table of values and probabilities."""

from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .base import ATOM_TOLERANCE, Floats, Law, quiet
from .inversion import GuideTable

_ROUNDING = 4 * float(np.finfo(float).eps)


class Discrete(Law):
    """Finitely many atoms, which may be negative or +inf.

    The weights are taken as they come: they may sum to less than 1, or be slightly negative, as
    those from a Fourier transform are.
    """

    is_discrete = True

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        points = np.asarray(values, dtype=float).ravel()
        weights = np.asarray(probabilities, dtype=float).ravel()
        if points.size != weights.size:
            raise ValueError(f"{points.size} values have {weights.size} probabilities")
        if not (points[1:] > points[:-1]).all():
            rising = np.argsort(points)
            points = points[rising]
            starts = np.flatnonzero(np.append(True, points[1:] != points[:-1]))
            points, weights = points[starts], np.add.reduceat(weights[rising], starts)
        kept = weights != 0
        self.values: Floats = points[kept]
        self.probabilities: Floats = weights[kept]
        self._heads: dict[int, Floats] = {}
        self._tails: dict[int, Floats] = {}

    @property
    def low(self) -> float:
        return float(self.values[0]) if self.values.size else 0.0

    @property
    def high(self) -> float:
        return float(self.values[-1]) if self.values.size else 0.0

    @property
    def tail_index(self) -> float:
        # An atom at infinity leaves only the moment of order 0.
        return 1.0 if self.high == inf else inf

    @property
    def atom_count(self) -> int:
        return self.values.size

    def atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.probabilities

    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        return np.where(np.isnan(x), np.nan, self._head(order)[self._start(x)])

    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        return np.where(np.isnan(x), np.nan, self._tail(order)[self._stop(x)])

    def mass(self, x: ArrayLike) -> Floats:
        start, stop = self._start(x), self._stop(x)
        result = np.zeros(np.shape(x))
        one, several = stop - start == 1, stop - start > 1
        result[one] = self.probabilities[start[one]]
        if several.any():
            start, stop = start[several], stop[several]
            head, tail = self._head(0), self._tail(0)
            result[several] = np.where(
                head[stop] < tail[start], head[stop] - head[start], tail[start] - tail[stop]
            )
        return result

    def invert(self, levels: Floats) -> Floats:
        return self._guide(levels)

    @cached_property
    def _guide(self) -> GuideTable:
        return GuideTable(self.values, -self._falling)

    @quiet
    def _start(self, x: ArrayLike) -> NDArray[np.intp]:
        """The index of the first atom that is not below x."""
        x = np.asarray(x, dtype=float)
        return np.asarray(np.searchsorted(self.values, x * (1 - np.copysign(ATOM_TOLERANCE, x))))

    @quiet
    def _stop(self, x: ArrayLike) -> NDArray[np.intp]:
        """The index of the first atom above x."""
        x = np.asarray(x, dtype=float)
        edge = x * (1 + np.copysign(ATOM_TOLERANCE, x))
        return np.asarray(np.searchsorted(self.values, edge, side="right"))

    def _head(self, order: int) -> Floats:
        if order not in self._heads:
            self._heads[order] = running_sum(self._terms(order))
        return self._heads[order]

    def _tail(self, order: int) -> Floats:
        if order not in self._tails:
            self._tails[order] = running_sum(self._terms(order)[::-1])[::-1]
        return self._tails[order]

    @quiet
    def _terms(self, order: int, centre: float = 0.0) -> Floats:
        terms, distance = self.probabilities, self.values - centre
        for _ in range(order):
            terms = terms * distance
        return terms

    @cached_property
    def _rising(self) -> Floats:
        """P[X <= value], kept monotone so that it can be searched."""
        return np.maximum.accumulate(self._head(0)[1:])

    @cached_property
    def _falling(self) -> Floats:
        """-P[X > value], likewise."""
        return np.maximum.accumulate(-self._tail(0)[1:])

    # A level that meets a step but for rounding, as 90% meets 70% + 20%, has reached it.

    def _quantile(self, p: Floats) -> Floats:
        return self.values[np.searchsorted(self._rising[:-1], p * (1 - _ROUNDING))]

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.values[np.searchsorted(self._falling[:-1], -with_rounding(q))]

    @quiet
    def quantile(self, p: ArrayLike) -> Floats:
        # Weights that fall short of 1 are missing at the top, so P[X > x] is not 1 - P[X <= x].
        if abs(self._head(0)[-1] - 1) <= _ROUNDING or not self.values.size:
            return super().quantile(p)
        p = np.asarray(p, dtype=float)
        return np.where((p >= 0) & (p <= 1), self._quantile(p), np.nan)

    @quiet
    def upper_quantile(self, q: ArrayLike) -> Floats:
        q = np.asarray(q, dtype=float)
        return np.where((q >= 0) & (q <= 1), self._upper_quantile(q), np.nan)

    def _moment(self, order: int) -> float:
        return float(self._terms(order).sum())

    def _variance(self) -> float:
        return float(self._terms(2, self.mean).sum())

    def _third_central_moment(self) -> float:
        return float(self._terms(3, self.mean).sum())


def with_rounding(q: Floats) -> Floats:
    """A tail probability, raised by as much as working it out as 1 - p can have lost."""
    return q + np.minimum(_ROUNDING, q * ATOM_TOLERANCE)


@quiet
def running_sum(terms: Floats) -> Floats:
    """Sums of the first 0, 1, 2 ... terms, with each addition's rounding error put back."""
    sums = np.zeros(terms.size + 1)
    np.cumsum(terms, out=sums[1:])
    added = sums[1:] - sums[:-1]
    lost = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    lost[~np.isfinite(lost)] = 0.0
    sums[1:] += np.cumsum(lost)
    return sums
