"""Weighted trials, and an error bound from the spread between their scramblings.

A sample has a row for each path and a column for each year observed. Row p belongs to scrambling
p % SCRAMBLINGS. Scramblings are independent; the rows of one, and the years of a row, are not.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from math import erfc, hypot, inf, log, sqrt
from typing import NamedTuple

import numpy as np
import scipy

from ....graph.arrays import Array
from ..sobol import SCRAMBLINGS
from .estimate import Doubt, SampleEstimate

STANDARD_ERRORS = 3
_ONE_SIDE = erfc(STANDARD_ERRORS / sqrt(2)) / 2
"""The chance that a figure lies beyond its bound on one side: 0.135%."""
UNSEEN = -log(_ONE_SIDE)
"""An event that no trial met may still be due this often, 6.6 times, in as many trials."""
_HANDFUL = 10
"""A variance that rests on fewer paths than this is warned of."""
_WORTH_A_CONTROL = 0.8
"""A control variate is used only if it narrows the spread to this share. Chance alone does that
once in several thousand, so choosing the narrower of two spreads does not flatter the bound."""
_BLOCK_ROWS = 512 * SCRAMBLINGS


@cache
def student(freedom: int) -> float:
    """The standard errors in a bound, when they are estimated with these degrees of freedom."""
    return float(scipy.special.stdtrit(max(freedom, 1), 1 - _ONE_SIDE))


def bound(spread: Array | float, jump: Array | float) -> Array:
    """Widens Student's bound, `spread`, for trials that move the estimate by `jump` each.

    Scramblings may all agree, or nearly, only because the point that would differ is rare. This has
    the form of the score interval for a Poisson count, and is UNSEEN jumps where the spread is 0.
    """
    half = UNSEEN / 2 * jump
    return np.asarray(half + np.hypot(half, spread))


class Control(NamedTuple):
    """The sample of an amount whose mean is known to within an error."""

    sample: Array
    mean: float
    error: float


class Effects(NamedTuple):
    """What the paths do to an estimate, to first order."""

    by_scrambling: Array
    """The sum of each scrambling's effects."""
    jump: float
    """From the least effect of a path to the greatest."""
    carrying: float
    """The number of paths on which the variance in effect rests."""


@dataclass(frozen=True)
class Trials:
    """The paths of a sample. With no `weights` they are equally likely."""

    paths: int
    weights: Array | None = None
    control: Control | None = None

    @cached_property
    def total(self) -> float:
        return self.paths if self.weights is None else float(self.weights.sum())

    @cached_property
    def heaviest(self) -> float:
        """The most probability that one path stands for."""
        return (1.0 if self.weights is None else float(self.weights.max())) / self.total

    @property
    def unseen(self) -> float:
        """The most probability that outcomes no path met are likely to hold."""
        return min(UNSEEN * self.heaviest, 1.0)

    def chances(self, sample: Array) -> Array:
        """The probability that each outcome stands for, in the sample's shape."""
        weights = 1.0 if self.weights is None else self.weights[:, None]
        return np.broadcast_to(weights / (self.total * sample.shape[1]), sample.shape)

    def weighted(self, function: Callable[..., Array], *samples: Array) -> Iterator[Array]:
        """Each path's weight times its mean of the function, a few rows at a time."""
        for start in range(0, self.paths, _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            values = function(*(sample[rows] for sample in samples))
            values = values.mean(axis=1) if values.shape[1] > 1 else values[:, 0]
            yield values if self.weights is None else values * self.weights[rows]

    def average(self, function: Callable[..., Array], *samples: Array) -> float:
        return sum(float(part.sum()) for part in self.weighted(function, *samples)) / self.total

    def size_of(self, sample: Array) -> float:
        """Roughly the mean size of its finite outcomes."""
        head = np.abs(sample[:_BLOCK_ROWS, 0])
        weights = None if self.weights is None else self.weights[:_BLOCK_ROWS]
        return float(np.average(np.where(head < inf, head, 0.0), weights=weights))

    def effects(self, influence: Callable[..., Array], *samples: Array) -> Effects:
        sums, second, fourth, low, high = np.zeros(SCRAMBLINGS), 0.0, 0.0, inf, -inf
        for effects in self.weighted(influence, *samples):
            whole = len(effects) // SCRAMBLINGS * SCRAMBLINGS
            sums += effects[:whole].reshape(-1, SCRAMBLINGS).sum(axis=0)
            sums[: len(effects) - whole] += effects[whole:]
            squares = np.square(effects)
            second += float(squares.sum())
            fourth += float(np.square(squares).sum())
            low, high = min(low, float(effects.min())), max(high, float(effects.max()))
        carrying = second * second / fourth if fourth else inf
        return Effects(sums[: self.paths] / self.total, (high - low) / self.total, carrying)

    def estimate(
        self, value: float, unit: float, influence: Callable[..., Array], *samples: Array
    ) -> SampleEstimate:
        """`influence` has mean 0, and gives each outcome's effect on the value in this `unit`."""
        effects = self.effects(influence, *samples)
        shift, spread = self.spread(effects.by_scrambling)
        error = float(bound(spread, effects.jump)) * abs(unit)
        doubt = Doubt.FEW_DOMINATE if effects.carrying < _HANDFUL else None
        return SampleEstimate(value + shift * unit, error, doubt)

    def spread(self, sums: Array) -> tuple[float, float]:
        """The control variate's correction to an estimate, and Student's bound on what remains.

        The slope is fitted between scramblings. That between single paths would be the wrong one
        for evenly spread points (Hickernell, Lemieux and Owen, 2005).
        """
        count, sums = len(sums), sums - sums.mean()
        plain = float(between_scramblings(sums))
        if self._regressor is None:
            return 0.0, plain
        controls, missed, doubt = self._regressor
        slope = float(sums @ controls)
        deviation = float(np.linalg.norm(sums - slope * controls)) / sqrt(count - 2)
        narrowed = student(count - 2) * deviation * hypot(sqrt(count), missed) + abs(slope) * doubt
        return (-slope * missed, narrowed) if narrowed < _WORTH_A_CONTROL * plain else (0.0, plain)

    @cached_property
    def _regressor(self) -> tuple[Array, float, float] | None:
        """The control's effects scaled to length 1, and on that scale its miss and its error."""
        if self.control is None or self.paths < SCRAMBLINGS:
            return None
        sample, known, error = self.control
        mean = self.average(lambda x: x, sample)
        effects = self.effects(lambda x: x - mean, sample)
        length = float(np.linalg.norm(effects.by_scrambling))
        # A line says little beyond the scramblings that it was fitted to.
        within = abs(mean - known) < between_scramblings(effects.by_scrambling) < inf
        if not within or effects.carrying < _HANDFUL:
            return None
        return effects.by_scrambling / length, (mean - known) / length, error / length


def between_scramblings(sums: Array) -> Array:
    """Student's bound on the total of independent sums, which lie along the first axis."""
    count = len(sums)
    variance = np.square(sums - sums.mean(axis=0)).sum(axis=0) * count / max(count - 1, 1)
    return np.asarray(student(count - 1) * np.sqrt(variance))
