"""What one claim adds to one sum, or to two, held as point masses and pieces of density."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import comb, inf
from typing import Protocol

import numpy as np

from ...distributions.base import Law
from ...graph.arrays import Array
from ...graph.polyline import SAME_POINT
from ..plans.driver import LawDriver
from ..plans.refinement import Grid
from .listing import Atoms
from .turning import turning_point

_LOST = 1e15
"""A moment about a point this many times its cell's own would keep no digit."""
_OCTAVES = np.append(0, 2.0 ** np.arange(-100, 200))
_EXACT = Grid(0, 0.0)
_DWARFED = 64
"""Differences of a tail lose two digits, if it is this many times what half the intervals hold."""


@dataclass(frozen=True)
class Stretch:
    """While the draw X lies between `low` and `high`, the amounts are intercept + slope * X."""

    law: Law
    weight: float
    low: float
    high: float
    intercept: Array
    slope: Array
    _whole: list[float] = field(default_factory=list, init=False)

    def ends(self, axis: int) -> tuple[float, float]:
        """The least and the greatest amount."""
        start, slope = float(self.intercept[axis]), float(self.slope[axis])
        ends = [start + slope * x if slope else start for x in (self.low, self.high)]
        ends = [0.0 if abs(end) < SAME_POINT * abs(start) else end for end in ends]
        return min(ends), max(ends)

    def cuts(self, axis: int, amounts: Array) -> Array:
        """The values of X at which the amount takes these values, or the nearest end."""
        x = (amounts - self.intercept[axis]) / self.slope[axis]
        return np.asarray(np.clip(x, self.low, self.high))

    def whole(self, degree: int) -> Array:
        """E[X^k] over the whole stretch, for each k up to the degree."""
        law, ends = self.law, np.array([self.low, self.high])
        for k in range(len(self._whole), degree + 1):
            if law.atoms()[0].size:
                self._whole.append(self.moments(ends, k)[0, k])
            elif (self.low, self.high) == (law.low, law.high):
                self._whole.append(self.weight * (law.moment(k) if k else 1.0))
            else:
                self._whole.append(self.weight * _between(law, ends, k)[0])
        return np.array(self._whole[: degree + 1])

    def moments(self, edges: Array, degree: int) -> Array:
        """E[X^k] between consecutive edges, which may rise or fall: a row for each interval."""
        way = 1 if edges[0] <= edges[-1] else -1
        law, x = self.law, edges[::way]
        if law.atoms()[0].size:
            return self.weight * LawDriver(law).intervals(x[None], degree, _EXACT).moments[0, ::way]
        moments = np.array([_between(law, x, k) for k in range(degree + 1)])
        return np.asarray(self.weight * moments.T[::way])


