"""Looks for a counterexample among the scenarios of a few claims and years, or shows there is none.

z3 works in exact arithmetic and on a model of the language, so what it finds is only a suggestion.
The search runs each one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

from ...compiler.values.values import Kind
from ...graph.node import Node, Op
from ...graph.walk import walk
from ..scenarios.inputs import Input, Item, Outcome, Scenario
from ..scenarios.prover import ranges_below
from ..scenarios.ranges import Interval
from ..scenarios.space import Space
from . import terms
from .groups import Setting, SymbolicClaim
from .induction import MOST_NODES
from .logic import (
    Formula,
    Logic,
    Model,
    UndecidedError,
    WorkLimit,
    all_of,
    any_of,
    holds_in,
    implies,
    negation,
    value_in,
)
from .terms import Term
from .years import SymbolicYear

WORK_LIMIT = WorkLimit(120_000, 2_000_000)
"""With many products the numbers grow long, so the late steps of a query are slow."""
_MOST_BALANCES = 6
_CLEAR = 1e-4
"""A gap of this share of a typical amount is no rounding."""


class Size(NamedTuple):
    """The most claims that each stream has in a year, and the years."""

    claims: int
    years: int
    is_copied: bool = False
    """Whether each claim stands for any number like it, which reaches a large book's totals."""


