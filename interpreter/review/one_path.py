"""Follows a graph along one run of years, and reads any of its values in any of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..diagnostics import CedantError, Span
from ..engines import Solver
from ..engines.figure import BoundedFigure
from ..engines.inner_figures import Group, relative_error, resting_on
from ..engines.simulation.streams import Streams
from ..graph.arrays import Array
from ..graph.evaluate import Year, run_years
from ..graph.node import RANDOM, Node, Op
from ..graph.walk import dependants, is_figure, walk


class _Use(NamedTuple):
    """An inner figure, the nodes that rest on it, and the years run at each end of its bound."""

    figures: list[BoundedFigure]
    users: set[Node]
    moved: list[list[Year]]


class OnePath:
    """Any draw comes from the solver's seed.

    A statistic in a clause is known only within its bound, so the years are run again with each
    such figure at either end of it.
    """

    def __init__(self, roots: Iterable[Node], years: int, solver: Solver, span: Span) -> None:
        roots = list(dict.fromkeys(roots))
        self._seed, self._span, self._years = solver.settings.seed, span, years
        self._inner = solver.inner_figures(roots, years, span, each_year=True)
        self._rewritten = dict(zip(roots, self._inner.roots, strict=True))
        self._nodes = walk(*self._inner.roots)
        self._run = list(self._running())
        self._uses = [
            _Use(
                list(group.values()),
                dependants(self._nodes, group.__contains__),
                [list(self._running(group, way)) for way in (1, -1) if relative_error(group)],
            )
            for group in self._inner.groups
        ]

    def figure(self, root: Node, year: int) -> BoundedFigure:
        return self.figures(root, None, year)[0]

    def count(self, claims: Node, year: int) -> int:
        return self._run[year - 1].claim_sets[self._claim_set(claims)].size

    def figures(self, root: Node, claims: Node | None, year: int) -> list[BoundedFigure]:
        """One for each claim of the set, which must be a root too. A fault is raised."""
        node, ledger = self._rewritten[root], self._run[year - 1]
        level = claims and self._claim_set(claims)
        uses = [use for use in self._uses if node in use.users]
        values = _read(ledger, node, level)
        if np.isnan(values).any():
            ledger.checked(node, self._span)
        errors = np.zeros(len(values))
        for runs in (use.moved for use in uses if use.moved):
            errors += np.maximum(*(_gap(_read(run[year - 1], node, level), values) for run in runs))
        backing = resting_on(BoundedFigure(0.0), [f for use in uses for f in use.figures[:year]])
        pairs = zip((values + 0.0).tolist(), errors.tolist(), strict=True)
        return [replace(backing, value=value, error=error) for value, error in pairs]

    def _claim_set(self, claims: Node) -> Node:
        if (node := self._rewritten[claims]).op is Op.FAULT:
            raise CedantError(node.diagnostic)
        return node

    def _running(self, moved: Group | None = None, direction: int = 0) -> Iterator[Year]:
        inputs = {node: np.asarray(x) for node, x in self._inner.values(moved, direction).items()}
        years = run_years(self._inner.roots, 1, inputs, Streams(self._seed, 0))
        return islice(years, self._years)


def inputs_of(roots: Sequence[Node]) -> list[Node]:
    """The draws and the inputs left open that a path of these roots would need."""
    nodes = walk(*roots, stop=is_figure)
    return [node for node in nodes if node.op in (*RANDOM, Op.MISSING)]


def _read(ledger: Year, node: Node, claims: Node | None) -> Array:
    if claims is None:
        return ledger[node]
    return ledger.claim_sets[claims].full(ledger.at_level(node, claims))


def _gap(moved: Array, values: Array) -> Array:
    if moved.shape != values.shape:
        return np.full(len(values), np.inf)
    with np.errstate(invalid="ignore"):
        gap = np.where(moved == values, 0, np.abs(moved - values))
    return np.where(np.isnan(gap), np.inf, gap)
