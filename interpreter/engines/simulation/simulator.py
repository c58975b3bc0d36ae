"""Answers a question by simulation, and says how far the answer can be trusted."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import isinf

from ...diagnostics import CedantError, Diagnostic
from ...graph import build
from ...graph.arrays import Array
from ...graph.measures import Measure
from ...graph.node import Node, Op
from ..distortion import Distortion
from ..figure import BoundedFigure, Method, Settings
from ..question import Question
from .estimators.distorted import distorted_mean
from .estimators.estimate import Doubt, SampleEstimate, UndefinedError
from .estimators.measures import estimate
from .model import Model
from .samples import Samples
from .shared_runs import SharedRuns
from .sizing import TRIALS, size_up
from .steady import long_run_calendar, steady_state
from .tail_checks.growth import Growth, Tails, heavy_draws
from .tail_checks.stress import reach
from .tail_checks.tails import lacks_standard_error

_MORE = "Raise `--trials`."
_LIMIT_IT = "The true error may be far larger. Limit the amount, or ask for a quantile with `VaR`."
_WARNINGS = {
    Doubt.NO_VARIETY: (
        "Every trial gave the same outcome",
        f"The error is only a rough allowance for outcomes too rare to be met. {_MORE}",
    ),
    Doubt.LITTLE_VARIETY: ("This rests on the few trials that differ from the rest", _MORE),
    Doubt.RARE_CONDITION: ("The condition held in only a few trials", _MORE),
    Doubt.FAR_LEVEL: ("Few trials, or none, lie beyond this level", _MORE),
    Doubt.FEW_DOMINATE: (
        "The standard error is untrustworthy: a handful of trials carry most of it",
        f"The true error may be far larger. {_MORE}",
    ),
    Doubt.HEAVY_TAIL: ("The standard error is untrustworthy: the tail is too heavy", _LIMIT_IT),
    Doubt.UNSETTLED: (
        "This was still drifting when the simulation ended",
        "The error includes an estimate of the drift to come.",
    ),
}
_STEADY_PILOT_YEARS = 32


class Simulator:
    """Keeps recent samples, so that questions on one amount share them."""

    def __init__(
        self,
        settings: Settings,
        foreseen: list[Node] | None = None,
        exact_mean: Callable[[Node, int | None], BoundedFigure | None] = lambda *_: None,
    ) -> None:
        self._exact_mean = exact_mean
        self._settings = settings
        self._samples = Samples(settings, SharedRuns([] if foreseen is None else foreseen))
        self._model = lru_cache(maxsize=16)(Model)
        self._size_up = lru_cache(maxsize=16)(size_up)
        self._growth = lru_cache(maxsize=16)(Growth)

    def answer(
        self, question: Question, kept: list[Array] | None = None, enough: int = TRIALS
    ) -> BoundedFigure:
        """`kept`, if given, is left holding the samples that the figure rests on.

        `enough` lowers the usual number of trials for a year, but not one that was asked for.
        """
        model = self._model(_sampled(question))
        if question.year is None and not model.states:
            calendar = long_run_calendar(model, question.span)
            question = replace(
                question, year=calendar.last_change + 1 if calendar.settles else None
            )
        try:
            found, extent = self._simulate(question, model, [] if kept is None else kept, enough)
        except UndefinedError as error:
            raise CedantError(Diagnostic(error.title, question.span, hint=error.hint)) from None
        warnings = []
        if found.doubt is not None:
            title, hint = _WARNINGS[found.doubt]
            warnings.append(Diagnostic(title, question.span, hint=hint, severity="warning"))
        reason = f"{extent}, seed {self._settings.seed}"
        return BoundedFigure(
            found.value, found.error, Method.SIMULATION, (reason,), tuple(warnings)
        )

    def _simulate(
        self, question: Question, model: Model, kept: list[Array], enough: int
    ) -> tuple[SampleEstimate, str]:
        year, span = question.year, question.span
        sizing = self._size_up(model, year or _STEADY_PILOT_YEARS)

        def estimator(samples: Sequence[Array]) -> SampleEstimate:
            kept[:] = samples
            return self._estimate(question, model, samples)

        trials = question.trials if self._settings.trials is None else self._settings.trials
        if year is None:
            settings = replace(self._settings, trials=trials if model.is_random else 64)
            found, paths, years = steady_state(model, sizing, settings, span, estimator)
            return found, f"{paths:,} paths, years {years[0]:,} to {years[-1]:,}"
        remark = ""
        if not model.is_random:
            trials = 1
        elif trials is None:
            trials = min(sizing.trials(year - model.start(year) + 1), enough)
            remark = " (fewer than usual, as the model is large)" if trials < enough else ""
        found = estimator(self._samples.of(model, sizing, trials, year, span))
        return found, f"{trials:,} {'trial' if trials == 1 else 'trials'}{remark}"

    def _estimate(
        self, question: Question, model: Model, samples: Sequence[Array]
    ) -> SampleEstimate:
        def reach_of(amount: int, centre: float) -> float:
            return reach(model.roots[amount], question.year, centre)

        tails = self._tails(question, model)
        if question.measure is Measure.DISTORTED:
            g = Distortion(question.args[1], question.year)
            found = distorted_mean(samples[0], g, tails, reach_of)
        else:
            found = estimate(question.measure, question.level, samples, tails, reach_of)
        if not model.is_random:
            return SampleEstimate(found.value, 0.0)
        if lacks_standard_error(question.measure, tails) and not isinf(found.value):
            return replace(found, doubt=Doubt.HEAVY_TAIL)
        return found

    def _tails(self, question: Question, model: Model) -> list[Tails]:
        if not question.measure.shape.order or not heavy_draws(model.nodes):
            return []
        amounts, year = model.roots[:1], question.year
        if question.measure is Measure.COVARIANCE:
            amounts = (*model.roots, build.make(Op.MULTIPLY, *model.roots))
        if year is None:
            return self._growth(amounts, None).tails(None)
        # One study serves the years up to a power of two, so a series of years needs only a few.
        last = 1 << (year - 1).bit_length() if model.states else year
        return self._growth(amounts, range(model.start(year), last + 1)).tails(year)


def _sampled(question: Question) -> tuple[Node, ...]:
    if question.measure is Measure.CONDITIONAL_MEAN:
        amount, condition = question.args  # Where the condition fails, a fault is no fault.
        return build.choose(condition, amount, 0), condition
    return question.amounts
