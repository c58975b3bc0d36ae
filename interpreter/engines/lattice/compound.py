"""A sum over claims as a driver: exact moments, and lattices for all that needs more."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...graph.arrays import Array
from ...graph.node import OVER_CLAIMS
from ...graph.walk import nodes_of
from ..figure import FixedStep, Method
from ..plans.driver import Driver, Partials, landmarks_of
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid
from ..question import DeclinedError
from .aggregate import AggregateLattice
from .atoms import chance_of_any, chance_of_none
from .discretisation import Book
from .interpolation import LimitedMoments, PointReading
from .spacing import Bulk, bulk_of
from .venter import VenterLattice

_REMOTE = 1e-12
"""The outline of the law ends where the chance of more is this small."""
_FAR, _UNFELT = 1e6, 1e-13
"""A point this many means out needs no lattice, if what lies beyond is this share of the mean."""
_RIPPLE = 1e-9
_MANY_SDS = 40
_NEVER_NEGATIVE = 1e-15
"""So few negative claims a year, as from the far tail of a normal law, move no figure."""


class CompoundSum(Driver):
    """The sum over the claims of one or more books.

    A point is read from a lattice that reaches at most four times as far, so that neither a heavy
    tail nor a remote limit costs accuracy anywhere else.
    """

    high = math.inf
    low = 0.0

    def __init__(self, books: Sequence[Book], method: Method, fixed: FixedStep | None) -> None:
        self.books, self.method, self._fixed = books, method, fixed
        how = "Panjer's recursion" if method is Method.PANJER else "Fourier transform"
        if fixed:
            how = f"{fixed.rule} recursion, on a step of {fixed.step:,g},"
        self.description = f"{how} of the sum over claims"
        self._lattices: dict[tuple[bool, int], tuple[AggregateLattice | VenterLattice, float]] = {}

    @property
    def accuracy(self) -> float:
        return max(super().accuracy, *(book.claim.accuracy for book in self.books))

    @cached_property
    def can_be_negative(self) -> bool:
        rates = (book.count.mean * book.claim.outline.negative_chance() for book in self.books)
        return sum(rates) > _NEVER_NEGATIVE

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf if self.can_be_negative else 0.0, math.inf

    @property
    def is_limited(self) -> bool:
        """Whether there is a most that one claim can add."""
        return all(book.claim.outline.largest() < math.inf for book in self.books)

    @property
    def engine_of_its_moments(self) -> Method:
        is_nested = any(nodes_of(OVER_CLAIMS, book.claim.amount) for book in self.books)
        return self.method if is_nested else Method.DIRECT

    @property
    def tail_index(self) -> float:
        stretches = (s for book in self.books for s in book.claim.severity.stretches)
        return min(
            (s.law.tail_index for s in stretches if s.ends(0)[1] == math.inf), default=math.inf
        )

    def central_moment(self, order: int) -> float:
        return sum(book.cumulant(order) for book in self.books)

    def moments(self, degree: int) -> Array:
        if degree > 3:
            raise DeclinedError("it needs the fourth moment of a sum over claims")
        k = [1.0, *map(self.central_moment, range(1, degree + 1)), 0.0, 0.0, 0.0]
        with np.errstate(all="ignore"):
            mean = np.float64(k[1])
            raw = np.array([1.0, mean, k[2] + mean**2, k[3] + 3 * k[2] * mean + mean**3])
        return np.where(np.isinf(k[:4]), k[:4], raw)[: degree + 1]

    def partials(self, x: Array, degree: int, grid: Grid) -> Partials:
        whole, flat = self.moments(degree), x.ravel()
        orders = np.arange(degree + 1)
        beyond, mass = (flat < math.inf).astype(float), np.zeros(flat.size)
        limited = np.where(np.isfinite(flat), flat, 0.0)[:, None] ** orders[1:]
        noise, unplaced = np.zeros((flat.size, degree + 1)), np.zeros(flat.size)
        if np.isfinite(flat).any():
            if self.can_be_negative:
                raise DeclinedError("a claim can add a negative amount to it")
            beyond[flat == 0], mass[flat == 0] = self._chance_of_any, self._chance_of_none
            noise[flat == 0, 0] = self._weighing_error
            for lattice, floor, which in self._readers(flat):
                reading, rounding, unplaced[which], spread = lattice.read(flat[which], degree, grid)
                beyond[which], mass[which], limited[which] = reading
                noise[which] = rounding * (flat[which, None] ** orders - floor**orders)
                noise[which, 0] = rounding * (1 - floor / flat[which])
                noise[which] += spread[:, None] * orders * flat[which, None] ** (orders - 1.0)
        found = (
            LimitedMoments(beyond, mass, limited)
            .partials(flat, whole, noise)
            ._replace(unplaced=unplaced)
        )
        return Partials(*(np.reshape(part, (*x.shape, *np.shape(part)[1:])) for part in found))

    @cached_property
    def mean(self) -> float:
        return self.central_moment(1)

    @cached_property
    def _chance_of_any(self) -> float:
        return chance_of_any(self.books)

    @cached_property
    def _chance_of_none(self) -> float:
        return chance_of_none(self.books, [b.claim.severity.chance_of_any for b in self.books])

    @cached_property
    def _weighing_error(self) -> float:
        return sum(book.count.mean * book.claim.severity.weighing_error for book in self.books)

    @cached_property
    def bulk(self) -> Bulk:
        return Bulk() if self._fixed else bulk_of(self.books)

    def _readers(self, x: Array) -> list[tuple[AggregateLattice | VenterLattice, float, Array]]:
        """The lattices that these points call for, where each starts, and the points on each."""
        floor, width = self.bulk
        wanted = np.flatnonzero((x > floor) & (x < math.inf))
        near = x[wanted] < 2 * floor
        ratio = np.where(near, np.maximum((x[wanted] - floor) / (width or 1), 1), x[wanted])
        codes = 2 * np.ceil(np.log2(ratio) / 2).astype(np.intp) + near
        return [
            (*self._lattice(bool(code % 2), code // 2), wanted[codes == code])
            for code in set(codes.tolist())
        ]

    def _lattice(
        self, windowed: bool, power: int
    ) -> tuple[AggregateLattice | VenterLattice, float]:
        if (windowed, power) not in self._lattices:
            floor, width = self.bulk if windowed else (0.0, 1.0)
            reach = width * 4.0**power
            # A coarse lattice lets some mass stray below the floor, so leave it room.
            low = max(floor - reach / 4, 0.0)
            if self._fixed:
                self._lattices[windowed, power] = VenterLattice(self.books, reach, self._fixed), low
            else:
                lattice = AggregateLattice(self.books, low, floor + reach, self.method)
                self._lattices[windowed, power] = lattice, low
        return self._lattices[windowed, power]

    def at(self, x: float, grid: Grid, furthest: float = 0.0) -> PointReading:
        """`partials` for one finite point, of a sum that cannot be negative.

        It shares the lattice of the `furthest` point of the same payoff, if that is near.
        """
        floor, width = self.bulk
        if x <= floor:
            beyond = 1.0 if floor or x else self._chance_of_any
            return PointReading(beyond, 1 - beyond, x, 0.0 if floor else self._weighing_error, 0.0)
        if x > _FAR * self.mean and (chance := self.moments(3)[3] / x**3) * x < _UNFELT * self.mean:
            return PointReading(0.0, 0.0, self.mean, float(chance), 0.0)  # By Markov's inequality.
        ratio = furthest if x < furthest <= 2 * x else x
        ratio = max((x - floor) / width, 1) if x < 2 * floor else ratio
        lattice, low = self._lattice(x < 2 * floor, math.ceil(math.log2(ratio) / 2))
        point = lattice.at(x, grid)
        return point._replace(rounding=point.rounding * (1 - low / x)) if low else point

    @cached_property
    def outline(self) -> tuple[Array, Array]:
        """Rising amounts from where the law starts to where it has all but ended, and the chance
        of exceeding each, roughly."""
        floor, width = self.bulk
        reach = width or max(book.claim.outline.typical for book in self.books) / 16
        amounts, chances = [np.array([floor])], [np.array([self._chance_of_any])]
        while chances[-1][-1] > _REMOTE * chances[0][0] and reach < 1e100:
            x = np.linspace(amounts[-1][-1], floor + reach, 49)[1:]
            # Ripples would leave a stretch without landmarks, and so a cell that never narrows.
            for level in range(1, 7):
                found = self.partials(x[None], 0, Grid(level, 1e-6))
                if np.diff(found.above[0, :, 0], append=0).max() < _RIPPLE:
                    break
            amounts.append(x)
            chances.append(np.where(found.above > 3 * found.noise, found.above, 0.0)[0, :, 0])
            reach *= 4
        # A coarse lattice can dip below the truth, so trust the largest chance further out.
        falling = np.maximum.accumulate(np.concatenate(chances)[::-1])[::-1]
        last = int(np.count_nonzero(falling > _REMOTE * chances[0][0]))
        return np.concatenate(amounts)[: last + 1], falling[: last + 1]

    def guess(self, chance: float) -> float | None:
        mean, variance = self.mean, self.central_moment(2)
        if self.can_be_negative or variance <= 0:
            return None
        if math.isinf(variance) or chance > self._chance_of_any / 2:
            return self.roughly(chance)
        # A lognormal with the same two moments is near enough to start from.
        sigma = math.sqrt(math.log1p(variance / mean**2))
        score = max(math.sqrt(-2 * math.log(chance)) - 0.75, 0)
        return mean * math.exp(sigma * (score - sigma / 2))

    def roughly(self, chance: float) -> float:
        """The amount that is exceeded with this chance, to a digit or two."""
        amounts, chances = self.outline
        return float(np.interp(-chance, -chances, amounts))

    def landmarks(self, grid: Grid) -> Array:
        return landmarks_of(*self.outline, grid)

    def point_masses(self, grid: Grid) -> PointMasses:
        """From a lattice that reaches as far as years with no claim off a point mass do."""
        reach = float(self.outline[0][-1])
        if any(book.claim.severity.has_density for book in self.books) and not self._fixed:
            reach = min(reach, sum(map(_most_on_atoms, self.books)))
        for lattice, _, _ in self._readers(np.array([reach])):
            return lattice.point_masses(grid)
        return PointMasses.exactly(np.zeros(1), np.array([1 - self._chance_of_any]))


def _most_on_atoms(book: Book) -> float:
    """A total that the claims on point masses all but never exceed."""
    severity, (mean, excess, _) = book.claim.severity, book.count.factorial_cumulants()
    if severity.curves:
        return math.inf
    claims = mean + _MANY_SDS * (math.sqrt(max(mean + excess, 0)) + 1)
    return float(severity.values.max(initial=0)) * claims
