"""Reads tail probabilities and limited moments off a lattice, between its points too."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from ...graph.scalar import EQUALITY
from ..plans.driver import Partials

STENCIL = 6
"""The points of Lagrange's interpolation. Its error is far below that of the lattice itself."""
_RUNNING_SUM = 1e-14
"""The relative rounding of a limited moment, which is a running sum along the lattice."""
_POWERS = np.arange(STENCIL)
_CENTRE = (STENCIL - 1) / 2
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_POWERS - _CENTRE, increasing=True))


def powers_of(x: Array, degree: int) -> Array:
    """From 0 to the degree, on a new last axis. Multiplying is several times faster than `**`."""
    powers = np.ones((*x.shape, degree + 1))
    for k in range(degree):
        powers[..., k + 1] = powers[..., k] * x
    return powers


class PointReading(NamedTuple):
    """What a sum S does at one point x."""

    beyond: float
    mass: float
    limited: float
    """E[min(S, x)]"""
    rounding: float
    unplaced: float
    """Bounds the point masses near x that are read as part of a density."""
    spread: float = 0.0
    """Bounds what those do to the limited mean."""


class LimitedMoments(NamedTuple):
    """What a sum S does at each of some points x."""

    beyond: Array
    """P[S > x]"""
    mass: Array
    """P[S = x]"""
    limited: Array
    """E[min(S, x)^k] for k = 1, 2 ... on the last axis."""

    def plus(self, other: "LimitedMoments") -> "LimitedMoments":
        return LimitedMoments(*(a + b for a, b in zip(self, other, strict=True)))

    def partials(self, x: Array, whole: Array, noise: Array) -> Partials:
        """`whole` holds the exact moments from order 0, which supply all that lies beyond x."""
        degree = self.limited.shape[-1]
        with np.errstate(all="ignore"):
            powers = powers_of(np.where(np.isinf(x), 0.0, x), degree)
            first = np.broadcast_to(whole[..., :1], (*x.shape, 1))
            limited = np.concatenate([first, self.limited], axis=-1)
            below = limited - powers * (self.beyond + self.mass)[..., None]
            above = whole - limited + powers * self.beyond[..., None]
        low, high = (x <= 0)[..., None], (x == np.inf)[..., None]
        below = np.where(low, 0.0, np.where(high, whole, below))
        above[..., 1:] = np.where(low, whole, above)[..., 1:]
        rounding = np.where(
            low | high, 0.0, _RUNNING_SUM * np.abs(limited) * (np.arange(degree + 1) > 0)
        )
        return Partials(below, np.where(high, 0.0, above), self.mass, noise + rounding)


