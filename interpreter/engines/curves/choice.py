"""Takes the first engine whose curve is accurate enough, as the planner does for a figure."""

from dataclasses import replace

from ...diagnostics import CedantError, Diagnostic
from ...graph.arrays import Array
from ...graph.walk import is_random
from ..figure import Method, Settings
from ..planner import Planner
from ..question import DeclinedError, Question
from ..years import refuse_missing
from .curve import Curve
from .exact import exact_curve
from .sampled import sampled_curve

_BETTER_SIMULATED = 3e-3
"""About the bound that the usual number of trials gives."""


def curve_of(planner: Planner, settings: Settings, question: Question, accuracy: float) -> Curve:
    """`question` asks for the amount's median, by which a simulation tells that it has settled."""
    refuse_missing(question.args)
    forced = settings.method
    if forced is Method.SIMULATION and is_random(*question.args):
        return _simulated(planner, question, "it was asked for")
    try:
        curve = _exact(planner, question, accuracy)
    except DeclinedError as error:
        if forced not in (None, Method.SIMULATION):
            title = f"The {forced} method cannot work out this distribution"
            hint = "Leave out `--method`, and an engine that can will be chosen."
            raise CedantError(Diagnostic(title, question.span, f"because {error}", hint)) from None
        return _simulated(planner, question, str(error))
    if forced is None and curve.error > max(accuracy, _BETTER_SIMULATED):
        simulated = _simulated(planner, question, f"the {curve.method} engine was less accurate")
        return min(curve, simulated, key=lambda found: found.error)
    return curve


def _exact(planner: Planner, question: Question, accuracy: float) -> Curve:
    refusals = []
    for plan in planner.plans(question):
        try:
            return exact_curve(plan(), accuracy)
        except DeclinedError as error:
            refusals.append(error)
    raise refusals[min(1, len(refusals) - 1)]  # A grid's reason says more than a list's.


def _simulated(planner: Planner, question: Question, why: str) -> Curve:
    kept: list[Array] = []
    figure = planner.simulator.answer(question, kept)
    curve = sampled_curve(kept[0], f"{figure.reasons[0]}, because {why}")
    return replace(curve, warnings=figure.warnings)
