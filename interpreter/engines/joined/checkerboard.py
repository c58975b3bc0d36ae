"""The checkerboard approximation to a copula: exact between cells, and independence within each.

Each book keeps its own law exactly, and a point mass is a cell of its own. The error falls as the
square of the cells' width, which halves at each level.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...distributions.copulas import Copula, Elliptical
from ...graph.arrays import Array
from ...graph.scalar import EQUALITY
from .. import budget
from ..figure import Method
from ..plans.cells import edges_at
from ..plans.driver import Driver, Partials
from ..plans.point_masses import PointMasses
from ..plans.refinement import ROUNDING, Grid
from ..question import DeclinedError

_REMOTE = 1e-12
"""A smaller chance is lost in the rounding of a sum of chances."""
_CLEAR, _CLEAR_IF_HEAVY = 10, 1e4
"""A cell is cut only where the chance beyond is so many times its error. That error is multiplied
by the amounts there, which in a tail with no variance grow almost as fast as the chance falls."""
_MOST_ATOMS = 4_000
_TYPICAL, _APART = 16, 1e-3
"""So many amounts stand for a book in a search for kinks, this share of its median apart."""
_BESIDE = 1.5 * EQUALITY
"""A cut this far from a point mass is not taken to be on it."""
_CROWDED = 20 * EQUALITY
_CLOSED_FORM, _INTEGRAL = budget.StepCost(1e5, 80), budget.StepCost(2e6, 1200)
"""For each cell of a copula."""


def joint_chances(copula: Copula, first: Array, second: Array) -> Array:
    """Of the cells between these levels, which rise from 0 to 1."""
    cost = _INTEGRAL if isinstance(copula, Elliptical) else _CLOSED_FORM
    budget.charge(cost, len(first) * len(second))
    return np.diff(np.diff(copula.both_beyond(first[:, None], second), axis=0), axis=1)


class Cuts(NamedTuple):
    """The places between a book's cells, rising."""

    amounts: Array
    sides: Array
    """-1 for a cut just below its amount, and 1 for one just above."""
    levels: Array
    """The chance of being beyond each."""

    @property
    def chances(self) -> Array:
        """Of each cell."""
        return -np.diff(self.levels, prepend=1, append=0)

    def cell_of(self, x: Array) -> Array:
        beside = self.sides * np.maximum(_BESIDE * np.abs(self.amounts), np.finfo(float).tiny)
        return np.searchsorted(np.maximum.accumulate(self.amounts + beside), x)


