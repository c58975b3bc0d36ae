"""Counts outside Panjer's class: tables of whole numbers, and counts of counts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .base import Complexes, Count, Floats, quiet
from .discrete import Discrete


@quiet
def log_power(u: Complexes, power: float) -> Complexes:
    """log (1 + u)^power, accurate for tiny u, and with 0^0 = 1."""
    if power == 0:
        return np.zeros_like(u)
    # numpy's complex log1p loses the real part of a tiny argument; scipy's keeps it.
    result = np.asarray(scipy.special.log1p(u), dtype=complex)
    # Part by part, because a complex product would turn a real part of -inf into nan.
    result.real *= power
    result.imag *= power
    return result


class TabulatedCount(Discrete, Count):
    """Any law on finitely many whole numbers, a constant included. The weights sum to 1."""

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        super().__init__(values, probabilities)
        whole = np.isfinite(self.values) & (self.values == np.floor(self.values))
        if self.low < 0 or not whole.all():
            raise ValueError("a count takes only the values 0, 1, 2 ...")

    @property
    def panjer(self) -> tuple[float, float] | None:
        return (0.0, 0.0) if self.high == 0 else None

    def factorial_cumulants(self) -> tuple[float, float, float]:
        mean, variance = self.mean, self.variance
        return mean, variance - mean, self.third_central_moment - 3 * variance + 2 * mean

    @quiet
    def log_pgf(self, u: ArrayLike) -> Complexes:
        u = np.asarray(u, dtype=complex)
        value, change = _horner(self.values, self.probabilities, u)
        logarithm = np.where(np.abs(change) < 0.5, log_power(change, 1), np.log(value))
        return np.asarray(log_power(u, self.low) + logarithm)

    @quiet
    def pgf_derivative(self, u: ArrayLike, order: int) -> Complexes:
        u = np.asarray(u, dtype=complex)
        if order > self.high:
            return np.zeros_like(u)
        kept = self.values >= order
        powers, weights = self.values[kept], self.probabilities[kept]
        for _ in range(order):
            powers, weights = powers - 1, weights * powers
        value, _ = _horner(powers, weights, u)
        return np.asarray(value * np.exp(log_power(u, powers[0])))


def _horner(powers: Floats, weights: Floats, u: Complexes) -> tuple[Complexes, Complexes]:
    """The sum of weight (1 + u)^(power - least power), and its change from u = 0."""

    @lru_cache(maxsize=8)
    def step(gap: float) -> tuple[Complexes, Complexes]:
        logarithm = log_power(u, gap)
        return np.exp(logarithm), np.expm1(logarithm)

    value, change, term = np.full_like(u, weights[-1]), np.zeros_like(u), np.empty_like(u)
    for gap, weight in zip(np.diff(powers)[::-1], weights[-2::-1], strict=True):
        factor, growth = step(gap)
        change += np.multiply(value, growth, out=term)
        value *= factor
        value += weight
    return value, change


@dataclass(frozen=True, eq=False)
class NestedCount(Count):
    """The number of claims from a random number of events."""

    events: Count
    claims_per_event: Count

    @property
    def mean(self) -> float:
        return self.events.mean * self.claims_per_event.mean

    def factorial_cumulants(self) -> tuple[float, float, float]:
        e1, e2, e3 = self.events.factorial_cumulants()
        k1, k2, k3 = self.claims_per_event.factorial_cumulants()
        m2, m3 = k2 + k1**2, k3 + 3 * k1 * k2 + k1**3
        return e1 * k1, e1 * m2 + e2 * k1**2, e1 * m3 + 3 * e2 * k1 * m2 + e3 * k1**3

    def log_pgf(self, u: ArrayLike) -> Complexes:
        return self.events.log_pgf(self._inner(u))

    @quiet
    def pgf_derivative(self, u: ArrayLike, order: int) -> Complexes:
        inner = self._inner(u)
        if order == 0:
            return self.events.pgf_derivative(inner, 0)
        # Faà di Bruno's formula for f(g(u)).
        f = {k: self.events.pgf_derivative(inner, k) for k in range(1, order + 1)}
        g = {k: self.claims_per_event.pgf_derivative(u, k) for k in range(1, order + 1)}
        if order == 1:
            return f[1] * g[1]
        if order == 2:
            return f[1] * g[2] + f[2] * g[1] ** 2
        return f[1] * g[3] + 3 * f[2] * g[1] * g[2] + f[3] * g[1] ** 3

    @quiet
    def _inner(self, u: ArrayLike) -> Complexes:
        return np.asarray(np.expm1(self.claims_per_event.log_pgf(u)))
