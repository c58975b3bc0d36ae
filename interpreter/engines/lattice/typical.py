"""A typical claim, or a typical event, as a function of draws that are made once a year."""

from collections.abc import Sequence

from ...distributions.base import Count
from ...distributions.discrete import Discrete
from ...distributions.generating import NestedCount, TabulatedCount
from ...graph import build
from ...graph.node import (
    BY_ORDER,
    OVER_CLAIMS,
    RANDOM,
    WITHIN_EVENT,
    Key,
    LawSpec,
    Node,
    Op,
    events_of,
)
from ...graph.signs import always_positive
from ...graph.walk import is_random, nodes_of, rebuild, rewrite, substitute_all, walk
from ..laws import fixed_law
from ..question import DeclinedError

_UNIFORM = build.make(Op.LAW, 0, 1, data=LawSpec("uniform", ("low", "high"), None))
_ORDERED = "it depends on the order of the claims"
_SHARED = "it depends on which claims share an event"


def uniform_draw(name: str, year: int | None = None) -> Node:
    return build.make(Op.DRAW, _UNIFORM, data=Key(name, year))


def count_of(claims: Node) -> Count:
    count, events = claims.args[0], events_of(claims)
    if count.op is Op.CONSTANT:
        law = Discrete([count.number], [1.0])
    elif count.op is Op.DRAW and count.claims is events and not is_random(count.args[0]):
        law = fixed_law(count.args[0])  # type: ignore[assignment]
    else:
        raise DeclinedError("the number of claims depends on the event")
    try:
        own = law if isinstance(law, Count) else TabulatedCount(*law.atoms())
    except ValueError:
        raise DeclinedError("the number of claims need not be a whole number") from None
    if not law.is_discrete:
        raise DeclinedError("the number of claims need not be a whole number")
    return own if events is None else NestedCount(count_of(events), own)


def typical(totals: Sequence[Node]) -> list[tuple[Node, Node]]:
    """For each TOTAL or LARGEST: a set of independent claims or events, and what each one brings.

    Where the claims of an event do not stand alone, the event is the unit. What it brings is then
    a sum over claims of its own.
    """
    sets = dict.fromkeys(total.args[0] for total in totals)
    owners = [events_of(claims) or claims for claims in sets]
    joined = {events for events in owners if owners.count(events) > 1}
    joined.update(filter(None, (events_of(t.args[0]) for t in totals if _reads_its_event(t))))
    return [
        (events, _of_an_event(total))
        if (events := events_of(total.args[0])) and events in joined
        else (total.args[0], _of_a_claim(*total.args))
        for total in totals
    ]


def _reads_its_event(total: Node) -> bool:
    claims, value = total.args
    count = claims.args[0]
    nodes = walk(value, *(count.args[:1] if count.op is Op.DRAW else [count]), stop=_is_set)
    return any(
        n.op in WITHIN_EVENT or n.claims not in (claims, None) for n in nodes if not _is_set(n)
    )


def _is_set(node: Node) -> bool:
    return node.op is Op.CLAIMS


def _of_a_claim(claims: Node, amount: Node) -> Node:
    for node in walk(amount, stop=_is_set):
        if node.op in BY_ORDER:
            raise DeclinedError(_ORDERED)
        if node.op in WITHIN_EVENT or node.claims not in (claims, None):
            raise DeclinedError(_SHARED)
    return rewrite([amount], lambda node: node.op in RANDOM, _drawn_once, stop=_is_set)[0]


def _drawn_once(node: Node, args: list[Node]) -> Node:
    if node.op is Op.TIME:
        return uniform_draw(f"time of {node.args[0].key.name}")
    return build.make(Op.DRAW, args[0], data=node.key)


def _of_an_event(total: Node) -> Node:
    claims, value = total.args
    events = claims.args[1]
    if events_of(events):
        raise DeclinedError("its events are themselves grouped")
    place = build.make(Op.POSITION, events)
    new: dict[Node, Node] = {}
    for node in walk(claims, value, stop=lambda n: n is events or n is place):
        if node is events or node is place:
            continue
        if node.op is Op.EVENT_TOTAL and node.args[:2] == (claims, place):
            new[node] = _summed(new[claims], new[node.args[2]])
        elif node.op is Op.IF and node.args[2] is build.ZERO and _is_never_nil(node.args[0]):
            new[node] = build.ZERO
        elif node.op in WITHIN_EVENT or node.op in BY_ORDER or place in node.args:
            raise DeclinedError(_SHARED if node.op in WITHIN_EVENT else _ORDERED)
        elif node is claims:
            new[node] = build.make(Op.CLAIMS, new[node.args[0]], data=node.key)
        elif events in node.args:
            new[node] = _drawn_once(node, [new.get(arg, arg) for arg in node.args])
        else:
            new[node] = rebuild(node, map(new.__getitem__, node.args))
    if value is place:
        raise DeclinedError(_ORDERED)
    if total.op is Op.TOTAL:
        return _summed(new[claims], new[value])
    # An event with no claim is not there to be the largest, and its total of 0 does no harm.
    if new[value].op not in OVER_CLAIMS:
        raise DeclinedError(_SHARED)
    return new[value]


def _summed(claims: Node, value: Node) -> Node:
    """A cover on an event is handed to its claims in shares, which here add up to 1 again."""

    def total(node: Node) -> Node:
        """`build.total`, which also takes what the event shares out of each term of a sum."""
        if node.op in (Op.ADD, Op.SUBTRACT) and node.claims and _has_a_total(node):
            return build.make(node.op, *map(total, node.args))
        return build.total(claims, node)

    def cancelled(node: Node, args: list[Node]) -> Node:
        return build.ONE if args[0] is args[1] else rebuild(node, args)

    def unguarded(node: Node, args: list[Node]) -> Node:
        needless = (x for x, guard in (args, args[::-1]) if _is_idle(guard, x, claims))
        return next(needless, None) or rebuild(node, args)

    shares = rewrite([total(value)], lambda node: node.op is Op.DIVIDE, cancelled)
    return rewrite(shares, lambda node: node.op is Op.MULTIPLY, unguarded)[0]


def _is_idle(guard: Node, amount: Node, claims: Node) -> bool:
    """Whether the guard is 0 for an event with no claim, where the amount is 0 too, and else 1."""
    if guard.op is not Op.IF or guard.args[1:] != (build.ZERO, build.ONE):
        return False
    totals = [total for total in nodes_of((Op.TOTAL,), guard, amount) if total.args[0] is claims]
    if not any(guard.args[0] is build.equal(t, 0) and _is_positive(t.args[1]) for t in totals):
        return False
    return substitute_all([amount], dict.fromkeys(totals, build.ZERO))[0] is build.ZERO


def _is_never_nil(condition: Node) -> bool:
    """Whether it says that a claim's event totals 0, and every claim is above 0."""
    totals = (total for total in condition.args if total.op is Op.EVENT_TOTAL)
    return any(condition is build.equal(t, 0) and _is_positive(t.args[2]) for t in totals)


def _is_positive(amount: Node) -> bool:
    def by_its_law(draw: Node) -> bool:
        law = None if is_random(draw.args[0]) else fixed_law(draw.args[0])
        return law is not None and bool(law.low >= 0 and not law.mass(0.0))

    return always_positive(amount, by_its_law)


def _has_a_total(node: Node) -> bool:
    return bool(nodes_of(OVER_CLAIMS, node))
