"""The chain on a grid of balances. Each outcome is shared so that its mean is kept, as in Kushner
and Dupuis's Markov chain approximation (2001).

The likeliest point masses are states of their own. The others are shared out too, and a second set
of weights follows where they go, for `UnplacedMass` to bound what they do to a figure.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ...graph.derivative import jumps
from .. import budget
from ..figure import Method
from ..plans.extrapolation import Roughness
from ..plans.point_masses import NEGLIGIBLE
from ..plans.refinement import Grid
from ..plans.rows import Rows
from ..plans.unplaced import NEIGHBOURS
from ..question import DeclinedError
from .axes import NOWHERE, StateSpace, crossed, space_after
from .density import BalanceCells
from .far_tail import FarTail, far_tails, refuse_drift
from .finite import MEMORY, START, Balances, state_rows
from .lines import refuse_bends_along, slopes_of_lines
from .markov import MOST_DENSE, Transitions
from .outcomes import atomic_outcomes, is_stepped, outcomes, refuse_comparing
from .process import Move, slot
from .shocks import Shock

_NOISE = 1e-11
"""The relative rounding of the weights, after the transitions and the steady state are solved."""
_SAME_BALANCE = 1e-11
_MANY_BALANCES = 100
_MOST_YEARS = 400
"""Unplaced mass that has not settled in so many years is taken to be all that is on the grid."""


@dataclass(frozen=True, eq=False)
class GriddedBalances(Balances):
    atomic: Array | None = None
    """Which of the `values` are point masses."""
    density: BalanceCells | None = None
    """With one slot, the cells whose middles are the first of the `values`."""
    axes: Sequence[Array] = ()
    unplaced: Array | None = None
    """At each point of the grid, a bound on the weight that belongs to point masses nearby."""
    tails: Sequence[FarTail] = ()
    slopes: frozenset[float] = frozenset()
    """With two slots, of the lines on which they may lie. The coarsest grid alone has them."""

    def rows(self) -> Rows:
        rows = state_rows(self.values, self.weights, self.atomic)
        return replace(rows, lost=self.lost).taken(np.flatnonzero(self.weights))

    def across_its_range(self) -> Array:
        """Some of the balances that have weight, evenly among them."""
        held = self.values[self.weights != 0]
        return np.asarray(held[:: len(held) // _MANY_BALANCES + 1])

    def around_unplaced(self) -> Iterator[tuple[int, Array, Array, Array]]:
        """For each slot: the points with unplaced mass, that mass, and their neighbours."""
        if self.unplaced is None or not (which := np.flatnonzero(self.unplaced)).size:
            return
        places = np.unravel_index(which, [len(axis) for axis in self.axes])
        for number, (axis, place) in enumerate(zip(self.axes, places, strict=True)):
            neighbours = axis[np.clip(place + NEIGHBOURS, 0, len(axis) - 1)]
            yield number, crossed(self.axes)[which], self.unplaced[which], neighbours


class _Year(NamedTuple):
    """What one year does on a grid: to all the weight, and to point masses that it cannot place."""

    all: Transitions
    spreads: Transitions
    """From the weights to new unplaced mass."""
    passes_on: Transitions
    """From unplaced mass to unplaced mass."""


_Reached = tuple[int, ...] | None
"""The states that a year can open with, or None for them all."""


def fit_for_a_grid(move: Move) -> Move:
    if len(move.closings) > 2:
        raise DeclinedError("it carries more than two balances")
    return move


class Gridded:
    """The opening balances of each year, and of the long run, on finer and finer grids."""

    def __init__(self, shock: Callable[[Move], Shock]) -> None:
        self._shock = shock
        self._space_after = lru_cache(maxsize=512)(space_after)
        self._lines = lru_cache(maxsize=64)(self._lines_after)
        # Room for the first year, the second and all later ones, at eight levels.
        self._transitions = lru_cache(maxsize=24)(_transitions)

    def balances(self, moves: Sequence[Move], steady: bool, grid: Grid) -> Balances:
        """After these years; in the steady state, the last of them repeats for ever."""
        weights, space, unplaced, lost = START.weights, NOWHERE, np.zeros(1), 0.0
        slopes = frozenset[float]()
        for number, move in enumerate(moves):
            if not move.closings:
                weights, space, unplaced = START.weights, NOWHERE, np.zeros(1)
                continue
            before = space
            if not number or move != moves[number - 1]:
                is_last = steady and number == len(moves) - 1
                repeats = is_last or move in moves[number + 1 : number + 2]
                space = self._space_after(self._shock(move), before, repeats)
            if not grid.level:
                slopes = self._lines(move, before, slopes)
            reached = _reached(before, weights, unplaced)
            year = self._year(move, before, space, grid, reached)
            lost += _misled(move, unplaced)
            unplaced = year.spreads.after(np.abs(weights)) + year.passes_on.after(unplaced)
            weights = year.all.after(weights)
        if space is NOWHERE:
            return START
        states, shock = _states(space, grid.level), self._shock(moves[-1])
        if steady:
            if not grid.level:
                slopes = self._lines(moves[-1], space, slopes)
            year = self._year(moves[-1], space, space, grid)
            budget.charge(budget.EQUATIONS, min(len(weights), MOST_DENSE) ** 3)
            weights = year.all.limit(weights)
            refuse_drift(shock, space.axes, states, weights)
            unplaced = _in_the_long_run(year, weights)
            lost = MEMORY * _misled(moves[-1], unplaced)
        index = min(self._shock(move).tail_index for move in set(moves) if move.closings)
        tails = list(far_tails(space.axes, states, weights, index, steady))
        points = _points(space, grid.level)
        unplaced = unplaced[: len(states) - len(space.atoms)]
        grid.roughen(Roughness.IRREGULAR, unplaced.sum() > grid.tolerance)
        grid.roughen(Roughness.UNEVEN)
        values, weights, atomic, density = _smoothed(space, weights, grid.level)
        unplaced = np.where(unplaced < NEGLIGIBLE, 0.0, unplaced)
        return GriddedBalances(
            values, weights, _NOISE, lost, atomic, density, points, unplaced, tails, slopes
        )

    def _lines_after(
        self, move: Move, before: StateSpace, slopes: frozenset[float]
    ) -> frozenset[float]:
        shock, opening = self._shock(move), _states(before, 0)
        if len(before.axes) > 1:
            refuse_bends_along(slopes, shock, shock.roots, opening)
        return slopes | slopes_of_lines(shock, opening)

    def _year(
        self,
        move: Move,
        before: StateSpace,
        after: StateSpace,
        grid: Grid,
        reached: _Reached = None,
    ) -> _Year:
        spaces = before, after, reached
        year, own = self._transitions(self._shock(move), *spaces, grid.level, grid.tolerance)
        grid.include(own)
        # Every point of the grid takes memory, however few of them the weight reaches.
        work = max(len(year.all.chances), *year.all.shape)
        grid.use(Method.CHAIN, (move, before, after), work)
        return year


def _reached(space: StateSpace, weights: Array, unplaced: Array) -> _Reached:
    """Two balances that one loss has moved lie on a curve, and leave most of their grid empty."""
    held = np.flatnonzero((weights != 0) | (unplaced[: len(weights)] != 0))
    return tuple(held.tolist()) if len(space.axes) > 1 and 2 * len(held) < len(weights) else None


def _misled(move: Move, unplaced: Array) -> float:
    """The unplaced mass that a jump in the year's terms may send the wrong way."""
    if not unplaced.any():
        return 0.0
    slots = map(slot, range(2))
    return float(unplaced.sum()) if any(jumps(move.closings, x) for x in slots) else 0.0


