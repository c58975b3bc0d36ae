"""What unplaced point masses in a plan's rows can do to a figure.

The rows of a chain are balances on a grid, and those of two sums are values of the outer one. A
point mass between two rows is shared between them, which is exact for a payoff that is straight
there. Its error is therefore bounded by the payoff's second differences near it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...diagnostics import CedantError
from ...graph import build
from ...graph.arrays import Array
from ...graph.derivative import jumps
from ...graph.node import Node, Op
from ...graph.walk import rewrite, substitute
from ..question import DeclinedError
from .plan import OUTCOME, Plan
from .refinement import Grid

NEIGHBOURS = np.arange(-2, 3)[:, None]
"""Sharing is repeated, by each claim or in each year, so two rows on either side are looked at."""


@dataclass
class UnplacedMass:
    """A chance, for each of some rows, that the row's `variable` is really a point mass nearby."""

    outcome: Node
    variable: Node
    masses: Array
    places: Array
    """For each of the NEIGHBOURS, the variable's value there from each row."""
    plan: Callable[[Node, Array], Plan]
    """For an outcome and values of the variable, a plan with a case of weight 1 for each row."""
    _plans: dict[Node, list[Plan]] = field(default_factory=dict)
    _crossing: dict[Node, float] = field(default_factory=dict)

    def error(self, payoff: Node, grid: Grid) -> float:
        """Of the expected payoff."""
        error = self._bends(self.outcome, payoff, grid)
        for jump in self._hidden_jumps:
            if crossing := self._crossed(jump, grid):
                error += crossing * self._height(jump, payoff, grid)
        return error

    def hidden_chance(self, grid: Grid) -> float:
        """The mass near a jump of the outcome that no row need show."""
        return sum(self._crossed(jump, grid) for jump in self._hidden_jumps)

    def plans(self, outcome: Node) -> list[Plan]:
        if outcome not in self._plans:
            self._plans[outcome] = [self.plan(outcome, values) for values in self.places]
        return self._plans[outcome]

    def _bends(self, outcome: Node, payoff: Node, grid: Grid) -> float:
        x, y = self.places, np.array([p.means(payoff, grid).value for p in self.plans(outcome)])
        with np.errstate(invalid="ignore", divide="ignore"):
            share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
            gaps = np.abs(y[1:-1] - y[:-2] - share * (y[2:] - y[:-2]))
        return 2 * float(np.nan_to_num(gaps, posinf=0.0).sum(axis=0) @ self.masses)

    @cached_property
    def _unchecked(self) -> Node:
        return rewrite([self.outcome], lambda n: n.op is Op.REQUIRE, lambda _, args: args[0])[0]

    @cached_property
    def _hidden_jumps(self) -> list[Node]:
        """An equation, or a band between two inequalities, can lie wholly between two rows."""
        found = jumps([self._unchecked], self.variable)
        tests = [node for node in found if node.op is not Op.FLOOR and not node.claims]
        several = sum(test.op is Op.LESS for test in tests) > 1
        return [test for test in tests if several or test.op is Op.EQUAL]

    def _crossed(self, jump: Node, grid: Grid) -> float:
        if jump not in self._crossing:
            sides = [jump.args, jump.args[::-1]] if jump.op is Op.EQUAL else [jump.args]
            bends = (self._bends(build.less(*side), OUTCOME, grid) for side in sides)
            self._crossing[jump] = max(bends)
        return self._crossing[jump]

    def _height(self, jump: Node, payoff: Node, grid: Grid) -> float:
        """The most that the expected payoff of any row changes if the test goes the other way."""
        forced = (substitute(self._unchecked, {jump: truth}) for truth in (build.ONE, build.ZERO))
        try:
            held, failed = (self.plan(x, self.places[2]).means(payoff, grid).value for x in forced)
        except CedantError:
            raise DeclinedError(
                "a threshold may lie on a point mass that is off its grid"
            ) from None
        return float(np.nan_to_num(np.abs(held - failed)).max())
