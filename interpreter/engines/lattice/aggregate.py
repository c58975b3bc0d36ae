"""One lattice for one sum, reaching as far as the points that are to be read from it."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ...distributions.base import Count
from ...graph.arrays import Array
from ..figure import Method
from ..plans.refinement import Grid
from ..question import DeclinedError
from .discretisation import Book, lattice_tails, lost_skew, paired_cells
from .interpolation import STENCIL, LimitedMoments, PointReading, TailTable
from .panjer import panjer_tails
from .severity import Severity
from .spacing import best_unit, common_unit, corners, on_multiples
from .transform import PADDING, fast_size, fourier_tails

_FIRST_STEPS = 128
_MOST_EXACT_STEPS = 1 << 18
_MOST_UNITS = 1024
_NEGLIGIBLE = 1e-14
_CROWD = 200


class AggregateLattice:
    """Years in which every claim lands on a multiple of `unit` are kept apart, and are exact.

    The other years make a density, which is worked out on finer and finer lattices.
    """

    def __init__(self, books: Sequence[Book], low: float, high: float, method: Method) -> None:
        self._books, self._low, self._high, self._method = books, low, high, method
        self._exact = [book.claim.exact for book in books if book.claim.exact]
        self._levels: dict[int, tuple[TailTable | None, TailTable | None, float]] = {}
        self._costs: dict[int, int] = {}
        self.unit, self.is_exact = self._choose_unit()

    def _choose_unit(self) -> tuple[float | None, bool]:
        if len(self._exact) < len(self._books):
            return None, False
        pairs = [(b.count.mean, s) for b, s in zip(self._books, self._exact, strict=True)]
        width = self._high - self._low
        candidates = corners(pairs)
        candidates = candidates[candidates <= 2 * width]
        if not any(severity.stretches for severity in self._exact):
            most = _MOST_EXACT_STEPS >> (4 if self._method is Method.PANJER else 0)
            if unit := common_unit(candidates, width / most) if candidates.size else 2 * width:
                return unit, True
        if (
            not candidates.size
            or self._chance_of_none([s.spread_chance for s in self._exact]) < _NEGLIGIBLE
        ):
            return None, False
        return best_unit(candidates, width / _MOST_UNITS), False

    def _chance_of_none(self, chances: Sequence[float]) -> float:
        return math.exp(sum(map(Book.log_chance_of_none, self._books, chances)))

    def read(self, x: Array, degree: int, grid: Grid) -> tuple[LimitedMoments, float, Array]:
        """Also bounds the rounding of a probability, and any point mass hidden near each x."""
        atoms, density, noise = self._at_level(grid)
        rung = atoms.on_points(x, 0, degree) if atoms else self._only_zero(x, degree)
        if density is None:
            return rung, noise, np.zeros(len(x))
        rung = rung.plus(density.between_points(x, 0, degree, 2, self.unit))
        return rung, noise, self._blur(density, x, grid) if self._hidden else np.zeros(len(x))

    def at(self, x: float, grid: Grid) -> PointReading:
        atoms, density, noise = self._at_level(grid)
        any_claim = 0.0 if atoms else self._chance_of_any
        beyond, mass, limited = atoms.on_point(x) if atoms else (any_claim, 0.0, any_claim * x)
        if density is None:
            return PointReading(beyond, mass, limited, noise, 0.0)
        tail, more = density.between_pairs(x, self.unit)
        blur = float(self._blur(density, np.array([x]), grid)[0]) if self._hidden else 0.0
        return PointReading(beyond + tail, mass, limited + more, noise, blur)

    def _at_level(self, grid: Grid) -> tuple[TailTable | None, TailTable | None, float]:
        """The point masses, the density, and their rounding."""
        level = 0 if self.is_exact else grid.level
        if level not in self._costs:
            steps = [self.unit, None if self.is_exact else self._first_step / (1 << level)]
            self._costs[level] = sum(self._work(*self._extent(step)) for step in steps if step)
        grid.use(self._method, self, self._costs[level], approximate=not self.is_exact)
        if level not in self._levels:
            atoms, noise = self._atoms[1:] if self.unit else (None, 0.0)
            density, rounding = (None, 0.0) if self.is_exact else self._density(grid)
            self._levels[level] = atoms, density, noise + rounding
        return self._levels[level]

    def _blur(self, density: TailTable, x: Array, grid: Grid) -> Array:
        assert self._hidden is not None
        near, step = density.near(x, 0), self._first_step / (1 << grid.level)
        return np.asarray(np.minimum(near, self._hidden[0] + near * self._hidden[1] / step))

    def _only_zero(self, x: Array, degree: int) -> LimitedMoments:
        beyond = np.full(len(x), self._chance_of_any)
        return LimitedMoments(
            beyond, 0 * beyond, (beyond * x ** np.arange(1, degree + 1)[:, None]).T
        )

    @cached_property
    def _chance_of_any(self) -> float:
        return chance_of_any(self._books)

    def _extent(self, step: float) -> tuple[int, int]:
        """The first point of a lattice, and how many it has."""
        grain = self.unit or 2 * step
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

    @cached_property
    def _atoms(self) -> tuple[Array, TailTable, float]:
        """Here any claim off the multiples counts as larger than the lattice reaches."""
        assert self.unit is not None
        offset, size = self._extent(self.unit)
        books = []
        for book, severity in zip(self._books, self._exact, strict=True):
            kept = on_multiples(severity.values[:, 0], self.unit)
            others = severity.spread_chance + severity.weights[~kept].sum()
            atoms = Severity(severity.values[kept], severity.weights[kept])
            books.append(
                (book.count, lattice_tails(paired_cells(atoms, self.unit, size), size) + others)
            )
        tails, noise = self._tails(books, offset)
        return tails, TailTable(tails, self.unit, offset, 1.0), noise

    def _density(self, grid: Grid) -> tuple[TailTable, float]:
        step = self._first_step / (1 << grid.level)
        offset, size = self._extent(step)
        books = [(book.count, book.claim.tails(step, size, grid)) for book in self._books]
        skews = (lost_skew(severity, step) for severity in self._exact if self._is_crowded)
        tails, noise = self._tails(books, offset, skews)
        if self.unit is None:
            return TailTable(tails - self._chance_of_any, step, offset, 0.0), noise
        atoms = self._atoms[0][np.arange(size) // round(self.unit / step)]
        return TailTable(tails - atoms, step, offset, 0.0), noise

    @cached_property
    def _is_crowded(self) -> bool:
        """Whether claims are so many that their skewness tells, and the total is never near 0."""
        if self.unit or len(self._exact) < len(self._books):
            return False
        claims = sum(
            b.count.mean * s.spread_chance for b, s in zip(self._books, self._exact, strict=True)
        )
        return claims > _CROWD and 1 - self._chance_of_any < _NEGLIGIBLE

    @cached_property
    def _first_step(self) -> float:
        width = self._high - self._low
        # Far from zero, the skewness that the lattice adds must stay small beside the spread.
        widest = width / (_FIRST_STEPS * max(1, math.sqrt(self._low / width)))
        widest = min(widest, *(_comb(book, width) for book in self._books))
        if self.unit is None:
            return 2.0 ** math.floor(math.log2(widest))
        return self.unit / 2.0 ** max(math.ceil(math.log2(self.unit / widest)), 4)

    @cached_property
    def _hidden(self) -> tuple[float, float] | None:
        """For point masses off the multiples: the most that their sums put on one amount.

        That is a chance, and the spacing of the finer lattice, if any, that they all lie on.
        """
        if len(self._exact) < len(self._books) or not any(s.values.any() for s in self._exact):
            return None
        rates, values, chances = [], [], []
        for book, severity in zip(self._books, self._exact, strict=True):
            amounts = severity.values[:, 0]
            stray = ~on_multiples(amounts, self.unit) if self.unit else amounts > 0
            distinct, place = np.unique(amounts[stray], return_inverse=True)
            rates.append(book.count.mean * np.bincount(place, severity.weights[stray]))
            values.append(distinct)
            chances.append(severity.spread_chance + severity.weights[stray].sum())
        rate, value = np.concatenate(rates), np.concatenate(values)
        rate, value = rate[value <= self._high], value[value <= self._high]
        if not rate.size:
            return None
        # The likeliest set of claims has each amount as often as its Poisson mode.
        boost = sum(int(r) * math.log(r) - math.lgamma(int(r) + 1) for r in rate[rate > 1])
        none = sum(map(Book.log_chance_of_none, self._books, chances))
        likeliest = math.exp(min(none + boost, 0)) * min(float(rate.max()), 1)
        spacing = common_unit(value, 1e-9 * self._high) or 0.0
        return likeliest, spacing * self._chance_of_none([s.spread_chance for s in self._exact])


def chance_of_any(books: Sequence[Book]) -> float:
    """P[S > 0]."""
    chances = [book.claim.outline.chance_of_any for book in books]
    return -math.expm1(sum(map(Book.log_chance_of_none, books, chances)))


def _comb(book: Book, width: float) -> float:
    """Claims of nearly one size give the total a comb of peaks, which the step must resolve."""
    severity = book.claim.outline
    chance, first, second = severity.chance_of_any, severity.moment(1), severity.moment(2)
    if not (first > 0 and second < math.inf):
        return math.inf
    variation = second * chance / first**2 - 1
    visible = variation < 0.1 and 20 * variation * book.count.mean * chance < 20
    return max(first / chance / 4, width / 16384) if visible else math.inf
