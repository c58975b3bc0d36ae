"""Two sums over the same claims: the law of the inner one at each point of the outer one."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, reduce

import numpy as np

from ....distributions.base import Count
from ....distributions.generating import TabulatedCount
from ....graph import build
from ....graph.arrays import Array
from ... import budget
from ...figure import Method
from ...plans.driver import Driver, Intervals, Partials
from ...plans.extrapolation import Roughness
from ...plans.point_masses import NEGLIGIBLE, PointMasses
from ...plans.refinement import Grid
from ...question import DeclinedError
from ..claim_law import severity_of
from ..interpolation import STENCIL, LimitedMoments, TailTable, powers_of
from ..severity import Severity, Stretch
from ..spacing import best_unit, common_unit, corners, on_multiples
from ..sums import Sum
from ..transform import damping, fast_size
from ..typical import count_of
from .discretisation import inner_moments, plane_masses
from .line_masses import LineMasses, Lines, chance_that_all, lines_of

_FIRST_STEPS = 32
_MANY_CLAIMS = 30
_MOST_EXACT_STEPS = 1024
_BLOCK = 16_384
_PADDING, _TILT = 2, 22.0
"""Half the padding that one sum gets: nine digits are plenty here."""
_TERMS_AS_ONE = 12
_KINK = 0.25
"""Sharing a mass between two points moves a limited mean by at most this share of a step."""
_REMOTE_ROW = 1e-6
"""Rows less likely than this do not stretch the lattice that the others are read on."""
_NOISE = 1e-10
"""What that leaves in a row's chances: exp(-22) wraps around, and rounding grows by exp(11)."""
_WRAPPED = 2e-12
"""The outer sum ends where its outline does. What lies beyond wraps round to the first row."""


class JointLattice:
    """The lattices of two sums, by a Fourier transform in two dimensions.

    See Homer and Clark, Insurance Applications of Bivariate Distributions (PCAS 90, 2003).
    """

    def __init__(self, first: Sum, second: Sum) -> None:
        self._sums = first, second
        self._given: dict[int, InnerSum] = {}
        self.step, self.is_aligned = cache(self._step), cache(self._is_aligned)
        self._corners = cache(self._corners_within)

    @cached_property
    def outer(self) -> Sum:
        """The sum that can be listed in fewer steps."""
        if any(one.can_be_negative for one in self._sums):
            raise DeclinedError("a claim can add a negative amount to it")
        # A heavy tail takes long to follow to its end, and one claim is enough to show it up.
        light, heavy = sorted(self._sums, key=_fewest_steps)
        return light if _steps(light) < _fewest_steps(heavy) else min(self._sums, key=_steps)

    @cached_property
    def inner(self) -> Sum:
        return self._sums[self.outer is self._sums[0]]

    @cached_property
    def _top(self) -> float:
        return _top(self.outer)

    @cached_property
    def books(self) -> list[tuple[Count, Severity]]:
        amounts = self.outer.amounts, self.inner.amounts
        return [
            (count_of(claims), severity_of([each.get(claims, build.ZERO) for each in amounts]))
            for claims in amounts[0] | amounts[1]
        ]

    @cached_property
    def lines(self) -> list[Lines]:
        return lines_of(self.books)

    def _corners_within(self, axis: int, reach: float) -> Array:
        found = corners([(count.mean, severity) for count, severity in self.books], axis)
        return np.asarray(found[found <= 2 * reach])

    def _is_aligned(self, axis: int, reach: float, step: float) -> bool:
        return bool(on_multiples(self._corners(axis, reach), step).all())

    def _step(self, axis: int, reach: float, level: int) -> tuple[float, bool]:
        """The step along one axis, and whether every claim lies on it."""
        candidates = self._corners(axis, reach)
        if not any(s.slope[axis] for _, severity in self.books for s in severity.stretches):
            least = reach / _MOST_EXACT_STEPS
            if unit := common_unit(candidates, least) if candidates.size else reach:
                return unit, True
        widest = reach / _FIRST_STEPS
        if axis == 0:
            widest = min(widest, _widest_step(self.outer))
        elif sum(count.mean for count, _ in self.books) > _MANY_CLAIMS:
            # The total of many claims is narrow beside its distance from zero.
            low, high = self.inner.roughly(0.84), self.inner.roughly(0.16)
            widest = min(widest, max((high - low) / 6, widest * reach / (8 * high or reach)))
        unit = best_unit(candidates, widest / 2) or 2.0 ** math.floor(math.log2(widest))
        return unit / 2.0 ** (max(math.ceil(math.log2(unit / widest)), 0) + level), False

    def given(self, grid: Grid) -> "InnerSum":
        step, exact = self.step(0, self._top, grid.level)
        size = fast_size(self._top / step + 2)
        grid.use(Method.LATTICE, self, 16 * size, approximate=not exact)
        grid.roughen(Roughness.IRREGULAR, not self.is_aligned(0, self._top, step))
        if grid.level not in self._given:
            self._given[grid.level] = InnerSum(self, step, size)
        return self._given[grid.level]


