"""The events of a claim stream: which claims share one, and what it is worth as a whole."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import reduce

from ...graph import build
from ...graph.build import ONE, ZERO, choose
from ...graph.node import Node, Op, lies_within
from . import kinds, streams
from .located import Origin
from .values import Claim, Kind, NumberValue, Part, Stream

_HOURS_A_YEAR = 365 * 24

Field = tuple[Callable[[Part], Node], Origin]
"""Something to group claims by, and where it is written."""


def alike(part: Part, stream: Stream) -> list[Part]:
    """The parts that share their events with this one, as they come from the same draw."""
    own = part.claims, part.source, part.event
    return [other for other in stream.parts if (other.claims, other.source, other.event) == own]


def event_of(
    part: Part,
    stream: Stream,
    by: Sequence[Field] = (),
    amount: Callable[[Part], Node] = lambda part: part.amount,
) -> Stream:
    """For each claim of a part, the claims of its event that agree with it in `by`."""
    parts, keys = alike(part, stream), []
    event = part.event or streams.position(part.claims)
    for read, origin in by:
        if all(read(other).op is Op.CONSTANT for other in parts):
            parts = [other for other in parts if read(other) is read(part)]
        elif not _is_fixed_in(event, {read(other) for other in parts}):
            keys.append(_agreed(parts, read, origin))
    if keys:
        event = build.make(Op.GROUP, part.claims, event, *keys)
    members = [other._replace(amount=amount(other), group=event) for other in parts]
    if _is_fixed_in(event, {other.present for other in parts}):
        # They are all there if the claim at hand is, and the exact engines prefer a plain sum.
        members = [member._replace(present=ONE) for member in members]
    return streams.stream_of(members, stream.kind)


def _agreed(parts: Sequence[Part], read: Callable[[Part], Node], origin: Origin) -> Node:
    """The value on each claim, whichever of the parts hold it."""
    value = _of_first(parts, read)
    if len({read(part) for part in parts}) == 1:
        return value
    agree = [streams.masked(part, build.equal(read(part), value), ONE) for part in parts]
    title = f"the parts of one claim differ in `{origin.text}`"
    hint = "Give each of the merged streams a contract of its own."
    return origin.require(value, reduce(build.both, agree), title, hint=hint)


def _of_first(parts: Sequence[Part], read: Callable[[Part], Node]) -> Node:
    value = ZERO
    for part in reversed(parts):
        value = choose(part.present, read(part), value)
    return value


def _is_fixed_in(event: Node, values: set[Node]) -> bool:
    """Whether their form alone shows that these give all the claims of an event one value."""
    value, *others = values
    if others or value.claims is None:
        return not others
    if event.op in (Op.GROUP, Op.WINDOW):
        return _is_fixed_in(event.args[1], values)
    return event.op is Op.POSITION and lies_within(event.args[0], value.claims)


def size(part: Part, stream: Stream) -> Node:
    """For each claim of a part of the stream, the total of its event."""
    return event_of(part, stream).total


def largest(stream: Stream) -> Node:
    """The total of the year's largest event, and 0 in a year with none."""
    found = streams.largest(stream.parts, lambda part: size(part, stream))
    return choose(build.equal(found, -build.INFINITY), 0, found)


def first_places(stream: Stream) -> list[Node]:
    """For each part, the place in the stream of the first claim of each claim's event."""
    places = dict(zip(map(id, stream.parts), streams.places(stream), strict=True))
    found = (event_of(part, stream, amount=lambda p: -places[id(p)]) for part in stream.parts)
    return [-streams.largest(event.parts, lambda part: part.amount) for event in found]


def is_one_claim(event: Stream) -> bool:
    """Whether each claim is an event by itself."""
    first, *others = event.parts
    return not others and first.group is streams.position(first.claims)


def as_claim(part: Part, event: Stream, origin: Origin, agreed: Collection[str] = ()) -> Claim:
    """The event that a claim of this part belongs to. Its claims are known to share `agreed`."""
    if is_one_claim(event):
        return streams.claim_of(part)._replace(members=event)
    names = dict.fromkeys(name for each in event.parts for name in each.facts)
    facts = {name: _fact(name, part, event, origin, name in agreed) for name in names}
    return Claim(NumberValue(event.total, Kind.AMOUNT), facts, part, event)


