"""A continuous draw that is only sorted into bands, as a lag is into periods, can be listed."""

import numpy as np

from ...graph import build
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.piecewise import NotPiecewiseError, Piecewise, aligned, analyse, inside
from ...graph.walk import dependants, is_draw, substitute_all, walk
from ..laws import tabulated_law
from ..plans.driver import LawDriver
from ..plans.refinement import Grid
from ..plans.sources import law_of


def in_steps(roots: list[Node], draw: Node) -> list[Node] | None:
    """The roots on a discrete draw with one value in each band, if that changes nothing."""
    law, nodes = law_of(draw), walk(*roots, stop=is_draw)
    if law.is_discrete or len(law.atoms()[0]):
        return None
    mixed = dependants(nodes, lambda node: is_draw(node) and node is not draw)
    own = dependants(nodes, lambda node: node is draw) - mixed
    read = dict.fromkeys([*roots, *(arg for node in nodes if node in mixed for arg in node.args)])
    try:
        functions = analyse([n for n in read if n in own], {draw: Piecewise.identity(1)}, Year(1))
    except NotPiecewiseError:
        return None
    if any(function.degree for function in functions):
        return None
    edges = np.clip(aligned(functions)[0].edges, law.low, law.high)
    chances = LawDriver(law).intervals(edges, 0, Grid(0, 0.0)).moments[0, :, 0]
    with np.errstate(invalid="ignore"):
        values = inside(edges[0, :-1], edges[0, 1:])
    listed = tabulated_law(values[chances > 0].tolist(), chances[chances > 0].tolist())
    return substitute_all(roots, {draw: build.make(Op.DRAW, listed, data=draw.data)})