def _top(one: Sum) -> float:
    return float(one.outline[0][-1]) or 1.0


def _steps(one: Sum) -> float:
    return _top(one) / _widest_step(one)


def _fewest_steps(one: Sum) -> float:
    largest = (b.claim.outline.reached(1e-8 / b.count.mean) for b in one.books if b.count.mean)
    return max(largest, default=0.0) / _widest_step(one)


def _widest_step(one: Sum) -> float:
    """Any wider, and the lattice would not see the shape of the law at all."""
    claims = [book for book in one.books if book.claim.moment(1) > 0]
    sizes = [book.claim.outline.typical for book in claims]
    return 2 * max(sizes, default=1.0)


class InnerSum(Driver):
    """The inner sum. Row j of each reading is taken over the years with an outer sum of j steps."""

    description = "Fourier transform of two sums over claims together"
    low, high = 0.0, math.inf

    def __init__(self, joint: JointLattice, step: float, size: int) -> None:
        self._joint, self._step = joint, step
        self.amounts = step * np.arange(size)
        self._tables: dict[float, TailTable] = {}
        self._moments = np.empty((size, 0))

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        whole = self.whole(degree)[:, None, :]
        chance = np.repeat(whole[..., 0], x.shape[1], axis=1)
        beyond, mass, unplaced = np.where(x < math.inf, chance, 0.0), *np.zeros((2, *x.shape))
        limited, noise, spread = np.zeros((*x.shape, degree)), *np.zeros((2, *x.shape))
        if (zero := x == 0).any():
            beyond_zero = chance - self.at_zero[:, None]
            beyond[zero], mass[zero] = beyond_zero[zero], (chance - beyond_zero)[zero]
        rows, columns = np.nonzero((x > 0) & (x < math.inf))
        points = x[rows, columns]
        powers = np.ceil(np.log2(np.maximum(points, self._least_reach)))
        likely = np.abs(chance[rows, columns]) > _REMOTE_ROW
        top = powers[likely if likely.any() else ...].max(initial=-np.inf)
        reaches = 2.0 ** (top - (top - powers) // 3 * 3)
        for reach in sorted(set(reaches.tolist())):
            served = reaches == reach
            row, column, at = rows[served], columns[served], points[served]
            step, exact = self._joint.step(1, reach, grid.level)
            size, needed = (fast_size(end / step + STENCIL + 2) for end in (reach, at.max()))
            work = size * len(self.amounts)
            grid.use(Method.LATTICE, (self, reach), work, approximate=not exact)
            # Later points tend to lie near the first, so the whole reach waits until it is needed.
            if reach not in self._tables:
                self._tables[reach] = self._table(step, needed, exact, reach)
            elif self._tables[reach].size < needed:
                self._tables[reach] = self._table(step, size, exact, reach)
            table = self._tables[reach]
            if exact:
                reading = table.on_points(at, row, degree)
                # A threshold then crosses the rows in steps.
                grid.roughen(Roughness.STEPPED, grid.approximate)
            else:
                reading = table.between_points(at, row, degree, 1, None)
                grid.roughen(Roughness.IRREGULAR, not self._joint.is_aligned(1, reach, step))
                for lines in () if grid.is_preliminary else self.line_masses:
                    radius = lines.reach(step, STENCIL)
                    if touched := lines.touched(x, step, radius):
                        near = table.near(at, row, math.ceil(radius / step))
                        unplaced[row, column] += touched.within(row, column, near)
                spread[row, column] = unplaced[row, column] * max(step, self._step) * _KINK
            beyond[row, column], mass[row, column], limited[row, column] = reading
            noise[row, column] = _NOISE * (np.abs(chance[row, column]) + 1 / len(self.amounts))
        with np.errstate(all="ignore"):
            powers = powers_of(np.where(noise > 0, x, 0.0), degree)
        sizes = np.abs(whole).sum(axis=0) / len(self.amounts)
        errors = noise[..., None] * powers + _WRAPPED * np.where(sizes < math.inf, sizes, 0.0)
        errors[..., 1:] += spread[..., None] * np.arange(1, degree + 1) * powers[..., :-1]
        found = LimitedMoments(beyond, mass, limited).partials(x, whole, errors)
        return found._replace(unplaced=unplaced)

    def cells(self, edges: Array, grid: Grid) -> Intervals:
        """The lattice is too coarse for each cell's variance, so the last cell takes it all."""
        found = self.intervals(edges, 1, grid)
        mass, first = found.moments[..., 0], found.moments[..., 1]
        last = np.isfinite(edges[:, :-1]) & np.isinf(edges[:, 1:])
        with np.errstate(all="ignore"):
            mean = np.clip(np.nan_to_num(first / mass), edges[:, :-1], edges[:, 1:])
            second = np.where(last | (mass == 0), 0.0, mass * mean**2)
        on_edges = found.mass * np.where(found.mass == 0, 0.0, edges) ** 2
        second[last] = self.whole(2)[:, 2] - second.sum(axis=1) - on_edges.sum(axis=1)
        return found._replace(moments=np.stack([mass, first, second], axis=-1))

    @cached_property
    def _least_reach(self) -> float:
        return _widest_step(self._joint.inner) / 8

    def _table(self, step: float, size: int, exact: bool, reach: float) -> TailTable:
        length, rows = _PADDING * size, len(self.amounts)
        budget.charge(budget.PLANE, rows * size * sum(_work(n) for n, _ in self._joint.books))
        fading = damping(size, length, _TILT)
        claims, reached = [], 1
        for count, severity in self._joint.books:
            if exact:  # A larger claim need not lie on the step, and must not be shared out.
                kept = severity.values[:, 1] <= 2 * reach
                severity = Severity(
                    severity.values[kept],
                    severity.weights[kept],
                    [s for s in severity.stretches if s.intercept[1] <= 2 * reach],
                )
            masses = plane_masses(severity, (self._step, step), (rows, size))
            reached = max(reached, _rows_reached(masses, rows))
            along = np.fft.rfft(masses[: _last_row(masses) + 1] * fading, length).T
            along[:, 0] -= 1
            claims.append((count, along))
        rows = min(fast_size(reached), rows)
        spectrum = np.empty((rows, length // 2 + 1), dtype=complex)
        for part in _blocks(length // 2 + 1, rows):
            terms = (count.log_pgf(np.fft.fft(along[part], rows)) for count, along in claims)
            spectrum[:, part] = np.fft.ifft(np.exp(reduce(np.add, terms))).T
        tails, chance = np.empty((len(self.amounts), size)), self.whole(0)[:, :1]
        tails[rows:] = chance[rows:]
        for part in _blocks(rows, length):
            masses = np.fft.irfft(spectrum[part], length)[:, :size] / fading
            tails[part] = chance[part] - masses.cumsum(axis=1)
        return TailTable(tails, step, 0, chance[:, 0])

    def whole(self, degree: int) -> Array:
        """E[inner^k; outer = j steps], from the generating function as a power series."""
        if degree >= self._moments.shape[1]:
            exact = self._joint.inner.moments(degree)
            finite = int(np.isfinite(exact).sum()) - 1
            series = [np.ones(len(self.amounts)), *[np.zeros(1)] * finite]
            for count, severity in self._joint.books:
                moments = inner_moments(severity, self._step, len(self.amounts), finite)
                series = _product(series, _composed(count, list(np.fft.fft(moments, axis=1))))
            found = np.full((len(self.amounts), degree + 1), np.inf)
            for k, term in enumerate(series):
                found[:, k] = math.factorial(k) * np.fft.ifft(term).real
            self._moments = found
        return self._moments[:, : degree + 1]

    @cached_property
    def at_zero(self) -> Array:
        """In each row, the chance that the inner sum is 0."""
        books, size = self._joint.books, len(self.amounts)
        return chance_that_all(
            books, self._step, size, lambda v: v[:, 1] <= 0, lambda s: s.ends(1)[1] <= 0
        )

    @cached_property
    def line_masses(self) -> list[LineMasses]:
        books, size = self._joint.books, len(self.amounts)
        return [LineMasses(lines, books, self._step, size) for lines in self._joint.lines]

    @cached_property
    def outer_atoms(self) -> tuple[Array, Array]:
        """In each row, the chance of a point mass of the outer sum: placed, and not."""

        def chances(point: Callable[[Array], Array]) -> Array:
            def is_point(stretch: Stretch) -> bool:
                return not stretch.slope[0] and bool(point(stretch.intercept[None])[0])

            books, size = self._joint.books, len(self.amounts)
            return chance_that_all(books, self._step, size, point, is_point)

        top = self.amounts[-1]
        placed = chances(lambda v: on_multiples(v[:, 0], self._step) | (v[:, 0] > top))
        if self._joint.is_aligned(0, top, self._step):
            return placed, 0 * placed
        unplaced = chances(lambda v: v[:, 0] >= 0) - placed
        return placed, np.where(unplaced > NEGLIGIBLE, unplaced, 0.0)

    def inner_step(self, reach: float, grid: Grid) -> float:
        """At most, on any lattice that serves a point this far out."""
        power = math.ceil(math.log2(max(reach, self._least_reach)))
        return self._joint.step(1, 2.0 ** (power + 2), grid.level)[0]

    def central_moment(self, order: int) -> float:
        return self._joint.inner.central_moment(order)

    def guess(self, chance: float) -> float | None:
        return self._joint.inner.guess(chance)

    def landmarks(self, grid: Grid) -> Array:
        # Further out, a row's share of the tail would be lost in rounding.
        marks, (amounts, chances) = self._joint.inner.landmarks(grid), self._joint.inner.outline
        reach = amounts[chances > 1e-6 * chances[0]].max(initial=amounts[0])
        return np.asarray(marks[marks <= reach])

    def point_masses(self, grid: Grid) -> PointMasses:
        """Where they lie. Their chances are those of the whole sum, and not of one row."""
        found = self._joint.inner.point_masses(grid)
        return PointMasses.exactly(found.values, found.placed)


def _last_row(masses: Array) -> int:
    return int(np.flatnonzero(masses.any(axis=1)).max(initial=0))


def _rows_reached(masses: Array, rows: int) -> int:
    """By sums of these claims that end within the columns. A layer gets only part of a claim."""
    row, column = np.nonzero(masses[1:])
    if not column.all():
        return rows
    return math.ceil(float(((row + 1) / column).max(initial=0) * masses.shape[1])) + 1


def _work(count: Count) -> float:
    """Of its generating function, beside that of a Poisson count."""
    return 1 + (len(count.values) / _TERMS_AS_ONE if isinstance(count, TabulatedCount) else 0)


def _blocks(lines: int, length: int) -> Iterator[slice]:
    """So many lines at a time as stay in the processor's cache."""
    step = max(_BLOCK // length, 1)
    return (slice(start, min(start + step, lines)) for start in range(0, lines, step))


def _composed(count: Count, moments: list[Array]) -> list[Array]:
    """The series of E[(the claim's series)^N], given the transforms of the claim's moments."""
    change = [0 * moments[0], *(m / math.factorial(k) for k, m in enumerate(moments) if k)]
    power = [1 + change[0], *change[:1] * (len(moments) - 1)]
    total = change[:1] * len(moments)
    for order in range(len(moments)):
        weight = count.pgf_derivative(moments[0] - 1, order) / math.factorial(order)
        total = [sofar + weight * term for sofar, term in zip(total, power, strict=True)]
        power = _product(power, change)
    return total


def _product(a: Sequence[Array], b: Sequence[Array]) -> list[Array]:
    return [np.asarray(sum(a[j] * b[k - j] for j in range(k + 1))) for k in range(len(a))]
