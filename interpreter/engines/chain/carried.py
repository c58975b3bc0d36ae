"""The plan for an amount in a year whose opening balances have a known law."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError
from ...graph.arrays import Array
from ...graph.node import Node
from ..plans.driven import Driven
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid, Reading
from ..plans.unplaced import UnplacedMass
from ..question import DeclinedError
from .far_tail import FarTail
from .finite import Balances, state_rows
from .gridded import GriddedBalances
from .process import slot
from .shocks import Shock

UNREACHED_FAULT = "a fault lies at a balance that may never arise"


class _Level(NamedTuple):
    balances: Balances
    plan: Enumeration | Driven
    unplaced: list[UnplacedMass]
    used: Grid


class Carried(Plan):
    """One year's draws, on the law of the balances that the year opens with."""

    def __init__(
        self, shock: Shock, opening: Callable[[Grid], Balances], description: str, steady: bool
    ) -> None:
        self._shock, self._opening, self.description = shock, opening, description
        self._steady = steady
        self._levels: dict[int, _Level] = {}

    def _at(self, grid: Grid) -> _Level:
        if grid.level not in self._levels:
            own = Grid(grid.level, grid.tolerance)
            balances = self._opening(own)
            plan = self._shock.plan(self._shock.roots[0], balances.rows(), own)
            unplaced = list(self._unplaced(balances, grid.level))
            self._levels[grid.level] = _Level(balances, plan, unplaced, own)
        grid.include(self._levels[grid.level].used)
        return self._levels[grid.level]

    def _unplaced(self, balances: Balances, level: int) -> Iterator[UnplacedMass]:
        if not isinstance(balances, GriddedBalances):
            return
        for number, states, masses, neighbours in balances.around_unplaced():

            def plan(outcome: Node, values: Array, k: int = number, at: Array = states) -> Plan:
                return self._from_each(outcome, np.c_[at[:, :k], values, at[:, k + 1 :]], level)

            yield UnplacedMass(self._shock.roots[0], slot(number), masses, neighbours, plan)

    def _from_each(self, outcome: Node, openings: Array, level: int) -> Plan:
        rows = replace(state_rows(openings, np.ones(len(openings))), cases=len(openings))
        return self._shock.plan(outcome, rows, Grid(level, 0.0))

    def listed(self, grid: Grid) -> Plan:
        return self._at(grid).plan

    def means(self, payoff: Node, grid: Grid) -> Reading:
        balances, plan, unplaced, _ = self._at(grid)
        value, noise, scale = plan.means(payoff, grid)
        if not np.isfinite(value).all():
            return Reading(value, noise, scale)

        def from_each(openings: Array) -> Array:
            each = self._from_each(self._shock.roots[0], openings, grid.level)
            return each.means(payoff, Grid(grid.level, grid.tolerance)).value

        try:
            doubts = [mass.error(payoff, Grid(grid.level, grid.tolerance)) for mass in unplaced]
            long_run = float(value[0]) if self._steady else None
            doubts += [tail.error(from_each, long_run) for tail in self._tails(grid)]
        except CedantError:
            raise DeclinedError(UNREACHED_FAULT) from None
        return Reading(value, noise + balances.noise * scale + sum(doubts), scale)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        return self.listed(grid).points(grid)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        return self.listed(grid).point_masses(grid, shares)

    def unplaced(self, grid: Grid) -> list[UnplacedMass]:
        return self._at(grid).unplaced

    def lost(self, grid: Grid) -> float:
        return min(float(np.nan_to_num(sum(t.chances.sum() for t in self._tails(grid)), nan=1)), 1)

    def _tails(self, grid: Grid) -> Sequence[FarTail]:
        balances = self._at(grid).balances
        return balances.tails if isinstance(balances, GriddedBalances) else ()