def _fact(name: str, part: Part, event: Stream, origin: Origin, is_agreed: bool) -> NumberValue:
    def of(each: Part) -> NumberValue:
        return streams.fact(streams.claim_of(each), name, origin)

    number = of(part)
    kind = kinds.shared(of(each).kind for each in event.parts)
    if is_agreed or name in ("time", "event") or name not in part.facts:
        return number
    if kind is Kind.TEXT or name in part.of_event:
        return _one_value(name, event, origin)
    if number.node.claims not in (None, part.claims) or kind not in (Kind.AMOUNT, Kind.PLAIN):
        return number
    # Merged shares of one claim each carry its whole field, which must count once.
    values = {of(each).node: each for each in event.parts}
    once = [
        each._replace(present=_any(other for other in event.parts if of(other).node is node))
        for node, each in values.items()
    ]
    if len(once) == 1 and part.event is None:
        return number
    if kind is Kind.AMOUNT or name == "alae":
        return NumberValue(streams.total(once, lambda each: of(each).node), Kind.AMOUNT)
    hint = (
        "An amount, such as `50k`, is added up over the event. A percentage or text is not.\n"
        f"For a plain number, say which: `sum([c.{name} for c in event])`, or `max(...)`."
    )
    return NumberValue(origin.fault(f"is `{name}` to be added up over the event?", hint=hint))


def _any(parts: Iterable[Part]) -> Node:
    return reduce(build.either, dict.fromkeys(part.present for part in parts))


def _one_value(name: str, event: Stream, origin: Origin) -> NumberValue:
    """A field that is a fault wherever the claims of an event differ in it."""

    def of(each: Part) -> NumberValue:
        return streams.fact(streams.claim_of(each), name, origin)

    first = event.parts[0]
    assert first.group is not None
    kind = kinds.shared(of(each).kind for each in event.parts)
    if _is_fixed_in(first.group, {of(each).node for each in event.parts}):
        return of(first)
    most = streams.largest(event.parts, lambda each: of(each).node)
    least = -streams.largest(event.parts, lambda each: -of(each).node)
    checked = origin.require(
        most,
        build.equal(least, most),
        f"the claims of an event differ in `{name}`",
        f"so `event.{name}` has no one value",
        f"Choose claims with `where claim.{name} == ...`, "
        f"or split the event with `each event by claim.{name}`.",
    )
    return NumberValue(checked, kind)


def seen_from_a_member(event: Claim, origin: Origin) -> Claim:
    """In a loop over its claims, a field that is left to each claim would pass for the event's."""
    members, part = event.members, event.part
    assert members is not None and part is not None
    facts = {
        name: _one_value(name, members, origin) if number is part.facts.get(name) else number
        for name, number in event.facts.items()
    }
    return event._replace(facts=facts)


def share(amount: Node, weight: Node, applies: Node, event: Stream | None) -> Node:
    """What falls on each claim that `applies`, of an amount that its event shares by `weight`."""
    if event is None or is_one_claim(event):
        return choose(applies, amount, ZERO)
    if applies is ONE or all(part.present is ONE for part in event.parts):
        return choose(applies, amount * streams.fraction(weight, event.total), ZERO)
    # In this form, the exact engines see that the shares add up to the whole.
    part = choose(applies, weight, ZERO) / event.total
    return choose(build.equal(event.total, 0), ZERO, amount * part)


def in_windows(stream: Stream, hours: Node, divide: bool, origin: Origin) -> Stream:
    """The same claims, in the events that an hours clause leaves."""

    def time(part: Part) -> Node:
        return streams.fact(streams.claim_of(part), "time", origin).node

    def divided(part: Part) -> Part:
        parts = alike(part, stream)
        when = _agreed(parts, time, origin)
        is_dated = time(part).op is not Op.FAULT
        if part.event is None or (is_dated and _is_fixed_in(part.event, set(map(time, parts)))):
            return part
        amount = build.combine(Op.ADD, [streams.masked(p, _unscaled(p, parts)) for p in parts])
        length = hours / _HOURS_A_YEAR
        args = part.claims, part.event, _any(parts), when, amount, length
        return part._replace(event=build.make(Op.WINDOW, *args, data=divide))

    return stream._replace(parts=tuple(map(divided, stream.parts)))


def _unscaled(part: Part, parts: Sequence[Part]) -> Node:
    """Shares of one stream have the same windows, and so can be merged again into its events."""
    amount = part.amount
    while len(parts) == 1 and amount.op is Op.MULTIPLY and (amount.args[0].constant or 0) > 0:
        amount = amount.args[1]
    return amount
