"""The largest claim or event of a year, whose law is the occurrence exceedance curve.

P[largest <= x] is the count's generating function at the claims' distribution function.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from ..figure import Method
from ..plans.driver import Driver, Partials, landmarks_of
from ..plans.extrapolation import Roughness
from ..plans.point_masses import PointMasses
from ..plans.refinement import ROUNDING, Grid
from ..question import DeclinedError
from .discretisation import Book
from .interpolation import LimitedMoments
from .severity import Severity
from .spacing import corners

_GAUSS = np.polynomial.legendre.leggauss(4)
_FIRST_PANELS, _OCTAVES_BELOW = 4, 40
"""Panels to each doubling of the amount, which start this many doublings below a typical claim."""
_REMOTE = 1e-13
"""Where so few claims a year are larger, the largest is as good as their sum."""


class LargestClaim(Driver):
    """It is 0 in a year with no claim."""

    description = "the generating function of the count, at the chance of a smaller claim"
    low, high = 0.0, math.inf

    def __init__(self, books: Sequence[Book]) -> None:
        self._books = [book for book in books if book.count.mean]
        for book in self._books:
            severity = book.claim.severity
            if book.claim.outline.negative_chance() > 0:
                raise DeclinedError("it depends on the largest of amounts that can be negative")
            if any(curve.unplaced_chance(math.inf) for curve in severity.curves):
                raise DeclinedError("it depends on the largest of too many point masses")
        self._atoms = [
            Discrete(b.claim.severity.values, b.claim.severity.weights) for b in self._books
        ]

    @property
    def accuracy(self) -> float:
        return max([super().accuracy, *(book.claim.accuracy for book in self._books)])

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        grid.use(Method.DIRECT, self, 0, approximate=degree > 0)
        flat = np.clip(x.ravel(), 0, None)
        points, place = np.unique(np.where(np.isfinite(flat), flat, 0), return_inverse=True)
        each = self._claims_beyond(points, grid)
        beyond = self._any(each)
        on = [tail + atoms.mass(points) for tail, atoms in zip(each, self._atoms, strict=True)]
        mass = np.where(points > 0, self._any(on), 1.0) - beyond
        limited, whole, rounding = self._moments(points, degree, grid)
        inside = np.isfinite(x.ravel()) & (x.ravel() >= 0)
        found = LimitedMoments(
            np.where(inside, beyond[place], x.ravel() < 0), mass[place] * inside, limited[place]
        )
        weighing = sum(b.count.mean * b.claim.severity.weighing_error for b in self._books)
        noise = (
            inside[:, None] * (weighing * points[place, None] ** np.arange(degree + 1)) + rounding
        )
        noise[:, 0] += ROUNDING * (found.beyond + found.mass) * inside
        partials = found.partials(x.ravel(), whole, noise)
        return Partials(*(np.reshape(part, (*x.shape, *part.shape[1:])) for part in partials[:4]))

    def _claims_beyond(self, points: Array, grid: Grid) -> list[Array]:
        """For each book, the chance that one claim exceeds each of the rising points."""
        found, edges = [], np.union1d(0.0, points)
        for book, atoms in zip(self._books, self._atoms, strict=True):
            severity = book.claim.severity
            straight = Severity(severity.values[:0], severity.weights[:0], severity.stretches)
            tails = np.cumsum(straight.cells(edges, 1.0)[::-1, 0])[::-1][
                np.searchsorted(edges, points)
            ]
            for curve in severity.curves:
                grid.roughen(Roughness.IRREGULAR)
                tails += Discrete(*curve.density(edges, grid)).above(points)
            found.append(tails + atoms.above(points))
        return found

    def _any(self, chances: Sequence[Array]) -> Array:
        """That some claim of the year does what one of each book does with these chances."""
        books = zip(self._books, chances, strict=True)
        return np.asarray(-np.expm1(sum(b.count.log_pgf(-np.minimum(p, 1)).real for b, p in books)))

    def _moments(self, points: Array, degree: int, grid: Grid) -> tuple[Array, Array, Array]:
        """Limited moments at the points, whole ones from order 0, and their rounding."""
        if not degree:
            return np.empty((len(points), 0)), np.ones(1), np.zeros(1)
        edges = np.union1d(self._panels(grid.level), points)
        grid.spend(len(_GAUSS[0]) * len(edges) * len(self._books))
        halves = np.diff(edges)[:, None] / 2
        nodes = edges[:-1, None] + halves * (_GAUSS[0] + 1)
        each = self._claims_beyond(nodes.ravel(), grid)
        largest = self._any(each).reshape(nodes.shape)
        counted = sum(b.count.mean * p for b, p in zip(self._books, each, strict=True))
        limited, whole, rounding = [], [1.0], [0.0]
        for k in range(1, degree + 1):
            weights = halves * _GAUSS[1] * k * nodes ** (k - 1)
            running = np.append(0, np.cumsum((weights * largest).sum(axis=1)))
            limited.append(running[np.searchsorted(edges, points)])
            # The exact moments of the claims supply whatever lies beyond the last panel.
            exact = sum(book.count.mean * book.claim.moment(k) for book in self._books)
            whole.append(running[-1] + exact - float(weights.ravel() @ counted))
            rounding.append(self.accuracy * exact if math.isfinite(exact) else 0.0)
        return np.transpose(limited), np.array(whole), np.array(rounding)

    def _panels(self, level: int) -> Array:
        outlines = [(book.count.mean, book.claim.outline) for book in self._books]
        least = math.log2(min(outline.typical for _, outline in outlines)) - _OCTAVES_BELOW
        most = 1 + math.log2(max(max(o.reached(_REMOTE / n), o.typical) for n, o in outlines))
        even = 2 ** np.linspace(least, most, (round(most - least) * _FIRST_PANELS << level) + 1)
        own = corners([(book.count.mean, book.claim.severity) for book in self._books])
        return np.union1d(np.append(0, even), own)

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        amounts = self._panels(2)
        chances = np.minimum.accumulate(self._any(self._claims_beyond(amounts, Grid(1, 0.0))))
        last = np.count_nonzero(chances > _REMOTE)
        return amounts[: last + 1], chances[: last + 1]

    def landmarks(self, grid: Grid) -> Array:
        return landmarks_of(*self._outline, grid)

    def guess(self, chance: float) -> float | None:
        amounts, chances = self._outline
        return float(np.interp(-chance, -chances, amounts))

    def point_masses(self, grid: Grid) -> PointMasses:
        values = np.unique(np.concatenate([[0.0], *(atoms.values for atoms in self._atoms)]))
        return PointMasses.exactly(values, self.partials(values[None], 0, grid).mass[0])
