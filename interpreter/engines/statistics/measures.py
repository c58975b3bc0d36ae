"""Every statistic, with its error bound, from the expected values that a plan gives."""

import math
import sys
from collections.abc import Callable, Iterable
from functools import partial

from ...diagnostics import CedantError, Diagnostic
from ...graph import build
from ...graph.independence import draws_of, independent_parts
from ...graph.joins import joined_fields, without_idle_joins
from ...graph.linear import LinearForm, linear_form
from ...graph.measures import Measure
from ...graph.node import Node, Op
from .. import budget
from ..distortion import Distortion
from ..figure import Method
from ..one_year.time import to_a_uniform_time
from ..plans.driven import Driven
from ..plans.driver import Driver, LawDriver
from ..plans.enumeration import Enumeration
from ..plans.plan import OUTCOME, Plan
from ..plans.refinement import ROUNDING, Estimate, Grid, refine
from ..question import DeclinedError, Question
from .allocation import distorted_share, tail_share
from .distorted_mean import distorted_mean
from .quantile import quantile, tail_mean


class Measurer:
    """Works to a relative tolerance, and notes the methods and the plans that it used."""

    def __init__(self, plan: Callable[[Node], Plan], tolerance: float) -> None:
        self._plan = plan
        self._whole_tolerance = tolerance
        self._tolerance = tolerance / 4  # Most statistics add the errors of several means.
        self.used = Grid(0, tolerance)
        self.descriptions: dict[str, None] = {}

    def measure(self, question: Question, beside: float = 0.0) -> Estimate:
        """A mean may be one term of a sum, `beside` others with so much error."""
        x, other = question.args[0], question.args[-1]
        match question.measure:
            case Measure.MEAN if x.constant is None and self._is_easy(x):
                result = self._expected(x, OUTCOME, self._whole_tolerance, beside)
            case Measure.MEAN:
                result = self.mean(x, beside)
            case Measure.PROBABILITY:
                result = self.mean(x)
                if abs((proper := min(max(result.value, 0.0), 1.0)) - result.value) <= result.error:
                    result = result._replace(value=proper)
            case Measure.CONDITIONAL_MEAN:
                chance = self.mean(other)
                result = _ratio(self.mean(build.choose(other, x, 0)), chance, _NEVER)
            case Measure.VARIANCE:
                result = self._central(x, 2)
            case Measure.SD:
                result = _power(self._central(x, 2), 0.5)
                # No spread at all is judged against the mean.
                if result.value <= result.error and not self._surely_varies(x):
                    result = result._replace(scale=abs(self.mean(x).value))
            case Measure.CV:
                result = _ratio(_power(self._central(x, 2), 0.5), self.mean(x), _NO_MEAN)
            case Measure.SKEW:
                spread = _power(self._central(x, 2), 1.5)
                if spread.value <= spread.error and self._surely_varies(x):
                    raise DeclinedError("its spread is lost in the rounding of its moments")
                result = _ratio(self._central(x, 3), spread, _NO_SPREAD)
                result = result._replace(scale=max(result.scale, 1.0))
            case Measure.COVARIANCE:
                result = self._covariance(x, other)
            case Measure.VAR | Measure.TVAR:
                plan = self._plan(x)
                self.descriptions[plan.description] = None
                find = quantile if question.measure is Measure.VAR else tail_mean
                result = find(plan, question.level, self._whole_tolerance, self.used)
            case Measure.DISTORTED:
                result = self._distorted(x, Distortion(other, question.year))
            case Measure.CO_TVAR:
                plan = self._plan(other)
                threshold = quantile(plan, question.level, self._tolerance, self.used)
                result = tail_share(x, other, question.level, threshold, self.mean)
            case Measure.DISTORTED_SHARE:
                g = Distortion(other, question.year)
                result, how = distorted_share(x, question.args[1], g, self._plan, self.used)
                self.descriptions[how] = None
        if math.isnan(result.value):
            raise CedantError(_UNDEFINED)
        return result if math.isfinite(result.value) else Estimate(result.value)

    def mean(self, x: Node, beside: float = 0.0) -> Estimate:
        if x.op is Op.CONSTANT:
            return Estimate(x.number)
        (x,) = without_idle_joins([x])
        if not self._is_easy(x):
            form = linear_form(x)
            if list(form.terms) != [x]:
                terms = [Estimate(form.offset)]
                # A term that has no exact mean at all should say so before work on the others.
                for term, weight in sorted(form.terms.items(), key=lambda x: x[0].op is Op.TOTAL):
                    budget.current().begin_a_term()
                    terms.append(_product(self.mean(term, beside / abs(weight)), Estimate(weight)))
                    beside = max(beside, terms[-1].error)
                if not math.isnan((result := _sum(terms)).value):
                    return result
                if len(parts := independent_parts(x)) > 1:
                    # Infinities can cancel only within a part.
                    return _sum([Estimate(form.offset), *map(self.mean, parts)])
            elif (apart := _by_summand(x)) is not x:
                return self.mean(apart, beside)
            elif (alike := to_a_uniform_time(x)) is not None:
                return self.mean(alike)
            elif x.op is Op.TOTAL and joined_fields(x):
                from ..joined.fields import by_claim

                count, each = by_claim(x)
                return _product(Estimate(count), self.mean(each, beside / (count or 1)))
            elif x.op is Op.MULTIPLY and draws_of(x.args[0]).isdisjoint(draws_of(x.args[1])):
                return _product(*map(self.mean, x.args))
        return self._expected(x, OUTCOME, beside=beside)

    def moment(self, x: Node, order: int) -> Estimate:
        """E[x^order]."""
        return (
            self.mean(x) if order == 1 else self._expected(x, build.make(Op.POWER, OUTCOME, order))
        )

    def _is_easy(self, x: Node) -> bool:
        """Whether one list or one driver serves it. Independent parts are easier taken apart."""
        if len(independent_parts(x)) > 1:
            return False
        try:
            return isinstance(self._plan(x), Enumeration | Driven)
        except DeclinedError:
            return False

    def _surely_varies(self, x: Node) -> bool:
        plans = map(self._plan, independent_parts(x))
        return any(isinstance(p, Driven) and p.slope and _has_a_range(p.driver) for p in plans)

    def _has_easy_parts(self, x: Node) -> bool:
        return all(map(self._is_easy, independent_parts(x)))

    def _expected(
        self, x: Node, payoff: Node, tolerance: float | None = None, beside: float = 0.0
    ) -> Estimate:
        plan = self._plan(x)
        used = Grid(0, self._tolerance)
        result = refine(partial(plan.means, payoff), tolerance or self._tolerance, used, beside)
        self.used.include(used)
        if isinstance(plan, Driven) and not used.methods:
            self._note_moments(plan)
        else:
            self.descriptions[plan.description] = None
        return result

    def _note_moments(self, plan: Driven) -> None:
        self.used.methods.add(engine := plan.driver.engine_of_its_moments)
        self.descriptions["closed form" if engine is Method.DIRECT else _NESTED] = None

    def _central(self, x: Node, order: int) -> Estimate:
        parts = independent_parts(x)
        if len(parts) != 1:
            return _sum(self._central(part, order) for part in parts)
        plan = self._plan(parts[0])
        if (
            isinstance(plan, Driven)
            and plan.slope
            and (moment := plan.driver.central_moment(order)) is not None
        ):
            self._note_moments(plan)
            value = plan.slope**order * moment
            return Estimate(value, plan.driver.accuracy * abs(value))
        mean = self.mean(parts[0])
        if not math.isfinite(mean.value):
            return Estimate(math.inf if order == 2 else math.nan)
        result = self._expected(parts[0], build.make(Op.POWER, OUTCOME - mean.value, order))
        if order == 2:
            return result._replace(value=max(result.value, 0), error=result.error + mean.error**2)
        off_centre = 3 * self._central(x, 2).value * mean.error
        return result._replace(error=result.error + off_centre)

    def _covariance(self, x: Node, y: Node) -> Estimate:
        if draws_of(x).isdisjoint(draws_of(y)):
            return Estimate(0.0)
        a, b = self.mean(x), self.mean(y)
        if not (math.isfinite(a.value) and math.isfinite(b.value)):
            return Estimate(math.nan)
        product = (x - a.value) * (y - b.value)
        if not self._is_easy(product) and all(map(self._has_easy_parts, (x, y, x + y))):
            # Three variances in one dimension cost less than one product in two.
            both, *each = (self._central(amount, 2) for amount in (x + y, x, y))
            halves = (_product(v, Estimate(-0.5)) for v in each)
            if math.isfinite((result := _sum([_product(both, Estimate(0.5)), *halves])).value):
                return result
        result = self.mean(product)
        return result._replace(error=result.error + a.error * b.error)

    def _distorted(self, x: Node, g: Distortion) -> Estimate:
        expected = partial(self._expected, x)
        return distorted_mean(self._plan(x), g, expected, self._tolerance, self.used)


