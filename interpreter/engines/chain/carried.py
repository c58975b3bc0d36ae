"""The plan for an amount in a year whose opening balances have a known law."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError
from ...graph import build
from ...graph.arrays import Array
from ...graph.derivative import jumps
from ...graph.node import Node
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import substitute
from ..plans.driven import Driven
from ..plans.enumeration import Enumeration
from ..plans.extrapolation import Roughness
from ..plans.plan import OUTCOME, Plan
from ..plans.point_masses import PointMasses, keys
from ..plans.refinement import Grid, Reading
from ..plans.rows import Rows
from ..plans.unplaced import UnplacedMass
from ..question import DeclinedError
from .far_tail import FarTail
from .finite import Balances, state_rows
from .gridded import GriddedBalances
from .lines import refuse_bends_along
from .outcomes import atomic_draws, is_stepped, refuse_comparing
from .process import slot
from .shocks import Shock

_SAMPLE = 50
"""So many opening balances are enough to show what a year does to them all."""
_MOST_STEPS = 200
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
        self._searching = False
        self._stepped: dict[int, bool] = {}
        self._draws: dict[int, Rows] = {}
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
        if not (isinstance(balances, GriddedBalances) and np.isfinite(value).all()):
            return Reading(value, noise + balances.noise * np.nan_to_num(scale, posinf=0), scale)

        def from_each(openings: Array) -> Array:
            each = self._from_each(self._shock.roots[0], openings, grid.level)
            return each.means(payoff, Grid(grid.level, grid.tolerance)).value

        amount = substitute(payoff, {OUTCOME: self._shock.roots[0]})
        if balances.slopes and len(balances.axes) > 1:
            refuse_bends_along(balances.slopes, self._shock, [amount], balances.across_its_range())
        density, doubts = balances.density, []
        if self._is_stepped(amount, balances, grid):
            if density is None or (cuts := self._steps(amount, balances, grid)) is None:
                grid.roughen(Roughness.STEPPED)
            else:
                added, doubt = density.across(cuts, from_each)
                value = value + added
                doubts.append(doubt)
        if self._searching:
            return Reading(value, noise, scale)
        try:
            doubts += [mass.error(payoff, Grid(grid.level, grid.tolerance)) for mass in unplaced]
            if density and not grid.is_preliminary:
                doubts.append(density.missed_at_the_ends(from_each))
            long_run = float(value[0]) if self._steady else None
            for tail in self._tails(grid):
                added, doubt = tail.effect(from_each, long_run)
                value = value + added
                doubts.append(doubt)
        except CedantError:
            raise DeclinedError(UNREACHED_FAULT) from None
        return Reading(value, noise + balances.noise * scale + sum(doubts), scale)

    def _is_stepped(self, amount: Node, balances: GriddedBalances, grid: Grid) -> bool:
        """Any threshold on the outcome is as good as another, so the answer is kept."""
        tests = sum(len(jumps([amount], slot(k))) for k in range(len(balances.axes)))
        if tests and tests not in self._stepped:
            opening = balances.values[:: len(balances.values) // _SAMPLE + 1]
            refuse_comparing(self._shock, [amount], balances.across_its_range(), Grid(0, 0))
            self._stepped[tests] = is_stepped(self._shock, [amount], opening, Grid(grid.level, 0))
        return bool(tests) and self._stepped[tests]

    def _steps(self, amount: Node, balances: GriddedBalances, grid: Grid) -> Array | None:
        """The opening balances at which the amount jumps, where no driver smooths it."""
        if grid.level not in self._draws:
            opening = balances.values[:: len(balances.values) // _SAMPLE + 1]
            self._draws[grid.level] = atomic_draws(self._shock, opening, Grid(grid.level, 0))
        rows = self._draws[grid.level]
        try:
            (function,) = analyse([amount], {slot(0): Piecewise.identity(len(rows))}, rows.year())
        except NotPiecewiseError:
            return None
        cuts = np.unique(keys(function.breaks[np.isfinite(function.breaks)]))
        return cuts if len(cuts) <= _MOST_STEPS else None

    def for_searching(self) -> Plan:
        quick = copy(self)
        quick._searching = True
        return quick

    def points(self, grid: Grid) -> tuple[Array, Array]:
        self._refuse_a_blurred_table(grid)
        return self.listed(grid).points(grid)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        return self.listed(grid).point_masses(grid, shares)

    def unplaced(self, grid: Grid) -> list[UnplacedMass]:
        self._refuse_a_blurred_table(grid)
        return self._at(grid).unplaced

    def _refuse_a_blurred_table(self, grid: Grid) -> None:
        """A table answers for every threshold on the outcome."""
        if isinstance(balances := self._at(grid).balances, GriddedBalances):
            self._is_stepped(build.less(0, self._shock.roots[0]), balances, grid)

    def lost(self, grid: Grid) -> float:
        return min(float(np.nan_to_num(sum(t.chances.sum() for t in self._tails(grid)), nan=1)), 1)

    def _tails(self, grid: Grid) -> Sequence[FarTail]:
        balances = self._at(grid).balances
        return balances.tails if isinstance(balances, GriddedBalances) else ()
