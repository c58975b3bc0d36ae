"""Answers a question by simulation, and says how far the answer can be trusted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from math import isfinite, isinf
from typing import NamedTuple

from ...diagnostics import CedantError, Diagnostic
from ...graph import arrays, build
from ...graph.arrays import Array
from ...graph.calendar import END_OF_TIME
from ...graph.independence import independent_parts
from ...graph.joins import by_book, is_joined, members, multiplies_joined, without_idle_joins
from ...graph.linear import linear_form
from ...graph.measures import Measure
from ...graph.node import Node, Op
from ...graph.walk import nodes_of, walk
from ..distortion import Distortion
from ..figure import BoundedFigure, Method, Settings
from ..question import Question
from .aims import meets_aim
from .controls import ExactMean, ExactPart, ExactParts
from .design import design_for
from .doubts import warnings_of
from .estimators.allocation import distorted_share, tail_share
from .estimators.convolution import MOST_BLOCKS, convolved_value_at_risk
from .estimators.distorted import distorted_mean
from .estimators.estimate import Doubt, SampleEstimate, UndefinedError
from .estimators.measures import estimate
from .estimators.trials import Control, Trials
from .mixtures import on_one_level
from .model import Model
from .run import MOST_OUTCOMES, check_trials
from .samples import Request, Samples, Wanted
from .shared_runs import SharedRuns
from .sizing import USUAL_TRIALS, size_up
from .steady import long_run_calendar, steady_state
from .tail_checks.growth import Growth, Tails, extremes
from .tail_checks.quantiles import quantiles_as_draws
from .tail_checks.stress import reach
from .tail_checks.tails import lacks_standard_error

_WHOLES = {Measure.CO_TVAR: Measure.TVAR, Measure.DISTORTED_SHARE: Measure.DISTORTED}
_STEADY_PILOT_YEARS = 32
_FIXED_PATHS = 64
"""Paths are alike where nothing is random, but the test for drift counts them as evidence."""
_CLEARLY_NARROWER = 1.5
"""Two bounds of one true width differ by this factor about once in 70, so it is seldom luck."""


class Simulated(NamedTuple):
    """An estimate, the sample of the question's first amount, and the sample's extent in words."""

    estimate: SampleEstimate
    trials: Trials
    sample: Array
    extent: str


class Simulator:
    """Keeps recent samples, so that questions on one amount share them."""

    def __init__(
        self,
        settings: Settings,
        foreseen: list[Node] | None = None,
        exact_mean: ExactMean = lambda *_: None,
        simplified: Callable[[Sequence[Node]], list[Node]] = list,
    ) -> None:
        """`simplified` gives amounts with the same joint law, that are quicker to draw."""
        self._quicker = simplified
        self._settings = settings
        self._exact_parts = ExactParts(exact_mean)
        self._samples = Samples(settings)
        self._shared_runs = SharedRuns([] if foreseen is None else foreseen, self._simplified)
        self._model = lru_cache(maxsize=64)(Model)
        self._size_up = lru_cache(maxsize=16)(size_up)
        self._growth = lru_cache(maxsize=16)(Growth)

    def _simplified(self, roots: Sequence[Node]) -> list[Node]:
        return on_one_level(self._quicker(by_book(without_idle_joins(roots))))

    def answer(self, question: Question) -> BoundedFigure:
        return self.sampled(question)[0]

    def is_quick(self, question: Question) -> bool:
        """Whether the usual trials take no more than a first round."""
        model, year = self._model(tuple(self._simplified(_sampled(question)))), question.year
        return year is not None and self._rounds(question, model, year, None)[0] >= USUAL_TRIALS

    def sampled(
        self, question: Question, enough: int | None = None
    ) -> tuple[BoundedFigure, Simulated]:
        """The figure and what it rests on. `enough` trials for a year take the place of its aim."""
        question = replace(question, args=tuple(self._simplified(question.args)))
        model = self._model(_sampled(question))
        if question.year is None and not model.states:
            calendar = long_run_calendar(model, question.span)
            if calendar.settles or calendar.fades:
                year = calendar.last_change + 1 if calendar.settles else END_OF_TIME
                question = replace(question, year=year)
        if self._settings.trials is not None:
            question = replace(question, trials=self._settings.trials)
        elif question.measure in _WHOLES and question.year and not question.trials:
            # All the shares of a total take its trials, and so add up.
            whole = replace(question, measure=_WHOLES[question.measure], args=question.args[1:])
            if self._model(whole.amounts).is_random:
                question = replace(question, trials=self.sampled(whole)[1].trials.paths)
        try:
            found = self._simulated(question, enough)
            if members(*question.args):
                found = self._with_pooling_error(question, found)
        except UndefinedError as error:
            raise CedantError(Diagnostic(error.title, question.span, hint=error.hint)) from None
        value, bound = found.estimate.value, found.estimate.error
        warnings = warnings_of(found.estimate.doubt, question.span)
        reason = f"{found.extent}, seed {self._settings.seed}"
        return BoundedFigure(value, bound, Method.SIMULATION, (reason,), warnings), found

    def _simulated(self, question: Question, enough: int | None) -> Simulated:
        model = self._model(_sampled(question))
        if question.year is None:
            return self._in_the_long_run(question, model)
        return self._in_year(question, model, question.year, enough)

    def _with_pooling_error(self, question: Question, found: Simulated) -> Simulated:
        from .joined import pooling_error

        def estimated(args: list[Node]) -> SampleEstimate:
            trials = min(found.trials.paths, USUAL_TRIALS)
            return self._simulated(
                replace(question, args=tuple(args), trials=trials), None
            ).estimate

        error = found.estimate.error + pooling_error(question.args, found.estimate, estimated)
        return found._replace(estimate=replace(found.estimate, error=error))

    def _in_the_long_run(self, question: Question, model: Model) -> Simulated:
        last: list[Array] = []

        def estimator(samples: Sequence[Array]) -> SampleEstimate:
            last[:] = samples
            return self._estimate(question, model, Trials(len(samples[0])), samples)

        sizing = self._size_up(model, _STEADY_PILOT_YEARS)
        settings = replace(
            self._settings, trials=question.trials if model.is_random else _FIXED_PATHS
        )
        found, paths, years = steady_state(model, sizing, settings, question.span, estimator)
        extent = f"{paths:,} paths, years {years[0]:,} to {years[-1]:,}"
        return Simulated(found, Trials(paths), last[0], extent)

    def _in_year(
        self, question: Question, model: Model, year: int, enough: int | None
    ) -> Simulated:
        """Doubles the trials until the figure meets its aim, or the rounds are spent."""
        rounds = self._rounds(question, model, year, enough)
        request = Request(year, design_for(model, year), rounds, question.span)
        try:
            if enough:
                return self._after(len(rounds), question, model, request, with_controls=False)
            for found in self._ever_narrower(question, model, request):
                if meets_aim(question.measure, found.estimate, self._settings.tolerance):
                    return found
        finally:
            if self._settings.progress is not None:
                self._settings.progress(rounds[-1], rounds[-1])
        if model.is_random and not question.trials and rounds[-1] < USUAL_TRIALS:
            return found._replace(
                extent=f"{found.extent} (fewer than usual, as the model is large)"
            )
        return found

    def _rounds(self, question: Question, model: Model, year: int, enough: int | None) -> list[int]:
        if not model.is_random:
            return [1]
        if question.trials is not None:
            check_trials(question.trials, len(model.roots), question.span)
            return [question.trials]
        rounds = self._size_up(model, year).rounds(year - model.start(year) + 1)
        return [trials for trials in rounds if trials <= (enough or trials)] or [enough or 0]

    def _ever_narrower(
        self, question: Question, model: Model, request: Request
    ) -> Iterator[Simulated]:
        """The estimate after each round. A VaR turns to its blocks, if they serve better."""
        blocks = _blocks(question, request)
        for done in range(1, len(request.rounds) + 1):
            yield (whole := self._after(done, question, model, request))
            if blocks and whole.estimate.doubt is None:
                found = self._convolved(done, question, blocks, request, whole)
                if _CLEARLY_NARROWER * found.estimate.error < whole.estimate.error:
                    yield found
                    for later in range(done + 1, len(request.rounds) + 1):
                        yield self._convolved(later, question, blocks, request, whole)
                    return
                blocks = []

    def _convolved(
        self, done: int, question: Question, blocks: list[Node], request: Request, whole: Simulated
    ) -> Simulated:
        """Each block is simulated alone, and so has the best dimensions and the whole tilt."""
        drawn = []
        for block in blocks:
            own = request._replace(design=design_for(self._model((block,)), request.year))
            (sample,), weights = self._samples.of([block], own, done, list)
            drawn.append((Trials(len(sample), weights), sample))
        offset = linear_form(question.args[0]).offset
        found = convolved_value_at_risk(drawn, offset, question.level, whole.estimate)
        extent = f"{len(sample):,} trials of each of {len(blocks)} independent blocks, convolved"
        return whole._replace(estimate=found, extent=extent) if isfinite(found.error) else whole

    def _companions(self, model: Model, year: int, is_first: bool) -> list[Wanted]:
        found: list[Wanted] = []
        for amount in self._shared_runs.companions(model, year, is_first):
            design = design_for(self._model((amount,)), year)
            found.append((amount, design))
            # Without balances, the sums that an amount is made of serve its exact part too.
            if not is_first and model.states and (part := self._exact_parts.of(amount, year)):
                found.append((part.node, design))
        return found

    def _after(
        self,
        done: int,
        question: Question,
        model: Model,
        request: Request,
        with_controls: bool = True,
    ) -> Simulated:
        """The estimate after so many rounds."""
        # Exact means take time too, so other statistics ask for them only if one round is short.
        wanted = with_controls and done > 1
        if question.measure is Measure.MEAN:  # The mean of a single term has been tried already.
            wanted = len(linear_form(model.roots[0]).terms) > 1
        part = self._exact_parts.of(model.roots[0], request.year) if wanted else None
        roots = (*model.roots, *([part.node] if part else []))
        companions = partial(self._companions, model, request.year, done == 1 or not with_controls)
        samples, weights = self._samples.of(roots, request, done, companions)
        control = part and Control(samples.pop(), part.mean, part.error)
        trials = Trials(len(samples[0]), weights, control)
        extent = f"{trials.paths:,} {'trial' if trials.paths == 1 else 'trials'}"
        try:
            found = self._estimate(question, model, trials, samples)
        except UndefinedError:
            if done == len(request.rounds):
                raise
            # More trials may meet a rare condition, or tell a mean from 0.
            found = SampleEstimate(0.0, 0.0, Doubt.RARE_CONDITION)
        if part and question.measure is Measure.MEAN and not isinf(found.value):
            by_terms = self._term_by_term(question, part, trials, samples[0])
            if _is_no_worse(by_terms, found):
                found, extent = by_terms, f"{extent} for the terms with no exact mean"
        return Simulated(found, trials, samples[0], extent)

    def _term_by_term(
        self, question: Question, part: ExactPart, trials: Trials, sample: Array
    ) -> SampleEstimate:
        """The mean of an amount as that of its exact part, plus the simulated mean of the rest."""
        assert trials.control is not None
        rest = arrays.subtract(sample, trials.control.sample)
        found = self._estimate(question, self._model((part.rest,)), trials, [rest])
        return replace(found, value=found.value + part.mean, error=found.error + part.error)

    def _estimate(
        self, question: Question, model: Model, trials: Trials, samples: Sequence[Array]
    ) -> SampleEstimate:
        def reach_of(amount: int, centre: float) -> float:
            return reach(model.roots[amount], question.year, centre)

        tails = self._tails(question, model)
        if is_joined(*model.roots) and (
            question.measure is Measure.COVARIANCE or multiplies_joined(*model.roots)
        ):  # Tails are measured as if there were no copula, and it can change those of a product.
            tails = [tail._replace(certain=False) for tail in tails]
        if question.measure is Measure.DISTORTED:
            g = Distortion(question.args[1], question.year)
            found = distorted_mean(trials, samples[0], g, tails, reach_of)
        elif question.measure is Measure.DISTORTED_SHARE:
            g = Distortion(question.args[2], question.year)
            found = distorted_share(trials, samples[0], samples[1], g, reach_of)
        elif question.measure is Measure.CO_TVAR:
            found = tail_share(trials, samples[0], samples[1], question.level, reach_of)
        else:
            found = estimate(question.measure, question.level, trials, samples, tails, reach_of)
        if not model.is_random:
            return SampleEstimate(found.value, 0.0)
        if is_joined(*model.roots):  # A copula can make several outcomes vast in the same year.
            tails = tails + self._tails(question, model, together=True)
        if lacks_standard_error(question.measure, tails) and not isinf(found.value):
            return replace(found, doubt=Doubt.HEAVY_TAIL)
        return found

    def _tails(self, question: Question, model: Model, together: bool = False) -> list[Tails]:
        if not question.measure.shape.order:
            return []
        if (drawn := quantiles_as_draws(model.roots)) is not None:
            # A level may never come near 100%, so these tails are only grounds for a warning.
            found = self._measured_tails(question, Model(drawn), together)
            return [tails._replace(certain=False) for tails in found]
        return self._measured_tails(question, model, together)

    def _measured_tails(self, question: Question, model: Model, together: bool) -> list[Tails]:
        if not extremes(walk(*model.roots)):
            return []
        amounts, year = model.roots[:1], question.year
        if question.measure is Measure.COVARIANCE:
            amounts = (*model.roots, build.make(Op.MULTIPLY, *model.roots))
        if year is None:
            return self._growth(amounts, None, together).tails(None)
        # One study serves the years up to a power of two, so a series of years needs only a few.
        last = 1 << (year - 1).bit_length() if model.states else year
        return self._growth(amounts, range(model.start(year), last + 1), together).tails(year)


def _blocks(question: Question, request: Request) -> list[Node]:
    """The independent blocks of a VaR's amount, if a convolution may serve it.

    Other statistics meet their aims long before a VaR does, and yearly draws alone are few enough
    dimensions to be spread evenly together.
    """
    if question.measure is not Measure.VAR or not nodes_of((Op.CLAIMS,), *question.args):
        return []
    blocks = independent_parts(question.args[0])
    fits = len(blocks) * request.rounds[-1] <= MOST_OUTCOMES // 2
    return blocks if 1 < len(blocks) <= MOST_BLOCKS and fits else []


def _is_no_worse(by_terms: SampleEstimate, whole: SampleEstimate) -> bool:
    """Terms may offset each other, as gross and ceded do, and then the whole varies less."""
    if (by_terms.doubt is Doubt.HEAVY_TAIL) != (whole.doubt is Doubt.HEAVY_TAIL):
        return whole.doubt is Doubt.HEAVY_TAIL
    return by_terms.error <= _CLEARLY_NARROWER * whole.error or whole.doubt is not None


def _sampled(question: Question) -> tuple[Node, ...]:
    if question.measure is Measure.CONDITIONAL_MEAN:
        amount, condition = question.args  # Where the condition fails, a fault is no fault.
        return build.choose(condition, amount, 0), condition
    return question.amounts
