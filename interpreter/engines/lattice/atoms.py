"""The point masses of a sum over claims, which come from years with no claim off a point mass.

They are placed exactly if their sizes have a common unit, or are few enough to list. Otherwise
only the years whose claims all lie on one unit are placed, and the rest have a bound.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from .discretisation import Book
from .interpolation import LimitedMoments
from .listing import Atoms, listed_totals

_MOST_WORK = 1_500_000
"""The partial totals that a listing may sort: about a third of a second."""
_BINS = 1 << 19
_SHARE_RESOLVED, _OVERSAMPLING = 0.75, 8
"""The transform of the smaller sizes is read at this many points to each of their waves."""
_ESSEEN = 24 / math.pi


class ListedTotals:
    """Reads like a `TailTable` on which every year that is not listed lies beyond the end."""

    def __init__(self, totals: Atoms, chance_of_any: float) -> None:
        positive = totals.values[:, 0] > 0
        self._law = Discrete(totals.values[positive, 0], totals.chances[positive])
        self._any, self.noise = chance_of_any, totals.lost

    def on_points(self, x: Array, row: int, degree: int) -> LimitedMoments:
        mass = self._law.mass(x)
        reached = self._any - self._law.below(x)
        limited = [self._law.below(x, k) + reached * x**k for k in range(1, degree + 1)]
        return LimitedMoments(reached - mass, mass, np.reshape(limited, (degree, len(x))).T)

    def on_point(self, x: float) -> tuple[float, float, float]:
        beyond, mass, limited = (part.item() for part in self.on_points(np.array([x]), 0, 1))
        return beyond, mass, limited

    def masses(self) -> tuple[Array, Array]:
        return np.append(0.0, self._law.values), np.append(1 - self._any, self._law.probabilities)


def listed(books: Sequence[Book], reach: float) -> ListedTotals | None:
    claims = [(b.count, Atoms(b.claim.severity.values, b.claim.severity.weights)) for b in books]
    totals = listed_totals(claims, _MOST_WORK, reach)
    return totals and ListedTotals(totals, chance_of_any(books))


def chance_of_any(books: Sequence[Book]) -> float:
    """P[S > 0]."""
    chances = [book.claim.severity.chance_of_any for book in books]
    return -math.expm1(sum(map(Book.log_chance_of_none, books, chances)))


def chance_of_none(books: Sequence[Book], chances: Sequence[float]) -> float:
    """That no claim of the year does what one of each book does by its chance."""
    return math.exp(sum(map(Book.log_chance_of_none, books, chances)))


class Smoothness:
    """How far the point masses of many claims of many sizes can be from a density.

    By Esseen's smoothing inequality (Feller, volume II, XVI.3), that is at most the integral of
    |transform| / t over the frequencies that a lattice misses, up to some T, plus 24 f / (pi T),
    where f is the density. Sizes that nearly share a unit show as peaks of the transform.
    """

    def __init__(self, books: Sequence[Book]) -> None:
        self._books = books
        values = np.concatenate([book.claim.severity.values[:, 0] for book in books])
        rates = np.concatenate([book.count.mean * book.claim.severity.weights for book in books])
        sizes = Discrete(values[values > 0], rates[values > 0] / (rates[values > 0].sum() or 1))
        self._largest = float(sizes.quantile(_SHARE_RESOLVED)) if sizes.atom_count else 1.0
        self._bin = self._largest * _OVERSAMPLING / _BINS

    @cached_property
    def _integrals(self) -> Array:
        """From each frequency, in steps of 2 pi / (bins * bin), up to T = 1 / bin."""
        k = np.arange(1, int(_BINS / (2 * math.pi)))
        exponent = np.zeros(len(k))
        for book in self._books:
            values, weights = book.claim.severity.values[:, 0], book.claim.severity.weights
            small = values <= self._largest
            bins = np.bincount(np.rint(values[small] / self._bin).astype(np.intp), weights[small])
            # A peak may lie between two frequencies, and rounding the sizes lowers it.
            phase = math.pi * (values[small] / (_BINS * self._bin))
            slack = weights[small] @ phase**2 / 2
            slack += weights[small & (values > 0)].sum() * (math.pi * k / _BINS) ** 2 / 2
            size = np.abs(np.fft.rfft(bins, _BINS)[k]) + slack + weights[~small].sum()
            exponent += book.count.log_pgf(np.minimum(size, weights.sum()) - 1).real
        return np.asarray(np.cumsum((np.exp(exponent) / k)[::-1])[::-1] * 2 / math.pi)

    def bound(self, step: float, density: Array) -> Array:
        """On the error of a chance, read from a lattice of this step where it has this density."""
        first = int(_BINS * self._bin / (4 * math.pi * step))
        if not 1 <= first <= len(self._integrals):
            return np.full(len(density), math.inf)
        return np.asarray(self._integrals[first - 1] + _ESSEEN * self._bin * density)
