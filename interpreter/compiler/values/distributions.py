"""Distributions, each of which knows how to be drawn: once a year, or for each claim of a set."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...graph import build
from ...graph.build import ZERO
from ...graph.figures import in_year
from ...graph.node import Column, Key, LawSpec, Node, Op, events_of
from ...graph.walk import is_figure, substitute
from .. import limits
from . import kinds, streams
from .located import Located, Origin
from .values import (
    NO_FACTS,
    Claim,
    Kind,
    ListValue,
    NumberValue,
    Opaque,
    Part,
    Stream,
    Value,
    total_of,
    varies_by_claim,
)

Outcome = NumberValue | Stream


class Occasion(NamedTuple):
    """What a draw is for. `claims` is the set for each of whose claims it is made."""

    key: Key
    origin: Origin
    claims: Node | None = None
    counter: Iterator[int] | None = None
    """Shared by all the parts within one part."""

    def part(self, name: str) -> Occasion:
        counter = self.counter or itertools.count()
        if next(counter) > limits.LAW_PARTS:
            title = f"this distribution has more than the limit of {limits.LAW_PARTS:,} parts"
            raise limits.TooLarge(self.origin.diagnostic(title))
        return self._replace(key=self.key._replace(name=f"{self.key.name}/{name}"), counter=counter)

    def fixed(self, node: Node) -> Node:
        """A parameter. What is drawn once has the parameters of that year for good."""
        return node if self.key.year is None else in_year(node, self.key.year, self.origin.blamed)

    def draw(self, family: LawSpec, parameters: Sequence[Node]) -> Node:
        law = build.make(Op.LAW, *map(self.fixed, parameters), data=family)
        return build.make(Op.DRAW, law, *([self.claims] if self.claims else []), data=self.key)

    def category(self, probabilities: Sequence[Node], origin: Origin) -> Node:
        """1, 2, 3 ... with these probabilities."""
        return self.draw(LawSpec("categorical", (), origin.blamed), probabilities)


class DistributionValue(Opaque):
    noun = "a distribution"
    hint = "Draw from it first, with `~` and not `=`: write `x ~ ...`, and use the name."

    whole: bool | None = None
    """Whether every outcome is a whole number of 0 or more; None if only running can tell."""

    def draw(self, occasion: Occasion) -> Outcome:
        raise NotImplementedError

    def draw_named(self, occasion: Occasion) -> Value:
        """What a name drawn with `~` stands for, which may be several outcomes."""
        return self.draw(occasion)

    def draw_field(self, name: str, severity: Outcome, each: Occasion) -> Outcome:
        """A field of claims whose `severity` has been drawn already."""
        return self.draw(each.part(name))


def draws_of(term: Located, occasion: Occasion) -> Value:
    """One draw, or from a list of distributions a list of independent ones."""
    if not is_model(term.value) or not isinstance(term.value, ListValue):
        return as_distribution(term).draw_named(occasion)
    items = yearly(term).items()
    return ListValue(tuple(draws_of(x, occasion.part(str(k))) for k, x in enumerate(items, 1)))


def is_model(value: Value) -> bool:
    """Whether it is a distribution, or a list that holds one."""
    if isinstance(value, ListValue):
        return any(map(is_model, value.items))
    return isinstance(value, DistributionValue)


def table_of(values: Sequence[float], chances: Sequence[float], origin: Origin) -> LawSpec:
    return LawSpec("discrete", (), origin.blamed, (_column(tuple(values)), _column(tuple(chances))))


@lru_cache(maxsize=256)
def _column(values: tuple[float, ...]) -> Column:
    """Columns compare by identity, and a table compiled twice should be one law."""
    return Column(values)


def as_distribution(term: Located) -> DistributionValue:
    """A plain number serves as a constant."""
    if isinstance(term.value, DistributionValue):
        return term.value
    if not isinstance(term.value, NumberValue | Claim):
        hint = "To draw one of several values, write `empirical([...])` or `discrete(...)`."
        if isinstance(term.value, Stream):
            hint = "It has been drawn already. Define the distribution with `=`, and use that."
        raise term.mismatch("a distribution", "" if isinstance(term.value, Opaque) else hint)
    return Constant(yearly(term).scalar())


def yearly(term: Located) -> Located:
    if varies_by_claim(term.value):
        hint = "To draw something for each claim, make it a field: `compound(..., share = ...)`."
        raise term.origin.error("this must have one value a year", "it differs by claim", hint)
    return term


class Constant(DistributionValue):
    def __init__(self, number: NumberValue) -> None:
        self.number = number

    def draw(self, occasion: Occasion) -> NumberValue:
        return self.number._replace(node=occasion.fixed(self.number.node))


class Parametric(DistributionValue):
    def __init__(
        self, family: LawSpec, parameters: Sequence[Node], kind: Kind, whole: bool | None
    ) -> None:
        self.family, self.parameters, self.kind, self.whole = family, parameters, kind, whole

    def draw(self, occasion: Occasion) -> NumberValue:
        return NumberValue(occasion.draw(self.family, self.parameters), self.kind)


class Trial(DistributionValue):
    """Bernoulli with a random probability, in the form that can be enumerated."""

    whole = True

    def __init__(self, probability: Node, origin: Origin) -> None:
        self.probability, self.origin = probability, origin

    def draw(self, occasion: Occasion) -> NumberValue:
        return NumberValue(
            occasion.category([1 - self.probability, self.probability], self.origin) - 1
        )


class Transformed(DistributionValue):
    """Another's outcome, scaled, shifted or limited by an `operand`."""

    def __init__(
        self,
        base: DistributionValue,
        operand: NumberValue,
        change: Callable[[Outcome, NumberValue], Value],
        origin: Origin,
    ) -> None:
        self.base, self.change, self.origin = base, change, origin
        self.operand = Constant(yearly(Located(operand, origin)).scalar())
        self.whole = False if base.whole is False else None

    def draw(self, occasion: Occasion) -> Outcome:
        drawn, operand = self.base.draw(occasion), self.operand.draw(occasion)
        if isinstance(drawn, Stream) and all(x.claims is occasion.claims for x in drawn.parts):
            each = [self._changed(NumberValue(x.amount, drawn.kind), operand) for x in drawn.parts]
            return streams.with_amounts(drawn, map(total_of, each), each[0].kind)
        return self._changed(drawn, operand)

    def _changed(self, drawn: Outcome, operand: NumberValue) -> Outcome:
        changed = self.change(drawn, operand)
        if not isinstance(changed, NumberValue | Stream) or type(changed) is not type(drawn):
            raise self.origin.error(
                "on a `compound` this has two readings",
                "each claim, or their total?",
                "For each claim, do it to the `severity`. For the total, draw the claims first.",
            )
        return changed


