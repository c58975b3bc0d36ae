"""`find`: scans an interval, then refines a root or the best of the local optima."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from ...diagnostics import CedantError, Diagnostic
from ...graph.node import Search
from ..figure import BoundedFigure, Method, least_exact
from ..roots import bracketed_root

_STEPS = 40
_GOLDEN = (3 - math.sqrt(5)) / 2
_OPTIMA_REFINED = 4
_ROUNDING = 1e-15
"""Of one value, relatively: a few units in a float's last place."""
_TOUCHES = 1e-13
"""A dip that comes within this share of the largest value scanned has touched zero."""
_PRECISION, _ROUGHEST = 1e-3, 1e-9
"""The unknown is found to this share of the tolerance, and at least to the second figure."""
_JUMP = 1e-4
"""A narrow bracket that still holds this share of a whole step's change holds a jump."""


class _Objective:
    """The objective with the sign that makes an optimum a minimum, and all its values so far."""

    def __init__(self, terms: Search, figure_at: Callable[[float], BoundedFigure]) -> None:
        self._terms, self._figure_at = terms, figure_at
        self.sign = -1 if terms.goal == "maximum" else 1
        self.figures: dict[float, BoundedFigure] = {}

    def __call__(self, x: float) -> float:
        if x not in self.figures:
            try:
                self.figures[x] = self._figure_at(x)
            except CedantError as error:
                first = error.diagnostics[0]
                tried = f"`find` met this at {self._terms.name} = {x:g}: narrow its interval."
                raise CedantError(replace(first, hint=f"{first.hint} {tried}".strip())) from None
        return self.sign * self.figures[x].value

    def error(self, x: float) -> float:
        value = abs(self(x))
        return self.figures[x].error + (_ROUNDING * value if math.isfinite(value) else 0.0)


def search(
    terms: Search,
    low: float,
    high: float,
    objective: Callable[[float], BoundedFigure],
    tolerance: float,
    straight: bool,
) -> BoundedFigure:
    """An objective that is known to be `straight` has nothing between its ends to scan for."""
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        label = f"this runs from {low:g} to {high:g}"
        title = "`find` needs a finite interval, with the lower end first"
        raise CedantError(Diagnostic(title, terms.span, label, "For example, `0%..100%`."))
    f = _Objective(terms, objective)
    scan = [low, high] if straight else _scan(low, high)
    precision = min(tolerance * _PRECISION, _ROUGHEST)
    if terms.goal == "root" and straight and (found := _straight_root(f, low, high)):
        x, error = found
    elif terms.goal == "root":
        x, error = _root(terms, f, scan, precision)
    else:
        x, error = _minimum(terms, f, scan, precision)
    f(x)
    method = least_exact(Method.DIRECT, *(figure.method for figure in f.figures.values()))
    times = tuple(dict.fromkeys(t for figure in f.figures.values() for t in figure.times))
    return replace(f.figures[x], value=x, error=error, method=method, times=times)


def _scan(low: float, high: float) -> list[float]:
    points = {low + (high - low) * k / _STEPS for k in range(_STEPS)} | {high}
    if high > 1000 * low >= 0:
        # An interval over many orders of magnitude has most of them inside the first step.
        step = (high - low) / _STEPS
        points |= {low + step / 4**k for k in range(1, 6)}
    return sorted(points)


def _straight_root(f: _Objective, low: float, high: float) -> tuple[float, float] | None:
    """Where a straight line crosses zero, if its ends are clearly on either side."""
    rise, doubt = f(high) - f(low), f.error(low) + f.error(high)
    if not (f(low) * f(high) < 0 and 2 * doubt < min(abs(f(low)), abs(f(high))) < math.inf):
        return None
    x = low - f(low) / rise * (high - low)
    return x, (abs(f(x)) + f.error(x)) / (abs(rise) - doubt) * (high - low) + _ROUNDING * abs(x)


def _root(terms: Search, f: _Objective, scan: list[float], precision: float) -> tuple[float, float]:
    dips = _dips_towards_zero(f, scan)
    scan = sorted({*scan, *dips})
    rounding = _TOUCHES * max((abs(f(x)) for x in scan if math.isfinite(f(x))), default=0.0)
    # A root that only touches zero is found as the bottom of a dip, and so never exactly.
    roots = [x for x in scan if abs(f(x)) <= f.error(x) + rounding * (x in dips)]
    jumps: list[float] = []
    for a, b in pairwise(scan):
        if a not in roots and b not in roots and (f(a) < 0) != (f(b) < 0):
            low, high = bracketed_root(f, a, b, precision)
            x = min(low, high, key=lambda end: abs(f(end)))
            steep = abs(f(high) - f(low)) > max(_JUMP * abs(f(b) - f(a)), 4 * f.error(x))
            (jumps if steep else roots).append(x)
    if len(roots) != 1:
        raise CedantError(_not_one_root(terms, f, scan, sorted(roots), jumps))
    x = roots[0]
    bottom = 4 * abs(f(x)) * (x in dips)
    return x, _doubt(x, scan, precision, lambda y: abs(f(y)) > f.error(y) + bottom)


