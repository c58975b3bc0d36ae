"""The textbook copulas, from their distribution functions."""

from collections.abc import Callable
from functools import reduce
from math import inf, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, special

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
TINY = 1e-30


def panels(edges):
    """Gauss-Legendre nodes and weights between each pair of edges."""
    half = np.diff(edges)[:, None] / 2
    return (np.asarray(edges)[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()


def graded(cuts, ratio=0.5):
    """A rule whose panels close in on each cut from both sides."""
    shares = 0.5 * ratio ** np.arange(np.log(1e-13) / np.log(ratio))
    shares = np.unique(
        np.r_[0, shares, np.linspace(0, 1, round(12 * ratio**2) * 4 + 1), 1 - shares]
    )
    return panels(np.unique(np.r_[np.outer(np.diff(cuts), shares).T + cuts[:-1]].ravel()))


class Copula(NamedTuple):
    joint: Callable
    """C(u, v, ...)."""
    given: Callable
    """P[V <= v | U = u], from u and v."""

    def cells(self, *chances):
        """The joint chances of discrete amounts, from those of each in rising order."""
        steps = [np.minimum(np.r_[0, np.cumsum(each[:-1]), 1], 1) for each in chances]
        table = self.joint(*np.ix_(*steps))
        return reduce(lambda t, axis: np.diff(t, axis=axis), range(len(steps)), table)


def _archimedean(generator, inverse, slope):
    def joint(*us):
        return inverse(sum(generator(np.maximum(u, TINY)) for u in us))

    def given(u, v):
        u = np.clip(u, TINY, 1 - 1e-16)
        return np.where(v >= 1, 1.0, slope(u) / slope(np.clip(joint(u, v), TINY, 1 - 1e-16)))

    return Copula(joint, given)


def gumbel(tau):
    a = 1 / (1 - tau)
    return _archimedean(
        lambda u: np.abs(np.log(u)) ** a,
        lambda s: np.exp(-(s ** (1 / a))),
        lambda u: np.abs(np.log(u)) ** (a - 1) / u,
    )


def clayton(tau):
    a = 2 * tau / (1 - tau)
    return _archimedean(lambda u: u**-a - 1, lambda s: (1 + s) ** (-1 / a), lambda u: u ** (-a - 1))


def frank(tau):
    def missed(a):
        return 1 - 4 / a + 4 / a**2 * integrate.quad(lambda s: s / np.expm1(s), 0, a)[0] - abs(tau)

    a = np.sign(tau) * optimize.brentq(missed, 0.01, 100, xtol=1e-14)
    return _archimedean(
        lambda u: -np.log(np.expm1(-a * u) / np.expm1(-a)),
        lambda s: -np.log1p(np.exp(-s) * np.expm1(-a)) / a,
        lambda u: 1 / np.expm1(a * u),
    )


def survival(copula):
    """By inclusion and exclusion."""

    def joint(*us):
        total = 0
        for turned in np.ndindex(*[2] * len(us)):
            each = [1 - u if t else np.ones_like(u) for u, t in zip(us, turned, strict=True)]
            total = total + (-1) ** sum(turned) * copula.joint(*each)
        return total

    return Copula(joint, lambda u, v: 1 - copula.given(1 - u, 1 - v))


def elliptical(loadings, degrees=inf):
    """Normals with these loadings on one factor, for Student's copula over one chi-square.

    Given both, the outcomes are independent.
    """
    factor, weights = panels(np.linspace(-8.5, 8.5, 15))
    weights, scale = weights * np.exp(-(factor**2) / 2) / sqrt(2 * pi), np.ones_like(factor)
    if degrees < inf:
        logs, more = panels(np.r_[np.arange(-36 / degrees - 1, -1, 0.8), np.linspace(-0.9, 1.8, 7)])
        more *= np.exp(degrees * (logs - np.exp(2 * logs) / 2))
        scale = np.tile(np.exp(logs), len(factor))
        factor, weights = np.repeat(factor, len(logs)), np.outer(weights, more / more.sum()).ravel()

    def score(u):
        u = np.clip(u, TINY, 1 - 1e-16)
        return special.ndtri(u) if degrees == inf else special.stdtrit(degrees, u)

    def joint(*us):
        each = [
            special.ndtr((score(u)[..., None] * scale - k * factor) / sqrt(1 - k * k))
            for u, k in zip(us, loadings, strict=True)
        ]
        return np.einsum(",".join(["...k"] * len(us)) + ",k", *each, weights, optimize=True)

    def given(u, v):
        r, x = loadings[0] * loadings[1], score(u)
        gap = (score(v) - r * x) / sqrt(1 - r * r)
        if degrees == inf:
            found = special.ndtr(gap)
        else:
            found = special.stdtr(degrees + 1, gap * np.sqrt((degrees + 1) / (degrees + x * x)))
        return np.where(v <= 0, 0.0, np.where(v >= 1, 1.0, found))

    return Copula(joint, given)


def correlated(tau, degrees=inf):
    loading = sqrt(sin(pi * abs(tau) / 2))
    return elliptical([loading, np.sign(tau) * loading], degrees)
