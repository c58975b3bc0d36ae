"""Reads a plan's chances at many amounts at once, on one grid."""

from typing import NamedTuple

import numpy as np

from ...distributions.discrete import Discrete
from ...graph import arrays
from ...graph.arrays import Array
from ...graph.piecewise import polynomial
from ...graph.scalar import EQUALITY
from ..plans.driven import Driven
from ..plans.enumeration import Enumeration
from ..plans.extrapolation import Roughness
from ..plans.parts import parts_of
from ..plans.plan import Plan
from ..plans.point_masses import PointMasses
from ..plans.refinement import Grid, GridTooLargeError
from .amounts import merged

_MOST_POINTS = 3_000_000
"""The points at which one reading may look up its drivers."""


class Chances(NamedTuple):
    beyond: Array
    exactly: Array
    noise: Array


def chances(plan: Plan, amounts: Array, grid: Grid) -> Chances:
    beyond, exactly, noise = _chances(plan, np.ones(1), amounts, grid)
    for part, weights in parts_of(plan, np.ones(1), grid, within=True):
        share = float(np.abs(weights).sum())
        # Rows that stand for a density cross an amount one at a time.
        grid.roughen(Roughness.IRREGULAR, part.listed(grid) is not part)
        noise = noise + share * part.lost(grid)
        for mass in part.unplaced(grid):
            # What lies between the two readings is all that the unplaced mass can be read as.
            low, *_, high = mass.plans(mass.outcome)
            down, up = (_chances(each, mass.masses, amounts, grid).beyond for each in (low, high))
            noise = noise + share * (np.abs(up - down) + mass.hidden_chance(grid))
    return Chances(beyond, exactly, noise)


def _chances(plan: Plan, shares: Array, amounts: Array, grid: Grid) -> Chances:
    found, work = [], 0
    for part, weights in parts_of(plan, shares, grid):
        if isinstance(part, Driven) and _is_straight(part):
            ramps = _Ramps(part, weights)
            work = _afforded(work + ramps.slopes.size * len(amounts))
            found.append(ramps.chances(amounts, grid))
            continue
        values, masses = part.points(grid)
        work = _afforded(work + values.size)
        beyond, exactly, noise = _of_points(values, masses * weights[:, None], amounts)
        if grid.approximate:
            grid.roughen(Roughness.IRREGULAR)
            noise = part.point_masses(grid, weights).unplaced_near(amounts)
        found.append(Chances(beyond, exactly, noise))
    return Chances(*np.sum(found, axis=0))


def points(plan: Plan, grid: Grid) -> tuple[Array, Array]:
    """Rising outcomes, and weights that come closer to the law at each level."""
    tables = [(*part.points(grid), weights) for part, weights in parts_of(plan, np.ones(1), grid)]
    values = np.concatenate([values.ravel() for values, _, _ in tables])
    return merged(values, np.concatenate([(m * w[:, None]).ravel() for _, m, w in tables]))


def _afforded(work: int) -> int:
    if work > _MOST_POINTS:
        raise GridTooLargeError
    return work


def is_list(plan: Plan, grid: Grid) -> bool:
    """Whether the plan's points are its outcomes themselves, and stand for no density."""
    listed = all(isinstance(part, Enumeration) for part, _ in parts_of(plan, np.ones(1), grid))
    return listed and not grid.approximate


def _is_straight(plan: Driven) -> bool:
    if plan.pieces is None:
        return False
    outcome, chance = plan.pieces
    return outcome.degree <= 1 and chance.degree == 0 and chance.breaks.shape[1] == 0


def _of_points(values: Array, weights: Array, amounts: Array, noise: float = 0.0) -> Chances:
    known = ~np.isnan(values) & ~np.isnan(weights)
    law = Discrete(np.r_[0.0, values[known]], np.r_[0.0, weights[known]])
    return Chances(law.above(amounts), law.mass(amounts), np.full(len(amounts), noise))


