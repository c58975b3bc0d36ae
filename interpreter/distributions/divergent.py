"""Incomplete gamma and beta integrals whose complete forms diverge.

They give the limited moments of a law with an infinite moment. The usual recurrences divide by
zero at whole-number shapes and lose every digit near them; these series have no such points.
"""

from math import ceil, log

import numpy as np

from .base import Floats
from .special import expm1_over, polynomial

_MOST_TERMS = 100_000


def upper_gamma(a: float, z: Floats) -> Floats:
    """The integral of t^(a-1) exp(-t) from z to infinity, for -4 <= a <= 0."""
    result = np.empty_like(z)
    far = z >= 1
    result[far] = _gamma_fraction(a, z[far])
    exponential = np.cumprod(np.append(1.0, -1 / np.arange(1, 24)))
    result[~far] = _gamma_fraction(a, np.ones(1)) + _termwise(exponential, a, np.log(z[~far]), 1.0)
    return result


def lower_beta(a: float, b: float, log_odds: Floats) -> Floats:
    """The integral of t^(a-1) (1-t)^(b-1) from 0 to u, for a >= 1, b < 1 and u by its log odds."""
    # The series about t = 1 alternates, so the larger a is, the nearer to 1 it must stay.
    split = min(0.5, 1.5 / a)
    log_u, log_rest = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
    result = np.empty_like(log_odds)
    near = log_rest < log(split)

    count = ceil((42 - 3 * min(b, 0)) / split)
    if count > _MOST_TERMS:
        raise OverflowError("the series is too long")
    from_zero = _binomial_series(b - 1, count) / (a + np.arange(count))
    result[~near] = np.exp(a * log_u[~near]) * polynomial(from_zero, np.exp(log_u[~near]))

    at_split = (1 - split) ** a * (from_zero @ (1 - split) ** np.arange(count))
    from_one = np.trim_zeros(_binomial_series(a - 1, 60), "b")
    result[near] = at_split + _termwise(from_one, b, log_rest[near], split)
    return result


def _binomial_series(power: float, count: int) -> Floats:
    """The first coefficients of (1 - t)^power."""
    n = np.arange(1.0, count)
    return np.cumprod(np.append(1.0, (n - 1 - power) / n))


def _gamma_fraction(a: float, z: Floats) -> Floats:
    """Legendre's continued fraction, summed backwards from a depth that serves z >= 1."""
    tail = np.zeros_like(z)
    for n in range(110, 0, -1):
        tail = n * (n - a) / (z + (2 * n + 1 - a) - tail)
    return z**a * np.exp(-z) / (z + 1 - a - tail)


def _termwise(series: Floats, power: float, log_start: Floats, stop: float) -> Floats:
    """The integral of t^(power-1) times a power series in t, from start to stop."""
    exponents = power + np.arange(series.size)
    singular = int((exponents < 1).sum())
    span = log(stop) - log_start
    total = np.zeros_like(span)
    for coefficient, exponent in zip(series[:singular], exponents[:singular], strict=True):
        total += coefficient * stop**exponent * expm1_over(-exponent, span)
    regular = series[singular:] / exponents[singular:]
    start = np.exp(log_start)
    total += regular @ stop ** exponents[singular:]
    total -= start ** (power + singular) * polynomial(regular, start)
    # Terms of both signs can overflow; the first, which is positive, is the largest.
    return np.where(np.isfinite(total), total, np.inf)
