"""What a claim adds, where that is a curved function of one continuous draw, or any of two.

One draw is cut into cells at each kink and jump, and wherever the amount passes a point of the
lattice. Two points stand for each cell. A second draw is taken by Gauss-Legendre quadrature. The
derivatives of the amount tell its point masses from its density.
"""

from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ...distributions.base import Law
from ...graph import build
from ...graph.arrays import Array
from ...graph.derivative import derivative
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.walk import walk
from .. import budget
from ..figure import Method
from ..plans.cells import NEVER, edges_at
from ..plans.driver import two_points
from ..plans.point_masses import NEGLIGIBLE, PointMasses
from ..plans.refinement import Grid
from ..plans.rows import Rows, weighed
from ..plans.scores import at_scores, gauss_nodes
from ..plans.sources import law_of
from ..plans.switches import spread_out, switches, switching
from .listing import Atoms
from .turning import turning_point

_FURTHEST_SCORE = 7.5
"""Both draws are laid out evenly in their normal score. Beyond this lies a chance of 3e-14."""
_FIRST_CELLS, _FIRST_PANELS = 32, 8
_GOLDEN = (5**0.5 - 1) / 2
_ATOM_LEVELS = (3, 4, 5)
"""The point masses are weighed once, on these levels of the quadrature, for all lattices."""
_COST = 6
"""A cell is as much work as this many points of a lattice."""
_WITHIN = 1e-6
"""The amount is read this share of a cell inside each end, clear of any jump there."""


class _Cells(NamedTuple):
    """The rows, and for each its rising cuts of the inner draw."""

    rows: Rows
    edges: Array
    unresolved: Array
    """The ends of the cells that hold more steps of a `floor` than can be listed."""