def _between(law: Law, x: Array, order: int) -> Array:
    """E[X^order] between consecutive rising points, of a law with no point mass."""
    above = law.above(x, order)
    with np.errstate(invalid="ignore"):
        moments, first_half = above[:-1] - above[1:], above[0] - above[len(x) // 2]
    if law.low < 0 or not above[0] < _DWARFED * first_half < inf:
        # The upper tail dwarfs these intervals, so the lower ones are read from below.
        turn = min(max(int(x.searchsorted(turning_point(law, order))) - 1, 0), len(x) - 1)
        moments[:turn] = np.diff(law.below(x[: turn + 1], order))
    return np.asarray(moments)


def shifted(moments: Array, intercept: Array | float, slope: float, order: int) -> Array:
    """E[(intercept + slope X)^order], from the moments of X on the last axis."""
    if not order:
        return moments[..., 0]
    if np.isinf(moments[..., order]).any() and slope:
        return np.asarray(slope**order * moments[..., order])
    total = moments[..., 0]
    for k in range(1, order + 1):
        total = total * intercept + (comb(order, k) * slope**k * moments[..., k] if slope else 0)
    return np.asarray(total)


class Density(Protocol):
    """A part of a claim's law that has no closed form, and is tabulated for each lattice."""

    @property
    def atoms(self) -> Atoms:
        """Its point masses, which are weighed once."""

    @property
    def spread_chance(self) -> float:
        """The chance of the rest."""

    @property
    def outline(self) -> tuple[Array, Array]:
        """The rest as amounts and weights, nearly enough to choose a lattice by."""

    def density(self, lines: Array, grid: Grid) -> tuple[Array, Array]:
        """The same on a grid, where no point stands for amounts on both sides of a line."""

    def unplaced_chance(self, reach: float) -> float:
        """The part of the rest, up to the reach, that may be point masses."""


@dataclass(frozen=True, eq=False)
class Severity:
    """The law of one claim. Its moments, cells and range leave out any `curves`: see `outline`."""

    values: Array
    """The point masses: a row for each, and a column for each sum."""
    weights: Array
    stretches: Sequence[Stretch] = ()
    curves: Sequence[Density] = ()
    """The rest of the density, where there is one sum. Their point masses are among `values`."""

    @property
    def has_density(self) -> bool:
        return bool(self.stretches) or any(curve.spread_chance for curve in self.curves)

    @property
    def weighing_error(self) -> float:
        """Bounds the error in the chances of the point masses, all together."""
        return sum(curve.atoms.lost for curve in self.curves)

    @cached_property
    def outline(self) -> "Severity":
        """With points in place of the curves: near enough for choosing a lattice."""
        return self._with_points([curve.outline for curve in self.curves])

    def on_lattice(self, step: float, size: int, grid: Grid) -> "Severity":
        """With points in place of the curves, none of which stands astride two steps."""
        lines = 2 * step * np.arange((size + 1) // 2 + 1)
        return self._with_points([curve.density(lines, grid) for curve in self.curves])

    def _with_points(self, tables: Sequence[tuple[Array, Array]]) -> "Severity":
        if not tables:
            return self
        values = np.concatenate([self.values, *(values[:, None] for values, _ in tables)])
        weights = np.concatenate([self.weights, *(weights for _, weights in tables)])
        return Severity(values, weights, self.stretches)

    @cached_property
    def spread_chance(self) -> float:
        """The chance that a claim falls on no point mass."""
        straight = sum(stretch.whole(0)[0] for stretch in self.stretches)
        return float(straight + sum(curve.spread_chance for curve in self.curves))

    @cached_property
    def chance_of_any(self) -> float:
        """The chance that a claim adds anything to the first sum."""
        return self.spread_chance + float(self.weights[self.values[:, 0] > 0].sum())

    @cached_property
    def _by_octave(self) -> Array:
        return self.cells(_OCTAVES, 1.0)[:, 0]

    @cached_property
    def typical(self) -> float:
        """The median of the claims that add anything, within a factor of two."""
        mass = np.cumsum(self._by_octave)
        return float(_OCTAVES[max(int(np.searchsorted(mass, mass[-1] / 2)), 1)])

    def reached(self, chance: float) -> float:
        """The largest power of two that a claim reaches with more than this chance, or else 0."""
        beyond = np.cumsum(self._by_octave[::-1])[::-1]
        return float(_OCTAVES[beyond > chance].max(initial=0))

    def moment(self, order: int, axis: int = 0) -> float:
        spread = (
            shifted(s.whole(order), s.intercept[axis], s.slope[axis], order) for s in self.stretches
        )
        return float(self.weights @ self.values[:, axis] ** order + sum(spread))

    def largest(self, axis: int = 0) -> float:
        ends = (stretch.ends(axis)[1] for stretch in self.stretches)
        return max(float(self.values[:, axis].max(initial=-inf)), max(ends, default=-inf))

    def negative_chance(self, axis: int = 0) -> float:
        chance = float(self.weights[self.values[:, axis] < 0].sum())
        for stretch in self.stretches:
            least, greatest = stretch.ends(axis)
            if greatest < 0 or (least < 0 and greatest == 0):
                chance += stretch.whole(0)[0]
            elif least < 0:
                chance += stretch.moments(stretch.cuts(axis, np.array([-inf, 0])), 0)[0, 0]
        return chance

    def cells(self, edges: Array, step: float) -> Array:
        """The mass from each edge up to the next, and its first two moments in steps from the edge.

        The edges start at 0. The last cell has no upper end, and only its mass counts.
        """
        result = np.zeros((3, len(edges))).T
        if (positive := self.values[:, 0] > 0).any():
            values, weights = self.values[positive, 0], self.weights[positive]
            cell = np.searchsorted(edges, values * (1 + SAME_POINT), side="right") - 1
            steps = np.where(cell < len(edges) - 1, (values - edges[cell]) / step, 0)
            for order in range(3):
                result[:, order] += np.bincount(cell, weights * steps**order, len(edges))
        for stretch in self.stretches:
            least, greatest = stretch.ends(0)
            first = max(int(np.searchsorted(edges, least, side="right")) - 1, 0)
            last = max(int(np.searchsorted(edges, greatest)), first + 1)
            cuts = stretch.cuts(0, np.append(edges, inf)[first : last + 1])
            moments = stretch.moments(cuts, 2)
            moments[len(edges) - 1 - first :, 1:] = 0
            start = (stretch.intercept[0] - edges[first:last]) / step
            slope = stretch.slope[0] / step
            found = [shifted(moments, start, slope, order) for order in range(3)]
            if np.abs(start).max() ** 3 > _LOST:
                # A cell that is narrow beside its retention would lose its moments to rounding.
                width = np.diff(edges, append=edges[-1])[first:last] / step
                a, b = (np.clip(start + slope * x, 0, width) for x in (cuts[:-1], cuts[1:]))
                inner = moments[:, 0] * (np.arange(first, last) < len(edges) - 1)
                level = inner * (a + b) / 2, inner * (a * a + a * b + b * b) / 3
                for order in (1, 2):
                    narrow = np.abs(start) ** (order + 1) > _LOST
                    found[order] = np.where(narrow, level[order - 1], found[order])
            for order in range(3):
                result[first:last, order] += found[order]
        return result
