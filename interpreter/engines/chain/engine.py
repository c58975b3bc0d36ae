"""Plans for an amount that rests on carried balances, in a given year or in the steady state."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

from ...diagnostics import CedantError
from ...graph import build
from ...graph.joins import is_joined
from ...graph.linear import linear_form
from ...graph.node import Node, Op
from ...graph.walk import substitute, walk
from ...graph.years import no_steady_state, states_of, unrolled
from ..figure import Method
from ..one_year.rules import OneYearRules
from ..plans.plan import MixedPlan, Plan
from ..plans.refinement import Grid
from ..plans.sources import outcome_count, outcomes_of
from ..question import DeclinedError
from . import finite
from .carried import UNREACHED_FAULT, Carried
from .far_tail import DriftError
from .finite import Balances
from .gridded import Gridded, fit_for_a_grid
from .process import Move, Process, last_change
from .shocks import Shock, listed_shock, shock_of

_MOST_SCENARIOS = 64


class Chains:
    """Keeps the balances it has worked out, for other figures and other years."""

    def __init__(self, one_year: OneYearRules) -> None:
        self._one_year = one_year
        self._process = lru_cache(maxsize=64)(Process)
        self._shock = lru_cache(maxsize=256)(partial(shock_of, one_year=one_year))
        self._listed_shock = lru_cache(maxsize=64)(partial(listed_shock, one_year=one_year))
        self._gridded = Gridded(lambda move: self._shock(move.closings))
        self._on_grid = lru_cache(maxsize=64)(self._balances_on_grid)
        self._advanced = lru_cache(maxsize=512)(finite.advanced)
        self._settled = lru_cache(maxsize=256)(_settled)
        self.plan = lru_cache(maxsize=256)(self._plan)

    def _plan(self, amount: Node, year: int | None, listed: bool) -> Plan:
        """`listed` asks for the exact list of balances, and not a grid."""
        amount = linear_form(amount).node()
        states = states_of(amount)
        if not states:
            return self._one_year.plan(unrolled([amount], year or last_change([amount]) + 1)[0])
        if lasting := [n for n in walk(amount) if n.op is Op.DRAW and n.key.year is not None]:
            return self._each_scenario(amount, lasting[0], year, listed, len(lasting))
        process = self._process(tuple(states))
        last = year or process.settled_year(amount) + 1
        # Years are written out one at a time, so that a refusal comes before the work is done.
        coming = map(process.move, range(1, last))
        if listed:
            balances = self._listed(coming, year is None)
            shock = self._shock(tuple(process.within([amount], last)))
            count = len(balances.weights)
            return Carried(
                shock, lambda _: balances, f"all {count:,} states of its balances", False
            )
        moves = tuple(map(fit_for_a_grid, coming))
        shock = self._shock(tuple(process.within([amount], last)))

        def opening(grid: Grid) -> Balances:
            try:
                balances, own = self._on_grid(moves, year is None, grid.level, grid.tolerance)
            except DriftError as error:
                state = process.state(error.number, last - 1)
                raise CedantError(no_steady_state(state, None)) from None
            except CedantError:
                raise DeclinedError(UNREACHED_FAULT) from None
            grid.include(own)
            return balances

        return Carried(shock, opening, "its balances on a grid", year is None)

    def _each_scenario(
        self, amount: Node, draw: Node, year: int | None, listed: bool, lasting: int
    ) -> Plan:
        """A draw made once is no part of the chain: each of its outcomes has a chain of its own."""
        if draw.claims or is_joined(amount) or any(n.op is Op.DRAW for n in walk(draw.args[0])):
            raise DeclinedError(f"`{draw.key.name}` is drawn once for all years")
        if outcome_count(draw) ** lasting > _MOST_SCENARIOS:
            raise DeclinedError(f"`{draw.key.name}` is drawn once, and has too many outcomes")
        rows, chance = outcomes_of(draw)
        if chance is not build.ONE:
            raise DeclinedError(f"`{draw.key.name}` is drawn once for all years")
        fixed = (substitute(amount, {draw: build.constant(value)}) for value in rows.values[draw])
        return MixedPlan(draw.key.name, rows.weights, [self.plan(x, year, listed) for x in fixed])

    def _listed(self, moves: Iterable[Move], steady: bool) -> Balances:
        balances, move = finite.START, Move(())
        for move in moves:
            balances = self._advanced(balances, self._listed_shock(move.closings))
        if not (steady and move.closings):
            return balances
        if isinstance(
            found := self._settled(balances, self._listed_shock(move.closings)), DeclinedError
        ):
            raise found
        return found

    def _balances_on_grid(
        self, moves: Sequence[Move], steady: bool, level: int, tolerance: float
    ) -> tuple[Balances, Grid]:
        grid = Grid(level, tolerance)
        grid.use(Method.CHAIN, self, 0)
        return self._gridded.balances(moves, steady, grid), grid


def _settled(start: Balances, shock: Shock) -> Balances | DeclinedError:
    """Gives a refusal back as a value, so that it too is remembered."""
    try:
        return finite.settled(start, shock)[0]
    except DeclinedError as error:
        return error
