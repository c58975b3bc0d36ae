"""The plan that lists the discrete draws, and integrates over one driver in closed form."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...graph import arrays, build
from ...graph.arrays import Array
from ...graph.derivative import derivative
from ...graph.evaluate import Year
from ...graph.node import Node
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import substitute
from .. import budget
from ..figure import Method
from ..question import DeclinedError
from .cells import NEVER, atomic_cells, edges_at, graded, kinks_of
from .driver import Driver, expectation, two_points
from .extrapolation import Roughness
from .plan import OUTCOME, Plan
from .point_masses import PointMasses
from .refinement import Grid, Reading
from .rows import Rows, weighed

_CHANCE = build.parameter("the chance of a row")
_MOST_ATOMS = 2_000
"""The heaviest point masses get a point of their own in a table. The rest join their cells."""
_MOST_ENTRIES, _FEW_KINKS = 400_000, 16
_FAR_TAIL = 10
"""Nothing is known of a curved payoff beyond the last landmark, so its part there, of a chance
below 1e-12, is taken to be out by this many times itself."""
_BESIDE = 1e-7
"""A relative distance that the language does not count as equal, to read each side of a jump."""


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
            budget.charge(budget.PIECES, len(self.rows))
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
        return self.rows.total(reading, self.rows.weights)

    def probability(self, value: float, above: bool, grid: Grid) -> tuple[float, float]:
        if self.lines is None:
            return super().probability(value, above, grid)
        start, slope = self.lines
        x = arrays.subtract(np.array(value), start) / slope
        budget.charge(budget.INTERVALS, len(x))
        found = self.driver.partials(x[:, None], 0, grid)
        higher, lower = (found.below, found.above) if self._falls else (found.above, found.below)
        chances = (higher[..., 0] if above else lower[..., 0] + found.mass)[:, 0]
        noise = (2 * found.noise[..., 0] + found.unplaced)[:, 0] + self.driver.accuracy * abs(
            chances
        )
        total = self.rows.total(Reading(chances, noise, np.abs(chances)), self.rows.weights)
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
    def _falls(self) -> bool:
        return self.lines is not None and bool(self.lines[1, 0] < 0)

    def guess(self, chance: float) -> float | None:
        if (value := self.driver.guess(1 - chance if self._falls else chance)) is None:
            return None
        outcomes = Year(len(self.rows), {**self.rows.values, self.source: np.array(value)})
        return float(outcomes[self.outcome][self.rows.weights.argmax()])

    def lost(self, grid: Grid) -> float:
        return self.rows.lost

    def _means_by_cells(self, payoff: Node, grid: Grid) -> Reading:
        """For a payoff that is no piecewise polynomial of the driver."""
        amount = substitute(payoff, {OUTCOME: self.outcome})
        roots = [amount, self.chance]
        kinks = kinks_of(roots, self.source, self.driver, self.rows, grid)
        cells = self._cells(kinks, grid)
        grid.roughen(Roughness.IRREGULAR)
        weights, values = weighed(cells.year(), cells.weights, self.chance, amount)
        far = cells.values[self.source] > self.driver.landmarks(grid)[-1]
        noise = np.where(far & np.isinf(self.driver.high), _FAR_TAIL * np.abs(values), 0.0)
        reading = cells.total(Reading(values, noise, np.abs(values)), weights)
        return reading._replace(noise=reading.noise + self._at_jumps(amount, kinks, grid))

    def _at_jumps(self, amount: Node, kinks: Array, grid: Grid) -> Array:
        """For each case, the driver's unplaced mass at each jump, times the jump."""
        unplaced = self.driver.partials(kinks, 0, grid).unplaced
        if not unplaced.any():
            return np.zeros(self.rows.cases)
        x = kinks[..., None] * (1 + _BESIDE * np.arange(-1, 2))
        rows = self.rows.taken(np.repeat(np.arange(len(x)), x[0].size))
        values = Year(x.size, {**rows.values, self.source: x.ravel()})[amount].reshape(x.shape)
        with np.errstate(invalid="ignore"):
            jumps = np.nan_to_num(np.abs(np.diff(values)).sum(axis=2), posinf=0.0)
        errors = (jumps * unplaced).sum(axis=1) * np.abs(self.rows.weights)
        return np.asarray(errors.reshape(self.rows.cases, -1).sum(axis=1))

    def points(self, grid: Grid) -> tuple[Array, Array]:
        cells = self._cells(self._kinks(grid), grid)
        weights, outcomes = weighed(cells.year(), cells.weights, self.chance, self.outcome)
        return outcomes.reshape(self.rows.cases, -1), weights.reshape(self.rows.cases, -1)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        rows = replace(self.rows, weights=self.rows.weights * self.rows.by_case(shares))
        most = max(_MOST_ENTRIES // len(rows), 1)
        found = atomic_cells(self._kinks(grid), self.source, self.driver, rows, grid, most)
        year = found.rows.year()
        weights, outcomes = weighed(year, found.rows.weights, self.chance, self.outcome)
        masses = weights * found.rows.atomic_shares(self.outcome, year)
        with np.errstate(invalid="ignore"):
            radii = np.nan_to_num(found.radii * np.abs(year[derivative(self.outcome, self.source)]))
        spread = found.radii > 0
        placed = PointMasses.exactly(outcomes[~spread], masses[~spread])
        return PointMasses.joined(
            [placed, PointMasses.spread(outcomes, masses * (radii > 0), radii)]
        )

    def _kinks(self, grid: Grid) -> Array:
        if self.pieces:
            return np.concatenate([function.breaks for function in self.pieces], axis=1)
        return kinks_of([self.outcome, self.chance], self.source, self.driver, self.rows, grid)

    def _cells(self, kinks: Array, grid: Grid) -> Rows:
        """A row for each point that stands for a cell of the driver, or is a point mass of it."""
        size, driver = len(self.rows), self.driver
        marks, atoms = driver.landmarks(grid), driver.point_masses(grid).heaviest(_MOST_ATOMS)
        if self.pieces is None and kinks.shape[1] <= _FEW_KINKS:
            kinks = graded(kinks, marks)
        grid.use(Method.DIRECT, self, 3 * size * (len(marks) + len(atoms) + kinks.shape[1]))
        edges = edges_at(kinks, marks, atoms)
        moments, _, mass, _, _ = driver.cells(edges, grid)
        if np.isinf(moments[..., 1]).any() and self.pieces is None:
            raise DeclinedError("it is a curved function of an amount with no mean")
        edges = np.clip(edges, driver.low, driver.high)
        pairs, shares = two_points(edges, moments)
        x, weights = np.concatenate([pairs, edges], axis=1), np.concatenate([shares, mass], axis=1)
        weights = np.where(np.abs(weights) > NEVER, weights, 0.0)
        rows = replace(
            self.rows.taken(np.repeat(np.arange(size), x.shape[1])), cases=self.rows.cases
        )
        atomic = np.tile(np.arange(x.shape[1]) >= pairs.shape[1], size)
        return rows.with_grid(self.source, x.ravel(), weights.ravel(), atomic)
