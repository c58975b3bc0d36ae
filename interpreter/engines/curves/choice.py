"""Takes the first engine whose curve is accurate enough, as the planner does for a figure."""

from dataclasses import replace
from functools import partial

from ...diagnostics import CedantError, Diagnostic
from ...graph.arrays import Array
from ...graph.walk import is_random
from ...graph.years import refuse_missing
from ..figure import Method, Settings
from ..planner import Planner
from ..question import DeclinedError, Question
from ..simulation.estimators.estimate import Z
from ..simulation.sizing import TRIALS
from .curve import Curve
from .exact import exact_curve
from .sampled import sampled_curve

_BETTER_SIMULATED = 3e-3
"""About the bound that the usual number of trials gives."""
_FEWEST_TRIALS = 10_000


def curve_of(planner: Planner, settings: Settings, question: Question, accuracy: float) -> Curve:
    """`question` asks for the amount's median, by which a simulation tells that it has settled."""
    refuse_missing(question.args)
    forced, simulated = settings.method, partial(_simulated, planner, question, accuracy)
    if forced is Method.SIMULATION and is_random(*question.args):
        return simulated("it was asked for")
    try:
        curve = _exact(planner, question, accuracy)
    except DeclinedError as error:
        if forced not in (None, Method.SIMULATION):
            title = f"The {forced} method cannot work out this distribution"
            hint = "Leave out `--method`, and an engine that can will be chosen."
            raise CedantError(Diagnostic(title, question.span, f"because {error}", hint)) from None
        return simulated(str(error))
    if forced is None and curve.error > max(accuracy, _BETTER_SIMULATED):
        sampled = simulated(f"the {curve.method} engine was less accurate")
        return min(curve, sampled, key=lambda found: found.error)
    return curve


def _exact(planner: Planner, question: Question, accuracy: float) -> Curve:
    refusals = []
    for plan in planner.plans(question):
        try:
            return exact_curve(plan(), accuracy)
        except DeclinedError as error:
            refusals.append(error)
    raise refusals[min(1, len(refusals) - 1)]  # A grid's reason says more than a list's.


def _simulated(planner: Planner, question: Question, accuracy: float, why: str) -> Curve:
    kept: list[Array] = []
    enough = max(round(min(Z / 2 / accuracy, TRIALS**0.5) ** 2), _FEWEST_TRIALS)
    figure = planner.simulator.answer(question, kept, enough)
    curve = sampled_curve(kept[0], f"{figure.reasons[0]}, because {why}")
    return replace(curve, warnings=figure.warnings)
