"""Functions of a list or a claim stream as a whole."""

from collections.abc import Callable
from itertools import accumulate
from operator import add
from typing import cast

from ....graph import build
from ....graph.build import INFINITY, ONE, ZERO, choose
from ....graph.node import Node, Op
from ....syntax import tree
from ... import limits
from ...values import streams
from ...values.arithmetic import common_kind, each_item
from ...values.claim_lists import stated
from ...values.compounds import Described, claim_time
from ...values.distributions import DistributionValue
from ...values.located import Located
from ...values.values import Claim, Kind, ListValue, NumberValue, Stream, Value
from ..sequences import as_collection, total_hint
from .registry import BuiltInCall, built_in


class _Items:
    """The numbers of a list or a stream, for sums over them."""

    def __init__(self, term: Located, conditions: bool = False) -> None:
        self.term = term = as_collection(term)
        whole = self.whole = _collection(term)
        if isinstance(whole, Stream):
            terms = [term.holding(NumberValue(part.amount, whole.kind)) for part in whole.parts]
            self.present = [part.present for part in whole.parts]
        else:
            terms, self.present = [term.holding(x) for x in whole.items], list(whole.presence())
        self.nodes = [x.truth() if conditions else x.number().node for x in terms]
        self.kind = common_kind(term.origin, terms, "taken together with")

    def masked(self, change: Callable[[Node], Node], absent: Node = ZERO) -> list[Node]:
        pairs = zip(self.present, self.nodes, strict=True)
        return [choose(there, change(node), absent) for there, node in pairs]

    def total(self, change: Callable[[Node], Node]) -> Node:
        if isinstance(self.whole, Stream):
            return streams.total(self.whole.parts, lambda part: change(part.amount))
        return build.combine(Op.ADD, self.masked(change))

    def sum(self) -> Node:
        return self.whole.total if isinstance(self.whole, Stream) else self.total(lambda x: x)

    def count(self, least: int = 0, what: str = "") -> Node:
        count = _length(self.whole)
        if not least:
            return count
        title = f"{what} needs at least {'one item' if least == 1 else f'{least} items'}"
        hint = f"Say what should happen otherwise: `if count(...) < {least} then 0 else ...`."
        enough = build.at_most(least, count)
        return self.term.origin.require(count, enough, title, "this can have fewer", hint)


def _collection(term: Located) -> ListValue | Stream:
    term = as_collection(term)
    if not isinstance(term.value, ListValue | Stream):
        hint = total_hint(term)
        statistics = "\nFor a figure over all outcomes, write a statistic: `E[...]`, `SD[...]`."
        raise term.mismatch("a list or a claim stream", hint and hint + statistics)
    return term.value


def _length(whole: ListValue | Stream) -> Node:
    if isinstance(whole, Stream):
        return streams.count(whole.parts)
    return (
        build.combine(Op.ADD, whole.present) if whole.present else build.constant(len(whole.items))
    )


def _extreme(call: BuiltInCall, op: Op) -> Value:
    def of_several(*terms: Located) -> NumberValue:
        kind = common_kind(call.origin, terms, "compared with")
        return NumberValue(build.combine(op, [term.number().node for term in terms]), kind)

    if call.matched.more:
        return each_item(of_several, call.origin, call["x"], *call.more())
    items, sign = _Items(call["x"]), 1 if op is Op.MAX else -1
    if isinstance(items.whole, Stream):
        found = sign * streams.largest(items.whole.parts, lambda part: sign * part.amount)
        return NumberValue(choose(build.equal(found, -sign * INFINITY), 0, found), items.kind)
    found = build.combine(op, items.masked(lambda x: x, -sign * INFINITY))
    count = items.count(1, f"`{op.name.lower()}`")
    return NumberValue(choose(build.less(0, count), found, 0), items.kind)


@built_in("min(x, ...)", "The least of several values, or of one list or stream (0 with no claim).")
def _min(call: BuiltInCall) -> Value:
    return _extreme(call, Op.MIN)


@built_in("max(x, ...)", "The greatest of several values, or of one list or stream (0 if empty).")
def _max(call: BuiltInCall) -> Value:
    return _extreme(call, Op.MAX)


@built_in("sum(xs)", "The total of a list or stream. A condition counts as 1 where it holds.")
def _sum(call: BuiltInCall) -> Value:
    term = call["xs"]
    if isinstance(term.value, NumberValue) and term.value.kind is Kind.AMOUNT:
        _refuse_total_for_claims(call)
        return term.value
    items = _Items(term)
    return NumberValue(items.sum(), items.kind)


def _refuse_total_for_claims(call: BuiltInCall) -> None:
    """`sum(min(claims, 1m))` looks like a limit on each claim, and is one on their total."""
    written, scope = call.matched.given["xs"].value, call.scope
    if not isinstance(written, tree.Call) or scope.caller is not None:
        return
    for argument in written.arguments:
        if isinstance(scope.value(argument.value), Stream):
            claims, whole = scope.origin(argument.value), scope.origin(written)
            each = whole.text.replace(claims.text, "c")
            raise whole.error(
                "this has two readings",
                "each claim, or their total?",
                f"For each claim, write `sum([{each} for c in {claims.text}])`.\n"
                "For the total, leave out `sum`.",
            )


