"""Reads from a graph which draws give claims their size, and where the order of claims matters."""

import re
from collections.abc import Sequence

from ...graph.node import BY_ORDER, Node, Op, events_of
from ...graph.walk import is_categorical

_SEVERITY = re.compile(r"/severity(/\d+)*(?P<count>/count)?")
"""What follows a compound's name in the name of its severity, of a component of a mixed severity,
or of the number of claims in its event."""


def size_streams(nodes: Sequence[Node]) -> dict[Node, str]:
    """The draws by which claims are ranked, each with the name of its stream of levels.

    A claim takes only one component of a mixture, so the components can share one stream.
    """
    counts = {node.args[0] for node in nodes if node.op is Op.CLAIMS}
    streams = {}
    for node in nodes:
        if node.op is Op.DRAW and node.claims is not None and not is_categorical(node):
            compound, name = node.claims.key.name, node.key.name
            part = _SEVERITY.fullmatch(name, len(compound)) if name.startswith(compound) else None
            if part and (not part["count"] or node in counts):
                streams[node] = f"size of {compound}"
    return streams


def ordered_sets(nodes: Sequence[Node]) -> set[Node]:
    """The claim sets in which a claim's place matters: its turn, its time or its event."""
    found = set()
    for node in nodes:
        if node.op in BY_ORDER or node.op is Op.TIME:
            found |= {arg for arg in node.args if arg.op is Op.CLAIMS}
        elif node.op is Op.CLAIMS and (events := events_of(node)) is not None:
            found |= {node, events}
    return found
