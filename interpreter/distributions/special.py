"""Special functions, where scipy has none or its own lose digits in a tail.

`scipy.special` loads on first use, so a program that only samples amounts never pays for it.
"""

from collections.abc import Callable
from functools import cache
from math import log, pi, prod

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .base import Floats

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)
_LARGE_SHAPE = 2e4


def polynomial(coefficients: ArrayLike, x: Floats) -> Floats:
    """Horner's rule in place; the constant term comes first."""
    total = np.zeros_like(x)
    for coefficient in np.asarray(coefficients)[::-1]:
        total *= x
        total += coefficient
    return total


def rising(a: float, order: int) -> float:
    """a (a + 1) ... (a + order - 1)."""
    return prod((a + j for j in range(order)), start=1.0)


def expm1_over(rate: Floats | float, x: Floats) -> Floats:
    """(exp(rate x) - 1) / rate, which is x at rate 0."""
    return np.where(rate == 0, x, np.expm1(rate * x) / rate)


def stirling_error(n: ArrayLike) -> Floats:
    """log n! less Stirling's approximation to it."""
    n = np.asarray(n, dtype=float)
    error = np.asarray(polynomial(_STIRLING, 1 / n**2) / n)
    small = n[n < 10]
    error[n < 10] = (
        scipy.special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - log(2 * pi) / 2
    )
    return error


def deviance(x: Floats | float, mean: Floats | float, gap: Floats) -> Floats:
    """x log(x / mean) + mean - x, given gap = mean - x to full precision."""
    ratio = gap / (mean + x)
    series = polynomial(1 / np.arange(3, 37, 2), ratio**2)
    near = ratio * (gap - 2 * x * ratio**2 * series)
    return np.where(np.abs(ratio) < 1 / 3, near, gap - x * np.log(mean / x))


def saddle_point(
    hits: Floats, misses: Floats | float, p: Floats | float, q: Floats | float, gap: Floats
) -> Floats:
    """A binomial probability by Loader's method, given gap = expected hits - hits.

    No large logarithms are subtracted and no error builds up from one count to the next.
    """
    trials = hits + misses
    stirling = stirling_error(hits) + stirling_error(misses) - stirling_error(trials)
    exponent = stirling + deviance(hits, trials * p, gap) + deviance(misses, trials * q, -gap)
    return np.asarray(np.exp(-exponent) * np.sqrt(trials / (2 * pi * hits * misses)))


def log_rising(a: float, step: float) -> float:
    """log Γ(a + step) - log Γ(a), which subtraction would ruin for large a."""
    stirling = (a - 0.5) * np.log1p(step / a) + step * (np.log(a + step) - 1)
    return float(stirling + stirling_error(a + step) - stirling_error(a))


def log_gamma_difference(a: float, step: float, order: int) -> float:
    """The second or third forward difference of log Γ at a."""
    multiples = np.arange(order + 1.0)
    signs = np.array({2: (1, -2, 1), 3: (-1, 3, -3, 1)}[order])
    if abs(step) > a / 8:
        return float(signs @ scipy.special.gammaln(a + step * multiples))
    # Taylor's series, less the terms that differencing cancels.
    n = np.arange(order, 45.0)
    terms = (-step / a) ** n + (-step) ** n * scipy.special.zeta(n, a + 1)
    return float((terms / n) @ (multiples ** n[:, None] @ signs))


def density_of_log_gamma(a: float, x: Floats) -> Floats:
    """The density of log X at log x, for X gamma with this shape and a scale of 1."""
    return np.asarray(np.exp(-stirling_error(a) - deviance(a, x, x - a)) * np.sqrt(a / (2 * pi)))


def gamma_below(a: Floats | float, x: Floats | float) -> Floats:
    """The regularised lower incomplete gamma function."""
    result = np.asarray(scipy.special.gammainc(a, x), dtype=float)
    if np.any(a > _LARGE_SHAPE):
        # Beyond 4.5 standard deviations scipy sums a series and stops it too early.
        a, x = np.broadcast_arrays(a, x)
        far = (a > _LARGE_SHAPE) & (x < a - 4 * np.sqrt(a)) & (x > a / 2)
        result[far] = _temme(a[far], x[far])
    return result


def gamma_above(a: Floats | float, x: Floats | float) -> Floats:
    """The regularised upper incomplete gamma function."""
    result = np.asarray(scipy.special.gammaincc(a, x), dtype=float)
    return np.where(x < a, 1 - gamma_below(a, x), result) if np.any(a > _LARGE_SHAPE) else result


def _temme(a: Floats, x: Floats) -> Floats:
    """Three terms of Temme's uniform expansion of `gamma_below`, for x well below a large a."""
    exponent = deviance(a, x, x - a)
    t, eta = a / (x - a), -np.sqrt(2 * exponent / a)
    c0 = t - 1 / eta
    c1 = 1 / eta**3 - polynomial((0, 1 / 12, 1, 1), t)
    c2 = polynomial((0, 1 / 288, 1 / 12, 25 / 12, 5, 3), t) - 3 / eta**5
    correction = (c0 + (c1 + c2 / a) / a) / np.sqrt(2 * pi * a)
    return np.asarray(np.exp(-exponent) * (scipy.special.erfcx(np.sqrt(exponent)) / 2 - correction))


def gamma_quantile(a: float, p: Floats) -> Floats:
    """The inverse of `gamma_below`."""
    x = np.asarray(scipy.special.gammaincinv(a, p), dtype=float)
    if (far := (p < 1e-4) & (a > _LARGE_SHAPE)).any():
        shapes = np.full(p.shape, a)[far]
        x[far] = least(lambda x: gamma_below(shapes, x) >= p[far], shapes)
    return x


def gamma_upper_quantile(a: float, q: Floats) -> Floats:
    """The inverse of `gamma_above`."""
    return np.asarray(scipy.special.gammainccinv(a, q), dtype=float)


def beta_below(
    a: Floats | float, b: Floats | float, x: Floats | float, rest: Floats | float
) -> Floats:
    """The regularised incomplete beta function, given rest = 1 - x to full precision."""
    a, b, x, rest = np.broadcast_arrays(a, b, x, rest)
    result = np.empty(x.shape)
    small = x <= 0.5
    result[small] = scipy.special.betainc(a[small], b[small], x[small])
    result[~small] = 1 - scipy.special.betainc(b[~small], a[~small], rest[~small])
    # The complement is several times slower, so it is kept for where subtracting loses digits.
    lost = ~small & (result < 0.1)
    result[lost] = scipy.special.betaincc(b[lost], a[lost], rest[lost])
    return result


def gauss_legendre(integrand: Callable[[Floats], Floats], start: Floats, width: Floats) -> Floats:
    """Integrals over intervals so short that eight points are exact."""
    total = np.zeros_like(width)
    for node, weight in _gauss_rule():
        total += weight * integrand(start + node * width)
    return total * width


@cache
def _gauss_rule() -> list[tuple[float, float]]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return list(zip((nodes + 1) / 2, weights / 2, strict=True))


def least(holds: Callable[[Floats], NDArray[np.bool_]], bound: Floats) -> Floats:
    """The least positive floats, up to the bounds, at which a monotone condition holds."""
    # Positive floats are ordered as their bits are, so 63 halvings find any of them exactly.
    high = bound.view(np.int64)
    low = np.zeros_like(high)
    for _ in range(63):
        middle = high - (high - low) // 2
        reached = holds(middle.view(np.float64))
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)