class TailTable:
    """`tails[row, j]` is P[S > (offset + j) step]. Each row has `whole` above the first point."""

    def __init__(self, tails: Array, step: float, offset: int, whole: Array | float) -> None:
        self._tails, self._step, self._offset = tails.reshape(-1, tails.shape[-1]), step, offset
        self._whole = np.zeros(len(self._tails)) + whole
        self._limited: list[Array] = []
        self.size = tails.shape[-1]

    def _limited_moments(self, degree: int) -> list[Array]:
        for order in range(len(self._limited) + 1, degree + 1):
            rows, size = self._tails.shape
            rises = np.diff((self._offset + np.arange(size + 1.0)) ** order) if order > 1 else 1
            terms = np.empty((rows, size + 1))
            terms[:, 0] = self._whole * (self._offset * self._step) ** order
            np.multiply(self._tails, rises * self._step**order, out=terms[:, 1:])
            self._limited.append(terms.cumsum(axis=1))
        return self._limited[:degree]

    def on_points(self, x: Array, row: Array | int, degree: int) -> LimitedMoments:
        """Where the sum really lies on the lattice."""
        j = np.floor(x / self._step * (1 + EQUALITY)).astype(np.intp)
        point = j * self._step
        j -= self._offset
        beyond = self._tails[row, j]
        before = np.where(j > 0, self._tails[row, j - 1], self._whole[row])
        limited = np.empty((len(x), degree))
        for k, table in enumerate(self._limited_moments(degree)):
            limited[:, k] = table[row, j] + beyond * (x ** (k + 1) - point ** (k + 1))
        return LimitedMoments(
            beyond, np.where(x - point <= EQUALITY * x, before - beyond, 0.0), limited
        )

    def between_points(
        self, x: Array, row: Array | int, degree: int, stride: int, unit: float | None
    ) -> LimitedMoments:
        """Where the lattice stands for a density, which may jump at each multiple of `unit`.

        Limited moments are interpolated from every `stride`-th point, never across a jump.
        """
        width = stride * self._step
        place = x / width - self._offset // stride
        first = np.floor(place).astype(np.intp) - (STENCIL // 2 - 1)
        if unit is not None:
            cells = round(unit / width)
            left = (np.ceil(x / unit * (1 - EQUALITY)).astype(np.intp) - 1) * cells
            left -= self._offset // stride
            first = np.clip(first, left, left + cells - (STENCIL - 1))
        first = np.maximum(first, 0)
        columns = stride * (first[:, None] + _POWERS)
        rows = np.reshape(row, (-1, 1))
        powers = np.vander(place - first - _CENTRE, STENCIL, increasing=True)
        weights = powers @ _TO_POLYNOMIAL
        slopes = (powers[:, :-1] * _POWERS[1:]) @ _TO_POLYNOMIAL[1:] / width
        limited = np.empty((len(x), degree))
        for k, table in enumerate(self._limited_moments(degree)):
            limited[:, k] = (table[rows, columns] * weights).sum(axis=1)
        # The slope is taken from the tails themselves: their running sum has lost digits.
        tails = sum(self._tails[rows, columns[:, :-1] + k] for k in range(stride))
        rises = np.cumsum(tails, axis=1) * self._step
        return LimitedMoments((rises * slopes[:, 1:]).sum(axis=1), np.zeros(len(x)), limited)

    def on_point(self, x: float) -> tuple[float, float, float]:
        """`on_points` for one point of the first row, with the first limited moment alone."""
        j = math.floor(x / self._step * (1 + EQUALITY))
        past, j = x - j * self._step, j - self._offset
        beyond = self._tails.item(j)
        before = self._tails.item(j - 1) if j else self._whole.item(0)
        mass = before - beyond if past <= EQUALITY * x else 0.0
        return beyond, mass, self._limited_moments(1)[0].item(j) + beyond * past

    def between_pairs(self, x: float, unit: float | None) -> tuple[float, float]:
        """`between_points` likewise, with a stride of two: the tail, and the limited mean."""
        width = 2 * self._step
        place = x / width - self._offset // 2
        first = math.floor(place) - (STENCIL // 2 - 1)
        if unit is not None:
            cells = round(unit / width)
            left = (math.ceil(x / unit * (1 - EQUALITY)) - 1) * cells - self._offset // 2
            first = min(max(first, left), left + cells - (STENCIL - 1))
        first = max(first, 0)
        tails = self._tails[0, 2 * first : 2 * (first + STENCIL - 1)].tolist()
        rises = [a + b for a, b in zip(tails[::2], tails[1::2], strict=True)]
        # Newton's forward differences, and their derivative.
        value, slope, term, change, s = 0.0, 0.0, 1.0, 0.0, place - first
        for k in range(STENCIL - 1):
            term, change = term * (s - k) / (k + 1), (change * (s - k) + term) / (k + 1)
            value, slope = value + term * rises[0], slope + change * rises[0]
            rises = [b - a for a, b in pairwise(rises)]
        return slope / 2, self._limited_moments(1)[0].item(2 * first) + value * self._step

    def masses(self) -> tuple[Array, Array]:
        """The points of the first row, and the chance on each."""
        points = (self._offset + np.arange(self.size)) * self._step
        return points, -np.diff(self._tails[0], prepend=self._whole[0])

    def near(self, x: Array, row: Array | int, steps: int = STENCIL) -> Array:
        """The mass within so many steps of each point, which is all that can be read wrongly."""
        columns = np.rint(x / self._step).astype(np.intp) - self._offset
        columns = columns[:, None] + np.arange(-steps - 1, steps + 1)
        rows = np.reshape(row, (-1, 1))
        tails = self._tails[rows, np.clip(columns, 0, self.size - 1)]
        return np.asarray(np.ptp(tails, axis=1))