def _dips_towards_zero(f: _Objective, scan: list[float]) -> list[float]:
    """Two roots within one step show only as a dip between values of one sign."""
    dips = []
    for a, b, c in zip(scan, scan[1:], scan[2:], strict=False):
        way = math.copysign(1, f(b))
        if 0 < way * f(b) < min(way * f(a), way * f(c)) - 2 * f.error(b):
            dips.append((abs(f(b)), a, c, way))

    def lowest(a: float, c: float, way: float) -> float:
        return _golden_section(lambda x: way * f(x), a, c, 1e-7)

    return [lowest(*dip[1:]) for dip in sorted(dips)[:_OPTIMA_REFINED]]


def _not_one_root(
    terms: Search, f: _Objective, scan: list[float], roots: list[float], jumps: list[float]
) -> Diagnostic:
    if roots:
        shown = ", ".join(f"{x:.6g}" for x in roots[:4]) + (" ..." if len(roots) > 4 else "")
        title = f"More than one value of `{terms.name}` makes the two sides equal"
        return Diagnostic(
            title, terms.span, f"found {shown}", "Narrow the interval to one of them."
        )
    title = f"No value of `{terms.name}` in the interval makes the two sides equal"
    if jumps:
        label = f"the left side jumps past the right at {jumps[0]:.6g}"
        return Diagnostic(title, terms.span, label, "A step in the terms or the model lies there.")
    nearest = min(scan, key=lambda x: abs(f(x)))
    label = (
        f"left less right is {f(scan[0]):.6g} at {scan[0]:g} and {f(scan[-1]):.6g} at {scan[-1]:g}"
    )
    hint = f"They come closest at {nearest:.6g}. Widen the interval, or check the equation."
    return Diagnostic(title, terms.span, label, hint)


def _minimum(
    terms: Search, f: _Objective, scan: list[float], precision: float
) -> tuple[float, float]:
    if max(map(f, scan)) <= min(f(x) + f.error(x) for x in scan):
        title = f"The objective does not change with `{terms.name}`"
        label = f"it is {f.sign * f(scan[0]):.6g} all over the interval"
        raise CedantError(
            Diagnostic(title, terms.span, label, "Check that it depends on the name.")
        )
    around = zip([scan[0], *scan], scan, [*scan[1:], scan[-1]], strict=False)
    optima = sorted((f(b), a, c) for a, b, c in around if f(b) <= min(f(a), f(c)))
    for _, a, c in optima[:_OPTIMA_REFINED]:
        _golden_section(f, a, c, 1e-3)
    best = min(f.figures, key=f)
    below = max((x for x in f.figures if x < best), default=best)
    above = min((x for x in f.figures if x > best), default=best)
    _golden_section(f, below, above, 100 * precision, f.error(best))
    best = min(f.figures, key=f)

    def worse(x: float) -> bool:
        return f(x) - f.error(x) > f(best) + f.error(best)

    rivals = [abs(x - best) for x in list(f.figures) if not worse(x)]
    return best, max(_doubt(best, scan, 100 * precision, worse), *rivals)


def _golden_section(
    f: Callable[[float], float],
    low: float,
    high: float,
    precision: float,
    noise: float = 0.0,
) -> float:
    width = precision * max(abs(low), abs(high))
    a, b = low + _GOLDEN * (high - low), high - _GOLDEN * (high - low)
    while high - low > width and max(f(low), f(high)) - min(f(a), f(b)) >= noise:
        if f(a) <= f(b):
            high, b, a = b, a, low + _GOLDEN * (b - low)
        else:
            low, a, b = a, b, high - _GOLDEN * (high - a)
    return min(a, b, key=f)


def _doubt(
    x: float, scan: list[float], precision: float, ruled_out: Callable[[float], bool]
) -> float:
    """How far from x one must go, either way, for the objective's bound to rule a value out."""
    low, high = scan[0], scan[-1]
    step = precision * (abs(x) or high - low)
    while not all(ruled_out(y) for y in (x - step, x + step) if low <= y <= high):
        step *= 3
    return min(step, high - low)
