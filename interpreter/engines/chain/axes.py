"""Finds the range of each balance, the amounts on which it can land exactly, and a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ...graph.polyline import SAME_POINT
from ..plans.point_masses import distinct
from ..plans.refinement import Grid
from ..question import DeclinedError
from .outcomes import atomic_outcomes, outcomes
from .shocks import Shock

_FAR = 1e9
"""A balance that can close this many typical moves from zero is taken to have no bound."""
_FIRST_REACH = 256
_EVEN_REACH = 32
_MOST_ATOMS, _ATOM_ROUNDS, _LEAST_CHANCE = 120, 10, 1e-9
"""The point masses that get a state of their own. The rest are unplaced."""
_NUDGE = 3e-8
"""Clear of the relative 1e-9 within which amounts are equal, and far less than a step."""
_OFF_CENTRE = 8
"""A balance that settles this many typical moves from 0 has its grid centred there."""


@dataclass(frozen=True)
class Axis:
    """The range of one balance, and the size of a typical year's move."""

    low: float
    high: float
    move: float
    usual: float = 0.0

    @property
    def centre(self) -> float:
        """Where the grid is finest."""
        return min(max(self.usual, self.low), self.high)

    def points(self, cells: int, level: int) -> Array:
        """Evenly spaced over a short range, and ever wider apart over a long one.

        An end with no bound moves further out at each level, so that what it cuts off is seen.
        """
        if self.low == self.high:
            return np.array([self.low, self.low + self.move])
        if self.high - self.low <= _EVEN_REACH * self.move:
            return np.linspace(self.low, self.high, (cells << level) + 1)
        scale, sides = 2 * self.move, []
        for end in (self.low, self.high):
            if math.isinf(end):
                step = 6 / (cells << level)
                stretch = np.arange(0, math.asinh(_FIRST_REACH) + 0.75 * level + step, step)
            else:
                extent = math.asinh(abs(end - self.centre) / scale)
                stretch = np.linspace(0, extent, (math.ceil(extent * cells / 6) << level) + 1)
            side = self.centre + math.copysign(scale, end - self.centre) * np.sinh(stretch)
            sides.append(side if math.isinf(end) else np.append(side[:-1], end))
        return np.unique(np.concatenate(sides))

    def beside_its_bounds(self) -> "Axis":
        """For a grid that holds the density alone, none of whose points is on a point mass."""
        sizes = [abs(x) for x in (self.low, self.high, self.centre) if math.isfinite(x)]
        nudge = _NUDGE * max(self.move, *sizes)
        if self.high - self.low < 4 * nudge:
            return self
        return Axis(self.low + nudge, self.high - nudge, self.move, self.centre + nudge)

    def released(self, reached: "Axis") -> "Axis":
        low = -math.inf if reached.low < self.low else self.low
        return Axis(low, math.inf if reached.high > self.high else self.high, self.move)

    def probes(self) -> Array:
        far = 1e3 * _FAR * self.move
        steps = self.move * np.array([0.25, 1, 4, 30, 1e3, 1e6])
        low, high = max(self.low, -far), min(self.high, far)
        return np.unique(np.clip(np.r_[np.linspace(low, high, 5), 0, steps, -steps], low, high))


@dataclass(frozen=True, eq=False)
class StateSpace:
    """Where the balances can stand as a year closes."""

    axes: Sequence[Axis]
    atoms: Array
    """Balances that have a chance of their own, as one clean year after the cap has. They are
    states beside the grid, which would spread them. Only the likeliest are kept."""
    chances: Array
    """For each of those, roughly the chance of reaching it from the start or from a bound."""

    def at_a_bound(self, balances: Array) -> Array:
        ends = np.array([[axis.low for axis in self.axes], [axis.high for axis in self.axes]])
        with np.errstate(invalid="ignore"):
            return np.asarray(arrays.close(balances[:, None], ends, SAME_POINT).any(axis=1))


NOWHERE = StateSpace((), np.zeros((1, 0)), np.ones(1))


def crossed(points: Sequence[Array]) -> Array:
    if not points:
        return NOWHERE.atoms
    return np.stack(np.meshgrid(*points, indexing="ij"), axis=-1).reshape(-1, len(points))


def space_after(shock: Shock, before: StateSpace, repeats: bool) -> StateSpace:
    """If the year `repeats`, the space holds every later closing too."""
    axes = _axes_after(shock, before.axes, repeats)
    space = _atoms_after(shock, before, axes)
    for _ in range(_ATOM_ROUNDS if repeats else 0):
        space, size = _atoms_after(shock, space, axes, keep=True), space.chances.sum()
        if space.chances.sum() == size:
            break
    return space


def _closing(shock: Shock, opening: Array, level: int = 0) -> tuple[Array, Array, Array]:
    origins, values, chances = outcomes(shock, opening, None, Grid(level, 1e-6))
    return origins[chances > 0], values[chances > 0], chances[chances > 0]