class _Sweep:
    """Cells along the `inner` draw, for each node of a quadrature over any `outer` one."""

    def __init__(self, roots: Sequence[Node], rows: Rows, inner: Node, outer: Node | None) -> None:
        self.amount, self.chance = roots
        self.inner, self._outer, self._rows, self._law = inner, outer, rows, law_of(inner)
        self._watched = [self.chance, build.less(self.amount, 0)]
        self.cells = cache(self._cells)

    def _cells(self, level: int, inner_level: int) -> _Cells:
        rows = self._rows.crossed(self._outer_nodes(level))
        scores = np.linspace(-1, 1, (_FIRST_CELLS << inner_level) + 1) * _FURTHEST_SCORE
        marks = np.unique(at_scores(self._law, scores))
        nodes = switching(self._watched, self.inner, list(rows.values))
        found = switches(nodes, self.inner, marks, rows.values, len(rows))
        edges = edges_at(found.places, marks, self._law.atoms()[0])
        crowded = np.flatnonzero(found.unresolved.any(axis=0))
        return _Cells(
            rows, np.clip(edges, self._law.low, self._law.high), marks[[crowded, crowded + 1]].T
        )

    def _outer_nodes(self, level: int) -> Rows:
        if self._outer is None:
            return Rows.single()
        law, rows = law_of(self._outer), self._rows
        # No two levels share an end of a panel: a kink just inside one would be missed by both.
        panels = _FIRST_PANELS << level
        ends = (np.arange(panels) + (level + 1) * _GOLDEN % 1) * 2 / panels - 1
        ends = np.r_[-1, ends, 1] * _FURTHEST_SCORE
        on_atoms = [build.equal(self._outer, x) for x in law.atoms()[0].tolist()]
        # A kink along the inner draw comes or goes where it meets an end of that draw's range.
        inner_ends = at_scores(self._law, np.array([-1, 1]) * _FURTHEST_SCORE)
        rows = rows.crossed(Rows({self.inner: inner_ends}, np.ones(2)))
        nodes = switching([*self._watched, *on_atoms], self._outer, list(rows.values))
        nodes = [node for node in nodes if node.op is not Op.FLOOR or self.inner not in walk(node)]
        fine = np.linspace(-1, 1, 16 * _FIRST_CELLS) * _FURTHEST_SCORE
        cuts = switches(nodes, self._outer, fine, rows.values, len(rows), partial(at_scores, law))
        ends = np.union1d(ends, np.round(cuts.places[np.isfinite(cuts.places)], 11))
        values, weights = gauss_nodes(law, ends)
        return Rows({self._outer: values}, weights)

    def points(self, cells: _Cells, lines: Array | None = None, grid: Grid | None = None) -> Rows:
        """Two for each cell, once it is cut where the amount passes each of the `lines`."""
        law = self._law
        row, column = np.nonzero(cells.edges[:, :-1] < cells.edges[:, 1:])
        low, high = cells.edges[row, column], cells.edges[row, column + 1]
        if lines is not None and grid is not None:
            row, low, high = self._cut(cells.rows, row, low, high, lines, grid)
        budget.charge(budget.CURVE, 2 * len(low))
        pairs, chances = two_points(np.c_[low, high], _moments(law, low, high)[:, None])
        atoms, masses = law.atoms()
        size = len(cells.rows)
        row = np.r_[np.repeat(row, 2), np.repeat(np.arange(size), len(atoms))]
        x, chances = (
            np.r_[pairs.ravel(), np.tile(atoms, size)],
            np.r_[chances.ravel(), np.tile(masses, size)],
        )
        kept = chances * cells.rows.weights[row] > NEVER
        row, x = row[kept], x[kept]
        listed = np.searchsorted(cells.unresolved.ravel(), x, side="right") % 2 == 0
        return cells.rows.taken(row).with_grid(self.inner, x, chances[kept], listed)

    @np.errstate(all="ignore")
    def _cut(
        self, rows: Rows, row: Array, low: Array, high: Array, lines: Array, grid: Grid
    ) -> tuple[Array, Array, Array]:
        """By the chord method. A cut that is a little out of place costs only its square."""

        def amounts(owners: Array, x: Array) -> Array:
            return Year(len(x), {**rows.taken(owners).values, self.inner: x})[self.amount]

        a, b = low + _WITHIN * (high - low), high - _WITHIN * (high - low)
        at_a, at_b = amounts(row, a), amounts(row, b)
        first, last = (
            lines.searchsorted(end(at_a, at_b), "right") for end in (np.minimum, np.maximum)
        )
        counts = np.where(np.isfinite(at_a + at_b + a + b), last - first, 0)
        grid.spend(_COST * int(counts.sum() + len(counts)))
        cell, place = spread_out(counts)
        target = lines[np.where((at_a < at_b)[cell], first[cell] + place, last[cell] - 1 - place)]
        run = ((b - a) / (at_b - at_a))[cell]
        x = a[cell] + (target - at_a[cell]) * run
        for _ in range(2):
            x = np.clip(x + np.nan_to_num(target - amounts(row[cell], x)) * run, a[cell], b[cell])
        owner, starts = np.r_[np.arange(len(row)), cell], np.r_[low, x]
        order = np.lexsort((starts, owner))
        owner, starts = owner[order], starts[order]
        is_last = np.append(owner[1:] != owner[:-1], True)
        return row[owner], starts, np.where(is_last, high[owner], np.roll(starts, -1))


