"""Claim counts of Panjer's class: the Poisson, negative binomial and binomial laws."""

from dataclasses import dataclass
from math import pi, prod

import numpy as np
from numpy.typing import ArrayLike

from .base import Complexes, Floats
from .generating import log_power
from .integer import IntegerLaw, Recursion
from .special import beta_below, deviance, gamma_above, gamma_below, stirling_error


@dataclass(frozen=True, eq=False)
class Poisson(IntegerLaw):
    rate: float

    @property
    def panjer(self) -> tuple[float, float]:
        return 0.0, float(self.rate)

    def factorial_cumulants(self) -> tuple[float, float, float]:
        return float(self.rate), 0.0, 0.0

    def log_pgf(self, u: ArrayLike) -> Complexes:
        return np.asarray(self.rate * np.asarray(u, dtype=complex))

    def _factorial_moment(self, order: int) -> float:
        return self.rate**order

    def _reduced(self, order: int) -> "Poisson":
        return self

    def _at_most(self, n: Floats) -> Floats:
        return gamma_above(n + 1, self.rate)

    def _more_than(self, n: Floats) -> Floats:
        return gamma_below(n + 1, self.rate)

    def _probability(self, n: Floats) -> Floats:
        exponent = stirling_error(n) + deviance(n, self.rate, self.rate - n)
        return np.where(n == 0, np.exp(-self.rate), np.exp(-exponent) / np.sqrt(2 * pi * n))

    def _recursion(self) -> Recursion:
        return np.exp(-self.rate), 0.0, self.rate


@dataclass(frozen=True, eq=False)
class NegativeBinomial(IntegerLaw):
    """A Poisson count whose mean is gamma with this shape (1/contagion) and scale."""

    shape: float
    scale: float

    @property
    def _ratio(self) -> float:
        return self.scale / (1 + self.scale)

    @property
    def panjer(self) -> tuple[float, float]:
        return float(self._ratio), float((self.shape - 1) * self._ratio)

    def factorial_cumulants(self) -> tuple[float, float, float]:
        mean, scale = self.mean, float(self.scale)
        return mean, mean * scale, 2 * mean * scale**2

    def log_pgf(self, u: ArrayLike) -> Complexes:
        return log_power(-self.scale * np.asarray(u, dtype=complex), -self.shape)

    def _factorial_moment(self, order: int) -> float:
        return prod((self.shape + j) * self.scale for j in range(order))

    def _reduced(self, order: int) -> "NegativeBinomial":
        return NegativeBinomial(self.shape + order, self.scale)

    def _at_most(self, n: Floats) -> Floats:
        return beta_below(self.shape, n + 1, 1 / (1 + self.scale), self._ratio)

    def _more_than(self, n: Floats) -> Floats:
        return beta_below(n + 1, self.shape, self._ratio, 1 / (1 + self.scale))

    def _probability(self, n: Floats) -> Floats:
        rest = 1 / (1 + self.scale)
        binomial = _saddle_point(n, self.shape, self._ratio, rest, (self.mean - n) * rest)
        none = np.exp(-self.shape * np.log1p(self.scale))
        return np.where(n == 0, none, binomial * self.shape / (self.shape + n))

    def _recursion(self) -> Recursion:
        none = np.exp(-self.shape * np.log1p(self.scale))
        return none, self._ratio, (self.shape - 1) * self._ratio


@dataclass(frozen=True, eq=False)
class Binomial(IntegerLaw):
    trials: float
    probability: float

    @property
    def high(self) -> float:
        return float(self.trials)

    @property
    def panjer(self) -> tuple[float, float]:
        odds = float(self.probability / (1 - self.probability))
        return -odds, (self.high + 1) * odds

    def factorial_cumulants(self) -> tuple[float, float, float]:
        mean, p = self.mean, float(self.probability)
        return mean, -mean * p, 2 * mean * p**2

    def log_pgf(self, u: ArrayLike) -> Complexes:
        return log_power(self.probability * np.asarray(u, dtype=complex), self.trials)

    def _factorial_moment(self, order: int) -> float:
        return prod((self.trials - j) * self.probability for j in range(order))

    def _reduced(self, order: int) -> "Binomial":
        return Binomial(max(self.trials - order, 0), self.probability)

    def _at_most(self, n: Floats) -> Floats:
        return beta_below(self.trials - n, n + 1, 1 - self.probability, self.probability)

    def _more_than(self, n: Floats) -> Floats:
        more = beta_below(n + 1, self.trials - n, self.probability, 1 - self.probability)
        return np.where(n < self.trials, more, 0.0)

    def _probability(self, n: Floats) -> Floats:
        p, failures = self.probability, self.trials - n
        gap = self.mean - n if p <= 0.5 else failures - self.trials * (1 - p)
        ends = np.where(n == 0, np.exp(self.trials * np.log1p(-p)), p**self.trials)
        return np.where(n * failures == 0, ends, _saddle_point(n, failures, p, 1 - p, gap))

    def _recursion(self) -> Recursion:
        odds = np.divide(self.probability, 1 - self.probability)
        none = np.exp(self.trials * np.log1p(-self.probability))
        return none, -odds, (self.trials + 1) * odds

    def _variance(self) -> float:
        return self.mean * (1 - self.probability)

    def _third_central_moment(self) -> float:
        return self.variance * (1 - 2 * self.probability)


def _saddle_point(hits: Floats, misses: Floats | float, p: float, q: float, gap: Floats) -> Floats:
    """A binomial probability by Loader's method, given gap = expected hits - hits.

    No large logarithms are subtracted and no error builds up from one count to the next.
    """
    trials = hits + misses
    stirling = stirling_error(hits) + stirling_error(misses) - stirling_error(trials)
    exponent = stirling + deviance(hits, trials * p, gap) + deviance(misses, trials * q, -gap)
    return np.asarray(np.exp(-exponent) * np.sqrt(trials / (2 * pi * hits * misses)))
