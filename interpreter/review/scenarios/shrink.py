"""Makes a scenario that breaks a rule as easy to read as it can: few years, claims and digits."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import ROUND_DOWN, ROUND_UP, Context, Decimal
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from ...compiler.values.values import Kind
from .inputs import ABOVE_ZERO, OWN_EVENT, Input, Item, Outcome, Quantity, Scenario
from .search import Rule, awkwardness, bulk, first_breach, oddities, usual
from .space import Space

T = TypeVar("T")

_MOST_ROUNDS = 80
_FEW = 16
"""Above this many claims in all, they are changed together rather than one by one."""
_BOOK = 200
_SMALLER_BOOKS = (1, 1), (2, 1 / 2), (5, 1 / 5), (100, 1 / 100), (2, 1 / 4), (10, 1 / 4)
"""What to multiply the size of its claims by, and their number."""
_MOST_RUN = 3_000_000
"""The claims of all the steps together. A large book may be left less simple than it could be."""


def shrunk(space: Space, scenario: Scenario, rule: Rule) -> Scenario:
    """Every step is checked by running it, so what comes back still breaks the rule."""

    def cost(candidate: Scenario) -> tuple[float, ...]:
        numbers = [
            (q, x, times)
            for at, each in enumerate(space.inputs)
            for item, times in Counter(chain(*(year[at] for year in candidate.years))).items()
            for q, x in zip(each.quantities, item, strict=True)
        ]
        # The texts that the file knows come first among a field's values.
        texts = sum(q.values.index(x) for q, x, _ in numbers if q.kind is Kind.TEXT)
        numbers = [(q, x, times) for q, x, times in numbers if q.kind is not Kind.TEXT]
        digits = sum(times * (_digits(x) + (x < 0)) for _, x, times in numbers)
        oddness = sum(n * abs(math.log(abs(x) / centres[q.node])) for q, x, n in numbers if x)
        return (
            oddities(space, candidate),
            digits,
            len(set(candidate.years)),
            round(oddness, 6),
            texts,
        )

    centres = {q.node: abs(usual(q, space)) or 1.0 for x in space.inputs for q in x.quantities}
    allowed = _MOST_RUN
    for _ in range(_MOST_ROUNDS):
        for moves in (_likelier, _fewer, _rounder):
            size = bulk(scenario)[1] + 1
            candidates = list(dict.fromkeys(islice(moves(space, scenario), allowed // size)))
            allowed -= size * len(candidates)
            breaches = first_breach(space, candidates, [rule])[0] if candidates else []
            broken = [
                candidate._replace(years=candidate.years[:year])
                for candidate, year in zip(candidates, breaches, strict=True)
                if year
            ]
            ranks = [awkwardness(space, each) for each in (scenario, *broken)]
            least = min(ranks)
            pairs = zip((scenario, *broken), ranks, strict=True)
            best = min((each for each, rank in pairs if rank == least), key=cost)
            if best is not scenario:
                scenario = best
                break
        else:
            break
    return scenario


def _likelier(space: Space, scenario: Scenario) -> Iterator[Scenario]:
    """With every field brought to where it would be in real life, in one way or another."""

    def mended(share: float, each: Input, item: Item) -> Item:
        amount, *facts = item
        fields = list(zip(each.quantities[1:], facts, strict=True))
        # This share of the expenses goes into the claim itself.
        amount += share * sum(x for q, x in fields if q.is_expense and x > 0)
        amount = amount or (usual(each.quantities[0], space) if fields else 0.0)
        facts = [x * (1 - share) if q.is_expense else x for q, x in fields]
        reaches = (q.likely(amount) for q, _ in fields)
        return amount, *(min(max(x, r.low), r.high) for x, r in zip(facts, reaches, strict=True))

    for share in (0, 0.5, 1) if oddities(space, scenario) else ():
        yield _with_each_claim(space, scenario, partial(mended, share))


def _fewer(space: Space, scenario: Scenario) -> Iterator[Scenario]:
    years = scenario.years
    yield from (scenario._replace(years=kept) for kept in _shorter(years) if kept)
    for at, each in enumerate(space.inputs):
        for k in range(len(years)) if len(years) <= _FEW else (0, len(years) - 1):
            outcome = years[k][at]
            yield scenario.replaced(k, at, outcome, True)
            simpler = list(_shorter(outcome)) if each.claims and len(outcome) <= _BOOK else []
            if len(outcome) > _BOOK:
                # A large book stays one claim many times over, so that it can be written down.
                (amount, *facts), count = max(outcome), len(outcome)
                simpler = [
                    each.copies((factor * amount, *facts), max(round(count * share), 1))
                    for factor, share in _SMALLER_BOOKS
                ]
                simpler += [outcome[: -(count >> k) or -1] for k in range(1, count.bit_length(), 2)]
            elif len(outcome) > 1:
                total = (sum(item[0] for item in outcome), *outcome[0][1:])
                largest = max(outcome)[0]
                simpler += [(total,), tuple((largest, *item[1:]) for item in outcome)]
                simpler += [tuple((2 * x[0], *x[1:]) for x in outcome[1:])]
                simpler += [each.copies(max(outcome), len(outcome))]
                simpler += [((outcome[0][0] + outcome[1][0], *outcome[1][1:]), *outcome[2:])]
            for changed in simpler:
                yield scenario.replaced(k, at, changed, each.is_once)
                yield scenario.replaced(k, at, changed, True)


def _shorter(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    """Without all, a half, a quarter ... or one of them."""
    size = len(items)
    while size:
        starts = range(0, len(items), size)
        for start in starts if len(starts) <= _FEW else (0, len(items) - size):
            yield items[:start] + items[start + size :]
        size //= 2


def _rounder(space: Space, scenario: Scenario) -> Iterator[Scenario]:
    for digits in (1, 2, 3, 5):
        for way in (ROUND_DOWN, ROUND_UP):
            yield _all_rounded(space, scenario, Context(digits, way))
    is_small = bulk(scenario)[1] <= _FEW
    for at, each in enumerate(space.inputs):
        for k, year in enumerate(scenario.years if is_small else scenario.years[-1:]):
            for n, quantity in enumerate(each.quantities):
                for change in _changes(year[at], n, is_small):
                    for x in _simpler(change.present, quantity, space):
                        changed = each.tidied(change.to(x))
                        if is_small and not each.is_once:
                            yield scenario.replaced(k, at, changed, False)
                        yield scenario.replaced(k, at, changed, True)


class _Change(NamedTuple):
    """One field of some of a year's claims."""

    outcome: Outcome
    places: range
    field: int

    @property
    def present(self) -> float:
        return self.outcome[self.places[0]][self.field]

    def to(self, x: float) -> list[Item]:
        return [
            (*item[: self.field], x, *item[self.field + 1 :]) if k in self.places else item
            for k, item in enumerate(self.outcome)
        ]


