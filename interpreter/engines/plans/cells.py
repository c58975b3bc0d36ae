"""Cuts a driver into cells at the kinks of an amount, and finds the cells that are point masses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ...graph.node import Node
from ...graph.piecewise import Piecewise, inside
from ...graph.polyline import SAME_POINT
from ...graph.scalar import EQUALITY
from .driver import Driver
from .point_masses import PointMasses
from .refinement import Grid
from .rows import Rows
from .switches import switches, switching

NEVER = 1e-18
"""A cell with less chance than this is left out, with any fault that the amount has there."""
_GRADES = 8
_GROUPS = 64
"""Point masses too many to list for each row are taken together in this many groups."""


def kinks_of(roots: Sequence[Node], source: Node, driver: Driver, rows: Rows, grid: Grid) -> Array:
    """For each row, the values of the driver at which curved roots have a kink or a jump."""
    nodes = switching(roots, source, list(rows.values))
    if not nodes:
        return np.empty((len(rows), 0))
    marks = driver.landmarks(grid)
    grid.spend(len(rows) * len(marks))
    return switches(nodes, source, marks, rows.values, len(rows)).places


def crossings(function: Piecewise, axis: Array) -> Array:
    """Where a piecewise linear function of the driver passes each point of the axis."""
    lines, edges = function.terms(1), function.edges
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


def graded(kinks: Array, marks: Array) -> Array:
    """The kinks, and cuts that close in on each: a root, say, is steepest right beside one."""
    place = np.clip(np.searchsorted(marks, kinks), 1, len(marks) - 1)
    gaps = (marks[place] - marks[place - 1])[..., None] * 2.0 ** -np.arange(_GRADES)
    beside = kinks[..., None] + np.concatenate([-gaps, gaps], axis=-1)
    return np.concatenate([kinks, beside.reshape(len(kinks), -1)], axis=1)


def on_atoms(kinks: Array, atoms: Array) -> Array:
    """A jump on a point mass must be read at that mass, and not a rounding short of it."""
    if not atoms.size:
        return kinks
    atoms = np.sort(atoms)
    nearest = atoms[np.searchsorted(atoms[:-1] / 2 + atoms[1:] / 2, kinks)]
    with np.errstate(invalid="ignore"):
        return np.where(arrays.close(kinks, nearest, 2 * EQUALITY), nearest, kinks)


def edges_at(kinks: Array, marks: Array, atoms: Array) -> Array:
    """Each row's kinks, with the marks and atoms of all rows, from minus infinity to infinity."""
    shared = np.tile(np.union1d(marks, atoms), (len(kinks), 1))
    cuts = np.concatenate([on_atoms(kinks, atoms), shared], axis=1)
    cuts = np.sort(cuts, axis=1)
    with np.errstate(invalid="ignore"):
        cuts[:, 1:][arrays.close(cuts[:, 1:], cuts[:, :-1], SAME_POINT)] = np.inf
    cuts = np.sort(cuts, axis=1)[:, : int((cuts < np.inf).sum(axis=1).max(initial=0))]
    end = np.full((len(cuts), 1), np.inf)
    return np.concatenate([-end, cuts, end], axis=1)


class AtomicCells(NamedTuple):
    rows: Rows
    """One for each cell between kinks, and for each point mass of the driver, placed or not."""
    origins: Array
    """The row that each came from."""
    radii: Array
    """Above 0 for an unplaced mass, whose weight is also in the cells around it."""


def atomic_cells(
    kinks: Array, source: Node, driver: Driver, rows: Rows, grid: Grid, most_atoms: int
) -> AtomicCells:
    """All that can give a point mass to an amount with these kinks: see `Rows.atomic_shares`."""
    size, masses = len(rows), driver.point_masses(grid)
    atoms = masses.heaviest(most_atoms)
    edges = edges_at(kinks, atoms, atoms)
    moments, _, mass, _, _ = driver.intervals(edges, 0, grid)
    edges = np.clip(edges, driver.low, driver.high)
    with np.errstate(invalid="ignore"):
        middles = inside(edges[:, :-1], edges[:, 1:])
    left_out = np.where(np.isin(masses.values, atoms), 0.0, masses.placed)
    values, unplaced, radii = _grouped(masses._replace(unplaced=masses.unplaced + left_out))
    x = np.concatenate([middles, edges, np.tile(values, (size, 1))], axis=1)
    # In a row of two sums, the chance of the row itself is part of each of the driver's chances.
    whole = (moments[..., 0].sum(axis=1) + mass.sum(axis=1))[:, None]
    chances = np.concatenate([moments[..., 0], mass, whole * unplaced], axis=1)
    origins, column = np.nonzero(chances > NEVER)
    atomic = column >= middles.shape[1]
    cells = rows.taken(origins).with_grid(
        source, x[origins, column], chances[origins, column], atomic
    )
    return AtomicCells(cells, origins, np.append(np.zeros(x.shape[1] - len(radii)), radii)[column])


def _grouped(masses: PointMasses) -> tuple[Array, Array, Array]:
    """The unplaced masses: the middle of each group of neighbours, its mass and its radius."""
    order = np.flatnonzero(masses.unplaced > 0)
    order = order[np.argsort(masses.values[order])]
    if not order.size:
        return np.empty(0), np.empty(0), np.empty(0)
    starts = np.unique(np.arange(_GROUPS) * len(order) // _GROUPS)
    low = np.minimum.reduceat((masses.values - masses.radii)[order], starts)
    high = np.maximum.reduceat((masses.values + masses.radii)[order], starts)
    radii = np.maximum((high - low) / 2, np.finfo(float).tiny)
    return (low + high) / 2, np.add.reduceat(masses.unplaced[order], starts), radii
