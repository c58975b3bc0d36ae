"""The chain on a grid of balances. Each outcome is shared so that its mean is kept."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ..figure import Method
from ..plans.refinement import Grid
from ..question import DeclinedError
from .axes import NOWHERE, StateSpace, crossed, space_after
from .finite import START, Balances
from .markov import Transitions
from .outcomes import outcomes
from .process import Move
from .shocks import Shock

_NOISE = 1e-11
_SPREAD = 6


class DriftError(Exception):
    """The balance in this slot has no steady state."""

    def __init__(self, number: int) -> None:
        self.number = number


def fit_for_a_grid(move: Move) -> Move:
    if len(move.closings) > 2:
        raise DeclinedError("it carries more than two balances")
    return move


class Gridded:
    """The opening balances of each year, and of the long run, on finer and finer grids."""

    def __init__(self, shock: Callable[[Move], Shock]) -> None:
        self._shock = shock
        self._space_after = lru_cache(maxsize=512)(space_after)
        self._transitions = lru_cache(maxsize=16)(_transitions)

    def balances(self, moves: Sequence[Move], steady: bool, grid: Grid) -> Balances:
        """After these years; in the steady state, the last of them repeats for ever."""
        weights, space = START.weights, NOWHERE
        for year, move in enumerate(moves):
            if not move.closings:
                weights, space = START.weights, NOWHERE
                continue
            before = space
            if not year or move != moves[year - 1]:
                repeats = move in moves[year + 1 : year + 2] or (steady and year == len(moves) - 1)
                space = self._space_after(self._shock(move), before, repeats)
            weights = self._chain(move, before, space, grid).after(weights)
        if space is NOWHERE:
            return START
        if steady:
            chain = self._chain(moves[-1], space, space, grid)
            weights = chain.limit(weights)
            _refuse_drift(space, _states(space, grid.level), weights, chain)
        return _smoothed(space, weights, grid.level)

    def _chain(self, move: Move, before: StateSpace, after: StateSpace, grid: Grid) -> Transitions:
        chain, own = self._transitions(self._shock(move), before, after, grid.level, grid.tolerance)
        grid.include(own)
        grid.use(Method.CHAIN, (move, before, after), len(chain.chances))
        return chain


def _points(space: StateSpace, level: int) -> list[Array]:
    return [axis.points(24 if len(space.axes) == 1 else 6, level) for axis in space.axes]


def _states(space: StateSpace, level: int) -> Array:
    """The points of the grid, then the stops."""
    return np.r_[crossed(_points(space, level)), space.stops] if space.axes else START.values


def _transitions(
    shock: Shock, before: StateSpace, after: StateSpace, level: int, tolerance: float
) -> tuple[Transitions, Grid]:
    grid, opening, points = Grid(level, tolerance), _states(before, level), _points(after, level)
    origins, closings, chances = outcomes(shock, opening, points, grid)
    stop = _stop_of(closings, after.stops)
    on_grid, loose = math.prod(map(len, points)), stop < 0
    exact = origins[~loose], on_grid + stop[~loose], chances[~loose]
    shared = _shared(origins[loose], closings[loose], chances[loose], points)
    origins, targets, chances = map(np.concatenate, zip(exact, shared, strict=True))
    return Transitions(origins, targets, chances, (len(opening), on_grid + len(after.stops))), grid


def _stop_of(closings: Array, stops: Array) -> Array:
    """The stop on which each outcome lands, or -1."""
    if not len(stops):
        return np.full(len(closings), -1)
    blend = np.array([1, math.pi])[: stops.shape[1]]  # One number that tells pairs apart.
    order = np.argsort(stops @ blend)
    marks = (stops @ blend)[order]
    nearest = order[np.searchsorted(marks[:-1] / 2 + marks[1:] / 2, closings @ blend)]
    return np.where(arrays.close(closings, stops[nearest], 1e-11).all(axis=1), nearest, -1)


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


def _smoothed(space: StateSpace, weights: Array, level: int) -> Balances:
    """Spreads each inner point of one axis over its neighbourhood, keeping its mean.

    A kink in the last year's payoff then costs the same wherever it falls between two points, so
    the error shrinks evenly with the step and can be extrapolated away.
    """
    states = _states(space, level)
    if len(space.axes) > 1:
        return Balances(states, weights, _NOISE)
    (axis,) = _points(space, level)
    inner = np.arange(1, len(axis) - 1)
    inner = inner[axis[inner] != 0]  # A rule may jump at 0, as ruin does.
    offsets = (np.arange(2 * _SPREAD) + 0.5) / _SPREAD - 1
    values = axis[inner, None] + (axis[inner + 1] - axis[inner - 1])[:, None] / 2 * offsets
    shares = weights[inner, None] * (1 - np.abs(offsets)) / _SPREAD
    values = np.r_[np.clip(values.ravel(), axis[0], axis[-1]), np.delete(states[:, 0], inner)]
    return Balances(values[:, None], np.r_[shares.ravel(), np.delete(weights, inner)], _NOISE)


def _refuse_drift(space: StateSpace, states: Array, weights: Array, chain: Transitions) -> None:
    """A balance that heaps up at the end of the grid has been stopped by nothing else."""
    for number, (axis, column) in enumerate(zip(space.axes, states.T, strict=True)):
        for end, way in ((axis.low, -1), (axis.high, 1)):
            out = way * column
            if math.isinf(end) and weights[out > out.max() / 8].sum() > 0.2:
                far = (out > out.max() / 32) & (out < out.max() / 8)
                spread = far / max(far.sum(), 1)
                if chain.after(spread) @ out - spread @ out > -1e-9 * axis.move:
                    raise DriftError(number)
