"""Points and lines in the plane of two sums that hold a chance of their own.

In a year whose k claims all fall within a layer, gross less ceded is exactly k retentions. The
lattice spreads such a line over a few steps, so it is unplaced mass to a threshold that runs along
it. A threshold that crosses the line is not troubled.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....distributions.base import Count
from ....graph import arrays
from ....graph.arrays import Array
from ...plans.point_masses import NEGLIGIBLE, PointMasses
from ..listing import Atoms, listed_totals
from ..severity import Severity, Stretch
from .discretisation import inner_moments

Books = Sequence[tuple[Count, Severity]]

_MOST_WORK = 200_000
_PARALLEL = 1 / 16
"""A threshold runs along a line if it leaves it by less than this share of a step in each row."""
_FEW_THRESHOLDS = 16
_UNEVEN = 2
"""A line's mass may lie in the rows where it matters most. This margin held in the long audit."""


class Lines(NamedTuple):
    """Parallel lines, on each of which inner - slope * outer is one offset; or single points."""

    slope: float
    are_points: bool
    offsets: Atoms | None
    """With the chance of each. None where they are too many to list, and may be anywhere."""


class Touched(NamedTuple):
    """Upper bounds on the mass of the lines near some thresholds."""

    in_each_row: Array
    in_all: Array
    """For each column. The rows share one line's mass, and cannot each hold the whole of it."""

    def within(self, row: Array, column: Array, near: Array) -> Array:
        """At some of the thresholds, given all the mass that is near them."""
        found = np.minimum(near, self.in_each_row[row, column])
        totals = np.bincount(column, found, len(self.in_all))
        shares = np.minimum(_UNEVEN * self.in_all / np.maximum(totals, NEGLIGIBLE), 1)
        return np.asarray(found * shares[column])


def lines_of(books: Books) -> list[Lines]:
    """Years in which every claim is on a point mass, or moves both sums in one proportion."""
    slopes = dict.fromkeys(
        _slope(s) for _, severity in books for s in severity.stretches if s.slope[0]
    )
    found = []
    for slope in (None, *slopes):
        claims = [(count, _offsets(severity, slope)) for count, severity in books]
        offsets = listed_totals(claims, _MOST_WORK)
        if offsets and not slope:  # An inner sum of 0 is kept apart, and is exact.
            offsets = offsets._replace(chances=offsets.chances * (offsets.values[:, 0] != 0))
        chances = [count.log_pgf(atoms.chances.sum() - 1).real for count, atoms in claims]
        if (offsets.chances.sum() if offsets else np.exp(sum(chances))) > NEGLIGIBLE:
            found.append(Lines(slope or 0.0, slope is None, offsets))
    return found


def _offsets(severity: Severity, slope: float | None) -> Atoms:
    along = [s for s in severity.stretches if _runs_at(s, slope)]
    points = np.vstack([severity.values, *(stretch.intercept for stretch in along)])
    chances = [Severity(points[:0], np.empty(0), [stretch]).spread_chance for stretch in along]
    offsets = arrays.subtract(points[:, 1], (slope or 0.0) * points[:, 0])
    return Atoms(offsets[:, None], np.append(severity.weights, chances))


def _runs_at(stretch: Stretch, slope: float | None) -> bool:
    return bool(stretch.slope[0]) and _slope(stretch) == slope


def _slope(stretch: Stretch) -> float:
    return float(f"{stretch.slope[1] / stretch.slope[0]:.12g}")


class LineMasses:
    """One set of lines on a lattice whose outer sum has `size` points, a `step` apart."""

    def __init__(self, lines: Lines, books: Books, step: float, size: int) -> None:
        self.lines, self._books, self._step, self._size = lines, books, step, size

    @cached_property
    def chances(self) -> Array:
        """In each row, the chance of lying on one of them."""
        lines, books, step, size = self.lines, self._books, self._step, self._size
        slope = None if lines.are_points else lines.slope
        chances = chance_that_all(
            books, step, size, lambda v: v[:, 1] >= 0, lambda s: _runs_at(s, slope)
        )
        if not lines.slope:
            chances -= chance_that_all(
                books,
                step,
                size,
                lambda v: v[:, 1] <= 0,
                lambda s: _runs_at(s, slope) and s.ends(1)[1] <= 0,
            )
        return np.asarray(np.abs(chances))

    def reach(self, inner_step: float, steps: int) -> float:
        """How far the lattice spreads a line, in the inner sum."""
        return max(steps * inner_step, 2 * abs(self.lines.slope) * self._step)

    def touched(self, x: Array, inner_step: float, reach: float) -> Touched | None:
        """For a row of thresholds at each outer amount, the mass that they may read wrongly."""
        with np.errstate(invalid="ignore"):
            offsets = x - self.lines.slope * self._step * np.arange(len(x))[:, None]
            along = np.isfinite(x) if self.lines.are_points else _level(offsets, inner_step)
        if not along.any():
            return None
        most, in_all = along.astype(float), np.ones(x.shape[1])
        if listed := self.lines.offsets:
            near = PointMasses.spread(listed.values[:, 0], listed.chances, reach)
            most[along] = near.unplaced_near(offsets[along])
            if most.max() <= NEGLIGIBLE:
                return None
            low = np.where(along, offsets, np.inf).min(axis=0)
            high = np.where(along, offsets, -np.inf).max(axis=0)
            in_all = near.unplaced_between(low, np.maximum(low, high))
        return Touched(np.minimum(most, self.chances[:, None]), in_all)


def _level(offsets: Array, step: float) -> Array:
    """Whether each threshold has about the same offset as one in the row before, or after."""
    if offsets.shape[1] <= _FEW_THRESHOLDS:
        # Rows with different kinks may hold one threshold in different columns.
        same = np.abs(offsets[1:, :, None] - offsets[:-1, None, :]) < _PARALLEL * step
        with_earlier, with_later = same.any(axis=2), same.any(axis=1)
    else:
        with_earlier = with_later = np.abs(np.diff(offsets, axis=0)) < _PARALLEL * step
    edge = np.zeros((1, offsets.shape[1]), dtype=bool)
    return np.asarray(np.r_[edge, with_earlier] | np.r_[with_later, edge])


def chance_that_all(
    books: Books,
    step: float,
    size: int,
    point: Callable[[Array], Array],
    stretch: Callable[[Stretch], bool],
) -> Array:
    """In each row, the chance that every claim is on a point mass or a stretch that is wanted."""
    exponent = np.zeros(size, dtype=complex)
    for count, severity in books:
        kept = point(severity.values)
        wanted = list(filter(stretch, severity.stretches))
        part = Severity(severity.values[kept], severity.weights[kept], wanted)
        exponent += count.log_pgf(np.fft.fft(inner_moments(part, step, size, 0)[0]) - 1)
    return np.asarray(np.fft.ifft(np.exp(exponent)).real)