class Mixture(DistributionValue):
    """One of several. `choice` is their probabilities, or the place of the one to take."""

    def __init__(
        self, components: Sequence[DistributionValue], origin: Origin, choice: Sequence[Node] | Node
    ) -> None:
        self.components, self.origin, self.choice = components, origin, choice
        answers = {component.whole for component in components}
        self.whole = answers.pop() if len(answers) == 1 else None

    def draw(self, occasion: Occasion) -> Outcome:
        if isinstance(self.choice, Node):
            which = occasion.fixed(self.choice)
            if which.claims is not None:
                raise streams.mixed_claims(self.origin)
        else:
            which = occasion.category(self.choice, self.origin)
        drawn = [c.draw(occasion.part(str(k))) for k, c in enumerate(self.components, 1)]
        kind = kinds.shared(outcome.kind for outcome in drawn)
        amounts = list(map(total_of, drawn))
        totals = [x for x in drawn if isinstance(x, NumberValue) and x.node is not ZERO]
        if all(isinstance(x, NumberValue) for x in drawn) or (totals and occasion.claims is None):
            return NumberValue(build.pick(which, amounts), kind)
        if one := _as_one_part(which, drawn, occasion.claims):
            return streams.stream_of([one], kind)
        options = [parts_of(outcome, occasion.claims) for outcome in drawn]
        if occasion.claims and events_of(occasion.claims):
            options = _in_one_set(which, options, occasion.claims, occasion.key)
        parts = [
            part
            for k, option in enumerate(options, 1)
            for part in streams.only_if(option, build.equal(which, k))
        ]
        streams.check_size(parts, self.origin)
        if occasion.claims is None:
            return Stream(tuple(parts), build.pick(which, amounts), kind)
        return streams.stream_of(parts, kind)


def _as_one_part(which: Node, drawn: Sequence[Outcome], claims: Node | None) -> Part | None:
    """Single claims with the same fields need no part each, and exact engines prefer one."""
    parts = [part for outcome in drawn for part in parts_of(outcome, claims)]
    shapes = {(part.claims, part.present, frozenset(part.facts)) for part in parts}
    if len(parts) != len(drawn) or [shape[:2] for shape in shapes] != [(claims, build.ONE)]:
        return None

    def picked(numbers: list[NumberValue]) -> NumberValue:
        node = build.pick(which, [number.node for number in numbers])
        return NumberValue(node, kinds.shared(number.kind for number in numbers))

    facts = {name: picked([part.facts[name] for part in parts]) for name in parts[0].facts}
    return parts[0]._replace(amount=build.pick(which, [p.amount for p in parts]), facts=facts)


def _in_one_set(
    which: Node, options: list[tuple[Part, ...]], within: Node, key: Key
) -> list[tuple[Part, ...]]:
    """The components of a mixture inside an event, which must find its claims in one claim set.

    A mixture of compounds is one compound, with the count and the sizes of the component that is
    chosen. A component that is nested less deeply than the others has counts of 1.
    """
    nests = [_sets_between(within, option[0].claims) if option else [] for option in options]
    claims, moves = within, [dict[Node, Node]() for _ in options]
    for depth in range(-max(map(len, nests)), 0):
        own = [nest[depth] if -depth <= len(nest) else None for nest in nests]
        counts = [
            substitute(old.args[0], moved, is_figure, False) if old else build.ONE
            for old, moved in zip(own, moves, strict=True)
        ]
        name = key._replace(name=f"{key.name}/{-depth} deep")
        claims = build.make(Op.CLAIMS, build.pick(which, counts), claims, data=name)
        for old, nest, moved in zip(own, nests, moves, strict=True):
            if old or not nest:
                moved[old or within] = claims
    return [
        tuple(streams.moved(part, moved) for part in option)
        for option, moved in zip(options, moves, strict=True)
    ]


def _sets_between(outer: Node, claims: Node | None) -> list[Node]:
    """Those under `outer`, from the outside in, down to `claims`."""
    assert claims is not None
    return [] if claims is outer else [*_sets_between(outer, events_of(claims)), claims]


def parts_of(outcome: Outcome, claims: Node | None) -> tuple[Part, ...]:
    if isinstance(outcome, Stream):
        return outcome.parts
    if claims is None:
        return ()
    return (Part(claims, outcome.node, NO_FACTS, streams.position(claims)),)
