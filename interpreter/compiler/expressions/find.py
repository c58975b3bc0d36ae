"""`find`: a top-level name becomes an unknown, for the engines to solve for."""

from ...graph import build
from ...graph.node import Node, Op, Search
from ...graph.walk import dependants, walk
from ...syntax import tree
from .. import limits
from ..context.scope import Alteration, Scope
from ..records import Relation
from ..values import arithmetic, kinds
from ..values.distributions import yearly
from ..values.located import Located
from ..values.values import Kind, NumberValue
from . import definitions, suffixes
from .conditions import condition
from .statistics import acyclic, refuse_random


def find(search: tree.Find, scope: Scope) -> NumberValue:
    name, origin = suffixes.target(search.name, scope), scope.origin(search)
    ends = [yearly(scope.term(end)) for end in (search.low, search.high)]
    usual = Located(
        definitions.top_level(name, scope.session, scope.world), scope.origin(search.name)
    )
    kind = arithmetic.common_kind(origin, [*ends, usual], "sought as")
    unknown, shown = build.parameter(object()), name.name.lstrip("_")
    trial = Alteration(name, NumberValue(unknown, kinds.numeric(kind)), outcome_only=False)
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
    depth = 1 + max((node.search.depth for node in resting if node.op is Op.FIND), default=0)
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
    return NumberValue(acyclic(build.make(Op.FIND, *nodes, data=terms), origin, scope), kind)


def _gap(equation: tree.Expression, scope: Scope) -> Node:
    found = condition(equation, scope)
    if isinstance(found, Relation) and found.operator == "==":
        left, right = found.left, found.right
        if (
            isinstance(left, NumberValue)
            and isinstance(right, NumberValue)
            and left.kind is not Kind.TEXT
        ):
            gap = NumberValue(left.node - right.node)
            return yearly(Located(gap, scope.origin(equation))).number().node
    hint = "To find where an inequality starts to hold, set its two sides equal."
    raise scope.origin(equation).error("`such that` needs one equation, `left == right`", hint=hint)