class CurvedClaims:
    """`roots` are the amount and a chance that multiplies each weight of the discrete `rows`."""

    def __init__(self, roots: Sequence[Node], rows: Rows, draws: Sequence[Node]) -> None:
        self._amount, self._chance = roots
        # The wider draw comes first, as it smooths what is left for the quadrature.
        self._draws = sorted(draws, key=lambda draw: -np.ptp(law_of(draw).quantile([0.1, 0.9])))
        others = [*self._draws[1:], self._draws[0]] if self._draws[1:] else [None]
        self._sweeps = [
            _Sweep(roots, rows, *pair) for pair in zip(self._draws, others, strict=True)
        ]
        self._moves = [_moves(self._amount, draw) for draw in self._draws]

    def _read(self, points: Rows) -> tuple[Array, Array, Array]:
        """The amounts, their weights, and how many of the draws in turn leave each unmoved."""
        year = points.year()
        weights, values = weighed(year, points.weights, self._chance, self._amount)
        moving = np.array(
            [*(year[moves] != 0 for moves in self._moves), np.ones(len(points), bool)]
        )
        (listed,) = points.on_grid.values()
        return values, weights, np.where(listed, moving.argmax(axis=0), 0)

    @cached_property
    def _weighed(self) -> tuple[Atoms, Array]:
        """The point masses, and the chance that each draw is the first to move the amount."""
        sweep, found = self._sweeps[0], []
        for level in _ATOM_LEVELS:
            cells = sweep.cells(level, 1 if self._draws[1:] else level)
            values, weights, mover = self._read(sweep.points(cells))
            still = mover == len(self._draws)
            found.append(PointMasses.exactly(values[still], weights[still]))
            chances = np.bincount(mover, weights, len(self._draws) + 1)
            if not still.any():
                return Atoms(np.empty((0, 1)), np.empty(0)), chances[:-1]
        changes = [_distance(*found[k : k + 2]) for k in range(2)]
        # The error of the quadrature falls as the square of its step, or faster.
        lost = 2 * max(changes[0] / 4, changes[1]) + NEGLIGIBLE
        return Atoms(found[-1].values[:, None], found[-1].placed, lost), chances[:-1]

    @property
    def atoms(self) -> Atoms:
        return self._weighed[0]

    @property
    def spread_chance(self) -> float:
        """The chance that a claim falls on no point mass."""
        return float(self._weighed[1].sum())

    def density(self, lines: Array | None, grid: Grid) -> tuple[Array, Array]:
        """Amounts and weights that stand for the density, with none astride one of the lines."""
        values, weights = [np.empty(0)], [np.empty(0)]
        grid.use(Method.DIRECT, self, 0)
        for number, (sweep, chance) in enumerate(zip(self._sweeps, self._weighed[1], strict=True)):
            if chance > 0:
                cells = sweep.cells(grid.level, grid.level + (0 if self._draws[1:] else 2))
                amounts, masses, mover = self._read(sweep.points(cells, lines, grid))
                values.append(amounts[mover == number])
                weights.append(masses[mover == number])
        found = np.concatenate(weights)
        return np.concatenate(values), found * (self.spread_chance / (found.sum() or 1))

    @cached_property
    def outline(self) -> tuple[Array, Array]:
        """The density, nearly enough to choose a lattice by."""
        return self.density(None, Grid(1, 0.0))

    def unplaced_chance(self, reach: float) -> float:
        """That a claim up to the reach is on one of the steps that were too many to list."""
        sweep = self._sweeps[0]
        cells = sweep.cells(0, 1 if self._draws[1:] else 2)
        if not cells.unresolved.size:
            return 0.0
        points = sweep.points(cells)
        values, weights, _ = self._read(points)
        return float(weights[~points.on_grid[sweep.inner] & (values <= reach)].sum())


def _moves(amount: Node, draw: Node) -> Node:
    """Not 0 where the draw has a density and the amount moves with it."""
    moves = derivative(amount, draw)
    for atom in law_of(draw).atoms()[0].tolist():
        moves = build.choose(build.equal(draw, atom), 0, moves)
    return moves


def _distance(first: PointMasses, second: PointMasses) -> float:
    values, masses = np.r_[first.values, second.values], np.r_[first.placed, -second.placed]
    return float(np.abs(PointMasses.exactly(values, masses).placed).sum())


def _moments(law: Law, low: Array, high: Array) -> Array:
    """E[X^k; low < X < high] for k to 2, from the nearer tail. Most cells share their ends."""
    ends, place = np.unique(np.r_[low, high], return_inverse=True)
    a, b = place.reshape(2, -1)
    mass = law.mass(ends)
    moments = np.empty((len(low), 3))
    for k in range(3):
        turn = int(ends.searchsorted(turning_point(law, k), side="right"))
        lower, on = b < turn, np.where(mass == 0, 0.0, ends) ** k * mass
        first = int(a[~lower].min(initial=len(ends)))
        below, above = np.zeros((2, len(ends)))
        below[:turn], above[first:] = law.below(ends[:turn], k), law.above(ends[first:], k)
        with np.errstate(invalid="ignore"):
            moments[:, k] = np.where(
                lower, below[b] - below[a] - on[a], above[a] - above[b] - on[b]
            )
    return moments
