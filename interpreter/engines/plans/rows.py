"""Outcomes of some draws as the rows of a table, each with its weight."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...diagnostics import CedantError
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node


@dataclass(frozen=True)
class Rows:
    """Outcomes of some draws, and each row's weight. The rows of one case lie together."""

    values: Mapping[Node, Array]
    weights: Array
    cases: int = 1

    @staticmethod
    def single() -> "Rows":
        return Rows({}, np.ones(1))

    @staticmethod
    def one_case_each(values: Mapping[Node, Array], size: int) -> "Rows":
        return Rows(values, np.ones(size), size)

    def __len__(self) -> int:
        return len(self.weights)

    def crossed(self, other: "Rows") -> "Rows":
        """Each of these rows with each of the other's."""
        values = {node: np.repeat(v, len(other)) for node, v in self.values.items()}
        values |= {node: np.tile(v, len(self)) for node, v in other.values.items()}
        return Rows(values, np.outer(self.weights, other.weights).ravel(), self.cases)

    def year(self) -> Year:
        return Year(len(self), self.values)


def weighed(year: Year, weights: Array, chance: Node, *nodes: Node) -> list[Array]:
    """The weights times the chance, then the nodes' values. A fault that can happen is raised."""
    if chance is not build.ONE:
        weights = weights * _possible(year, chance, weights)
    return [weights, *(_possible(year, node, weights) for node in nodes)]


def _possible(year: Year, node: Node, weights: Array) -> Array:
    values = year[node]
    if (faulty := np.isnan(values)).any():
        if (real := faulty & (weights != 0)).any():
            raise CedantError(year.fault(node, int(real.argmax())))
        return np.where(faulty, 0.0, values)
    return values
