"""The rate at which one node moves with another, as a node (forward-mode differentiation).

An amount has a point mass exactly where this is 0 for every continuous draw behind it: on the
constant side of a `min`, a `max` or an `if`, or on a step of a `floor`.
"""

from collections.abc import Sequence

from . import build
from .build import ONE, ZERO
from .node import RANDOM, Node, Op
from .walk import dependants, nodes_of, rebuild, walk

_JUMPS = frozenset({Op.FLOOR, Op.LESS, Op.EQUAL})
_STEPWISE = RANDOM | _JUMPS | {Op.LOOKUP, Op.LAW, Op.CLAIMS, Op.POSITION}
_NUDGE = 1e-7
"""The relative step of a finite difference, for an operation with no rule of its own."""


def derivative(root: Node, variable: Node) -> Node:
    """Jumps count for nothing, and at a kink it is the slope of either side."""
    rates: dict[Node, Node] = {}
    for node in walk(root, stop=lambda n: n is variable or n.op in _STEPWISE, past_years=False):
        moves = [rates.get(arg, ZERO) for arg in node.args]
        if node is variable:
            rates[node] = ONE
        elif node.op not in _STEPWISE and any(move is not ZERO for move in moves):
            rates[node] = _rate(node, moves, variable)
    return rates.get(root, ZERO)


def jumps(roots: Sequence[Node], variable: Node) -> list[Node]:
    """The tests and floors by which the roots may jump as the variable moves, checks apart."""
    checks = {node.args[1] for node in nodes_of((Op.REQUIRE,), *roots)}
    nodes = walk(*roots, stop=lambda node: node in checks or node is variable)
    moving = dependants(nodes, lambda node: node is variable)
    return [node for node in nodes if node in moving and node.op in _JUMPS and node not in checks]


def _rate(node: Node, moves: list[Node], variable: Node) -> Node:
    a, b, da, db = node.args[0], node.args[-1], moves[0], moves[-1]
    match node.op:
        case Op.ADD | Op.SUBTRACT:
            return build.make(node.op, da, db)
        case Op.MULTIPLY:
            return _times(da, b) + _times(db, a)
        case Op.DIVIDE:
            return (da - _times(db, node)) / b
        case Op.POWER:
            by_base = _times(da, b * build.make(Op.POWER, a, b - 1))
            return by_base + _times(db, node * build.make(Op.LOG, a))
        case Op.LOG:
            return da / a
        case Op.EXP:
            return _times(da, node)
        case Op.MIN:
            return build.choose(build.less(a, b), da, db)
        case Op.MAX:
            return build.choose(build.less(a, b), db, da)
        case Op.IF | Op.PICK:
            return rebuild(node, [a, *moves[1:]])
        case Op.REQUIRE:
            return da
    step = _NUDGE * build.maximum(variable, -variable) + 1e-300
    nudged = rebuild(node, (arg + step * move for arg, move in zip(node.args, moves, strict=True)))
    return (nudged - node) / step


def _times(move: Node, factor: Node) -> Node:
    """What does not move stays still, even where its factor has no value."""
    if move.op is Op.CONSTANT:
        return ZERO if move is ZERO else move * factor
    return build.choose(build.equal(move, 0), 0, move * factor)