def _in_the_long_run(year: _Year, weights: Array) -> Array:
    unplaced = newest = year.spreads.after(np.abs(weights))
    for _ in range(_MOST_YEARS):
        if newest.sum() <= NEGLIGIBLE + unplaced.sum() / _MOST_YEARS:
            return unplaced
        newest = year.passes_on.after(newest)
        unplaced = unplaced + newest
    return np.maximum(unplaced, np.abs(weights))


def _points(space: StateSpace, level: int) -> list[Array]:
    if len(space.axes) == 1:
        return [space.axes[0].beside_its_bounds().points(24, level)]
    return [axis.points(6, level) for axis in space.axes]


def _states(space: StateSpace, level: int) -> Array:
    """The points of the grid, then the point masses beside it."""
    return np.r_[crossed(_points(space, level)), space.atoms] if space.axes else START.values


def _atomic(space: StateSpace, states: Array) -> Array:
    """Which balances of each state are a point mass: any at a bound, and all beside the grid."""
    atomic = space.at_a_bound(states) if space.axes else np.ones(states.shape, dtype=bool)
    atomic[len(states) - len(space.atoms) :] = True
    return atomic


def _transitions(
    shock: Shock,
    before: StateSpace,
    after: StateSpace,
    reached: _Reached,
    level: int,
    tolerance: float,
) -> tuple[_Year, Grid]:
    grid, opening, points = Grid(level, tolerance), _states(before, level), _points(after, level)
    on_grid = math.prod(map(len, points))
    shape = len(opening), on_grid + len(after.atoms)
    numbers = np.arange(len(opening)) if reached is None else np.array(reached)
    opening, atomic = opening[numbers], _atomic(before, opening)[numbers]
    refuse_comparing(shock, shock.roots, _states(before, 0), Grid(0, tolerance))
    origins, closings, chances = outcomes(shock, opening, points, grid)
    budget.charge(budget.TRANSITIONS, len(origins) << len(points))
    origins = numbers[origins]
    atom = _atom_of(closings, after.atoms)
    loose = atom < 0
    exact = origins[~loose], on_grid + atom[~loose], chances[~loose]
    shared = _shared(origins[loose], closings[loose], chances[loose], points)
    origins, targets, chances = map(np.concatenate, zip(exact, shared, strict=True))
    whole = Transitions(origins, targets, chances, shape)

    grid.roughen(
        Roughness.STEPPED,
        bool(before.axes) and is_stepped(shock, shock.roots, _states(before, 0), grid),
    )
    found = atomic_outcomes(shock, opening, atomic, grid)
    found = found._replace(origins=numbers[found.origins])
    inside = ~after.at_a_bound(found.closings)
    unlisted = found.is_spread | (_atom_of(found.closings, after.atoms) < 0)
    spreads, passes_on = (
        Transitions(
            *_shared(found.origins[kept], found.closings[kept], found.chances[kept], points), shape
        )
        for kept in ((found.is_atom & inside).any(1) & unlisted, (found.passes_on & inside).any(1))
    )
    return _Year(whole, spreads, passes_on), grid


