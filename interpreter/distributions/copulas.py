"""Copulas, given by Kendall's tau.

Everything is in terms of *levels*. An outcome's level is the chance of exceeding it, so a large
loss has a small level, and keeps its digits.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import acos, inf, isqrt, pi, sqrt

import numpy as np
from scipy import special

from .base import Floats, quiet
from .catalogue import ParameterError

_LEAST_LEVEL, _GREATEST_LEVEL = 1e-300, 1 - 2.0**-53
_ROUNDING = 1e-12
_LEAST_TAU = 1e-14
"""A weaker dependence moves no chance by more than rounding does."""
_LOG_OF_ROUNDING = -36.0
"""Below this logarithm of x, 1 - exp(-x) is x."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_PANEL_RATIO = 2.5
"""Against 60 nodes a panel, 12 gave a chance to 1e-13, and to 2e-8 of a level as small as 1e-12."""


class Copula(ABC):
    """The joint law of `size` uniform levels."""

    size: int

    @quiet
    def both_beyond(self, first: Floats, second: Floats) -> Floats:
        """The chance that two outcomes are both beyond these levels, which may be 0 or 1."""
        low, high = np.minimum(first, second), np.maximum(first, second)
        inside = (low > 0) & (high < 1)
        low[inside] = self._both_beyond(low[inside], high[inside])
        return low

    @quiet
    def partner(self, level: Floats, uniform: Floats) -> Floats:
        """The second of two levels, given the first. It rises with an independent uniform."""
        return _inside(self._partner(_inside(level), _inside(uniform)))

    @quiet
    def levels(self, uniforms: Floats) -> Floats:
        """A row for each outcome, from two rows for a pair, or else two more than the outcomes.

        Small uniforms give large losses.
        """
        if self.size == 2:
            return np.stack([_inside(uniforms[0]), self.partner(uniforms[0], uniforms[1])])
        return _inside(self._levels(_inside(uniforms)))

    @abstractmethod
    def _both_beyond(self, low: Floats, high: Floats) -> Floats: ...

    @abstractmethod
    def _partner(self, level: Floats, uniform: Floats) -> Floats: ...

    @abstractmethod
    def _levels(self, uniforms: Floats) -> Floats: ...


def _inside(levels: Floats) -> Floats:
    return np.clip(levels, _LEAST_LEVEL, _GREATEST_LEVEL)


