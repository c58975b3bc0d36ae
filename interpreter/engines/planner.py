"""Takes the cheapest engine that meets the tolerance, and says why."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from time import perf_counter
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ..diagnostics import CedantError, Diagnostic
from ..graph import build
from ..graph.joins import without_idle_joins
from ..graph.levels import within_the_ends
from ..graph.linear import LinearForm, linear_form
from ..graph.measures import Measure
from ..graph.node import Node, Op
from ..graph.walk import is_random, nodes_of, rewrite, walk
from ..graph.years import refuse_missing, states_of, unrolled
from . import budget
from .allowance import Allowance, overdrawn
from .figure import FINEST_GRID, BoundedFigure, Method, Settings, TimeTaken, least_exact
from .lattice.bivariate.plan import BivariatePlan
from .one_year.location_scale import standardised
from .one_year.rules import OneYearRules
from .plans.driven import Driven
from .plans.plan import Plan
from .plans.refinement import ROUGH, Estimate
from .question import DeclinedError, Question, UnlistedError
from .statistics.measures import Measurer

if TYPE_CHECKING:
    from .chain.engine import Chains
    from .curves.curve import Curve
    from .simulation import Simulator

_NEAR_ENOUGH = 1e-4
_OF_LITTLE_USE = 0.05
_MOST_NODES_UNROLLED = 20_000

_Planning = Callable[[Node], Plan]
_Result = TypeVar("_Result", BoundedFigure, "Curve")


class _Found(NamedTuple, Generic[_Result]):
    """An engine's figure or distribution, and how good it is."""

    result: _Result
    is_enough: bool = True
    is_rough: bool = False
    """Whether a simulation might well do better."""
    is_near: bool = False
    """Whether it is so nearly enough that another exact way is not worth its time."""
    scale: float = 0.0
    """As for an `Estimate`."""
    is_short: bool = False
    """Whether more work would have narrowed it."""


