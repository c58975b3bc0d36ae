"""Conditions with their parts kept apart, for `expect` to show and for `find` to solve."""

from collections.abc import Callable

from ..graph import build
from ..graph.build import ONE, ZERO
from ..graph.node import Node, Op, Search
from ..graph.walk import dependants, walk
from ..syntax import tree
from . import arithmetic, definitions, kinds, limits, suffixes
from .laws import yearly
from .records import Comparison, Condition, Junction, Shown, Truth
from .scope import Alteration, Scope
from .statistics import acyclic, refuse_random
from .terms import Term
from .values import Kind, List, Number, Value, nodes_of


def shown(term: Term) -> Shown:
    if isinstance(term.value, List):
        return tuple([shown(item) for item in term.items()])
    return term.scalar()


def numbers_of(value: Shown) -> list[Number]:
    return [value] if isinstance(value, Number) else [n for x in value for n in numbers_of(x)]


def map_shown(value: Shown, change: Callable[[Node], Node]) -> Shown:
    if isinstance(value, Number):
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


def _comparison(compare: tree.Compare, scope: Scope) -> Comparison:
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
    return Comparison(
        compare.span, node, operator, left, right, compare.left.span, compare.right.span
    )


def map_condition(whole: Condition, change: Callable[[Node], Node]) -> Condition:
    match whole:
        case Comparison():
            left, right = map_shown(whole.left, change), map_shown(whole.right, change)
            whole = whole._replace(left=left, right=right)
        case Junction():
            whole = whole._replace(parts=tuple([map_condition(x, change) for x in whole.parts]))
    return whole._replace(node=change(whole.node))


def find(search: tree.Find, scope: Scope) -> Number:
    name, origin = suffixes.target(search.name, scope), scope.origin(search)
    ends = [yearly(scope.term(end)) for end in (search.low, search.high)]
    usual = Term(definitions.top_level(name, scope.session, scope.world), scope.origin(search.name))
    kind = arithmetic.common_kind(origin, [*ends, usual], "sought as")
    unknown, shown = build.parameter(object()), name.name.lstrip("_")
    trial = Alteration(name, Number(unknown, kinds.numeric(kind)), outcome_only=False)
    inner = scope.derive(lambda outer: outer.altered(trial))
    if search.goal == "such that":
        objective, terms = (
            _gap(search.objective, inner),
            Search(unknown, shown, "root", origin.blamed),
        )
    else:
        objective = yearly(inner.term(search.objective)).number().node
        least = search.goal == "minimizing"
        terms = Search(unknown, shown, "minimum" if least else "maximum", origin.blamed)
    resting = dependants(walk(objective), lambda node: node is unknown)
    depth = 1 + max((node.data.depth for node in resting if node.op is Op.FIND), default=0)
    if depth > limits.SEARCH_DEPTH:
        title = f"`find` is nested deeper than the limit of {limits.SEARCH_DEPTH}"
        hint = "Each search runs again for every value that the one around it tries."
        raise limits.TooLarge(origin.diagnostic(title, hint=hint))
    terms = terms._replace(depth=depth)
    nodes = [*(end.number().node for end in ends), objective]
    hint = "Use a statistic of it, such as `E[...]`, or fix the outcome with `given`."
    scope.session.check_later(
        lambda: refuse_random(nodes, origin, "`find` cannot work on a random value", hint)
    )
    return Number(acyclic(build.make(Op.FIND, *nodes, data=terms), origin, scope), kind)


def _gap(equation: tree.Expression, scope: Scope) -> Node:
    found = condition(equation, scope)
    if isinstance(found, Comparison) and found.operator == "==":
        left, right = found.left, found.right
        if isinstance(left, Number) and isinstance(right, Number) and left.kind is not Kind.TEXT:
            gap = Number(left.node - right.node)
            return yearly(Term(gap, scope.origin(equation))).number().node
    hint = "To find where an inequality starts to hold, set its two sides equal."
    raise scope.origin(equation).error("`such that` needs one equation, `left == right`", hint=hint)
