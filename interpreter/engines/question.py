"""One statistic, ready for an engine."""

from dataclasses import dataclass, field

from ..diagnostics import Span
from ..graph.measures import Measure
from ..graph.node import Node


@dataclass(frozen=True)
class Question:
    """Its nodes hold no statistic, search or IN_YEAR: those are already worked out."""

    measure: Measure
    args: tuple[Node, ...]
    """The amount; then its condition, other amount or total, if it has one; then any distortion."""
    level: float
    """The probability of a VaR or TVaR."""
    year: int | None
    """None is the steady state."""
    span: Span | None = field(compare=False)
    trials: int | None = None
    """What the file asks of a simulation. The settings come first."""

    @property
    def amounts(self) -> tuple[Node, ...]:
        """The arguments that have an outcome, which a distortion has not."""
        return self.args[: self.measure.shape.outcomes]


class DeclinedError(Exception):
    """An engine cannot serve a question. The message completes "It cannot, because ..."."""


class UnlistedError(DeclinedError):
    """The least telling of reasons, as a grid of balances is tried next."""

    def __init__(self) -> None:
        super().__init__("its balances can take too many values to list")
