"""For a function or wording whose argument may be left out, or be one value or a list of them."""

from collections.abc import Iterator

from ....graph import build
from ....graph.build import ONE, ZERO
from ....graph.node import Node
from ....graph.walk import is_random
from ...values.arithmetic import each_item
from ...values.located import Located
from ...values.values import NONE, Kind, ListValue, NumberValue, Value, nodes_of
from ..sequences import listed
from .registry import BuiltInCall, built_in


@built_in("stated(x)", "Whether x is anything but `none`: for a parameter that may be left out.")
def _stated(call: BuiltInCall) -> Value:
    return NumberValue(ZERO if call["x"].value is NONE else ONE, Kind.TRUTH)


@built_in(
    "is_ratio(x)",
    "Whether x is known to be a ratio, as `60%` is and a plain `0.6` is not: for use in `warn`.",
)
def _is_ratio(call: BuiltInCall) -> Value:
    def is_ratio(term: Located) -> Value:
        return NumberValue(ONE if term.scalar().kind is Kind.RATIO else ZERO, Kind.TRUTH)

    return each_item(is_ratio, call.origin, call["x"])


@built_in("is_random(x)", "Whether x rests on a draw: for use in `require`.")
def _is_random(call: BuiltInCall) -> Value:
    return NumberValue(ONE if is_random(*nodes_of(call["x"].value)) else ZERO, Kind.TRUTH)


@built_in("flatten(xs)", "One list of the items of nested lists. One value becomes a list of one.")
def _flatten(call: BuiltInCall) -> Value:
    found = list(_unnested(call["xs"].value, ONE))
    return listed([item for item, _ in found], call.origin, [there for _, there in found])


def _unnested(value: Value, there: Node) -> Iterator[tuple[Value, Node]]:
    if not isinstance(value, ListValue):
        yield value, there
        return
    for item, inner in zip(value.items, value.presence(), strict=True):
        yield from _unnested(item, build.both(there, inner))
