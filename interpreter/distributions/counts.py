"""Claim counts of Panjer's class: Poisson, negative binomial, binomial, and those without 0."""

from dataclasses import dataclass
from functools import cached_property
from math import pi, prod

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .base import Complexes, Floats, plain, quiet
from .generating import log_power
from .integer import IntegerLaw, Recursion
from .special import beta_below, deviance, gamma_above, gamma_below, saddle_point, stirling_error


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

    def _log_chance_of_none(self) -> float:
        return -self.rate

    def _recursion(self) -> Recursion:
        return 0.0, self.rate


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
        binomial = saddle_point(n, self.shape, self._ratio, rest, (self.mean - n) * rest)
        none = np.exp(self._log_chance_of_none())
        return np.where(n == 0, none, binomial * self.shape / (self.shape + n))

    def _log_chance_of_none(self) -> float:
        return plain(-self.shape * np.log1p(self.scale))

    def _recursion(self) -> Recursion:
        return self._ratio, (self.shape - 1) * self._ratio


@dataclass(frozen=True, eq=False)
class Binomial(IntegerLaw):
    trials: float
    probability: float

    @property
    def high(self) -> float:
        return plain(self.trials)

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
        ends = np.where(n == 0, np.exp(self._log_chance_of_none()), p**self.trials)
        return np.where(n * failures == 0, ends, saddle_point(n, failures, p, 1 - p, gap))

    def _log_chance_of_none(self) -> float:
        return plain(self.trials * np.log1p(-self.probability))

    def _recursion(self) -> Recursion:
        odds = np.divide(self.probability, 1 - self.probability)
        return -odds, (self.trials + 1) * odds

    def _variance(self) -> float:
        return self.mean * (1 - self.probability)

    def _third_central_moment(self) -> float:
        return self.variance * (1 - 2 * self.probability)


@dataclass(frozen=True, eq=False)
class ZeroTruncated(IntegerLaw):
    """Another count, given that it is not 0."""

    count: IntegerLaw

    central_moments_cancel = True

    @property
    def low(self) -> float:
        return 1.0

    @property
    def high(self) -> float:
        return self.count.high

    @cached_property
    def _log_none(self) -> float:
        return self.count._log_chance_of_none()

    @property
    def _any(self) -> float:
        return plain(-np.expm1(self._log_none))

    def factorial_cumulants(self) -> tuple[float, float, float]:
        k1, k2, k3 = self.count.factorial_cumulants()
        mean, none = k1 / self._any, float(np.exp(self._log_none))
        second = k2 / self._any
        third = k3 / self._any - 3 * none * mean * second + none * (1 + none) * mean**3
        return mean, second - none * mean**2, third

    @quiet
    def log_pgf(self, u: ArrayLike) -> Complexes:
        whole = self.count.log_pgf(u)
        change = scipy.special.expm1(whole) / self._any
        # Far from u = 0 it is a difference of two exponentials, with the larger taken out.
        gap = whole - self._log_none
        rest = np.where(
            gap.real > 0,
            whole + np.log(-scipy.special.expm1(-gap)),
            self._log_none + np.log(scipy.special.expm1(gap)),
        )
        return np.where(np.abs(change) < 0.5, log_power(change, 1), rest - np.log(self._any))

    def _factorial_moment(self, order: int) -> float:
        return self.count._factorial_moment(order) / self._any if order else 1.0

    def _reduced(self, order: int) -> IntegerLaw:
        return self.count._reduced(order) if order else self

    def _at_most(self, n: Floats) -> Floats:
        from_below = (self.count._at_most(n) - np.exp(self._log_none)) / self._any
        return np.where(n == 0, 0.0, np.where(self._any > 0.5, from_below, 1 - self._more_than(n)))

    def _more_than(self, n: Floats) -> Floats:
        return np.where(n == 0, 1.0, self.count._more_than(n) / self._any)

    def _probability(self, n: Floats) -> Floats:
        return np.where(n == 0, 0.0, self.count._probability(n) / self._any)

    def _log_chance_of_none(self) -> float:
        return -np.inf

    def _recursion(self) -> Recursion:
        return self.count._recursion()
