"""The law of an amount: its point masses, and the survival function of the rest."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isinf, nan

import numpy as np
from scipy.optimize import brentq

EQUAL = 1e-9  # The language takes numbers this close for equal.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def integral(function, edges):
    """Gauss-Legendre quadrature between each pair of edges."""
    half = np.diff(edges)[:, None] / 2
    at = edges[:-1, None] + half * (1 + NODES)
    return float(np.sum(function(at.ravel()).reshape(at.shape) * half * WEIGHTS))


@dataclass(frozen=True)
class Law:
    """`smooth(x)` is the chance of exceeding x other than at one of the `points`.

    It has no kink between two `edges`. `beyond` holds the integrals of smooth(x) and 2 x smooth(x)
    from the last edge on. Chances are known up to `reach`, and are rounded by at most `noise`.
    A `rough` law has a density that no polynomial follows just above a point mass or 0; or
    just below one, if it is a `falling` function of such an amount.
    """

    points: np.ndarray = field(default_factory=lambda: np.zeros(0))
    masses: np.ndarray = field(default_factory=lambda: np.zeros(0))
    smooth: Callable = np.zeros_like
    edges: np.ndarray = field(default_factory=lambda: np.zeros(1))
    beyond: tuple[float, float] = (0.0, 0.0)
    reach: float = inf
    noise: float = 0.0
    rough: bool = False
    falling: bool = False
    known_moments: tuple[float, float] | None = None

    def smooth_at(self, x):
        return float(self.smooth(np.array([float(x)]))[0])

    def unresolved(self, x):
        """Whether x lies in the first cells after a point mass or 0, where a rough table errs."""
        if not (self.rough and self.noise) or not self.edges[0] < x < self.edges[-1]:
            return False
        start = self.edges[np.searchsorted(self.edges, x) - (not self.falling)]
        from_zero = start == 0 or (self.falling and start == self.edges[-1])
        return not self.equal(x) and (from_zero or self.equal(start) > 0)

    def equal(self, x):
        return float(self.masses[np.abs(self.points - x) <= EQUAL * abs(x)].sum())

    def above(self, x):
        if x > self.reach * (1 + EQUAL) or self.unresolved(x):
            return nan
        return float(self.masses[self.points - x > EQUAL * abs(x)].sum()) + self.smooth_at(x)

    @cached_property
    def moments(self):
        """The mean and the mean square."""
        if self.known_moments:
            return self.known_moments
        low, (first, second) = self.edges[0], self.beyond
        mass = self.smooth_at(low)
        first += low * mass + integral(self.smooth, self.edges)
        second += low**2 * mass + integral(lambda x: 2 * x * self.smooth(x), self.edges)
        return first + self.masses @ self.points, second + self.masses @ self.points**2

    @property
    def mean(self):
        return self.moments[0]

    @property
    def variance(self):
        first, second = self.moments
        return inf if isinf(second) else second - first**2

    @cached_property
    def span(self):
        """The largest amount on which noise can fall."""
        return max(np.abs(self.points).max(initial=0), np.abs(self.edges).max())

    def stop_loss(self, retention):
        """E[max(X - retention, 0)]."""
        edges = np.append(retention, self.edges[self.edges > retention])
        atoms = self.masses @ np.maximum(self.points - retention, 0)
        return atoms + integral(self.smooth, edges) + self.beyond[0]

    @cached_property
    def _steps(self):
        at = np.union1d(self.points, self.edges)
        tails = np.append(np.cumsum(self.masses[::-1])[::-1], 0)
        return at, tails[np.searchsorted(self.points, at, side="right")], self.smooth(at)

    def exceeded(self, chance):
        """The least amount exceeded with at most this chance; nan if that is out of reach."""
        at, atoms, smooth = self._steps
        met = atoms + smooth <= chance
        if not met.any():
            return nan
        i = int(met.argmax())
        if i == 0 or atoms[i - 1] + smooth[i] >= chance - 1e-16:
            return float(at[i])
        if atoms[i - 1] + smooth[i - 1] <= chance + 1e-16:
            return float(at[i - 1])
        left = chance - atoms[i - 1]
        return brentq(lambda x: self.smooth_at(x) - left, at[i - 1], at[i], rtol=1e-13)


def merged(points, masses):
    """Point masses in order, with those at one amount added up."""
    points, masses = np.ravel(points).astype(float), np.ravel(masses)
    points, masses = points[masses > 0], masses[masses > 0]
    _, first, where = np.unique(np.round(points, 5), return_index=True, return_inverse=True)
    points = np.where(np.abs(points[first]) < 1e-7, 0.0, points[first])
    return points, np.bincount(where, masses, len(points))


def discrete(points, masses, noise=1e-15):
    points, masses = merged(points, masses)
    return Law(points, masses, edges=points[:1], noise=noise)


def mixture(laws, weights):
    """A draw from one of several laws, each of which is known in full."""
    pairs = list(zip(laws, weights, strict=True))
    edges = np.unique(np.concatenate([law.edges for law in laws]))
    assert all(law.beyond == (0, 0) or law.edges[-1] == edges[-1] for law in laws)
    return Law(
        *merged(
            np.concatenate([law.points for law in laws]),
            np.concatenate([w * law.masses for law, w in pairs]),
        ),
        lambda x: sum(w * law.smooth(x) for law, w in pairs),
        edges,
        tuple(sum(w * law.beyond[k] for law, w in pairs) for k in (0, 1)),
        rough=any(law.rough for law in laws),
    )
