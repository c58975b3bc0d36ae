"""A copy of a graph with few claims a year, for looks that must be quick on any book."""

from collections.abc import Sequence
from math import isqrt

from ...graph import build
from ...graph.joins import as_if_independent
from ...graph.node import Node, Op, events_of
from ...graph.walk import rebuild, rewrite, walk

VAST = 1e9
"""No real count is this large: one that is has been forced, to see how an amount grows."""


def miniature(roots: Sequence[Node], most: int, weighted: bool = False) -> list[Node]:
    """The roots with about `most` claims a year, at most, in each set, and no copula.

    If `weighted`, the claims kept of a vast count stand in totals for those left out.
    """
    roots = as_if_independent(roots)
    if any(node.op is Op.CLAIMS and events_of(node) for node in walk(*roots)):
        most = isqrt(most) + 1
    weights: dict[Node | None, Node] = {None: build.ONE}

    def shrunk(node: Node, args: list[Node]) -> Node:
        if node.op is Op.TOTAL:
            return build.total(args[0], args[1] * weights.get(args[0], build.ONE))
        count = args[0]
        claims = rebuild(node, [build.minimum(count, most), *args[1:]])
        if weighted and claims.op is Op.CLAIMS:
            own = build.choose(build.less(VAST, count), count / most, 1)
            weights[claims] = own * weights[events_of(claims)]
        return claims

    return rewrite(roots, lambda node: node.op in (Op.CLAIMS, Op.TOTAL), shrunk)
