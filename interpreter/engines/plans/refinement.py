"""Reads a figure on finer and finer grids until its error is small enough, and bounds it."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from ..figure import Method
from ..question import DeclinedError

_MOST_WORK = 1 << 23
"""The grid points that one reading may use. This is what ends a refinement that is too slow."""


class GridTooLargeError(DeclinedError):
    def __init__(self) -> None:
        super().__init__(f"it would need a grid of more than {_MOST_WORK:,} points")


@dataclass
class Grid:
    """How fine a reading is to be, and a record of what it used. Each level halves the step."""

    level: int
    tolerance: float
    methods: set[Method] = field(default_factory=set)
    approximate: bool = False
    blurred: bool = False
    """Whether its noise holds a point mass near a threshold, which a finer grid may leave clear."""
    remarks: set[str] = field(default_factory=set)
    """What the user should be warned of."""
    _work: dict[Hashable, int] = field(default_factory=dict)
    _total: int = 0

    def use(self, method: Method, what: Hashable, points: int, approximate: bool = True) -> None:
        """Call this before building a grid, and also when taking it from a cache."""
        self.methods.add(method)
        self.approximate |= approximate
        if what not in self._work:
            self._work[what] = points
            self.spend(points)

    def spend(self, points: int) -> None:
        """Counts work that is done anew at each reading, in points of a lattice."""
        self._total += points
        if self._total > _MOST_WORK:
            raise GridTooLargeError

    def include(self, other: "Grid") -> None:
        """Takes on the record of a grid whose work was kept. That work has had its own limit."""
        self.methods |= other.methods
        self.remarks |= other.remarks
        self.approximate |= other.approximate


class Reading(NamedTuple):
    """Expected values, one for each of several cases."""

    value: Array
    noise: Array
    """Bounds the error that a finer grid would not show: rounding, cut tails, quadrature."""
    scale: Array
    """The size of what was summed. A mean near 0 is judged against this."""

    def mixed(self, weights: Array, cases: int = 1) -> "Reading":
        """Weighted sums over consecutive runs of readings, leaving `cases` of them."""

        def total(values: Array, by: Array) -> Array:
            with np.errstate(invalid="ignore"):
                terms = np.where(by == 0, 0.0, values * by)
                return np.asarray(terms.reshape(cases, -1).sum(axis=1))

        sizes = np.abs(weights)
        scale = total(self.scale, sizes)
        return Reading(total(self.value, weights), total(self.noise, sizes) + 1e-15 * scale, scale)


class Estimate(NamedTuple):
    value: float
    error: float = 0.0
    scale: float = 0.0

    def meets(self, tolerance: float) -> bool:
        return self.error <= tolerance * max(abs(self.value), self.scale)


def refine(read: Callable[[Grid], Reading], tolerance: float, used: Grid) -> Estimate:
    """The best estimate of a reading with one case. What it took is recorded in `used`."""
    values: list[float] = []
    best: Estimate | None = None
    earlier_noise = 0.0
    for level in count():
        grid = Grid(level, tolerance)
        try:
            value, noise, scale = (float(part[0]) for part in read(grid))
        except GridTooLargeError:
            if best is None:
                raise
            break
        used.include(grid)
        if not math.isfinite(value):
            return Estimate(value)
        if not grid.approximate:
            return Estimate(value, noise, scale)
        values.append(value)
        if len(values) >= 4:
            value, error = extrapolate(values)
            best = Estimate(value, error + 2 * noise, scale)
            stuck = error <= noise and noise >= earlier_noise / 1.5 and not grid.blurred
            if best.meets(tolerance) or stuck:
                break
        earlier_noise = noise
    assert best is not None
    return best


def extrapolate(values: list[float]) -> tuple[float, float]:
    """The limit of readings whose step halves each time, and a bound on its error."""
    return min(_by_power(values), _by_ratio(values), key=lambda found: found[1])


def _by_ratio(values: list[float]) -> tuple[float, float]:
    """Aitken's rule, for an error that falls steadily, and faster than the square of the step."""
    first, second, third = (b - a for a, b in pairwise(values[-4:]))
    if not (second and third):
        return values[-1], math.inf
    earlier, later = first / second, second / third
    if not (4.2 < earlier < 20 and 4.2 < later < 20 and 0.8 < earlier / later < 1.25):
        return values[-1], math.inf
    before, last = values[-2] + second / (earlier - 1), values[-1] + third / (later - 1)
    # A term in the square of the step may be all that is left at the next level.
    slower = abs(third) * (0.6 - 1.5 / (later - 1))
    return last, max(1.5 * abs(last - before), slower)


def _by_power(values: list[float]) -> tuple[float, float]:
    first, second, third = steps = [b - a for a, b in pairwise(values[-4:])]
    ratios = [earlier / later if later else math.inf for earlier, later in pairwise(steps)]
    for fall, least, most in ((4, 3.2, 5.2), (2, 1.8, 2.2)):
        if all(least < ratio < most for ratio in ratios):
            # The error falls as a power of the step, so Richardson's rule takes out most of it.
            before, last = ((fall * b - a) / (fall - 1) for a, b in pairwise(steps))
            earliest = (fall * first - values[-4] + values[-5]) / (fall - 1) if values[4:] else 0
            # What is left is known to fall fast only once it has been seen to, twice running.
            pace = min(earliest / before, before / last) if last and before else 0
            error = 2 * max(abs(last), abs(before) / (2 * fall))
            error = abs(last) / min(max(pace / 4 - 1, 1), 3) if pace > 6 else error
            return values[-1] + third / (fall - 1), error
    if all(ratio >= 5 for ratio in ratios):
        return values[-1], 2 * max(abs(third), abs(second) / 8)
    slow = third and 1 < second / third < 2
    remainder = min(1 / (second / third - 1), 10) if slow else 1
    return values[-1], 2 * remainder * max(abs(third), abs(second) / 2, abs(first) / 8)
