"""Which claims of a stream share an event."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from ...graph import build
from ...graph.build import INFINITY, ONE, ZERO, choose
from ...graph.node import AMONG_CLAIMS, OVER_CLAIMS, Node, Op, lies_within
from ...graph.signs import always_positive
from ...graph.walk import is_figure, substitute
from . import streams
from .located import Origin
from .values import Part, Stream

_HOURS_A_YEAR = 365 * 24


class ClaimValues(NamedTuple):
    """A value for each claim, as a node for each part of a stream, and where it is written."""

    nodes: Sequence[Node]
    origin: Origin


def events_of(parts: Sequence[Part], by: Sequence[ClaimValues] = ()) -> list[Stream]:
    """For each part, the stream of the claims that share each claim's event, and its `by`."""
    return [_event(parts, at, by) for at in range(len(parts))]


def _event(parts: Sequence[Part], at: int, by: Sequence[ClaimValues]) -> Stream:
    places, keys = _of_one_draw(parts, at), []
    event = parts[at].event or streams.position(parts[at].claims)
    for values in by:
        nodes = {values.nodes[k] for k in places}
        if all(node.op is Op.CONSTANT for node in nodes):
            places = [k for k in places if values.nodes[k] is values.nodes[at]]
        elif not is_fixed_in(event, nodes):
            keys.append(_agreed(parts, places, values))
    if keys:
        event = build.make(Op.GROUP, parts[at].claims, event, *keys)
    members = [parts[k]._replace(group=event) for k in places]
    if is_fixed_in(event, {member.present for member in members}):
        # They are all there if the claim at hand is, and the exact engines prefer a plain sum.
        members = [member._replace(present=ONE) for member in members]
    return streams.stream_of(members)


def _of_one_draw(parts: Sequence[Part], at: int) -> list[int]:
    """The places of the parts that share their events with this one."""
    own = parts[at].claims, parts[at].source, parts[at].event
    return [k for k, part in enumerate(parts) if (part.claims, part.source, part.event) == own]


def _agreed(parts: Sequence[Part], places: Sequence[int], values: ClaimValues) -> Node:
    """The value on each claim, whichever of these parts hold it."""
    nodes, value = values.nodes, ZERO
    for k in reversed(places):
        value = choose(parts[k].present, nodes[k], value)
    if len({nodes[k] for k in places}) == 1:
        return value
    agree = [streams.masked(parts[k], build.equal(nodes[k], value), ONE) for k in places]
    title = "merged shares of one claim differ in what this reads"
    hint = "Give each of the merged streams a contract of its own."
    return values.origin.require(value, reduce(build.both, agree), title, hint=hint)


def is_fixed_in(event: Node, values: set[Node]) -> bool:
    """Whether their form alone shows that these give all the claims of an event one value."""
    value, *others = values
    if others or value.claims is None:
        return not others
    if event.op in (Op.GROUP, Op.WINDOW):
        return is_fixed_in(event.args[1], values)
    return event.op is Op.POSITION and lies_within(event.args[0], value.claims)


def is_one_claim(event: Stream) -> bool:
    """Whether each claim is an event by itself."""
    first, *others = event.parts
    return not others and first.group is streams.position(first.claims)


def in_any(parts: Iterable[Part]) -> Node:
    """For parts of one claim set, whether any of them holds each claim."""
    return reduce(build.either, dict.fromkeys(part.present for part in parts))


def share(amount: Node, weight: Node, applies: Node, event: Stream | None) -> Node:
    """What falls on each claim that `applies`, of an amount that its event shares by `weight`."""
    if event is None or is_one_claim(event):
        return choose(applies, amount, ZERO)
    if applies is ONE or all(part.present is ONE for part in event.parts):
        return choose(applies, amount * streams.fraction(weight, event.total), ZERO)
    # In this form, the exact engines see that the shares add up to the whole.
    part = choose(applies, weight, ZERO) / event.total
    return choose(build.equal(event.total, 0), ZERO, amount * part)


def share_of_nil(amount: Node, applies: Node, event: Stream | None) -> Node:
    """The same for an event whose claims total 0. They share equally what is due on it, such as
    the costs of defending them."""
    if event is None or is_one_claim(event):
        return ZERO
    if all(always_positive(part.amount) for part in event.parts):
        return ZERO
    due = substitute(amount, {event.total: ZERO}, _reads_other_claims, past_years=False)
    if due is ZERO:
        return ZERO
    each = choose(applies, streams.fraction(due, streams.count(event.parts)), ZERO)
    return choose(build.equal(event.total, 0), each, ZERO)


def _reads_other_claims(node: Node) -> bool:
    return node.op in OVER_CLAIMS or node.op in AMONG_CLAIMS or is_figure(node)


def largest(stream: Stream) -> Node:
    """The total of the year's largest event, and 0 in a year with none."""
    sizes = streams.holding(stream.parts, [event.total for event in events_of(stream.parts)])
    found = streams.largest(sizes, lambda part: part.amount)
    return choose(build.equal(found, -INFINITY), 0, found)


def first_places(stream: Stream) -> list[Node]:
    """For each part, the place in the stream of the first claim of each claim's event."""
    events = events_of(streams.holding(stream.parts, streams.places(stream)))
    return [-streams.largest(event.parts, lambda part: -part.amount) for event in events]


def in_windows(stream: Stream, hours: Node, divide: bool, origin: Origin) -> Stream:
    """The same claims, in the events that an hours clause leaves."""
    parts = stream.parts
    times = [streams.fact(streams.claim_of(part), "time", origin).node for part in parts]

    def divided(at: int, part: Part) -> Part:
        places, is_dated = _of_one_draw(parts, at), times[at].op is not Op.FAULT
        if part.event is None or (is_dated and is_fixed_in(part.event, {times[k] for k in places})):
            return part
        alike = [parts[k] for k in places]
        amounts = [p.amount for p in alike] if len(alike) > 1 else [_unscaled(part.amount)]
        amount = build.combine(Op.ADD, map(streams.masked, alike, amounts))
        when = _agreed(parts, places, ClaimValues(times, origin))
        args = part.claims, part.event, in_any(alike), when, amount, hours / _HOURS_A_YEAR
        return part._replace(event=build.make(Op.WINDOW, *args, data=divide))

    return stream._replace(parts=tuple(divided(at, part) for at, part in enumerate(parts)))


def _unscaled(amount: Node) -> Node:
    """Shares of one stream have the same windows, and so can be merged again into its events."""
    while amount.op is Op.MULTIPLY and (amount.args[0].constant or 0) > 0:
        amount = amount.args[1]
    return amount
