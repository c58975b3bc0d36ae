"""Conditions with their parts kept apart, for `expect` to show and for `find` to solve."""

from collections.abc import Callable

from ...graph import build
from ...graph.build import ONE, ZERO
from ...graph.node import Node, Op
from ...syntax import tree
from ..context.scope import Scope
from ..records import Condition, Junction, Relation, Shown, Truth
from ..values import arithmetic
from ..values.located import Located
from ..values.values import ListValue, NumberValue, Value, nodes_of
from . import suffixes


def shown(term: Located) -> Shown:
    if isinstance(term.value, ListValue):
        return tuple([shown(item) for item in term.items()])
    return term.scalar()


def numbers_of(value: Shown) -> list[NumberValue]:
    return [value] if isinstance(value, NumberValue) else [n for x in value for n in numbers_of(x)]


def map_shown(value: Shown, change: Callable[[Node], Node]) -> Shown:
    if isinstance(value, NumberValue):
        return value._replace(node=change(value.node))
    return tuple([map_shown(item, change) for item in value])


def condition(expression: tree.Expression, scope: Scope) -> Condition:
    span = expression.span
    match expression:
        case tree.Parenthesised():
            return condition(expression.inner, scope)
        case tree.With() | tree.Given():
            return condition(expression.operand, suffixes.changed(expression, scope))
        case tree.InYear() | tree.InSteadyState() | tree.OverTrials():
            inner = condition(expression.operand, scope)
            return map_condition(inner, suffixes.dating(expression, scope))
        case tree.Compare():
            return _comparison(expression, scope)
        case tree.Not():
            inner = condition(expression.operand, scope)
            return Junction(span, build.negation(inner.node), "not", (inner,))
        case tree.Logical(operator=operator):
            left = condition(expression.left, scope)
            if left.node is (ZERO if operator == "and" else ONE):
                return left
            right = condition(expression.right, scope)
            join = build.both if operator == "and" else build.either
            return Junction(span, join(left.node, right.node), operator, (left, right))
    return Truth(span, scope.term(expression).truth())


def _comparison(compare: tree.Compare, scope: Scope) -> Relation:
    origin, operator = scope.origin(compare), compare.operator
    sides = arithmetic.comparable(scope.term(compare.left), scope.term(compare.right), origin)
    truths = nodes_of(arithmetic.compare_items(operator, *sides, origin))

    def spread(side: int) -> Shown:
        value: Value = arithmetic.each_item(lambda *pair: pair[side].scalar(), origin, *sides)
        return shown(sides[side].holding(value))

    left, right = spread(0), spread(1)
    if not truths:
        raise origin.error("there is nothing to compare", "the list is empty")
    node = build.combine(Op.MIN, truths)
    return Relation(
        compare.span, node, operator, left, right, compare.left.span, compare.right.span
    )


def map_condition(whole: Condition, change: Callable[[Node], Node]) -> Condition:
    match whole:
        case Relation():
            left, right = map_shown(whole.left, change), map_shown(whole.right, change)
            whole = whole._replace(left=left, right=right)
        case Junction():
            whole = whole._replace(parts=tuple([map_condition(x, change) for x in whole.parts]))
    return whole._replace(node=change(whole.node))
