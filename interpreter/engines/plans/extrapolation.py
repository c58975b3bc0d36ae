"""The limit of readings whose step halves each time, and a bound on its error.

The windows and margins below were tuned on compound gamma sums, which have closed forms, and are
held by the audit in tests/oracle. See Sidi, Practical Extrapolation Methods (2003), for both rules.
"""

import math
from itertools import pairwise
from typing import NamedTuple


class Order(NamedTuple):
    """Halving the step divides the error by `ratio`, if the last two ratios lie in the window."""

    ratio: float
    window: tuple[float, float]


# An O(h^2) error falls by 4, and an O(h) error by 2. The first window reaches higher, as a term in
# h^3 or h^4 is often still dying away.
_ORDERS = (Order(4, (3.2, 5.2)), Order(2, (1.8, 2.2)))
_MARGIN = 2
"""Each estimate of an error is taken this many times."""
_FAST_PACE = 6
"""What Richardson's rule leaves is trusted to fall fast once it has fallen by this, twice."""
_MOST_GAIN = 3
"""Even then, the error is put at no less than the last correction over this."""
_FAST = 5
"""Changes that fall by this, twice running, need no rule: the last one bounds the rest."""
_AITKEN_WINDOW, _AITKEN_DRIFT, _AITKEN_MARGIN = (4.2, 20), 1.25, 1.5
"""Aitken's rule wants two ratios in the window, and within this factor of each other."""
_SQUARE_SHARE = 0.6
"""An O(h^2) term may hide under a faster one. Its remainder is a third of its last change, which
may be nearly twice the net change that was seen."""
_STALLED = 1.05
"""Changes that keep their sign, and twice fall by less than this, may have no limit."""


def extrapolate(values: list[float], noise: float, irregular: bool) -> tuple[float, float]:
    """From the last four readings or more. An `irregular` error is bounded, but not removed."""
    changes = [b - a for a, b in pairwise(values[-4:])]
    if max(map(abs, changes)) <= noise:  # Noise has no rate to be read.
        return values[-1], _MARGIN * max(map(abs, changes[1:]))
    ratios = [earlier / later if later else math.inf for earlier, later in pairwise(changes)]
    found = [(values[-1], _by_changes(changes, ratios, irregular))]
    if not irregular:
        found = _richardson(values, changes, ratios) or found
        found += _aitken(values, changes, ratios)
    return min(found, key=lambda pair: pair[1])


def _richardson(
    values: list[float], changes: list[float], ratios: list[float]
) -> list[tuple[float, float]]:
    """For an error that falls as a known power of the step."""
    for fall, (least, most) in _ORDERS:
        if all(least < ratio < most for ratio in ratios):
            before, last = ((fall * b - a) / (fall - 1) for a, b in pairwise(changes))
            first = (fall * changes[0] - values[-4] + values[-5]) / (fall - 1) if values[4:] else 0
            pace = min(first / before, before / last) if last and before else 0
            if pace > _FAST_PACE:
                error = abs(last) / min(max(pace / 4 - 1, 1), _MOST_GAIN)
            else:
                error = _MARGIN * max(abs(last), abs(before) / (2 * fall))
            return [(values[-1] + changes[-1] / (fall - 1), error)]
    return []


def _aitken(
    values: list[float], changes: list[float], ratios: list[float]
) -> list[tuple[float, float]]:
    """For an error that falls steadily, and faster than the square of the step."""
    (_, second, third), (earlier, later), (least, most) = changes, ratios, _AITKEN_WINDOW
    if not all(least < ratio < most for ratio in ratios):
        return []
    if max(ratios) >= _AITKEN_DRIFT * min(ratios):
        return []
    before, last = values[-2] + second / (earlier - 1), values[-1] + third / (later - 1)
    slower = abs(third) * (_SQUARE_SHARE - _AITKEN_MARGIN / (later - 1))
    return [(last, max(_AITKEN_MARGIN * abs(last - before), slower))]


def _by_changes(changes: list[float], ratios: list[float], irregular: bool) -> float:
    """A change may be small by luck, so earlier ones count too, shrunk as an error would be."""
    first, second, third = map(abs, changes)
    if not irregular and all(ratio >= _FAST for ratio in ratios):
        return _MARGIN * max(third, second / 8)
    if all(0 < ratio < _STALLED for ratio in ratios):
        return math.inf
    # Where the changes fall by less than half, the rest is the sum of a geometric series.
    remainder = 1 / (max(ratios[-1], _STALLED) - 1) if 1 < ratios[-1] < 2 else 1
    return _MARGIN * max(remainder, 1) * max(third, second / 2, first / 8)
