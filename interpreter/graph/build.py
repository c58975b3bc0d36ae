"""Makes nodes, folding whatever is already known."""

import math
from collections.abc import Hashable, Iterable, Sequence

from ..diagnostics import Diagnostic, Span
from . import scalar
from .node import Column, Kernel, KernelResult, Lookup, Node, Op, Operand, Running, State


def constant(value: float) -> Node:
    return Node.of(Op.CONSTANT, (), float(value) + 0.0)


ZERO, ONE, INFINITY = constant(0), constant(1), constant(math.inf)
YEAR = Node.of(Op.YEAR)
CHANCE = Node.of(Op.PARAMETER, (), "a chance")
"""The variable of a distortion."""


def as_node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else constant(operand)


def make(op: Op, *operands: Operand, data: Hashable = None) -> Node:
    """The simplest node that has the value of this operation."""
    args = tuple(map(as_node, operands))
    # A requirement that fails explains whatever went wrong with its value, so it speaks first.
    for arg in args[:1] if op in _CHOICES else args[1:] if op is Op.REQUIRE else args:
        if arg.op is Op.FAULT:
            return arg
    if op in scalar.ARITHMETIC:
        return _arithmetic(op, args, data if isinstance(data, Span) else None)
    return _simplified(op, args, data) or Node.of(op, args, data)


_CHOICES = frozenset({Op.IF, Op.PICK})


def _arithmetic(op: Op, args: tuple[Node, ...], span: Span | None) -> Node:
    a, b = args[0], args[-1]
    if a.op is b.op is Op.CONSTANT:
        numbers = [arg.number for arg in args]
        result = scalar.calculate(op, *numbers)
        return fault(scalar.fault(op, span, *numbers)) if math.isnan(result) else constant(result)
    match op:
        case Op.ADD if a is ZERO:
            return b
        case Op.ADD | Op.SUBTRACT if b is ZERO:
            return a
        case Op.MULTIPLY if a is ZERO or b is ZERO:
            return ZERO
        case Op.MULTIPLY if a is ONE:
            return b
        case Op.MULTIPLY | Op.DIVIDE | Op.POWER if b is ONE:
            return a
        case Op.DIVIDE if b.op is Op.CONSTANT:
            if b is ZERO:
                return fault(scalar.fault(op, span, 1.0, 0.0))
            span = None
        case Op.MIN if b is INFINITY or a is b:
            return a
        case Op.MIN if a is INFINITY:
            return b
        case Op.MAX if a is b:
            return a
        case Op.EQUAL if a is b:
            return ONE
    return Node.of(op, args, span)


def _simplified(op: Op, args: tuple[Node, ...], data: Hashable) -> Node | None:
    match op, args:
        case Op.IF, (condition, then, otherwise):
            if condition.op is Op.CONSTANT:
                return otherwise if condition is ZERO else then
        case Op.REQUIRE, (value, condition) if condition.op is Op.CONSTANT:
            return Node.of(Op.FAULT, (), data) if condition is ZERO else value
        case Op.REQUIRE, (value, same) if same.op is Op.EQUAL and len(set(same.args)) == 1:
            return value
        case Op.PICK, (index, *items) if index.op is Op.CONSTANT:
            span = data if isinstance(data, Span) else None
            return _out_of_range(index.number, len(items), span) or items[round(index.number) - 1]
        case Op.LOOKUP, (index,) if index.op is Op.CONSTANT and isinstance(data, Lookup):
            values, span = data.column.values, data.span
            outside = _out_of_range(index.number, len(values), span)
            return outside or constant(values[round(index.number) - 1])
        case Op.RANKED, _ if isinstance(data, int) and all(a.op is Op.CONSTANT for a in args):
            return constant(sorted(arg.number for arg in args)[data - 1])
        case Op.KERNEL, _ if isinstance(data, KernelResult) and all(
            a.op is Op.CONSTANT for a in args
        ):
            return kernel(data.kernel, args, data.place + 1)[-1]
        case Op.IN_YEAR | Op.STEADY, (value,) if value.op is Op.CONSTANT:
            return value
        case Op.TOTAL, (claims, value):
            return _factored_total(claims, value)
    return None


