"""The limit of readings whose step halves each time, and a bound on its error.

The windows and margins below were tuned on compound gamma sums, which have closed forms, and are
held by the audit in tests/oracle. See Sidi, Practical Extrapolation Methods (2003), for both rules.
"""

import math
from enum import IntEnum
from itertools import pairwise

_SQUARE_WINDOW = 3.2, 5.2
"""Halving the step divides an O(h^2) error by 4. Richardson's rule is used only if the last two
ratios both lie in this window, which reaches higher as a term in h^3 is often still dying away.

An O(h) error is never extrapolated. It is the mark of a jump that is read at the nearest point,
and its limit is the reading at that point and not at the jump.
"""
_STEPPED_WINDOW = 3.85, 4.15
"""Staircases that cancel can pass for an O(h^2) error in the wider window, and did in the audit."""
_MARGIN = 2
"""Each estimate of an error is taken this many times."""
_FAST_PACE = 6
"""What Richardson's rule leaves is trusted to fall fast once it has fallen by this, twice."""
_MOST_GAIN, _MOST_PACE = 3, 64
"""Even then the error is no less than the last correction, or the one before, over these."""
_FAST = 5
"""Changes that fall by this, twice running, need no rule: the last one bounds the rest."""
_AITKEN_WINDOW, _AITKEN_DRIFT, _AITKEN_MARGIN = (4.2, 20), 1.25, 1.5
"""Aitken's rule wants two ratios in the window, and within this factor of each other."""
_SQUARE_SHARE = 1.0
"""An O(h^2) term may hide under a faster one. Its remainder is a third of its last change, which
may be three times the net change that was seen."""
_HIDDEN = 1 / 2
"""An irregular error of this share of the last change may hide under a steady fall in the rest."""
_STILL, _REMEMBERED = 1e-5, 7
"""A change this small beside an earlier one, among so many readings, is a standstill."""
_STALLED = 1.05
"""Changes that keep their sign, and twice fall by less than this, may have no limit."""


class Roughness(IntEnum):
    """How far an error is from a power series in the step. Each grade allows for those before."""

    SMOOTH = 0
    UNEVEN = 1
    """Kinks fall anywhere between the points, so that a fast pace may be luck."""
    IRREGULAR = 2
    """A point mass or a jump in a density lies off the grid, so that part of the error falls at
    no steady rate."""
    STEPPED = 3
    """A threshold is crossed a whole point at a time, which may leave an error of half a step."""


def extrapolate(values: list[float], noise: float, roughness: Roughness) -> tuple[float, float]:
    """From the last four readings or more."""
    changes = [b - a for a, b in pairwise(values[-4:])]
    least = _left_by_a_staircase(values) if roughness >= Roughness.IRREGULAR else 0.0
    if max(map(abs, changes)) <= noise:  # Noise has no rate to be read.
        return values[-1], max(_MARGIN * max(map(abs, changes[1:])), least)
    ratios = [earlier / later if later else math.inf for earlier, later in pairwise(changes)]
    found = _richardson(values, changes, ratios, roughness)
    found = found or [(values[-1], _by_changes(changes, ratios, roughness))]
    if roughness is Roughness.SMOOTH:
        found += _aitken(values, changes, ratios)
    value, error = min(found, key=lambda pair: pair[1])
    return value, max(error, least)


def _left_by_a_staircase(values: list[float]) -> float:
    """Readings that have stood still may be on a point that finer grids share, and yet be wrong.

    An earlier change, halved for each level since, then shows how wide a step is.
    """
    sizes = [abs(b - a) for a, b in pairwise(values[-_REMEMBERED:])][::-1]
    steps = [size / 2**k for k, size in enumerate(sizes) if min(sizes[: k + 1]) < _STILL * size]
    return _MARGIN * max(steps, default=0.0)


def _richardson(
    values: list[float], changes: list[float], ratios: list[float], roughness: Roughness
) -> list[tuple[float, float]]:
    """For an error that falls as the square of the step."""
    least, most = _STEPPED_WINDOW if roughness is Roughness.STEPPED else _SQUARE_WINDOW
    if not all(least < ratio < most for ratio in ratios):
        return []
    before, last = ((4 * b - a) / 3 for a, b in pairwise(changes))
    first = (4 * changes[0] - values[-4] + values[-5]) / 3 if values[4:] else 0
    pace = min(first / before, before / last) if last and before else 0
    if roughness >= Roughness.IRREGULAR:  # What the rule leaves may fall as slowly as the step.
        error = max(2 * _MARGIN * max(abs(last), abs(before) / 2), _HIDDEN * abs(changes[-1]))
    elif roughness is Roughness.UNEVEN:  # What it leaves is O(h^2), with a factor that varies.
        error = 2 * _MARGIN * max(abs(last), abs(before) / 4)
    elif pace > _FAST_PACE:
        error = max(abs(last) / min(max(pace / 4 - 1, 1), _MOST_GAIN), abs(before) / _MOST_PACE)
    else:
        error = _MARGIN * max(abs(last), abs(before) / 8)
    return [(values[-1] + changes[-1] / 3, error)]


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


def _by_changes(changes: list[float], ratios: list[float], roughness: Roughness) -> float:
    """A change may be small by luck, so earlier ones count too, shrunk as an error would be."""
    first, second, third = map(abs, changes)
    irregular = roughness is not Roughness.SMOOTH
    if not irregular and all(ratio >= _FAST for ratio in ratios):
        return _MARGIN * max(third, second / 8)
    if roughness is Roughness.STEPPED and min(ratios) > _SQUARE_WINDOW[0]:
        return _MARGIN * max(second / 2, first / 8)  # A larger staircase would have slowed them.
    if all(0 < ratio < _STALLED for ratio in ratios):
        return math.inf
    # Where the changes fall by less than half, the rest is the sum of a geometric series.
    remainder = 1 / (max(ratios[-1], _STALLED) - 1) if 1 < ratios[-1] < 2 else 1
    if second > first:  # They have not begun to fall.
        third = max(third, second)
    # An irregular error may fall only as the step, and be hidden for two levels by a regular one.
    return _MARGIN * max(remainder, 1) * max(third, second / 2, first / (4 if irregular else 8))
