"""Powers of a gamma variable: the gamma, inverse gamma and Weibull laws."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from .base import Continuous, Floats, quiet
from .divergent import upper_gamma
from .hazard import ByHazard
from .inversion import QuantileSpline
from .moments import LogMoments, least_index
from .special import (
    density_of_log_gamma,
    gamma_above,
    gamma_below,
    gamma_quantile,
    gamma_upper_quantile,
    log_gamma_difference,
    rising,
)

_SLIGHT_SHAPE = 0.05
"""Below it, the two factors of a Weibull's moment can each be out of range."""
_WILSON_HILFERTY = 1e8
"""From this shape on, their cube of a normal variable is as accurate as a draw need be."""


@dataclass(frozen=True, eq=False)
class Gamma(Continuous):
    shape: float
    scale: float

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if np.ndim(self.shape):
            return self.scale * _unit_gamma(self.shape, levels, 1 - levels)
        if self.shape == 1:
            return -self.scale * np.log(levels)
        return self.scale * _unit_spline(Gamma, float(self.shape))(levels)

    def density(self, x: Floats) -> Floats:
        return density_of_log_gamma(self.shape, x / self.scale) / x

    def _below(self, x: Floats, order: int) -> Floats:
        return self._moment(order) * gamma_below(self.shape + order, x / self.scale)

    def _above(self, x: Floats, order: int) -> Floats:
        return self._moment(order) * gamma_above(self.shape + order, x / self.scale)

    def _quantile(self, p: Floats) -> Floats:
        return self.scale * gamma_quantile(self.shape, p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.scale * gamma_upper_quantile(self.shape, q)

    def _moment(self, order: int) -> float:
        return self.scale**order * rising(self.shape, order)

    def _variance(self) -> float:
        return self.shape * self.scale**2

    def _third_central_moment(self) -> float:
        return 2 * self.shape * self.scale**3


@dataclass(frozen=True, eq=False)
class InverseGamma(Continuous):
    shape: float
    scale: float

    @property
    def tail_index(self) -> float:
        return least_index(self.shape)

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if np.ndim(self.shape):
            return self.scale / _unit_gamma(self.shape, 1 - levels, levels)
        return self.scale * _unit_spline(InverseGamma, float(self.shape))(levels)

    def density(self, x: Floats) -> Floats:
        return density_of_log_gamma(self.shape, self.scale / x) / x

    def _below(self, x: Floats, order: int) -> Floats:
        if order < self.tail_index:
            return self._moment(order) * gamma_above(self.shape - order, self.scale / x)
        factor = self.scale**order / float(scipy.special.gamma(self.shape))
        return factor * upper_gamma(self.shape - order, self.scale / x)

    def _above(self, x: Floats, order: int) -> Floats:
        return self._moment(order) * gamma_below(self.shape - order, self.scale / x)

    def _quantile(self, p: Floats) -> Floats:
        return self.scale / gamma_upper_quantile(self.shape, p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.scale / gamma_quantile(self.shape, q)

    def _moment(self, order: int) -> float:
        return self.scale**order / rising(self.shape - order, order)

    def _variance(self) -> float:
        return self.mean**2 / (self.shape - 2)

    def _third_central_moment(self) -> float:
        return 4 * self.mean * self.variance / (self.shape - 3)


def _unit_gamma(shapes: Floats | float, above: Floats, below: Floats) -> Floats:
    """Quantiles with a shape each, given the chance on both sides. The smaller one is exact."""
    shapes, upper = np.broadcast_to(shapes, above.shape), above < below
    z = scipy.special.ndtri(np.minimum(above, below)) * np.where(upper, -1, 1)
    values: Floats = shapes * (1 - 1 / (9 * shapes) + z / (3 * np.sqrt(shapes))) ** 3
    high, low = (side & (shapes < _WILSON_HILFERTY) for side in (upper, ~upper))
    values[high] = scipy.special.gammainccinv(shapes[high], above[high])
    values[low] = scipy.special.gammaincinv(shapes[low], below[low])
    return values


@lru_cache(maxsize=512)
def _unit_spline(family: type[Gamma | InverseGamma], shape: float) -> QuantileSpline:
    return QuantileSpline(family(shape, 1.0).upper_quantile, in_logs=shape < 1)


@dataclass(frozen=True, eq=False)
class Weibull(ByHazard, LogMoments):
    shape: float
    scale: float

    def _at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def density(self, x: Floats) -> Floats:
        hazard = (x / self.scale) ** self.shape
        return self.shape * hazard * np.exp(-hazard) / x

    def _below(self, x: Floats, order: int) -> Floats:
        hazard = (x / self.scale) ** self.shape
        if order == 0:
            return -np.expm1(-hazard)
        return self._moment(order) * gamma_below(1 + order / self.shape, hazard)

    def _above(self, x: Floats, order: int) -> Floats:
        hazard = (x / self.scale) ** self.shape
        if order == 0:
            return np.exp(-hazard)
        return self._moment(order) * gamma_above(1 + order / self.shape, hazard)

    def _moment(self, order: int) -> float:
        if order == 0:
            return 1.0
        if self.shape < _SLIGHT_SHAPE:
            logarithm = order * np.log(self.scale) + scipy.special.gammaln(1 + order / self.shape)
            return float(np.exp(logarithm))
        return float(self.scale**order * scipy.special.gamma(1 + order / self.shape))

    def _log_moment_difference(self, order: int) -> float:
        return log_gamma_difference(1.0, 1 / self.shape, order)
