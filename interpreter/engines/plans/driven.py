"""The plan that lists the discrete draws, and integrates over one driver in closed form."""

from functools import cached_property

import numpy as np

from ...graph import arrays, build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ..figure import Method
from ..question import DeclinedError
from .driver import Driver, expectation, two_points
from .plan import OUTCOME, Plan
from .refinement import Grid, Reading
from .rows import Rows, weighed

_CHANCE = build.parameter("the chance of a row")


class Driven(Plan):
    """In each row the outcome is a function of the node `source`, whose law is the driver's."""

    def __init__(
        self, outcome: Node, chance: Node, rows: Rows, source: Node, driver: Driver
    ) -> None:
        self.outcome, self.chance, self.rows = outcome, chance, rows
        self.source, self.driver = source, driver
        self.description = driver.description
        self._year = rows.year()
        self._composed: tuple[Node, Piecewise] | None = None

    @cached_property
    def pieces(self) -> list[Piecewise] | None:
        """The outcome and the chance, if they are piecewise polynomial."""
        known = {self.source: Piecewise.identity(len(self.rows))}
        if self.outcome is self.source and self.chance is build.ONE:
            return [known[self.source], Piecewise.flat(np.ones(len(self.rows)))]
        try:
            return analyse([self.outcome, self.chance], known, self._year, self.driver.support)
        except NotPiecewiseError:
            return None

    @property
    def slope(self) -> float | None:
        """The slope of the outcome, if it is one straight line in the driver."""
        if self.pieces is None or self.pieces[0].coefficients.shape != (1, 1, 2):
            return None
        line = self.pieces[0].coefficients[0, 0]
        return float(line[1]) if np.isfinite(line).all() and self.chance is build.ONE else None

    def composed(self, payoff: Node) -> Piecewise | None:
        """The payoff times the chance, as a function of the driver. Each level asks anew."""
        if self.pieces is None or (payoff is OUTCOME and self.chance is build.ONE):
            return self.pieces[0] if self.pieces else None
        if self._composed is None or self._composed[0] is not payoff:
            root = payoff if self.chance is build.ONE else payoff * _CHANCE
            known = dict(zip((OUTCOME, _CHANCE), self.pieces, strict=True))
            try:
                self._composed = payoff, analyse([root], known, self._year)[0]
            except NotPiecewiseError:
                return None
        return self._composed[1]

    def means(self, payoff: Node, grid: Grid) -> Reading:
        if (function := self.composed(payoff)) is None:
            return self._means_by_cells(payoff, grid)
        reading, faults = expectation(function, self.driver, grid)
        if not np.isnan(faults).all():
            at_fault = Year(len(self.rows), {**self.rows.values, self.source: faults})
            weights = np.where(np.isnan(faults), 0.0, self.rows.weights)
            weighed(at_fault, weights, self.chance, self.outcome)
        return reading.mixed(self.rows.weights, self.rows.cases)

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        if self._rising_lines is None:
            return super().probability(value, above, grid)
        start, slope = self._rising_lines
        x = arrays.subtract(np.array(value), start) / slope
        found = self.driver.partials(x[:, None], 0, grid)
        chances = (found.above[..., 0] if above else found.below[..., 0] + found.mass)[:, 0]
        noise = (2 * found.noise[..., 0] + found.blur)[:, 0] + self.driver.accuracy * abs(chances)
        total = Reading(chances, noise, np.abs(chances)).mixed(self.rows.weights)
        return float(total.value[0]), float(total.noise[0])

    @cached_property
    def lines(self) -> Array | None:
        """Each row's intercept and slope, if all are straight lines that run the same way."""
        if self.pieces is None or self.chance is not build.ONE:
            return None
        lines = self.pieces[0].coefficients
        straight = lines.shape[1:] == (1, 2) and np.isfinite(lines).all()
        return lines[:, 0].T if straight and (lines[..., 1] * lines[0, 0, 1]).min() > 0 else None

    @property
    def _rising_lines(self) -> Array | None:
        return self.lines if self.lines is not None and self.lines[1, 0] > 0 else None

    def guess(self, chance: float) -> float | None:
        if (value := self.driver.guess(chance)) is None:
            return None
        outcomes = Year(len(self.rows), {**self.rows.values, self.source: np.array(value)})
        return float(outcomes[self.outcome][self.rows.weights.argmax()])

    def _means_by_cells(self, payoff: Node, grid: Grid) -> Reading:
        outcomes, weights, last = self._cells(grid)
        values = Year(outcomes.size, {OUTCOME: outcomes.ravel()})[payoff]
        # Nothing is known of the payoff's growth beyond the last landmark.
        noise = np.where(last.ravel(), 10 * np.abs(values), 0.0)
        return Reading(values, noise, np.abs(values)).mixed(weights.ravel(), self.rows.cases)

    def points(self, grid: Grid) -> tuple[Array, Array]:
        outcomes, weights, _ = self._cells(grid)
        return outcomes.reshape(self.rows.cases, -1), weights.reshape(self.rows.cases, -1)

    def _cells(self, grid: Grid) -> tuple[Array, Array, Array]:
        """Outcomes and weights at points of the driver, and which stand for its far tail."""
        size = len(self.rows)
        cuts = np.union1d(self.driver.landmarks(grid), self.driver.atoms(grid))
        grid.use(Method.DIRECT, self, 3 * size * len(cuts))
        kinks = self.pieces[0] if self.pieces else Piecewise.identity(size)
        edges = kinks.split(np.tile(cuts, (size, 1))).edges
        moments, _, mass, _, _ = self.driver.cells(edges, grid)
        if np.isinf(moments[..., 1]).any() and self.pieces is None:
            raise DeclinedError("it is a curved function of an amount with no mean")
        edges = np.clip(edges, self.driver.low, self.driver.high)
        pairs, shares = two_points(edges, moments)
        x = np.concatenate([pairs, edges], axis=1)
        weights = np.concatenate([shares, mass], axis=1)
        weights = np.where(np.abs(weights) > 1e-18, weights * self.rows.weights[:, None], 0.0)
        inputs = {node: np.repeat(v, x.shape[1]) for node, v in self.rows.values.items()}
        year = Year(x.size, {**inputs, self.source: x.ravel()})
        weights, outcomes = weighed(year, weights.ravel(), self.chance, self.outcome)
        return outcomes, weights, (x > cuts[-1]) & np.isinf(self.driver.high)
