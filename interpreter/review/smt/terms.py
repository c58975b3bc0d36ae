"""The operations that take one number at a time, in exact arithmetic.

An operation that is not listed here gives any number at all, or a fault, so no proof rests on it.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from ...graph import build
from ...graph.node import FAULTS, Node, Op
from ..scenarios.inputs import ABOVE_ZERO
from ..scenarios.ranges import Interval
from .logic import (
    Formula,
    Logic,
    Number,
    all_of,
    any_of,
    choice,
    floor,
    negation,
    quotient,
    times,
)

_HIGHEST_POWER = 4
_MOST_ITEMS = 200
"""A longer table is known only by its least and greatest."""
_MOST_RANKED = 8


class Term(NamedTuple):
    """A node's value. `value` means nothing where it is a fault or infinite."""

    value: Number
    fault: Formula = False
    above: Formula = False
    """Whether it is plus infinity."""
    below: Formula = False
    truth: Formula | None = None
    """If it can only be 1 or 0, whether it is 1."""

    @property
    def infinite(self) -> Formula:
        return any_of(self.above, self.below)

    @property
    def irregular(self) -> Formula:
        return any_of(self.fault, self.above, self.below)

    @property
    def is_true(self) -> Formula:
        return any_of(self.infinite, self.value != 0) if self.truth is None else self.truth

    @property
    def is_positive(self) -> Formula:
        return any_of(self.above, all_of(negation(self.below), self.value > 0))

    @property
    def is_negative(self) -> Formula:
        return any_of(self.below, all_of(negation(self.above), self.value < 0))

    def failing(self, *faults: Formula) -> "Term":
        return self._replace(fault=any_of(self.fault, *faults))


def anything(logic: Logic) -> Term:
    infinite, up = logic.truth(), logic.truth()
    return Term(logic.real(), logic.truth(), all_of(infinite, up), all_of(infinite, negation(up)))


def condition(logic: Logic, truth: Formula) -> Term:
    return Term(choice(truth, logic.one, logic.zero), truth=truth)


def constant(logic: Logic, x: float) -> Term:
    if math.isinf(x):
        return Term(logic.zero, above=x > 0, below=x < 0)
    return condition(logic, x == 1) if x in (0, 1) else Term(logic.number(x))


def within(logic: Logic, value: Number, interval: Interval) -> Formula:
    low, high, _ = interval
    least = value > 0 if low == ABOVE_ZERO else math.isinf(low) or value >= logic.number(low)
    return all_of(least, math.isinf(high) or value <= logic.number(high))


def less(a: Term, b: Term) -> Formula:
    finite = all_of(negation(a.infinite), negation(b.infinite), a.value < b.value)
    return any_of(finite, all_of(a.below, negation(b.below)), all_of(b.above, negation(a.above)))


def equal(a: Term, b: Term) -> Formula:
    finite = all_of(negation(a.infinite), negation(b.infinite), a.value == b.value)
    return any_of(finite, all_of(a.above, b.above), all_of(a.below, b.below))


def same(a: Term, b: Term) -> Formula:
    """Equal, or both at fault."""
    sound = all_of(negation(a.fault), negation(b.fault), equal(a, b))
    return any_of(sound, all_of(a.fault, b.fault))


def either(holds: Formula, then: Term, otherwise: Term) -> Term:
    is_truth = then.truth is not None and otherwise.truth is not None
    pairs = list(zip(then, otherwise, strict=True))[: 5 if is_truth else 4]
    return Term(*(choice(holds, a, b) for a, b in pairs))


def larger(a: Term, b: Term) -> Term:
    return either(less(a, b), b, a)._replace(fault=any_of(a.fault, b.fault))


def smaller(a: Term, b: Term) -> Term:
    return either(less(a, b), a, b)._replace(fault=any_of(a.fault, b.fault))


def added(a: Term, b: Term) -> Term:
    above, below = any_of(a.above, b.above), any_of(a.below, b.below)
    return Term(a.value + b.value, any_of(a.fault, b.fault, all_of(above, below)), above, below)


def divided(logic: Logic, value: Number, divisor: Term) -> Number:
    return choice(divisor.infinite, logic.zero, quotient(value, divisor.value, logic.zero))


def applied(logic: Logic, node: Node, args: Sequence[Term]) -> Term:
    """The node's value, from those of its arguments."""
    match node.op, args:
        case Op.CONSTANT, ():
            return constant(logic, node.number)
        case op, _ if op in FAULTS:
            return Term(logic.zero, True)
        case Op.IF, (test, then, otherwise):
            return either(test.is_true, then, otherwise).failing(test.fault)
        case Op.PICK, (index, *items):
            return _picked(logic, index, items)
    return _strict(logic, node, args).failing(*(arg.fault for arg in args))


