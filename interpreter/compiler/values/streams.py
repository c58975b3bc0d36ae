"""Makes, merges and reduces claim streams."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ...diagnostics import CedantError, Diagnostic, did_you_mean
from ...graph import build
from ...graph.build import INFINITY, ONE, ZERO, choose
from ...graph.node import Key, Node, Op, Running
from ...graph.walk import is_figure, substitute
from .. import limits
from . import kinds
from .located import Located, Origin
from .values import NO_FACTS, Claim, Kind, NumberValue, Part, Stream

STATED = "stated claims "
_SUPPLY = (
    'Define it in the file, write `given {0} = ...` in a test, or run with `--given "{0}=..."`.'
)

OPEN_CLAIMS, OPEN_PREMIUM = (
    Node.of(Op.MISSING, (), Diagnostic(f"`{name}` is not defined", hint=_SUPPLY.format(name)))
    for name in ("claims", "premium")
)
_OPEN_SET = Node.of(Op.CLAIMS, (OPEN_CLAIMS,), Key("open claims"))
NO_CLAIMS = Stream((), ZERO)


def position(claims: Node) -> Node:
    return build.make(Op.POSITION, claims)


def open_claims() -> Stream:
    """Stands for claims that the file leaves to a test or the command line."""
    order = position(_OPEN_SET)
    return Stream((Part(_OPEN_SET, OPEN_CLAIMS * order, NO_FACTS, order),), OPEN_CLAIMS)


def is_stated(part: Part) -> bool:
    return bool(part.claims.key.name.startswith(STATED))


def masked(part: Part, value: Node, otherwise: Node = ZERO) -> Node:
    return choose(part.present, value, otherwise)


def total(parts: Iterable[Part], value: Callable[[Part], Node] = lambda p: p.amount) -> Node:
    parts = list(parts)
    values = [masked(part, value(part)) for part in parts]
    if parts and parts[0].group is not None:
        return _over_event(Op.EVENT_TOTAL, parts[0], build.combine(Op.ADD, values))
    return build.combine(Op.ADD, map(build.total, (part.claims for part in parts), values))


def _over_event(op: Op, part: Part, value: Node) -> Node:
    assert part.group is not None
    is_alone = part.group is position(part.claims)
    return value if is_alone or value is ZERO else build.make(op, part.claims, part.group, value)


def count(parts: Iterable[Part]) -> Node:
    return total(parts, lambda _: ONE)


def largest(parts: Iterable[Part], value: Callable[[Part], Node]) -> Node:
    parts = list(parts)
    values = [masked(part, value(part), -INFINITY) for part in parts]
    if parts and parts[0].group is not None:
        return _over_event(Op.EVENT_LARGEST, parts[0], build.combine(Op.MAX, values))
    each = [build.make(Op.LARGEST, p.claims, x) for p, x in zip(parts, values, strict=True)]
    return build.combine(Op.MAX, each, -INFINITY)


def before(parts: Sequence[Part], values: Sequence[Node], at: int) -> Node:
    """For each claim of the part `at`, the sum of `values` on earlier claims."""
    claims, group = parts[0].claims, parts[0].group
    if group is None:
        triples = [(p.claims, p.order, value) for p, value in zip(parts, values, strict=True)]
        return build.earlier(triples, Running(at))
    # The year is laid out event after event, and what came before this event is taken off.
    start = build.make(Op.GROUP, claims, group) * build.total(claims, len(parts))
    turns = [(claims, part.order, ONE) for part in parts]
    laid = [(claims, start + build.earlier(turns, Running(k)), x) for k, x in enumerate(values)]
    earlier_events = build.earlier([(claims, start, ZERO), *laid], Running(0))
    return build.earlier(laid, Running(at)) - earlier_events


def places(stream: Stream) -> list[Node]:
    """For each part, its claims' places in the whole stream: 1, 2, 3 ..."""
    ones = [masked(part, ONE) for part in stream.parts]
    return [before(stream.parts, ones, at) + 1 for at in range(len(ones))]


def between(stream: Stream, first: Node, last: Node) -> Stream:
    """The claims at these places, and those between them."""
    parts = []
    for part, place in zip(stream.parts, places(stream), strict=True):
        inside = build.both(build.at_most(first, place), build.at_most(place, last))
        parts.append(part._replace(present=build.both(part.present, inside)))
    return stream_of(parts, stream.kind)


def fraction(part: Node, whole: Node) -> Node:
    """For sharing pro rata, where nothing is the share of nothing."""
    return choose(build.equal(whole, 0), 0, part / whole)


def stream_of(parts: Iterable[Part], kind: Kind = Kind.AMOUNT) -> Stream:
    kept = tuple(part for part in parts if part.present is not ZERO)
    return Stream(kept, total(kept), kind)


def holding(parts: Iterable[Part], amounts: Iterable[Node]) -> list[Part]:
    """The same claims with other amounts."""
    return [part._replace(amount=amount) for part, amount in zip(parts, amounts, strict=True)]


def with_amounts(stream: Stream, amounts: Iterable[Node], kind: Kind = Kind.AMOUNT) -> Stream:
    return stream_of(holding(stream.parts, amounts), kind)


def moved(part: Part, sets: Mapping[Node, Node]) -> Part:
    """The same claims, with other claim sets in place of these."""

    def there(node: Node) -> Node:
        return substitute(node, sets, is_figure, False) if sets else node

    return part._replace(
        claims=there(part.claims),
        amount=there(part.amount),
        facts={name: x._replace(node=there(x.node)) for name, x in part.facts.items()},
        order=there(part.order),
        present=there(part.present),
        event=part.event and there(part.event),
    )


