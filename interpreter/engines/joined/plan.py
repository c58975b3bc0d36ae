"""The plan for two joined books of which one at least has a density.

The outer book is listed, at its point masses and at two points in each cell. In each of those rows
the inner book is a driver, so that a payoff's kinks and a heavy tail are read in closed form.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...graph import arrays, build
from ...graph.arrays import Array
from ...graph.derivative import jumps
from ...graph.evaluate import Year
from ...graph.node import Node
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import substitute
from .. import budget
from ..plans.cells import edges_at
from ..plans.driven import Driven
from ..plans.driver import two_points
from ..plans.extrapolation import Roughness
from ..plans.plan import OUTCOME, Plan
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid, Reading
from ..plans.rows import Rows
from ..plans.switches import switches, switching
from ..question import DeclinedError
from .checkerboard import Board, Checkerboard, GivenOuter, Kinks, Pair

OUTER, INNER = build.parameter("a joined book"), build.parameter("another joined book")

_MOST_INNER_ATOMS = 200
"""Each makes a payoff jump somewhere along the outer book, and a cell must be cut there."""
_MISMATCH = 0.1
"""Rounding changes the chance of no cell by this share, so a cell that differs has lost a row."""
_MEDIAN = np.array([0.5])
_CLOSE, _TOO_CLOSE = 0.75, 0.92
"""With more dependence than the first, one book given the other fits within a coarse grid's cell,
and the error falls only as the step. With more than the second it does so on every grid."""
_BESIDE = 1e-6
"""A relative distance at which to read each side of a kink."""
_FAR_TAIL, _MOST_FAR = 10, 0.01
"""What the last cells leave out is taken to be this many times a payoff's curvature over them. If
that is over this share of the figure, the figure may not be finite."""
_FAR = np.outer(4.0 ** np.arange(8), 1 + np.arange(4))
"""Multiples of the last cut at which that curvature is read, with a row for each scale."""
_LIGHT = 8
"""A tail that is no power is taken to fall as this one, which so far out is more slowly."""
_ROUNDING = 1e-12


class PairPlan(Plan):
    """`outcome` is a function of OUTER and INNER."""

    description = GivenOuter.description

    def __init__(
        self, outcome: Node, pair: Pair, boards: Callable[[Pair, Kinks], Checkerboard]
    ) -> None:
        self._outcome, self._outer, self._inner = outcome, pair.outer, pair.inner
        if self._outer.has_density and len(self._inner.atoms) > _MOST_INNER_ATOMS:
            raise DeclinedError("its joined books have too many point masses to list")
        # Blomqvist's beta, which is near Kendall's tau in each family.
        self._closeness = abs(4 * pair.copula.both_beyond(_MEDIAN, _MEDIAN)[0] - 1)
        if self._closeness > _TOO_CLOSE and (pair.outer.has_density or pair.inner.has_density):
            raise DeclinedError("its copula is too near to lockstep for a grid")
        self._own_kinks = lru_cache(maxsize=64)(self._own_kinks_of)
        self._curved: set[Node] = set()
        """The amounts that are no piecewise polynomial of the outer book."""
        own = (tuple(self._own_kinks(outcome, book).tolist()) for book in (OUTER, INNER))
        self._boards = boards(pair, tuple(own))

    def means(self, payoff: Node, grid: Grid) -> Reading:
        amount, board = substitute(payoff, {OUTCOME: self._outcome}), self._boards.at(grid)
        rows, doubts = self._rows(amount, grid)
        x = rows.values[OUTER]
        cases = Rows.one_case_each(rows.values, len(x))
        each = Driven(amount, build.ONE, cases, INNER, GivenOuter(board, x)).means(OUTCOME, grid)
        if not np.isfinite(each.value).all():
            raise DeclinedError("a moment of one of its joined books is infinite")
        value, noise, scale = each.mixed(rows.weights)
        far = self._beyond_the_cells(amount, board, grid)
        if amount in self._curved:  # Nothing is known of it in the first cell and the last.
            cells = board.outer.cell_of(x)
            ends = ((cells == 0) | (cells == len(board.outer.levels))) & (rows.on_grid[OUTER] == 0)
            far += _FAR_TAIL * float(np.abs(each.value[ends]) @ np.abs(rows.weights[ends]))
        if far > _MOST_FAR * scale[0]:
            raise DeclinedError("too much of it lies in the far tails of its joined books")
        grid.roughen(Roughness.UNEVEN)
        # With two tests, a jump may lie where no held amount of the inner book shows it.
        tests = set(jumps([amount], OUTER)).intersection(jumps([amount], INNER))
        grid.roughen(Roughness.IRREGULAR, len(tests) > 1)
        grid.roughen(Roughness.STEPPED, self._closeness > _CLOSE)
        return Reading(value, noise + far + doubts[1:] @ np.abs(np.diff(each.value)), scale)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        return self._driven(grid).points(grid)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        return self._driven(grid).point_masses(grid, shares)

    def guess(self, chance: float) -> float | None:
        found = {OUTER: self._outer.driver.guess(chance), INNER: self._inner.driver.guess(chance)}
        values = {name: np.array(x) for name, x in found.items() if x is not None}
        return float(Year(1, values)[self._outcome][0]) if len(values) == 2 else None

    def _driven(self, grid: Grid) -> Driven:
        rows, _ = self._rows(self._outcome, grid)
        given = GivenOuter(self._boards.at(grid), rows.values[OUTER])
        grid.roughen(Roughness.IRREGULAR)
        return Driven(self._outcome, build.ONE, rows, INNER, given)

    def _rows(self, amount: Node, grid: Grid) -> tuple[Rows, Array]:
        """The outer book in rising order, and the error in the chance of reaching each row."""
        driver, board = self._outer.driver, self._boards.at(grid)
        edges = edges_at(
            self._kinks_of(amount, board)[None], board.outer.amounts, self._outer.atoms
        )
        moments, _, mass, noise, _ = driver.cells(edges, grid)
        edges = np.clip(edges, *driver.support)
        pairs, shares = two_points(edges, moments)
        x, weights, atomic, doubts = (
            np.c_[np.reshape(within, (-1, 2)), on[0, 1:]].ravel()
            for within, on in (
                (pairs, edges),
                (shares, mass),
                (0 * shares, np.ones_like(mass)),
                (np.repeat(noise[0, :-1], 2), noise),
            )
        )
        kept = weights != 0
        # The inner book keeps its law only if each cell's rows have just that cell's chance. A rare
        # cell may hold much of a heavy tail, so even the rounding of a chance near 1 would tell.
        cells, wanted = board.outer.cell_of(x[kept]), board.outer.chances
        found = np.bincount(cells, weights[kept], len(wanted))
        if not np.allclose(found, wanted, rtol=_MISMATCH, atol=0):
            raise DeclinedError("a joined book is too concentrated to be cut into cells")
        weights = weights[kept] * (wanted / found)[cells]
        return Rows({OUTER: x[kept]}, weights, on_grid={OUTER: atomic[kept]}), doubts[kept]

    def _kinks_of(self, amount: Node, board: Board) -> Array:
        """The outer amounts at which the mean over the inner book may jump, bend or turn sharply.

        They are the amount's kinks with the inner book at each of its cuts, and on each side of its
        own kinks. So they grow closer at each level, even where the inner book is far the smaller.
        """
        if not self._outer.has_density:
            return np.empty(0)
        beside = np.outer(self._own_kinks(amount, INNER), [1 - _BESIDE, 1 + _BESIDE])
        held = np.union1d(np.append(self._inner.atoms, beside), board.inner.amounts)
        return np.unique(self._breaks(amount, OUTER, {INNER: held}))

    def _own_kinks_of(self, amount: Node, book: Node) -> Array:
        """Those that are in the same place for several amounts of the other book."""
        other = {INNER: self._inner.typical} if book is OUTER else {OUTER: self._outer.typical}
        found = self._breaks(amount, book, other)
        return np.unique(found[1:][arrays.close(found[1:], found[:-1])])

    def _breaks(self, amount: Node, variable: Node, held: dict[Node, Array]) -> Array:
        size = len(*held.values())
        budget.charge(budget.PIECES, size)
        support = (self._outer if variable is OUTER else self._inner).driver.support
        try:
            known = {variable: Piecewise.identity(size)}
            (function,) = analyse([amount], known, Year(size, held), support)
            found = function.breaks
        except NotPiecewiseError:
            if variable is INNER:
                raise DeclinedError("it is a curved function of joined draws") from None
            self._curved.add(amount)
            tests, marks = switching([amount], OUTER, [INNER]), self._outer.marks(Grid(2, 0.0))
            found = switches(tests, OUTER, marks, held, size).places if len(marks) else marks
        return np.sort(found[np.isfinite(found)])

    def _beyond_the_cells(self, amount: Node, board: Board, grid: Grid) -> float:
        """The last cells keep each book's first two moments, but not how the two move together."""
        (a, chance), (b, other) = (
            (cuts.amounts[-1], cuts.levels[-1]) if len(cuts.levels) else (0.0, 0.0)
            for cuts in (board.outer, board.inner)
        )
        if self._outer.driver.high < np.inf or not chance:
            return 0.0
        x, y = np.broadcast_arrays(a * _FAR[:, :, None], b * _FAR[:, None, :])
        year = Year(x.size, {OUTER: x.ravel(), INNER: y.ravel()})
        values = np.nan_to_num(year[amount].reshape(x.shape))

        def size(differences: Array, tail_index: float) -> float:
            """At each scale, times the share of the last cell that reaches so far."""
            found = np.abs(differences).max(axis=(1, 2))
            found[found <= _ROUNDING * np.abs(values).max(axis=(1, 2))] = 0
            return float(found @ _FAR[:, 0] ** -min(tail_index, _LIGHT))

        own = self._outer.driver.tail_index
        if any(own <= order and size(np.diff(values, order, axis=1), 0) for order in (1, 2, 3)):
            raise DeclinedError("a moment of one of its joined books is infinite")
        mixed = np.diff(np.diff(values, axis=1), axis=2)
        together = min(chance, other) * size(mixed, min(own, self._inner.driver.tail_index))
        return float(_FAR_TAIL * (together + chance * size(np.diff(values, 3, axis=1), own)))
