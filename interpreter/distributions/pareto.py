"""Laws above a threshold: the Pareto and generalized Pareto laws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from .base import Continuous, Floats, Law, plain, quiet
from .bounded import Beta
from .burr import Lomax
from .gamma import Gamma
from .hazard import ByHazard
from .moments import least_index
from .special import expm1_over

_NO_SHAPE = 1e-22
"""Too small to alter a digit, however far into the tail."""


@dataclass(frozen=True, eq=False)
class Pareto(Continuous):
    shape: float
    threshold: float

    @property
    def low(self) -> float:
        return plain(self.threshold)

    @property
    def tail_index(self) -> float:
        return least_index(self.shape)

    @quiet
    def invert(self, levels: Floats) -> Floats:
        return self.threshold * np.exp(np.log(levels) / -self.shape)

    def density(self, x: Floats) -> Floats:
        return self.shape * self._above(x, 0) / x

    def _below(self, x: Floats, order: int) -> Floats:
        log_ratio = np.log1p((x - self.threshold) / self.threshold)
        return self.shape * self.threshold**order * expm1_over(order - self.shape, log_ratio)

    def _above(self, x: Floats, order: int) -> Floats:
        return self._moment(order) * (self.threshold / x) ** (self.shape - order)

    def _quantile(self, p: Floats) -> Floats:
        return self.threshold * np.exp(-np.log1p(-p) / self.shape)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.threshold * q ** (-1 / self.shape)

    def _moment(self, order: int) -> float:
        return self.threshold**order * self.shape / (self.shape - order)

    def _variance(self) -> float:
        return Lomax(self.shape, self.threshold).variance

    def _third_central_moment(self) -> float:
        return Lomax(self.shape, self.threshold).third_central_moment


@dataclass(frozen=True, eq=False)
class GeneralizedPareto(ByHazard):
    shape: float
    scale: float
    threshold: float

    @cached_property
    def _excess(self) -> Law:
        """The law of X - threshold."""
        if abs(self.shape) < _NO_SHAPE:
            return Gamma(1.0, self.scale)
        if self.shape > 0:
            return Lomax(1 / self.shape, self.scale / self.shape)
        return Beta(1.0, -1 / self.shape, -self.scale / self.shape)

    @property
    def low(self) -> float:
        return plain(self.threshold)

    @property
    @quiet
    def high(self) -> float:
        reach: Any = np.where(self.shape <= -_NO_SHAPE, np.divide(self.scale, -self.shape), np.inf)
        return plain(self.threshold + reach)

    @property
    def tail_index(self) -> float:
        heaviest = float(np.max(self.shape, initial=0.0))
        return least_index(1 / heaviest) if heaviest > 0 else np.inf

    def _at_hazard(self, hazard: Floats) -> Floats:
        return self.threshold + self.scale * expm1_over(self.shape, hazard)

    @quiet
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        if not self.varies:
            return super().tails(x)
        excess = np.maximum(x - self.threshold, 0) / self.scale
        growth = np.log1p(np.maximum(self.shape * excess, -1))
        hazard = np.where(self.shape == 0, excess, growth / self.shape)
        return -np.expm1(-hazard), np.exp(-hazard)

    def density(self, x: Floats) -> Floats:
        return self._excess.density(x - self.threshold)

    def _shifted(self, moment: Callable[[int], Floats | float], order: int) -> Floats:
        """A moment of X from those of the excess. No term is negative, so none cancels."""
        orders = range(order + 1) if self.threshold else [order]
        return np.asarray(
            sum(comb(order, j) * self.threshold ** (order - j) * moment(j) for j in orders)
        )

    def _below(self, x: Floats, order: int) -> Floats:
        return self._shifted(lambda j: self._excess.below(x - self.threshold, j), order)

    def _above(self, x: Floats, order: int) -> Floats:
        return self._shifted(lambda j: self._excess.above(x - self.threshold, j), order)

    def _moment(self, order: int) -> float:
        return float(self._shifted(self._excess.moment, order))

    def _variance(self) -> float:
        return self._excess.variance

    def _third_central_moment(self) -> float:
        return self._excess.third_central_moment