def scaled(stream: Stream, scale: Callable[[Node], Node], kind: Kind) -> Stream:
    parts = tuple(part._replace(amount=scale(part.amount)) for part in stream.parts)
    return Stream(parts, scale(stream.total), kind)


def only_if(parts: Iterable[Part], condition: Node) -> list[Part]:
    return [part._replace(present=build.both(condition, part.present)) for part in parts]


def claim_of(part: Part, kind: Kind = Kind.AMOUNT) -> Claim:
    return Claim(NumberValue(part.amount, kind), part.facts, part)


def fact(claim: Claim, name: str, origin: Origin) -> NumberValue:
    """A field that the claim lacks is a fault, and so an error only where it is needed."""
    if name in claim.facts:
        return claim.facts[name]
    if claim.part is not None and claim.part.claims is _OPEN_SET:
        return NumberValue(OPEN_CLAIMS)
    if claim.part is not None and name == "event":
        return NumberValue(position(claim.part.claims))
    return NumberValue(lacking(name, claim.facts, origin))


def expenses(part: Part, fields: Mapping[str, Origin]) -> Node:
    """The sum of the fields that are shared pro rata."""
    claim = claim_of(part)
    shared = [Located(fact(claim, name, origin), origin) for name, origin in fields.items()]
    for term in shared:
        if term.number().kind is Kind.RATIO:
            hint = (
                "Make it one in the subject, as in `[claim(c, alae = 10% of c) for c in claims]`."
            )
            raise term.origin.error("what is shared must be an amount", "this is a ratio", hint)
    return build.combine(Op.ADD, [term.number().node for term in shared])


def lacking(name: str, known: Iterable[str], origin: Origin) -> Node:
    example = "25%" if name == "time" else "..."
    hint = f"State it for each claim, as in `[claim(4m, {name} = {example})]`"
    hint += "." if name == "time" else f",\nor in the model: `compound(..., {name} = ...)`."
    near = did_you_mean(name, set(known) - {name})
    return origin.fault(f"a claim has no `{name}`", "it is needed here", near or hint)


def merge(streams: Sequence[Stream], origin: Origin) -> Stream:
    """All the claims, in order of time."""
    whole = build.combine(Op.ADD, [stream.total for stream in streams])
    kind = kinds.shared(kinds.numeric(stream.kind) for stream in streams)
    parts = [part for stream in streams for part in stream.parts]
    check_size(parts, origin)
    if len({(part.group, part.group and part.claims) for part in parts}) > 1:
        hint = "To add their totals, write `sum(a) + sum(b)`."
        raise origin.error("the claims of one event cannot be merged with others", hint=hint)
    if sum(bool(stream.parts) for stream in streams) > 1:
        timed = [_in_order_of_time(part, origin) for part in parts]
        # Shares of one stated list need no times, as they keep the order of that list.
        of_one_list = len({(part.claims, part.source, part.order) for part in parts}) == 1
        parts = _apart(parts if of_one_list and timed[0].order.op is Op.FAULT else timed, origin)
    return Stream(tuple(parts), whole, kind)


def check_size(parts: Sequence[Part], origin: Origin) -> None:
    if len(parts) > limits.STREAM_PARTS:
        raise origin.error(f"a stream can merge at most {limits.STREAM_PARTS} others")


def _in_order_of_time(part: Part, origin: Origin) -> Part:
    time = fact(claim_of(part), "time", origin).node
    if time.op is Op.FAULT:
        time = origin.fault(
            "the order of these claims is not known",
            "streams are merged by time, and a stated claim has none",
            "State it for each claim, as in `[claim(4m, time = 25%)]`, or put all in one list.",
        )
    return part._replace(order=time)


def _apart(parts: list[Part], origin: Origin) -> list[Part]:
    """Events are found within a claim set, so one that two stated lists share would be split."""
    if len({(p.claims, p.source) for p in parts if is_stated(p) and p.event is not None}) < 2:
        return parts
    unclear = origin.fault(
        "two lists of claims that both name events cannot be merged",
        "is an event with the same name in both one event, or two?",
        "State all the claims in one list.",
    )
    return [p._replace(event=unclear) if is_stated(p) and p.event else p for p in parts]


def either_stream(condition: Node, then: Stream, otherwise: Stream, origin: Origin) -> Stream:
    if _same_claims(then, otherwise):
        parts = [
            a._replace(
                amount=_either(condition, a.amount, b.amount),
                present=_either(condition, a.present, b.present),
                order=_either(condition, a.order, b.order),
            )
            for a, b in zip(then.parts, otherwise.parts, strict=True)
        ]
    else:
        parts = only_if(then.parts, condition) + only_if(otherwise.parts, build.negation(condition))
        check_size(parts, origin)
    kind = kinds.shared([then.kind, otherwise.kind])
    return Stream(tuple(parts), choose(condition, then.total, otherwise.total), kind)


def _either(condition: Node, then: Node, otherwise: Node) -> Node:
    return then if then is otherwise else choose(condition, then, otherwise)


def _same_claims(a: Stream, b: Stream) -> bool:
    return [(p.claims, p.facts, p.event) for p in a.parts] == [
        (p.claims, p.facts, p.event) for p in b.parts
    ]


def mixed_claims(origin: Origin) -> CedantError:
    return origin.error(
        "this sets one claim against all the claims of a stream",
        "it belongs to the claim of a loop further out",
        "Only one claim can be at hand at a time. For what came before a claim, use `cumulative`.",
    )