def _atom_of(closings: Array, atoms: Array) -> Array:
    """The point mass on which each outcome lands, or -1."""
    if not len(atoms):
        return np.full(len(closings), -1)
    blend = np.array([1, math.pi])[: atoms.shape[1]]  # One number that tells pairs apart.
    order = np.argsort(atoms @ blend)
    marks = (atoms @ blend)[order]
    nearest = order[np.searchsorted(marks[:-1] / 2 + marks[1:] / 2, closings @ blend)]
    return np.where(arrays.close(closings, atoms[nearest], _SAME_BALANCE).all(axis=1), nearest, -1)


def _shared(
    origins: Array, closings: Array, chances: Array, points: Sequence[Array]
) -> tuple[Array, Array, Array]:
    targets = np.zeros(len(origins), dtype=np.intp)
    for k, axis in enumerate(points):
        values = np.tile(closings[:, k], 1 << k)
        below = np.clip(np.searchsorted(axis, values, side="right") - 1, 0, len(axis) - 2)
        share = np.clip((values - axis[below]) / (axis[below + 1] - axis[below]), 0, 1)
        targets = targets * len(axis) + below
        targets, origins = np.concatenate([targets, targets + 1]), np.tile(origins, 2)
        chances = np.concatenate([chances * (1 - share), chances * share])
    kept = chances != 0
    return origins[kept], targets[kept], chances[kept]


def _smoothed(
    space: StateSpace, weights: Array, level: int
) -> tuple[Array, Array, Array, BalanceCells | None]:
    """The balances, their weights and which are point masses; and for one balance, its cells."""
    states = _states(space, level)
    if len(space.axes) > 1:
        return states, weights, _atomic(space, states), None
    (axis,) = _points(space, level)
    # A rule may jump at 0, as ruin does, so a point there stays where it is.
    at_zero = (axis == space.axes[0].beside_its_bounds().centre) & (space.axes[0].centre == 0)
    at_zero[[0, -1]] = False
    density = BalanceCells.spread(axis, weights[: len(axis)], at_zero)
    values = np.r_[density.middles, states[len(axis) :, 0]]
    is_atom = np.arange(len(values)) >= len(density.weights)
    return values[:, None], np.r_[density.weights, weights[len(axis) :]], is_atom[:, None], density
