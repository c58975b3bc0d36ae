"""Narrows a bracket around a change of sign.

scipy.optimize would do, but takes longer to import than most runs take, and gives no bracket.
"""

import math
from collections.abc import Callable


def bracketed_root(
    function: Callable[[float], float],
    low: float,
    high: float,
    precision: float,
    bisections: float = math.inf,
) -> tuple[float, float]:
    """Chandrupatla's method (1997): interpolation where it is smooth, bisection at a jump.

    The function is negative at exactly one end, and so it is at the ends that are returned. It
    stops short of the precision once it has had to fall back on so many `bisections`.
    """
    a, b = low, high
    fa, fb = function(a), function(b)
    t = min(max(fa / (fa - fb), 0.05), 0.95) if fa != fb and math.isfinite(fa - fb) else 0.5
    for _ in range(400):
        bisections -= t == 0.5
        if abs(b - a) <= precision * max(abs(a), abs(b)) or bisections < 0:
            break
        x = a + t * (b - a)
        fx = function(x)
        if (fx < 0) == (fa < 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        t = 0.5
        if fc not in (fa, fb) and c != b and a != b:
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            if phi * phi < xi and (1 - phi) ** 2 < 1 - xi:
                t = fa / (fb - fa) * fc / (fb - fc)
                t += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
                least = min(precision * max(abs(a), abs(b)) / abs(b - a) / 2, 0.5)
                t = min(max(t, least), 1 - least)
    return min(a, b), max(a, b)
