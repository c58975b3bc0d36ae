"""Venter's two recursions on a step that the user fixes (CAS Forum, Fall 1989).

They are here to be studied and compared: nothing refines them, and nothing hides their faults.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...graph.arrays import Array
from ..figure import FixedStep, Method, VenterRule
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid
from ..question import DeclinedError
from .discretisation import Book
from .interpolation import LimitedMoments, PointReading, TailTable
from .panjer import panjer_tails
from .severity import Severity

_MOST_STEPS = 1 << 16
_NEAR = 1e-4
"""The width, in steps, over which a density is read from probabilities."""


class VenterLattice:
    def __init__(self, books: Sequence[Book], reach: float, fixed: FixedStep) -> None:
        self._step, self._rule = fixed.step, fixed.rule
        size = math.ceil(reach / fixed.step) + 4
        if size > _MOST_STEPS:
            raise DeclinedError(f"it would need more than {_MOST_STEPS:,} steps of this size")
        severities = [book.claim.severity for book in books]
        if any(severity.curves for severity in severities):
            raise DeclinedError("what a claim adds is not piecewise linear in one draw")
        self._remarks: list[str] = []
        if fixed.rule is VenterRule.DISCRETE:
            masses = [matched_in_pairs(severity, fixed.step, size) for severity in severities]
            if any(g.min() < -1e-12 for g in masses):
                self._remarks.append(
                    "The step is so coarse that a claim has a negative probability"
                )
            parts = [(b.count, 1 - np.cumsum(g)) for b, g in zip(books, masses, strict=True)]
            self._table = TailTable(panjer_tails(parts, 0)[0], fixed.step, 0, 1.0)
        elif len(books) > 1:
            raise DeclinedError("the continuous recursion takes one class of claims")
        else:
            self._none, self._density = _density(books[0], severities[0], fixed.step, size)

    def read(self, x: Array, degree: int, grid: Grid) -> tuple[LimitedMoments, float, Array, Array]:
        grid.use(Method.PANJER, self, 0, approximate=False)
        grid.remarks.update(self._remarks)
        if self._rule is VenterRule.DISCRETE:
            return self._table.on_points(x, 0, degree), 0.0, 0 * x, 0 * x
        points = np.arange(len(self._density))
        below = np.stack(
            [
                np.interp(x / self._step, points[:-1], self._integral(points**k * self._density))
                for k in range(degree + 1)
            ],
            axis=1,
        )
        beyond, orders = 1 - self._none - below[:, 0], np.arange(1, degree + 1)
        limited = below[:, 1:] * self._step**orders + x[:, None] ** orders * beyond[:, None]
        return LimitedMoments(beyond, np.zeros(len(x)), limited), 0.0, 0 * x, 0 * x

    def at(self, x: float, grid: Grid) -> PointReading:
        beyond, mass, limited = (part.item() for part in self.read(np.array([x]), 1, grid)[0])
        return PointReading(beyond, mass, limited, 0.0, 0.0)

    def point_masses(self, grid: Grid) -> PointMasses:
        if self._rule is VenterRule.DISCRETE:
            return PointMasses.exactly(*self._table.masses())
        return PointMasses.exactly(np.zeros(1), np.array([self._none]))

    def _integral(self, y: Array) -> Array:
        """From 0 to each point but the last."""
        result = np.cumsum(y)[:-1] - (y[0] + y[:-1]) / 2
        if self._rule is VenterRule.QUADRATIC:
            result[1:] += (y[2] - y[0] + y[:-2] - y[2:]) / 24
        return np.asarray(result)


def matched_in_pairs(severity: Severity, step: float, size: int) -> Array:
    """Points 1 and 2, 3 and 4 ... each keep the mass and the mean of the claims near them."""
    odd = np.arange(1, size + 2, 2)
    edges = np.append(0, odd[1:] - 0.5)
    mass, first, _ = severity.cells(step * edges, step).T
    upper = first + (edges - odd) * mass
    pairs = np.stack([mass - upper, upper], axis=1)[:-1].ravel()
    return np.append(1 - mass.sum(), pairs)[:size]


def _density(book: Book, severity: Severity, step: float, size: int) -> tuple[float, Array]:
    """The chance of no loss, and the density at each point, taken as straight between them."""
    if book.count.panjer is None:
        raise DeclinedError("the number of claims is not Poisson, binomial or negative binomial")
    if severity.values.any():
        raise DeclinedError("a limit gives the claims a point mass, which has no density")
    a, b = book.count.panjer
    none = math.exp(book.log_chance_of_none(severity.spread_chance))
    if none < 1e-300:
        raise DeclinedError("there are so many claims that the chance of none underflows")
    points = np.arange(size)
    mass, first, second = severity.cells(step * np.arange(size + 1), step)[:-1].T
    # Each cell's share for the point at either end of it: plain, and weighted by the amount.
    left = np.stack([a * (mass - first), b * (points * (mass - first) + first - second)])
    right = np.stack([a * first, b * (points * first + second)])
    start = (a + b) * none * _claim_density(severity, step, size)
    stay = 1 - a * (1 - severity.spread_chance)
    f = np.zeros(size)
    f[0] = start[0] / stay
    for k in range(1, size):
        plain, weighted = left[:, 1:k] @ f[k - 1 : 0 : -1] + right[:, :k] @ f[k - 1 :: -1]
        own = left[0, 0] + left[1, 0] / k
        if own >= stay:
            raise DeclinedError("the step is too coarse for the recursion to be stable")
        f[k] = (start[k] + plain + weighted / k) / (stay - own)
    return none, f


def _claim_density(severity: Severity, step: float, size: int) -> Array:
    around = np.arange(1, size)[:, None] + np.array([-_NEAR, _NEAR])
    mass = severity.cells(step * np.r_[0, _NEAR, 2 * _NEAR, around.ravel()], step)[:, 0]
    return np.asarray(np.append(3 * mass[0] - mass[1], mass[3::2]) / (2 * _NEAR))
