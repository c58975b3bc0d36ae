"""A total that is drawn from a table: one draw chooses a cell, and another a place within it."""

import numpy as np

from ...graph import build
from ...graph.arrays import Array
from ...graph.linear import linear_form
from ...graph.node import Column, Key, Node, Op
from ...graph.walk import nodes_of
from ..lattice.typical import uniform_draw
from ..laws import fixed_law, tabulated_law

_WITHIN = "/within its cell"


def histogram_draw(edges: Array, chances: Array, key: Key) -> Node:
    cell = build.make(Op.DRAW, tabulated_law(range(1, len(edges)), chances.tolist()), data=key)
    low, width = (build.lookup(cell, Column(x.tolist())) for x in (edges[:-1], np.diff(edges)))
    return low + width * uniform_draw(key.name + _WITHIN, key.year)


def histogram_behind(amount: Node) -> tuple[Node, Node] | None:
    """The cell and the place, if the amount is such a draw times a positive number."""
    draws = sorted(nodes_of((Op.DRAW,), amount), key=lambda draw: draw.key.name)
    if len(draws) != 2 or draws[1].key.name != draws[0].key.name + _WITHIN:
        return None
    terms = linear_form(amount).terms
    rises = len(terms) == 2 and min(terms.values()) > 0
    return (draws[0], draws[1]) if rises else None


def at_levels(cell: Node, place: Node, levels: Array) -> dict[Node, Array]:
    """The outcomes of the two draws at which the total is exceeded with these chances."""
    law = fixed_law(cell.args[0])
    cells = law.upper_quantile(levels)
    return {cell: cells, place: np.clip(1 - (levels - law.above(cells)) / law.mass(cells), 0, 1)}