def _has_a_range(driver: Driver) -> bool:
    return isinstance(driver, LawDriver) and driver.low < driver.high


def _sum(estimates: Iterable[Estimate]) -> Estimate:
    terms = list(estimates)
    scale = sum(max(abs(term.value), term.scale) for term in terms)
    error = sum(term.error for term in terms) + ROUNDING * scale
    return Estimate(sum(term.value for term in terms), error, scale)


def _product(a: Estimate, b: Estimate) -> Estimate:
    pairs = (abs(a.value), b.error), (abs(b.value), a.error), (a.error, b.error)
    error = sum(x * y for x, y in pairs if x and y)  # An error may be infinite.
    scale = max(abs(a.value), a.scale) * max(abs(b.value), b.scale)
    return Estimate(a.value * b.value, error, scale)


def _power(a: Estimate, exponent: float) -> Estimate:
    value = a.value**exponent
    ends = max(a.value - a.error, 0) ** exponent, (a.value + a.error) ** exponent
    return Estimate(value, max(value - ends[0], ends[1] - value) + sys.float_info.epsilon * value)


def _ratio(a: Estimate, b: Estimate, by_zero: Diagnostic) -> Estimate:
    if abs(b.value) <= b.error:
        raise CedantError(by_zero)
    value = a.value / b.value
    error = (a.error + abs(value) * b.error) / (abs(b.value) - b.error)
    return Estimate(value, error, a.scale / abs(b.value))


_NESTED = "the moments of an event or a part, from a lattice of its own"
_NEVER = Diagnostic(
    "The condition never holds, or too rarely to measure",
    hint="An average over no years has no value. Check the condition with `P[...]`.",
)
_NO_MEAN = Diagnostic("An amount whose mean is 0 has no CV", hint="Ask for its `SD[...]` instead.")
_NO_SPREAD = Diagnostic("An amount that never varies has no skewness", hint="Its SD is 0.")
_UNDEFINED = Diagnostic(
    "This statistic does not exist",
    label="it sets one infinite moment against another",
    hint="The tail is too heavy for it. Limit the amount, or ask for a quantile.",
)


def _by_summand(amount: Node) -> Node:
    """A sum over claims of several terms as one sum for each, which rests on fewer draws."""
    if amount.op is not Op.TOTAL or len((form := linear_form(amount.args[1])).terms) < 2:
        return amount
    totals = {build.total(amount.args[0], term): weight for term, weight in form.terms.items()}
    return LinearForm(totals).node() + form.offset * build.total(amount.args[0], 1)