class Elliptical(Copula):
    """Student's copula, which with infinite degrees of freedom is the Gaussian."""

    def __init__(self, taus: Floats, degrees: float = inf) -> None:
        correlations = np.sin(pi / 2 * taus)
        self.size, self._degrees, self._r = len(taus), degrees, float(correlations[0, 1])
        variances, axes = np.linalg.eigh(correlations)
        if variances[0] < -_ROUNDING:
            raise ParameterError(
                "tau",
                "no books can have all these values of `tau` together",
                "The correlations sin(pi * tau / 2) must make a positive semidefinite matrix, and"
                f" its least eigenvalue is {variances[0]:.3g}. Bring the taus nearer to 0.",
            )
        # The first principal component, which moves the total most, takes the first uniform.
        axes = np.where(axes.sum(axis=0) < 0, -axes, axes)
        self._root = (axes * np.sqrt(np.where(variances > _ROUNDING, variances, 0)))[:, ::-1]

    def _both_beyond(self, low: Floats, high: Floats) -> Floats:
        if self._r == 0 and self._degrees == inf:
            return low * high
        h, k = _scores(low, self._degrees), _scores(high, self._degrees)
        if self._r < 0:
            turned = np.minimum(low, 1 - high)
            return low - turned + self._short_of_lockstep(h, -k, turned)
        return low - self._short_of_lockstep(h, k, low)

    def _short_of_lockstep(self, h: Floats, k: Floats, scale: Floats) -> Floats:
        """The derivative of the copula in its correlation, integrated from |r| to 1.

        With the correlation as cos s, the integrand turns sharply near s = |h - k|. So the panels
        close in on 0, for as long as what is left of the integral matters.
        """
        n, found, end = self._degrees, np.zeros(len(h)), acos(abs(self._r))
        left, gaps, products = np.arange(len(h)), np.square(h - k), h * k
        while end and left.size:
            start, panel = end / _PANEL_RATIO, np.zeros(left.size)
            for s, weight in zip(end - (end - start) * (_NODES + 1) / 2, _WEIGHTS, strict=True):
                q = gaps / np.sin(s) ** 2 + products / np.cos(s / 2) ** 2
                height = np.exp(-q / 2 if n == inf else -n / 2 * np.log1p(q / n))
                panel += weight * height
            found[left] += panel * (end - start) / (4 * pi)
            matters = (height * start > _ROUNDING * scale[left]) | (gaps < products * start**2)
            matters &= start > _ROUNDING / 1000
            left, gaps, products, end = left[matters], gaps[matters], products[matters], start
        return found

    def _partner(self, level: Floats, uniform: Floats) -> Floats:
        n, r = self._degrees, self._r
        first = _score(level, n)
        spread = sqrt(1 - r * r) * (1.0 if n == inf else np.hypot(sqrt(n), first) / sqrt(n + 1))
        return _level(r * first + spread * _score(uniform, n + 1), n)

    def _levels(self, uniforms: Floats) -> Floats:
        n, scores = self._degrees, self._root @ special.ndtri(uniforms[: self.size])
        if n < inf:
            scores /= np.sqrt(2 * special.gammaincinv(n / 2, uniforms[self.size]) / n)
        return _level(scores, n)


def _score(levels: Floats, degrees: float) -> Floats:
    return np.asarray(special.ndtri(levels) if degrees == inf else special.stdtrit(degrees, levels))


def _scores(levels: Floats, degrees: float) -> Floats:
    """For a grid, in which each level comes many times."""
    distinct, places = np.unique(levels, return_inverse=True)
    return _score(distinct, degrees)[places]


def _level(scores: Floats, degrees: float) -> Floats:
    return np.asarray(special.ndtr(scores) if degrees == inf else special.stdtr(degrees, scores))


class Archimedean(Copula):
    """A family whose tails differ. It is worked in depths -log u, where u is 1 less the level, or
    in the survival form the level itself.

    Many outcomes share one frailty, and have an exponential each (Marshall and Olkin, 1988).
    """

    def __init__(self, tau: float, size: int, survival: bool) -> None:
        self._tau, self.size, self._survival = tau, size, survival

    def _depth(self, levels: Floats) -> Floats:
        return -np.log(levels) if self._survival else -np.log1p(-levels)

    def _from_depth(self, depths: Floats) -> Floats:
        return np.exp(-depths) if self._survival else -np.expm1(-depths)

    def _both_beyond(self, low: Floats, high: Floats) -> Floats:
        if self._survival:
            return low * np.exp(-self._further(self._depth(low), self._depth(high)))
        return low + (1 - high) * np.expm1(-self._further(self._depth(high), self._depth(low)))

    def _partner(self, level: Floats, uniform: Floats) -> Floats:
        return self._from_depth(self._given(self._depth(level), self._depth(uniform)))

    def _levels(self, uniforms: Floats) -> Floats:
        shared = uniforms[:2] if self._survival else 1 - uniforms[:2]
        ratios = np.log(self._depth(uniforms[2:])) - self._log_frailty(*_inside(shared))
        return self._from_depth(self._from_log_ratio(ratios))

    @abstractmethod
    def _further(self, deeper: Floats, other: Floats) -> Floats:
        """How far the depth of C(u, v) is beyond the greater depth of u and v."""

    @abstractmethod
    def _given(self, depth: Floats, uniform: Floats) -> Floats:
        """The depth of the v at which dC/du has the depth `uniform`."""

    @abstractmethod
    def _log_frailty(self, first: Floats, second: Floats) -> Floats:
        """From two uniforms. It rises with the first."""

    @abstractmethod
    def _from_log_ratio(self, ratios: Floats) -> Floats:
        """The depth of an outcome, from the logarithm of its exponential over the frailty."""


