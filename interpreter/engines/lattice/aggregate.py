"""One lattice for one sum, reaching as far as the points that are to be read from it."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...distributions.base import Count
from ...graph.arrays import Array
from .. import budget
from ..figure import Method
from ..plans.extrapolation import Roughness
from ..plans.point_masses import NEGLIGIBLE, PointMasses
from ..plans.refinement import Grid
from ..question import DeclinedError
from .atoms import ListedTotals, Smoothness, chance_of_any, chance_of_none, listed
from .discretisation import Book, lattice_tails, lost_skew, matching_error, paired_cells
from .interpolation import STENCIL, LimitedMoments, PointReading, TailTable
from .panjer import panjer_tails
from .severity import Severity
from .spacing import best_unit, common_unit, corners, on_multiples
from .transform import PADDING, fast_size, fourier_tails

_FIRST_STEPS = 128
_MOST_EXACT_STEPS = 1 << 18
_MOST_UNITS = 1024
_CROWD = 200
"""From this many claims a year, the third moment is what the lattice gets most wrong."""
_MANY_ATOMS = 10
"""With fewer claims a year on point masses, their total is never close to a density."""
_NARROW, _COMB_STEPS = 0.1, 16384
"""Claims whose squared CV is below the first are of nearly one size: see `_comb`."""


class _Placed(NamedTuple):
    """The years that are kept apart from the density, and are exact."""

    table: TailTable | ListedTotals
    noise: float
    unit: float | None
    """Only claims on multiples of this are placed. With none, all the point masses are."""
    tails: Array | None = None
    """The table's own, where its points are also those of the density's lattice."""


class AggregateLattice:
    """The distribution of a compound sum from `low` to `high`, by FFT or Panjer's recursion.

    Point masses are placed exactly where they can be: see `atoms`. The rest is a density, on a
    step that halves at each level and divides `unit`, at whose multiples the density may jump.
    """

    def __init__(self, books: Sequence[Book], low: float, high: float, method: Method) -> None:
        self._books, self._low, self._high, self._method = books, low, high, method
        self._severities = [book.claim.severity for book in books]
        self._levels: dict[int, tuple[TailTable, float]] = {}
        self._costs: dict[int, int] = {}
        self._width = high - low
        found = corners([(book.count.mean, book.claim.severity) for book in books])
        self._corners = found[found <= 2 * self._width]
        self._has_density = any(severity.has_density for severity in self._severities)
        self._has_atoms = bool(self._corners.size) and self._none_spread > NEGLIGIBLE
        self.unit = best_unit(self._corners, self._width / _MOST_UNITS) if self._has_atoms else None

    def read(self, x: Array, degree: int, grid: Grid) -> tuple[LimitedMoments, float, Array, Array]:
        """Also bounds the rounding of a probability, the point masses near each x that are not
        placed, and what those do to a limited mean."""
        density, noise = self._at_level(grid)
        found = (
            self._placed.table.on_points(x, 0, degree)
            if self._placed
            else self._only_zero(x, degree)
        )
        if density is None:
            return found, noise, np.zeros(len(x)), np.zeros(len(x))
        found = found.plus(density.between_points(x, 0, degree, 2, self.unit))
        unplaced = self._unplaced_near(x, density, grid)
        return found, noise, unplaced, unplaced * self._step(grid)

    def at(self, x: float, grid: Grid) -> PointReading:
        density, noise = self._at_level(grid)
        if self._placed:
            beyond, mass, limited = self._placed.table.on_point(x)
        else:
            beyond, mass, limited = self._chance_of_any, 0.0, self._chance_of_any * x
        if density is None:
            return PointReading(beyond, mass, limited, noise, 0.0)
        tail, more = density.between_pairs(x, self.unit)
        near = self._unplaced_near(np.array([x]), density, grid).item() if self._unplaced else 0.0
        return PointReading(
            beyond + tail, mass, limited + more, noise, near, near * self._step(grid)
        )

    def point_masses(self, grid: Grid) -> PointMasses:
        values, masses = np.zeros(1), np.array([1 - self._chance_of_any])
        if self._placed:
            values, masses = self._placed.table.masses()
            masses = np.where(
                (masses > self._placed.noise / 100) & (values <= self._high), masses, 0.0
            )
        placed = PointMasses.exactly(values, masses)
        if not self._unplaced or (density := self._at_level(grid)[0]) is None:
            return placed
        values, masses = density.masses()
        masses = np.minimum(np.abs(masses), self._unplaced)
        return PointMasses.joined([placed, PointMasses.spread(values, masses, self._step(grid))])

    def _at_level(self, grid: Grid) -> tuple[TailTable | None, float]:
        """The density, if there is one, and the rounding of a probability."""
        noise = self._noise
        if self.is_exact:
            grid.use(self._method, self, 0, approximate=False)
            return None, noise
        if grid.level not in self._costs:
            self._costs[grid.level] = self._work(*self._extent(self._step(grid), self.unit))
        grid.use(self._method, self, self._costs[grid.level])
        grid.roughen(Roughness.IRREGULAR, self._is_irregular)
        if grid.level not in self._levels:
            self._levels[grid.level] = self._density(grid)
        density, rounding = self._levels[grid.level]
        return density, noise + rounding

    @cached_property
    def is_exact(self) -> bool:
        return not (self._has_density or self._unplaced)

    @cached_property
    def _noise(self) -> float:
        weighing = sum(b.count.mean * b.claim.severity.weighing_error for b in self._books)
        return weighing + (self._placed.noise if self._placed else 0.0)

    @cached_property
    def _placed(self) -> _Placed | None:
        if not self._has_atoms:
            return None
        sizes = np.concatenate([severity.values[:, 0] for severity in self._severities])
        sizes = sizes[(sizes > 0) & (sizes <= 2 * self._width)]
        if self.unit and self._has_density and on_multiples(sizes, self.unit).all():
            return self._on_unit(self.unit)
        if not sizes.size:
            return None
        most = _MOST_EXACT_STEPS >> (4 if self._method is Method.PANJER else 0)
        common = common_unit(sizes, self._width / most)
        # A short transform is quicker than a list, and a list than a long transform.
        is_short = common is not None and self._width / common <= most / 16
        if not is_short and (totals := listed(self._books, 2 * self._high - self._low)):
            return _Placed(totals, totals.noise, None)
        return self._on_unit(unit) if (unit := common or self.unit) else None

    def _on_unit(self, unit: float) -> _Placed:
        offset, size = self._extent(unit, unit)
        tails, noise = self._tails(self._placed_claims(unit, unit, size), offset)
        shared = tails if unit == self.unit else None
        return _Placed(TailTable(tails, unit, offset, 1.0), noise, unit, shared)

    def _placed_claims(
        self, unit: float | None, step: float, size: int
    ) -> list[tuple[Count, Array]]:
        """On a lattice, where any claim that is not placed counts as larger than that reaches."""
        books = []
        for book, severity in zip(self._books, self._severities, strict=True):
            kept = _is_placed(severity, unit)
            others = severity.spread_chance + severity.weights[~kept].sum()
            atoms = Severity(severity.values[kept], severity.weights[kept])
            books.append(
                (book.count, lattice_tails(paired_cells(atoms, step, size), size) + others)
            )
        return books

    @cached_property
    def _unplaced(self) -> float:
        """The chance that every claim is on a point mass, and one within reach is not placed."""
        strays, spread = [], []
        for severity in self._severities:
            sizes = severity.values[:, 0]
            stray = (sizes > 0) & (sizes <= 2 * self._width)
            if self._placed:
                stray &= ~_is_placed(severity, self._placed.unit)
            steps = sum(curve.unplaced_chance(2 * self._width) for curve in severity.curves)
            strays.append(severity.weights[stray].sum() + steps)
            spread.append(severity.spread_chance - steps)
        if not any(strays):
            return 0.0
        either = np.add(strays, spread).tolist()
        chance = chance_of_none(self._books, spread) - chance_of_none(self._books, either)
        return chance if chance > NEGLIGIBLE or not self._has_density else 0.0

    def _unplaced_near(self, x: Array, density: TailTable, grid: Grid) -> Array:
        if not self._unplaced:
            return np.zeros(len(x))
        near, step = density.near(x, 0), self._step(grid)
        if self._smoothness:
            near = np.minimum(near, self._smoothness.bound(step, near / (2 * STENCIL * step)))
        return np.minimum(near, self._unplaced)

    @cached_property
    def _smoothness(self) -> Smoothness | None:
        if any(severity.curves for severity in self._severities):
            return None
        books = zip(self._books, self._severities, strict=True)
        claims = sum(b.count.mean * (s.chance_of_any - s.spread_chance) for b, s in books)
        return Smoothness(self._books) if claims > _MANY_ATOMS else None

    def _only_zero(self, x: Array, degree: int) -> LimitedMoments:
        beyond = np.full(len(x), self._chance_of_any)
        return LimitedMoments(
            beyond, 0 * beyond, (beyond * x ** np.arange(1, degree + 1)[:, None]).T
        )

    @cached_property
    def _chance_of_any(self) -> float:
        return chance_of_any(self._books)

    @cached_property
    def _none_spread(self) -> float:
        return chance_of_none(self._books, [s.spread_chance for s in self._severities])

    def _extent(self, step: float, unit: float | None) -> tuple[int, int]:
        """The first point of a lattice, and how many it has."""
        grain = unit or 2 * step
        offset = max(math.floor(self._low / grain), 0) * round(grain / step)
        return offset, fast_size(self._high / step - offset + 2 * STENCIL + 2)

    def _work(self, offset: int, size: int) -> int:
        if self._method is Method.PANJER:
            return (offset + size) * max((offset + size) >> 11, PADDING)
        return PADDING * size

    def _tails(
        self, books: Sequence[tuple[Count, Array]], offset: int, skews: Iterable[float] = ()
    ) -> tuple[Array, float]:
        if self._method is Method.PANJER:
            tails, noise = panjer_tails(books, offset)
        else:
            tails, noise = fourier_tails(books, offset, list(skews))
        if not np.isfinite(tails).all():
            raise DeclinedError("its lattice overflows")
        return tails, noise

    def _density(self, grid: Grid) -> tuple[TailTable, float]:
        """All years on the lattice, less what the placed ones put there."""
        step, placed = self._step(grid), self._placed
        offset, size = self._extent(step, self.unit)
        budget.charge(budget.LATTICE, size)
        books = [(book.count, book.claim.tails(step, size, grid)) for book in self._books]
        skews = (lost_skew(severity, step) for severity in self._severities if self._is_crowded)
        tails, noise = self._tails(books, offset, skews)
        for book, (_, own) in zip(self._books, books, strict=True):
            noise += book.count.mean * matching_error(own)
        if placed is None:
            tails = tails - self._chance_of_any
        elif placed.tails is not None and placed.unit:
            tails = tails - placed.tails[np.arange(size) // round(placed.unit / step)]
        else:
            theirs, rounding = self._tails(self._placed_claims(placed.unit, step, size), offset)
            tails, noise = tails - theirs, noise + rounding
        return TailTable(tails, step, offset, 0.0), noise

    @cached_property
    def _is_crowded(self) -> bool:
        """Whether claims are so many that their skewness tells, and the total is never near 0."""
        if self._placed or any(severity.curves for severity in self._severities):
            return False
        claims = sum(b.count.mean * b.claim.severity.spread_chance for b in self._books)
        return claims > _CROWD and 1 - self._chance_of_any < NEGLIGIBLE

    @cached_property
    def _is_irregular(self) -> bool:
        if any(severity.curves for severity in self._severities):
            return True
        if self._is_crowded or not self._corners.size:
            return False
        return not (self.unit and on_multiples(self._corners, self.unit).all())

    def _step(self, grid: Grid) -> float:
        return self._first_step / (1 << grid.level)

    @cached_property
    def _first_step(self) -> float:
        # Far from zero, the skewness that the lattice adds must stay small beside the spread.
        widest = self._width / (_FIRST_STEPS * max(1, math.sqrt(self._low / self._width)))
        widest = min(widest, *(_comb(book, self._width) for book in self._books))
        if self.unit is None:
            return 2.0 ** math.floor(math.log2(widest))
        # Sixteen steps to the unit leave room for the interpolation between two jumps.
        return self.unit / 2.0 ** max(math.ceil(math.log2(self.unit / widest)), 4)


def _is_placed(severity: Severity, unit: float | None) -> Array:
    sizes = severity.values[:, 0]
    return on_multiples(sizes, unit) if unit else np.ones(len(sizes), dtype=bool)


def _comb(book: Book, width: float) -> float:
    """Claims of nearly one size give the total a comb of peaks, which the step must resolve."""
    severity = book.claim.outline
    chance, first, second = severity.chance_of_any, severity.moment(1), severity.moment(2)
    if not (first > 0 and second < math.inf):
        return math.inf
    variation = second * chance / first**2 - 1
    # The peaks stand out by exp(-2 pi^2 n variation), which for n variation = 1 is 3e-9.
    visible = variation < _NARROW and variation * book.count.mean * chance < 1
    return max(first / chance / 4, width / _COMB_STEPS) if visible else math.inf
