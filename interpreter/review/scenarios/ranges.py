"""The least and the greatest that a value can be, and whether it is sure to be a finite number."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...engines.laws import fixed_law
from ...graph import scalar
from ...graph.node import Node, Op
from ...graph.piecewise import Piecewise, polynomial
from ...graph.walk import has_constant_parameters, is_categorical

INF = math.inf


class Interval(NamedTuple):
    low: float
    high: float
    is_sound: bool = True


ANYTHING = Interval(-INF, INF, False)
TRUE, FALSE = Interval(1, 1), Interval(0, 0)


def hull(ranges: Iterable[Interval]) -> Interval:
    lows, highs, sound = zip(*ranges, strict=True)
    return Interval(min(lows), max(highs), all(sound))


def meet(a: Interval, b: Interval) -> Interval:
    """What two true statements about one value come to."""
    low, high = sorted((max(a.low, b.low), min(a.high, b.high)))
    return Interval(low, high, a.is_sound or b.is_sound)


def image(function: Piecewise, domain: Interval) -> Interval:
    """The range of a piecewise linear function."""
    function = function.split(np.array([[x for x in sorted({*domain[:2]}) if math.isfinite(x)]]))
    edges, breaks = function.edges[0], function.breaks[0]
    slack = 1e-12 * np.abs(breaks)
    points = (breaks + slack >= domain.low) & (breaks - slack <= domain.high)
    ends = np.r_[domain.low == -INF, points, domain.high == INF]
    pieces = ends[:-1] & ends[1:]
    lines = function.coefficients[0][pieces]
    with np.errstate(all="ignore"):
        limits = [polynomial(lines, side[pieces]) for side in (edges[:-1], edges[1:])]
    values = np.concatenate([function.at[0][points], *limits])
    if not len(values) or np.isnan(values).any():
        return ANYTHING
    return Interval(float(values.min()), float(values.max()), domain.is_sound)


def of_operation(node: Node, args: Sequence[Interval]) -> Interval:
    """Interval arithmetic: true, but blind to what the arguments have in common."""
    if node.op is Op.IF and args[0] in (TRUE, FALSE):
        return args[1 if args[0] == TRUE else 2]
    if node.op is Op.JOIN:  # Its first argument, the degrees of freedom, may well be infinite.
        return Interval(0, 1, all(arg.is_sound for arg in args[1:]))
    found = _of_operation(node, args)
    if math.isnan(found.low) or math.isnan(found.high):
        return ANYTHING
    return found._replace(is_sound=found.is_sound and all(arg.is_sound for arg in args))


def _of_operation(node: Node, args: Sequence[Interval]) -> Interval:
    a, b = (args[0], args[-1]) if args else (ANYTHING, ANYTHING)
    match node.op:
        case Op.CONSTANT:
            return Interval(node.number, node.number, math.isfinite(node.number))
        case Op.YEAR | Op.POSITION | Op.GROUP | Op.WINDOW:
            return Interval(1, INF)
        case Op.ADD:
            return Interval(scalar.add(a.low, b.low), scalar.add(a.high, b.high))
        case Op.SUBTRACT:
            return Interval(scalar.add(a.low, -b.high), scalar.add(a.high, -b.low))
        case Op.MULTIPLY:
            return _product(a, b)
        case Op.DIVIDE if b.low > 0 or b.high < 0:
            return _product(a, Interval(1 / b.high, 1 / b.low))
        case Op.POWER if a.low > 0 or (a.low == 0 and b.low > 0):
            return Interval(0, INF)
        case Op.EXP:
            return Interval(0, INF)
        case Op.LOG if a.low > 0:
            return Interval(math.log(a.low), math.log(a.high))
        case Op.FLOOR:
            low, high = (scalar.floor(x) if math.isfinite(x) else x for x in (a.low, a.high))
            return Interval(low, high)
        case Op.MIN:
            return Interval(min(a.low, b.low), min(a.high, b.high))
        case Op.MAX:
            return Interval(max(a.low, b.low), max(a.high, b.high))
        case Op.LESS:
            return TRUE if _below(a.high, b.low) else FALSE if a.low >= b.high else Interval(0, 1)
        case Op.EQUAL:
            return FALSE if _below(a.high, b.low) or _below(b.high, a.low) else Interval(0, 1)
        case Op.IF:
            return hull(args[1:])
        case Op.PICK:
            return hull(args[1:])._replace(
                is_sound=a.low >= 1 and a.high < len(args) and _counts(node)
            )
        case Op.RANKED:
            return hull(args)
        case Op.REQUIRE:
            return a._replace(is_sound=b == TRUE)
        case Op.LAW:
            return _support(node)
        case Op.DRAW | Op.ALONE:
            return a
        case Op.JOINED:
            return args[1]
        case Op.CLAIMS | Op.TIME:
            return Interval(0, 1)
        case Op.TOTAL | Op.EVENT_TOTAL:
            return _sum(b)
        case Op.LARGEST:
            return Interval(-INF, b.high, False)
        case Op.EVENT_LARGEST:
            return b
        case Op.EARLIER:
            values = hull(args[2::3])
            return Interval(-INF, values.high, False) if node.running.largest else _sum(values)
    return ANYTHING


def _counts(pick: Node) -> bool:
    """Whether the place picked is sure to be a whole number."""
    index = pick.args[0]
    if index.op is Op.MIN and (index.args[1].constant or 0.5).is_integer():
        index = index.args[0]
    return is_categorical(index) or index.op in (Op.YEAR, Op.POSITION)


def _below(a: float, b: float) -> bool:
    return a < b and not scalar.equal(a, b)


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    return Interval(min(corners), max(corners))


def _sum(each: Interval) -> Interval:
    return Interval(0 if each.low >= 0 else -INF, 0 if each.high <= 0 else INF)


def _support(law: Node) -> Interval:
    if law.law_spec.name == "categorical":
        return Interval(1, len(law.args))
    if has_constant_parameters(law):
        return Interval(float(fixed_law(law).low), float(fixed_law(law).high))
    return Interval(-INF if law.law_spec.can_be_negative else 0, INF)
