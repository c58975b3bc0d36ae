"""Outcomes of some draws as the rows of a table, each with its weight."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...diagnostics import CedantError
from ...graph import build
from ...graph.arrays import Array
from ...graph.derivative import derivative
from ...graph.evaluate import Year
from ...graph.node import Node
from .point_masses import NEGLIGIBLE, PointMasses
from .refinement import Reading

_MOST_LOST = 1e-10
"""A list of outcomes that leaves out more chance than this is not used."""


@dataclass(frozen=True)
class Rows:
    """Outcomes of some draws, and each row's weight. The rows of one case lie together."""

    values: Mapping[Node, Array]
    weights: Array
    cases: int = 1
    on_grid: Mapping[Node, Array] = field(default_factory=dict)
    """The variables whose values stand for a density, and the share of each row that does not."""
    lost: float = 0.0
    """Bounds the probability that the rows leave out, or put in the wrong row."""

    @staticmethod
    def single() -> "Rows":
        return Rows({}, np.ones(1))

    @staticmethod
    def one_case_each(values: Mapping[Node, Array], size: int) -> "Rows":
        """For the nodes of a quadrature."""
        return Rows(values, np.ones(size), size, dict.fromkeys(values, np.zeros(size)))

    @staticmethod
    def of_point_masses(variable: Node, masses: PointMasses) -> "Rows | None":
        """None unless they are the whole law."""
        kept = masses.placed > 0
        lost = abs(1 - masses.placed[kept].sum()) + masses.unplaced.sum()
        if lost > _MOST_LOST:
            return None
        return Rows(
            {variable: masses.values[kept]}, masses.placed[kept], lost=2 * lost + NEGLIGIBLE
        )

    def __len__(self) -> int:
        return len(self.weights)

    def crossed(self, other: "Rows") -> "Rows":
        """Each of these rows with each of the other's."""

        def both(own: Mapping[Node, Array], theirs: Mapping[Node, Array]) -> dict[Node, Array]:
            columns = {node: np.repeat(v, len(other)) for node, v in own.items()}
            return columns | {node: np.tile(v, len(self)) for node, v in theirs.items()}

        weights = np.outer(self.weights, other.weights).ravel()
        values, on_grid = both(self.values, other.values), both(self.on_grid, other.on_grid)
        return Rows(values, weights, self.cases, on_grid, self.lost + other.lost)

    def taken(self, which: Array) -> "Rows":
        """Some rows, perhaps many times each, as one case."""
        values, on_grid = ({n: v[which] for n, v in x.items()} for x in (self.values, self.on_grid))
        return Rows(values, self.weights[which], 1, on_grid, self.lost)

    def with_grid(self, variable: Node, values: Array, weights: Array, atomic: Array) -> "Rows":
        """The same rows with one more variable, which stands for a density but where `atomic`."""
        columns, on_grid = {**self.values, variable: values}, {**self.on_grid, variable: atomic}
        return Rows(columns, self.weights * weights, self.cases, on_grid, self.lost)

    def atomic_shares(self, amount: Node, year: Year) -> Array:
        """The share of each row in which the amount is on a point mass."""
        shares = np.ones(len(self))
        for variable, atomic in self.on_grid.items():
            shares *= np.where(year[derivative(amount, variable)] == 0, 1.0, atomic)
        return shares

    def by_case(self, shares: Array) -> Array:
        """Each row's item of a list that has one for each case."""
        return np.repeat(shares, len(self) // self.cases)

    def total(self, reading: Reading, weights: Array) -> Reading:
        """Each case's sum over its rows."""
        found = reading.mixed(weights, self.cases)
        if not self.lost:
            return found
        # The least is 1, as a chance may be 0 in every row and yet 1 in what is left out.
        largest = np.abs(reading.value[np.isfinite(reading.value)]).max(initial=1)
        return found._replace(noise=found.noise + self.lost * largest)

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
