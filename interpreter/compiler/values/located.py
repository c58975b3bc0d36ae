"""A value with the place it was written, and the checks that say whether it makes sense there."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...diagnostics import CedantError, Diagnostic, Note, Span
from ...graph import build, scalar
from ...graph.node import FAULTS, Node, Op, Operand
from ...graph.signs import not_negative
from ...graph.walk import substitute, walk
from . import kinds
from .values import Claim, Kind, ListValue, NumberValue, Opaque, Stream, Value, describe, text_of


class Origin(NamedTuple):
    """A place in the text. Inside the standard library, `caller` is the user's own call."""

    span: Span
    caller: Span | None = None

    @property
    def blamed(self) -> Span:
        return self.caller or self.span

    @property
    def text(self) -> str:
        """The words, on one line, to quote in a message."""
        return self.span.words if len(self.span.words) <= 40 else "..."

    def diagnostic(
        self, title: str, label: str = "", hint: str = "", notes: Iterable[Note] = ()
    ) -> Diagnostic:
        if self.caller is None:
            return Diagnostic(title, self.span, label, hint, tuple(notes))
        inside = Note(self.span, label or "the library meets it here")
        return Diagnostic(title, self.caller, "in this call", hint, (inside, *notes))

    def error(
        self, title: str, label: str = "", hint: str = "", notes: Iterable[Note] = ()
    ) -> CedantError:
        return CedantError(self.diagnostic(title, label, hint, notes))

    def warning(
        self, title: str, label: str = "", hint: str = "", notes: Iterable[Note] = ()
    ) -> Diagnostic:
        return replace(self.diagnostic(title, label, hint, notes), severity="warning")

    def fault(self, title: str, label: str = "", hint: str = "") -> Node:
        return build.fault(self.diagnostic(title, label, hint))

    def require(
        self, value: Operand, condition: Node, title: str, label: str = "", hint: str = ""
    ) -> Node:
        """Folds to a fault if the condition is known to fail; otherwise the engines check it."""
        if condition is build.ONE:
            return build.as_node(value)
        return build.require(value, condition, self.diagnostic(title, label, hint))