class Margin:
    """The total of one book."""

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        masses = driver.point_masses(Grid(0, 0.0))
        self.atoms = np.sort(masses.values[masses.placed > _REMOTE / 10])
        self.has_density = bool(abs(1 - masses.placed.sum()) > _REMOTE)
        if masses.unplaced.sum() > _REMOTE or len(self.atoms) > _MOST_ATOMS:
            raise DeclinedError("a joined book has too many point masses to list")

    @property
    def atoms_to_list(self) -> float:
        return len(self.atoms) if self.has_density else np.inf

    @cached_property
    def typical(self) -> Array:
        """A few amounts from all over its law, far enough apart not to count as equal."""
        amounts = np.union1d(self.marks(Grid(0, 0.0)), self.atoms)
        few = np.union1d(amounts[:: len(amounts) // _TYPICAL + 1], amounts[-1])
        middle = abs(amounts[len(amounts) // 2])
        return np.asarray(few[np.append(True, np.diff(few) > _APART * middle)])

    def marks(self, grid: Grid) -> Array:
        """Its landmarks, but for those that crowd so near an end as to count as equal."""
        marks = self.driver.landmarks(grid) if self.has_density else np.empty(0)
        gaps = np.diff(marks, prepend=-np.inf, append=np.inf)
        return np.asarray(marks[np.minimum(gaps[:-1], gaps[1:]) > _CROWDED * np.abs(marks)])

    def cuts(self, kinks: Sequence[float], clear: float, grid: Grid) -> Cuts:
        amounts = edges_at(np.array([kinks]), self.marks(grid), self.atoms)[0, 1:-1]
        _, above, mass, noise, _ = self.driver.partials(amounts[None], 0, grid)
        levels = np.c_[above[0, :, 0] + mass[0], above[0, :, 0]].ravel()
        # A coarse lattice has ripples, and the chance beyond must fall.
        levels = np.minimum.accumulate(np.minimum(levels, 1))
        least = np.maximum(clear * np.repeat(noise[0, :, 0], 2), ROUNDING)
        falls = levels < np.append(1, levels[:-1]) * (1 - _REMOTE)
        kept = falls & (levels > least) & (levels < 1 - np.maximum(least, _REMOTE))
        sides = np.tile([-1, 1], len(amounts))
        return Cuts(np.repeat(amounts, 2)[kept], sides[kept], levels[kept])


class Pair(NamedTuple):
    outer: Margin
    inner: Margin
    copula: Copula


Kinks = tuple[tuple[float, ...], ...]
"""For each book, amounts at which to cut its cells."""


class Board:
    """The cells of two books at one level."""

    def __init__(self, pair: Pair, kinks: Kinks, grid: Grid) -> None:
        self.grid, self.driver, copula = grid, pair.inner.driver, pair.copula
        is_heavy = min(pair.outer.driver.tail_index, self.driver.tail_index) <= 2
        clear = _CLEAR_IF_HEAVY if is_heavy else _CLEAR
        self.outer = pair.outer.cuts(kinks[0], clear, grid)
        self.inner = pair.inner.cuts(kinks[1], clear, grid)
        first, second = (np.r_[0, cuts.levels[::-1], 1] for cuts in (self.outer, self.inner))
        grid.use(Method.LATTICE, self, len(first) * len(second), approximate=True)
        alone = np.outer(np.diff(first), np.diff(second))
        self.ratios = (joint_chances(copula, first, second) / alone)[::-1, ::-1]
        """Each cell's chance, over what it would be if the books were independent."""
        self.offsets = lru_cache(maxsize=4)(self._offsets)

    def _offsets(self, degree: int) -> tuple[Array, Array, Array]:
        """What the other cells of a row add to the moments below and above a point; and the noise.

        This is summation by parts: each cut adds its moments, times the change in the ratio there.
        """
        amounts, sides, _ = self.inner
        below, above, mass, noise, _ = self.driver.partials(amounts[None], degree, self.grid)
        on = mass[0, :, None] * amounts[:, None] ** np.arange(degree + 1)
        below, above = below[0] + on * (sides > 0)[:, None], above[0] + on * (sides < 0)[:, None]
        above = np.where(np.isinf(above), 0.0, above)  # The point's own moment is then infinite.
        steps, none = np.diff(self.ratios)[..., None], np.zeros((len(self.ratios), 1, degree + 1))
        before = np.concatenate([none, np.cumsum(-steps * below, axis=1)], axis=1)
        after = np.concatenate([np.cumsum((steps * above)[:, ::-1], axis=1)[:, ::-1], none], axis=1)
        error = noise[0] + ROUNDING * np.minimum(np.abs(below), np.abs(above))
        return before, after, np.abs(steps[..., 0]) @ error


class Checkerboard:
    """Keeps the board of each level."""

    def __init__(self, pair: Pair, kinks: Kinks) -> None:
        self._pair, self._kinks = pair, kinks
        self._boards: dict[int, Board] = {}

    def at(self, grid: Grid) -> Board:
        if grid.level not in self._boards:
            own = Grid(grid.level, grid.tolerance)
            self._boards[grid.level] = Board(self._pair, self._kinks, own)
        grid.include(self._boards[grid.level].grid)
        return self._boards[grid.level]


class GivenOuter(Driver):
    """The inner book, in each row given the outer book's amount there."""

    description = "a copula on a grid"

    def __init__(self, board: Board, amounts: Array) -> None:
        self._board, self._alone = board, board.driver
        self._rows = board.outer.cell_of(amounts)[:, None]
        self.low, self.high = board.driver.support

    @cached_property
    def accuracy(self) -> float:
        return self._alone.accuracy

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        before, after, noise = self._board.offsets(degree)
        alone, cells = (
            self._alone.partials(x, degree, grid),
            (self._rows, self._board.inner.cell_of(x)),
        )
        ratio = self._board.ratios[cells]
        with np.errstate(invalid="ignore"):
            below, above = (
                np.where(np.isinf(own), own, ratio[..., None] * own + others[cells])
                for own, others in ((alone.below, before), (alone.above, after))
            )
        error = np.abs(ratio[..., None]) * alone.noise + noise[self._rows]
        return Partials(below, above, ratio * alone.mass, error, np.abs(ratio) * alone.unplaced)

    def landmarks(self, grid: Grid) -> Array:
        return self._alone.landmarks(grid)

    def point_masses(self, grid: Grid) -> PointMasses:
        """Where they lie. Their chances in a row come from `partials`."""
        return self._alone.point_masses(grid)
