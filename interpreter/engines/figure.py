"""What is asked of the engines, and what they give back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from ..diagnostics import CedantError, Diagnostic
from ..parallel import Pool


class Method(StrEnum):
    """The engines, from the most exact to the least."""

    DIRECT = "direct"
    LATTICE = "lattice"
    PANJER = "panjer"
    CHAIN = "chain"
    SIMULATION = "simulation"


def least_exact(*methods: Method) -> Method:
    return max(methods, key=list(Method).index, default=Method.DIRECT)


class VenterRule(StrEnum):
    """Venter's recursions: the discrete one, and the continuous one under two quadratures."""

    DISCRETE = "venter-discrete"
    TRAPEZOID = "venter-trapezoid"
    QUADRATIC = "venter-quadratic"


METHOD_NAMES = ("auto", *map(str, Method), *map(str, VenterRule))


@dataclass(frozen=True)
class FixedStep:
    rule: VenterRule
    step: float


SUMMARY_TOLERANCE = 5e-4
"""A summary has a hundred figures, and is read to four digits: this is 0.5 in 1,000."""
FINEST_GRID = "this is as near as the finest grid comes"
"""The label of the warning that a figure falls short of the tolerance."""


@dataclass(frozen=True)
class Settings:
    """`method` None lets the planner choose; `trials` None lets the size of the model decide."""

    method: Method | None = None
    tolerance: float = 1e-6
    trials: int | None = None
    seed: int = 0
    fixed_step: FixedStep | None = None
    progress: Callable[[int, int], None] | None = None
    """Told the work done, and the most that there may be, as an engine runs."""
    cluster: Pool | None = None
    """Takes a simulation's chunks, in place of this machine's cores."""
    summary_tolerance: float = SUMMARY_TOLERANCE
    has_budget: bool = True
    """Whether an exact attempt may be given up for taking too long."""

    def provenance(self) -> list[tuple[str, str]]:
        from importlib.metadata import version

        step, tolerance = self.fixed_step, f"{self.tolerance:g}"
        if self.summary_tolerance != self.tolerance:
            tolerance += f", or {self.summary_tolerance:g} in a summary"
        return [
            ("method", str(step.rule if step else self.method or "auto")),
            *([("step", f"{step.step:g}")] if step else []),
            ("tolerance", tolerance),
            *([("trials", str(self.trials))] if self.trials else []),
            ("seed", str(self.seed)),
            ("made by", f"Cedant {version('cedant')}"),
        ]

    def with_tolerance(self, tolerance: float) -> "Settings":
        """One that is stated holds for a summary too."""
        return replace(self, tolerance=tolerance, summary_tolerance=tolerance)

    def with_method(self, name: str, step: float | None = None) -> "Settings":
        """`name` is one of METHOD_NAMES. Venter's recursions, and they alone, take a step."""
        is_venter = name in list(VenterRule)
        if is_venter and step is None:
            raise CedantError(Diagnostic(f"{name} needs a step", hint="Add `--step 100k`, say."))
        if step is not None and not is_venter:
            hint = f"Leave it out, or choose a `--method` from {', '.join(VenterRule)}."
            raise CedantError(Diagnostic("Only Venter's recursions take a step", hint=hint))
        if step is not None:
            return replace(self, method=Method.PANJER, fixed_step=FixedStep(VenterRule(name), step))
        return replace(self, method=None if name == "auto" else Method(name), fixed_step=None)


@dataclass(frozen=True, eq=False)
class TimeTaken:
    """By one statistic. Figures that rest on the same one hold the same record."""

    exact: float
    """Seconds in the exact engines, whether or not one of them served."""
    simulating: float


@dataclass(frozen=True)
class BoundedFigure:
    """A number with a bound on its distance from the true value."""

    value: float
    error: float = 0.0
    method: Method = Method.DIRECT
    reasons: tuple[str, ...] = ()
    """Which engine served each statistic that the figure rests on, and why."""
    warnings: tuple[Diagnostic, ...] = ()
    times: tuple[TimeTaken, ...] = field(default=(), compare=False, repr=False)
