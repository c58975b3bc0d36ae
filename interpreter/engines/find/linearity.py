"""Takes the unknown of a `find` outside the means it stands in, where it only scales or shifts.

A search for a premium then needs each mean once, and not once for every premium it tries.
"""

from collections import defaultdict

from ...graph import build
from ...graph.measures import Measure
from ...graph.node import CHANGING_BY_YEAR, Node, Op
from ...graph.walk import dependants, is_draw, rewrite, walk

_Terms = dict[Node, Node]
"""Amounts that the unknown is no part of, each with a factor that is not random."""
_MOST_TERMS = 12


def with_unknown_outside(objective: Node, unknown: Node) -> Node:
    moving = dependants(walk(objective), lambda node: node is unknown)

    def is_mean(node: Node) -> bool:
        return node in moving and node.op is Op.STATISTIC and node.statistic.measure is Measure.MEAN

    def replace(node: Node, args: list[Node]) -> Node:
        if (terms := _terms(node.args[0], unknown)) is None or len(terms) > _MOST_TERMS:
            return node
        return build.combine(
            Op.ADD,
            (
                factor if term is build.ONE else factor * build.make(node.op, term, data=node.data)
                for term, factor in terms.items()
            ),
        )

    return rewrite([objective], is_mean, replace, stop=is_mean, past_years=False)[0]


def _terms(amount: Node, unknown: Node) -> _Terms | None:
    nodes = walk(amount)
    moving = dependants(nodes, lambda node: node is unknown)
    varying = dependants(nodes, lambda n: is_draw(n) or n.op in CHANGING_BY_YEAR)
    found: dict[Node, _Terms] = {}
    for node in nodes:
        if node not in varying:
            found[node] = {build.ONE: node}
        elif node not in moving:
            found[node] = {node: build.ONE}
        elif node.op in (Op.ADD, Op.SUBTRACT):
            total: _Terms = defaultdict(lambda: build.ZERO, found[node.args[0]])
            for term, factor in found[node.args[1]].items():
                total[term] = build.make(node.op, total[term], factor)
            found[node] = dict(total)
        elif node.op in (Op.MULTIPLY, Op.DIVIDE, Op.REQUIRE) and node.args[1] not in varying:
            found[node] = {
                term: build.make(node.op, factor, node.args[1], data=node.data)
                for term, factor in found[node.args[0]].items()
            }
        elif node.op is Op.MULTIPLY and node.args[0] not in varying:
            found[node] = {t: node.args[0] * factor for t, factor in found[node.args[1]].items()}
        else:
            return None
    return found[amount]


def is_straight(objective: Node, unknown: Node) -> bool:
    """Whether the objective is a straight line in the unknown, wherever it has a value."""
    nodes = walk(objective)
    moving = dependants(nodes, lambda node: node is unknown)
    checks = [node.args[1] for node in nodes if node.op is Op.REQUIRE]
    uses = walk(objective, stop=set(checks).__contains__)
    return all(
        node is unknown
        or node in checks
        or node.op in (Op.ADD, Op.SUBTRACT, Op.REQUIRE)
        or (node.op is Op.MULTIPLY and not moving.issuperset(node.args))
        or (node.op is Op.DIVIDE and node.args[1] not in moving)
        for node in uses
        if node in moving
    )
