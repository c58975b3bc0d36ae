"""Two amounts under a copula, by quadrature over the first; and shares of a discrete total."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from .copulas import Copula, graded


class Book(NamedTuple):
    """An amount of 0 or more, which has a point mass at most at 0 and at its limit."""

    unlimited: Callable
    """The distribution function before the limit."""
    density: Callable
    mean: float
    """Before the limit."""
    start: float = 0.0
    limit: float = inf

    def at_most(self, x):
        return np.where(
            x < 0, 0.0, np.where(x >= self.limit, 1.0, self.unlimited(np.maximum(x, 0)))
        )

    def atoms(self):
        """Each with the distribution function just below it."""
        found = [(0.0, 0.0)] if self.unlimited(np.zeros(1))[0] else []
        return found + [(self.limit, self.unlimited(np.array(self.limit)))] * (self.limit < inf)

    def limited_mean(self, most, ratio):
        x, weights = graded(_cuts(min(most, self.limit), self.start), ratio)
        return weights @ (1 - self.unlimited(x))

    def excess(self, x, ratio):
        whole = self.mean if self.limit == inf else self.limited_mean(inf, ratio)
        return whole - self.limited_mean(x, ratio)


def parametric(law):
    """From one of scipy's."""
    return Book(law.cdf, law.pdf, law.mean(), law.support()[0])


def compound_gamma(rate, shape, scale):
    """A Poisson number of gamma claims is a mixture of gammas."""
    numbers = np.arange(1, stats.poisson.isf(1e-16, rate) + 2)
    chances, shapes = stats.poisson.pmf(numbers, rate), numbers * shape
    return Book(
        lambda x: np.exp(-rate) + special.gammainc(shapes, x[..., None] / scale) @ chances,
        lambda x: stats.gamma.pdf(x[..., None], shapes, scale=scale) @ chances,
        rate * shape * scale,
    )


def _cuts(end, *inner):
    return np.unique(np.r_[0, end, [x for x in inner if 0 < x < end]])


class Pair(NamedTuple):
    first: Book
    second: Book
    copula: Copula
    ratio: float
    """How finely the panels close in on a kink."""

    def within(self, x, power=0):
        """E[first^power; first + second <= x]."""
        a, b, (joint, given), _ = self
        at, weights = graded(_cuts(min(x, a.limit), a.start, x - b.start, x - b.limit), self.ratio)
        total = weights @ (at**power * a.density(at) * given(a.unlimited(at), b.at_most(x - at)))
        for point, before in a.atoms():
            v = b.at_most(np.array([x - point]))
            chance = joint(a.at_most(np.array([point])), v) - joint(np.array([before]), v)
            total += point**power * chance[0]
        return float(total)

    def both_above(self, x, y):
        u, v = self.first.at_most(np.atleast_1d(x)), self.second.at_most(np.atleast_1d(y))
        return 1 - u - v + self.copula.joint(u, v)

    def quantile(self, level, most):
        return optimize.brentq(lambda x: self.within(x) - level, 0, most, rtol=1e-11)

    def stop_loss(self, x):
        a, b = self.first, self.second
        at, weights = graded(_cuts(x, a.start, a.limit, x - b.start, x - b.limit), self.ratio**3)
        alone = a.excess(x, self.ratio) + b.excess(x, self.ratio)
        return float(alone + weights @ self.both_above(at, x - at))


def share(part, total, chances, g):
    """Each distinct total weighs what g gives it, and the part is its mean there."""
    part, total, chances = (x.ravel() for x in np.broadcast_arrays(part, total, chances))
    _, which = np.unique(-np.round(total, 5), return_inverse=True)
    chances = np.maximum(chances, 1e-300)
    masses = np.bincount(which, chances)
    weights = np.diff(g(np.minimum(np.r_[0, np.cumsum(masses)], 1)))
    return float(weights @ (np.bincount(which, chances * part) / masses))
