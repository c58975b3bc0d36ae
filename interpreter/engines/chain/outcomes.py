"""What a year can do to each of many opening balances, as weighted closing balances."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError
from ...graph.arrays import Array
from ...graph.derivative import jumps
from ...graph.evaluate import Year
from ...graph.node import Node
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse, inside
from ..figure import Method
from ..plans.cells import NEVER, atomic_cells, crossings, kinks_of, on_atoms
from ..plans.driver import Driver, two_points
from ..plans.point_masses import NEGLIGIBLE
from ..plans.refinement import Grid
from ..plans.rows import Rows, weighed
from ..question import DeclinedError
from .finite import state_rows
from .process import slot
from .shocks import Shock

_MOST_ATOMS = 64
"""Of the driver, for each opening balance. The lighter ones join their cells, and are unplaced."""
_COST = 4
"""A cell of the driver is as much work as this many points of a lattice."""


class BlurredError(DeclinedError):
    def __init__(self) -> None:
        super().__init__("it sets two balances against each other, which a grid would blur")


def outcomes(
    shock: Shock, opening: Array, axes: Sequence[Array] | None, grid: Grid
) -> tuple[Array, Array, Array]:
    """The opening row, the closing balances and the chance of each outcome.

    The driver is cut wherever a closing balance crosses a point of its axis, so that sharing
    each outcome between the neighbouring points is exact.
    """
    rows = state_rows(opening, np.ones(len(opening))).crossed(shock.rows)
    origins, values, weights = np.arange(len(rows)) // len(shock.rows), rows.values, rows.weights
    grid.use(Method.CHAIN, (id(shock), len(opening)), len(rows))
    if shock.source is not None:
        row, x, chances = _points(shock, rows, axes, grid)
        values = {node: column[row] for node, column in values.items()} | {shock.source: x}
        origins, weights = origins[row], weights[row] * chances
    weights, *closings = weighed(Year(len(weights), values), weights, shock.chance, *shock.roots)
    return origins, np.stack(closings, axis=1), weights


class AtomicOutcomes(NamedTuple):
    """The outcomes of a year that can leave a balance on a point mass.

    The last two have a column for each balance.
    """

    origins: Array
    closings: Array
    chances: Array
    is_spread: Array
    """Whether it is a point mass of the driver that the transitions spread over a cell."""
    is_atom: Array
    """Whether the balance closes on a point mass."""
    passes_on: Array
    """Whether it follows the opening balances, and so would if those were a point mass."""


def atomic_outcomes(shock: Shock, opening: Array, atomic: Array, grid: Grid) -> AtomicOutcomes:
    """`atomic` marks the opening balances that are point masses."""
    rows = state_rows(opening, np.ones(len(opening)), atomic).crossed(shock.rows)
    origins, is_spread = np.arange(len(rows)) // len(shock.rows), np.zeros(len(rows), dtype=bool)
    if (source := shock.source) is not None:
        kinks = _kinks(shock, rows, grid)[0]
        rows, row, radii = atomic_cells(kinks, source, shock.driver(grid), rows, grid, _MOST_ATOMS)
        origins, is_spread = origins[row], radii > 0
    year = rows.year()
    chances, *closings = weighed(year, rows.weights, shock.chance, *shock.roots)

    def shares(on_grid: Mapping[Node, Array]) -> Array:
        marked = replace(rows, on_grid=on_grid)
        return np.array([marked.atomic_shares(root, year) > 0 for root in shock.roots]).T

    nowhere = np.zeros(len(rows))
    of_driver = {source: rows.on_grid[source]} if source else {}
    follows = ~shares({slot(k): nowhere for k in range(opening.shape[1])})
    # Where a balance is flat in the driver, the cell already holds any mass that was spread.
    counts = (
        ~(is_spread[:, None] & shares(dict.fromkeys(of_driver, nowhere))) & (chances > 0)[:, None]
    )
    is_atom, passes_on = shares(rows.on_grid) & counts, shares(of_driver) & follows & counts
    found = origins, np.stack(closings, axis=1), chances, is_spread, is_atom, passes_on
    kept = (is_atom | passes_on).any(axis=1)
    return AtomicOutcomes(*(part[kept] for part in found))


def atomic_draws(shock: Shock, opening: Array, grid: Grid) -> Rows:
    """Outcomes of the draws: the driver's point masses, and some from between its kinks."""
    if (source := shock.source) is None:
        return shock.rows
    rows = state_rows(opening, np.ones(len(opening))).crossed(shock.rows)
    driver = shock.driver(grid)
    cells = atomic_cells(_kinks(shock, rows, grid)[0], source, driver, rows, grid, _MOST_ATOMS).rows
    x, atomic = cells.values[source], cells.on_grid[source] > 0
    between = np.quantile(x, np.linspace(0, 1, _MOST_ATOMS // 4), method="nearest")
    values = np.union1d(x[atomic], between)
    return shock.rows.crossed(Rows({source: values}, np.ones(len(values))))


def is_stepped(shock: Shock, roots: Sequence[Node], opening: Array, grid: Grid) -> bool:
    """Whether a test in the roots can turn on the opening balances alone.

    A density on a grid then crosses it a point at a time, where a driver would have smoothed it.
    """
    try:
        found = _at_tests(shock, roots, opening, 0 * opening, grid)
    except CedantError:  # A test in a branch that is not taken may have no value.
        return True
    return found is not None and bool(found.passes_on.any())


def refuse_comparing(shock: Shock, roots: Sequence[Node], opening: Array, grid: Grid) -> None:
    """Declines where a test can turn on two opening balances together, and on nothing else.

    Balances that one loss has moved lie on a line, which every grid blurs. A test that runs along
    it, as `a == b` may, gets the same wrong answer however fine the grid is.
    """
    if opening.shape[1] < 2:
        return
    try:
        each = [_at_tests(shock, roots, opening, 0 * opening + held, grid) for held in np.eye(2)]
    except CedantError:
        compares = not set(jumps(roots, slot(0))).isdisjoint(jumps(roots, slot(1)))
    else:
        moves = [found.passes_on & ~found.is_atom for found in each if found is not None]
        compares = bool(moves and (moves[0] & moves[1]).any())
    if compares:
        raise BlurredError


def _at_tests(
    shock: Shock, roots: Sequence[Node], opening: Array, atomic: Array, grid: Grid
) -> AtomicOutcomes | None:
    """The likely outcomes in which the gap between the sides of some test follows the balances."""
    slots = map(slot, range(opening.shape[1]))
    tests = dict.fromkeys(test for x in slots for test in jumps(roots, x) if not test.claims)
    gaps = [test.args[0] - test.args[1] if test.args[1:] else test.args[0] for test in tests]
    if not gaps:
        return None
    found = atomic_outcomes(replace(shock, roots=gaps), opening, atomic, grid)
    kept = found.passes_on.any(axis=1) & (found.chances > NEGLIGIBLE)
    return AtomicOutcomes(*(part[kept] for part in found))


def _points(
    shock: Shock, rows: Rows, axes: Sequence[Array] | None, grid: Grid
) -> tuple[Array, Array, Array]:
    assert shock.source is not None
    driver = shock.driver(grid)
    atoms = driver.point_masses(grid).heaviest(_MOST_ATOMS)
    kinks, share, pieces = _kinks(shock, rows, grid)
    if axes is None or share is None or share.degree or max(piece.degree for piece in pieces) > 1:
        marks = np.union1d(driver.landmarks(grid), atoms)
        cuts, degree = [np.tile(marks, (len(rows), 1))], 2
    else:
        grid.use(Method.CHAIN, (id(shock), id(rows)), _COST * len(rows) * sum(map(len, axes)))
        cuts, degree = [*map(crossings, pieces, axes), np.tile(atoms, (len(rows), 1))], 1
    ends, kinks = np.tile([-np.inf, np.inf], (len(rows), 1)), on_atoms(kinks, atoms)
    edges = np.sort(np.concatenate([ends, kinks, *cuts], axis=1), axis=1)
    edges = edges[:, : int(np.isfinite(edges).sum(axis=1).max()) + 2]
    grid.use(Method.CHAIN, (id(shock), id(edges)), _COST * edges.size if degree == 2 else 0)
    x, chances = _cells(driver, edges, degree, grid)
    row, column = np.nonzero(np.abs(chances) > NEVER)
    return row, x[row, column], chances[row, column]


def _kinks(shock: Shock, rows: Rows, grid: Grid) -> tuple[Array, Piecewise | None, list[Piecewise]]:
    """Also the chance and the closing balances, if they are piecewise polynomial in the driver."""
    assert shock.source is not None
    driver, roots = shock.driver(grid), [shock.chance, *shock.roots]
    known = {shock.source: Piecewise.identity(len(rows))}
    try:
        share, *pieces = analyse(roots, known, rows.year(), driver.support)
    except NotPiecewiseError:
        return kinks_of(roots, shock.source, driver, rows, grid), None, []
    return np.concatenate([f.breaks for f in (share, *pieces)], axis=1), share, pieces


def _cells(driver: Driver, edges: Array, degree: int, grid: Grid) -> tuple[Array, Array]:
    """Each cell's mass at its mean, or at two points that keep its variance; then the atoms."""
    moments, _, mass, _, _ = driver.intervals(edges, degree, grid)
    edges = np.clip(edges, driver.low, driver.high)
    low, high, chances = edges[:, :-1], edges[:, 1:], moments[..., 0]
    if degree == 2:
        x, chances = two_points(edges, moments)
    else:
        with np.errstate(all="ignore"):
            x = moments[..., 1] / chances
            x = np.where((x > low) & (x < high), x, inside(low, high))
    return np.concatenate([x, edges], axis=1), np.concatenate([chances, mass], axis=1)
