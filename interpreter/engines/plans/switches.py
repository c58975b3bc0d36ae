"""Where an amount that is any function of one variable has its kinks and its jumps.

They lie where the two sides of a comparison cross, or a `floor` passes a whole number. Each is
bracketed on a grid of the variable, and then narrowed to the last digit.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...graph import arrays, build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import COMPARISONS, RANDOM, Node, Op
from ...graph.polyline import SAME_POINT
from ...graph.walk import dependants, walk
from .. import budget

_MOST_STEPS = 64
"""A `floor` that passes more whole numbers than this between two grid points is left unresolved."""
_BITS = 46
"""A bracket is narrowed by this many powers of two."""
_FEW = 500
"""So few brackets cost no more to cut in sixteen than in two."""


class Switches(NamedTuple):
    places: Array
    """A row of values of the variable for each row of inputs, padded with infinity."""
    unresolved: Array
    """For each row, the intervals of the grid that hold steps too many to list."""


def switching(roots: Sequence[Node], variable: Node, known: Sequence[Node] = ()) -> list[Node]:
    """The comparisons and floors that this variable decides, with the help of the `known` ones."""
    given = {variable, *known}
    nodes = walk(*roots, stop=given.__contains__)
    open_ones = RANDOM | {Op.PARAMETER}
    others = dependants(nodes, lambda n: n.op in open_ones and n not in given) - given
    own = dependants(nodes, lambda n: n is variable) - others
    found = []
    for node in (n for n in nodes if n in own and n.claims is None):
        if node.op in COMPARISONS or node.op is Op.FLOOR:
            found.append(node)
        elif node.op is Op.RANKED:
            found += [build.equal(node, arg) for arg in node.args]
    return found


@np.errstate(all="ignore")
def switches(
    nodes: Sequence[Node],
    variable: Node,
    grid: Array,
    inputs: Mapping[Node, Array] | None = None,
    rows: int = 1,
    value_at: Callable[[Array], Array] = np.asarray,
) -> Switches:
    """`grid` rises, and `value_at` turns its points into values of the variable."""

    def states(row: Array, points: Array) -> Array:
        budget.charge(budget.COMPARISON, len(points) * len(nodes))
        given = {node: column[row] for node, column in (inputs or {}).items()}
        year = Year(len(points), {**given, variable: value_at(points)})
        return np.array([_state(node, year) for node in nodes])

    if not nodes:
        return Switches(np.empty((rows, 0)), np.zeros((rows, len(grid) - 1), dtype=bool))
    seen = states(np.repeat(np.arange(rows), len(grid)), np.tile(grid, rows))
    seen = seen.reshape(len(nodes), rows, len(grid))
    changes = np.nan_to_num(np.diff(seen), posinf=0, neginf=0)
    crowded = np.abs(changes) > _MOST_STEPS
    which, row, cell = np.nonzero((changes != 0) & ~crowded)
    each, passed = spread_out(np.abs(changes[which, row, cell]).astype(np.intp))
    which, row, cell = which[each], row[each], cell[each]
    way = np.sign(changes[which, row, cell])
    threshold = seen[which, row, cell] + way * (passed + 0.5)
    low, width = grid[cell], grid[cell + 1] - grid[cell]
    bits = 4 if len(cell) < _FEW else 1
    cuts = np.arange(1, 1 << bits)
    for _ in range(-(-_BITS // bits) if len(cell) else 0):
        width = width / (1 << bits)
        points = low[:, None] + width[:, None] * cuts
        found = states(np.repeat(row, len(cuts)), points.ravel()).reshape(len(nodes), *points.shape)
        short = way[:, None] * (found[which, np.arange(len(row))] - threshold[:, None]) < 0
        low = low + width * np.cumprod(short, axis=1).sum(axis=1)
    counts = np.bincount(row, minlength=rows)
    places = np.full((rows, counts.max()), np.inf)
    places[spread_out(counts)] = (low + width)[np.argsort(row, kind="stable")]
    return Switches(places, crowded.any(axis=0))


def _state(node: Node, year: Year) -> Array:
    """A whole number that changes at each switch."""
    if node.op is Op.FLOOR:
        return year[node]
    a, b = (year[arg] for arg in node.args)
    return np.where(arrays.close(a, b, SAME_POINT), 0.0, np.sign(a - b))


def spread_out(counts: Array) -> tuple[Array, Array]:
    """For `counts[k]` items of each k in turn: the k of each item, and its place among them."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
