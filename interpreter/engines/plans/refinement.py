"""Reads a figure on finer and finer grids until its error is small enough, and bounds it."""

import math
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from .. import budget
from ..figure import Method
from ..question import DeclinedError
from .extrapolation import Roughness, extrapolate

ROUNDING = 1e-15
"""The relative error of a sum of floats, beside the sum of their sizes: a few roundings."""
_FEWEST_LEVELS = 4
"""Three changes, and so two ratios, are the least that can show a rate."""
_PATIENT_LEVEL, _NOISE_FALLS = 5, 1.5
"""Unplaced mass near a threshold counts as noise until a grid is fine enough to leave it clear.
So noise that does not fall by this factor ends a refinement only from this level on."""
_CREEPING = 2.5
"""Once a grid is costly, an error that falls by less than this is not worth twice the work."""
_MOST_WORK = 1 << 23
"""The grid points that one reading may use. This is what ends a refinement that is too slow."""
_COSTLY = _MOST_WORK // 16
_LAST_GAIN = 64
"""The most that the grids after a costly one gain without extrapolation: three levels of h^2."""
_MOST_GROWTH = 4
"""Halving the step of a grid in two dimensions."""
_UNFELT = 1 / 4
"""A term may widen the bound of a sum by this share, where that spares it finer grids."""
ROUGH = 1e-3
"""An exact engine that cannot reach this relative error has to compete with simulation."""


class GridTooLargeError(DeclinedError):
    def __init__(self) -> None:
        super().__init__(f"it would need a grid of more than {_MOST_WORK:,} points")


@dataclass
class Grid:
    """How fine a reading is to be, and a record of what it used. Each level halves the step."""

    level: int
    tolerance: float
    has_successors: bool = False
    """Whether finer grids will follow, unless this one proves exact."""
    methods: set[Method] = field(default_factory=set)
    approximate: bool = False
    roughness: Roughness = Roughness.SMOOTH
    remarks: set[str] = field(default_factory=set)
    """What the user should be warned of."""
    _work: dict[Hashable, int] = field(default_factory=dict)
    work: int = 0
    kept_work: int = 0
    """The most that any grid took whose work was kept for this one."""

    @property
    def is_preliminary(self) -> bool:
        """Whether finer grids must follow, so that the noise of this one will not be looked at."""
        return self.approximate and self.has_successors

    def use(self, method: Method, what: Hashable, points: int, approximate: bool = True) -> None:
        """Call this before building a grid, and also when taking it from a cache."""
        self.methods.add(method)
        self.approximate |= approximate
        if what not in self._work:
            self._work[what] = points
            self.spend(points)

    def roughen(self, roughness: Roughness, where: bool = True) -> None:
        if where:
            self.roughness = max(self.roughness, roughness)

    def spend(self, points: int) -> None:
        """Counts work that is done anew at each reading, in points of a lattice."""
        self.work += points
        if self.work > _MOST_WORK:
            raise GridTooLargeError

    def include(self, other: "Grid") -> None:
        """Takes on the record of a grid whose work was kept. That work has had its own limit."""
        self.methods |= other.methods
        self.remarks |= other.remarks
        self.approximate |= other.approximate
        self.roughen(other.roughness)
        self.kept_work = max(self.kept_work, other.work, other.kept_work)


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
        return Reading(
            total(self.value, weights), total(self.noise, sizes) + ROUNDING * scale, scale
        )


class Estimate(NamedTuple):
    value: float
    error: float = 0.0
    scale: float = 0.0

    def meets(self, tolerance: float) -> bool:
        return self.error <= tolerance * max(abs(self.value), self.scale)


def refine(
    read: Callable[[Grid], Reading], tolerance: float, used: Grid, beside: float = 0.0
) -> Estimate:
    """The best estimate of a reading with one case. What it took is recorded in `used`.

    It is to be added to others whose errors come to `beside`, and need not be much finer.
    """
    values: list[float] = []
    best: Estimate | None = None
    earlier_noise, earlier_error = 0.0, math.inf
    allowed, costs = budget.current(), [0.0, 0.0]
    for level in count():
        grid = Grid(level, tolerance, has_successors=level < _FEWEST_LEVELS - 1)
        before, growth = allowed.spent, _growth(costs)
        try:
            if 1 < level < _FEWEST_LEVELS:
                ahead = range(1, _FEWEST_LEVELS - level + 1)
                allowed.foresee(costs[-1] * sum(growth**k for k in ahead))
            with nullcontext() if best is None else allowed.sparing(costs[-1] * growth):
                value, noise, scale = (float(part[0]) for part in read(grid))
        except (GridTooLargeError, budget.OverBudgetError):
            if best is None:
                raise
            break
        costs.append(allowed.spent - before)
        used.include(grid)
        if not math.isfinite(value):
            return Estimate(value)
        if not grid.approximate:
            return Estimate(value, noise, scale)
        values.append(value)
        if len(values) >= _FEWEST_LEVELS:
            value, error = extrapolate(values, noise, grid.roughness)
            # Extrapolation weighs the last readings by more than 1 in all, and their noise too.
            best = Estimate(value, error + 2 * noise, scale)
            stuck = error <= noise and noise * _NOISE_FALLS >= earlier_noise
            creeps = level > _PATIENT_LEVEL and earlier_error < _CREEPING * error
            is_irregular = grid.roughness >= Roughness.IRREGULAR
            out_of_reach = is_irregular and not best.meets(_LAST_GAIN * tolerance)
            is_costly = grid.work + grid.kept_work > _COSTLY
            is_futile = is_costly and (creeps or (out_of_reach and best.meets(ROUGH)))
            earlier_error = error
            is_enough = best.meets(tolerance) or best.error < _UNFELT * beside < math.inf
            if is_enough or is_futile or (stuck and level >= _PATIENT_LEVEL):
                break
        earlier_noise = noise
    assert best is not None
    return best


def _growth(costs: list[float]) -> float:
    """How many times as much work the next grid is likely to be as the last."""
    return min(max(costs[-1] / (costs[-2] or math.inf), 1), _MOST_GROWTH)
