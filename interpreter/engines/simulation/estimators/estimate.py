"""An estimate from a sample, and the reasons to doubt its error bound."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

FEW = 30
"""Fewer trials than this are too few for a count of them to be nearly normal."""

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
    FADING_TERM = auto()
    NOT_YET_TRIGGERED = auto()


@dataclass(frozen=True)
class SampleEstimate:
    value: float
    error: float
    doubt: Doubt | None = None
    scale: float = 0.0
    """The size against which the error is judged if the value itself is near 0."""


class UndefinedError(Exception):
    """The statistic has no value, or none that the sample can show."""

    def __init__(self, title: str, hint: str) -> None:
        super().__init__(title)
        self.title, self.hint = title, hint
