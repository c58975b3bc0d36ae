"""The chain on exactly the balances that can be reached, where the draws are discrete."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...graph.arrays import Array
from ..plans.point_masses import distinct, keys
from ..plans.refinement import ROUNDING
from ..plans.rows import Rows, weighed
from ..question import UnlistedError
from ..year_tables.engine import claims_listed
from .markov import Transitions
from .process import slot
from .shocks import MOST_LISTED_ROWS, Shock

_MOST_STATES = 20_000
_MOST_OPEN_ENDED = 2_000
"""Balances with no bound are followed this far, or until the long run has no use for more."""
_NEVER = 1e-30
_IDLE = 1e-15
"""The long run may spend this share of its years on states that have not been followed."""
MEMORY = 100
"""An error that is made each year is taken to be felt for this many years in the long run."""
_SOLVING = 1e-12
"""The relative rounding in the steady state of 100 states. It grows as their number squared."""


@dataclass(frozen=True, eq=False)
class Balances:
    """A law for the opening balances: a row for each state, and a column for each slot."""

    values: Array
    weights: Array
    noise: float = 0.0
    """Bounds the relative error of an expected value that a finer grid would not show."""
    lost: float = 0.0
    """Bounds the probability that is left out, or is on the wrong state."""

    def rows(self) -> Rows:
        kept = self.weights != 0
        return replace(state_rows(self.values[kept], self.weights[kept]), lost=self.lost)


START = Balances(np.zeros((1, 0)), np.ones(1))


def state_rows(values: Array, weights: Array, atomic: Array | None = None) -> Rows:
    """On a grid, `atomic` marks each balance that is a point mass, and stands for no density."""
    on_grid = {} if atomic is None else {slot(k): column for k, column in enumerate(atomic.T)}
    return Rows({slot(k): column for k, column in enumerate(values.T)}, weights, on_grid=on_grid)


def _closings(shock: Shock, opening: Array) -> tuple[Array, Array, Array]:
    """For each outcome of a year: the opening row, the closing balances and the chance."""
    if len(opening) * len(shock.rows) * max(claims_listed(shock.roots), 1) > MOST_LISTED_ROWS:
        raise UnlistedError
    rows = state_rows(opening, np.ones(len(opening))).crossed(shock.rows)
    chances, *closings = weighed(rows.year(), rows.weights, shock.chance, *shock.roots)
    kept = np.flatnonzero(chances)
    closing = np.reshape(closings, (len(closings), len(rows))).T[kept]
    return kept // len(shock.rows), closing, chances[kept]


def _merging_error(values: Array, merged: Array) -> float:
    with np.errstate(invalid="ignore"):
        gaps = np.abs(values - merged) / np.abs(values)
    return float(np.nan_to_num(gaps).max(initial=0))


def advanced(balances: Balances, shock: Shock) -> Balances:
    if not shock.roots:
        return START
    origins, closing, chances = _closings(shock, balances.values)
    first, state = distinct(closing)
    if len(first) > 10 * _MOST_STATES:
        raise UnlistedError
    weights = np.bincount(state, balances.weights[origins] * chances)
    noise = balances.noise + ROUNDING + _merging_error(closing, closing[first][state])
    likely = weights > _NEVER
    return Balances(closing[first[likely]], weights[likely], noise, balances.lost + shock.rows.lost)


def settled(start: Balances, shock: Shock) -> tuple[Balances, Transitions]:
    """Explores outwards from the start. Where that has no end, it stops once the rest is idle."""
    states = list(start.values)
    numbers = {key.tobytes(): k for k, key in enumerate(keys(start.values))}
    entries: list[Sequence[Array]] = []
    explored, target, merging, rounds = 0, 128, 0.0, 0
    must_close = False
    while True:
        while explored < len(states) and (explored < target or rounds < 2):
            origins, closing, chances = _closings(shock, np.array(states[explored:]))
            origins, explored, rounds = origins + explored, len(states), rounds + 1
            first, state = distinct(closing)
            found = []
            for key, row in zip(keys(closing[first]), closing[first], strict=True):
                found.append(numbers.setdefault(key.tobytes(), len(states)))
                if found[-1] == len(states):
                    states.append(row)
            merging = max(
                merging, _merging_error(closing, np.array([states[k] for k in found])[state])
            )
            entries.append((origins, np.array(found)[state], chances))
            if len(states) > _MOST_STATES:
                raise UnlistedError
        origins, targets, chances = map(np.concatenate, zip(*entries, strict=True))
        outside = targets >= explored
        if must_close and outside.any():
            raise UnlistedError
        if chances[outside].sum() < explored / 20 or not outside.any():
            chances = chances / np.bincount(origins, chances)[origins]
            targets = np.where(outside, origins, targets)
            chain = Transitions(origins, targets, chances, (explored, explored))
            weights = chain.limit(np.append(start.weights, np.zeros(explored - len(start.weights))))
            leak = np.abs(weights[origins[outside]]).sum()
            # Where much weight still leaves, more states are worth a look only if they are all.
            must_close = leak > 0.01 and explored > 500
            if leak < _IDLE:
                noise = start.noise + _SOLVING * max(1, (explored / 100) ** 2) + MEMORY * merging
                lost = start.lost + MEMORY * shock.rows.lost
                return Balances(np.array(states[:explored]), weights, noise, lost), chain
        if rounds > _MOST_OPEN_ENDED:
            raise UnlistedError
        target = 4 * explored
