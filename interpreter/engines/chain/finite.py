"""The chain on exactly the balances that can be reached, where the draws are discrete."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...graph.arrays import Array
from ..plans.rows import Rows, weighed
from ..plans.sources import combination_count, combinations_of, sources_of
from ..question import UnlistedError
from ..year_tables.engine import claims_listed
from .markov import Transitions
from .process import Move, slot

_MOST_STATES = 20_000
_MOST_OPEN_ENDED = 2_000
"""Balances with no bound are followed this far, or until the long run has no use for more."""
_MOST_ROWS = 2_000_000
_NEVER = 1e-30


@dataclass(frozen=True, eq=False)
class Balances:
    """A law for the opening balances: a row for each state, and a column for each slot."""

    values: Array
    weights: Array
    noise: float = 0.0
    """Bounds the relative error of an expected value that a finer grid would not show."""

    def rows(self) -> Rows:
        kept = self.weights != 0
        return state_rows(self.values[kept], self.weights[kept])


START = Balances(np.zeros((1, 0)), np.ones(1))


def state_rows(values: Array, weights: Array) -> Rows:
    return Rows({slot(k): column for k, column in enumerate(values.T)}, weights)


class _Lister:
    """Lists what one move does to any opening balances."""

    def __init__(self, move: Move) -> None:
        sources = sources_of(move.closings)
        if sources.parents or sources.continuous or sources.totals:
            raise UnlistedError
        if combination_count(sources.discrete) > _MOST_ROWS:
            raise UnlistedError
        self._closings = sources.roots
        self._claims = max(claims_listed(sources.roots), 1)
        self._draws, self._chance = combinations_of(sources.discrete)

    def __call__(self, opening: Array) -> tuple[Array, Array, Array]:
        """For each outcome: the opening row, the closing balances and the chance."""
        if len(opening) * len(self._draws) * self._claims > _MOST_ROWS:
            raise UnlistedError
        rows = state_rows(opening, np.ones(len(opening))).crossed(self._draws)
        chances, *closings = weighed(rows.year(), rows.weights, self._chance, *self._closings)
        kept = np.flatnonzero(chances)
        closing = np.reshape(closings, (len(closings), len(rows))).T[kept]
        return kept // len(self._draws), closing, chances[kept]


def keys(values: Array) -> Array:
    """Balances that differ by rounding alone are one state."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**38), exponents - 38) + 0.0)


def distinct(values: Array) -> tuple[Array, Array]:
    """The first row of each state, and the state of each row."""
    rounded, axis = (keys(values[:, 0]), None) if values.shape[1] == 1 else (keys(values), 0)
    _, first, state = np.unique(rounded, return_index=True, return_inverse=True, axis=axis)
    return first, state.ravel()


def _blur(values: Array, merged: Array) -> float:
    with np.errstate(invalid="ignore"):
        gaps = np.abs(values - merged) / np.abs(values)
    return float(np.nan_to_num(gaps).max(initial=0))


def advanced(balances: Balances, move: Move) -> Balances:
    if not move.closings:
        return START
    origins, closing, chances = _Lister(move)(balances.values)
    first, state = distinct(closing)
    if len(first) > 10 * _MOST_STATES:
        raise UnlistedError
    weights = np.bincount(state, balances.weights[origins] * chances)
    noise = balances.noise + 1e-15 + _blur(closing, closing[first][state])
    likely = weights > _NEVER
    return Balances(closing[first[likely]], weights[likely], noise)


def settled(start: Balances, move: Move) -> tuple[Balances, Transitions]:
    """Explores outwards from the start. Where that has no end, it stops once the rest is idle."""
    lister, states = _Lister(move), list(start.values)
    numbers = {key.tobytes(): k for k, key in enumerate(keys(start.values))}
    entries: list[Sequence[Array]] = []
    explored, target, blur, rounds = 0, 128, 0.0, 0
    while True:
        while explored < len(states) and (explored < target or rounds < 2):
            origins, closing, chances = lister(np.array(states[explored:]))
            origins, explored, rounds = origins + explored, len(states), rounds + 1
            first, state = distinct(closing)
            found = []
            for key, row in zip(keys(closing[first]), closing[first], strict=True):
                found.append(numbers.setdefault(key.tobytes(), len(states)))
                if found[-1] == len(states):
                    states.append(row)
            blur = max(blur, _blur(closing, np.array([states[k] for k in found])[state]))
            entries.append((origins, np.array(found)[state], chances))
            if len(states) > _MOST_STATES:
                raise UnlistedError
        origins, targets, chances = map(np.concatenate, zip(*entries, strict=True))
        outside = targets >= explored
        if chances[outside].sum() < explored / 20 or not outside.any():
            targets = np.where(outside, origins, targets)
            chain = Transitions(origins, targets, chances, (explored, explored))
            weights = chain.limit(np.append(start.weights, np.zeros(explored - len(start.weights))))
            if (leak := np.abs(weights[origins[outside]]).sum()) > 0.01 and explored > 500:
                raise UnlistedError
            if leak < 1e-15:
                noise = start.noise + 1e-12 * max(1, (explored / 100) ** 2) + 100 * blur
                return Balances(np.array(states[:explored]), weights, noise), chain
        if rounds > _MOST_OPEN_ENDED:
            raise UnlistedError
        target = 4 * explored