class _Ramps:
    """An outcome that is straight between kinks. Each piece passes an amount at most once, and
    the driver's own chances at those places are the outcome's."""

    def __init__(self, plan: Driven, cases: Array) -> None:
        assert plan.pieces is not None
        self._driver, (self._outcome, chance) = plan.driver, plan.pieces
        weights = plan.rows.weights * np.repeat(cases, len(plan.rows) // len(cases))
        self._weights = np.nan_to_num(weights * chance.coefficients[:, 0, 0])[:, None]
        lines = self._outcome.terms(1)
        self._levels = lines[..., 0]
        slopes = np.where(np.isfinite(lines).all(axis=2), lines[..., 1], 0.0)
        self._flat = slopes == 0
        self._sloping = np.flatnonzero(~self._flat.all(axis=0))
        self.slopes = slopes[:, self._sloping]

    def chances(self, amounts: Array, grid: Grid) -> Chances:
        edges, weights = self._outcome.edges, self._weights
        moments, noise, mass, _, unplaced = self._driver.intervals(edges, 0, grid)
        shares = moments[..., 0]
        values = np.hstack([self._levels, self._outcome.at])
        masses = np.hstack([np.where(self._flat, shares, 0.0), mass[:, 1:-1]]) * weights
        rounding = float((noise[..., 0] * np.abs(weights)).sum())
        found = [_of_points(values, masses, amounts, rounding)]
        if unplaced.any():
            found.append(self._at_breaks(amounts, unplaced[:, 1:-1] * np.abs(weights)))
        if self._sloping.size:
            found.append(self._on_slopes(amounts, shares, grid))
        return Chances(*np.sum(found, axis=0))

    def _at_breaks(self, amounts: Array, unplaced: Array) -> Chances:
        """Unplaced mass at a break may be read as the value there, or as that on either side."""
        breaks, lines = self._outcome.breaks, self._outcome.coefficients
        sides = [
            polynomial(lines[:, :-1], breaks),
            self._outcome.at,
            polynomial(lines[:, 1:], breaks),
        ]
        low, high = np.min(sides, axis=0).ravel(), np.max(sides, axis=0).ravel()
        radii = (high - low) / 2 + EQUALITY * np.maximum(np.abs(low), np.abs(high))
        masses = np.where(np.isfinite(radii), unplaced.ravel(), 0.0)
        noise = PointMasses.spread((low + high) / 2, masses, radii).unplaced_near(amounts)
        return Chances(0 * noise, 0 * noise, noise)

    def _on_slopes(self, amounts: Array, shares: Array, grid: Grid) -> Chances:
        edges, pieces = self._outcome.edges, self._sloping
        ends = self._driver.partials(edges, 0, grid)
        low, high = edges[:, pieces, None], edges[:, pieces + 1, None]
        slopes = self.slopes[..., None]
        with np.errstate(all="ignore"):
            places = arrays.subtract(amounts, self._levels[:, pieces, None]) / slopes
            after, before = arrays.less(low, places) == 1, arrays.less(places, high) == 1
        within = after & before & (slopes != 0)
        at = self._driver.partials(
            np.where(within, places, np.inf).reshape(len(edges), -1), 0, grid
        )
        below, above, mass, noise = (part.reshape(places.shape) for part in at[:4])
        up_to_low = (ends.below[..., 0] + ends.mass)[:, pieces, None]
        from_high = (ends.above[..., 0] + ends.mass)[:, pieces + 1, None]
        part = np.where(slopes > 0, above - from_high, below - up_to_low)
        whole = np.where(slopes > 0, ~after, ~before) & (slopes != 0)
        beyond = np.where(within, part, whole * shares[:, pieces, None])
        unplaced = np.broadcast_to(at.unplaced, at.mass.shape).reshape(places.shape)
        weights = self._weights[..., None]
        terms = (
            beyond * weights,
            within * mass * weights,
            within * (noise + unplaced) * np.abs(weights),
        )
        return Chances(*(term.sum(axis=(0, 1)) for term in terms))
