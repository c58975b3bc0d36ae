"""The chain on a grid of balances. Each outcome is shared so that its mean is kept."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...graph.arrays import Array
from ..figure import Method
from ..question import DeclinedError
from ..refinement import Grid
from .finite import START, Balances
from .markov import Transitions
from .outcomes import outcomes
from .process import Move
from .shocks import Shock

_FAR = 1e9
"""A balance that can close this many typical moves from zero is taken to have no bound."""
_FIRST_REACH = 256
_EVEN_REACH = 32


class DriftError(Exception):
    """The balance in this slot has no steady state."""

    def __init__(self, number: int) -> None:
        self.number = number


@dataclass(frozen=True)
class Axis:
    """The range of one balance, and the size of a typical year's move."""

    low: float
    high: float
    move: float

    def points(self, cells: int, level: int) -> Array:
        """Evenly spaced over a short range, and ever wider apart over a long one.

        An end with no bound moves further out at each level, so that what it cuts off is seen.
        """
        if self.low == self.high:
            return np.array([self.low, self.low + self.move])
        if self.high - self.low <= _EVEN_REACH * self.move:
            return np.linspace(self.low, self.high, (cells << level) + 1)
        centre, scale = min(max(0.0, self.low), self.high), 2 * self.move
        sides = []
        for end in (self.low, self.high):
            extent = math.asinh(min(abs(end - centre) / scale, _FIRST_REACH * 1e30))
            steps = math.ceil(extent * cells / 6) << level
            if math.isinf(end):
                extent = math.asinh(_FIRST_REACH) + level * 0.75
                steps = math.ceil(extent * (cells << level) / 6)
                extent = steps * 6 / (cells << level)
            side = centre + math.copysign(scale, end - centre) * np.sinh(
                np.linspace(0, extent, steps + 1)
            )
            sides.append(side if math.isinf(end) else np.append(side[:-1], end))
        return np.unique(np.concatenate(sides))