def _axes_after(shock: Shock, before: Sequence[Axis], repeats: bool) -> list[Axis]:
    _, values, chances = _closing(shock, np.array([[axis.centre for axis in before]]))
    if not np.isfinite(values).all():
        raise DeclinedError("a balance can be unlimited")
    sizes = [_typical(column, chances) for column in values.T]
    sizes = [size or max(0.0, *sizes, *(axis.move for axis in before)) or 1.0 for size in sizes]

    def reached(axes: Sequence[Axis]) -> list[Axis]:
        values = _closing(shock, crossed([axis.probes() for axis in axes]))[1]
        return list(map(_hull, values.T, sizes))

    axes = first = reached(before)
    if not repeats:
        return axes
    # An end that a year pushes outwards is let go altogether, to see what holds it.
    while (wider := list(map(Axis.released, axes, reached(axes)))) != axes:
        axes = wider
    for _ in range(4):
        pairs = zip(reached(axes), first, strict=True)
        axes = [Axis(min(a.low, b.low), max(a.high, b.high), a.move) for a, b in pairs]
    return _centred(shock, axes)


def _centred(shock: Shock, axes: list[Axis]) -> list[Axis]:
    """On the balance that a year leaves where it is, on average, as a smoothed amount has."""

    def mean(opening: Array) -> Array:
        _, values, chances = _closing(shock, opening[None])
        return np.asarray(chances @ values)

    if all(axis.high - axis.low <= _EVEN_REACH * axis.move for axis in axes):
        return axes
    start, moves = np.array([[axis.centre, axis.move] for axis in axes]).T
    first = mean(start)
    with np.errstate(all="ignore"):
        slopes = (mean(first) - first) / (first - start)
        level = np.where(np.abs(slopes) < 1 - 1e-6, start + (first - start) / (1 - slopes), start)
    level = np.clip(level, [axis.low for axis in axes], [axis.high for axis in axes])
    if not (far := np.abs(level - start) > _OFF_CENTRE * moves).any():
        return axes
    settles = far & (np.abs(mean(level) - level) < moves / _OFF_CENTRE)
    return [
        replace(a, usual=x) if found else a
        for a, x, found in zip(axes, level.tolist(), settles, strict=True)
    ]


def _typical(values: Array, chances: Array) -> float:
    """A usual distance from the likeliest value, among the outcomes that differ from it."""
    distances = np.abs(values - values[chances.argmax()])
    order = np.argsort(distances)
    order = order[distances[order] > 0]
    if not order.size:
        return float(abs(values[0]))
    reach = np.cumsum(chances[order])
    return float(distances[order[np.searchsorted(reach, 0.7 * reach[-1])]])


def _hull(values: Array, move: float) -> Axis:
    """An end counts as a bound only if outcomes stop there: a tail just thins out."""
    short = np.ptp(values) <= _EVEN_REACH * move
    low, high = (
        float(end)
        if abs(end) < _FAR * move and (short or np.count_nonzero(values == end) > 2)
        else way * math.inf
        for end, way in ((values.min(), -1), (values.max(), 1))
    )
    return Axis(low, high, move)


def _atoms_after(
    shock: Shock, before: StateSpace, axes: Sequence[Axis], keep: bool = False
) -> StateSpace:
    opening = np.concatenate([before.atoms, _corners(before.axes)])
    if not len(opening):
        opening = np.array([[axis.centre for axis in before.axes]])
    weights = np.append(before.chances, np.ones(len(opening) - len(before.chances)))
    found = atomic_outcomes(shock, opening, np.ones(opening.shape), Grid(0, 0.0))
    on_corner = StateSpace(axes, opening[:0], weights[:0]).at_a_bound(found.closings).all(axis=1)
    exact = found.is_atom.all(axis=1) & ~found.is_spread & ~on_corner
    atoms, chances = found.closings[exact], (weights[found.origins] * found.chances)[exact]
    if len(axes) == 1:  # With two, a bound of one balance is a line of the grid.
        atoms, chances = np.r_[_corners(axes), atoms], np.r_[np.ones(len(_corners(axes))), chances]
    first, state = distinct(atoms)
    atoms, chances = atoms[first], np.minimum(np.bincount(state, chances), 1)
    if keep:
        atoms, chances = np.r_[before.atoms, atoms], np.r_[before.chances, chances]
        first, _ = distinct(atoms)
        atoms, chances = atoms[first], chances[first]
    likeliest = np.argsort(-chances, kind="stable")[:_MOST_ATOMS]
    likeliest = likeliest[chances[likeliest] > _LEAST_CHANCE]
    return StateSpace(axes, atoms[likeliest], chances[likeliest])


def _corners(axes: Sequence[Axis]) -> Array:
    ends = [[end for end in (axis.low, axis.high) if math.isfinite(end)] for axis in axes]
    corners = list(product(*ends)) if axes else []
    return np.reshape(corners, (len(corners), len(axes)))
