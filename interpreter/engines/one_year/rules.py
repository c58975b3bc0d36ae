"""Chooses the exact plan for an amount that depends on one year's draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

from ...graph import build
from ...graph.arrays import Array
from ...graph.joins import is_joined, without_idle_joins
from ...graph.node import Node, Op
from ...graph.walk import nodes_of, substitute_all, walk
from ..figure import FixedStep, Method
from ..lattice.bivariate.joint import JointLattice
from ..lattice.bivariate.plan import BivariatePlan
from ..lattice.compound import CompoundSum
from ..lattice.largest import LargestClaim
from ..lattice.linear_payoff import LinearPayoff
from ..lattice.sums import FIRST, Sum, Sums, SumsRead, sums_in
from ..lattice.typical import count_of, typical
from ..plans.driven import Driven
from ..plans.driver import Driver, LawDriver
from ..plans.enumeration import Enumeration
from ..plans.plan import Cases, MixedPlan, Plan
from ..plans.quadrature import Quadrature
from ..plans.rows import Rows
from ..plans.sources import (
    CONTINUUM,
    Sources,
    combination_count,
    combinations_of,
    discrete_in,
    law_of,
    outcome_count,
    outcomes_of,
    sources_of,
)
from ..question import DeclinedError
from ..statistics.measures import Measurer
from ..year_tables.engine import YearTables, draw_to_fix, tables_in
from .blocks import as_blocks, independent_sum
from .contagion import without_factors

if TYPE_CHECKING:
    from ..joined.pair import JoinedPairs

_MOST_ROWS = (2_000_000, 50_000, 200)
"""Combinations of the discrete draws, beside no, one and two continuous sources."""
_MOST_PLANS = 2_000
"""How many separate plans the outcomes of the parameter draws may call for."""
_PLANS_IN_AN_INTEGRAL, _MOST_CONVOLUTIONS = 400, 20
_CLAIM_TOLERANCE = 1e-10
"""For the moments of a claim, whose error a lattice takes on and does not refine."""


@dataclass
class _Task:
    """An outcome and a chance that need a plan, as the rules look at them."""

    sources: Sources
    plans: int
    sums: Sums

    @cached_property
    def read(self) -> SumsRead:
        return sums_in(self.sources.roots, self.sources.totals)

    @cached_property
    def in_sums(self) -> tuple[list[Node], list[Sum]]:
        return self.sums.oriented(self.read)

    @property
    def is_one_sum(self) -> bool:
        """Whether there is at most one sum over claims, and no claim takes from it."""
        try:
            return self.read.rank < 2 and not any(s.can_be_negative for s in self.in_sums[1])
        except DeclinedError:
            return False

    @property
    def is_simple(self) -> bool:
        """Whether `_one_driver` can serve it."""
        if not self.is_one_sum or self.drivers > 2:
            return False
        return combination_count(self.sources.discrete) <= _MOST_ROWS[self.drivers] or (
            not self.drivers and len(self.sources.discrete) <= 2
        )

    @property
    def drivers(self) -> int:
        return self.read.rank + len(self.sources.continuous)


class OneYearRules:
    """Makes the plan for an amount by the first rule that applies, and keeps it."""

    def __init__(self, lattice_method: Method, fixed: FixedStep | None = None) -> None:
        self._plans: dict[tuple[Node, Node], Plan] = {}
        self._refusals: dict[tuple[Node, Node, int], DeclinedError] = {}
        self._lattice_method = lattice_method
        self._joint = lru_cache(maxsize=8)(JointLattice)
        self.tables = YearTables()
        self.sums = Sums(
            lattice_method, fixed, self.plan, Measurer(self.plan, _CLAIM_TOLERANCE).moment
        )
        # Each gives a plan, or None where it does not apply, or declines with the reason.
        self._rules: tuple[Callable[[_Task], Plan | None], ...] = (
            self._conditioning_on_a_parameter,
            self._largest_claim,
            self._convolution,
            self._listed_totals,
            self._conditioning_on_a_mixture,
            self._two_sums,
            self._one_driver,
        )

    def plan(self, outcome: Node, chance: Node = build.ONE, plans: int = 1) -> Plan:
        """`plans` counts those that the draws already fixed call for, this among them."""
        if (outcome, chance) not in self._plans:
            if (alone := without_idle_joins([outcome, chance])) != [outcome, chance]:
                return self.plan(alone[0], alone[1], plans)
            if is_joined(outcome) and chance is build.ONE:
                self._plans[outcome, chance] = self._pairs.plan(outcome)
                return self._plans[outcome, chance]
            if tables_in([outcome, chance]):
                return self._over_tables(outcome, chance, plans)
            if len(self._plans) > 20 * _MOST_PLANS:
                self._plans.clear()
            if refusal := self._refusals.get((outcome, chance, plans)):
                raise refusal.with_traceback(None)
            try:
                self._plans[outcome, chance] = self._choose(sources_of([outcome, chance]), plans)
            except DeclinedError as error:
                self._refusals[outcome, chance, plans] = error
                raise
        return self._plans[outcome, chance]

    @cached_property
    def _pairs(self) -> "JoinedPairs":
        from ..joined.pair import JoinedPairs

        return JoinedPairs(self.plan, self.sums)

    def _over_tables(self, outcome: Node, chance: Node, plans: int) -> Plan:
        """These plans are too large to keep, and the tables keep what is worth sharing."""
        if chance is build.ONE and (plan := self.tables.plan(outcome)):
            return plan
        sources = sources_of(self.tables.summed([outcome, chance]))
        if draw := draw_to_fix(sources):
            return self._fixing(draw, sources, plans)
        return self._choose(sources, plans)

    def _choose(self, sources: Sources, plans: int) -> Plan:
        task = _Task(self.without_factors(sources), plans, self.sums)
        for rule in self._rules:
            if plan := rule(task):
                return plan
        raise DeclinedError(f"it depends on {task.drivers} continuous draws or sums over claims")

    def without_factors(self, sources: Sources) -> Sources:
        """Panjer's recursion takes no tabulated count."""
        return without_factors(sources, self._lattice_method is not Method.PANJER)

    def _conditioning_on_a_parameter(self, task: _Task) -> Plan | None:
        if not task.sources.parents:
            return None
        return self._fixing(min(task.sources.parents, key=outcome_count), task.sources, task.plans)

    def _largest_claim(self, task: _Task) -> Plan | None:
        sources = task.sources
        if not sources.totals or any(total.op is not Op.LARGEST for total in sources.totals):
            return None
        if len(sources.continuous) > 1 or (roots := _on_the_largest(sources)) is None:
            return None
        units = typical(substitute_all(sources.totals, {-build.INFINITY: build.ZERO}))
        if len(dict(units)) < len(units):
            return None
        books = [self.sums.book(count_of(each), amount) for each, amount in units]
        if not any(book.count.mean for book in books):
            outcome, chance = substitute_all(roots, {FIRST: build.ZERO})
            return self.plan(outcome, chance, task.plans)
        return _tabulated(roots, sources.discrete, sources.continuous, [LargestClaim(books)])

    def _convolution(self, task: _Task) -> Plan | None:
        """For what is more than one lattice, one list or one quadrature can take."""
        sources = task.sources
        if task.plans > _MOST_CONVOLUTIONS or task.is_simple or tables_in(sources.roots):
            return None
        if (found := independent_sum(sources.roots)) is None:
            return None
        if any(isinstance(self.plan(part), BivariatePlan) for part in found[1]):
            return None
        if (blocks := as_blocks(*found, self.plan)) is None:
            return None
        return _tabulated(blocks.roots, [], [], [self.sums.of_blocks(blocks.amounts)])

    def _listed_totals(self, task: _Task) -> Plan | None:
        """Sums of discrete claims that no lattice in one dimension serves."""
        sources = task.sources
        if sources.continuous or not sources.totals or task.is_one_sum:
            return None
        if (totals := self.sums.listed(sources.totals)) is None:
            return None
        if len(totals) * combination_count(sources.discrete) > _MOST_ROWS[0]:
            return None
        rows, chance = combinations_of(sources.discrete, sources.roots[1])
        plan = Enumeration(sources.roots[0], chance, totals.crossed(rows), Method.LATTICE)
        plan.description = f"all {len(totals):,} outcomes of its sums over claims"
        return plan

    def _conditioning_on_a_mixture(self, task: _Task) -> Plan | None:
        selector = _selector(task.sources) if task.drivers > 1 else None
        return self._fixing(selector, task.sources, task.plans) if selector else None

    def _two_sums(self, task: _Task) -> Plan | None:
        if not task.drivers == task.read.rank == 2:
            return None
        if task.sources.discrete:
            return self._fixing(task.sources.discrete[0], task.sources, task.plans)
        task.read.refuse_unpaired()
        (outcome, chance), sums = task.in_sums
        return BivariatePlan(outcome, chance, self._joint(*sums), sums[0])

    def _one_driver(self, task: _Task) -> Plan | None:
        """One sum or draw is read through its partial moments, and any second by quadrature."""
        if task.drivers > 2:
            return None
        roots, sums = task.in_sums
        return _tabulated(roots, discrete_in(roots, task.sources), task.sources.continuous, sums)

    def _fixing(self, draw: Node, sources: Sources, plans: int) -> Plan:
        """A plan of its own for each value of one draw."""
        outcome, chance = sources.roots
        listed = outcome_count(draw) < CONTINUUM
        plans *= outcome_count(draw) if listed else _PLANS_IN_AN_INTEGRAL
        if plans > _MOST_PLANS:
            raise DeclinedError(f"`{draw.key.name}` has too many outcomes to take one at a time")

        def given(values: Array, roots: list[Node]) -> list[Plan]:
            fixed = (substitute_all(roots, {draw: build.constant(value)}) for value in values)
            return [self.plan(outcome, chance, plans) for outcome, chance in fixed]

        if listed:
            rows, its_chance = outcomes_of(draw)
            each = given(rows.values[draw], [outcome, chance * its_chance])
            return MixedPlan(draw.key.name, rows.weights, each)
        roots = sources.roots
        return Quadrature(draw, law_of(draw), roots, lambda x: Cases(given(x, roots)), 60)


