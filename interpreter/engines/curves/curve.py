"""A distribution as a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...diagnostics import Diagnostic
from ...graph.arrays import Array
from ..figure import Method

_SLACK = 1e-12
"""A level that meets a step but for rounding, as 90% meets 70% + 20%, has reached it."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Each array has an item for each of the rising `amounts`."""

    amounts: Array
    beyond: Array
    """P[X > amount]"""
    exactly: Array
    """P[X = amount]"""
    errors: Array
    """Bounds the error of `beyond` and `at_most`. For a simulation, at 99.73% confidence."""
    method: Method
    reason: str
    """Which engine served, and why."""
    complete: bool = False
    """The amounts are all that can happen (or, in a simulation, all that did)."""
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def at_most(self) -> Array:
        """P[X <= amount]"""
        # A sum from the bottom keeps the digits of a small chance.
        return np.minimum(np.cumsum(self.exactly), 1.0) if self.complete else 1 - self.beyond

    @cached_property
    def probabilities(self) -> Array:
        """P[the amount before < X <= amount]. The last of `beyond` makes their sum up to 1."""
        return self.exactly if self.complete else -np.diff(self.beyond, prepend=1.0) + 0.0

    @property
    def error(self) -> float:
        return float(self.errors.max())

    def steps(self) -> tuple[Array, Array]:
        """The corners of the exceedance curve: each amount twice, with P[X >= x], then P[X > x]."""
        chances = np.column_stack([self.beyond + self.exactly, self.beyond]).ravel()
        return np.repeat(self.amounts, 2), np.minimum.accumulate(np.minimum(chances, 1.0))

    def quantile(self, level: float) -> float:
        """Read off the table, straight between its amounts. `VaR` gives one with a bound."""
        amounts, chances = self.steps()
        wanted = 1 - level + _SLACK
        at = min(int(np.searchsorted(-chances, -wanted)), len(chances) - 1)
        if at == 0 or at % 2 or self.complete or not np.isfinite(amounts[at - 1 : at + 1]).all():
            return float(amounts[at])
        share = (chances[at - 1] - wanted) / (chances[at - 1] - chances[at])
        return float(amounts[at - 1] + share * (amounts[at] - amounts[at - 1]))
