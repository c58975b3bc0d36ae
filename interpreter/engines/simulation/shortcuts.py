"""The quickest way to each yearly value, worked out once for a graph that runs year after year."""

from collections.abc import Callable, Sequence

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ...graph.node import Node, Op
from ...graph.signs import all_never_negative


def shortcuts(nodes: Sequence[Node]) -> dict[Node, Callable[..., Array]]:
    """A sum of terms that are never negative cannot cancel, so it needs no search for noise."""
    unsigned = all_never_negative(nodes)
    return {
        node: np.add
        if node.op is Op.ADD and unsigned.issuperset(node.args)
        else arrays.ELEMENTWISE[node.op]
        for node in nodes
        if node.op in arrays.ELEMENTWISE and node.claims is None
    }
