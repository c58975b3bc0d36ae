"""A law given that it lies within a range."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .base import ATOM_TOLERANCE, Floats, Law, plain, quiet
from .catalogue import LEAST_CHANCE, ParameterError, RemoteRangeError
from .counts import ZeroTruncated
from .discrete import Discrete
from .generating import TabulatedCount
from .integer import LONGEST_TABLE, NEGLECTED, IntegerLaw, nearly_whole
from .inversion import QuantileSpline
from .special import gauss_legendre

_CANCELLED = 8
"""A difference this many times smaller than its terms is worked out afresh."""
_AGREEMENT = 1e-11
"""Relative to those terms. A quadrature that is further from the difference has met a pole."""
_USUAL_DEPTH = 30.0
"""A tail of exp(-t) carries t roundings of its argument. This many are allowed for in any law."""


@quiet
def truncated(law: Law, lower: Any, upper: Any) -> Law:
    """The law given that lower < X <= upper. Raises `ParameterError` if that has no chance."""
    if isinstance(law, IntegerLaw):
        lower, upper = np.floor(nearly_whole(lower))[()], np.floor(nearly_whole(upper))[()]
    found = (_TruncatedCount if isinstance(law, IntegerLaw) else Truncated)(law, lower, upper)
    if not np.all(allowed := found.chance >= LEAST_CHANCE):
        is_empty = found.low > found.high if law.is_discrete else found.low >= found.high
        if isinstance(law, Discrete) or np.any(is_empty):
            title = "the distribution has no chance of lying in this range"
            raise ParameterError("above", title, None, allowed)
        hint = "If a parameter is random, keep it from its extremes with `min` or `max`."
        title = "the chance of this range is too small to work with"
        raise RemoteRangeError("above", title, hint, allowed)
    if found.varies and isinstance(law, Discrete):
        return law
    if isinstance(law, Discrete):
        return type(law)(*found.atoms())
    if np.all(upper >= law.high) and not np.ndim(lower):
        if np.all(lower < law.low if law.is_discrete else lower <= law.low):
            return law
        if isinstance(law, IntegerLaw) and lower == 0:
            return ZeroTruncated(law)
    return found


@quiet
def between(law: Law, x: Floats, y: Floats, order: int = 0, *, closed: bool = True) -> Floats:
    """E[X^order; x < X <= y], or X < y if not `closed`. One end is the same for all the points."""
    (below_x, above_x), (below_y, above_y) = _sides(law, x, order), _sides(law, y, order, closed)
    lower = np.abs(below_y) <= np.abs(above_x)
    whole = np.where(lower, below_y, above_x)
    found = np.where(x >= y, 0.0, whole - np.where(lower, below_x, above_y))
    cancelled = (_CANCELLED * np.abs(found) < np.abs(whole)) & (x < y)
    if cancelled.any() and not law.varies and not isinstance(law, Discrete):
        x, y = (np.broadcast_to(end, found.shape)[cancelled] for end in (x, y))
        afresh = (
            _summed(law, x, y, order, closed) if law.is_discrete else _integral(law, x, y, order)
        )
        agrees = np.abs(afresh - found[cancelled]) <= _AGREEMENT * np.abs(whole[cancelled])
        found[cancelled] = np.where(agrees, afresh, found[cancelled])
    return found if np.any(law.low < 0) and order % 2 else np.maximum(found, 0.0)


def _sides(law: Law, x: Floats, order: int, closed: bool = True) -> tuple[Floats, Floats]:
    """The partial moments on each side of x, with any atom there counted below if `closed`."""
    if closed and order == 0:
        return law.tails(x)
    mass = law.mass(x)
    on = np.where(mass == 0, 0.0, x**order * mass)
    below, above = law.below(x, order), law.above(x, order)
    return (below + on, above) if closed else (below, above + on)


def _integral(law: Law, x: Floats, y: Floats, order: int) -> Floats:
    """From the density, over intervals that hold little of a tail and so are short."""
    x, y = np.maximum(x, law.low), np.minimum(y, law.high)
    if law.low < 0:
        return gauss_legendre(lambda t: t**order * law.density(t), x, y - x)

    def in_logs(rise: Floats) -> Floats:
        t = x * np.exp(rise)
        return t ** (order + 1) * law.density(t)

    return gauss_legendre(in_logs, np.zeros_like(x), np.log1p((y - x) / x))


def _summed(law: Law, x: Floats, y: Floats, order: int, closed: bool) -> Floats:
    """From a table of whole numbers that ends at the common end, so that nothing is subtracted."""
    if not y.max() - x.min() < LONGEST_TABLE:
        return np.full(x.shape, np.nan)
    start, last = np.floor(nearly_whole([x.min(), y.max()])).tolist()
    values = np.arange(start + 1, last + 1)
    return between(Discrete(values, law.mass(values)), x, y, order, closed=closed)


def exceeds(x: Floats | float, y: Floats | float) -> NDArray[np.bool_]:
    """Whether x > y by more than rounding, as the language compares."""
    return np.asarray(x > y * (1 + np.copysign(ATOM_TOLERANCE, y)))


@dataclass(frozen=True, eq=False)
class Truncated(Law):
    """Each figure is read from the tail of the whole law that is nearer to the range."""

    law: Law
    lower: float
    upper: float

    central_moments_cancel = True

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        """With an item for each draw, if any parameter has."""
        return np.full(self.draws, self.lower), np.full(self.draws, self.upper)

    @cached_property
    def chance(self) -> Floats:
        """That the whole law gives to the range."""
        return between(self.law, *self._bounds)

    @cached_property
    def _outside(self) -> tuple[Floats, Floats]:
        """The chances that the whole law gives to either side of the range."""
        lower, upper = self._bounds
        return self.law.tails(lower)[0], self.law.tails(upper)[1]

    @property
    def conditioning(self) -> float:
        return _CANCELLED * max(-log(self.chance) / _USUAL_DEPTH, 1.0)

    @cached_property
    def low(self) -> float:
        return plain(np.maximum(self.law.low, self.lower))

    @cached_property
    def high(self) -> float:
        return plain(np.minimum(self.law.high, self.upper))

    @property
    def tail_index(self) -> float:
        return self.law.tail_index if np.any(self.upper == inf) else inf

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        lower, upper = self._bounds
        x = np.clip(x, lower, upper)
        below, above = between(self.law, lower, x), between(self.law, x, upper)
        return np.minimum(below / self.chance, 1.0), np.minimum(above / self.chance, 1.0)

    @quiet
    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        x = np.asarray(x, dtype=float)
        past = (x > self.upper) & (self.mass(x) == 0)
        within = between(self.law, self._bounds[0], np.minimum(x, self.upper), order, closed=False)
        return np.where(past, self.moment(order), within / self.chance)

    @quiet
    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        x = np.maximum(np.asarray(x, dtype=float), self.lower)
        if self.upper >= self.law.high:
            return np.asarray(self.law.above(x, order) / self.chance)
        return np.asarray(between(self.law, x, self._bounds[1], order) / self.chance)

    @quiet
    def density(self, x: Floats) -> Floats:
        return self.law.density(x) / self.chance

    @quiet
    def mass(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        inside = exceeds(x, self.lower) & ~exceeds(x, self.upper)
        return np.where(inside, self.law.mass(x) / self.chance, 0.0)

    def atoms(self) -> tuple[Floats, Floats]:
        values = self.law.atoms()[0]
        masses = self.mass(values)
        return values[masses > 0], masses[masses > 0]

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if self.varies or self.law.atoms()[0].size:
            return self.upper_quantile(levels)
        return np.clip(self._spline(levels), self.low, self.high)

    @cached_property
    def _spline(self) -> QuantileSpline:
        return QuantileSpline(self.upper_quantile)

    @quiet
    def quantile_between(self, p: Floats, q: Floats) -> Floats:
        before, after = self._outside
        x = self.law.quantile_between(before + p * self.chance, after + q * self.chance)
        x = np.where(p == 0, self.low, np.where(q == 0, self.high, np.clip(x, self.low, self.high)))
        return np.where((p >= 0) & (q >= 0), x, np.nan)

    def _quantile(self, p: Floats) -> Floats:
        return self.quantile_between(p, 1 - p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.quantile_between(1 - q, q)

    @cached_property
    def _moments(self) -> dict[int, float]:
        return {0: 1.0}

    def _moment(self, order: int) -> float:
        if order not in self._moments:
            self._moments[order] = float(between(self.law, *self._bounds, order) / self.chance)
        return self._moments[order]

    def _variance(self) -> float:
        return max(self.moment(2) - self.mean**2, 0.0)

    def _third_central_moment(self) -> float:
        return self.moment(3) - 3 * self.mean * self.variance - self.mean**3


class _TruncatedCount(Truncated):
    """Its bounds are whole numbers."""

    is_discrete = True

    @cached_property
    def low(self) -> float:
        return plain(np.maximum(self.law.low, self.lower + 1))

    @cached_property
    def _span(self) -> tuple[float, float]:
        rare, sure = np.array([NEGLECTED, 1.0]), np.array([1.0, NEGLECTED])
        first, last = super().quantile_between(rare, sure).tolist()
        return first, last

    @property
    def atom_count(self) -> int:
        """The length of `atoms()`, found without building them."""
        first, last = self._span
        return int(last - first) + 1

    @cached_property
    def _table(self) -> Discrete:
        first, last = self._span
        values = np.arange(first, last + 1)
        masses = self.law.mass(values)
        return TabulatedCount(values, masses / masses.sum())

    def atoms(self) -> tuple[Floats, Floats]:
        """All but 1e-30 of the probability at each end."""
        return self._table.atoms()

    @property
    def _is_listed(self) -> bool:
        return not self.varies and self.atom_count <= LONGEST_TABLE

    def invert(self, levels: Floats) -> Floats:
        return self._table.invert(levels) if self._is_listed else self.upper_quantile(levels)

    def quantile_between(self, p: Floats, q: Floats) -> Floats:
        # The table knows where a level meets a step exactly.
        if self._is_listed and np.all(np.minimum(p, q) > 1e15 * NEGLECTED):
            return self._table.quantile_between(p, q)
        return super().quantile_between(p, q)
