"""Looks for scenarios that break a rule: at the wording's thresholds, at extremes and at random."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from enum import Enum, auto
from functools import cache
from itertools import groupby, pairwise
from operator import itemgetter
from random import Random

import numpy as np

from ...compiler.values.values import Kind
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from .inputs import ABOVE_ZERO, OWN_EVENT, Input, Item, Outcome, Quantity, Scenario
from .line import OneAmountVaried
from .pace import years_needed
from .space import Space

Rule = Callable[[Year], Array]
"""Says on which paths a year breaks it."""

_RANDOM, _BASES, _LONG, _FURTHER = 600, 24, 48, 4000
_MOST_POINTS = 400
_HUGE = 1000


_LUCKS = 16
_ALIKE = 0.3
_CLOSE_IN_TIME, _USUAL_HOURS = 0.8, 72 / 8760
_FIRST_FEW = 60
"""Most differences show in so few random scenarios, which spares making the rest."""


class Effort(Enum):
    QUICK = auto()  # thresholds, extremes and random years
    LONG = auto()  # runs of years, for what builds up slowly
    FURTHER = auto()  # large books and many more random years, for where nothing else has decided


def first_breach(space: Space, scenarios: Sequence[Scenario], rules: Sequence[Rule]) -> Array:
    """For each rule and scenario, the first year in which it is broken, or 0.

    Beyond the first few years, it stops once every rule is broken in some scenario.
    """
    sizes = np.cumsum(
        [max(sum(map(len, year)) for year in (x.years[0], x.years[-1])) for x in scenarios]
    )
    groups = groupby(zip(sizes // space.most_claims, scenarios, strict=True), itemgetter(0))
    found = [_first_breach(space, [x for _, x in group], rules) for _, group in groups]
    return np.concatenate(found, axis=1)


def _first_breach(space: Space, scenarios: Sequence[Scenario], rules: Sequence[Rule]) -> Array:
    first = np.zeros((len(rules), len(scenarios)), dtype=int)
    lengths = np.array([len(scenario.years) for scenario in scenarios])
    for year in space.run(scenarios):
        if space.only_year in (None, year.number):
            for row, rule in zip(first, rules, strict=True):
                row[rule(year) & (row == 0) & (lengths >= year.number)] = year.number
        if year.number >= space.horizons[0] and first.any(axis=1).all():
            break
    return first


class ScenarioSearch:
    """`guides` are the values whose kinks matter most: a condition, or a gap between sides."""

    def __init__(self, space: Space, guides: Sequence[Node]) -> None:
        self.space = space
        self.tried = 0
        self._random = Random(0)
        closings = [node.closing for node in space.nodes if node.op is Op.CARRIED]
        self._guides = len(guides)
        self._lines = [
            OneAmountVaried(space, at, [*guides, *closings]) for at in range(len(space.inputs))
        ]
        self._marks = {q.node: self._numbers_for(q) for x in space.inputs for q in x.quantities}
        """For each quantity, the values at which something happens."""
        windows = (node for node in space.nodes if node.op is Op.WINDOW)
        self._hours = [node.args[-1].constant or _USUAL_HOURS for node in windows]
        """The length of each hours clause, as a part of the year."""
        self.plain = Scenario((tuple((self._plain(x),) for x in space.inputs),))
        """One year, with one claim where there are claims, and every number at a usual size."""

    def counterexamples(
        self, rules: Sequence[Rule], among: Effort | Iterable[list[Scenario]], any_one: bool = False
    ) -> dict[int, Scenario]:
        """For each rule that is found broken, by its place, a scenario that ends as it breaks."""
        found: dict[int, Scenario] = {}
        ways = {Effort.QUICK: self._quick, Effort.LONG: self._long, Effort.FURTHER: self._further}
        for batch in ways[among]() if isinstance(among, Effort) else among:
            batch = list(dict.fromkeys(batch))
            if not batch:
                continue
            self.tried += len(batch)
            unbroken = [k for k in range(len(rules)) if k not in found]
            breaches = first_breach(self.space, batch, [rules[k] for k in unbroken])
            for k, years in zip(unbroken, breaches, strict=True):
                broken = [
                    batch[n]._replace(years=batch[n].years[: years[n]]) for n in years.nonzero()[0]
                ]
                if broken:
                    broken.sort(key=bulk)
                    likely = (each for each in broken if not oddities(self.space, each))
                    found[k] = next(likely, broken[0])
            if len(found) == len(rules) or (found and any_one):
                break
        return found

    def with_any_luck(self, scenario: Scenario) -> list[Scenario]:
        return [scenario._replace(luck=k) for k in range(_LUCKS if self.space.unstated else 1)]

    def fingerprints(self) -> Callable[[Node], Hashable]:
        """Gives nodes that are always equal one mark, and nearly all others different ones."""
        first = self.space.horizons[0]
        years = list(self.space.run([*self._shuffled(45, first), *self._shuffled(15, first, True)]))

        @cache
        def mark(node: Node) -> Hashable:
            values = np.concatenate([year[node] for year in years])
            weights = np.sqrt(np.arange(2.0, len(values) + 2))
            return f"{np.arcsinh(np.nan_to_num(values, nan=-math.pi)) @ weights:.7g}"

        return mark

    def _quick(self) -> Iterator[list[Scenario]]:
        first = self.space.horizons[0]
        nothing = tuple(() if x.claims else (self._plain(x),) for x in self.space.inputs)
        plain = self.plain._replace(years=self.plain.years * (self.space.only_year or 1))
        yield [Scenario((nothing,) * first), *self._along([plain], len(plain.years) - 1, True)]
        yield self._shuffled(_FIRST_FEW, first)
        yield [*self._repeated(first), *self._shuffled(_RANDOM, first)]
        for year in range(first):
            bases = [self._scenario(first, least=1) for _ in range(_BASES)]
            yield list(self._along(bases, year, False))
        if any(len(each.quantities) > 1 for each in self.space.inputs):
            yield self._shuffled(_RANDOM // 2, first, is_odd=True)

    def _long(self) -> Iterator[list[Scenario]]:
        if len(self.space.horizons) > 1:
            repeated = [x for x in self._repeated(1) if bulk(x)[1] <= _LONG]
            singles = [*(self._scenario(1) for _ in range(_LONG)), *repeated[-_LONG:]]
            yield from self.long_runs(singles, self._shuffled(_LONG, self.space.horizons[-1]))

    def long_runs(
        self, singles: Sequence[Scenario], others: Sequence[Scenario] = ()
    ) -> Iterator[list[Scenario]]:
        """Each of these years again and again, for as long as the terms need."""
        years = self.space.horizons[-1]
        steady = [x._replace(years=x.years * years) for x in singles]
        # Something that happens once, and then the same year again and again.
        shocks = [Scenario(a.years[:1] + b.years[1:]) for a, b in pairwise(steady[:_LONG])]
        runs = [*steady, *shocks]
        yield [*runs, *others]
        yield [
            runs[k]._replace(years=runs[k].years + runs[k].years[-1:] * (needed - years))
            for k, needed in years_needed(self.space, runs).items()
        ]

    def _further(self) -> Iterator[list[Scenario]]:
        years, constants = self.space.horizons[0], self.space.constants
        yield self._shuffled(_FURTHER // min(years, 2), years)
        yield self._shuffled(_FURTHER // 4, years, is_odd=True)
        # Enough claims for a small layer to pass the largest amount in the wording.
        most = self.space.most_claims
        counts = {min(math.ceil(2 * constants[-1] / x), most) for x in constants if x > 5}
        for at, each in enumerate(self.space.inputs):
            for count in [n for n in sorted(counts) if n > _HUGE and each.claims][-2:]:
                book = each.copies(self._item(each, 2 * constants[-1]), count)
                one = self.plain.replaced(0, at, book, True)
                yield [Scenario(one.years * (self.space.only_year or 1))]

    def _along(self, bases: list[Scenario], year: int, every_kink: bool) -> Iterator[Scenario]:
        """Each base with one amount moved to each kink, to either side of it, and between kinks."""
        for line, each in zip(self._lines, self.space.inputs, strict=True):
            amount, functions = each.quantities[0], line.functions(bases, year)
            guides = line.roots[: self._guides]
            is_exact = all(guide in functions for guide in guides)
            wanted = line.roots if is_exact and not every_kink else functions
            breaks = [functions[node].breaks for node in wanted if node in functions]
            table = np.concatenate([np.empty((len(bases), 0)), *breaks], axis=1)
            for base, row in zip(bases, table.tolist(), strict=True):
                kinks = sorted(
                    {float(f"{x:.15g}") for x in row if amount.range.low <= x < math.inf}
                )
                if every_kink:
                    self._marks[amount.node] += 3 * [x for x in kinks if x > 0]
                points = _around(kinks, amount, self.space.typical)
                most = _MOST_POINTS // 8 if len(bases) > 1 else 20 * _MOST_POINTS
                chosen = points if len(points) <= most else self._random.sample(points, most)
                yield from (line.at_amount(base, year, point) for point in chosen)

    def _repeated(self, years: int) -> Iterator[Scenario]:
        """One threshold or huge amount again and again: as many claims, and in every year."""
        counts = {2, 3, 5, 10, 100, *(int(x) + 1 for x in self.space.constants if 10 < x < 500)}
        for at, each in enumerate(self.space.inputs):
            marks = sorted(set(self._marks[each.quantities[0].node]))
            amounts = [*marks[:: len(marks) // 8 + 1], _HUGE * marks[-1]]
            sizes = [(x, n) for x in amounts for n in sorted(counts)[:8]] + [(marks[-1], _HUGE)]
            for amount, count in sizes if each.claims else [(x, 1) for x in amounts]:
                items = [self._item(each, amount) for _ in range(count)]
                one = self.plain.replaced(0, at, each.tidied(items), True)
                yield Scenario(one.years * years)

    def _shuffled(self, count: int, years: int, is_odd: bool = False) -> list[Scenario]:
        """Random scenarios that share their years, which are slow to make, in other orders."""
        firsts = [self._scenario(1, is_odd=is_odd) for _ in range(count)]
        scenarios = []
        for first in firsts:
            steady = [self._is_steady(each) for each in self.space.inputs]
            later = [x.years[0] for x in self._random.choices(firsts, k=years - 1)]
            if any(steady):
                pairs = (zip(steady, first.years[0], year, strict=True) for year in later)
                later = [tuple(a if held else b for held, a, b in year) for year in pairs]
            scenarios.append(first._replace(years=(*first.years, *later)))
        return scenarios

    def _is_steady(self, each: Input) -> bool:
        return each.is_once or (each.name == "premium" and self._random.random() < 0.8)

    def _scenario(self, years: int, least: int = 0, is_odd: bool = False) -> Scenario:
        random, series = self._random, []
        for each, samples in zip(self.space.inputs, self.space.samples, strict=True):
            modelled = samples if random.random() < 0.4 and not is_odd else []
            is_steady = self._is_steady(each)
            drawn = [
                self._outcome(each, modelled, least, is_odd)
                for _ in range(1 if is_steady else years)
            ]
            series.append(drawn * years if is_steady else drawn)
        outcomes = tuple(zip(*series, strict=True)) if series else ((),) * years
        return Scenario(outcomes, random.getrandbits(31) if self.space.unstated else 0)

    def _outcome(
        self, each: Input, modelled: Sequence[Outcome], least: int, is_odd: bool
    ) -> Outcome:
        random = self._random
        if (
            modelled
            and len(year := random.choice(modelled)) >= least
            and len(year) < 50 / random.random()
        ):
            if not math.isnan(sum(map(sum, year))):
                return each.tidied(year)
            return each.tidied([self._completed(each, item) for item in year])
        count = max(random.choice((0, 1, 1, 2, 2, 3, 4, 6, 9)), least) if each.claims else 1
        items = [self._item(each, None, is_odd) for _ in range(count)]
        if count > 1 and len(each.quantities) > 1 and random.random() < _ALIKE:
            # Terms on a policy or a peril need several claims that agree in it.
            own = [
                k == 0 or q.is_expense or q.name == "time" for k, q in enumerate(each.quantities)
            ]
            pairs = (zip(own, item, items[0], strict=True) for item in items)
            items = [tuple(a if is_own else b for is_own, a, b in fields) for fields in pairs]
        return each.tidied(items)

    def _completed(self, each: Input, item: Item) -> Item:
        made = self._item(each, item[0]) if any(map(math.isnan, item)) else item
        return tuple(b if math.isnan(a) else a for a, b in zip(item, made, strict=True))

    def _item(self, each: Input, amount: float | None, is_odd: bool = False) -> Item:
        first, *fields = each.quantities
        amount = self._number(first) if amount is None else first.fitted(amount)
        return amount, *(self._field(quantity, amount, is_odd) for quantity in fields)

    def _field(self, quantity: Quantity, amount: float, is_odd: bool) -> float:
        if quantity.name == "event" and not quantity.values:
            return self._random.choice((OWN_EVENT, OWN_EVENT, 1.0, 1.0, 2.0))
        if quantity.name == "time" and self._hours and self._random.random() < _CLOSE_IN_TIME:
            return quantity.fitted(self._random.uniform(0, 2) * self._random.choice(self._hours))
        x, (low, high, _) = self._number(quantity), quantity.likely(amount)
        if is_odd or low <= x <= high:
            return x
        return abs(x) if low <= abs(x) <= high else self._random.uniform(low, max(low, high))

    def _number(self, quantity: Quantity) -> float:
        random = self._random
        if quantity.values:
            return random.choice(quantity.values)
        mark, way = random.choice(self._marks[quantity.node]), random.random()
        low, high, _ = quantity.range
        sign = -1 if low < 0 and random.random() < 0.3 else 1
        if way < 0.15:
            return quantity.fitted(sign * mark)
        if way < 0.22 and low != ABOVE_ZERO:
            return quantity.fitted(0.0)
        if high - low < math.inf:
            return quantity.fitted(random.uniform(low, high))
        factor = random.uniform(0.01, 2) if way < 0.85 else _HUGE ** random.uniform(-1, 1)
        return quantity.fitted(sign * mark * factor)

    def _numbers_for(self, quantity: Quantity) -> list[float]:
        constants, typical = self.space.constants, self.space.typical
        if quantity.kind is Kind.AMOUNT:
            return [typical, *(x for x in constants if x * _HUGE > typical)]
        return [0.5, *(x for x in constants if quantity.kind is not Kind.RATIO or x <= 5)]

    def _plain(self, each: Input) -> Item:
        first, *fields = each.quantities
        return usual(first, self.space), *(
            0.0 if q.is_expense else usual(q, self.space) for q in fields
        )


def usual(quantity: Quantity, space: Space) -> float:
    """A round value of an ordinary size."""
    if quantity.name == "event":
        return quantity.fitted(OWN_EVENT)
    if quantity.kind is Kind.AMOUNT:
        return quantity.fitted(10.0 ** round(math.log10(space.typical)))
    return quantity.fitted(0.5 if quantity.kind is Kind.RATIO else 1.0)


def awkwardness(space: Space, scenario: Scenario) -> tuple[bool, int, int]:
    """Least for a scenario that could happen, and then for a small one."""
    return oddities(space, scenario) > 0, *bulk(scenario)


def oddities(space: Space, scenario: Scenario) -> int:
    inputs = [(at, each) for at, each in enumerate(space.inputs) if len(each.quantities) > 1]
    return sum(
        each.oddities(item)
        for at, each in inputs
        for item in {item for year in scenario.years for item in year[at]}
    )


def bulk(scenario: Scenario) -> tuple[int, int]:
    return len(scenario.years), sum(len(outcome) for year in scenario.years for outcome in year)


def _around(kinks: list[float], quantity: Quantity, typical: float) -> list[float]:
    if quantity.values:
        return list(quantity.values)
    size = max([typical if quantity.kind is Kind.AMOUNT else 1.0, *map(abs, kinks)])
    low = quantity.range.low
    start = -3 * size if low == -math.inf else low
    ends = sorted({start, *kinks, 3 * size})
    points = [*ends, _HUGE * size]
    for a, b in pairwise(ends):
        step = min((b - a) / 10, max(1.0, 1e-7 * abs(b)))
        points += [a + step, (a + b) / 2, b - step]
    return [quantity.fitted(x) for x in points if x != ABOVE_ZERO]