class Gridded:
    """The opening balances of each year, and of the long run, on finer and finer grids."""

    def __init__(self, shock: Callable[[Move], Shock]) -> None:
        self._shock = shock
        self._axes: dict[tuple[tuple[Move, ...], bool], list[list[Axis]]] = {}
        self._transitions: dict[object, tuple[Transitions, Grid]] = {}

    def balances(self, moves: Sequence[Move], steady: bool, grid: Grid) -> Balances:
        """After these years; in the steady state, the last of them repeats for ever."""
        if max(len(move.closings) for move in moves) > 2:
            raise DeclinedError("it carries more than two balances")
        balances, before = START, None
        for move, axes in zip(moves, self._ranges(tuple(moves), steady), strict=True):
            if not move.closings:
                balances, before = START, None
                continue
            chain, points = self._chain(move, before, axes, balances.values, grid)
            balances, before = (
                Balances(_crossed(points), chain.after(balances.weights), 1e-11),
                axes,
            )
        if steady and before is not None:
            chain, points = self._chain(moves[-1], before, before, balances.values, grid)
            balances = Balances(balances.values, chain.limit(balances.weights), 1e-11)
            _refuse_drift(before, balances, chain)
        return balances

    def _chain(
        self, move: Move, before: list[Axis] | None, axes: list[Axis], opening: Array, grid: Grid
    ) -> tuple[Transitions, list[Array]]:
        points = [axis.points(24 if len(axes) == 1 else 6, grid.level) for axis in axes]
        key = move, tuple(before or ()), tuple(axes), grid.level
        if key not in self._transitions:
            if len(self._transitions) > 24:
                self._transitions.clear()
            own = Grid(grid.level, grid.tolerance)
            found = outcomes(self._shock(move), opening, points, own)
            self._transitions[key] = _shared(*found, points, len(opening)), own
        chain, own = self._transitions[key]
        grid.include(own)
        grid.use(Method.CHAIN, chain, len(chain.chances) // 2)
        return chain, points

    def _ranges(self, moves: tuple[Move, ...], steady: bool) -> list[list[Axis]]:
        """The axes on which each year closes. A run of like years shares one set."""
        if (moves, steady) not in self._axes:
            ranges: list[list[Axis]] = []
            for year, move in enumerate(moves):
                repeats = moves[year + 1 :][:1] == (move,) or (steady and year == len(moves) - 1)
                if year and move == moves[year - 1]:
                    ranges.append(ranges[-1])
                else:
                    ranges.append(self._range(move, ranges[-1] if year else [], repeats))
            self._axes[moves, steady] = ranges
        return self._axes[moves, steady]

    def _range(self, move: Move, before: list[Axis], repeats: bool) -> list[Axis]:
        if not move.closings:
            return []
        shock = self._shock(move)

        def closing(opening: Array) -> tuple[Array, Array]:
            _, values, chances = outcomes(shock, opening, None, Grid(0, 1e-6))
            return values[chances > 0], chances[chances > 0]

        def reached(axes: Sequence[Axis]) -> Array:
            return closing(_crossed([_probes(axis) for axis in axes]))[0]

        start = np.array([[min(max(0.0, axis.low), axis.high) for axis in before]])
        values, chances = closing(start)
        if not np.isfinite(values).all():
            raise DeclinedError("a balance can be unlimited")
        sizes = [_typical(column, chances) for column in values.T]
        known = [max(axis.move for axis in before)] if before else []
        sizes = [size or max(*sizes, *known, 0.0) or 1.0 for size in sizes]
        axes = _hull(reached(before), sizes)
        if repeats:
            # Start from no bounds at all, and keep only those that a year is seen to impose.
            first, axes = axes, [Axis(-math.inf, math.inf, size) for size in sizes]
            for _ in range(4):
                pairs = zip(_hull(reached(axes), sizes), first, strict=True)
                axes = [Axis(min(a.low, b.low), max(a.high, b.high), a.move) for a, b in pairs]
        return axes


def _typical(values: Array, chances: Array) -> float:
    """The mean distance from the likeliest value, of the outcomes that differ from it."""
    distances = np.abs(values - values[chances.argmax()])
    order = np.argsort(distances)
    order = order[distances[order] > 0]
    if not order.size:
        return float(abs(values[0]))
    reach = np.cumsum(chances[order])
    return float(distances[order[np.searchsorted(reach, 0.7 * reach[-1])]])


def _probes(axis: Axis) -> Array:
    far = 1e3 * _FAR * axis.move
    steps = axis.move * np.array([0.25, 1, 4, 30, 1e3, 1e6])
    low, high = max(axis.low, -far), min(axis.high, far)
    return np.unique(np.clip(np.r_[np.linspace(low, high, 5), 0, steps, -steps], low, high))


def _hull(values: Array, sizes: Sequence[float]) -> list[Axis]:
    """An end counts as a bound only if outcomes stop there: a tail just thins out."""
    axes = []
    for column, size in zip(values.T, sizes, strict=True):
        low, high = float(column.min()), float(column.max())
        ends = [
            end if abs(end) < _FAR * size and _is_bound(column, end, size) else way * math.inf
            for end, way in ((low, -1), (high, 1))
        ]
        axes.append(Axis(ends[0], ends[1], size))
    return axes


def _is_bound(values: Array, end: float, size: float) -> bool:
    return bool(np.count_nonzero(values == end) > 2 or np.ptp(values) <= _EVEN_REACH * size)


def _crossed(points: Sequence[Array]) -> Array:
    if not points:
        return START.values
    return np.stack(np.meshgrid(*points, indexing="ij"), axis=-1).reshape(-1, len(points))


def _shared(
    origins: Array, closings: Array, chances: Array, points: Sequence[Array], size: int
) -> Transitions:
    targets = np.zeros(len(origins), dtype=np.intp)
    for k, axis in enumerate(points):
        values = np.tile(closings[:, k], 1 << k)
        below = np.clip(np.searchsorted(axis, values, side="right") - 1, 0, len(axis) - 2)
        share = np.clip((values - axis[below]) / (axis[below + 1] - axis[below]), 0, 1)
        targets = targets * len(axis) + below
        targets, origins = np.concatenate([targets, targets + 1]), np.tile(origins, 2)
        chances = np.concatenate([chances * (1 - share), chances * share])
    states = reduce(lambda product, axis: product * len(axis), points, 1)
    kept = chances != 0
    return Transitions(origins[kept], targets[kept], chances[kept], (size, states))


def _refuse_drift(axes: Sequence[Axis], balances: Balances, chain: Transitions) -> None:
    """A balance that heaps up at the end of the grid has been stopped by nothing else."""
    for number, (axis, column) in enumerate(zip(axes, balances.values.T, strict=True)):
        for end, way in ((axis.low, -1), (axis.high, 1)):
            out = way * column
            if math.isinf(end) and balances.weights[out > out.max() / 8].sum() > 0.2:
                far = (out > out.max() / 32) & (out < out.max() / 8)
                spread = far / far.sum()
                if chain.after(spread) @ out - spread @ out > -1e-9 * axis.move:
                    raise DriftError(number)