class Planner:
    """Answers questions, and keeps the answers and the engines' work for later ones."""

    def __init__(self, settings: Settings, parent: "Planner | None" = None) -> None:
        """It shares the lattices and the samples of a `parent` with another tolerance."""
        self._settings, self._parent = settings, parent
        panjer = settings.method is Method.PANJER
        self._one_year = OneYearRules(
            Method.PANJER if panjer else Method.LATTICE, settings.fixed_step
        )
        self.allowance = Allowance(settings)
        self.foreseen: list[Node] = []
        if parent:
            self._one_year, self.foreseen = parent._one_year, parent.foreseen
            self.allowance = parent.allowance
        self._answers: dict[Question, BoundedFigure] = {}
        self._probed: set[tuple[Node, int | None]] = set()

    @cached_property
    def _unforced(self) -> "Planner":
        return Planner(replace(self._settings, method=None, fixed_step=None))

    # Most runs need neither of these, and importing them takes as long as a whole figure.

    @cached_property
    def simulator(self) -> "Simulator":
        from .one_year.attritional import AttritionalTotals
        from .simulation import Simulator

        if self._parent:
            return self._parent.simulator
        if self._settings.method is not None:
            return Simulator(self._settings, self.foreseen)
        totals = AttritionalTotals(self._one_year)
        return Simulator(self._settings, self.foreseen, self._exact_mean, totals)

    @cached_property
    def _chains(self) -> "Chains":
        from .chain.engine import Chains

        return Chains(self._one_year)

    def answer(self, question: Question) -> BoundedFigure:
        if question not in self._answers:
            refuse_missing(question.args)
            try:
                self._answers[question] = self._answer(question)
            except CedantError as error:
                raise error.placed(question.span) from None
        return self._answers[question]

    def _answer(self, question: Question) -> BoundedFigure:
        began, simulating = perf_counter(), 0.0

        def simulated(why: str) -> BoundedFigure:
            nonlocal simulating
            start = perf_counter()
            figure = self._simulated(question, why)
            simulating = perf_counter() - start
            return figure

        found = self._choose(question, self._figures, simulated, "this out")
        taken = TimeTaken(perf_counter() - began - simulating, simulating)
        figure = replace(found.result, times=(taken,))
        if self._settings.fixed_step and figure.method is not Method.DIRECT:
            # A fixed step says nothing of its own error, so it is measured against the best figure.
            best = self._unforced.answer(question)
            gap = 0.0 if figure.value == best.value else abs(figure.value - best.value)
            return replace(figure, error=gap + best.error)
        if math.isinf(figure.value) and self._is_finite_within_the_ends(question):
            return replace(figure, warnings=(*figure.warnings, _at_an_end(question)))
        if found.is_enough:
            return figure
        warning = self._short_of_tolerance(question, found)
        return replace(figure, warnings=(*figure.warnings, warning))

    def _is_finite_within_the_ends(self, question: Question) -> bool:
        held = replace(question, args=tuple(within_the_ends(question.args)))
        with suppress(CedantError):
            found = held != question and self._choose(
                held, self._figures, partial(self._simulated, held), "this out"
            )
            return bool(found and math.isfinite(found.result.value))
        return False

    def curve(self, question: Question, accuracy: float) -> "Curve":
        """The distribution of the question's amount, with each chance to an absolute accuracy.

        `question` asks for the median, by which a simulation tells that it has settled.
        """
        from .curves.exact import exact_curve, measured_against
        from .curves.sampled import USUAL_ERROR, simulated_curve

        def tabulated(plan: _Planning, amount: Node) -> _Found["Curve"]:
            if self._settings.fixed_step:
                curve = measured_against(plan(amount), self._unforced.curve(question, accuracy))
                return _Found(curve)
            is_a_picture = accuracy >= USUAL_ERROR and self._settings.method is None
            has_two_sums = is_a_picture and isinstance(plan(amount), BivariatePlan)
            if has_two_sums and self.simulator.is_quick(question):
                raise DeclinedError(
                    "a lattice of two sums takes longer, and a picture needs no more"
                )
            curve = exact_curve(plan(amount), accuracy)
            return _Found(curve, is_rough=curve.error > max(accuracy, USUAL_ERROR))

        def curves(asked: Question) -> Iterator[Callable[[], _Found["Curve"]]]:
            return (partial(tabulated, plan, way.args[0]) for way, plan in self._ways(asked))

        def simulated(why: str) -> "Curve":
            return simulated_curve(self.simulator, question, accuracy, why)

        refuse_missing(question.args)
        return self._choose(question, curves, simulated, "out this distribution").result

    def _choose(
        self,
        question: Question,
        attempts: Callable[[Question], Iterable[Callable[[], _Found[_Result]]]],
        simulated: Callable[[str], _Result],
        what: str,
    ) -> _Found[_Result]:
        """The one place where an engine is chosen, and a forced method obeyed or refused."""
        forced, fixed = self._settings.method, self._settings.fixed_step
        if forced is Method.SIMULATION and is_random(*question.args):
            return _Found(simulated("it was asked for"))
        asked = self._without_checks(question)

        def exactly(allowed: budget.Budget) -> _Found[_Result]:
            with self.allowance.spending(allowed):
                return self._best(question, attempts(asked))._replace(is_short=allowed.is_short)

        found, allowed = None, self.allowance.for_a_figure(question)
        try:
            found = exactly(allowed)
            if forced is not None or not found.is_rough:
                if not (found.is_enough or found.is_near):
                    self.allowance.note_waste(question, allowed)
                return found
            why = f"the {found.result.method} engine was less accurate"
        except DeclinedError as error:
            if forced not in (None, Method.SIMULATION):
                title = f"The {fixed.rule if fixed else forced} method cannot work {what}"
                hint = "Leave out `--method`, and an engine that can will be chosen."
                raise CedantError(Diagnostic(title, None, f"because {error}", hint)) from None
            why = str(error)
        try:
            other = simulated(why)
        except CedantError as refusal:
            if allowed.is_short:
                with suppress(DeclinedError):
                    if not (found := exactly(self.allowance.unlimited())).is_rough:
                        return found
            raise refusal from None
        if allowed.is_short and _says_little(other):
            with suppress(DeclinedError):
                found = exactly(self.allowance.unlimited())
        if found and not _is_better(other, found):
            return found
        self.allowance.note_waste(question, allowed)
        return _Found(other)

    def _best(
        self, question: Question, attempts: Iterable[Callable[[], _Found[_Result]]]
    ) -> _Found[_Result]:
        """The first exact result that is accurate enough, or else the one that came nearest."""
        found, refusals = [], []
        for attempt in attempts:
            try:
                one = attempt()
                _insist(self._settings.method, one.result.method, question)
            except DeclinedError as error:
                refusals.append(error)
                continue
            except budget.OverBudgetError:
                refusals.append(overdrawn())
                continue
            except (OverflowError, FloatingPointError):
                refusals.append(DeclinedError("its numbers are too large or small for a grid"))
                continue
            found.append(one)
            if one.is_enough or one.is_near:
                break
        if not found:
            raise min(refusals, key=lambda refusal: isinstance(refusal, UnlistedError))
        return min(found, key=lambda one: one.result.error)

    def _short_of_tolerance(self, question: Question, found: _Found[BoundedFigure]) -> Diagnostic:
        hint = "The error bound beside the figure holds. Set a wider `--tolerance` to accept it"
        if found.is_short:
            hint += f", or `--method {found.result.method}` to work for longer"
        title = f"The tolerance of {self._settings.tolerance:g} could not be met"
        return Diagnostic(title, question.span, FINEST_GRID, f"{hint}.", severity="warning")

    def _exact_mean(self, amount: Node, year: int | None) -> BoundedFigure | None:
        """For a simulation to lean on."""
        question = Question(Measure.MEAN, (amount,), 0.0, year, None)
        allowed = self.allowance.for_a_control(question)
        try:
            asked = self._without_checks(question)
            with self.allowance.spending(allowed):
                found = self._best(question, self._figures(asked))
        except (DeclinedError, CedantError):
            self.allowance.note_waste(question, allowed)
            return None
        return None if found.is_rough else found.result

    def _simulated(self, question: Question, why: str) -> BoundedFigure:
        figure = self.simulator.answer(question)
        reason = f"{question.measure.value}: simulation ({figure.reasons[0]}), because {why}"
        return replace(figure, reasons=(reason,))

    def _figures(
        self, question: Question, beside: float = 0.0
    ) -> Iterator[Callable[[], _Found[BoundedFigure]]]:
        """The exact ways to a figure, the cheapest first."""
        if parts := _by_year(question):
            yield partial(self._added_up, parts)
        for way in self._ways(question):
            yield partial(self._measured, *way, beside)

    def _ways(self, question: Question) -> Iterator[tuple[Question, _Planning]]:
        question = replace(question, args=tuple(standardised(without_idle_joins(question.args))))
        year, forced = question.year, self._settings.method
        carries = year != 1 and bool(states_of(*question.args))
        if year and not carries:
            yield self._written_out(question, year)
            return
        ways: list[tuple[Question, _Planning]] = []
        if forced not in (Method.LATTICE, Method.PANJER) or not carries:
            yield question, partial(self._chains.plan, year=year, listed=True)
            ways.append((question, partial(self._chains.plan, year=year, listed=False)))
        if year and year * len(walk(*question.args)) <= _MOST_NODES_UNROLLED:
            written = self._written_out(question, year)
            # A running total over several years is just one larger sum, and needs no grid.
            easy = forced is None and all(map(self._is_one_driver, written[0].amounts))
            yield from [written, *ways] if easy else [*ways, written]
        else:
            yield from ways or [(question, _carries_a_balance)]

    def _is_one_driver(self, amount: Node) -> bool:
        try:
            return isinstance(self._one_year.plan(amount), Driven)
        except DeclinedError:
            return False

    def _written_out(self, question: Question, year: int) -> tuple[Question, _Planning]:
        return replace(question, args=tuple(unrolled(question.args, year))), self._one_year.plan

    def _measured(
        self, question: Question, plan: _Planning, beside: float
    ) -> _Found[BoundedFigure]:
        measurer = Measurer(plan, self._settings.tolerance)
        estimate = measurer.measure(question, beside)
        method = least_exact(*measurer.used.methods)
        how = "; ".join(measurer.descriptions) or "nothing in it is random"
        reason = f"{question.measure.value}: {method} ({how})"
        warnings = tuple(
            Diagnostic(remark, question.span, hint="Use a smaller `--step`.", severity="warning")
            for remark in sorted(measurer.used.remarks)
        )
        return self._judged(estimate, method, reason, warnings)

    def _added_up(self, parts: list[Question]) -> _Found[BoundedFigure]:
        found, roughest = [], 0.0
        for part in parts:
            budget.current().begin_a_term()
            found.append(self._best(part, self._figures(part, roughest)))
            roughest = max(roughest, found[-1].result.error)
        total = Estimate(
            *map(sum, zip(*((f.result.value, f.result.error, f.scale) for f in found), strict=True))
        )
        if math.isnan(total.value):
            raise DeclinedError("it sets one infinite mean against another")
        method = least_exact(*(one.result.method for one in found))
        return self._judged(total, method, f"E: {method} (the sum of each year's mean)")

    def _judged(
        self, estimate: Estimate, method: Method, reason: str, warnings: tuple[Diagnostic, ...] = ()
    ) -> _Found[BoundedFigure]:
        figure = BoundedFigure(estimate.value, estimate.error, method, (reason,), warnings)
        is_enough = estimate.meets(self._settings.tolerance)
        is_rough = not (is_enough or estimate.meets(ROUGH))
        return _Found(figure, is_enough, is_rough, estimate.meets(_NEAR_ENOUGH), estimate.scale)

    def _without_checks(self, question: Question) -> Question:
        """Leaves out requirements that follow claims one by one, once a search has tried them."""

        def follows_claims(node: Node) -> bool:
            if node.op is not Op.REQUIRE or node.claims is not None:
                return False
            return any(n.claims is not None for n in walk(node.args[1], past_years=False))

        if not any(map(follows_claims, nodes_of((Op.REQUIRE,), *question.args))):
            return question
        from .simulation import probe

        for root in question.amounts:
            if (root, question.year) not in self._probed:
                probe(root, question.year, question.span)
                self._probed.add((root, question.year))
        args = rewrite(question.args, follows_claims, lambda _, args: args[0])
        return replace(question, args=tuple(args))


