"""What the exact engines have in common: a plan takes the expected value of any payoff."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...graph import build
from ...graph.arrays import Array
from ...graph.node import Node
from ..question import DeclinedError
from .point_masses import PointMasses
from .refinement import Grid, Reading

if TYPE_CHECKING:
    from .unplaced import UnplacedMass

_COST = 128
"""Reading one case of many is as much work as this many points of a lattice."""

OUTCOME = build.parameter("the outcome")
"""Stands for a plan's amount in a payoff, such as `maximum(OUTCOME - 5, 0)`."""


class Plan(ABC):
    """The law of an amount, in each of one or more cases."""

    description: str
    """How it works, for `--verbose`."""

    @abstractmethod
    def means(self, payoff: Node, grid: Grid) -> Reading:
        """The expected payoff in each case."""

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        """That the outcome of a single case is above the value, or is not; and its noise."""
        event = build.less(value, OUTCOME) if above else build.at_most(OUTCOME, value)
        found = self.means(event, grid)
        return float(found.value[0]), float(found.noise[0])

    def excess(self, value: float, grid: Grid) -> tuple[float, float]:
        """The mean excess of a single case over the value, and its noise."""
        found = self.means(build.maximum(OUTCOME - value, 0), grid)
        return float(found.value[0]), float(found.noise[0])

    def points(self, grid: Grid) -> tuple[Array, Array]:
        """Outcomes and weights, a row for each case, that come closer to the law at each level."""
        raise DeclinedError("a year's result cannot be tabulated")

    @abstractmethod
    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        """Of the outcome, where each case has its share of the probability."""

    def lost(self, grid: Grid) -> float:
        """Bounds the probability that `points` leave out altogether."""
        return 0.0

    def unplaced(self, grid: Grid) -> Sequence["UnplacedMass"]:
        """Point masses that lie between the rows of the `listed` plan."""
        return ()

    def listed(self, grid: Grid) -> "Plan":
        """The plan that does the work at this level, where this one only stands for it."""
        return self

    def for_searching(self) -> "Plan":
        """One with the same readings, but without those parts of their noise that cost time."""
        return self

    def guess(self, chance: float) -> float | None:
        """Where to start looking for the outcome that is exceeded with this chance."""
        return None


class Cases(Plan):
    """Several plans of one case each, side by side."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans = plans
        self.description = plans[0].description

    def means(self, payoff: Node, grid: Grid) -> Reading:
        # A parameter that only chooses between a few laws gives the same plan many times over.
        grid.spend(_COST * len(set(self.plans)))
        distinct = {plan: plan.means(payoff, grid) for plan in dict.fromkeys(self.plans)}
        readings = [distinct[plan] for plan in self.plans]
        return Reading(*map(np.concatenate, zip(*readings, strict=True)))

    def points(self, grid: Grid) -> tuple[Array, Array]:
        distinct = {plan: plan.points(grid) for plan in dict.fromkeys(self.plans)}
        tables = [distinct[plan] for plan in self.plans]
        shape = len(tables), max(values.shape[1] for values, _ in tables)
        outcomes, weights = np.zeros(shape), np.zeros(shape)
        for row, (values, masses) in enumerate(tables):
            outcomes[row, : values.shape[1]], weights[row, : values.shape[1]] = values, masses
        return outcomes, weights

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        cases = zip(self.plans, shares[:, None], strict=True)
        return PointMasses.joined([plan.point_masses(grid, share) for plan, share in cases])


class MixedPlan(Plan):
    """One plan for each outcome of a discrete draw."""

    def __init__(self, name: str, weights: Array, plans: Sequence[Plan]) -> None:
        self._weights, self._cases = weights, Cases(plans)
        self.description = f"{plans[0].description}, for each outcome of `{name}`"

    def means(self, payoff: Node, grid: Grid) -> Reading:
        return self._cases.means(payoff, grid).mixed(self._weights)

    def cases(self, grid: Grid) -> tuple[Plan, Array]:
        """The plan with a case for each outcome, and their weights."""
        return self._cases, self._weights

    def points(self, grid: Grid) -> tuple[Array, Array]:
        outcomes, weights = self._cases.points(grid)
        return outcomes.reshape(1, -1), (weights * self._weights[:, None]).reshape(1, -1)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        return self._cases.point_masses(grid, shares * self._weights)