def _tabulated(
    roots: list[Node], discrete: list[Node], continuous: list[Node], sums: Sequence[Driver]
) -> Plan:
    """Lists the discrete draws, takes one driver in closed form, and integrates over the rest."""
    if not (continuous or sums) and combination_count(discrete) > _MOST_ROWS[0]:
        *discrete, largest = sorted(discrete, key=outcome_count)
        continuous = [largest]
    if combination_count(discrete) > _MOST_ROWS[len(continuous) + len(sums)]:
        raise DeclinedError("its discrete draws have too many combinations to list")
    outcome, (rows, chance) = roots[0], combinations_of(discrete, roots[1])

    def driven(source: Node, driver: Driver, cases: Rows) -> Driven:
        return Driven(outcome, chance, cases.crossed(rows), source, driver)

    if (
        sums
        and isinstance(sums[0], CompoundSum)
        and not (continuous or discrete)
        and chance is build.ONE
    ):
        return LinearPayoff(outcome, FIRST, sums[0])
    if sums:
        return _integrating(continuous, roots, partial(driven, FIRST, sums[0]))
    # The wider draw is best taken in closed form: it smooths what is left for the quadrature.
    for draw in sorted(continuous, key=_spread, reverse=True) if continuous[1:] else continuous:
        plan = partial(driven, draw, LawDriver(law_of(draw)))
        others = [other for other in continuous if other is not draw]
        trial = plan(Rows.one_case_each({d: law_of(d).quantile([0.5]) for d in others}, 1))
        if trial.pieces is not None and trial.pieces[0].degree <= 1:
            return _integrating(others, roots, plan) if others else trial
    if any(law_of(draw).is_discrete for draw in continuous):
        raise DeclinedError("its discrete draws have too many combinations to list")
    return _integrating(continuous, roots, lambda c: Enumeration(outcome, chance, c.crossed(rows)))


