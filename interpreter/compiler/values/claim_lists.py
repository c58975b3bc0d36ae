"""Turns a list of claims into a stream, and any amount into a subject."""

from collections.abc import Sequence
from zlib import crc32

from ...diagnostics import Note
from ...graph import build
from ...graph.build import ONE
from ...graph.node import Key, Node, Op
from ...graph.walk import is_figure, substitute
from . import kinds
from .located import Located, Origin
from .streams import NO_CLAIMS, STATED, lacking, mixed_claims, moved, position, stream_of
from .values import Claim, Kind, ListValue, NumberValue, Part, Stream, varies_by_claim


def as_claims(term: Located) -> NumberValue | Stream:
    """What `claims` holds: a stream, or an annual total."""
    if isinstance(term.value, ListValue):
        return stated(term)
    number = term.number()
    if isinstance(term.value, Stream):
        return term.value._replace(kind=Kind.AMOUNT)
    return NumberValue(number.node, Kind.AMOUNT)


def as_subject(name: str, term: Located) -> NumberValue | Stream:
    """The value of `claims` or `premium`, which is an amount however it was written."""
    if name == "claims":
        return as_claims(term)
    premium = term.finite(term.number().node, "the premium")
    if premium.constant is not None:
        premium = term.not_negative(premium, "the premium")
    return NumberValue(premium, Kind.AMOUNT)


def stated(term: Located, source: str = "") -> Stream:
    """The stream of a list's claims."""
    listed, origin = term.value, term.origin
    if not isinstance(listed, ListValue):
        raise term.mismatch("a list of claims")
    if listed.added_at is not None:
        raise origin.error(
            "adding two lists of claims has two readings",
            hint="For the claims of both, write `stream(a) + stream(b)`, or one list.\n"
            "To add them item by item, write `[a[i] + b[i] for i in 1..count(a)]`.",
            notes=[Note(listed.added_at, "added here")] if listed.added_at != origin.span else [],
        )
    if varies_by_claim(listed):
        raise mixed_claims(origin)
    items = [_stated_claim(term.holding(item)) for item in listed.items]
    if not items:
        return NO_CLAIMS
    amounts = [item.amount.node for item in items]
    # Different lists get different claim sets, so that a sum over one is never taken for another's.
    key = Key(f"{STATED}{crc32(repr((amounts, [item.facts for item in items])).encode()):x}")
    claims = build.make(Op.CLAIMS, len(items), data=key)
    at = position(claims)
    facts = {
        name: _column(at, name, items, origin)
        for name in dict.fromkeys(name for item in items for name in item.facts)
    }
    return stream_of(
        [
            Part(
                claims,
                build.pick(at, amounts),
                facts,
                order=facts["time"].node if "time" in facts else at,
                present=ONE if listed.present is None else build.pick(at, listed.present),
                event=facts["event"].node if "event" in facts else None,
                source=source,
            )
        ]
    )


def in_place_of(model: Stream, given: Stream, draw: str | None) -> Stream:
    """Claims that stand in for those of a model, whose events keep the fields that are their own.

    Those stated for a `draw` are that draw's alone, and share no event with any other's.
    """
    own = frozenset[str]().union(*(part.of_event for part in model.parts))
    own -= {name for part in model.parts for name in part.facts if name not in part.of_event}
    sets = {
        part.claims: build.make(
            Op.CLAIMS, *part.claims.args, data=Key(f"{draw}/{part.claims.key.name}")
        )
        for part in given.parts
        if draw and STATED in part.claims.key.name
    }
    parts = tuple(moved(part, sets)._replace(of_event=part.of_event | own) for part in given.parts)
    total = substitute(given.total, sets, is_figure, False) if sets else given.total
    return Stream(parts, total, given.kind)


def _stated_claim(term: Located) -> Claim:
    if isinstance(term.value, ListValue | Stream):
        hint = "To merge streams, add them. For several years, write `[...] then [...]`."
        raise term.origin.error("each claim in a list must be one amount", "", hint)
    if isinstance(term.value, NumberValue) and term.value.kind is Kind.RATIO:
        raise term.origin.error("a claim must be an amount", "this list holds a ratio")
    term.raise_fault()
    return term.value if isinstance(term.value, Claim) else Claim(term.number())


def _column(at: Node, name: str, items: Sequence[Claim], origin: Origin) -> NumberValue:
    def absent(place: int) -> Node:
        return build.constant(-place) if name == "event" else lacking(name, (), origin)

    nodes = [x.facts[name].node if name in x.facts else absent(k) for k, x in enumerate(items, 1)]
    kind = kinds.shared(item.facts[name].kind for item in items if name in item.facts)
    return NumberValue(build.pick(at, nodes), kind)
