"""What is asked of the engines, and what they give back."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from ..diagnostics import Diagnostic


class Method(StrEnum):
    """The engines, from the most exact to the least."""

    DIRECT = "direct"
    LATTICE = "lattice"
    PANJER = "panjer"
    CHAIN = "chain"
    SIMULATION = "simulation"


def least_exact(*methods: Method) -> Method:
    return max(methods, key=list(Method).index, default=Method.DIRECT)


@dataclass(frozen=True)
class Settings:
    """`method` None lets the planner choose; `trials` None lets the size of the model decide."""

    method: Method | None = None
    tolerance: float = 1e-6
    trials: int | None = None
    seed: int = 0
    progress: Callable[[int, int], None] | None = None
    """Told the chunks done, and the chunks in all, as a simulation runs."""


@dataclass(frozen=True)
class Figure:
    """A number with a bound on its distance from the true value."""

    value: float
    error: float = 0.0
    method: Method = Method.DIRECT
    reasons: tuple[str, ...] = ()
    """Which engine served each statistic that the figure rests on, and why."""
    warnings: tuple[Diagnostic, ...] = ()
