"""Tells from a node's form alone that it cannot be negative, which spares a check at run time."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from .build import ONE, at_most
from .node import Node, Op

_DEPTH = 8
_ALWAYS = (Op.YEAR, Op.EXP, Op.LESS, Op.EQUAL, Op.POSITION, Op.TIME)


def not_negative(node: Node) -> Node:
    """The condition `node >= 0`."""
    return ONE if never_negative(node) else at_most(0, node)


def never_negative(node: Node, depth: int = _DEPTH) -> bool:
    return _follows(node, lambda arg: depth > 0 and never_negative(arg, depth - 1))


def always_positive(node: Node, known: Callable[[Node], bool] = lambda draw: False) -> bool:
    """`known` may vouch for a draw whose family alone does not show it."""
    if node.op is Op.DRAW:
        return node.law_spec.is_positive or known(node)
    if node.op in (Op.MIN, Op.MULTIPLY):
        return all(always_positive(arg, known) for arg in node.args)
    if node.op is Op.ADD and all(map(never_negative, node.args)):
        return any(always_positive(arg, known) for arg in node.args)
    return node.op is Op.CONSTANT and node.number > 0


def all_never_negative(nodes: Sequence[Node]) -> set[Node]:
    """Those of a walk's nodes, at any depth. A carried value starts at 0, and so may be one."""
    users = defaultdict(list)
    for node in nodes:
        for arg in (node.closing,) if node.op is Op.CARRIED else node.args:
            users[arg].append(node)
    found, pending = set(nodes), list(nodes)
    while pending:
        node = pending.pop()
        if node.op is Op.JOINED:
            holds = never_negative(node)
        elif node.op is Op.CARRIED:
            holds = node.closing in found
        else:
            holds = _follows(node, found.__contains__)
        if node in found and not holds:
            found.remove(node)
            pending += users[node]
    return found


def _follows(node: Node, known: Callable[[Node], bool]) -> bool:
    """Whether the node cannot be negative, given what is `known` of its arguments."""
    if node.op is Op.CONSTANT:
        return bool(node.number >= 0)
    match node.op:
        case Op.MAX:
            return any(map(known, reversed(node.args)))
        case Op.MULTIPLY if node.args[0] is node.args[1]:
            return True
        case Op.ADD | Op.MULTIPLY | Op.DIVIDE | Op.MIN | Op.FLOOR | Op.IN_YEAR | Op.STEADY:
            deciding = node.args
        case Op.IF | Op.PICK | Op.TOTAL:
            deciding = node.args[1:]
        case Op.JOINED:
            deciding = node.args[1].args
        case Op.REQUIRE | Op.POWER:
            deciding = node.args[:1]
        case Op.STATISTIC if node.statistic.measure.shape.sign == "as the amount":
            deciding = node.args[:1]
        case Op.STATISTIC:
            return node.statistic.measure.shape.sign == "never negative"
        case Op.KERNEL:
            return node.kernel_result.kernel.name == "chance"
        case Op.DRAW:
            return not node.law_spec.can_be_negative
        case _:
            return node.op in _ALWAYS
    return all(map(known, deciding))
