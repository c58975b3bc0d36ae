"""A condition that has nothing to do with a claim's size, such as its being paid by some date,
only makes the claims fewer. One severity then serves every such date."""

from collections.abc import Callable

from ...distributions.base import Count
from ...distributions.counts import Binomial
from ...distributions.generating import NestedCount
from ...graph import build
from ...graph.linear import linear_form
from ...graph.node import OVER_CLAIMS, Node, Op
from ...graph.walk import is_draw, nodes_of, rewrite, substitute, walk
from ..plans.refinement import Estimate
from ..question import DeclinedError

_EXACT = 1e-10
"""A chance that is known less well than this would spoil the lattice's error bound."""


def thinned(
    count: Count, amount: Node, moment: Callable[[Node, int], Estimate]
) -> tuple[Count, Node]:
    """The count of the claims that meet such conditions, and what each of those adds."""
    if nodes_of(OVER_CLAIMS, amount):
        return count, amount
    kept = 1.0
    for condition in dict.fromkeys(n.args[0] for n in walk(amount) if n.op is Op.IF):
        nodes = walk(amount, stop={condition}.__contains__)
        if condition not in nodes or not _draws(walk(condition)).isdisjoint(_draws(nodes)):
            continue
        if linear_form(_supposing(amount, condition, build.ZERO)).node() is not build.ZERO:
            continue
        try:
            chance = moment(condition, 1)
        except DeclinedError:
            continue
        if chance.error <= _EXACT:
            kept, amount = kept * chance.value, _supposing(amount, condition, build.ONE)
    if kept <= 0:
        return count, build.ZERO
    return (count if kept >= 1 else NestedCount(count, Binomial(1, kept))), amount


def _draws(nodes: list[Node]) -> set[object]:
    return {node.data for node in nodes if is_draw(node)}


def _supposing(amount: Node, condition: Node, truth: Node) -> Node:
    def chosen(_: Node, args: list[Node]) -> Node:
        return args[1] if args[1] is args[2] else build.choose(*args)

    return rewrite([substitute(amount, {condition: truth})], lambda n: n.op is Op.IF, chosen)[0]
