"""The Burr law, with the loglogistic (shape 1) and Lomax (power 1) laws."""

from dataclasses import dataclass, field
from functools import cached_property
from math import comb, factorial

import numpy as np
import scipy

from .base import Floats
from .divergent import lower_beta
from .hazard import ByHazard
from .moments import LogMoments, least_index
from .special import beta_below, log_gamma_difference, log_rising, rising

# Beyond these log odds, 1 + odds is the odds to the last digit, and they may soon overflow.
_LONG_ODDS = 200.0


@dataclass(frozen=True, eq=False)
class Burr(ByHazard, LogMoments):
    """Partial moments are incomplete beta integrals up to the odds (x/scale)^power."""

    shape: float
    power: float
    scale: float

    @cached_property
    def tail_index(self) -> float:
        return least_index(self.shape * self.power)

    def _at_hazard(self, hazard: Floats) -> Floats:
        t = hazard / self.shape
        return self.scale * np.exp(t / self.power) * (-np.expm1(-t)) ** (1 / self.power)

    def _log_odds(self, x: Floats) -> Floats:
        return self.power * np.log(x / self.scale)

    def _hazard(self, x: Floats) -> Floats:
        log_sum = np.log1p((x / self.scale) ** self.power)
        overflowed = np.isinf(log_sum)
        log_sum[overflowed] = self.for_draws(overflowed)._log_odds(x[overflowed])
        return self.shape * log_sum

    def density(self, x: Floats) -> Floats:
        rate = self.shape * self.power / x / (1 + (self.scale / x) ** self.power)
        return rate * np.exp(-self._hazard(x))

    def _beta_parameters(self, order: int) -> tuple[float, float]:
        return 1 + order / self.power, (self.tail_index - order) / self.power

    def _below(self, x: Floats, order: int) -> Floats:
        if order == 0:
            return -np.expm1(-self._hazard(x))
        a, b = self._beta_parameters(order)
        if b < 0.25:
            return self.shape * self.scale**order * lower_beta(a, b, self._log_odds(x))
        odds = (x / self.scale) ** self.power
        return self._moment(order) * beta_below(a, b, 1 / (1 + 1 / odds), 1 / (1 + odds))

    def _above(self, x: Floats, order: int) -> Floats:
        if order == 0:
            return np.exp(-self._hazard(x))
        a, b = self._beta_parameters(order)
        odds, log_odds = (x / self.scale) ** self.power, self._log_odds(x)
        return np.where(
            log_odds < _LONG_ODDS,
            self._moment(order) * beta_below(b, a, 1 / (1 + odds), 1 / (1 + 1 / odds)),
            self.shape * self.scale**order * np.exp(-b * log_odds) / b,
        )

    def _moment(self, order: int) -> float:
        if order == 0:
            return 1.0
        a, b = self._beta_parameters(order)
        log_ratio = scipy.special.gammaln(a) - log_rising(b, order / self.power)
        return float(self.scale**order * np.exp(log_ratio))

    def _log_moment_difference(self, order: int) -> float:
        step = 1 / self.power
        return log_gamma_difference(1.0, step, order) + log_gamma_difference(
            self.shape, -step, order
        )


@dataclass(frozen=True, eq=False)
class Lomax(Burr):
    """The excess over any point is Lomax again, which makes most figures elementary."""

    power: float = field(default=1.0, init=False)

    def _at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * np.expm1(hazard / self.shape)

    def _below(self, x: Floats, order: int) -> Floats:
        if order == 0 or order >= self.tail_index:
            return super()._below(x, order)
        moment = self._moment(order)
        result = moment - self._above(x, order)
        if (cancelled := result < moment / 16).any():
            result[cancelled] = super()._below(x[cancelled], order)
        return result

    def _above(self, x: Floats, order: int) -> Floats:
        if order == 0:
            return super()._above(x, order)
        # Powers of 1 + x/scale join the survival function, so neither factor leaves the range.
        share = x / (x + self.scale)
        total = sum(
            comb(order, j) * self._unit_moment(j) * share ** (order - j) for j in range(order + 1)
        )
        growth = np.exp((order - self.shape) * np.log1p(x / self.scale))
        return np.asarray(self.scale**order * total * growth)

    def _unit_moment(self, order: int) -> float:
        return factorial(order) / rising(self.shape - order, order)

    def _moment(self, order: int) -> float:
        return self.scale**order * self._unit_moment(order)

    def _variance(self) -> float:
        return self.mean**2 * self.shape / (self.shape - 2)

    def _third_central_moment(self) -> float:
        return 2 * self.mean * self.variance * (self.shape + 1) / (self.shape - 3)
