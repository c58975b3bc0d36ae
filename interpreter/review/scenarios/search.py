"""Looks for scenarios that break a rule: at the wording's thresholds, at extremes and at random."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from random import Random

import numpy as np

from ...compiler.values.values import Kind
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from .inputs import ABOVE_ZERO, Input, Item, Outcome, Quantity, Scenario
from .line import OneAmountVaried
from .space import Space

Rule = Callable[[Year], Array]
"""Says on which paths a year breaks it."""

_RANDOM, _BASES, _LONG, _FURTHER = 600, 24, 48, 4000
_MOST_POINTS = 400
_HUGE = 1000


class Effort(Enum):
    QUICK = auto()  # thresholds, extremes and random years
    USUAL = auto()  # also long runs of years
    FURTHER = auto()  # many more random years, for where neither search nor proof has decided


def first_breach(space: Space, scenarios: Sequence[Scenario], rules: Sequence[Rule]) -> Array:
    """For each rule and scenario, the first year in which it is broken, or 0."""
    first = np.zeros((len(rules), len(scenarios)), dtype=int)
    lengths = np.array([len(scenario.years) for scenario in scenarios])
    for year in space.run(scenarios):
        if space.only_year in (None, year.number):
            for row, rule in zip(first, rules, strict=True):
                row[rule(year) & (row == 0) & (lengths >= year.number)] = year.number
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
        self.plain = Scenario((tuple((self._plain(x),) for x in space.inputs),))
        """One year, with one claim where there are claims, and every number at a usual size."""

    def counterexamples(
        self, rules: Sequence[Rule], effort: Effort = Effort.USUAL, any_one: bool = False
    ) -> dict[int, Scenario]:
        """For each rule that is found broken, by its place, a scenario that ends as it breaks."""
        found: dict[int, Scenario] = {}
        for batch in self._more() if effort is Effort.FURTHER else self._batches(effort):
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
                    found[k] = min(broken, key=bulk)
            if len(found) == len(rules) or (found and any_one):
                break
        return found

    def fingerprints(self) -> Callable[[Node], Hashable]:
        """Gives nodes that are always equal one mark, and nearly all others different ones."""
        years = list(self.space.run([self._scenario(self.space.horizons[0]) for _ in range(60)]))

        def mark(node: Node) -> Hashable:
            values = np.concatenate([year[node] for year in years])
            weights = np.sqrt(np.arange(2.0, len(values) + 2))
            return f"{np.arcsinh(np.nan_to_num(values, nan=-math.pi)) @ weights:.7g}"

        return mark

    def _batches(self, effort: Effort) -> Iterator[list[Scenario]]:
        first, *longer = self.space.horizons
        nothing = tuple(() if x.claims else (self._plain(x),) for x in self.space.inputs)
        plain = self.plain._replace(years=self.plain.years * (self.space.only_year or 1))
        yield [Scenario((nothing,) * first), *self._along([plain], len(plain.years) - 1, True)]
        yield [*self._repeated(first), *(self._scenario(first) for _ in range(_RANDOM))]
        for year in range(first):
            bases = [self._scenario(first, least=1) for _ in range(_BASES)]
            yield list(self._along(bases, year, False))
        for years in longer if effort is Effort.USUAL else ():
            steady = [Scenario(self._scenario(1).years * years) for _ in range(_LONG)]
            # Something that happens once, and then the same year again and again.
            shocks = [Scenario(a.years[:1] + b.years[1:]) for a, b in pairwise(steady)]
            yield [*steady, *shocks, *(self._scenario(years) for _ in range(_LONG))]

    def _more(self) -> Iterator[list[Scenario]]:
        years = self.space.horizons[0]
        yield [self._scenario(years) for _ in range(_FURTHER // min(years, 3))]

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
                items = [self._item(each, n, amount) for n in range(count)]
                one = self.plain.replaced(0, at, each.in_order(items), True)
                yield Scenario(one.years * years)

    def _scenario(self, years: int, least: int = 0) -> Scenario:
        random, series = self._random, []
        for each, samples in zip(self.space.inputs, self.space.samples, strict=True):
            modelled = samples if random.random() < 0.4 else []
            is_steady = each.is_once or (each.name == "premium" and random.random() < 0.8)
            drawn = [self._outcome(each, modelled, least) for _ in range(1 if is_steady else years)]
            series.append(drawn * years if is_steady else drawn)
        outcomes = tuple(zip(*series, strict=True)) if series else ((),) * years
        return Scenario(outcomes, random.getrandbits(31) if self.space.unstated else 0)

    def _outcome(self, each: Input, modelled: Sequence[Outcome], least: int) -> Outcome:
        random = self._random
        if (
            modelled
            and len(year := random.choice(modelled)) >= least
            and len(year) < 50 / random.random()
        ):
            if len(each.quantities) == 1:
                return year
            return each.in_order([self._completed(each, n, item) for n, item in enumerate(year)])
        count = max(random.choice((0, 1, 1, 2, 2, 3, 4, 6, 9)), least) if each.claims else 1
        return each.in_order([self._item(each, n) for n in range(count)])

    def _completed(self, each: Input, place: int, item: Item) -> Item:
        made = self._item(each, place) if any(map(math.isnan, item)) else item
        return tuple(b if math.isnan(a) else a for a, b in zip(item, made, strict=True))

    def _item(self, each: Input, place: int, amount: float | None = None) -> Item:
        first, *fields = each.quantities
        return (
            self._number(first) if amount is None else first.fitted(amount),
            *(
                self._random.choice((1.0, place + 1.0)) if q.name == "event" else self._number(q)
                for q in fields
            ),
        )

    def _number(self, quantity: Quantity) -> float:
        random = self._random
        if quantity.values:
            return random.choice(quantity.values)
        mark, way = random.choice(self._marks[quantity.node]), random.random()
        if way < 0.15:
            return quantity.fitted(mark)
        low, high, _ = quantity.range
        if way < 0.22 and low != ABOVE_ZERO:
            return quantity.fitted(0.0)
        if high - low < math.inf:
            return quantity.fitted(random.uniform(low, high))
        factor = random.uniform(0.01, 2) if way < 0.85 else _HUGE ** random.uniform(-1, 1)
        return quantity.fitted(
            -mark * factor if low < 0 and random.random() < 0.3 else mark * factor
        )

    def _numbers_for(self, quantity: Quantity) -> list[float]:
        constants, typical = self.space.constants, self.space.typical
        if quantity.kind is Kind.AMOUNT:
            return [typical, *(x for x in constants if x * _HUGE > typical)]
        return [0.5, *(x for x in constants if quantity.kind is not Kind.RATIO or x <= 5)]

    def _plain(self, each: Input) -> Item:
        return tuple(usual(q, self.space) for q in each.quantities)


def usual(quantity: Quantity, space: Space) -> float:
    """A round value of an ordinary size."""
    if quantity.kind is Kind.AMOUNT:
        return quantity.fitted(10.0 ** round(math.log10(space.typical)))
    return quantity.fitted(0.5 if quantity.kind is Kind.RATIO else 1.0)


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
