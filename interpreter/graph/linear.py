"""Reads a node as a weighted sum of terms."""

import math
from typing import NamedTuple

from . import scalar
from .build import combine
from .node import Node, Op
from .walk import walk


class LinearForm(NamedTuple):
    terms: dict[Node, float]
    offset: float = 0.0

    def node(self) -> Node:
        return combine(Op.ADD, (weight * term for term, weight in self.terms.items())) + self.offset


def linear_form(root: Node) -> LinearForm:
    """Opens out sums and constant multiples; terms that cancel are left out."""
    if root.op is not Op.CONSTANT and not summands(root):
        return LinearForm({root: 1.0})
    weights = {root: 1.0}
    terms, offset = {}, 0.0
    for node in reversed(walk(root, stop=lambda n: not summands(n), past_years=False)):
        weight = weights.get(node, 0.0)
        if weight == 0:
            continue
        if parts := summands(node):
            for part, factor in parts:
                weights[part] = scalar.add(weights.get(part, 0.0), weight * factor)
        elif node.op is Op.CONSTANT:
            offset = scalar.add(offset, weight * node.number)
        else:
            terms[node] = weight
    return LinearForm(dict(reversed(terms.items())), offset)


def summands(node: Node) -> list[tuple[Node, float]]:
    """The parts and weights of a sum or a constant multiple; nothing for any other node."""
    if len(node.args) != 2:
        return []
    a, b = node.args
    match node.op:
        case Op.ADD:
            return [(a, 1.0), (b, 1.0)]
        case Op.SUBTRACT:
            return [(a, 1.0), (b, -1.0)]
        case Op.MULTIPLY if _is_finite(a):
            return [(b, a.number)]
        case Op.MULTIPLY if _is_finite(b):
            return [(a, b.number)]
        case Op.DIVIDE if _is_finite(b):
            return [(a, 1 / b.number)]
    return []


def _is_finite(node: Node) -> bool:
    return node.op is Op.CONSTANT and math.isfinite(node.number)
