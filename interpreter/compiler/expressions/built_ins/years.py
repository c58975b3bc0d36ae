"""Functions that carry a value from one year to the next."""

from collections.abc import Callable, Hashable

from ....diagnostics import CedantError
from ....graph import build
from ....graph.build import YEAR, ZERO
from ....graph.node import Node, State
from ....syntax import tree
from ... import limits
from ...accounts import ACCOUNTS, kind_of
from ...context.scope import Scope
from ...names.declarations import Declaration, Role
from ...values import kinds
from ...values.arithmetic import common_kind, each_item
from ...values.distributions import yearly
from ...values.located import Located
from ...values.values import Kind, ListValue, NumberValue, Stream, Value
from .registry import BuiltInCall, built_in


def _carried(call: BuiltInCall, key: Hashable, closing: Callable[[Node], Node]) -> Node:
    """One balance serves all who ask under the same key, which keeps a chain's state small."""
    session = call.scope.session
    if key not in session.states:
        name = call.origin.text if call.origin.text != "..." else "a carried value"
        state = session.states[key] = State(name, call.origin.blamed)
        session.close_later(state, lambda: closing(build.carried(state)))
    return build.carried(session.states[key])


def _starting(start: Node, carried: Node) -> Node:
    return carried if start is ZERO else build.choose(build.equal(YEAR, 1), start, carried)


def _delayed(call: BuiltInCall, x: Located, start: Located) -> NumberValue:
    """A value that is already compiled, a year later."""
    now, first = yearly(x).scalar(), yearly(start).scalar()
    kind = now.kind
    if now.kind is not first.kind:
        kind = common_kind(call.origin, [x, start], "followed by")
    carried = _carried(call, ("previous", now.node), lambda _: now.node)
    return NumberValue(_starting(first.node, carried), kind)


def _of_fixed_shape(term: Located) -> Located:
    """Each item is carried on its own, so a list may not change its length between years."""
    if isinstance(term.value, ListValue):
        for item in term.items():
            _of_fixed_shape(item)
    return term


def _not_claim_by_claim(claims: Located) -> CedantError:
    return claims.origin.error(
        "claims cannot be carried to the next year one by one",
        "only their total would be",
        "Carry a figure of them, as in `previous(max(claims), 0)` or `previous(claims, 0)`.",
    )


def _last_year(call: BuiltInCall, start: Located) -> Value:
    scope, written = call.scope, call.matched.given["x"].value
    if not _lies_ahead(written, scope):
        now = _of_fixed_shape(call["x"])
        if isinstance(now.value, Stream) and isinstance(start.value, ListValue):
            raise _not_claim_by_claim(now)
        return each_item(lambda x, first: _delayed(call, x, first), call.origin, now, start)
    at_close = scope.derive(lambda outer: outer.but(closing=True))
    key = (_identity(written, scope), scope.world, scope.inside_contract)

    def promised(first: Located, path: tuple[tuple[int, int], ...]) -> Value:
        if isinstance(first.value, ListValue):
            items = first.items()
            places = [(at, len(items)) for at in range(len(items))]
            return ListValue(
                tuple([promised(x, (*path, p)) for x, p in zip(items, places, strict=True)])
            )
        number = yearly(first).scalar()
        carried = _carried(call, (key, path), lambda _: closing(first, path))
        word = written.name if isinstance(written, tree.Name) else ""
        kind = kind_of(word) if word in ACCOUNTS else number.kind
        return NumberValue(_starting(number.node, carried), kind)

    def closing(first: Located, path: tuple[tuple[int, int], ...]) -> Node:
        term = at_close.term(written)
        if path and isinstance(term.value, Stream):
            raise _not_claim_by_claim(term)
        for at, length in path:
            if len(items := term.items()) != length:
                label = f"this has {len(items)} items, and its start has {length}"
                raise term.origin.error("a carried list must keep its length", label)
            term = items[at]
        if isinstance(term.value, ListValue):
            raise first.mismatch("a list", "What is carried is a list, so its start must be one.")
        if term.scalar().kind is not first.scalar().kind:
            common_kind(call.origin, [term, first], "followed by")
        return yearly(term).scalar().node

    return promised(start, ())


def _lies_ahead(written: tree.Expression, scope: Scope) -> bool:
    """Whether the value as the year closes depends on what has yet to be compiled."""
    if any(node in scope.names.forward for node in written.walk()):
        return True
    pending, seen = scope.names.mentioned(written), set[Declaration]()
    while pending and scope.inside_contract:
        name = pending.pop()
        if name.role in (Role.ACCOUNT, Role.BALANCE):
            return True
        if name.role is Role.FUNCTION and name not in seen:
            seen.add(name)
            pending += name.mentions
    return False


def _identity(written: tree.Expression, scope: Scope) -> Hashable:
    name = scope.names.meaning.get(written) if isinstance(written, tree.Name) else None
    if name is None or name.role is Role.LOCAL:
        return name or written, scope.block, scope.frame
    if name.role in (Role.ACCOUNT, Role.SUBJECT):
        return name.name, scope.block.layout
    return name, scope.block


@built_in("previous(x, start)", "x at the end of the previous year; `start` in year 1.")
def _previous(call: BuiltInCall) -> Value:
    return _last_year(call, call["start"])


@built_in("history(x, n, before)", "The list of x in the n years before this one, oldest first.")
def _history(call: BuiltInCall) -> Value:
    length = call["n"].whole("the number of years", 1, limits.YEARS_KEPT)
    before = call["before"]
    starts = before.items() if isinstance(before.value, ListValue) else [before] * length
    if len(starts) != length:
        label = f"this has {len(starts)}"
        hint = "Give one for each year, oldest first, or one number for them all."
        raise before.origin.error(f"`before` must have {length} items", label, hint)
    years = [_last_year(call, starts[-1])]
    for start in reversed(starts[:-1]):
        later = Located(years[-1], call.origin)
        years.append(
            each_item(lambda x, first: _delayed(call, x, first), call.origin, later, start)
        )
    return ListValue(tuple(reversed(years)))


def _running(call: BuiltInCall, name: str, node: Node, join: Callable[[Node, Node], Node]) -> Node:
    return join(_carried(call, (name, node), lambda so_far: join(so_far, node)), node)


@built_in("to_date(x)", "The sum of x over years 1 to now.")
def _to_date(call: BuiltInCall) -> Value:
    def one(term: Located) -> NumberValue:
        number = term.number()
        return NumberValue(
            _running(call, "to_date", number.node, Node.__add__), kinds.numeric(number.kind)
        )

    return each_item(one, call.origin, _of_fixed_shape(yearly(call["x"])))


@built_in("ever(condition)", "Whether the condition has held in any of years 1 to now.")
def _ever(call: BuiltInCall) -> Value:
    return NumberValue(
        _running(call, "ever", yearly(call["condition"]).truth(), build.maximum), Kind.TRUTH
    )
