"""A graph as a flat list, to send to another process. Pickle alone would recurse along it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .node import Node, Op, State
from .walk import walk


class Packed(NamedTuple):
    """Nodes are named by their places in `nodes`, where arguments come before their users."""

    nodes: list[tuple[Op, list[int], Any]]
    roots: list[int]


def pack(roots: Sequence[Node]) -> Packed:
    places = {node: at for at, node in enumerate(walk(*roots))}

    def data(node: Node) -> object:
        if node.op is Op.CARRIED:
            return node.state.name, node.state.span, places[node.closing]
        return node.data

    nodes = [(node.op, [places[arg] for arg in node.args], data(node)) for node in places]
    return Packed(nodes, [places[root] for root in roots])


def unpack(packed: Packed) -> list[Node]:
    nodes: list[Node] = []
    closings: dict[State, int] = {}
    for op, args, data in packed.nodes:
        if op is Op.CARRIED:
            name, span, closing = data
            data = State(name, span)
            closings[data] = closing
        nodes.append(Node.of(op, tuple(nodes[at] for at in args), data))
    for state, closing in closings.items():
        state.closing = nodes[closing]
    return [nodes[at] for at in packed.roots]
