"""The statistics that the engines work out, and the shape of each."""

from enum import Enum, auto
from typing import Literal, NamedTuple


class Measure(Enum):
    MEAN = "E"
    CONDITIONAL_MEAN = "E given"
    SD = "SD"
    VARIANCE = "Var"
    CV = "CV"
    SKEW = "Skew"
    COVARIANCE = "Cov"
    PROBABILITY = "P"
    VAR = "VaR"
    TVAR = "TVaR"
    DISTORTED = "distorted mean"
    CO_TVAR = "co-TVaR"
    DISTORTED_SHARE = "share of a distorted mean"

    @property
    def shape(self) -> "Shape":
        return _SHAPES[self]


class Takes(Enum):
    """What an argument of a statistic is."""

    AMOUNT = auto()
    CONDITION = auto()
    LEVEL = auto()
    DISTORTION = auto()  # A function of `build.CHANCE`.


class Shape(NamedTuple):
    usage: str | None
    """How a file writes it, where it has a name of its own."""
    takes: tuple[Takes, ...]
    order: int
    """The moment that must be finite for it to be."""
    unit: Literal["as the amount", "ratio", "plain"]
    sign: Literal["as the amount", "never negative", "either"]

    @property
    def outcomes(self) -> int:
        """How many of its arguments, the first ones, are random."""
        return sum(argument in (Takes.AMOUNT, Takes.CONDITION) for argument in self.takes)


_X, _CONDITION, _LEVEL = Takes.AMOUNT, Takes.CONDITION, Takes.LEVEL
_SHAPES = {
    Measure.MEAN: Shape("E[x]", (_X,), 1, "as the amount", "as the amount"),
    Measure.CONDITIONAL_MEAN: Shape(None, (_X, _CONDITION), 1, "as the amount", "as the amount"),
    Measure.SD: Shape("SD[x]", (_X,), 2, "as the amount", "never negative"),
    Measure.VARIANCE: Shape("Var[x]", (_X,), 2, "plain", "never negative"),
    Measure.CV: Shape("CV[x]", (_X,), 2, "ratio", "as the amount"),
    Measure.SKEW: Shape("Skew[x]", (_X,), 3, "plain", "either"),
    Measure.COVARIANCE: Shape("Cov[x, y]", (_X, _X), 1, "plain", "either"),
    Measure.PROBABILITY: Shape("P[condition]", (_CONDITION,), 0, "ratio", "never negative"),
    Measure.VAR: Shape("VaR[x, 99.5%]", (_X, _LEVEL), 0, "as the amount", "as the amount"),
    Measure.TVAR: Shape("TVaR[x, 99%]", (_X, _LEVEL), 1, "as the amount", "as the amount"),
    Measure.DISTORTED: Shape(None, (_X, Takes.DISTORTION), 1, "as the amount", "as the amount"),
    Measure.CO_TVAR: Shape(None, (_X, _X, _LEVEL), 1, "as the amount", "as the amount"),
    Measure.DISTORTED_SHARE: Shape(
        None, (_X, _X, Takes.DISTORTION), 1, "as the amount", "as the amount"
    ),
}

STATISTICS = {measure.value: measure for measure in Measure if measure.shape.usage}
"""Those that a file asks for by name."""
