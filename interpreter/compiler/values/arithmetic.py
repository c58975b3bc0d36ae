"""Operators on every sort of value: item by item on lists, claim by claim on streams."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest

from ...diagnostics import Note
from ...graph import build
from ...graph.build import ONE, ZERO
from ...graph.node import Node, Op
from ...syntax import tree
from . import kinds, streams
from .claim_lists import stated
from .compounds import as_severity
from .distributions import DistributionValue, Mixture, Transformed
from .located import Located, Origin, is_unknown
from .packed import PackedItems, as_long, for_all, item_by_item
from .values import Claim, Kind, ListValue, NumberValue, Reference, Stream, Value, describe


def each_item(work: Callable[..., Value], origin: Origin, *terms: Located) -> Value:
    """Does the work on the terms, or where some are lists, on their items in step."""
    lists = [term.value for term in terms if isinstance(term.value, ListValue)]
    if not lists:
        return work(*terms)
    first = lists[0]
    for other in lists[1:]:
        if len(other.items) != len(first.items):
            label = f"one has {len(first.items)} items and the other {len(other.items)}"
            hint = "Lists are worked item by item. To merge claims, write `stream(a) + stream(b)`."
            raise origin.error("these lists differ in length", label, hint)
        if other.present != first.present:
            raise origin.error("these lists can differ in length", "their items cannot be paired")
    items = _all_at_once(work, terms) or tuple(
        [
            each_item(work, origin, *[_item(term, at) for term in terms])
            for at in range(len(first.items))
        ]
    )
    added_at = next((listed.added_at for listed in lists if listed.added_at), None)
    rows = next((listed.rows for listed in lists if listed.rows), None)
    return ListValue(items, first.present, added_at, rows)


def _all_at_once(work: Callable[..., Value], terms: Sequence[Located]) -> PackedItems | None:
    lists = {}
    for at, (value, _) in enumerate(terms):
        if isinstance(value, ListValue) and (long := as_long(value.items)):
            lists[at] = long
        elif not (isinstance(value, NumberValue) and value.node.op is Op.CONSTANT):
            return None

    def on_items(*items: Value) -> Value:
        own = dict(zip(lists, items, strict=True))
        return work(*(term.holding(own.get(at, term.value)) for at, term in enumerate(terms)))

    return for_all(on_items, list(lists.values()))


def _item(term: Located, at: int) -> Located:
    return term.holding(term.value.items[at]) if isinstance(term.value, ListValue) else term


def common_kind(origin: Origin, terms: Sequence[Located], verb: str) -> Kind:
    """The kind of numbers that are to be added or compared; refuses a ratio beside an amount."""
    by_kind = {term.number().kind: term for term in terms}
    if Kind.AMOUNT in by_kind and Kind.RATIO in by_kind:
        ratio, amount = by_kind[Kind.RATIO].origin, by_kind[Kind.AMOUNT].origin
        title = f"a ratio cannot be {verb} an amount"
        if ratio == amount:
            raise origin.error(title, "this holds both")
        hint = f"{ratio.text} of what? Name the base, as in `{ratio.text} of premium`."
        raise ratio.error(title, "this is a ratio", hint, [Note(amount.span, "this is an amount")])
    return kinds.shared(by_kind)


def calculate(operator: str, left: Located, right: Located, origin: Origin) -> Value:
    result = each_item(lambda a, b: _calculate(operator, a, b, origin), origin, left, right)
    collections = all(isinstance(term.value, ListValue | Stream) for term in (left, right))
    if operator == "+" and collections and isinstance(result, ListValue):
        return result._replace(added_at=origin.span)
    return result


def _calculate(operator: str, left: Located, right: Located, origin: Origin) -> Value:
    def redone(x: Value, y: Value) -> Value:
        return _calculate(operator, left.holding(x), right.holding(y), origin)

    a, b = left.value, right.value
    if isinstance(a, DistributionValue) and isinstance(b, NumberValue) and operator != "^":
        return Transformed(a, b, redone, origin)
    if isinstance(b, DistributionValue) and isinstance(a, NumberValue) and operator in "+*":
        return Transformed(b, a, lambda drawn, number: redone(number, drawn), origin)
    if isinstance(a, Stream) and isinstance(b, Stream) and operator == "+":
        common_kind(origin, [left, right], "added to")
        return streams.merge([a, b], origin)
    result = _on_numbers(operator, left, right, origin)
    if isinstance(a, Stream) and not isinstance(b, Stream) and operator in "*/":
        factor = right.number().node
        return _scaled(a, factor, operator, result, origin)
    if isinstance(b, Stream) and not isinstance(a, Stream) and operator == "*":
        return _scaled(b, left.number().node, operator, result, origin)
    return result


def _scaled(
    stream: Stream, factor: Node, operator: str, total: NumberValue, origin: Origin
) -> Value:
    if factor.claims is not None:
        # In `claim / claims` or `claims * claim.share`, the stream can only mean its total.
        return total
    if operator == "/":
        return streams.scaled(stream, lambda x: build.divide(x, factor, origin.blamed), total.kind)
    return streams.scaled(stream, lambda x: factor * x, total.kind)


def _on_numbers(operator: str, left: Located, right: Located, origin: Origin) -> NumberValue:
    a, b = left.number(), right.number()
    bare = a.bare and b.bare
    match operator:
        case "+":
            return NumberValue(
                a.node + b.node, common_kind(origin, [left, right], "added to"), bare
            )
        case "-":
            return NumberValue(
                a.node - b.node, common_kind(origin, [left, right], "set against"), bare
            )
        case "*":
            return NumberValue(a.node * b.node, kinds.product(a, b), bare)
        case "/":
            return NumberValue(build.divide(a.node, b.node, origin.blamed), kinds.quotient(a, b))
    return NumberValue(build.make(Op.POWER, a.node, b.node, data=origin.blamed))


def percentage(term: Located, written: tree.Expression) -> NumberValue:
    """What stands on the left of `of`."""
    number = term.number()
    size = number.node.constant
    if number.bare and size is not None and (isinstance(written, tree.Number) or size > 1):
        percent = f"{size:g}%" if 1 < size < math.inf else f"{100 * size:g}%"
        hint = f"Write `{percent} of`, or multiply with `*`. `of` binds more tightly than `/`."
        span = term.origin.span
        if span.source.text[: span.start].rstrip().endswith("/"):
            hint = "`of` binds more tightly than `/`. Use `*`, or brackets as in `(1/3) of`."
        label = f"this is the plain number {size:g}"
        raise term.origin.error("`of` needs a percentage on its left", label, hint)
    return NumberValue(term.ratio("what stands before `of`"), Kind.RATIO)


def negate(term: Located) -> Value:
    number = term.number()
    return number._replace(node=-number.node)


def compare_items(operator: str, left: Located, right: Located, origin: Origin) -> Value:
    left, right = comparable(left, right, origin)
    return each_item(lambda a, b: compare(operator, a, b, origin), origin, left, right)


def comparable(left: Located, right: Located, origin: Origin) -> tuple[Located, Located]:
    """A stream that is compared with a list is compared claim by claim."""

    def like(term: Located, other: Value) -> Located:
        stream = term.value
        if not (isinstance(stream, Stream) and isinstance(other, ListValue)):
            return term
        length = len(other.items)
        fits = build.equal(streams.count(stream.parts), length)
        title = f"this stream does not have the {length} claims of the list beside it"
        places = map(build.constant, range(1, length + 1))
        sizes = [streams.between(stream, k, k).total for k in places]
        items = [NumberValue(term.origin.require(x, fits, title), stream.kind) for x in sizes]
        if not items:
            raise origin.error("there is nothing to compare", hint="Write `count(...) == 0`.")
        return term.holding(ListValue(tuple(items)))

    return like(left, right.value), like(right, left.value)


def compare(operator: str, left: Located, right: Located, origin: Origin) -> NumberValue:
    a, b = left.scalar(), right.scalar()
    if Kind.TEXT not in (a.kind, b.kind):
        common_kind(origin, [left, right], "compared with")
    elif operator not in ("==", "!="):
        raise origin.error("text has no order", hint="Compare it with `==` or `!=`.")
    elif a.kind is not b.kind and not (is_unknown(a.node) or is_unknown(b.node)):
        label = f"one side is {describe(a)} and the other {describe(b)}"
        raise origin.error("text can be compared only with text", label)
    x, y = (b.node, a.node) if operator in (">", "<=") else (a.node, b.node)
    holds = build.equal(x, y) if operator in ("==", "!=") else build.less(x, y)
    return NumberValue(holds if operator in ("==", "<", ">") else build.negation(holds), Kind.TRUTH)


def either(condition: Node, then: Located, otherwise: Located, origin: Origin) -> Value:
    """A choice that is not known until the program runs."""
    a, b = then.value, otherwise.value
    if isinstance(a, DistributionValue) or isinstance(b, DistributionValue):
        return Mixture([as_severity(then), as_severity(otherwise)], origin, 2 - condition)
    if isinstance(a, ListValue) and isinstance(b, ListValue):
        return _either_list(condition, then.holding(a), a, b, origin)
    if isinstance(a, Stream) or isinstance(b, Stream):
        first, second = _as_stream(then), _as_stream(otherwise)
        if first is not None and second is not None and condition.claims is None:
            return streams.either_stream(condition, first, second, origin)
    if isinstance(a, ListValue | Reference) or isinstance(b, ListValue | Reference):
        label = f"one is {describe(a)} and the other {describe(b)}"
        hint = (
            "Write one claim as `[5m]`, and none as `[]`."
            if ListValue in (type(a), type(b))
            else ""
        )
        raise origin.error("these values cannot stand in for one another", label, hint)
    number = _either_number(condition, then.scalar(), otherwise.scalar(), origin)
    if isinstance(a, Claim) or isinstance(b, Claim):
        return _either_claim(condition, number, a, b, origin)
    return number


def _as_stream(term: Located) -> Stream | None:
    match term.value:
        case Stream():
            return term.value
        case ListValue():
            return stated(term)
        case NumberValue(node=node) if node is ZERO or node.op is Op.FAULT:
            return streams.NO_CLAIMS._replace(total=node)
    return None


def _either_number(condition: Node, a: NumberValue, b: NumberValue, origin: Origin) -> NumberValue:
    known = [number.kind for number in (a, b) if not is_unknown(number.node)]
    if Kind.TEXT in known and len(set(known)) > 1:
        raise origin.error("text and a number cannot stand in for one another")
    kind = kinds.shared(known)
    if kind is Kind.TRUTH and len(set(known)) > 1:
        kind = Kind.PLAIN
    _keep_kinds_apart(condition, [a, b])
    return NumberValue(build.choose(condition, a.node, b.node), kind)


def _keep_kinds_apart(choice: Node, options: Sequence[NumberValue]) -> None:
    """An array has one kind for all its items, so it cannot hold 10% beside 3, or `true` beside 1.

    Nothing is lost where 0 takes the kind of the others, or a plain number that of an amount.
    """
    found = {option.kind for option in options if option.node is not ZERO or not option.bare}
    if len(found) > 1 and found != {Kind.PLAIN, Kind.AMOUNT}:
        item_by_item(choice)


def _either_claim(
    condition: Node, amount: NumberValue, a: Value, b: Value, origin: Origin
) -> Claim:
    first, second = (x if isinstance(x, Claim) else Claim(amount) for x in (a, b))
    if first.part is not None or second.part is not None:
        # A bare amount in a loop is the claim at hand with a new size.
        at_hand = first if first.part is not None else second
        first, second = (x if isinstance(x, Claim) else at_hand for x in (a, b))
    facts = {}
    for name in {**first.facts, **second.facts}:
        x, y = streams.fact(first, name, origin), streams.fact(second, name, origin)
        facts[name] = x if x == y else _either_number(condition, x, y, origin)
    return Claim(amount, facts, first.part or second.part)


def _either_list(
    condition: Node, term: Located, a: ListValue, b: ListValue, origin: Origin
) -> ListValue:
    items = [
        either(condition, term.holding(x), term.holding(y), origin)
        if x is not None and y is not None
        else (y if x is None else x)
        for x, y in zip_longest(a.items, b.items)
    ]
    present = tuple(
        x if x is y else build.choose(condition, x, y)
        for x, y in zip_longest(a.presence(), b.presence(), fillvalue=ZERO)
    )
    fixed = all(there is ONE for there in present)
    return ListValue(tuple(items), None if fixed else present, a.added_at or b.added_at)


def select(index: Node, options: Sequence[Located], origin: Origin) -> Value:
    """The option at a place, counted from 1, that is not known until the program runs."""
    numbers = [option.value for option in options if isinstance(option.value, NumberValue)]
    found = {number.kind for number in numbers}
    if len(numbers) == len(options) and (len(found) < 2 or not found & {Kind.TEXT, Kind.TRUTH}):
        _keep_kinds_apart(index, numbers)
        nodes = [number.node for number in numbers]
        return NumberValue(build.pick(index, nodes, origin.blamed), kinds.shared(found))
    place = build.pick(index, [build.constant(k + 1) for k in range(len(options))], origin.blamed)

    def among(low: int, high: int) -> Located:
        if high - low == 1:
            return options[low]
        middle = (low + high) // 2
        halves = among(low, middle), among(middle, high)
        return Located(either(build.at_most(place, middle), *halves, origin), origin)

    return among(0, len(options)).value


def map_nodes(value: Value, change: Callable[[Node], Node]) -> Value:
    """The same value with each of its numbers changed."""
    match value:
        case NumberValue():
            return value._replace(node=change(value.node))
        case ListValue():
            return value._replace(items=tuple([map_nodes(item, change) for item in value.items]))
        case Stream():
            return streams.scaled(value, change, value.kind)
        case Claim():
            return value._replace(amount=value.amount._replace(node=change(value.amount.node)))
    return value
