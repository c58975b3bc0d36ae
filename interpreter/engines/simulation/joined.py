"""Draws joined books: each trial takes, from a pool of a book's years, the year at its level.

A pool is a weighted sample of the book alone, in order of its totals. Each scrambling has pools of
its own, so the spread between scramblings takes in their error. Only the totals are kept. A year's
claims follow from its number, and are drawn again when they are wanted.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isinf, sqrt
from threading import Lock

import numpy as np

from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.joins import Join, value_alone
from ...graph.node import Node, Op
from ...graph.walk import is_random, nodes_of, rewrite, substitute
from ...graph.years import unrolled
from ..laws import copula_of, fixed_law
from ..one_year.histogram import at_levels, histogram_behind
from ..plans.point_masses import keys
from .counters import stream_key
from .design import design_for
from .estimators.estimate import SampleEstimate
from .largest_first import LargestFirst
from .model import Model
from .sizing import USUAL_TRIALS, size_up
from .sobol import SCRAMBLINGS

_POOL_EFFORT = 2e9
"""The work of one pool, in the units of `sizing`."""
_FEWEST_YEARS = 64 * SCRAMBLINGS
_COARSER = 4
"""A coarse pool has so many times fewer years. It shows what a pool's size does to a figure."""


class _Pool:
    """Years of one book, for one block of the usual trials. Each scrambling has a row."""

    def __init__(self, total: Node, seed: int, block: int, is_coarse: bool) -> None:
        self._seed, self._model = seed, Model([total])
        self._model.ordered = set(nodes_of((Op.CLAIMS,), total))  # A reader may want their order.
        self._design, sizing = design_for(self._model, 1), size_up(self._model, 1)
        size = max(min(sizing.trials(1, _POOL_EFFORT), USUAL_TRIALS), _FEWEST_YEARS)
        first, size, step = block * size, size // _COARSER if is_coarse else size, sizing.slice
        totals, weights = np.empty(size), np.empty(size)
        for low in range(0, size, step):
            paths = range(first + low, first + min(low + step, size))
            sampler = LargestFirst(seed, paths, self._model, self._design)
            totals[low : low + step] = Year(len(paths), sampler=sampler).checked(total)
            weights[low : low + step] = sampler.weights if self._design.favoured else 1.0
        # Years with equal totals stay in the order of their numbers, which says nothing of them.
        rows = np.arange(size).reshape(-1, SCRAMBLINGS).T
        order = np.take_along_axis(rows, np.argsort(-keys(totals[rows]), kind="stable"), axis=1)
        self._numbers, self._totals = first + order, totals[order]
        self._levels = np.cumsum(weights[order], axis=1)
        self._levels /= self._levels[:, -1:]

    def at(self, levels: Array, first_path: int | None) -> Year:
        """The year at each level, for consecutive paths. Its claims are drawn only if asked for."""
        numbers, totals = np.empty(len(levels), dtype=np.int64), np.empty(len(levels))
        rows = 1 if first_path is None else SCRAMBLINGS
        for start in range(min(rows, len(levels))):
            own, row = slice(start, None, rows), ((first_path or 0) + start) % rows
            places = np.searchsorted(self._levels[row], levels[own])
            numbers[own], totals[own] = self._numbers[row, places], self._totals[row, places]
        sampler = LargestFirst(self._seed, numbers, self._model, self._design)
        return Year(len(numbers), {self._model.roots[0]: totals}, sampler=sampler)


_pool, _ONE_AT_A_TIME = lru_cache(maxsize=48)(_Pool), Lock()


class _JoinedYear:
    """The books of one join, in one year of some paths."""

    def __init__(self, node: Node, year: Year, seed: int, first_path: int | None) -> None:
        self._seed, self._first_path, self._is_coarse = seed, first_path, node.joining.is_coarse
        join = Join.of(node)
        copula = copula_of(node.joining, [float(year.checked(x)[0]) for x in join.parameters])
        self._levels = copula.levels(np.exp(-np.stack([year[x] for x in join.sources])))
        self._totals = [_in_year(total, year) for total in join.totals]
        self._drawn: dict[int, Year] = {}

    def value(self, book: int, value: Node) -> Array:
        total, levels, first = self._totals[book], self._levels[book], self._first_path
        if book not in self._drawn and (draws := histogram_behind(total)):
            self._drawn[book] = Year(len(levels), at_levels(*draws, levels))
        elif book not in self._drawn and not _is_pooled(total):
            self._drawn[book] = Year(len(levels), {total: fixed_law(total.args[0]).invert(levels)})
        elif book not in self._drawn:
            block = (first or 0) // USUAL_TRIALS  # Slices are powers of two, so none straddles two.
            with _ONE_AT_A_TIME:
                pool = _pool(total, self._seed, block, self._is_coarse)
            self._drawn[book] = pool.at(levels, first)
        return np.array(self._drawn[book].checked(value))


def _is_pooled(total: Node) -> bool:
    """A single draw needs no pool, as its law or its table gives the outcome at any level."""
    is_a_draw = total.op is Op.DRAW and not is_random(*total.args)
    return not (is_a_draw or histogram_behind(total))


def _in_year(value: Node, year: Year) -> Node:
    """With the terms of that year. Years whose terms agree share their pools."""
    figures = {x: build.constant(year[x][0]) for x in nodes_of((Op.PARAMETER,), value)}
    return unrolled([substitute(value, figures)], year.number)[0]


class JoinedSampler:
    """The sampler of JOINED nodes, on consecutive paths.

    With no `first_path` they all share one pool, so that an outcome follows from its level alone.
    """

    def __init__(self, seed: int, first_path: int | None) -> None:
        self._seed, self._first_path = int(stream_key(seed, "pools")), first_path
        self._years: dict[Node, tuple[Array, _JoinedYear]] = {}

    def __call__(self, node: Node, year: Year, /) -> Array:
        join = node.args[0]
        drawn = year.values[Join.of(join).sources[0]]  # A new array, unless it is drawn `once`.
        if join not in self._years or self._years[join][0] is not drawn:
            self._years[join] = drawn, _JoinedYear(join, year, self._seed, self._first_path)
        return self._years[join][1].value(node.book, _in_year(value_alone(node), year))


def pooling_error(
    roots: Sequence[Node],
    found: SampleEstimate,
    estimated: Callable[[list[Node]], SampleEstimate],
) -> float:
    """A bound on the bias from the pools' size, which is the same in every scrambling.

    A year's rank in a pool is not quite its level, which blurs the dependence. The figure is
    `estimated` again from coarse pools. The bias falls in proportion to the size, except where it
    stands out from the noise, as for a spread that is truly 0. There it may fall as the root.

    A figure that rests on a pool's last few years has a bias of either sign, so the two estimates
    can agree and both be wrong. The coarse one is then the noisier, and that noise counts too.
    """

    def has_pools(node: Node) -> bool:
        return node.op is Op.JOIN and any(map(_is_pooled, Join.of(node).totals))

    def coarsened(node: Node, args: list[Node]) -> Node:
        return Node.of(Op.JOIN, tuple(args), node.joining._replace(is_coarse=True))

    if isinf(found.value) or not any(map(has_pools, nodes_of((Op.JOIN,), *roots))):
        return 0.0
    coarse = estimated(rewrite(roots, has_pools, coarsened))
    gap = abs(coarse.value - found.value)
    extra_noise = coarse.error - found.error if coarse.error > found.error else 0.0
    return extra_noise / sqrt(_COARSER) + (gap if gap > coarse.error else gap / (_COARSER - 1))
