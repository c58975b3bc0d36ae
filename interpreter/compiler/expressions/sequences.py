"""Ranges, comprehensions, items and slices, of lists and of claim streams."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from ...graph import build
from ...graph.build import ONE, ZERO
from ...graph.node import Node, Op
from ...syntax import tree
from .. import limits
from ..context.scope import Scope
from ..names.declarations import Declaration, Role
from ..names.references import LOOKING_BACK
from ..values import kinds, streams
from ..values.arithmetic import each_item, select
from ..values.located import Located, Origin, sound
from ..values.packed import LONG, PackedItems, as_long, for_all
from ..values.values import (
    Claim,
    FileRows,
    Kind,
    ListValue,
    NumberValue,
    Part,
    Stream,
    Value,
    fault_in,
)

_CARRYING = {*LOOKING_BACK, "to_date", "ever"}


def size(value: Value) -> int:
    """The numbers in a list at every depth. An empty list inside it takes room like one."""
    if not isinstance(value, ListValue):
        return 0
    if isinstance(value.items, PackedItems):
        return len(value.items)
    pending, count = [value], 0
    while pending:
        for item in pending.pop().items:
            if isinstance(item, ListValue) and item.items:
                pending.append(item)
            else:
                count += 1
    return count


def steps_to_make(value: Value) -> int:
    is_array = isinstance(value, ListValue) and as_long(value.items)
    return size(value) // LONG if is_array else size(value)


def listed(
    items: Sequence[Value], origin: Origin, present: Sequence[Node] | None = None
) -> ListValue:
    """A list without the items that are known not to be there."""
    if present is not None:
        items = [item for item, there in zip(items, present, strict=True) if there is not ZERO]
        present = [there for there in present if there is not ZERO]
    fixed = present is None or all(there is ONE for there in present)
    result = ListValue(tuple(items), None if fixed else tuple(present or ()))
    _check_length(size(result), origin)
    return result


def _check_length(length: int, origin: Origin) -> None:
    if length > limits.LIST_LENGTH:
        title = f"a list can hold at most {limits.LIST_LENGTH:,} numbers"
        raise limits.TooLarge(origin.diagnostic(title, f"this has {length:,}"))


def whole_numbers(bounds: tree.Range, scope: Scope) -> ListValue:
    low, high = (scope.term(end).whole("each end of a range") for end in (bounds.low, bounds.high))
    origin = scope.origin(bounds)
    _check_length(high - low + 1, origin)
    scope.session.spend(max(high - low, 0), origin.blamed)
    return ListValue(
        tuple([NumberValue(build.constant(k), bare=True) for k in range(low, high + 1)])
    )


def as_collection(term: Located) -> Located:
    """Where items are wanted, an event is the stream of its claims."""
    members = term.value.members if isinstance(term.value, Claim) else None
    return term if members is None else term.holding(members)


def comprehension(loop: tree.Comprehension, scope: Scope) -> Value:
    source = as_collection(scope.term(loop.source))
    variable = scope.names.meaning[loop.variable]
    if isinstance(source.value, Stream):
        return _over_claims(loop, source.value, variable, scope)
    if not isinstance(source.value, ListValue):
        raise source.mismatch("a list or a claim stream", total_hint(source))
    own = source.value
    if whole := _all_at_once(loop, own, scope):
        return whole

    @cache
    def items_in(other: Scope) -> Sequence[Value]:
        found = own if other is scope else other.value(loop.source)
        alike = isinstance(found, ListValue) and len(found.items) == len(own.items)
        return found.items if isinstance(found, ListValue) and alike else own.items

    def turn(at: int) -> Callable[[Scope], Scope]:
        return lambda outer: outer.binding({variable: items_in(outer)[at]})

    items, present, places, length = [], [], [], 0
    for at, there in enumerate(own.presence()):
        inner = scope.derive(turn(at))
        kept = _kept(loop, there, inner)
        if kept is not ZERO:
            items.append(inner.value(loop.element))
            present.append(kept)
            places.append(at)
            length += size(items[-1])
            _check_length(length, scope.origin(loop))
    return listed(items, scope.origin(loop), present)._replace(rows=_rows_at(own, places))


def _all_at_once(loop: tree.Comprehension, source: ListValue, scope: Scope) -> ListValue | None:
    """The same for a long list of constants, where it can be worked on as an array."""
    long = as_long(source.items)
    parts = [loop.element, *filter(None, [loop.condition])]
    if long is None or any(_leaves_a_trace(part, scope) for part in parts):
        return None

    def turn(item: Value) -> Scope:
        return scope.derive(lambda outer: outer.binding({scope.names.meaning[loop.variable]: item}))

    if (holds := for_all(lambda x: NumberValue(_kept(loop, ONE, turn(x))), [long])) is None:
        return None
    (places,) = holds.numbers.nonzero()
    if (items := for_all(lambda x: turn(x).value(loop.element), [long], places)) is None:
        return None
    scope.session.spend(steps_to_make(ListValue(long)), scope.origin(loop).blamed)
    return ListValue(items, rows=_rows_at(source, places.tolist()))


def _leaves_a_trace(written: tree.SyntaxNode, scope: Scope) -> bool:
    """Whether compiling it, or a function that it calls, makes a world or a carried balance."""
    pending, seen = [written], set()
    while pending:
        for node in pending.pop().walk():
            meant = scope.names.meaning.get(node) if isinstance(node, tree.Name) else None
            if isinstance(node, tree.With | tree.Given | tree.Find):
                return True
            if meant is not None and meant.role is Role.BUILT_IN and meant.name in _CARRYING:
                return True
            if (
                meant is not None
                and isinstance(meant.statement, tree.Function)
                and meant not in seen
            ):
                seen.add(meant)
                pending.append(meant.statement)
    return False


def _rows_at(source: ListValue, places: Sequence[int]) -> FileRows | None:
    rows = source.rows
    return rows and rows._replace(places=[rows.places[at] for at in places])


def roll_forward(loop: tree.RollForward, scope: Scope) -> ListValue:
    """A list in which each item is worked out from the one before."""
    variable, carried = (scope.names.meaning[name] for name in (loop.variable, loop.carried))
    origin = scope.origin(loop)

    @cache
    def begun(outer: Scope) -> tuple[list[Located], list[Value]]:
        return outer.term(loop.source).items(), [outer.value(loop.start)]

    def turn(outer: Scope, at: int) -> Scope:
        items, values = begun(outer)
        if len(items) != len(begun(scope)[0]):
            raise origin.error("a statistic in this loop needs a list that `given` leaves as long")
        # Only the model behind a `given` can lag, as it is compiled when a statistic asks for it.
        while len(values) <= at:
            values.append(turn(outer, len(values) - 1).value(loop.element))
        return outer.binding({variable: items[at].value, carried: values[at]})

    items, values = begun(scope)
    length = 0
    for at in range(len(items)):
        values.append(scope.derive(partial(turn, at=at)).value(loop.element))
        length += size(values[-1])
        _check_length(length, origin)
    return listed(values[1:], origin)


def total_hint(term: Located) -> str:
    if isinstance(term.value, NumberValue) and term.value.kind is Kind.AMOUNT:
        return "An annual total has no claims in it. List them, or model them with `compound`."
    return ""


def _kept(loop: tree.Comprehension, there: Node, scope: Scope) -> Node:
    if loop.condition is None:
        return there
    return build.both(there, sound(scope.term(loop.condition).truth()))


def at_claim(
    scope: Scope, loop: tree.SyntaxNode, values: dict[Declaration, Value], in_event: bool = False
) -> Scope:
    """The scope of one turn of a loop over claims, which may be those of the event at hand."""

    def turn(outer: Scope) -> Scope:
        event_loop = (outer.event_loop or outer.loop) if in_event else None
        return outer.but(loop=loop, event_loop=event_loop).binding(values)

    return scope.derive(turn)


def _over_claims(
    loop: tree.Comprehension, stream: Stream, variable: Declaration, scope: Scope
) -> Stream:
    parts: list[Part] = []
    found = []
    for part in stream.parts:
        inner = at_claim(
            scope, loop, {variable: streams.claim_of(part, stream.kind)}, part.group is not None
        )
        present = _kept(loop, part.present, inner)
        element = inner.term(loop.element)
        number = element.scalar()
        part = part._replace(amount=number.node, present=present)
        if isinstance(element.value, Claim) and element.value.part is None:
            part = _restated(part, element.value)
        parts.append(part)
        found.append(number.kind)
    return streams.stream_of(parts, kinds.shared(found) if found else Kind.PLAIN)


def _restated(part: Part, claim: Claim) -> Part:
    """`claim(c, alae = ...)` in a loop adds fields to the claim at hand, or replaces them."""
    facts = claim.facts
    changed = {name: x.node for name, x in facts.items() if x != part.facts.get(name)}
    by_claim = {name for name, node in changed.items() if node.claims is part.claims}
    return part._replace(
        facts={**part.facts, **facts},
        order=facts["time"].node if "time" in facts else part.order,
        event=changed.get("event", part.event),
        of_event=part.of_event - by_claim,
    )


def index(target: Located, expression: tree.Index, scope: Scope) -> Value:
    origin, target = scope.origin(expression), as_collection(target)
    if not isinstance(target.value, ListValue | Stream):
        hint = "Round brackets call a function; square ones take an item or a statistic."
        raise target.mismatch("a list", total_hint(target) or hint)
    if expression.condition is not None or len(expression.items) != 1:
        hint = "For an item of an inner list, write `xs[i][j]`."
        raise origin.error("a list takes one place in its brackets", hint=hint)
    place = expression.items[0]
    if isinstance(target.value, Stream) and isinstance(place, tree.Range):
        first, last = (_place(scope.term(end)) for end in (place.low, place.high))
        return streams.between(target.value, first, last)
    places = scope.term(place)
    return each_item(lambda at: _item(target, at, origin), origin, places)


def _place(term: Located) -> Node:
    node = term.tally("a place in a stream")
    if node.claims is not None:
        raise streams.mixed_claims(term.origin)
    return node


def _item(target: Located, place: Located, origin: Origin) -> Value:
    whole = target.value
    if place.scalar().kind is Kind.TRUTH:
        raise place.mismatch("a place", "To keep some items, write `[x for x in xs if ...]`.")
    if isinstance(whole, Stream):
        at = _place(place)
        there = build.both(build.less(0, at), build.at_most(at, streams.count(whole.parts)))
        hint = "A slice, such as `claims[1..2]`, takes as many as there are."
        found = streams.between(whole, at, at).total
        title = "a year can have no such claim"
        return NumberValue(origin.require(found, there, title, hint=hint), whole.kind)
    assert isinstance(whole, ListValue)
    at, length = place.number().node, len(whole.items)
    if whole.present is not None:
        at = _among_present(at, whole.present, origin)
    if at.op is Op.FAULT or not length:
        return NumberValue(build.pick(at, [], origin.blamed) if length else _no_item(origin))
    if at.constant is None:
        return select(at, [target.holding(item) for item in whole.items], origin)
    if at.constant in range(1, length + 1):
        return whole.items[round(at.constant) - 1]
    checked = NumberValue(build.pick(at, [ZERO] * length, origin.blamed))
    return checked if fault_in(checked) else whole.items[round(at.constant) - 1]


def _no_item(origin: Origin) -> Node:
    return origin.fault("the list has no such item", "it can be too short")


def _among_present(place: Node, present: Sequence[Node], origin: Origin) -> Node:
    """Where an item lies in the whole list, given its place among those that are there."""
    passed, so_far = [], ZERO
    for there in present:
        so_far = so_far + there
        passed.append(build.less(so_far, place))
    exists = build.both(build.less(0, place), build.at_most(place, so_far))
    return build.choose(exists, build.combine(Op.ADD, passed) + 1, _no_item(origin))
