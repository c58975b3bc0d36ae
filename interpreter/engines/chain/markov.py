"""A transition matrix, and where it takes a distribution in the long run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...graph.arrays import Array
from ..question import DeclinedError

_SMALL, MOST_DENSE = 150, 2_100
_MOST_YEARS, _MOST_STEPS = 3_000, 500_000_000
_SETTLED = 2e-15
"""A year that moves less weight than this in all has moved only its rounding."""
_ILL_CONDITIONED = 1e8
"""A solution that enlarges its input by this much keeps only half of a float's digits."""
_STAYS_PUT, _SOLVING = 1e-12, 1e-15
"""The least chance of staying put that is no rounding; and the rounding in one solved weight."""
_SQUARINGS, _UNCHANGED, _NEVER = 70, 1e-13, 1e-30
"""Up to 2^70 years, until each weight is unchanged to this share, or is as good as none."""
_CYCLING = 1e-9
"""Weight that still moves after that, by far more than the squarings' rounding, is in a cycle."""


class CycleError(DeclinedError):
    def __init__(self) -> None:
        super().__init__("its balances go round a cycle, and never settle")


@dataclass(frozen=True, eq=False)
class Transitions:
    """Each entry takes a share of one opening state to one closing state."""

    origins: Array
    targets: Array
    chances: Array
    shape: tuple[int, int]

    @cached_property
    def matrix(self) -> Array:
        rows, columns = self.shape
        cells = np.bincount(self.origins * columns + self.targets, self.chances, rows * columns)
        return cells.reshape(self.shape)

    def after(self, weights: Array) -> Array:
        if self.shape[0] * self.shape[1] < 16 * len(self.chances):
            return np.asarray(weights @ self.matrix)
        return np.bincount(self.targets, weights[self.origins] * self.chances, self.shape[1])

    def limit(self, weights: Array) -> Array:
        """The limit from this start: where a balance can stick, the start matters."""
        size = self.shape[0]
        if size > MOST_DENSE:
            return self._limit_by_stepping(weights)
        solved = self._only_limit() if size > _SMALL else None
        return self._limit_by_squaring(weights) if solved is None else solved

    def _limit_by_stepping(self, weights: Array) -> Array:
        for _ in range(min(_MOST_YEARS, _MOST_STEPS // len(self.chances))):
            weights, before = self.after(weights), weights
            weights /= weights.sum()
            if np.abs(weights - before).sum() < _SETTLED:
                return weights
        raise DeclinedError("its balances settle too slowly")

    def _only_limit(self) -> Array | None:
        """The solution of the balance equations, if it is clear that every start leads to it."""
        size = self.shape[0]
        probe = np.cos(np.arange(size) ** 2)
        system = np.eye(size) - self.matrix.T + 1 / size
        try:
            weights, echo = np.linalg.solve(system, np.c_[np.full(size, 1 / size), probe]).T
        except np.linalg.LinAlgError:
            return None
        # A huge echo means a second solution, or nearly. A state that can stay put breaks cycles.
        if not (
            np.abs(echo).max() < _ILL_CONDITIONED and weights @ self.matrix.diagonal() > _STAYS_PUT
        ):
            return None
        weights = self._relative_to(int(weights.argmax()))
        return np.where(np.abs(weights) < _SOLVING, 0.0, weights)

    def _relative_to(self, likeliest: int) -> Array:
        """The same solution with small weights kept clear of the rounding in large ones.

        A remote balance is vast, so a mean feels a weight there that is mere rounding.
        """
        system = np.eye(self.shape[0]) - self.matrix.T
        system[likeliest] = wanted = np.arange(self.shape[0]) == likeliest
        weights = np.linalg.solve(system, wanted.astype(float))
        return np.asarray(weights / weights.sum())

    def _limit_by_squaring(self, start: Array) -> Array:
        matrix, weights = self.matrix, start
        for _ in range(_SQUARINGS):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
            matrix[np.abs(matrix) < 1e-100] = 0  # Subnormal numbers are slow.
            weights, before = start @ matrix, weights
            # A tiny chance that still doubles is a slow leak, and the limit is far off.
            if (np.abs(weights - before) <= _UNCHANGED * np.abs(weights) + _NEVER).all():
                break
        if np.abs(self.after(weights) - weights).sum() > _CYCLING:
            raise CycleError
        return np.asarray(weights)
