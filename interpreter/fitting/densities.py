"""The logarithms of densities and of survival functions, which keep their digits in any tail."""

from collections.abc import Mapping
from math import inf, log, pi, sqrt
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from ..distributions.base import Floats, Law, quiet
from ..distributions.bounded import Beta
from ..distributions.burr import Burr
from ..distributions.families import build
from ..distributions.gamma import Gamma, InverseGamma, Weibull
from ..distributions.inverse_gaussian import InverseGaussian
from ..distributions.mbbefd import Mbbefd
from ..distributions.normal import Lognormal, Normal
from ..distributions.pareto import GeneralizedPareto, Pareto
from ..distributions.special import expm1_over, stirling_error

_LOG_ROOT_2_PI = log(2 * pi) / 2
_TINY = 1e-280
"""A chance below this is about to underflow."""


class _FarLognormal(NamedTuple):
    """Near its Pareto limit, a lognormal's median is too small for a float."""

    mu: float
    sigma: float


Member: TypeAlias = Law | _FarLognormal


def member(family: str, parameters: Mapping[str, float]) -> Member:
    """Raises `ParameterError`."""
    if family == "lognormal" and parameters.get("mu", 0) < log(_TINY):
        return _FarLognormal(parameters["mu"], parameters["sigma"])
    return build(family, parameters)


@quiet
def log_density(law: Member, x: Floats) -> Floats:
    """For x at or above the least value of the law."""
    match law:
        case Lognormal(median, sigma):
            return log_density(Normal(0.0, sigma), np.log(x / median)) - np.log(x)
        case _FarLognormal(mu, sigma):
            return log_density(Normal(mu, sigma), np.log(x)) - np.log(x)
        case Normal(mu, sigma):
            return -(((x - mu) / sigma) ** 2) / 2 - float(np.log(sigma)) - _LOG_ROOT_2_PI
        case Gamma(1.0, scale):
            return -x / scale - float(np.log(scale))
        case Gamma(shape, scale):
            return _gamma_kernel(shape, x / scale) - np.log(x)
        case InverseGamma(shape, scale):
            return _gamma_kernel(shape, scale / x) - np.log(x)
        case InverseGaussian(centre, cv):
            ratio = x / centre
            kernel: Floats = -((ratio - 1) ** 2) / (2 * ratio * cv**2) - 1.5 * np.log(ratio)
            return kernel - float(np.log(centre * cv)) - _LOG_ROOT_2_PI
        case Weibull(shape, scale):
            log_hazard = shape * np.log(x / scale)
            return log_hazard - np.exp(log_hazard) + np.log(shape / x)
        case Pareto(shape):
            return log_survival(law, x) + np.log(shape / x)
        case GeneralizedPareto(shape, scale, threshold):
            local_scale = scale + shape * (x - threshold)
            return np.where(local_scale > 0, log_survival(law, x) - np.log(local_scale), -inf)
        case Burr(shape=shape, power=1.0, scale=scale):
            return log_survival(law, x) + np.log(shape / (scale + x))
        case Burr(shape=shape, power=power, scale=scale):
            log_odds = power * np.log(x / scale)
            return log_survival(law, x) + np.log(shape * power / x) + special.log_expit(log_odds)
        case Beta(a, b, maximum):
            powers = special.xlogy(a - 1, x / maximum) + special.xlog1py(b - 1, -x / maximum)
            return powers - float(special.betaln(a, b) + np.log(maximum))
        case Mbbefd(b, g):
            rate = -float(np.log(b))
            slope_of_odds = np.log((g - 1) / expm1_over(rate, np.ones(1))) + rate * x
            return slope_of_odds + 2 * log_survival(law, x)
    return np.full(len(x), -inf)  # Parameters so extreme that the law is a constant.


@quiet
def log_survival(law: Member, x: Floats) -> Floats:
    """log P[X >= x], for x at or above the least value of the law."""
    match law:
        case Lognormal(median, sigma):
            return special.log_ndtr(-np.log(x / median) / sigma)
        case _FarLognormal(mu, sigma):
            return log_survival(Normal(mu, sigma), np.log(x))
        case Normal(mu, sigma):
            return special.log_ndtr((mu - x) / sigma)
        case Gamma(1.0, scale):
            return -x / scale
        case Gamma(shape, scale):
            result = _from_chances(law, x)
            far = (result < log(_TINY)) & (x > scale * (shape + 1))
            result[far] = _far_gamma_tail(shape, x[far] / scale)
            return result
        case InverseGaussian(centre, cv):
            return _inverse_gaussian_tail(np.sqrt(x / centre), cv)
        case Weibull(shape, scale):
            return -((x / scale) ** shape)
        case Pareto(shape, threshold):
            return -shape * np.log(x / threshold)
        case GeneralizedPareto(shape, scale, threshold):
            excess = (x - threshold) / scale
            return -np.log1p(np.maximum(shape * excess, -1)) / shape if shape else -excess
        case Burr(shape=shape, power=power, scale=scale):
            return shape * special.log_expit(-power * np.log(x / scale))
    return _from_chances(law, x)


def _from_chances(law: Law, x: Floats) -> Floats:
    """Each half is read from its own end."""
    result = np.log(law.above(x) + law.mass(x))
    low = result > -1e-3
    if low.any():
        result[low] = np.log1p(-law.below(x[low]))
    return result


def _gamma_kernel(shape: float, x: Floats) -> Floats:
    """log(x^shape exp(-x) / Γ(shape)), without the cancellation that a large shape brings."""
    ratio = x / shape
    constant = float(np.log(shape) / 2 - _LOG_ROOT_2_PI - stirling_error(shape))
    return shape * (np.log(ratio) - (ratio - 1)) + constant


def _inverse_gaussian_tail(root: Floats, cv: float) -> Floats:
    """At root² times the mean. Its two normal tails have the factor exp(-near²) in common."""
    near, far = ((root + sign / root) / (cv * sqrt(2)) for sign in (-1, 1))
    upper = np.log((special.erfcx(near) - special.erfcx(far)) / 2) - near**2
    below = np.exp(-(near**2)) * (special.erfcx(-near) + special.erfcx(far)) / 2
    return np.where(near > -1, upper, np.log1p(-below))


def _far_gamma_tail(shape: float, x: Floats) -> Floats:
    """By Legendre's continued fraction, of which so far out a few terms give every digit."""
    if not x.size:
        return x
    rest = np.zeros_like(x)
    for k in range(20, 0, -1):
        rest = k * (k - shape) / (x + 2 * k + 1 - shape - rest)
    return _gamma_kernel(shape, x) - np.log(x + 1 - shape - rest)