def _out_of_range(index: float, length: int, span: Span | None) -> Node | None:
    if math.isfinite(index) and scalar.equal(index, round(index)) and 1 <= round(index) <= length:
        return None
    return fault(scalar.fault(Op.PICK, span, index, length))


def _factored_total(claims: Node, value: Node) -> Node | None:
    """Takes what all claims share out of their sum, so that one sum serves many figures."""
    if value.claims is None:
        return None if value is ONE else value * total(claims, ONE)
    match value.op, value.args:
        case Op.MULTIPLY, (factor, rest) if factor.claims is None:
            return factor * total(claims, rest)
        case Op.MULTIPLY | Op.DIVIDE, (rest, factor) if factor.claims is None:
            return make(value.op, total(claims, rest), factor, data=value.data)
        case Op.IF, (condition, then, otherwise) if condition.claims is None:
            return choose(condition, total(claims, then), total(claims, otherwise))
    return None


def fault(diagnostic: Diagnostic) -> Node:
    return Node.of(Op.FAULT, (), diagnostic)


def parameter(key: Hashable) -> Node:
    return Node.of(Op.PARAMETER, (), key)


def carried(state: State) -> Node:
    return Node.of(Op.CARRIED, (), state)


def require(value: Operand, condition: Node, otherwise: Diagnostic) -> Node:
    return make(Op.REQUIRE, value, condition, data=otherwise)


def divide(a: Operand, b: Operand, span: Span | None) -> Node:
    return make(Op.DIVIDE, a, b, data=span)


def minimum(a: Operand, b: Operand) -> Node:
    return make(Op.MIN, a, b)


def maximum(a: Operand, b: Operand) -> Node:
    return make(Op.MAX, a, b)


def clamp(x: Operand, low: Operand, high: Operand) -> Node:
    return minimum(maximum(x, low), high)


def layer(x: Operand, limit: Operand, retention: Operand) -> Node:
    return clamp(as_node(x) - retention, 0, limit)


def less(a: Operand, b: Operand) -> Node:
    return make(Op.LESS, a, b)


def at_most(a: Operand, b: Operand) -> Node:
    return negation(less(b, a))


def equal(a: Operand, b: Operand) -> Node:
    return make(Op.EQUAL, a, b)


def choose(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return make(Op.IF, condition, then, otherwise)


def negation(condition: Node) -> Node:
    return ONE - condition


def both(first: Node, second: Node) -> Node:
    return first if second is ONE else choose(first, second, ZERO)


def either(first: Node, second: Node) -> Node:
    return first if second is ZERO else choose(first, ONE, second)


def combine(op: Op, operands: Iterable[Node], empty: Node = ZERO) -> Node:
    """Joins the operands pairwise, which keeps the graph shallow and sums accurate."""
    nodes = list(operands)
    while len(nodes) > 1:
        pairs = [make(op, a, b) for a, b in zip(nodes[::2], nodes[1::2], strict=False)]
        nodes = pairs + nodes[2 * len(pairs) :]
    return nodes[0] if nodes else empty


def pick(index: Node, items: Sequence[Node], span: Span | None = None) -> Node:
    if len(items) > _LONGEST_PICK and all(item.op is Op.CONSTANT for item in items):
        return lookup(index, Column([item.number for item in items]), span)
    return make(Op.PICK, index, *items, data=span)


_LONGEST_PICK = 32


def lookup(index: Node, column: Column, span: Span | None = None) -> Node:
    return make(Op.LOOKUP, index, data=Lookup(column, span))


def kernel(routine: Kernel, args: Sequence[Node], results: int = 1) -> list[Node]:
    """The first results of a numeric routine."""
    if any(arg.op is not Op.CONSTANT for arg in args):
        return [make(Op.KERNEL, *args, data=KernelResult(routine, k)) for k in range(results)]
    from .kernels import run

    found = run(routine, [arg.number for arg in args])[:results]
    return [fault(routine.otherwise) if math.isnan(x) else constant(x) for x in found]


def total(claims: Node, value: Operand) -> Node:
    return make(Op.TOTAL, claims, value)


def earlier(parts: Sequence[tuple[Node, Node, Node]], running: Running) -> Node:
    """`parts` holds the claim set, the order and the value for each part of one stream."""
    return make(Op.EARLIER, *(node for part in parts for node in part), data=running)
