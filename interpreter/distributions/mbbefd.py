"""Bernegger's MBBEFD law of the degree of damage, which lies behind the Swiss Re curves."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .base import ATOM_TOLERANCE, Floats, Law, quiet
from .discrete import running_sum
from .special import expm1_over, gauss_legendre


@dataclass(frozen=True, eq=False)
class Mbbefd(Law):
    """A density on (0, 1) and a total loss with probability 1/g.

    The odds of a loss below x are (g - 1) (b^-x - 1) / (b^-1 - 1). Written so, b = 1 and bg = 1
    are not special cases.
    """

    b: float
    g: float

    @property
    def high(self) -> float:
        return 1.0

    def atoms(self) -> tuple[Floats, Floats]:
        return np.ones(1), np.array([1 / self.g])

    def mass(self, x: ArrayLike) -> Floats:
        return np.where(_snap(x) == 1, 1 / self.g, 0.0)

    @quiet
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        x = _snap(x)
        odds = np.where(x >= 1, np.inf, np.where(self.b == 0, 0.0, self._odds(x.clip(0, 1))))
        return 1 / (1 + 1 / odds), 1 / (1 + odds)

    def density(self, x: Floats) -> Floats:
        survival = 1 / (1 + self._odds(x))
        return self._slope * survival * np.exp(self._rate * x) * survival

    @quiet
    def below(self, x: ArrayLike, order: int = 0) -> Floats:
        x = _snap(x)
        inside = x.clip(0, 1)
        if order == 0:
            odds = self._odds(inside)
            return np.where(x > 1, 1.0, odds / (1 + odds))
        panel = self._panel(inside)
        whole_panels = running_sum(self._panel_moments(order))[panel]
        partial = whole_panels + self._integral(self._edges[panel], inside, order)
        return np.where(x > 1, partial + 1 / self.g, partial)

    @quiet
    def above(self, x: ArrayLike, order: int = 0) -> Floats:
        x = _snap(x)
        inside = x.clip(0, 1)
        if order == 0:
            return np.where(x >= 1, 0.0, 1 / (1 + self._odds(inside)))
        end = self._panel(inside) + 1
        whole_panels = running_sum(self._panel_moments(order)[::-1])[::-1][end]
        partial = whole_panels + self._integral(inside, self._edges[end], order)
        return np.where(x >= 1, 0.0, partial + 1 / self.g)

    @quiet
    def invert(self, levels: Floats) -> Floats:
        return np.where(self.b == 0, 1.0, self._upper_quantile(levels))

    @cached_property
    def _rate(self) -> Floats:
        return np.asarray(-np.log(self.b))

    @cached_property
    def _slope(self) -> Floats:
        """The density at 0."""
        return (self.g - 1) / expm1_over(self._rate, np.ones(()))

    def _odds(self, x: Floats) -> Floats:
        return self._slope * expm1_over(self._rate, x)

    def _at_odds(self, odds: Floats) -> Floats:
        linear = odds / self._slope
        x = np.where(self._rate == 0, linear, np.log1p(self._rate * linear) / self._rate)
        return np.where(odds < self.g - 1, np.fmin(x, 1.0), 1.0)

    def _quantile(self, p: Floats) -> Floats:
        return self._at_odds(p / (1 - p))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._at_odds((1 - q) / q)

    @cached_property
    def _edges(self) -> Floats:
        """Panels short enough, beside the density's poles, for eight Gauss points to be exact.

        One pole can lie about 1/slope to the left of 0, and others π/rate off the real line.
        """
        first = 0.1 / max(float(self._slope), 1.0)
        graded = np.geomspace(first, 1, ceil(log(first) / -log(1.4)) + 1)
        return np.union1d(graded, np.linspace(0, 1, ceil(abs(float(self._rate))) + 2))

    def _panel(self, x: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self._edges[1:-1], x)

    def _panel_moments(self, order: int, centre: float = 0.0) -> Floats:
        return self._integral(self._edges[:-1], self._edges[1:], order, centre)

    def _integral(self, start: Floats, stop: Floats, order: int, centre: float = 0.0) -> Floats:
        """E[(X - centre)^order; start < X < stop] within one panel."""
        return gauss_legendre(
            lambda x: self.density(x) * (x - centre) ** order, start, stop - start
        )

    def _moment(self, order: int, centre: float = 0.0) -> float:
        if order == 0:
            return 1.0
        return float(self._panel_moments(order, centre).sum() + (1 - centre) ** order / self.g)

    def _variance(self) -> float:
        return self._moment(2, self.mean)

    def _third_central_moment(self) -> float:
        return self._moment(3, self.mean)


def _snap(x: ArrayLike) -> Floats:
    x = np.asarray(x, dtype=float)
    return np.where(np.abs(x - 1) <= ATOM_TOLERANCE, 1.0, x)
