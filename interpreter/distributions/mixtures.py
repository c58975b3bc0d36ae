"""The distribution function of a finite mixture of laws, and its inverse.

Any number here may be an array, with an item for each point or level.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .base import ATOM_TOLERANCE, Floats, Law
from .discrete import Discrete, with_rounding
from .truncated import between, exceeds

_SIGN = np.int64(-(2**63))
_ROUNDING = 1e-13
_AT_ONCE, _MOST_CUTS = 400, 63
"""So many points cost little more than one, so a few brackets are each cut in many places."""


class Component(NamedTuple):
    """The lesser of scale * X + shift and the cap, where X has the law and the scale is above 0."""

    weight: Any
    scale: Any
    shift: Any
    cap: Any
    law: Law

    def moved(self, x: Any) -> Floats:
        return np.asarray(np.minimum(self.scale * x + self.shift, self.cap))

    def _unmoved(self, x: Floats) -> Floats:
        """The value of X that gives x."""
        return np.where(x >= self.cap, np.inf, (x - self.shift) / self.scale)

    def _as_compared(self, x: Floats) -> Floats:
        """The point, or the shift or the cap if the language would count it equal to that."""
        for mark in (self.shift, self.cap):
            x = np.where(exceeds(x, mark) | exceeds(mark, x), x, mark)
        return x

    def chance(self, lower: Floats, upper: Floats) -> Floats:
        start, stop = (self._unmoved(self._as_compared(x)) for x in (lower, upper))
        return between(self.law, start, stop)

    def strict_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """With no allowance for rounding, which would hand an atom some of a density beside it."""
        law, y = self.law, self._unmoved(x)
        if law.is_discrete:
            y = _nudged(y, -ATOM_TOLERANCE)
        elif law.atoms()[0].size:  # A total loss, at the top of a density.
            y = np.where(y < law.high, np.minimum(y, law.high * (1 - 1.001 * ATOM_TOLERANCE)), y)
        return law.tails(y)

    def atom_near(self, x: Floats) -> Floats:
        """The points, each moved onto any atom that only rounding parts it from."""
        law, y = self.law, self._unmoved(_nudged(x, -_ROUNDING))
        if isinstance(law, Discrete):
            y = law.values[np.searchsorted(law.values[:-1], y)]
        else:
            y = np.rint(y) if law.is_discrete else np.asarray(law.high)
        atom = self.moved(y)
        return np.where(np.abs(x - atom) <= _ROUNDING * np.abs(x), atom, x)

    def stretch(self, x: Floats) -> Floats:
        law, y = self.law, self._unmoved(x)
        if isinstance(law, Discrete):
            return np.asarray(np.searchsorted(law.values, y, "right"), float)
        if law.is_discrete:
            return np.floor(np.clip(y, law.low - 1, np.minimum(law.high, 2.0**53))) + 1
        return np.asarray(1.0 * (y > law.low) + (y >= law.high))


def _nudged(x: Floats, share: float) -> Floats:
    """Raised by this share of its size, or lowered if the share is negative."""
    return x * (1 + share * np.sign(x))


def chance_between(components: Sequence[Component], lower: Floats, upper: Floats) -> Floats:
    """P[lower < X <= upper]."""
    return np.asarray(np.minimum(sum(x.weight * x.chance(lower, upper) for x in components), 1.0))


def stretch(components: Sequence[Component], x: Floats) -> Floats:
    """A whole number that rises at each atom and each end of a density. Between, all is smooth."""
    # A quantile rests on an atom inside another component's density, so leaving it counts too.
    points = [_nudged(x, _ROUNDING)]
    if components[1:]:
        points.append(np.nextafter(_nudged(x, -_ROUNDING), -np.inf))
    return np.asarray(sum(each.stretch(point) for each in components for point in points))


def quantile(components: Sequence[Component], p: Floats, q: Floats | None = None) -> Floats:
    """The least x with P[X <= x] >= p. `q` is 1 - p, if that is known to more digits."""
    # The language lets a level pass an end by a rounding.
    return _quantile(components, np.clip(p, 0, 1), np.clip(1 - p if q is None else q, 0, 1))


def upper_quantile(components: Sequence[Component], q: Floats) -> Floats:
    """The least x with P[X > x] <= q."""
    return _quantile(components, 1 - q, q)


def _quantile(components: Sequence[Component], p: Floats, q: Floats) -> Floats:
    live = [x for x in components if np.any(x.weight > 0)]
    live.sort(key=lambda x: (np.min(x.moved(x.law.low)), np.min(x.moved(x.law.high))))
    if all(np.all(a.moved(a.law.high) <= b.moved(b.law.low)) for a, b in pairwise(live)):
        return _spliced_quantile(live, p, q)
    return _searched_quantile(live, p, q)


def _spliced_quantile(rising: Sequence[Component], p: Floats, q: Floats) -> Floats:
    """The components do not overlap, so each level belongs to one."""
    found, before = np.full(p.shape, np.nan), 0.0
    for k, component in enumerate(rising):
        weight, after = component.weight, sum(x.weight for x in rising[k + 1 :])
        own = np.flatnonzero(np.isnan(found) & (weight > 0) & (after <= with_rounding(q)))
        if own.size:
            shares = (np.clip(side / weight, 0, 1)[own] for side in (p - before, q - after))
            x = np.full(p.shape, np.nan)
            x[own] = component.law.for_draws(own).quantile_between(*shares)
            found[own] = component.moved(x)[own]
        before = before + weight
    return found


def _searched_quantile(components: Sequence[Component], p: Floats, q: Floats) -> Floats:
    """By a search between the least and the greatest of the components' own quantiles."""

    def reached(x: Floats) -> Any:
        tails = [each.weight * np.array(each.strict_tails(x.ravel())) for each in components]
        below, above = np.sum(tails, 0).reshape(2, *x.shape)
        return np.where(p <= q, with_rounding(below) >= p, above <= with_rounding(q))

    own = [(x.weight > 0, x.moved(x.law.quantile_between(p, q))) for x in components]
    least = reduce(np.minimum, (np.where(live, x, np.inf) for live, x in own))
    most = reduce(np.maximum, (np.where(live, x, -np.inf) for live, x in own))
    low, high = _in_order(least.view(np.int64)) - 1, _in_order(most.view(np.int64))
    varies = any(x.law.varies or any(map(np.ndim, x[:-1])) for x in components)
    cuts = np.arange(1, 2 if varies else max(_AT_ONCE // p.size, 2))[:_MOST_CUTS, None]
    while (low + 1 < high).any():
        step = np.maximum(high // (len(cuts) + 1) - low // (len(cuts) + 1), 1)
        points = np.minimum(low + step * cuts, high)
        holds = reached(_in_order(points).view(np.float64)) | (points == high)
        high = np.where(holds, points, high).min(axis=0)
        low = np.where(points < high, points, low).max(axis=0)
    found = np.where(q == 0, most, _in_order(high).view(np.float64))
    for component in components:
        found = component.atom_near(found)
    return found


def _in_order(bits: Any) -> Any:
    """From the bits of floats to whole numbers in the same order, and back."""
    return np.where(bits < 0, _SIGN - bits, bits)
