"""A class of business as the lattice sees it: a count, and what each claim adds to a sum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...distributions.base import Count
from ...graph.arrays import Array
from ...graph.node import Node
from ..plans.plan import Plan
from ..plans.refinement import Estimate, Grid
from .claim_law import severity_of
from .severity import Severity, shifted

_LEVELS_AT_ONCE = 4
_SKEWED_PAIRS = 16
_EPSILON = float(np.finfo(float).eps)


class ClaimAmount:
    """What one claim adds to one sum. Books that differ only in their counts share it."""

    def __init__(
        self, amount: Node, plan: Callable[[Node], Plan], moment: Callable[[Node, int], Estimate]
    ) -> None:
        self.amount, self._plan, self._moment = amount, plan, moment
        self.accuracy = 0.0
        """The relative error of the moments worked out so far."""
        self._moments: dict[int, float] = {}
        self._cells: dict[float, Array] = {}

    @cached_property
    def severity(self) -> Severity:
        return severity_of([self.amount], self._plan)

    @property
    def outline(self) -> Severity:
        return self.severity.outline

    def moment(self, order: int) -> float:
        if order not in self._moments:
            if not self.severity.curves:
                self._moments[order] = self.severity.moment(order)
            else:
                found = self._moment(self.amount, order)
                self._moments[order] = found.value
                if found.error:
                    self.accuracy = max(
                        self.accuracy,
                        order * found.error / max(found.scale, abs(found.value), found.error),
                    )
        return self._moments[order]

    def tails(self, step: float, size: int, grid: Grid) -> Array:
        """On the lattice. Every figure takes four levels at least, so those are cut at one go."""
        if self.severity.curves:
            cells = paired_cells(self.severity.on_lattice(step, size, grid), step, size)
            return lattice_tails(cells, size)
        for halvings in range(_LEVELS_AT_ONCE):
            known = self._cells.get(step / (1 << halvings))
            if known is not None and len(known) > (size + 1) // 2 << halvings:
                cells = known
                break
        else:
            halvings = max(_LEVELS_AT_ONCE - 1 - grid.level, 0)
            if len(self._cells) > 64:
                self._cells.clear()
            cells = paired_cells(self.severity, step / (1 << halvings), size << halvings)
            self._cells[step / (1 << halvings)] = cells
        for done in range(1, halvings + 1):
            cells = self._cells[step / (1 << (halvings - done))] = _merged(cells)
        return lattice_tails(cells, size)


def paired_cells(severity: Severity, step: float, size: int) -> Array:
    """The mass and two moments of each pair of steps, and last the mass beyond them."""
    return severity.cells(2 * step * np.arange((size + 1) // 2 + 1), step)


def lost_skew(severity: Severity, step: float) -> float:
    """The third moment, in steps, that the lattice takes from a claim. Small claims lose it all."""
    starts = 2.0 * np.arange(_SKEWED_PAIRS + 1)
    places = severity.values[:, 0] / step
    s = np.where((places > 0) & (places < starts[-1]), places % 2, 0)
    lost = float(severity.weights @ (s * (s - 1) * (s - 2)))
    for stretch in severity.stretches:
        if stretch.ends(0)[0] < step * starts[-1]:
            moments = stretch.moments(stretch.cuts(0, step * starts), 3)
            line = stretch.intercept[0] / step - starts[:-1], stretch.slope[0] / step
            first, second, third = (shifted(moments, *line, k).sum() for k in (1, 2, 3))
            lost += third - 3 * second + 2 * first
    return lost


def _merged(cells: Array) -> Array:
    """The same for a step twice as long."""
    pairs = (len(cells) - 1) // 2
    merged = np.zeros((3, pairs + 1)).T
    (mass, first, second), (mass2, first2, second2) = (cells[k : 2 * pairs : 2].T for k in (0, 1))
    merged[:-1, 0] = mass + mass2
    merged[:-1, 1] = (first + first2) / 2 + mass2
    merged[:-1, 2] = (second + second2) / 4 + first2 + mass2
    merged[-1, 0] = cells[2 * pairs :, 0].sum()
    return merged


def lattice_tails(cells: Array, size: int) -> Array:
    """P[Y > j steps] for j below `size`, with each claim moved onto the lattice.

    Each pair of steps keeps its mass, mean and variance, by Gerber's local moment matching
    (Insurance: Mathematics and Economics 1, 1982). Keeping the mean alone would add variance to
    every claim, and a large book would show it.
    """
    pairs = (size + 1) // 2
    beyond = cells[::-1, 0].cumsum()[-2::-1]
    first, second = cells[:pairs, 1], cells[:pairs, 2]
    tails = np.empty(2 * pairs)
    np.add(beyond[:pairs], (3 * first - second) / 2, out=tails[::2])
    np.add(beyond[:pairs], (second - first) / 2, out=tails[1::2])
    return tails[:size]


def matching_error(tails: Array) -> float:
    """What rounding in `lattice_tails` can do to a sum's chances, for each claim.

    The variance of a cell j steps out is a difference of moments j^2 times as large. Its rounding
    is a ripple from point to point, which the other claims smooth over their median size.
    """
    ripple = _EPSILON * float((np.square(np.arange(len(tails), dtype=float)) * tails).max())
    return ripple / max(int(np.count_nonzero(tails > tails[0] / 2)), 1)


@dataclass(frozen=True)
class Book:
    """A class of business: a number of claims, and what each adds to a sum."""

    count: Count
    claim: ClaimAmount

    def cumulant(self, order: int) -> float:
        f1, f2, f3 = self.count.factorial_cumulants()
        if f1 == 0:
            return 0.0
        m = [1.0, *map(self.claim.moment, range(1, order + 1))]
        if order == 1 or not np.isfinite(m[order]):
            return f1 * m[order]
        if order == 2:
            return f1 * m[2] + f2 * m[1] ** 2
        return f1 * m[3] + 3 * f2 * m[1] * m[2] + f3 * m[1] ** 3

    def log_chance_of_none(self, chance: float) -> float:
        """The log of the probability that no claim of the year does what each does by `chance`."""
        return float(self.count.log_pgf(-min(chance, 1.0)).real)