@built_in("count(xs)", "The number of items in a list, or of claims in a stream.")
def _count(call: BuiltInCall) -> Value:
    term = call["xs"]
    whole = _collection(term)
    first = whole if isinstance(whole, Stream) else next(iter(whole.items), None)
    if isinstance(first, NumberValue | Stream) and first.kind is Kind.TRUTH:
        hint = "For those that hold, write `sum(...)`, or `count([x for x in xs if ...])`."
        label = "all of them, or those that hold?"
        raise term.origin.error("counting conditions has two readings", label, hint)
    return NumberValue(_length(whole), bare=True)


@built_in("mean(xs)", "The average of a list or stream. For an expected value, use `E[x]`.")
def _mean(call: BuiltInCall) -> Value:
    items = _Items(call["xs"])
    return NumberValue(items.sum() / items.count(1, "`mean`"), items.kind)


@built_in("sd(xs)", "The standard deviation of a list or stream, with n - 1 as the divisor.")
def _sd(call: BuiltInCall) -> Value:
    items = _Items(call["xs"])
    count = items.count(2, "`sd`")
    mean = items.sum() / count
    variance = items.total(lambda x: (x - mean) * (x - mean)) / (count - 1)
    return NumberValue(build.make(Op.POWER, variance, 0.5), items.kind)


@built_in("any(conditions)", "Whether at least one holds.")
def _any(call: BuiltInCall) -> Value:
    return NumberValue(
        build.less(0, _Items(call["conditions"], True).total(lambda x: x)), Kind.TRUTH
    )


@built_in("all(conditions)", "Whether every condition holds.")
def _all(call: BuiltInCall) -> Value:
    failing = _Items(call["conditions"], True).total(build.negation)
    return NumberValue(build.equal(failing, 0), Kind.TRUTH)


@built_in("sort(xs, descending = false)", "A list or stream in order of size.")
def _sort(call: BuiltInCall) -> Value:
    items = _Items(call["xs"])
    sign = choose(call["descending"].truth(), -1, 1) if "descending" in call else ONE
    whole = items.whole
    if isinstance(whole, Stream):
        return whole._replace(parts=tuple(p._replace(order=sign * p.amount) for p in whole.parts))
    keys = items.masked(lambda x: sign * x, INFINITY)
    places = range(1, len(keys) + 1)
    if all(key.op is Op.CONSTANT for key in keys):
        ranked = sorted(keys, key=lambda key: key.number)
    elif len(keys) > limits.SORTED_LENGTH:
        title = f"at most {limits.SORTED_LENGTH:,} items can be sorted, unless all are fixed"
        raise call.origin.error(title)
    else:
        ranked = [build.make(Op.RANKED, *keys, data=place) for place in places]
    count = items.count()
    present = whole.present and tuple(build.at_most(place, count) for place in places)
    return ListValue(tuple(NumberValue(sign * key, items.kind) for key in ranked), present)


@built_in("cumulative(xs)", "The running total of a list or stream, including each item.")
def _cumulative(call: BuiltInCall) -> Value:
    items = _Items(call["xs"])
    whole, values = items.whole, items.masked(lambda x: x)
    if isinstance(whole, ListValue):
        return ListValue(
            tuple(NumberValue(x, items.kind) for x in accumulate(values, add)), whole.present
        )
    running = [streams.before(whole.parts, values, at) + x for at, x in enumerate(values)]
    return streams.with_amounts(whole, running, items.kind)


@built_in("stream(xs)", "A list of claims as a claim stream.")
def _stream(call: BuiltInCall) -> Value:
    term = as_collection(call["xs"])
    if isinstance(term.value, Stream):
        return term.value
    written = term.origin.span
    return stated(term, written.text if written.text.isidentifier() else str(written.start))


@built_in(
    "claim(amount, field = ...)",
    "One claim with its fields, such as `time` or `alae`. Lists give a list of claims.",
)
def _claim(call: BuiltInCall) -> Value:
    amount, fields = call["amount"], claim_fields(call)
    if isinstance(amount.value, DistributionValue):
        return Described(amount.value, fields, call.origin)

    def one(size: Located, *terms: Located) -> Claim:
        facts = dict(size.value.facts) if isinstance(size.value, Claim) else {}
        for name, term in zip(fields, terms, strict=True):
            facts[name] = claim_time(term) if name == "time" else term.scalar()
            term.holding(facts[name]).raise_fault()
        return Claim(NumberValue(size.amount("a claim"), Kind.AMOUNT), facts)

    if not isinstance(amount.value, ListValue):
        return one(amount, *fields.values())
    claims = cast(ListValue, each_item(one, call.origin, amount, *fields.values()))
    return claims._replace(added_at=None)  # Here `t.paid + t.reserve` has only one reading.


def claim_fields(call: BuiltInCall) -> dict[str, Located]:
    """The further facts that a call gives its claims. One that nothing reads gets a warning."""
    scope = call.scope
    for name, argument in call.matched.fields.items():
        if name not in scope.names.fields and name not in ("time", "event"):
            hint = f"Read it as `claim.{name}`, as in `cede claim + claim.{name} each claim`."
            title = f"nothing reads the field `{name}`"
            scope.session.warn(scope.origin(argument).warning(title, hint=hint))
    return call.fields()