class Located(NamedTuple):
    """In each method, `what` names the term for a message: "the limit"."""

    value: Value
    origin: Origin

    def holding(self, value: Value) -> Located:
        return Located(value, self.origin)

    def mismatch(self, wanted: str, hint: str = "") -> CedantError:
        self.raise_fault()
        if isinstance(self.value, Opaque):
            hint = hint or self.value.hint
        return self.origin.error(
            f"{wanted} is needed here", f"this is {describe(self.value)}", hint
        )

    def scalar(self) -> NumberValue:
        """A number, condition or text."""
        match self.value:
            case NumberValue():
                return self.value
            case Stream() if self.value.kind is not Kind.TEXT:
                return NumberValue(self.value.total, kinds.numeric(self.value.kind))
            case Claim():
                return self.value.amount
            case ListValue():
                raise self.mismatch("one number", "Take one item with `[1]`, or all with `sum`.")
        raise self.mismatch("a number")

    def number(self) -> NumberValue:
        number = self.scalar()
        if number.kind is Kind.TEXT:
            raise self.mismatch("a number")
        return NumberValue(number.node) if number.kind is Kind.TRUTH else number

    def truth(self) -> Node:
        value = self.value
        if isinstance(value, NumberValue) and (value.kind is Kind.TRUTH or is_unknown(value.node)):
            return value.node
        if isinstance(value, ListValue) or (isinstance(value, Stream) and value.kind is Kind.TRUTH):
            raise self.mismatch("one condition", "Say which is meant: `all(...)` or `any(...)`.")
        hint = f"Compare it with something, as in `{self.origin.text} > 0`."
        raise self.mismatch("a condition", "" if isinstance(value, Opaque) else hint)

    def items(self) -> list[Located]:
        """The items of a list whose length is known."""
        if not isinstance(self.value, ListValue):
            raise self.mismatch("a list")
        if self.value.present is not None:
            label = "its length differs between years or outcomes"
            raise self.origin.error("this list must have a fixed length", label)
        return [self.holding(item) for item in self.value.items]

    def raise_fault(self) -> None:
        if isinstance(self.value, NumberValue):
            sound(self.value.node)

    def text(self) -> str:
        node = sound(self.scalar().node)
        text = text_of(node.number) if node.op is Op.CONSTANT else None
        if text is None:
            raise self.mismatch("a fixed text in quotes")
        return text

    def amount(self, what: str) -> Node:
        number = self.number()
        if number.kind is Kind.RATIO:
            written = self.origin.text
            hint = f"Name the base, as in `{written} of premium`."
            title = f"`{written}` of what?" if written[0].isalpha() else f"{written} of what?"
            raise self.origin.error(title, f"{what} must be an amount", hint)
        return number.node

    def ratio(self, what: str) -> Node:
        number = self.number()
        if number.kind is Kind.AMOUNT:
            hint = "Write a percentage, or divide one amount by another."
            raise self.origin.error(f"{what} must be a ratio", "this is an amount", hint)
        if number.bare and 1 < (size := number.node.constant or 0) < math.inf:
            as_factor = f", or `{100 * size:g}%` if that is meant" if size < 10 else ""
            hint = f"Write `{size:g}%`{as_factor}."
            raise self.origin.error(f"{what} needs a percent sign", f"this is {size:g}", hint)
        return number.node

    def meeting(self, node: Node, condition: Node, title: str, hint: str = "") -> Node:
        """The term's node, refused wherever the condition fails."""
        if condition is build.ONE:
            return node
        label = "this does not always hold" if node.constant is None else self._shown(node.number)
        return self.origin.require(node, condition, title, label, hint)

    def _shown(self, size: float) -> str:
        if math.isinf(size):
            return "this is unlimited"
        is_ratio = isinstance(self.value, NumberValue) and self.value.kind is Kind.RATIO
        return f"this is {100 * size:,.10g}%" if is_ratio else f"this is {size:,.12g}"

    def not_negative(self, node: Node, what: str) -> Node:
        return self.meeting(node, not_negative(node), f"{what} cannot be negative")

    def size(self, what: str) -> Node:
        """An amount of 0 or more."""
        return self.not_negative(self.amount(what), what)

    def rate(self, what: str) -> Node:
        """A ratio of 0% or more."""
        return self.not_negative(self.ratio(what), what)

    def share(self, what: str) -> Node:
        node = self.ratio(what)
        within = build.both(not_negative(node), build.at_most(node, 1))
        return self.meeting(node, within, f"{what} must lie between 0% and 100%")

    def level(self) -> Node:
        size = self.number().node.constant or 0.0
        # From 90 to below 100, a percent sign is more likely left out.
        is_period = size > 1 and size.is_integer() and not 90 <= size < 100
        if is_period and self.number().kind is not Kind.RATIO:
            level = f"`{100 - 100 / size:.10g}%`, or " if 10_000 % size == 0 else ""
            hint = f"For 1 in {size:g} years, write {level}`1 - 1/{size:g}`."
            hint += f" For a percentage, write `{size:g}%`." if size < 100 else ""
            title = "the level is a chance, and not a return period"
            raise self.origin.error(title, f"this is {size:g}", hint)
        node = self.ratio("the level")
        inside = build.both(build.less(0, node), build.less(node, 1))
        return self.meeting(node, inside, "the level must lie above 0% and below 100%")

    def finite(self, node: Node, what: str) -> Node:
        # `unlimited` is a constant, and no draw is infinite, so other nodes need no check.
        bounded = build.constant(not math.isinf(node.constant or 0))
        return self.meeting(node, bounded, f"{what} cannot be unlimited")

    def tally(self, what: str) -> Node:
        """A whole number of 0 or more, which may be random."""
        node = self.number().node
        whole = build.both(not_negative(node), build.equal(node, build.make(Op.FLOOR, node + 0.5)))
        return self.meeting(node, whole, f"{what} must be a whole number, 0 or more")

    def constant(self, what: str) -> float:
        node = sound(_with_stated_counts(self.number().node))
        if node.constant is None:
            label = "this depends on a draw, the year, a statistic or an open input"
            raise self.origin.error(f"{what} must be a fixed number", label)
        return node.constant

    def whole(self, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        size = self.constant(what)
        if math.isinf(size) or not scalar.equal(size, round(size)):
            raise self.origin.error(f"{what} must be a whole number", self._shown(size))
        if not least <= round(size) <= most:
            bound = f"at least {least:,}" if size < least else f"at most {most:,}"
            raise self.origin.error(f"{what} must be {bound}", self._shown(size))
        return round(size)


def sound(node: Node) -> Node:
    """The node, unless it has folded to a fault."""
    if node.op is Op.FAULT:
        raise CedantError(node.diagnostic)
    return node


def required(node: Node, requirements: Sequence[tuple[Node, Diagnostic]]) -> Node:
    """The node, refused wherever a `require` fails. The first to fail speaks."""
    for condition, otherwise in reversed(requirements):
        node = build.require(node, condition, otherwise)
    return node


def is_unknown(node: Node) -> bool:
    """Whether nothing can be said of the node's kind, so that it must pass for any."""
    return node.op in FAULTS


def _with_stated_counts(node: Node) -> Node:
    """Counts stated claims. Elsewhere a count stays a sum, which can be cut short at any claim."""
    counts = {
        total: total.args[0].args[0]
        for total in walk(node, past_years=False)
        if total.op is Op.TOTAL and total.args[1] is build.ONE and len(total.args[0].args) == 1
    }
    return substitute(node, counts, past_years=False) if counts else node
