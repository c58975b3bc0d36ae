"""Compound distributions, and the severities that bring fields of their own."""

from __future__ import annotations

from collections.abc import Mapping

from ...graph import build
from ...graph.node import Node, Op, events_of
from . import streams
from .distributions import Constant, DistributionValue, Occasion, Outcome, as_distribution, parts_of
from .located import Located, Origin, sound
from .values import (
    Claim,
    Kind,
    NumberValue,
    Part,
    Stream,
)


def as_severity(term: Located) -> DistributionValue:
    """A claim written out by hand keeps its fields."""
    law = as_distribution(term)
    return _Stated(law, term) if isinstance(term.value, Claim) and term.value.facts else law


class Described(DistributionValue):
    """A severity that brings its own fields, so that those of a mixture can differ by component."""

    whole = False

    def __init__(
        self, size: DistributionValue, fields: Mapping[str, Located], origin: Origin
    ) -> None:
        self.size, self.fields, self.origin = size, _Fields(fields), origin

    def draw(self, occasion: Occasion) -> Stream:
        if occasion.claims is None:
            hint = "Draw a year's claims with `compound(count, claim(...))`."
            raise self.origin.error("a claim drawn at random is a severity", hint=hint)
        is_outermost = events_of(occasion.claims) is None
        return streams.stream_of(self.fields.on(self.size.draw(occasion), occasion, is_outermost))


class _Stated(DistributionValue):
    """`claim(4m, alae = 1m)` in place of a distribution. Drawn once a year, it is its amount."""

    def __init__(self, size: DistributionValue, term: Located) -> None:
        assert isinstance(term.value, Claim)
        fields = {name: term.holding(x) for name, x in term.value.facts.items()}
        self._size, self._described = size, Described(size, fields, term.origin)

    def draw(self, occasion: Occasion) -> Outcome:
        return (self._described if occasion.claims else self._size).draw(occasion)


class _Fields:
    def __init__(self, fields: Mapping[str, Located]) -> None:
        self._laws = {name: (as_distribution(term), term) for name, term in fields.items()}

    def on(self, severity: Outcome, each: Occasion, is_outermost: bool) -> list[Part]:
        """The claims, each with its fields drawn. One that the severity brought is kept."""
        facts = {
            name: _checked(name, _one(law.draw_field(name, severity, each), term), term)
            for name, (law, term) in self._laws.items()
        }
        assert each.claims is not None

        def described(part: Part) -> Part:
            are_events = is_outermost and part.claims is not each.claims
            own = facts.keys() - part.facts.keys() - {"time", "event"} if are_events else ()
            return part._replace(facts={**facts, **part.facts}, of_event=part.of_event.union(own))

        return [described(part) for part in parts_of(severity, each.claims)]


class Compound(DistributionValue):
    def __init__(
        self, count: Located, severity: DistributionValue, fields: Mapping[str, Located]
    ) -> None:
        self.count, self.severity = count, severity
        self.frequency = as_distribution(count)
        self.fields = _Fields(fields)
        self.whole = False if fields else severity.whole
        if self.frequency.whole is False:
            hint = "Use a count such as `poisson`, `negative_binomial` or `binomial`."
            label = "this can give other values"
            raise count.origin.error("a claim count must be a whole number, 0 or more", label, hint)
        if isinstance(self.frequency, Constant):
            sound(count.finite(count.tally("a claim count"), "a claim count"))

    def draw(self, occasion: Occasion) -> Stream:
        count, owners = self._count(occasion)
        number = (
            count.node if self.frequency.whole else self.count.holding(count).tally("a claim count")
        )
        claims = sound(build.make(Op.CLAIMS, number, *filter(None, [owners]), data=occasion.key))
        each = occasion._replace(claims=claims)
        severity = self.severity.draw(each.part("severity"))
        parts = self.fields.on(severity, each, occasion.claims is None)
        if occasion.claims is None:
            shared = {"time": NumberValue(build.make(Op.TIME, claims), Kind.RATIO)}
            if any(part.claims is not claims for part in parts):
                shared["event"] = NumberValue(streams.position(claims))
            by_time = len(parts) > 1 or any("time" in part.facts for part in parts)
            parts = [_dated(part, {**shared, **part.facts}, by_time) for part in parts]
        kind = Kind.AMOUNT if severity.kind is Kind.PLAIN else severity.kind
        return streams.stream_of(parts, kind)

    def _count(self, occasion: Occasion) -> tuple[NumberValue, Node | None]:
        """The count, and the set for each of whose members it is made.

        A count that is a `compound` is made in batches, which is how the exact engines read it.
        """
        count = self.frequency.draw(occasion.part("count"))
        if isinstance(count, NumberValue):
            return count, occasion.claims
        if len(count.parts) == 1 and count.parts[0].present is build.ONE:
            return NumberValue(count.parts[0].amount), count.parts[0].claims
        if occasion.claims is None:
            return NumberValue(count.total), None
        hint = "Mix the counts inside it, as in `compound(mixture(...), ...)`."
        raise self.count.origin.error("an event's count cannot be this mixture", hint=hint)


def _dated(part: Part, facts: Mapping[str, NumberValue], by_time: bool) -> Part:
    order = facts["time"].node if by_time else part.order
    event = facts["event"].node if "event" in facts else None
    return part._replace(facts=facts, order=order, event=event)


def _one(outcome: Outcome, term: Located) -> NumberValue:
    if isinstance(outcome, Stream):
        raise term.origin.error(
            "only the count and the severity can be a `compound` themselves", "this is one"
        )
    return outcome


def _checked(name: str, number: NumberValue, term: Located) -> NumberValue:
    return claim_time(term.holding(number)) if name == "time" else number


def claim_time(term: Located) -> NumberValue:
    return NumberValue(term.share("`time`, the part of the year gone,"), Kind.RATIO)
