"""What every law offers, and what a claim count offers besides."""

from abc import ABC, abstractmethod
from dataclasses import Field, fields, is_dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

ATOM_TOLERANCE = 1e-9
"""A point this close to an atom, relatively, is that atom: `==` in the language agrees."""

quiet = np.errstate(all="ignore")
"""Decorates code in which overflow to infinity and the logarithm of 0 are the right answers."""


def plain(value: float) -> float:
    """A parameter as a Python float, unless it is an array."""
    return value if np.ndim(value) else float(value)


class Law(ABC):
    """The distribution of one number.

    Methods take points or probabilities of any shape and return that shape. Orders run from 0
    to 4. A law whose parameters are arrays takes a flat array with one item for each draw, and
    supports only `invert`, `tails`, the quantiles, the two ends and `tail_index`.
    """

    is_discrete: bool = False
    central_moments_cancel: bool = False
    """Whether they come from raw moments, and so lose digits if the law is narrow."""

    @property
    def conditioning(self) -> float:
        """How many times the usual rounding error its partial moments may have."""
        return 1.0

    def _arguments(self) -> dict[str, Any]:
        given: tuple[Field[Any], ...] = fields(self) if is_dataclass(self) else ()
        return {field.name: getattr(self, field.name) for field in given if field.init}

    @cached_property
    def draws(self) -> tuple[int, ...]:
        """The shape of its parameters, which is () unless some are arrays."""
        given = self._arguments().values()
        return max((x.draws if isinstance(x, Law) else np.shape(x) for x in given), default=())

    @property
    def varies(self) -> bool:
        return bool(self.draws)

    def for_draws(self, places: NDArray[Any]) -> Self:
        """The law with the parameters of these draws only."""
        if not self.varies:
            return self
        given = {
            name: x.for_draws(places) if isinstance(x, Law) else x[places] if np.ndim(x) else x
            for name, x in self._arguments().items()
        }
        return cast(Self, replace(cast(Any, self), **given))

    @property
    def low(self) -> float:
        return 0.0

    @property
    def high(self) -> float:
        return inf

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are infinite."""
        return inf

    @abstractmethod
    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        """E[X^order; X < x], accurate relative to its own size, and finite for finite x."""

    @abstractmethod
    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        """E[X^order; X > x], accurate relative to its own size."""

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """P[X <= x] and P[X > x]."""
        return self.below(x) + self.mass(x), self.above(x)

    def density(self, x: Floats) -> Floats:
        """At points inside the support. NaN if it has none in closed form."""
        return np.full(x.shape, np.nan)

    def mass(self, x: ArrayLike) -> Floats:
        """P[X = x]."""
        return np.zeros(np.shape(x))

    def atoms(self) -> tuple[Floats, Floats]:
        """The values that have a probability of their own, rising, and those probabilities."""
        return np.empty(0), np.empty(0)

    @abstractmethod
    def invert(self, levels: Floats) -> Floats:
        """The amount exceeded with each chance of a flat array, all above 0 and below 1.

        Uniform levels give draws. It is built for speed, and may answer for a level that is off by
        1e-7 of itself. Array parameters give one value to each level.
        """

    @quiet
    def moment(self, order: int) -> float:
        """E[X^order]."""
        return inf if order >= self.tail_index else float(self._moment(order))

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    @quiet
    def variance(self) -> float:
        return inf if self.tail_index <= 2 else float(self._variance())

    @property
    @quiet
    def third_central_moment(self) -> float:
        return inf if self.tail_index <= 3 else float(self._third_central_moment())

    @quiet
    def limited_moment(self, limit: ArrayLike, order: int = 1) -> Floats:
        """E[min(X, limit)^order]."""
        limit = np.asarray(limit, dtype=float)
        reached = self.above(limit) + self.mass(limit)
        return np.asarray(
            self.below(limit, order) + np.where(reached == 0, 0.0, limit**order * reached)
        )

    def quantile(self, p: ArrayLike) -> Floats:
        """The least x with P[X <= x] >= p: `low` at 0, and nan outside [0, 1]."""
        p = np.asarray(p, dtype=float)
        return self.quantile_between(p, 1 - p)

    def upper_quantile(self, q: ArrayLike) -> Floats:
        """The least x with P[X > x] <= q, which stays accurate where 1 - q rounds to 1."""
        q = np.asarray(q, dtype=float)
        return self.quantile_between(1 - q, q)

    @quiet
    def quantile_between(self, p: Floats, q: Floats) -> Floats:
        """The quantile with the chance p below it and q above. Only the smaller need be exact."""
        x = np.where(p == 0, self.low, np.where(q == 0, self.high, np.nan))
        lower, upper = (p > 0) & (p <= q), (q > 0) & (q < p)
        if lower.any():
            x[lower] = self.for_draws(lower)._quantile(p[lower])
        if upper.any():
            x[upper] = self.for_draws(upper)._upper_quantile(q[upper])
        return np.clip(x, self.low, self.high, out=x)

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats:
        """For a flat array with 0 < p <= 1/2."""

    @abstractmethod
    def _upper_quantile(self, q: Floats) -> Floats:
        """For a flat array with 0 < q < 1/2."""

    # These three are called only where the moment exists.

    @abstractmethod
    def _moment(self, order: int) -> float: ...

    @abstractmethod
    def _variance(self) -> float: ...

    @abstractmethod
    def _third_central_moment(self) -> float: ...


class Continuous(Law):
    """A law with a density. Subclasses see only flat arrays of points inside the support."""

    @quiet
    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        x = np.asarray(x, dtype=float)
        inside = (x > self.low) & (x < self.high)
        if inside.all():
            return self._below(x.ravel(), order).reshape(x.shape)
        result = np.where(x <= self.low, 0.0, np.where(x >= self.high, self.moment(order), np.nan))
        result[inside] = self._below(x[inside], order)
        return result

    @quiet
    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        x = np.asarray(x, dtype=float)
        if order >= self.tail_index:
            return np.where(x < inf, inf, np.where(x == inf, 0.0, np.nan))
        inside = (x > self.low) & (x < self.high)
        if inside.all():
            return self._above(x.ravel(), order).reshape(x.shape)
        result = np.where(x >= self.high, 0.0, np.where(x <= self.low, self.moment(order), np.nan))
        result[inside] = self._above(x[inside], order)
        return result

    @quiet
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        inside = (x > self.low) & (x < self.high)
        below = np.where(np.isnan(x), np.nan, x >= self.high)
        above, law = np.asarray(1 - below), self.for_draws(inside)
        below[inside], above[inside] = law._below(x[inside], 0), law._above(x[inside], 0)
        return below, above

    @abstractmethod
    def _below(self, x: Floats, order: int) -> Floats: ...

    @abstractmethod
    def _above(self, x: Floats, order: int) -> Floats: ...


class Count(ABC):
    """A number of claims N, seen through its generating function E[z^N].

    Everything is in terms of u = z - 1: a large book is decided by values of z so near 1 that z
    itself would have lost their digits.
    """

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    def panjer(self) -> tuple[float, float] | None:
        """The (a, b) with P[N = n] = (a + b/n) P[N = n - 1] for all n >= 1, if there are any."""
        return None

    @abstractmethod
    def log_pgf(self, u: ArrayLike) -> Complexes:
        """log E[(1 + u)^N], on any branch. The real part may be -inf."""

    @abstractmethod
    def pgf_derivative(self, u: ArrayLike, order: int) -> Complexes:
        """The derivative of E[(1 + u)^N] of order 0 to 3."""

    @abstractmethod
    def factorial_cumulants(self) -> tuple[float, float, float]:
        """The first three derivatives of `log_pgf` at 0."""