def _changes(outcome: Outcome, field: int, singly: bool) -> Iterator[_Change]:
    if len(outcome) > 1 or (outcome and not singly):
        yield _Change(outcome, range(len(outcome)), field)
    if singly:
        yield from (_Change(outcome, range(k, k + 1), field) for k in range(len(outcome)))


def _simpler(x: float, quantity: Quantity, space: Space) -> list[float]:
    if quantity.kind is Kind.TEXT:
        return list(quantity.values[: quantity.values.index(x)][:_FEW])
    if quantity.name == "event" and not quantity.values:
        return [y for y in (OWN_EVENT, 1.0, 2.0) if y != x]
    centre = usual(quantity, space)
    near = [
        _rounded(x, Context(n, way)) for n in range(1, _digits(x)) for way in (ROUND_DOWN, ROUND_UP)
    ]
    ordinary = [centre * k * scale for scale in (0.1, 1, 10) for k in (1, 2, 3, 4, 5, 6, 7, 8, 9)]
    options = [
        0.0,
        abs(x),
        *near,
        *(float(f"{y:.12g}") for y in (*ordinary, x / 10, x / 100)),
    ]
    return [y for y in dict.fromkeys(map(quantity.fitted, options)) if y not in (x, ABOVE_ZERO)]


def _all_rounded(space: Space, scenario: Scenario, context: Context) -> Scenario:
    def rounded(each: Input, item: Item) -> Item:
        pairs = zip(each.quantities, item, strict=True)
        return tuple(
            x if q.values or q.is_whole else q.fitted(_rounded(x, context)) for q, x in pairs
        )

    return _with_each_claim(space, scenario, rounded)


def _with_each_claim(
    space: Space, scenario: Scenario, change: Callable[[Input, Item], Item]
) -> Scenario:
    def changed(each: Input, outcome: Outcome) -> Outcome:
        new = {item: change(each, item) for item in set(outcome)}
        return each.tidied([new[item] for item in outcome])

    years = (tuple(map(changed, space.inputs, year)) for year in scenario.years)
    return scenario._replace(years=tuple(years))


def _rounded(x: float, context: Context) -> float:
    return float(context.plus(Decimal(repr(x))))


@lru_cache(maxsize=4096)
def _digits(x: float) -> int:
    return len(Decimal(repr(x)).normalize().as_tuple().digits) if x else 0
