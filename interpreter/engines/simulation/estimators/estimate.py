"""An estimate, and its error from the influence of each path on it.

A sample has a row for each path and a column for each year observed. Rows are independent; the
years of one row need not be.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from math import sqrt

import numpy as np

from ....graph.arrays import Array

Z = 3.0
"""Errors are this many standard errors."""
UNSEEN = Z * Z
"""An event that no trial met may still be due this often in as many trials: the score bound."""
FEW = 30
_HANDFUL = 10
_BLOCK = 1 << 15

Reach = Callable[[int, float], float]
"""How far from a value the first (0) or second (1) amount might lie, beyond what was sampled."""


class Doubt(Enum):
    """Why an error may be too small."""

    NO_VARIETY = auto()
    LITTLE_VARIETY = auto()
    RARE_CONDITION = auto()
    FAR_LEVEL = auto()
    FEW_DOMINATE = auto()
    HEAVY_TAIL = auto()
    UNSETTLED = auto()


@dataclass(frozen=True)
class SampleEstimate:
    value: float
    error: float
    doubt: Doubt | None = None


class UndefinedError(Exception):
    """The statistic has no value, or none that the sample can show."""

    def __init__(self, title: str, hint: str) -> None:
        super().__init__(title)
        self.title, self.hint = title, hint


def blocks(*samples: Array) -> Iterator[list[Array]]:
    """The samples a few rows at a time, so that working on them takes no memory to speak of."""
    rows = max(_BLOCK // samples[0].shape[1], 1)
    for start in range(0, len(samples[0]), rows):
        yield [sample[start : start + rows] for sample in samples]


def average(function: Callable[..., Array], *samples: Array) -> float:
    return sum(float(function(*block).sum()) for block in blocks(*samples)) / samples[0].size


def with_error(value: float, influence: Callable[..., Array], *samples: Array) -> SampleEstimate:
    """`influence` has mean 0, and gives each outcome's first-order effect on the estimate."""
    second = fourth = 0.0
    for block in blocks(*samples):
        effects = influence(*block)
        squares = np.square(effects.mean(axis=1) if effects.shape[1] > 1 else effects)
        second += float(squares.sum())
        fourth += float(np.square(squares).sum())
    if fourth == 0:
        return SampleEstimate(value, 0.0)
    paths = len(samples[0])
    # The variance rests in effect on this many paths. Where they are few it is itself uncertain,
    # and the error widens as the score interval for a count of so many does.
    carrying = second * second / fourth
    half = Z / (2 * sqrt(carrying))
    error = Z * sqrt(second / paths / max(paths - 1, 1)) * (sqrt(1 + half * half) + half)
    return SampleEstimate(value, error, Doubt.FEW_DOMINATE if carrying < _HANDFUL else None)
