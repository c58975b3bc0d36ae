"""Tells from a node's form alone that it cannot be negative, which spares a check at run time."""

from ..graph.build import ONE, at_most
from ..graph.node import Family, Measure, Node, Op

_DEPTH = 8
_SIGNED_FAMILIES = ("normal", "uniform")
_ALWAYS = (Op.YEAR, Op.EXP, Op.LESS, Op.EQUAL, Op.POSITION, Op.TIME)


def not_negative(node: Node) -> Node:
    """The condition `node >= 0`."""
    return ONE if never_negative(node) else at_most(0, node)


def never_negative(node: Node, depth: int = _DEPTH) -> bool:
    if node.op is Op.CONSTANT:
        return bool(node.data >= 0)
    if node.op in _ALWAYS or depth == 0:
        return node.op in _ALWAYS
    match node.op:
        case Op.MAX:
            return any(never_negative(arg, depth - 1) for arg in reversed(node.args))
        case Op.ADD | Op.MULTIPLY | Op.DIVIDE | Op.MIN | Op.FLOOR | Op.IN_YEAR | Op.STEADY:
            deciding = node.args
        case Op.IF | Op.PICK | Op.TOTAL:
            deciding = node.args[1:]
        case Op.REQUIRE:
            deciding = node.args[:1]
        case Op.STATISTIC if node.data.measure in (Measure.MEAN, Measure.VAR, Measure.TVAR):
            deciding = node.args[:1]
        case Op.STATISTIC:
            return node.data.measure in (Measure.SD, Measure.VARIANCE, Measure.PROBABILITY)
        case Op.DRAW:
            return _has_no_negative_outcome(node.args[0].data)
        case _:
            return False
    return all(never_negative(arg, depth - 1) for arg in deciding)


def _has_no_negative_outcome(family: Family) -> bool:
    if family.table is not None:
        return min(family.table[0].values) >= 0
    return family.name not in _SIGNED_FAMILIES
