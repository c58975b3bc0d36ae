"""Random levels of a quantile, which can round to 100%, where a law may have no greatest value."""

import sys
from collections.abc import Sequence

from . import build
from .build import INFINITY, ONE
from .node import Node, Op
from .walk import is_random, rewrite

BELOW_ONE = 1 - 2.0**-53


def both_sides(level: Node) -> tuple[Node, ...]:
    """The level and 1 less the level, each with all its digits. Or itself, if nothing is gained."""
    if level.op is Op.SUBTRACT and level.args[0] is ONE:
        return _sides(level.args[1])[::-1]
    if level.op is Op.REQUIRE and (sides := both_sides(level.args[0]))[1:]:
        return build.make(Op.REQUIRE, sides[0], level.args[1], data=level.data), sides[1]
    if level.op is Op.IF and any(both_sides(branch)[1:] for branch in level.args[1:]):
        condition, *branches = level.args
        pairs = zip(*map(_sides, branches), strict=True)
        return tuple(build.choose(condition, *pair) for pair in pairs)
    if level.op is Op.KERNEL and level.kernel_result.kernel.name == "chance":
        lower, upper, *laws = level.args
        if upper is INFINITY or lower is -INFINITY:
            rest = (-INFINITY, lower) if upper is INFINITY else (upper, INFINITY)
            return level, build.make(Op.KERNEL, *rest, *laws, data=level.data)
    return (level,)


def _sides(level: Node) -> tuple[Node, ...]:
    return (*both_sides(level), ONE - level)[:2]


def is_quantile_at_random(node: Node) -> bool:
    is_quantile = node.op is Op.KERNEL and node.kernel_result.kernel.name == "quantile"
    return is_quantile and is_random(node.args[0])


def within_the_ends(roots: Sequence[Node]) -> list[Node]:
    """With each such level kept from 0% and 100%, by as little as a float allows."""

    def held(node: Node, args: list[Node]) -> Node:
        size = node.kernel_result.kernel.size
        sides = (
            build.minimum(build.maximum(x, sys.float_info.min), BELOW_ONE) for x in args[:size]
        )
        return build.make(Op.KERNEL, *sides, *args[size:], data=node.data)

    return rewrite(roots, is_quantile_at_random, held)
