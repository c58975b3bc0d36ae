"""What a year brings, reduced to discrete draws and at most one continuous driver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...distributions.discrete import Discrete
from ...graph import build
from ...graph.arrays import Array
from ...graph.node import Node, Op
from ...graph.walk import dependants, is_draw, substitute_all, walk
from ..direct.driver import Driver, LawDriver
from ..direct.table import Driven, Enumerated, Rows
from ..figure import Method
from ..lattice.forms import FIRST
from ..one_year import OneYear
from ..plan import Plan
from ..question import DeclinedError
from ..refinement import Grid
from ..sources import combination_count, combinations_of, law_of, sources_of

_MOST_ROWS = 100_000
_MOST_DRIVEN_ROWS = 200
_MOST_CANDIDATES = 400


@dataclass
class Shock:
    """`roots` are functions of the slots, of the draws in `rows`, and of `source`."""

    roots: list[Node]
    rows: Rows
    chance: Node
    source: Node | None = None
    law: Driver | Plan | None = None

    def __post_init__(self) -> None:
        self._tables: dict[int, tuple[Driver, Grid]] = {}

    def driver(self, grid: Grid) -> Driver:
        """A year's result that is no simple driver is tabulated, more finely at each level."""
        assert self.law is not None
        if isinstance(self.law, Driver):
            return self.law
        if grid.level not in self._tables:
            own = Grid(grid.level, grid.tolerance)
            self._tables[grid.level] = _Table(*self.law.points(own)), own
        driver, own = self._tables[grid.level]
        grid.include(own)
        return driver

    def plan(self, opening: Rows, grid: Grid) -> Enumerated | Driven:
        """The law of the first root."""
        grid.use(Method.CHAIN, opening.weights.tobytes(), len(opening) * len(self.rows), False)
        rows = opening.crossed(self.rows)
        if self.source is None:
            return Enumerated(self.roots[0], self.chance, rows)
        return Driven(self.roots[0], self.chance, rows, self.source, self.driver(grid))


class _Table(LawDriver):
    """Its points stand for a density, but for the few that are heavy."""

    def __init__(self, outcomes: Array, weights: Array) -> None:
        super().__init__(Discrete(outcomes, weights))

    def atoms(self, grid: Grid) -> Array:
        values, weights = self.law.atoms()
        return np.asarray(values[np.argsort(-weights)[:8]])


def shock_of(roots: Sequence[Node], one_year: OneYear) -> Shock:
    try:
        return _plain(roots, one_year)
    except DeclinedError:
        if (result := _year_result(roots)) is None:
            raise
    rest = sources_of(substitute_all(roots, {result: FIRST}))
    return Shock(rest.roots, *combinations_of(rest.discrete), FIRST, one_year.plan(result))


def _plain(roots: Sequence[Node], one_year: OneYear) -> Shock:
    sources = sources_of(roots)
    if sources.parents or _reads_balance(*sources.totals, *sources.continuous):
        raise DeclinedError("the law of a year's claims is itself random, or follows a balance")
    if _reads_balance(*(d for d in sources.discrete if d.args[0].data.name != "categorical")):
        raise DeclinedError("the law of a year's claims follows a balance")
    roots, sums = one_year.sums.of(sources.roots, sources.totals)
    drivers = [(d, LawDriver(law_of(d))) for d in sources.continuous] + [(FIRST, s) for s in sums]
    most = _MOST_DRIVEN_ROWS if drivers else _MOST_ROWS
    if len(drivers) > 1 or combination_count(sources.discrete) > most:
        raise DeclinedError("a year moves its balances by several random amounts")
    return Shock(roots, *combinations_of(sources.discrete), *(drivers[0] if drivers else ()))


def _reads_balance(*nodes: Node) -> bool:
    return any(node.op is Op.PARAMETER for node in walk(*nodes))


def _year_result(roots: Sequence[Node]) -> Node | None:
    """The one amount through which a year's draws reach the balances, if there is one."""
    nodes = walk(*roots)
    carried = dependants(nodes, lambda node: node.op is Op.PARAMETER)
    random = dependants(nodes, is_draw) - carried
    candidates = [n for n in reversed(nodes) if n in random and n.claims is None]
    for candidate in candidates[:_MOST_CANDIDATES]:
        within = set(filter(is_draw, walk(candidate)))
        rest = substitute_all(roots, {candidate: build.parameter("the result")})
        others = set(filter(is_draw, walk(*rest)))
        few = all(d.op is Op.DRAW and d.args[0].data.name == "categorical" for d in others)
        if few and candidate.op is not Op.LAW and others.isdisjoint(within):
            return candidate
    return None
