"""Follows a graph along one run of years, and reads any of its values in any of them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..diagnostics import CedantError, Span
from ..engines import Solver
from ..engines.figure import BoundedFigure, least_exact
from ..engines.simulation.streams import Streams
from ..graph import build
from ..graph.arrays import Array
from ..graph.evaluate import Year
from ..graph.figures import in_year
from ..graph.node import Node, Op
from ..graph.walk import dependants, is_figure, is_known, substitute_all, walk


class OnePath:
    """Any draw comes from the solver's seed.

    A statistic in a clause is known only within its bound, so the years are run again with each
    such figure at either end of it.
    """

    def __init__(self, roots: Iterable[Node], years: int, solver: Solver, span: Span) -> None:
        roots = list(dict.fromkeys(roots))
        self._solver, self._span, self._years = solver, span, range(1, years + 1)
        known = [node for node in walk(*roots, stop=is_known) if is_known(node)]
        stand_ins = {node: build.parameter(object()) for node in known}
        self._rewritten = dict(zip(roots, substitute_all(roots, stand_ins), strict=True))
        self._nodes = walk(*self._rewritten.values())
        self._failures: dict[Node, CedantError] = {}
        self._inner = {
            stand_in: [self._figure(node, stand_in, year) for year in self._years]
            for node, stand_in in stand_ins.items()
        }
        self._users = {x: dependants(self._nodes, {x}.__contains__) for x in self._inner}
        self._run = list(self._running())
        self._moved = {
            stand_in: [list(self._running(stand_in, direction)) for direction in (1, -1)]
            for stand_in, figures in self._inner.items()
            if any(figure.error for figure in figures)
        }

    def figure(self, root: Node, year: int) -> BoundedFigure:
        return self.figures(root, None, year)[0]

    def count(self, claims: Node, year: int) -> int:
        return self._run[year - 1].claim_sets[self._rewritten[claims]].size

    def figures(self, root: Node, claims: Node | None, year: int) -> list[BoundedFigure]:
        """One for each claim of the set, which must be a root too. A fault is raised."""
        node, ledger = self._rewritten[root], self._run[year - 1]
        level = claims and self._rewritten[claims]
        rests_on = [stand_in for stand_in, users in self._users.items() if node in users]
        values = _read(ledger, node, level)
        if np.isnan(values).any():
            for stand_in in filter(self._failures.__contains__, rests_on):
                raise self._failures[stand_in]
            ledger.checked(node, self._span)
        errors = np.zeros(len(values))
        for runs in (self._moved[stand_in] for stand_in in rests_on if stand_in in self._moved):
            errors += np.maximum(*(_gap(_read(run[year - 1], node, level), values) for run in runs))
        inner = [figure for stand_in in rests_on for figure in self._inner[stand_in][:year]]
        method = least_exact(*{figure.method for figure in inner})
        reasons = tuple(dict.fromkeys(r for figure in inner for r in figure.reasons))
        warnings = tuple(dict.fromkeys(w for figure in inner for w in figure.warnings))
        pairs = zip((values + 0.0).tolist(), errors.tolist(), strict=True)
        return [BoundedFigure(value, error, method, reasons, warnings) for value, error in pairs]

    def _figure(self, node: Node, stand_in: Node, year: int) -> BoundedFigure:
        try:
            return self._solver.figure(in_year(node, year, self._span), self._span)
        except CedantError as error:
            self._failures.setdefault(stand_in, error)  # It may stand in a branch not taken.
            return BoundedFigure(np.nan)

    def _running(self, moved: Node | None = None, direction: int = 0) -> Iterator[Year]:
        def inputs(year: int) -> dict[Node, Array]:
            now = {stand_in: figures[year - 1] for stand_in, figures in self._inner.items()}
            return {
                stand_in: np.asarray(f.value + (direction * f.error if stand_in is moved else 0))
                for stand_in, f in now.items()
            }

        states = [node for node in self._nodes if node.op is Op.CARRIED]
        ledger = Year(1, inputs(1), 1, Streams(self._solver.settings.seed, 0))
        for year in self._years:
            if year > 1:
                ledger = ledger.following(states, inputs(year))
            ledger.run(self._nodes)
            yield ledger


def inputs_of(roots: Sequence[Node]) -> list[Node]:
    """The draws and the inputs left open that a path of these roots would need."""
    nodes = walk(*roots, stop=is_figure)
    return [node for node in nodes if node.op in (Op.DRAW, Op.TIME, Op.MISSING)]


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
