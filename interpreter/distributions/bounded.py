"""The uniform and beta laws."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import scipy

from .base import Continuous, Floats, plain, quiet
from .inversion import QuantileSpline
from .special import beta_below, least, rising, saddle_point

# Beyond this, scipy's inverse of the beta distribution can fail to converge.
_FAR_TAIL = 1e-15
# With both parameters beyond this it fails or crawls, and the law's skewness is below 1e-5.
_NEARLY_NORMAL = 1e11


@dataclass(frozen=True, eq=False)
class Uniform(Continuous):
    start: float
    stop: float

    @property
    def low(self) -> float:
        return plain(self.start)

    @property
    def high(self) -> float:
        return plain(self.stop)

    @property
    def _width(self) -> float:
        return self.stop - self.start

    def invert(self, levels: Floats) -> Floats:
        return self._upper_quantile(levels)

    def density(self, x: Floats) -> Floats:
        return np.full(x.shape, 1 / self._width)

    def _below(self, x: Floats, order: int) -> Floats:
        return (x - self.start) / self._width * _average_power(self.start, x, order)

    def _above(self, x: Floats, order: int) -> Floats:
        return (self.stop - x) / self._width * _average_power(self.stop, x, order)

    def _quantile(self, p: Floats) -> Floats:
        return self.start + p * self._width

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.stop - q * self._width

    def _moment(self, order: int) -> float:
        return float(_average_power(self.start, np.asarray(self.stop), order))

    def _variance(self) -> float:
        return self._width**2 / 12

    def _third_central_moment(self) -> float:
        return 0.0


def _average_power(end: float, x: Floats, order: int) -> Floats:
    """The mean of t^order between the end and x, with their difference divided out."""
    total = np.ones_like(x)
    for j in range(1, order + 1):
        total = total * x + end**j
    return total / (order + 1)


@dataclass(frozen=True, eq=False)
class Beta(Continuous):
    a: float
    b: float
    maximum: float

    @property
    def high(self) -> float:
        return plain(self.maximum)

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if np.ndim(self.a) or np.ndim(self.b):
            return self.maximum * _unit_beta(self.a, self.b, levels)
        return self.maximum * np.minimum(_unit_spline(float(self.a), float(self.b))(levels), 1.0)

    def density(self, x: Floats) -> Floats:
        share, rest = x / self.maximum, (self.maximum - x) / self.maximum
        total = self.a + self.b
        binomial = saddle_point(np.array([self.a]), self.b, share, rest, total * share - self.a)
        return binomial * self.a * self.b / (total * x * rest)

    def _below(self, x: Floats, order: int) -> Floats:
        share, rest = x / self.maximum, (self.maximum - x) / self.maximum
        return self._moment(order) * beta_below(self.a + order, self.b, share, rest)

    def _above(self, x: Floats, order: int) -> Floats:
        share, rest = x / self.maximum, (self.maximum - x) / self.maximum
        return self._moment(order) * beta_below(self.b, self.a + order, rest, share)

    def _quantile(self, p: Floats) -> Floats:
        x: Floats = self.maximum * scipy.special.betaincinv(self.a, self.b, p.clip(_FAR_TAIL))
        far = (p < _FAR_TAIL) | np.isnan(x)
        if far.any():
            law = self.for_draws(far)
            x[far] = least(lambda x: law.tails(x)[0] >= p[far], np.full(far.sum(), law.high))
        return x

    def _upper_quantile(self, q: Floats) -> Floats:
        x: Floats = self.maximum * scipy.special.betainccinv(self.a, self.b, q.clip(_FAR_TAIL))
        far = (q < _FAR_TAIL) | np.isnan(x)
        if far.any():
            law = self.for_draws(far)
            x[far] = least(lambda x: law.tails(x)[1] <= q[far], np.full(far.sum(), law.high))
        return x

    def _moment(self, order: int) -> float:
        return self.maximum**order * rising(self.a, order) / rising(self.a + self.b, order)

    def _variance(self) -> float:
        total = self.a + self.b
        return self.maximum**2 * self.a * self.b / (total**2 * (total + 1))

    def _third_central_moment(self) -> float:
        total = self.a + self.b
        return 2 * self.maximum * self.variance * (self.b - self.a) / (total * (total + 2))


def _unit_beta(a: Floats | float, b: Floats | float, levels: Floats) -> Floats:
    """The shares exceeded with these chances."""
    a, b, levels = np.broadcast_arrays(a, b, levels.clip(_FAR_TAIL))
    shares: Floats = a / (a + b)
    narrow = np.minimum(a, b) > _NEARLY_NORMAL
    shares[narrow] -= np.sqrt(shares * b / (a + b) ** 2)[narrow] * scipy.special.ndtri(
        levels[narrow]
    )
    shares[~narrow] = scipy.special.betainccinv(a[~narrow], b[~narrow], levels[~narrow])
    if (failed := np.isnan(shares)).any():
        a, b, levels = a[failed], b[failed], levels[failed]
        shares[failed] = least(lambda x: beta_below(b, a, 1 - x, x) <= levels, np.ones(len(a)))
    return shares


@lru_cache(maxsize=512)
def _unit_spline(a: float, b: float) -> QuantileSpline:
    return QuantileSpline(partial(_unit_beta, a, b), in_logs=a < 1)
