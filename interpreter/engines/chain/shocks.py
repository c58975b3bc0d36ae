"""What a year brings, reduced to discrete draws and at most one continuous driver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...graph.independence import through
from ...graph.joins import is_joined
from ...graph.linear import LinearForm, linear_form, summands
from ...graph.node import Node, Op
from ...graph.walk import dependants, is_categorical, is_draw, is_random, walk
from ..figure import Method
from ..lattice.sums import FIRST
from ..one_year.rules import OneYearRules
from ..plans.driven import Driven
from ..plans.driver import Driver, LawDriver
from ..plans.enumeration import Enumeration
from ..plans.extrapolation import Roughness
from ..plans.plan import Plan
from ..plans.refinement import Grid
from ..plans.rows import Rows
from ..plans.sources import combination_count, combinations_of, discrete_in, law_of, sources_of
from ..question import DeclinedError, UnlistedError
from ..year_tables.engine import tables_in
from .table import TabulatedResult

_MOST_ROWS = 100_000
_MOST_DRIVEN_ROWS = 200
_MOST_CANDIDATES = 400
MOST_LISTED_ROWS = 2_000_000
_TABLES: WeakKeyDictionary[Plan, dict[int, tuple[Driver, Grid]]] = WeakKeyDictionary()


@dataclass(eq=False)
class Shock:
    """`roots` are functions of the slots, of the draws in `rows`, and of `source`."""

    roots: list[Node]
    rows: Rows
    chance: Node
    source: Node | None = None
    law: Driver | Plan | None = None
    tail_index: float = math.inf
    """Of the driver, or of the heaviest draw behind a plan."""

    def driver(self, grid: Grid) -> Driver:
        """A year's result that is no simple driver is tabulated, more finely at each level."""
        assert self.law is not None
        if isinstance(self.law, Driver):
            return self.law
        tables = _TABLES.setdefault(self.law, {})
        if grid.level not in tables:
            own = Grid(grid.level, grid.tolerance)
            tables[grid.level] = TabulatedResult(self.law, self.tail_index, own), own
        driver, own = tables[grid.level]
        grid.include(own)
        grid.roughen(Roughness.IRREGULAR, own.approximate)
        return driver

    def plan(self, outcome: Node, opening: Rows, grid: Grid) -> Enumeration | Driven:
        """The law of an amount that rests on the same draws as the roots."""
        grid.use(Method.CHAIN, opening.weights.tobytes(), len(opening) * len(self.rows), False)
        rows = opening.crossed(self.rows)
        if self.source is None:
            return Enumeration(outcome, self.chance, rows)
        driver = self.driver(grid)
        if isinstance(driver, TabulatedResult):
            driver = driver.for_figures(
                np.max([*rows.on_grid.values()] or [np.ones(len(rows))], axis=0)
            )
        return Driven(outcome, self.chance, rows, self.source, driver)


def listed_shock(roots: Sequence[Node], one_year: OneYearRules) -> Shock:
    """With every outcome of the year as a row, and no driver."""
    if is_joined(*roots) and (result := _year_result(roots)):
        return _listed_result(roots, result, one_year)
    sources = sources_of(roots)
    if not (sources.parents or sources.continuous or sources.totals):
        return _with_discrete_draws(sources.roots, Rows.single())
    sizes = (n for n in walk(*roots, stop=lambda n: n.op is Op.CLAIMS) if n.op is Op.DRAW)
    if not all(map(_is_discrete, sizes)) or tables_in(roots) or _reads_balance(*sources.totals):
        raise UnlistedError
    if result := _year_result(roots):
        return _listed_result(roots, result, one_year)
    if sources.parents or (totals := one_year.sums.listed(sources.totals)) is None:
        raise UnlistedError
    return _with_discrete_draws(sources.roots, totals)


def _listed_result(roots: Sequence[Node], result: Node, one_year: OneYearRules) -> Shock:
    try:
        masses = one_year.plan(result).point_masses(Grid(0, 0.0), np.ones(1))
    except DeclinedError:
        raise UnlistedError from None
    if (rows := Rows.of_point_masses(FIRST, masses)) is None:
        raise UnlistedError
    return _with_discrete_draws(through(roots, result, FIRST), rows)


def _is_discrete(draw: Node) -> bool:
    return (family := draw.law_spec.family) is None or family.is_count


def _with_discrete_draws(roots: Sequence[Node], known: Rows) -> Shock:
    sources = sources_of(roots)
    if len(known) * combination_count(sources.discrete) > MOST_LISTED_ROWS:
        raise UnlistedError
    rows, chance = combinations_of(sources.discrete)
    return Shock(sources.roots, known.crossed(rows), chance)


def shock_of(roots: Sequence[Node], one_year: OneYearRules) -> Shock:
    try:
        return _plain(roots, one_year)
    except DeclinedError:
        if (result := _year_result(roots)) is None:
            raise
    rest = sources_of(through(roots, result, FIRST))
    draws = [n for n in walk(result) if n.op is Op.DRAW and not is_random(n.args[0])]
    heaviest = min((law_of(draw).tail_index for draw in draws), default=math.inf)
    rows, chance = combinations_of(rest.discrete)
    return Shock(rest.roots, rows, chance, FIRST, one_year.plan(result), heaviest)


def _plain(roots: Sequence[Node], one_year: OneYearRules) -> Shock:
    if tables_in(roots):
        raise DeclinedError("a table's years move its balances by several amounts")
    sources = one_year.without_factors(sources_of(roots))
    if sources.parents or _reads_balance(*sources.totals):
        raise DeclinedError("the law of a year's claims is itself random, or follows a balance")
    roots, sums = one_year.sums.of(sources.roots, sources.totals)
    drivers: list[tuple[Node, Driver]] = [(d, LawDriver(law_of(d))) for d in sources.continuous]
    drivers += [(FIRST, s) for s in sums]
    most = _MOST_DRIVEN_ROWS if drivers else _MOST_ROWS
    if len(drivers) > 1 or combination_count(sources.discrete) > most:
        raise DeclinedError("a year moves its balances by several random amounts")
    rows, chance = combinations_of(discrete_in(roots, sources))
    if not drivers:
        return Shock(roots, rows, chance)
    source, driver = drivers[0]
    return Shock(roots, rows, chance, source, driver, driver.tail_index)


def _reads_balance(*nodes: Node) -> bool:
    return any(node.op is Op.PARAMETER for node in walk(*nodes))


def _year_result(roots: Sequence[Node]) -> Node | None:
    """The one amount through which a year's draws reach the balances, if there is one."""
    nodes = walk(*roots)
    carried = dependants(nodes, lambda node: node.op is Op.PARAMETER)
    random = dependants(nodes, is_draw) - carried
    candidates = [
        n for n in reversed(nodes) if n in random and n.claims is None and n.op is not Op.LAW
    ]
    if is_joined(*roots):  # Such books have no plan apart, though a sum may hold them apart.
        forms = (linear_form(node).terms.items() for node in reversed(nodes) if summands(node))
        sums = (LinearForm({x: w for x, w in terms if x in random}).node() for terms in forms)
        candidates = [*dict.fromkeys(filter(is_random, sums)), *candidates]
    for candidate in candidates[:_MOST_CANDIDATES]:
        within = set(filter(is_draw, walk(candidate)))
        others = set(filter(is_draw, walk(*through(roots, candidate, FIRST))))
        if all(map(is_categorical, others)) and others.isdisjoint(within):
            return candidate
    return None
