"""What the parametric counts share: everything that follows from a few closed forms."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import inf

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .base import ATOM_TOLERANCE, Complexes, Count, Floats, Law, quiet
from .discrete import Discrete, with_rounding

NEGLECTED = 1e-30
LONGEST_TABLE = 1_000_000
_LONGEST_WALK = 64
"""Steps up from 0, which together cost about as much as a search of the distribution function."""
_LEAST_WALKED = 1e-7
"""A walk subtracts from 1, so it keeps too few digits of any smaller level."""
_LARGEST = 2.0**53
"""Beyond this, floats skip whole numbers."""

Recursion = tuple[Floats | float, Floats | float]

# Stirling numbers: n^k as a sum of the falling factorials 1, n, n(n - 1) ...
_FALLING = ((1,), (0, 1), (0, 1, 1), (0, 1, 3, 1), (0, 1, 7, 6, 1))


class IntegerLaw(Law, Count):
    """A law on 0, 1, 2 ... whose family is closed under differentiating the generating function.

    Partial moments come from distribution functions, not from the table of atoms, so they hold in
    tails and at sizes that no table reaches.
    """

    is_discrete = True

    @abstractmethod
    def _factorial_moment(self, order: int) -> float:
        """E[N (N - 1) ... (N - order + 1)]."""

    @abstractmethod
    def _reduced(self, order: int) -> "IntegerLaw":
        """The law whose generating function is proportional to that derivative of this one's."""

    @abstractmethod
    def _at_most(self, n: Floats) -> Floats:
        """P[N <= n] for whole 0 <= n < high."""

    @abstractmethod
    def _more_than(self, n: Floats) -> Floats:
        """P[N > n] for whole n >= 0."""

    @abstractmethod
    def _probability(self, n: Floats) -> Floats:
        """P[N = n] for whole 0 <= n <= high."""

    @abstractmethod
    def _log_chance_of_none(self) -> float:
        """log P[N = 0]."""

    @abstractmethod
    def _recursion(self) -> Recursion:
        """Panjer's a and b. Unlike `panjer`, it serves array parameters."""

    @quiet
    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        return self._partial_moment(np.ceil(nearly_whole(x)) - 1, order, upper=False)

    @quiet
    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        return self._partial_moment(np.floor(nearly_whole(x)), order, upper=True)

    def _partial_moment(self, n: Floats, order: int, *, upper: bool) -> Floats:
        """E[N^order; N > n] or E[N^order; N <= n]."""
        distinct, positions = np.unique(np.ravel(n), return_inverse=True)
        total = np.zeros_like(distinct)
        for k, weight in enumerate(_FALLING[order]):
            if weight:
                tail = self._reduced(k)._tail(distinct - k, upper=upper)
                total += weight * self._factorial_moment(k) * tail
        return total[positions].reshape(np.shape(n))

    def _tail(self, n: Floats, *, upper: bool) -> Floats:
        result = np.where(n < 0, float(upper), np.where(n >= self.high, float(not upper), np.nan))
        inside = (n >= 0) & (n < self.high)
        law = self.for_draws(inside)
        result[inside] = (law._more_than if upper else law._at_most)(n[inside])
        return result

    @quiet
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        n = np.floor(nearly_whole(x))
        return self._tail(n, upper=False), self._tail(n, upper=True)

    @quiet
    def mass(self, x: ArrayLike) -> Floats:
        n = nearly_whole(x)
        result = np.zeros(n.shape)
        possible = (n % 1 == 0) & (n >= 0) & (n <= self.high)
        result[possible] = self._probability(n[possible])
        return result

    @cached_property
    @quiet
    def _span(self) -> tuple[int, int]:
        level = np.array([NEGLECTED])
        return int(self._search_below(level)[0]), int(self._search_above(level)[0])

    @property
    def atom_count(self) -> int:
        """The length of `atoms()`, found without building them."""
        first, last = self._span
        return last - first + 1

    @cached_property
    @quiet
    def _table(self) -> Discrete:
        first, last = self._span
        values = np.arange(first, last + 1.0)
        probabilities = self._probability(values)
        return Discrete(values, probabilities / probabilities.sum())

    def atoms(self) -> tuple[Floats, Floats]:
        """All but 1e-30 of the probability at each end."""
        return self._table.atoms()

    @quiet
    def invert(self, levels: Floats) -> Floats:
        """Raises `OverflowError` for a count too large to be held exactly."""
        mean = self._factorial_moment(1)
        if np.max(mean) > _LARGEST:
            raise OverflowError
        if np.ndim(mean) == 0 and self.atom_count <= LONGEST_TABLE:
            return self._table.invert(levels)
        counts = np.where(mean == 0, 0.0, np.full(len(levels), np.nan))
        near = np.flatnonzero((mean > 0) & (mean < _LONGEST_WALK / 2) & (levels > _LEAST_WALKED))
        counts[near] = self.for_draws(near)._walk(levels[near])
        if (rest := np.flatnonzero(np.isnan(counts))).size:
            counts[rest] = self.for_draws(rest)._bracket(levels[rest])
        return counts

    def _walk(self, levels: Floats) -> Floats:
        """Inversion by sequential search from the least count. NaN where that does not arrive."""
        counts, (a, b) = np.full(len(levels), self.low), self._recursion()
        mass = self._probability(counts) if self.low else np.exp(self._log_chance_of_none())
        short = 1 - levels - mass
        for n in range(int(self.low) + 1, _LONGEST_WALK):
            if not (further := short > 0).any():
                break
            counts += further
            mass = mass * np.maximum(a + b / n, 0.0)
            short -= mass
        return np.where(short <= 0, counts, np.nan)

    def _bracket(self, levels: Floats) -> Floats:
        """Inversion by bisection, from a bracket widened around Cornish and Fisher's guess."""
        mean, z = self._factorial_moment(1), -scipy.special.ndtri(levels)
        a, _ = self._recursion()
        # In Panjer's class the variance is mean / (1 - a), and the third cumulant follows.
        guess = mean + z * np.sqrt(mean / (1 - a)) + (z * z - 1) * (1 + a) / (1 - a) / 6
        probe = np.rint(np.clip(np.where(np.isfinite(guess), guess, mean), 0, _LARGEST))
        low, high = np.full(len(levels), -1.0), np.full(len(levels), inf)
        unsettled, stride = np.arange(len(levels)), 1.0
        while unsettled.size:
            if probe.max() > _LARGEST:
                raise OverflowError
            short = self.for_draws(unsettled)._more_than(probe) > levels[unsettled]
            low[unsettled[short]], high[unsettled[~short]] = probe[short], probe[~short]
            unsettled = unsettled[high[unsettled] - low[unsettled] > 1]
            below, above = low[unsettled], high[unsettled]
            middle = below + np.floor((above - below) / 2)
            probe = np.where(below < 0, np.maximum(above - stride, middle), middle)
            probe, stride = np.where(above == inf, below + stride, probe), 2 * stride
        return high

    def _quantile(self, p: Floats) -> Floats:
        return self._table.quantile(p) if self._table_serves(p) else self._search_below(p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._table.upper_quantile(q) if self._table_serves(q) else self._search_above(q)

    def _table_serves(self, levels: Floats) -> bool:
        if self.varies:
            return False
        return bool(levels.min() > 1e15 * NEGLECTED) and self.atom_count <= LONGEST_TABLE

    def _search_below(self, p: Floats) -> Floats:
        return self._search(lambda n: self._tail(n, upper=False) >= p * (1 - 1e-15), p.size)

    def _search_above(self, q: Floats) -> Floats:
        level = with_rounding(q)
        return self._search(lambda n: self._tail(n, upper=True) <= level, q.size)

    def _search(self, holds: Callable[[Floats], NDArray[np.bool_]], size: int) -> Floats:
        """The least whole numbers at which a monotone condition holds."""
        low, high = np.full(size, -1.0), np.full(size, np.ceil(self._factorial_moment(1)) + 16)
        while (short := ~holds(high) & (high < inf)).any():
            low, high = np.where(short, high, low), np.where(short, 2 * high, high)
        while (((middle := np.floor((low + high) / 2)) > low) & (middle < high)).any():
            reached = holds(middle)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    @quiet
    def pgf_derivative(self, u: ArrayLike, order: int) -> Complexes:
        return np.asarray(self._factorial_moment(order) * np.exp(self._reduced(order).log_pgf(u)))

    def _moment(self, order: int) -> float:
        return sum(weight * self._factorial_moment(k) for k, weight in enumerate(_FALLING[order]))

    def _variance(self) -> float:
        k1, k2, _ = self.factorial_cumulants()
        return k1 + k2

    def _third_central_moment(self) -> float:
        k1, k2, k3 = self.factorial_cumulants()
        return k1 + 3 * k2 + k3


def nearly_whole(x: ArrayLike) -> Floats:
    """The numbers, made whole where only rounding keeps them from being so."""
    x = np.asarray(x, dtype=float)
    whole = np.rint(x)
    return np.where(np.abs(x - whole) <= ATOM_TOLERANCE * np.abs(x), whole, x)
