"""The plan that lists every combination of the discrete draws."""

import numpy as np

from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node
from ..figure import Method
from .plan import OUTCOME, Plan
from .point_masses import PointMasses
from .refinement import Grid, Reading
from .rows import Rows, weighed


class Enumeration(Plan):
    """A finite list of outcomes, with the chance of each.

    `chance` multiplies each row's weight: it holds the probabilities that are random. `method` is
    the engine that made the rows.
    """

    description = "enumeration"

    def __init__(
        self, outcome: Node, chance: Node, rows: Rows, method: Method = Method.DIRECT
    ) -> None:
        self.outcome, self.rows, self._method = outcome, rows, method
        self.weights, self.outcomes = weighed(rows.year(), rows.weights, chance, outcome)

    def listed(self, grid: Grid) -> Plan:
        grid.methods.add(self._method)
        return self

    def means(self, payoff: Node, grid: Grid) -> Reading:
        self.listed(grid)
        values = Year(len(self.outcomes), {OUTCOME: self.outcomes})[payoff]
        return self.rows.total(Reading(values, np.zeros(1), np.abs(values)), self.weights)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        self.listed(grid)
        return self.outcomes.reshape(self.rows.cases, -1), self.weights.reshape(self.rows.cases, -1)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        atomic = self.rows.atomic_shares(self.outcome, self.rows.year())
        return PointMasses.exactly(self.outcomes, self.weights * self.rows.by_case(shares) * atomic)

    def lost(self, grid: Grid) -> float:
        return self.rows.lost
