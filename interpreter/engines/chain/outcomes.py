"""What a year can do to each of many opening balances, as weighted closing balances."""

from collections.abc import Sequence

import numpy as np

from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse, inside
from ..figure import Method
from ..plans.driver import Driver, two_points
from ..plans.refinement import Grid
from ..plans.rows import Rows, weighed
from .finite import state_rows
from .shocks import Shock

_MOST_ATOMS = 64
_COST = 4
"""A cell of the driver is as much work as this many points of a lattice."""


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


def _points(
    shock: Shock, rows: Rows, axes: Sequence[Array] | None, grid: Grid
) -> tuple[Array, Array, Array]:
    assert shock.source is not None
    driver, identity = shock.driver(grid), Piecewise.identity(len(rows))
    try:
        share, *pieces = analyse(
            [shock.chance, *shock.roots], {shock.source: identity}, rows.year(), driver.support
        )
    except NotPiecewiseError:
        share, pieces = identity, []
    kinks = np.concatenate([function.breaks for function in (share, *pieces)], axis=1)
    if axes is None or share.degree or max(piece.degree for piece in pieces) > 1:
        marks = np.union1d(driver.landmarks(grid), driver.atoms(grid))
        cuts, degree = [np.tile(marks, (len(rows), 1))], 2
    else:
        grid.use(Method.CHAIN, (id(shock), id(rows)), _COST * len(rows) * sum(map(len, axes)))
        atoms = np.tile(driver.atoms(grid)[:_MOST_ATOMS], (len(rows), 1))
        cuts, degree = [*map(_crossings, pieces, axes), atoms], 1
    ends = np.tile([-np.inf, np.inf], (len(rows), 1))
    edges = np.sort(np.concatenate([ends, kinks, *cuts], axis=1), axis=1)
    edges = edges[:, : int(np.isfinite(edges).sum(axis=1).max()) + 2]
    grid.use(Method.CHAIN, (id(shock), id(edges)), _COST * edges.size if degree == 2 else 0)
    x, chances = _cells(driver, edges, degree, grid)
    row, column = np.nonzero(np.abs(chances) > 1e-18)
    return row, x[row, column], chances[row, column]


def _crossings(closing: Piecewise, axis: Array) -> Array:
    """The values of the driver at which the balance closes on a point of the axis."""
    lines, edges = closing.terms(1), closing.edges
    found = [np.empty((len(lines), 0))]
    for k in np.flatnonzero(np.nan_to_num(lines[:, :, 1]).any(axis=0)):
        with np.errstate(all="ignore"):
            x = (axis - lines[:, k, :1]) / lines[:, k, 1:]
        x[~((x > edges[:, k, None]) & (x < edges[:, k + 1, None]))] = np.inf
        # Most points are crossed once at most, so the pieces can share columns.
        if found[-1].size and (np.isinf(found[-1]) | np.isinf(x)).all():
            np.minimum(found[-1], x, out=found[-1])
        else:
            found.append(x)
    return np.concatenate(found, axis=1)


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