class Gumbel(Archimedean):
    def _further(self, deeper: Floats, other: Floats) -> Floats:
        b = 1 - self._tau
        return np.asarray(deeper * np.expm1(b * np.log1p((other / deeper) ** (1 / b))))

    def _given(self, depth: Floats, uniform: Floats) -> Floats:
        # Solves depth (e^d - 1) + k d = uniform. It is convex, so Newton's steps only fall.
        b, k = 1 - self._tau, self._tau / (1 - self._tau)
        d = np.minimum(uniform / (k + depth), np.log1p(uniform / depth))
        for _ in range(_MOST_STEPS):
            grown = depth * np.expm1(d)
            step = (grown + k * d - uniform) / (grown + depth + k)
            d = d - step
            if not (step > _LAST_STEP * d).any():
                break
        return np.asarray(depth * np.exp(d) * (-np.expm1(-d / b)) ** b)

    def _log_frailty(self, first: Floats, second: Floats) -> Floats:
        """A positive stable amount, from a uniform angle and an exponential."""
        tau, b, angle = self._tau, 1 - self._tau, pi * second
        rest = tau * np.log(np.sin(tau * angle) / -np.log(first)) - np.log(np.sin(angle))
        return np.asarray(np.log(np.sin(b * angle)) + rest / b)

    def _from_log_ratio(self, ratios: Floats) -> Floats:
        return np.exp((1 - self._tau) * ratios)


_MOST_STEPS, _LAST_STEP = 60, 1e-9
"""Newton's method squares the error, so after a step this small only rounding is left."""


class Clayton(Archimedean):
    @property
    def _a(self) -> float:
        return 2 * self._tau / (1 - self._tau)

    def _further(self, deeper: Floats, other: Floats) -> Floats:
        a = self._a
        return np.asarray(np.log1p(np.exp(a * (other - deeper)) * -np.expm1(-a * other)) / a)

    def _given(self, depth: Floats, uniform: Floats) -> Floats:
        a = self._a
        return self._from_log_ratio(a * depth + np.log(np.expm1(uniform * a / (1 + a))))

    def _log_frailty(self, first: Floats, second: Floats) -> Floats:
        """A gamma of a small shape underflows, but is then a power of its uniform."""
        shape = 1 / self._a
        small = (np.log(first) + special.gammaln(shape + 1)) / shape
        return np.where(small < _LOG_OF_ROUNDING, small, np.log(special.gammaincinv(shape, first)))

    def _from_log_ratio(self, ratios: Floats) -> Floats:
        return np.asarray(np.logaddexp(0, ratios) / self._a)


