"""The one random amount that a payoff is piecewise polynomial in, seen through partial moments."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...distributions.base import Law
from ...graph import arrays
from ...graph.arrays import Array
from ...graph.piecewise import Piecewise, inside, polynomial
from ...graph.scalar import EQUALITY
from .. import budget
from ..figure import Method
from .point_masses import PointMasses
from .refinement import Grid, Reading


class Partials(NamedTuple):
    """At each point x; all but `mass` have a last axis for the powers k of the driver D."""

    below: Array
    """E[D^k; D < x]"""
    above: Array
    """E[D^k; D > x]"""
    mass: Array
    """P[D = x]"""
    noise: Array
    """Bounds the error of `below` and `above`, beyond a small relative one."""
    unplaced: Array = np.zeros(())
    """Bounds the point masses near x that are read as part of a density."""


class Intervals(NamedTuple):
    moments: Array
    """E[D^k] over each open interval between consecutive edges."""
    noise: Array
    mass: Array
    """P[D = x] at each edge."""
    mass_noise: Array
    unplaced: Array


_SPECIAL_FUNCTIONS = 2e-13
"""The relative error allowed for a partial moment: about a thousand roundings."""
_INSIDE = 0.999
"""A point that stands for a cell stays this far within it, clear of any jump at its edge."""


class Driver(ABC):
    """The law of one random amount, read through its partial moments E[D^k; D < x]."""

    description: str
    low: float
    high: float

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def engine_of_its_moments(self) -> Method:
        """The engine that even its mean rests on."""
        return Method.DIRECT

    @property
    def tail_index(self) -> float:
        """Its moments of this order and above are known to be infinite."""
        return math.inf

    @property
    def accuracy(self) -> float:
        """Bounds the relative error of its moments."""
        return _SPECIAL_FUNCTIONS

    @abstractmethod
    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        """For points of shape (rows, k), which may be infinite."""

    def central_moment(self, order: int) -> float | None:
        """Of order 2 or 3, where it has a closed form that raw moments would lose digits of."""
        return None

    @abstractmethod
    def landmarks(self, grid: Grid) -> Array:
        """Rising points that cut the law into cells, twice as many at each level."""

    @abstractmethod
    def point_masses(self, grid: Grid) -> PointMasses: ...

    def guess(self, chance: float) -> float | None:
        """Roughly the value that is exceeded with this chance, if that is cheap to say."""
        return None

    def cells(self, edges: Array, grid: Grid) -> Intervals:
        """Intervals with two moments, from which the law is to be tabulated."""
        return self.intervals(edges, 2, grid)

    def intervals(self, edges: Array, degree: int, grid: Grid) -> Intervals:
        budget.charge(budget.INTERVALS, edges.size * (degree + 1))
        below, above, mass, noise, unplaced = self.partials(edges, degree, grid)
        with np.errstate(all="ignore"):
            on = np.where(mass == 0, 0.0, edges)[..., None] ** np.arange(degree + 1)
            on *= mass[..., None]
            # Each interval is read from the nearer tail, where the terms are small.
            lower = np.abs(below[:, 1:]) <= np.abs(above[:, :-1])
            whole = np.where(lower, below[:, 1:], above[:, :-1])
            part = np.where(lower, below[:, :-1] + on[:, :-1], above[:, 1:] + on[:, 1:])
            # Edges that rounding alone tells apart both find a point mass, which counts once.
            again = (mass[:, :-1] != 0) & arrays.close(edges[:, :-1], edges[:, 1:], 2 * EQUALITY)
            again &= mass[:, 1:] != 0
            mass[:, 1:][again] = 0
            empty = (again | (edges[:, :-1] >= edges[:, 1:]))[..., None]
            moments = np.where(empty, 0.0, whole - part)
            error = noise[:, :-1] + noise[:, 1:] + self.accuracy * np.abs(whole)
            error = np.where(empty | np.isinf(moments), 0.0, error)
        return Intervals(moments, error, mass, noise[..., 0], np.broadcast_to(unplaced, mass.shape))


class LawDriver(Driver):
    description = "closed form"

    def __init__(self, law: Law) -> None:
        self.law, self.low, self.high = law, law.low, law.high

    @property
    def tail_index(self) -> float:
        return self.law.tail_index

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        below = np.stack([self.law.below(x, k) for k in range(degree + 1)], axis=-1)
        above = np.stack([self.law.above(x, k) for k in range(degree + 1)], axis=-1)
        return Partials(below, above, self.law.mass(x), np.zeros_like(below))

    @property
    def accuracy(self) -> float:
        return _SPECIAL_FUNCTIONS * self.law.conditioning

    def central_moment(self, order: int) -> float | None:
        if self.law.central_moments_cancel:
            return None
        return self.law.variance if order == 2 else self.law.third_central_moment

    def landmarks(self, grid: Grid) -> Array:
        tails = landmark_chances(grid)
        return np.unique(np.r_[self.law.quantile(tails), self.law.upper_quantile(tails)])

    def point_masses(self, grid: Grid) -> PointMasses:
        return PointMasses.exactly(*self.law.atoms())

    def guess(self, chance: float) -> float | None:
        return float(self.law.upper_quantile(chance))


def landmark_chances(grid: Grid) -> Array:
    """Tail chances from 1/2 to 2^-49, at roughly even steps in the normal score."""
    return np.asarray(0.5 ** (np.linspace(1, 7, (32 << grid.level) + 1) ** 2))


def landmarks_of(amounts: Array, chances: Array, grid: Grid) -> Array:
    """From rising amounts, and roughly the chance of exceeding each."""
    tails = landmark_chances(grid) * chances[0]
    wanted = np.r_[chances[0] - tails[tails > 1e-6 * chances[0]], tails]
    scores = -np.log(np.maximum(chances, 1e-300))
    found = np.interp(-np.log(np.maximum(wanted, 1e-300)), scores, amounts)
    return np.unique(np.r_[amounts[0], found, amounts[-1]])


class Integrated(NamedTuple):
    reading: Reading
    faults: Array
    """For each row, a value of the driver at which the payoff has a fault, or NaN."""


def expectation(payoff: Piecewise, driver: Driver, grid: Grid) -> Integrated:
    """The expected value of each row of the payoff."""
    edges, c = payoff.edges, payoff.coefficients
    moments, noise, mass, mass_noise, unplaced = driver.intervals(edges, payoff.degree, grid)
    mass, mass_noise = mass[:, 1:-1], mass_noise[:, 1:-1]
    with np.errstate(all="ignore"):
        # What has no finite value counts only where the driver can really fall.
        possible = (moments[..., 0] > noise[..., 0]) | np.isfinite(c).all(axis=2)
        c = np.where(possible[..., None], c, 0.0)
        at = np.where((mass > mass_noise) | np.isfinite(payoff.at), payoff.at, 0.0)
        terms = np.where(c == 0, 0.0, c * moments)
        pieces = terms[..., 0]
        for power in range(1, payoff.degree + 1):
            term = terms[..., power]
            pieces = np.where(np.isinf(term), term, pieces + term)  # The highest power prevails.
        parts = np.concatenate([pieces, np.where(mass == 0, 0.0, at * mass)], axis=1)
        error = np.nan_to_num(np.abs(c) * noise, posinf=0.0).sum(axis=(1, 2))
        error += np.nan_to_num(np.abs(at) * mass_noise, posinf=0.0).sum(axis=1)
        if unplaced.any():
            sides = (polynomial(side, payoff.breaks) for side in (c[:, :-1], c[:, 1:]))
            jumps = sum(np.abs(arrays.subtract(side, at)) for side in sides)
            error += np.nan_to_num(jumps * unplaced[:, 1:-1], posinf=0.0).sum(axis=1)
        where = np.concatenate([inside(edges[:, :-1], edges[:, 1:]), payoff.breaks], axis=1)
        faulty = np.concatenate([np.isnan(c).any(axis=2), np.isnan(at)], axis=1)
        faults = np.where(faulty, where, -np.inf).max(axis=1)
        reading = Reading(parts.sum(axis=1), error, np.abs(parts).sum(axis=1))
    return Integrated(reading, np.where(faulty.any(axis=1), faults, np.nan))


def two_points(edges: Array, moments: Array) -> tuple[Array, Array]:
    """Two points within each cell, and masses for them that keep its mass, mean and variance.

    This is Gauss's two-point rule for the cell's own law, but for the third moment.
    """
    low, high, mass = edges[..., :-1], edges[..., 1:], moments[..., 0]
    with np.errstate(all="ignore"):
        mean = moments[..., 1] / mass
        # The language takes a point that is all but on an edge to be on it.
        clear = 4 * EQUALITY * np.abs(np.nan_to_num(mean, posinf=0.0, neginf=0.0))
        mean = np.where((mean > low + clear) & (mean < high - clear), mean, inside(low, high))
        below, above = (np.maximum(_INSIDE * gap - clear, 0) for gap in (mean - low, high - mean))
        variance = np.nan_to_num(moments[..., 2] / mass - mean**2, posinf=0.0)
        variance = np.maximum(np.fmin(variance, below * above), 0)
        down = np.fmin(np.fmax(np.sqrt(variance), variance / above), below)
        up = np.where(down > 0, variance / down, 0.0)
        share = np.where(down > 0, up / (down + up), 0.5)
    shape = (*mass.shape[:-1], -1)
    points = np.stack([mean - down, mean + up], axis=-1).reshape(shape)
    return points, np.stack([mass * share, mass * (1 - share)], axis=-1).reshape(shape)
