"""One unbroken line with kinks, in plain numbers.

Most payoffs are no more than this, and for a single case arrays cost ten times the arithmetic.
Whatever jumps, curves or has no finite value is left to `piecewise`.
"""

from collections.abc import Iterator
from math import inf, isclose, isfinite
from typing import NamedTuple

from .node import Op
from .scalar import add

SAME_POINT = 1e-12

Line = tuple[float, float]
"""An intercept and a slope."""


class Polyline(NamedTuple):
    ends: list[float]
    """Where each line gives way to the next. The last is infinity."""
    lines: list[Line]

    @staticmethod
    def straight(intercept: float, slope: float = 0.0) -> "Polyline":
        return Polyline([inf], [(intercept, slope)])

    @property
    def constant(self) -> float | None:
        return None if len(self.lines) > 1 or self.lines[0][1] else self.lines[0][0]

    @property
    def is_finite(self) -> bool:
        return all(isfinite(intercept + slope) for intercept, slope in self.lines)

    def at_kinks(self) -> list[float]:
        """Read from the flatter side, so that a limit is met exactly."""
        sides = zip(self.lines, self.lines[1:], strict=False)
        flatter = (left if abs(left[1]) <= abs(right[1]) else right for left, right in sides)
        return [add(a, b * x) for (a, b), x in zip(flatter, self.ends, strict=False)]


def apply(op: Op, a: Polyline, b: Polyline) -> Polyline | None:
    """None where the result is no polyline."""
    if op in (Op.ADD, Op.SUBTRACT):
        sign = 1 if op is Op.ADD else -1
        return _joined((end, _plus(p, sign, q)) for _, end, p, q in _side_by_side(a, b))
    if op in (Op.MIN, Op.MAX):
        return _joined(_envelope(a, b, -1 if op is Op.MIN else 1))
    if op is Op.MULTIPLY and b.constant is None:
        a, b = b, a
    if not (number := b.constant):
        return None
    if op is Op.MULTIPLY:
        return Polyline(a.ends, [(c * number, slope * number) for c, slope in a.lines])
    if op is Op.DIVIDE:
        return Polyline(a.ends, [(c / number, slope / number) for c, slope in a.lines])
    return a if op is Op.REQUIRE else None


def _plus(p: Line, sign: int, q: Line) -> Line:
    return add(p[0], sign * q[0]), add(p[1], sign * q[1])


def _same(x: float, y: float) -> bool:
    return isclose(x, y, rel_tol=SAME_POINT)


def _side_by_side(a: Polyline, b: Polyline) -> Iterator[tuple[float, float, Line, Line]]:
    """Each stretch on which neither has a kink, and their lines on it."""
    start, i, j = -inf, 0, 0
    while i < len(a.ends) and j < len(b.ends):
        end = min(a.ends[i], b.ends[j])
        yield start, end, a.lines[i], b.lines[j]
        start, i, j = end, i + _same(a.ends[i], end), j + _same(b.ends[j], end)


def _envelope(a: Polyline, b: Polyline, way: int) -> Iterator[tuple[float, Line]]:
    """The upper one if `way` is 1, and the lower if it is -1."""
    for start, end, p, q in _side_by_side(a, b):
        gap, slope = _plus(p, -1, q)
        if not slope:
            yield end, p if way * gap > 0 else q
            continue
        crossing = -gap / slope + 0.0
        before, after = (q, p) if way * slope > 0 else (p, q)
        if crossing <= start or _same(crossing, start):
            yield end, after
        elif crossing >= end or _same(crossing, end):
            yield end, before
        else:
            yield from ((crossing, before), (end, after))


def _joined(pieces: Iterator[tuple[float, Line]]) -> Polyline:
    """Without the kinks at which nothing happens."""
    ends: list[float] = []
    lines: list[Line] = []
    for end, line in pieces:
        if lines and _same(line[1], lines[-1][1]) and _same(line[0], lines[-1][0]):
            ends[-1] = end
        else:
            ends.append(end)
            lines.append(line)
    return Polyline(ends, lines)