def _on_the_largest(sources: Sources) -> list[Node] | None:
    """The roots with FIRST for `max(claims)`, if they read the claims in no other way."""
    whole = build.combine(Op.MAX, sources.totals)
    none = build.equal(whole, -build.INFINITY)
    roots = substitute_all(sources.roots, {build.choose(none, 0, whole): FIRST})
    return None if nodes_of((Op.LARGEST,), *roots) else roots


def _spread(draw: Node) -> float:
    low, high = law_of(draw).quantile([0.1, 0.9])
    return float(high - low)


def _selector(sources: Sources) -> Node | None:
    """A discrete draw that picks between continuous ones, as that of a mixture does."""
    picks = (node.args[0] for node in walk(*sources.roots) if node.op is Op.PICK)
    return next((index for index in picks if index in sources.discrete), None)


def _integrating(
    draws: list[Node], roots: list[Node], plan: Callable[[Rows], Plan], fixed: Rows | None = None
) -> Plan:
    """Integrates `plan`, which has a case for each row it is given, over the draws."""
    outer = fixed or Rows.single()
    if not draws:
        return plan(outer)
    draw, *rest = draws

    def given(values: Array) -> Plan:
        if rest:
            each = (Rows({draw: values[k : k + 1]}, outer.weights) for k in range(len(values)))
            return Cases([_integrating(rest, roots, plan, rows) for rows in each])
        cases = Rows.one_case_each({draw: values}, len(values))
        return plan(cases.crossed(outer))

    return Quadrature(draw, law_of(draw), roots, given, 40 if rest else 2_000)
