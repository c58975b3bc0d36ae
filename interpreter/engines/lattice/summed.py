"""A claim that is itself worked out from a sum over claims.

An event's total is one, and so is the year's result of a class that is independent of the rest.
Its law is read from a lattice of its own, and serves as the severity of an outer count.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...graph.arrays import Array
from ...graph.derivative import derivative
from ..plans.cells import NEVER, crossings, edges_at
from ..plans.driven import Driven
from ..plans.driver import two_points
from ..plans.extrapolation import extrapolate
from ..plans.parts import parts_of
from ..plans.plan import Plan
from ..plans.point_masses import NEGLIGIBLE, distinct
from ..plans.refinement import Grid
from ..plans.rows import weighed
from ..question import DeclinedError
from .listing import Atoms

_ATOM_LEVELS = range(3, 7)
"""The point masses are weighed once, on these levels, for all lattices."""
_MOST_ATOMS = 4_000
_CUT_TAIL = 1e-11
"""A list of point masses that is short of 1 by less than this has lost only its far tail."""
_COST = 12
"""A cell is as much work as this many points of a lattice."""


class SummedClaims:
    """The law of a plan's outcome, as point masses and a density."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @cached_property
    def _weighed(self) -> tuple[Atoms, float]:
        """The point masses, and the chance of those that are not placed."""
        found = []
        for level in _ATOM_LEVELS:
            found.append(self._plan.point_masses(grid := Grid(level, 0.0), np.ones(1)))
            if not grid.approximate:
                break
        lost = self._plan.lost(grid) + self._at_kinks(grid) + NEGLIGIBLE
        values, masses = found[-1].values, found[-1].placed
        if len(found) > 1 and len(values):
            everywhere = np.concatenate([each.values for each in found])
            first, which = distinct(everywhere[:, None])
            parts = np.split(which, np.cumsum([len(each.values) for each in found])[:-1])
            table = [
                np.bincount(w, x.placed, len(first)) for w, x in zip(parts, found, strict=True)
            ]
            limits = [
                extrapolate(x, NEGLIGIBLE, grid.roughness) for x in np.transpose(table).tolist()
            ]
            values, (masses, errors) = everywhere[first], np.transpose(limits)
            lost += float(errors.sum())
        kept, short = masses > 0, abs(1 - masses.sum())
        lost += short * (short < _CUT_TAIL)
        return Atoms(values[kept, None], masses[kept], lost), min(found[-1].unplaced.sum(), 1.0)

    def _at_kinks(self, grid: Grid) -> float:
        """The inner lattice's own doubt, in the chances of the flat stretches."""
        doubt = 0.0
        for part, weights in self._parts(grid):
            assert part.pieces is not None
            found = part.driver.partials(part.pieces[0].breaks, 0, grid)
            doubt += float((found.noise[..., 0] + found.unplaced).sum(axis=1) @ np.abs(weights))
        return doubt

    def _parts(self, grid: Grid) -> Iterator[tuple[Driven, Array]]:
        """Those that have a driver, with the weight of each of their rows."""
        for part, shares in parts_of(self._plan, np.ones(1), grid, within=True):
            if part.listed(grid) is not part:
                raise DeclinedError("a part of it depends on two sums over claims")
            if isinstance(part, Driven):
                if part.pieces is None or part.pieces[0].degree > 1:
                    raise DeclinedError("a part of it is a curved function of a sum over claims")
                yield part, part.rows.weights * part.rows.by_case(shares)
            elif grid.approximate:
                raise DeclinedError("a part of it depends on too many draws")

    @property
    def atoms(self) -> Atoms:
        return self._weighed[0]

    @cached_property
    def spread_chance(self) -> float:
        """The chance that a claim falls on no point mass that is placed."""
        chance = 1 - float(self.atoms.chances.sum())
        return chance if chance > self.atoms.lost else 0.0

    def unplaced_chance(self, reach: float) -> float:
        return min(self._weighed[1], self.spread_chance)

    @cached_property
    def outline(self) -> tuple[Array, Array]:
        return self.density(None, Grid(1, 0.0))

    def density(self, lines: Array | None, grid: Grid) -> tuple[Array, Array]:
        """Amounts and weights that stand for the density, with none astride one of the lines."""
        if not self.spread_chance:
            return np.empty(0), np.empty(0)
        own = Grid(grid.level, grid.tolerance)
        tables = [_sloping(part, weights, lines, own) for part, weights in self._parts(own)]
        grid.include(own)
        grid.spend(sum(len(values) for values, _ in tables))
        values, weights = map(np.concatenate, zip(*tables, strict=True))
        return values, weights * (self.spread_chance / (weights.sum() or 1))


def _sloping(plan: Driven, weights: Array, lines: Array | None, grid: Grid) -> tuple[Array, Array]:
    """Two points for each cell of the driver on which the outcome is not flat."""
    assert plan.pieces is not None
    driver, kinks = plan.driver, [function.breaks for function in plan.pieces]
    marks = driver.landmarks(grid) if lines is None else np.empty(0)
    if lines is not None:
        grid.spend(_COST * len(weights) * len(lines))
        kinks.append(crossings(plan.pieces[0], lines))
    atoms = driver.point_masses(grid).heaviest(_MOST_ATOMS)
    edges = edges_at(np.concatenate(kinks, axis=1), marks, atoms)
    moments = driver.intervals(edges, 2, grid).moments
    x, chances = two_points(np.clip(edges, driver.low, driver.high), moments)
    row, column = np.nonzero(np.abs(chances) > NEVER)
    rows = plan.rows.taken(row).with_grid(plan.source, x[row, column], np.ones(1), np.zeros(1))
    year = rows.year()
    masses, values = weighed(year, weights[row] * chances[row, column], plan.chance, plan.outcome)
    moves = np.zeros(len(row), dtype=bool)
    for variable in rows.on_grid:
        moves |= year[derivative(plan.outcome, variable)] != 0
    return values[moves], masses[moves]
