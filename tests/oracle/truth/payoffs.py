"""Payoffs as monotone pieces, and the law of a payoff of an amount."""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from .law import EQUAL, Law, merged


class Piece(NamedTuple):
    """A payoff from `low` up to `high`. A flat piece has no inverse; a straight one has a slope."""

    low: float
    high: float
    value: Callable
    inverse: Callable | None = None
    slope: float = 0.0


def flat(low, high, level):
    return Piece(low, high, lambda x: np.zeros_like(x, float) + level)


def straight(low, high, start, slope):
    if slope == 0:
        return flat(low, high, start)
    return Piece(
        low, high, lambda x: start + slope * (x - low), lambda y: low + (y - start) / slope, slope
    )


def polyline(xs, ys, slope=0.0):
    """Straight between the points, flat before the first, and with that slope after the last."""
    pieces = [
        straight(a, b, c, (d - c) / (b - a))
        for (a, c), (b, d) in pairwise(zip(xs, ys, strict=True))
        if b > a
    ]
    return [flat(-inf, xs[0], ys[0]), *pieces, straight(xs[-1], inf, ys[-1], slope)]


def layer(limit, retention, share=1.0):
    if limit == inf:
        return polyline([retention], [0], share)
    return polyline([retention, retention + limit], [0, share * limit])


def outside(limit, retention):
    """What a layer leaves of an amount."""
    return polyline([0, retention, retention + limit], [0, retention, retention], 1)


def staircase(width, height, steps):
    """height * min(floor(x / width), steps)."""
    ends = [*(k * width for k in range(steps + 1)), inf]
    return [flat(a, b, k * height) for k, (a, b) in enumerate(pairwise(ends))]


def power(limit, retention, exponent):
    """limit * (layer(x, limit, retention) / limit) ^ exponent."""
    curve = Piece(
        retention,
        retention + limit,
        lambda x: limit * (np.maximum(x - retention, 0) / limit) ** exponent,
        lambda y: retention + limit * (y / limit) ** (1 / exponent),
    )
    return [flat(-inf, retention, 0), curve, flat(retention + limit, inf, limit)]


def pro_rata(limit, retention, expense):
    """A layer with its share of a fixed expense: layer(x) * (1 + expense / x)."""

    def root(y):
        half = (y + retention - expense) / 2
        return half + np.sqrt(half**2 + retention * expense)

    top = retention + limit
    return [
        flat(-inf, retention, 0),
        Piece(retention, top, lambda x: (x - retention) * (1 + expense / x), root),
        Piece(
            top,
            inf,
            lambda x: limit * (1 + expense / x),
            lambda y: limit * expense / np.maximum(y - limit, 1e-200),
        ),
    ]


def paid(pieces, amounts):
    """The payoff of each amount."""
    nudged, result = amounts + EQUAL * np.abs(amounts), np.zeros(len(amounts))
    for piece in pieces:
        inside = (piece.low <= nudged) & (nudged < piece.high)
        result[inside] = piece.value(amounts[inside])
    return result


def mapped(law, pieces):
    """The law of a payoff. A curved last piece must stay bounded."""
    last, end = pieces[-1], law.edges[-1]
    assert last.low <= law.reach * (1 + EQUAL), "the payoff bends beyond the law's reach"
    points, masses, sloped, edges = [paid(pieces, law.points)], [law.masses], [], []
    for piece in pieces:
        low, high = max(piece.low, law.edges[0]), min(piece.high, end)
        before = law.smooth_at(low)
        after = 0.0 if piece is last else law.smooth_at(high)
        if low > high or (low == high and piece is not last):
            continue
        if piece.inverse is None:
            points.append([piece.value(low)])
            masses.append([before - after])
            continue
        inside = law.edges[(law.edges > low) & (law.edges < high)]
        if not piece.slope:  # A power has no derivative where it starts, so panels shrink there.
            inside = np.union1d(inside, low + (high - low) * 0.5 ** np.arange(1, 30))
        at = piece.value(np.r_[low, inside, high])
        sloped.append((piece, low, high, at[0], at[-1], before, after))
        edges.append(at)

    def smooth(y):
        total = np.zeros(len(y))
        for piece, low, high, start, stop, before, after in sloped:
            x = np.clip(piece.inverse(np.clip(y, *sorted((start, stop)))), low, high)
            total += law.smooth(x) - after if stop >= start else before - law.smooth(x)
        return total

    beyond, reach = (0.0, 0.0), inf
    if slope := last.slope:
        first, second = law.beyond
        cross = 0 if second == inf else 2 * slope * (last.value(end) - slope * end) * first
        beyond, reach = (slope * first, slope**2 * second + cross), last.value(law.reach)
    points, masses = merged(np.concatenate(points), np.concatenate(masses))
    edges = np.unique(np.concatenate(edges)) if edges else points[:1]
    curved = any(not piece.slope for piece, *_ in sloped)
    falling = any(piece.slope < 0 for piece, *_ in sloped)
    inherited = law.rough and (law.noise > 0 or any(low <= 0 for _, low, *_ in sloped))
    return Law(
        points, masses, smooth, edges, beyond, reach, law.noise, curved or inherited, falling
    )