class BoundedSearch:
    """Seeks scenarios in which the two sides are not the same."""

    def __init__(self, left: Node, right: Node, space: Space, logic: Logic) -> None:
        self._sides, self._space = (left, right), space
        self._setting = Setting(logic, space.inputs, ranges_below(space.domains, self._sides))
        self._nodes = walk(left, right)
        self.cleared: Size | None = None
        """The largest size that is proved to hold no such scenario."""

    def suggestions(self) -> Iterator[Scenario]:
        for size in self._sizes() if len(self._nodes) <= MOST_NODES else ():
            try:
                yield from self._of_size(size)
            except UndecidedError:
                if not size.is_copied:
                    return  # The larger sizes are harder still.

    def moving_balances(self) -> Iterator[Scenario]:
        """Single years that move a balance, which may take a claim that meets many conditions."""
        logic = self._setting.logic
        states = [node for node in self._nodes if node.op is Op.CARRIED]
        with suppress(UndecidedError):
            for state in states[:_MOST_BALANCES] if len(self._nodes) <= MOST_NODES else ():
                (year,) = self._years(Size(1, 1))
                closing, likely = year[state.closing], list(self._likely(year))
                facts = all_of(*likely, *self._stated(year), year.facts(), negation(closing.fault))
                for step in self._space.constants[::-1][:_MOST_BALANCES]:
                    size = logic.number(step)
                    is_far = any_of(closing.value >= size, closing.value <= -size)
                    if (model := logic.example(facts, is_far)) is not None:
                        yield self._scenario(model, [year])
                        break

    def _sizes(self) -> Iterator[Size]:
        has_claims = any(each.claims for each in self._space.inputs)
        years = self._space.only_year or (3 if self._space.horizons != (1,) else 1)
        first = self._space.only_year or 1
        few = [Size(claims, span) for claims in (1, 2, 3) for span in (first, years)]
        sizes = [few[0], Size(1, first, True), *few[1:]]
        return iter(dict.fromkeys(size if has_claims else Size(0, size.years) for size in sizes))

    def _of_size(self, size: Size) -> Iterator[Scenario]:
        logic, years = self._setting.logic, list(self._years(size))
        read = years[-1:] if self._space.only_year else years
        sides = [[year[side] for side in self._sides] for year in read]
        differs = any_of(*(negation(terms.same(a, b)) for a, b in sides))
        stated = [fact for year in years for fact in self._stated(year)]
        likely = [fact for year in years for fact in self._likely(year)]
        facts = all_of(*stated, *(year.facts() for year in years))
        model = logic.example(differs, facts)
        if model is None:
            self.cleared = self.cleared if size.is_copied else size
            return
        # A wide gap survives the rounding of the example, and a likely one is better to show.
        gap = logic.number(min(_CLEAR * self._space.typical, 1))
        wide = any_of(
            *(any_of(a.value - b.value >= gap, b.value - a.value >= gap) for a, b in sides)
        )
        for wishes in ([wide, *likely], [wide]):
            with suppress(UndecidedError):
                if (better := logic.example(differs, facts, *wishes)) is not None:
                    yield self._scenario(better, years)
        yield self._scenario(model, years)

    def _years(self, size: Size) -> Iterator[SymbolicYear]:
        logic = self._setting.logic
        if logic.is_spent:
            raise UndecidedError
        states = [node for node in self._nodes if node.op is Op.CARRIED]
        opening = dict.fromkeys(states, Term(logic.zero))
        for number in range(1, size.years + 1):
            listed = {
                each.claims: [
                    SymbolicClaim(
                        logic.number(k), logic.truth(), logic.whole() if size.is_copied else None
                    )
                    for k in range(1, size.claims + 1)
                ]
                for each in self._space.inputs
                if each.claims is not None
            }
            year = SymbolicYear(self._setting, logic.number(number), opening, listed)
            yield year
            opening = {state: year[state.closing] for state in states}

    def _items(
        self, year: SymbolicYear
    ) -> Iterator[tuple[Input, SymbolicClaim | None, list[Term]]]:
        for each in self._space.inputs:
            for claim in year.claims[each.claims] if each.claims else [None]:
                yield each, claim, [year.term(q.node, claim) for q in each.quantities]

    def _stated(self, year: SymbolicYear) -> Iterator[Formula]:
        """What holds of any list of claims."""
        for each in (each for each in self._space.inputs if each.claims):
            listed = year.claims[each.claims] if each.claims else []
            for first, second in pairwise(listed):
                yield implies(second.present, first.present)
                if (time := each.place_of("time")) is not None:
                    times = (year.term(each.quantities[time].node, c) for c in (first, second))
                    yield next(times).value <= next(times).value
            for first, second in combinations(listed, 2) if each.place_of("event") else ():
                same = {
                    q: year.term(q.node, first).value == year.term(q.node, second).value
                    for q in each.quantities
                }
                event = each.quantities[each.place_of("event") or 0]
                yield from (implies(same[event], same[q]) for q in same if q.is_of_event)
            for copies in (claim.copies for claim in listed if claim.copies is not None):
                yield all_of(copies >= 1, copies <= self._space.most_claims)

    def _likely(self, year: SymbolicYear) -> Iterator[Formula]:
        """What a scenario must keep to if it is to be written down, or believed."""
        logic = self._setting.logic
        for each, _, item in self._items(year):
            for quantity, term in zip(each.quantities, item, strict=True):
                if quantity.values:
                    yield any_of(*(term.value == logic.number(x) for x in quantity.values))
                elif quantity.name == "event":
                    yield any_of(*(term.value == name for name in (1, 2, 3)))
                elif quantity.is_expense:
                    yield all_of(term.value >= 0, term.value <= item[0].value)
                elif quantity.kind is Kind.RATIO:
                    yield terms.within(logic, term.value, Interval(0, 1))

    def _scenario(self, model: Model, years: Sequence[SymbolicYear]) -> Scenario:
        outcomes = [tuple(self._outcomes(model, year)) for year in years]
        once = [each.is_once for each in self._space.inputs]
        return Scenario(
            tuple(
                tuple(a if held else b for held, a, b in zip(once, outcomes[0], year, strict=True))
                for year in outcomes
            )
        )

    def _outcomes(self, model: Model, year: SymbolicYear) -> Iterator[Outcome]:
        found: dict[str, list[Item]] = {each.name: [] for each in self._space.inputs}
        for each, claim, numbers in self._items(year):
            values = (value_in(model, term.value) for term in numbers)
            item = tuple(q.fitted(x) for q, x in zip(each.quantities, values, strict=True))
            if claim is not None and claim.copies is not None and holds_in(model, claim.present):
                found[each.name] += each.copies(item, round(value_in(model, claim.copies)))
            elif claim is None or holds_in(model, claim.present):
                found[each.name].append(item)
        return (each.tidied(found[each.name]) for each in self._space.inputs)
