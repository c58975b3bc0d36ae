"""The plan that lists every combination of the discrete draws."""

import numpy as np

from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node
from .plan import OUTCOME, Plan
from .refinement import Grid, Reading
from .rows import Rows, weighed


class Enumeration(Plan):
    """`chance` multiplies each row's weight: it holds the probabilities that are random."""

    description = "enumeration"

    def __init__(self, outcome: Node, chance: Node, rows: Rows) -> None:
        self.cases = rows.cases
        self.weights, self.outcomes = weighed(rows.year(), rows.weights, chance, outcome)

    def means(self, payoff: Node, grid: Grid) -> Reading:
        values = Year(len(self.outcomes), {OUTCOME: self.outcomes})[payoff]
        return Reading(values, np.zeros(1), np.abs(values)).mixed(self.weights, self.cases)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        return self.outcomes.reshape(self.cases, -1), self.weights.reshape(self.cases, -1)