def _strict(logic: Logic, node: Node, args: Sequence[Term]) -> Term:
    """An operation to which a fault in any argument is fatal."""
    match node.op, args:
        case Op.ADD, (a, b):
            return added(a, b)
        case Op.SUBTRACT, (_, b) if node.args[0] is build.ONE and b.truth is not None:
            return condition(logic, negation(b.truth))
        case Op.SUBTRACT, (a, b):
            return added(a, Term(-b.value, above=b.below, below=b.above))
        case Op.MULTIPLY, (a, b):
            return _signed(times(a.value, b.value), a, b, any_of(a.infinite, b.infinite))
        case Op.DIVIDE, (a, b) if 0 < abs(node.args[1].constant or 0) < math.inf:
            return _signed(a.value / b.value, a, b, a.infinite)
        case Op.DIVIDE, (a, b):
            found = _signed(divided(logic, a.value, b), a, b, a.infinite)
            return found.failing(negation(b.is_true), all_of(a.infinite, b.infinite))
        case Op.FLOOR, (a,):
            return a._replace(value=floor(a.value))
        case Op.MIN, (a, b):
            return smaller(a, b)
        case Op.MAX, (a, b):
            return larger(a, b)
        case Op.LESS, (a, b):
            return condition(logic, less(a, b))
        case Op.EQUAL, (a, b):
            return condition(logic, equal(a, b))
        case Op.REQUIRE, (a, b):
            return a.failing(negation(equal(b, Term(logic.one)) if b.truth is None else b.truth))
        case Op.LOOKUP, (index,):
            return _looked_up(logic, index, node.lookup.column.values)
        case Op.RANKED, _ if len(args) <= _MOST_RANKED and isinstance(node.data, int):
            return _sorted(args)[node.data - 1]
        case Op.POWER | Op.EXP | Op.LOG, _:
            infinite = any_of(*(arg.infinite for arg in args))
            return either(infinite, anything(logic), _curved(logic, node, args))
    return anything(logic)


def _signed(value: Number, a: Term, b: Term, infinite: Formula) -> Term:
    """A product or a quotient. Infinity times 0 is a fault."""
    if infinite is False:
        return Term(value)
    up = any_of(all_of(a.is_positive, b.is_positive), all_of(a.is_negative, b.is_negative))
    down = any_of(all_of(a.is_positive, b.is_negative), all_of(a.is_negative, b.is_positive))
    fault = all_of(infinite, negation(any_of(up, down)))
    return Term(value, fault, all_of(infinite, up), all_of(infinite, down))


def _curved(logic: Logic, node: Node, args: Sequence[Term]) -> Term:
    """Only a small whole power is known exactly. The others are known by a bound or two."""
    a, b, free = args[0].value, args[-1].value, logic.real()
    if node.op is Op.LOG:
        return Term(free, a <= 0)
    positive = choice(free > 0, free, logic.one)
    if node.op is Op.EXP:
        return Term(positive)
    if (power := node.args[1].constant) in range(1, _HIGHEST_POWER + 1):
        return Term(reduce(times, [a] * int(power or 0)))
    rises = any_of(all_of(a >= 1, b >= 0), all_of(a <= 1, b <= 0))
    kept = choice(
        rises, choice(free > 1, free, logic.one), choice(positive < 1, positive, logic.one)
    )
    return either(
        a > 0, Term(kept), either(all_of(a == 0, b > 0), Term(logic.zero), anything(logic))
    )


def _picked(logic: Logic, index: Term, items: Sequence[Term]) -> Term:
    if len(items) > _MOST_ITEMS:
        return anything(logic)
    places = [index.value == k for k in range(1, len(items) + 1)]
    found = items[-1]
    for place, item in zip(places[-2::-1], items[-2::-1], strict=True):
        found = either(place, item, found)
    return found.failing(index.irregular, negation(any_of(*places)))


def _looked_up(logic: Logic, index: Term, values: Sequence[float]) -> Term:
    if not len(values) or not all(map(math.isfinite, values)):
        return anything(logic)
    if len(values) <= _MOST_ITEMS:
        return _picked(logic, index, [constant(logic, float(x)) for x in values])
    at, free, reach = index.value, logic.real(), Interval(float(min(values)), float(max(values)))
    value = choice(within(logic, free, reach), free, logic.number(reach.low))
    return Term(value, any_of(index.infinite, at < 1, at > len(values), at != floor(at)))


def _sorted(items: Sequence[Term]) -> list[Term]:
    ordered: list[Term] = []
    for item in items:
        for k, other in enumerate(ordered):
            ordered[k], item = smaller(other, item), larger(other, item)
        ordered.append(item)
    return ordered
