"""Reads an amount as a function of a sum of independent blocks, whose law is a convolution."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...distributions.discrete import Discrete
from ...graph import build
from ...graph.independence import draws_of, independent_parts, through
from ...graph.linear import linear_form, summands
from ...graph.node import Key, Node, Op
from ...graph.signs import never_negative
from ...graph.walk import is_random, rewrite, substitute_all, walk
from ..lattice.sums import FIRST
from ..plans.plan import Plan
from ..plans.refinement import Grid

_SUM = build.parameter("a sum of independent blocks")
_LONGEST_LOWER_TAIL = 30
"""A lattice starts at the least outcome, so that may lie only so many ranges of the bulk below."""


class Blocks(NamedTuple):
    roots: list[Node]
    """As functions of FIRST, which is the sum of the `amounts`."""
    amounts: Counter[Node]
    """None is negative. Blocks that differ only in the names of their draws are counted as one."""


def independent_sum(roots: Sequence[Node]) -> tuple[list[Node], list[Node]] | None:
    """The roots as functions of one sum that holds all their draws, and its independent parts."""
    nodes = walk(*roots, stop=lambda node: node.claims is not None)
    draws = set().union(*map(draws_of, roots))
    read = [*roots, *(arg for node in reversed(nodes) if not summands(node) for arg in node.args)]
    for node in dict.fromkeys(read):
        if summands(node) and not node.claims and draws_of(node) == draws:
            parts = independent_parts(node)
            if len(parts) > 1 and not is_random(
                *(new := through(roots, node, _SUM + linear_form(node).offset))
            ):
                return new, parts
    return None


def as_blocks(roots: list[Node], parts: list[Node], plan: Callable[[Node], Plan]) -> Blocks | None:
    """None unless the parts all have an end on the same side."""
    parts = list(map(_renamed, parts))
    for way in (1, -1):
        turned = [linear_form(way * part).node() for part in parts]
        if all(map(never_negative, turned)):
            return Blocks(substitute_all(roots, {_SUM: way * FIRST}), Counter(turned))
    ranges = {part: _range(plan(part)) for part in dict.fromkeys(parts)}
    least, low, high, most = np.sum([ranges[part] for part in parts], axis=0)
    way = 1 if low - least <= most - high else -1
    if min(low - least, most - high) > _LONGEST_LOWER_TAIL * (high - low):
        return None
    ends = [min(way * ranges[part][0 if way > 0 else -1], 0.0) for part in parts]
    turned = [linear_form(way * part).node() - end for part, end in zip(parts, ends, strict=True)]
    return Blocks(substitute_all(roots, {_SUM: way * (FIRST + sum(ends))}), Counter(turned))


def _range(plan: Plan) -> list[float]:
    """Beyond the least outcome, the 0.1% and 99.9% points, and beyond the greatest."""
    grid = Grid(0, 0.0)
    law = Discrete(*plan.points(grid))
    atoms = plan.point_masses(grid, np.ones(1)).values
    low, high = law.quantile([0.001, 0.999]).tolist()
    # A density goes on past the last point of its table.
    least, most = (
        end if np.isclose(atoms, end, rtol=1e-12, atol=0).any() else end + way * (high - low) / 8
        for end, way in ((law.low, -1), (law.high, 1))
    )
    return [least, low, high, most]


def _renamed(part: Node) -> Node:
    names: dict[Key, Key] = {}

    def rename(node: Node, args: list[Node]) -> Node:
        key = names.setdefault(node.key, Key(f"draw {len(names) + 1} of a part"))
        return build.make(node.op, *args, data=key)

    return rewrite([part], lambda node: node.op in (Op.DRAW, Op.CLAIMS), rename)[0]
