"""Claim counts: their chances and their generating functions."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from .law import Law

NUMBERS = np.arange(3000)


class Count(NamedTuple):
    chances: np.ndarray
    generating: Callable

    @property
    def mean(self):
        return self.chances @ NUMBERS[: len(self.chances)]

    @property
    def pairs(self):
        """E[N (N - 1)]."""
        n = NUMBERS[: len(self.chances)]
        return self.chances @ (n * (n - 1))

    def moments(self, claim: Law):
        """The mean and the mean square of a sum of so many claims."""
        first, second = claim.moments
        square = inf if second == inf else self.mean * second + self.pairs * first**2
        return self.mean * first, square


def _count(chances, generating):
    assert chances[-1] < 1e-20
    return Count(chances[: np.flatnonzero(chances > 1e-20)[-1] + 1], generating)


def poisson(mean):
    return mixed_poisson([mean], [1.0])


def mixed_poisson(means, weights):
    pairs = list(zip(means, weights, strict=True))
    return _count(
        sum(w * stats.poisson.pmf(NUMBERS, mean) for mean, w in pairs),
        lambda z: sum(w * np.exp(mean * (z - 1)) for mean, w in pairs),
    )


def uniform_poisson(low, high):
    """A Poisson count whose mean is uniform between the two."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    means = low + (high - low) * (nodes + 1) / 2

    def generating(z):
        t = (high - low) * (z - 1) - 1e-100
        return np.exp(low * (z - 1)) * special.expm1(t) / t

    return _count(stats.poisson.pmf(NUMBERS[:400, None], means) @ weights / 2, generating)


def negative_binomial(mean, contagion):
    return _count(
        stats.nbinom.pmf(NUMBERS, 1 / contagion, 1 / (1 + contagion * mean)),
        lambda z: (1 + contagion * mean * (1 - z)) ** (-1 / contagion),
    )


def binomial(trials, chance):
    return _count(
        stats.binom.pmf(NUMBERS, trials, chance), lambda z: (1 + chance * (z - 1)) ** trials
    )


def logarithmic(chance):
    return _count(
        stats.logser.pmf(NUMBERS, chance), lambda z: np.log(1 - chance * z) / np.log(1 - chance)
    )


def zero_modified(count: Count, zero):
    none = count.chances[0]
    factor = (1 - zero) / (1 - none)
    chances = np.append(zero, factor * count.chances[1:])
    return Count(chances, lambda z: zero + factor * (count.generating(z) - none))


def truncated(count: Count, above, below):
    n = NUMBERS[: len(count.chances)]
    chances = np.trim_zeros(count.chances * ((n > above) & (n <= below)), "b")
    chances /= chances.sum()
    return Count(chances, lambda z: np.polynomial.polynomial.polyval(z, chances))


def compounded(outer: Count, inner: Count):
    """A sum of so many counts, by Horner's rule on their chances."""
    chances = np.zeros(1)
    for chance in outer.chances[::-1]:
        chances = np.convolve(chances, inner.chances)[: len(NUMBERS)]
        chances[0] += chance
    return _count(np.append(chances, 0), lambda z: outer.generating(inner.generating(z)))


def largest(count: Count, claim: Law):
    """The law of the largest claim, which is 0 in a year with none: P[M <= x] = G(F(x))."""
    at_least = np.cumsum(count.chances[::-1])[::-1][1:]

    def above(chance):
        """1 - G(1 - chance), summed so that a small chance keeps its digits."""
        return chance * np.polynomial.polynomial.polyval(1 - chance, at_least)

    def tail(points, masses, x):
        return np.append(np.cumsum(masses[::-1])[::-1], 0)[np.searchsorted(points, x, "right")]

    def survival(x):
        return claim.smooth(x) + tail(claim.points, claim.masses, x)

    points = np.union1d(0.0, claim.points)
    after = survival(points)
    before = above(after + np.array([claim.equal(x) for x in points]))
    masses = np.append(1, before[1:]) - above(after)
    edges = np.union1d(points, claim.edges)

    def smooth(x):
        x = np.maximum(x, 0)
        return above(survival(x)) - tail(points, masses, x)

    beyond = tuple(count.mean * b if claim.reach == inf else np.nan for b in claim.beyond)
    return Law(points, masses, smooth, edges, beyond, claim.reach, count.mean * claim.noise)