class Frank(Copula):
    """Of two outcomes it is its own survival form, and a negative tau turns the second over."""

    def __init__(self, tau: float, size: int, survival: bool) -> None:
        self.size, self._survival = size, survival
        self._is_turned, self._a = tau < 0, _frank_parameter(abs(tau))

    def _both_beyond(self, low: Floats, high: Floats) -> Floats:
        return low - self._rising(low, 1 - high) if self._is_turned else self._rising(low, high)

    def _rising(self, u: Floats, v: Floats) -> Floats:
        a, low, high = self._a, np.minimum(u, v), np.maximum(u, v)
        ratio = np.expm1(-a * low) * np.expm1(-a * high) / np.expm1(-a)
        # Where 1 + ratio cancels, it is exp(-a low) times this.
        rest = (np.expm1(-a * high) + np.exp(a * (low - high)) * np.expm1(a * (high - 1))) / (
            np.expm1(-a)
        )
        return np.asarray(np.where(ratio > -0.5, -np.log1p(ratio) / a, low - np.log(rest) / a))

    def _partner(self, level: Floats, uniform: Floats) -> Floats:
        a, own = self._a, np.log(uniform)
        other = np.log1p(-uniform) - a * (1 - level if self._is_turned else level)
        whole = np.logaddexp(own, other)
        ratio = np.expm1(-a) * np.exp(own - whole)
        return np.where(ratio > -0.5, -np.log1p(ratio), whole - np.logaddexp(own - a, other)) / a

    def _levels(self, uniforms: Floats) -> Floats:
        """The frailty is logarithmic: a geometric number, of a random parameter."""
        a, uniforms = self._a, uniforms if self._survival else _inside(1 - uniforms)
        spent = -np.log1p(-uniforms[1])
        rarity = a * uniforms[0]
        listed = np.log(np.floor(1 - spent / np.log1p(-np.exp(-rarity))))
        frailty = np.where(-rarity < _LOG_OF_ROUNDING, np.log(spent) + rarity, listed)
        logs = np.log(-np.log(uniforms[2:])) - frailty
        x = np.exp(logs)
        gone = np.where(logs < _LOG_OF_ROUNDING, logs, np.log(-np.expm1(-x)))
        if not self._survival:
            return np.asarray(np.logaddexp(0, a + np.log(-np.expm1(-a)) + gone) / a)
        ratio, near = np.expm1(-a) * np.exp(-x), np.logaddexp(gone, -a - x)
        return np.asarray(np.where(ratio > -0.5, -np.log1p(ratio), -near) / a)


def _frank_parameter(tau: float) -> float:
    """By bisection in its logarithm. Tau lies between 1 - 4/a and a/9."""
    low, high = 9 * tau, 4 / (1 - tau)
    while high > low * (1 + 1e-15) and low < (middle := sqrt(low * high)) < high:
        low, high = (middle, high) if _frank_tau(middle) < tau else (low, middle)
    return low


def _frank_tau(a: float) -> float:
    if a < 0.3:  # The closed form cancels, and the series is right to rounding.
        return a / 9 - a**3 / 900 + a**5 / 52_920 - a**7 / 2_721_600 + a**9 / 131_725_440
    rest = -np.expm1(-a)
    integral = pi**2 / 6 + a * np.log(rest) - special.spence(rest)
    return float(1 - 4 / a + 4 * integral / a**2)


_ARCHIMEDEAN: dict[str, Callable[[float, int, bool], Copula]] = {
    "gumbel_copula": Gumbel,
    "clayton_copula": Clayton,
    "frank_copula": Frank,
}


@lru_cache(maxsize=64)
def copula(family: str, size: int, survival: bool, degrees: float, *taus: float) -> Copula:
    """`taus` is one for all pairs, or a matrix row by row. The caller checks the range of each."""
    matrix = _matrix(taus, size)
    if family in ("gaussian_copula", "t_copula"):
        return Elliptical(matrix, degrees)
    if not _LEAST_TAU < abs(tau := taus[0]) < 1:  # Independence and lockstep are limits of these.
        return Elliptical(matrix)
    return _ARCHIMEDEAN[family](tau, size, survival)


def _matrix(taus: Sequence[float], size: int) -> Floats:
    if len(taus) == 1:
        return np.where(np.eye(size), 1.0, taus[0])
    matrix = np.reshape(taus, (isqrt(len(taus)), -1))
    if np.abs(np.diag(matrix) - 1).max() > _ROUNDING:
        raise ParameterError("tau", "a matrix of taus has 1 all along its diagonal")
    if np.abs(matrix - matrix.T).max() > _ROUNDING:
        row, column = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        hint = (
            f"Row {row + 1}, column {column + 1} differs from row {column + 1}, column {row + 1}."
        )
        raise ParameterError("tau", "a matrix of taus must be symmetric", hint)
    return matrix