def _at_an_end(question: Question) -> Diagnostic:
    return Diagnostic(
        "This figure may be infinite only through rounding",
        question.span,
        "the level of a `quantile` in it reaches 100% or 0%",
        "Write the level as `cdf(...)` or as `1 - chance`, which keep their digits near 100%.",
        severity="warning",
    )


def _is_better(simulated: _Result, exact: _Found[_Result]) -> bool:
    # A simulation warns where it doubts its own bound, which then counts for nothing.
    if simulated.warnings and exact.result.error < math.inf:
        return False
    # A quadrature tells a moment that is only just finite from one that is not. Forcing cannot.
    is_infinite = isinstance(simulated, BoundedFigure) and math.isinf(simulated.value)
    if is_infinite and exact.result.method is Method.DIRECT and exact.result.error < math.inf:
        return False
    return simulated.error < exact.result.error


def _says_little(simulated: _Result) -> bool:
    """Whether an exact figure is worth its time after all."""
    size = abs(simulated.value) if isinstance(simulated, BoundedFigure) else 1.0
    return bool(simulated.warnings) or not simulated.error <= _OF_LITTLE_USE * size < math.inf


def _insist(forced: Method | None, served: Method, question: Question) -> None:
    """A closed form serves under any method, but no other engine may stand in for the one named."""
    if served is Method.DIRECT:
        return
    if forced is Method.DIRECT:
        raise DeclinedError(f"it has no closed form, and needs the {served} engine")
    if forced is Method.CHAIN and not states_of(*question.args):
        raise DeclinedError("it carries no balance from year to year")
    if forced is Method.CHAIN and served is not Method.CHAIN and question.year != 1:
        raise DeclinedError("its balances do not make a chain that can be solved")


def _carries_a_balance(amount: Node) -> Plan:
    raise DeclinedError("it carries a balance from year to year")


def _by_year(question: Question) -> list[Question]:
    """The mean of a running total as a sum of yearly means, none of which need carry that total."""
    if question.measure is not Measure.MEAN or question.year is None:
        return []
    parts, amount = [], question.args[0]
    for year in range(question.year, 0, -1):
        form = linear_form(amount)
        earlier: dict[Node, float] = defaultdict(float)
        for term in list(form.terms):
            if term.op is Op.CARRIED and term in linear_form(term.closing).terms:
                earlier[term.closing] += form.terms.pop(term)
        parts.append(replace(question, args=(form.node(),), year=year))
        if (amount := LinearForm(earlier).node()) is build.ZERO:
            break
    return parts if len(parts) > 1 else []
