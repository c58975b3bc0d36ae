"""Rounding and straight lines through points, which clauses and built-in functions share."""

from collections.abc import Sequence
from itertools import pairwise

from ...graph import build
from ...graph.build import INFINITY, ONE
from ...graph.node import Node, Op
from ...graph.signs import never_negative
from .located import Located, Origin, sound


def floor(x: Node) -> Node:
    return build.make(Op.FLOOR, x)


def nearest(x: Node, unit: Node) -> Node:
    """The nearest multiple of the unit, halves away from zero."""
    up = floor(x / unit + 0.5)
    if never_negative(x):
        return up * unit
    return build.choose(build.less(x, 0), -floor(0.5 - x / unit), up) * unit


def unit_of(term: Located, node: Node) -> Node:
    node = term.finite(node, "the unit")
    return term.meeting(node, build.less(0, node), "the unit must be above 0")


def times(ratio: Node, base: Node) -> Node:
    """A bound given as a ratio. No limit stays no limit, even on a base of 0."""
    return INFINITY if ratio is INFINITY else ratio * base


def in_order(low: Node, high: Node, origin: Origin) -> Node:
    """`high`, refused wherever it is below `low`."""
    if high is INFINITY:
        return high
    title = "the upper bound cannot be below the lower"
    return origin.require(high, build.at_most(low, high), title, hint="Put the lower one first.")


def one_way(xs: Sequence[Node], origins: Sequence[Origin], title: str, hint: str) -> list[Node]:
    """The points, refused unless they all rise or all fall."""
    checked, rising = [xs[0]], build.less(xs[0], xs[1])
    for (a, b), origin in zip(pairwise(xs), origins[1:], strict=True):
        onward = build.choose(rising, build.less(a, b), build.less(b, a))
        label = "this repeats the one before" if a is b else "this turns back"
        checked.append(sound(origin.require(b, onward, title, label, hint)))
    return checked


def polyline(x: Node, xs: Sequence[Node], ys: Sequence[Node], base: Node = ONE) -> Node:
    """`base` times the line's value at `x / base`: straight between the points, flat outside.

    It is written without that division, so that it is piecewise linear in `x` and `base`.
    """
    pieces = [ys[0] * base]
    for (x0, y0), (x1, y1) in pairwise(zip(xs, ys, strict=True)):
        width = x1 - x0
        low, high = build.minimum(width, 0) * base, build.maximum(width, 0) * base
        pieces.append((y1 - y0) / width * build.clamp(x - x0 * base, low, high))
    return build.combine(Op.ADD, pieces)
