"""The normal and lognormal laws."""

from dataclasses import dataclass
from functools import cache, lru_cache
from math import comb, inf, pi, sqrt

import numpy as np
import scipy

from .base import Continuous, Floats, quiet
from .inversion import QuantileSpline


@cache
def _standard_normal() -> QuantileSpline:
    return QuantileSpline(lambda levels: -scipy.special.ndtri(levels))


@lru_cache(maxsize=512)
def _unit_lognormal(sigma: float) -> QuantileSpline:
    return QuantileSpline(Lognormal(1.0, sigma)._upper_quantile)


@dataclass(frozen=True, eq=False)
class Normal(Continuous):
    mu: float
    sigma: float

    @property
    def low(self) -> float:
        return -inf

    def invert(self, levels: Floats) -> Floats:
        return self.mu + self.sigma * _standard_normal()(levels)

    def density(self, x: Floats) -> Floats:
        return np.exp(-(((x - self.mu) / self.sigma) ** 2) / 2) / (self.sigma * sqrt(2 * pi))

    def _below(self, x: Floats, order: int) -> Floats:
        return (-1.0) ** order * Normal(-self.mu, self.sigma)._above(-x, order)

    def _above(self, x: Floats, order: int) -> Floats:
        z = (x - self.mu) / self.sigma
        tail: Floats = scipy.special.ndtr(-z)
        if order == 0:
            return tail
        # Integration by parts gives each order from the two before it.
        edge = self.sigma * np.exp(-(z**2) / 2) / sqrt(2 * pi)
        before, result = np.zeros_like(x), tail
        for k in range(order):
            before, result = result, self.mu * result + k * self.sigma**2 * before + edge
            edge = edge * x
        if self.mu < 0:
            # Far out, the terms of that recursion cancel.
            far = z > 2
            result[far] = tail[far] * self._conditional_moment(x[far], z[far], order)
        return np.where((tail == 0) & (z > 0), 0.0, result)

    def _conditional_moment(self, x: Floats, z: Floats, order: int) -> Floats:
        """E[X^order | X > x], from the moments of the excess over x."""
        # Laplace's continued fraction holds the ratios of successive moments of that excess.
        ratio, total = np.zeros_like(z), np.ones_like(z)
        for j in range(140, 0, -1):
            ratio = j / (z + ratio)
            if j <= order:
                total = comb(order, j - 1) * x ** (order - j + 1) + self.sigma * ratio * total
        return total

    def _quantile(self, p: Floats) -> Floats:
        return self.mu + self.sigma * scipy.special.ndtri(p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.mu - self.sigma * scipy.special.ndtri(q)

    def _moment(self, order: int) -> float:
        before, moment = 0.0, 1.0
        for k in range(order):
            before, moment = moment, self.mu * moment + k * self.sigma**2 * before
        return moment

    def _variance(self) -> float:
        return self.sigma**2

    def _third_central_moment(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Lognormal(Continuous):
    """Held by its median, exp(mu): the logarithm of a large amount would cost it digits."""

    median: float
    sigma: float

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if np.ndim(self.sigma):
            return self.median * np.exp(self.sigma * _standard_normal()(levels))
        draws = _unit_lognormal(float(self.sigma))(levels)
        draws *= self.median
        return draws

    def density(self, x: Floats) -> Floats:
        return Normal(0.0, self.sigma).density(np.log(x / self.median)) / x

    def _below(self, x: Floats, order: int) -> Floats:
        return self._share(np.log(x / self.median) / self.sigma - order * self.sigma, order)

    def _above(self, x: Floats, order: int) -> Floats:
        return self._share(order * self.sigma - np.log(x / self.median) / self.sigma, order)

    def _share(self, z: Floats, order: int) -> Floats:
        """The moment times Φ(z), through logarithms if one factor could be out of range."""
        if order == 0:
            return np.asarray(scipy.special.ndtr(z))
        log_moment = float(order * np.log(self.median) + (order * self.sigma) ** 2 / 2)
        if log_moment < 200 and order * self.sigma < 20:
            return self._moment(order) * scipy.special.ndtr(z)
        return np.exp(log_moment + scipy.special.log_ndtr(z))

    def _quantile(self, p: Floats) -> Floats:
        return self.median * np.exp(self.sigma * scipy.special.ndtri(p))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.median * np.exp(-self.sigma * scipy.special.ndtri(q))

    def _moment(self, order: int) -> float:
        return float((self.median * np.exp(order * self.sigma**2 / 2)) ** order)

    def _variance(self) -> float:
        return float(np.square(self.mean) * np.expm1(self.sigma**2))

    def _third_central_moment(self) -> float:
        cv2 = np.expm1(self.sigma**2)
        return float(np.power(self.mean, 3) * cv2**2 * (3 + cv2))
