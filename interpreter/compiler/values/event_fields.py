"""An event taken as one claim: its total, and what each field comes to."""

from collections.abc import Collection

from ...graph import build
from . import events, kinds, streams
from .located import Origin
from .values import Claim, Kind, NumberValue, Part, Stream


def as_claim(part: Part, event: Stream, origin: Origin, agreed: Collection[str] = ()) -> Claim:
    """The event that a claim of this part belongs to. Its claims are known to share `agreed`."""
    if events.is_one_claim(event):
        return streams.claim_of(part)._replace(members=event)
    facts = {
        name: number if name in (*agreed, "time", "event") else _field(name, part, event, origin)
        for name, number in part.facts.items()
    }
    return Claim(NumberValue(event.total, Kind.AMOUNT), facts, part, event)


def seen_from_a_member(event: Claim, origin: Origin) -> Claim:
    """In a loop over its claims, a field that is left to each claim would pass for the event's."""
    members, part = event.members, event.part
    if members is None or part is None:
        return event
    facts = {
        name: _one_value(name, members, origin) if number == part.facts.get(name) else number
        for name, number in event.facts.items()
    }
    return event._replace(facts=facts)


def _stream_of(name: str, event: Stream, origin: Origin) -> tuple[list[Part], Kind]:
    """The event's claims with that field as their amounts, and its kind."""
    facts = [streams.fact(streams.claim_of(part), name, origin) for part in event.parts]
    parts = streams.holding(event.parts, [fact.node for fact in facts])
    return parts, kinds.shared(fact.kind for fact in facts)


def _field(name: str, part: Part, event: Stream, origin: Origin) -> NumberValue:
    own, (parts, kind) = part.facts[name], _stream_of(name, event, origin)
    if kind is Kind.TEXT or name in part.of_event:
        return _one_value(name, event, origin)
    if own.node.claims not in (None, part.claims) or kind not in (Kind.AMOUNT, Kind.PLAIN):
        return own
    # Merged shares of one claim each carry its whole field, which must count once.
    once = [
        each._replace(present=events.in_any(other for other in parts if other.amount is node))
        for node, each in {each.amount: each for each in parts}.items()
    ]
    if len(once) == 1 and part.event is None:
        return own
    if kind is Kind.AMOUNT or name == "alae":
        return NumberValue(streams.total(once), Kind.AMOUNT)
    hint = (
        "An amount, such as `50k`, is added up over the event. A percentage or text is not.\n"
        f"For a plain number, say which: `sum([c.{name} for c in event])`, or `max(...)`."
    )
    return NumberValue(origin.fault(f"is `{name}` to be added up over the event?", hint=hint))


def _one_value(name: str, event: Stream, origin: Origin) -> NumberValue:
    """A field that is a fault wherever the claims of an event differ in it."""
    parts, kind = _stream_of(name, event, origin)
    assert parts[0].group is not None
    if events.is_fixed_in(parts[0].group, {part.amount for part in parts}):
        return NumberValue(parts[0].amount, kind)
    most = streams.largest(parts, lambda part: part.amount)
    least = -streams.largest(parts, lambda part: -part.amount)
    checked = origin.require(
        most,
        build.equal(least, most),
        f"the claims of an event differ in `{name}`",
        f"so `event.{name}` has no one value",
        f"Choose claims with `where claim.{name} == ...`, "
        f"or split the event with `each event by claim.{name}`.",
    )
    return NumberValue(checked, kind)
