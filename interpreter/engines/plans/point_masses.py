"""The point masses of an amount: those that a plan has placed, and those that it has not.

A grid spreads a point mass that lies between its points. Every finer grid then gives the same
wrong reading at a threshold on that mass, so convergence cannot show the error. Each plan
therefore states its point masses, and a figure that touches unplaced mass has it in its bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array

NEGLIGIBLE = 1e-14
"""A chance this small is lost in the rounding of every engine."""
_BITS = 38
"""Values that agree in this many leading bits, or 11 digits, differ by rounding alone."""


class PointMasses(NamedTuple):
    values: Array
    placed: Array
    """The chance of each value that the plan holds exactly there."""
    unplaced: Array
    """An upper bound on a further point mass there, which the plan has spread out."""
    radii: Array
    """How far it may have been spread."""

    @staticmethod
    def exactly(values: Array, masses: Array) -> "PointMasses":
        kept = np.abs(masses) > 0
        first, which = distinct(values[kept, None])
        none = np.zeros(len(first))
        return PointMasses(values[kept][first], np.bincount(which, masses[kept]) + none, none, none)

    @staticmethod
    def spread(values: Array, masses: Array, radii: Array | float) -> "PointMasses":
        kept = masses > NEGLIGIBLE
        radii = np.broadcast_to(radii, kept.shape)
        return PointMasses(values[kept], 0 * masses[kept], masses[kept], radii[kept])

    @staticmethod
    def joined(parts: Sequence["PointMasses"]) -> "PointMasses":
        values, placed, unplaced, radii = map(np.concatenate, zip(_NONE, *parts, strict=True))
        both = PointMasses.exactly(values, placed), PointMasses.spread(values, unplaced, radii)
        return PointMasses(*map(np.concatenate, zip(*both, strict=True)))

    def heaviest(self, most: int) -> Array:
        """The values of the placed masses, the heaviest first."""
        order = np.argsort(-self.placed, kind="stable")[:most]
        return np.asarray(self.values[order[self.placed[order] > NEGLIGIBLE]])

    def unplaced_near(self, x: Array) -> Array:
        """The unplaced mass whose spread may reach each point."""
        return self.unplaced_between(x, x)

    def unplaced_between(self, low: Array, high: Array) -> Array:
        """The unplaced mass whose spread may reach into each interval."""
        found = np.zeros(low.shape)
        starts, stops = self.values - self.radii, self.values + self.radii
        for ends, x, sign in ((starts, high, 1), (stops, low, -1)):
            order = np.argsort(ends)
            passed = np.searchsorted(ends[order], x, side="right" if sign > 0 else "left")
            found += sign * np.append(0, np.cumsum(self.unplaced[order]))[passed]
        return np.abs(found)


_NONE = PointMasses(*np.empty((4, 0)))


def keys(values: Array) -> Array:
    """The values, with those that differ by rounding alone made equal."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**_BITS), exponents - _BITS) + 0.0)


def distinct(values: Array) -> tuple[Array, Array]:
    """The first of each set of equal rows, in rising order, and the set that each row is in."""
    rounded = keys(values)
    order = np.lexsort(rounded.T[::-1]) if values.shape[1] else np.arange(len(values))
    rounded = rounded[order]
    starts = np.ones(len(order), dtype=bool)
    starts[1:] = (rounded[1:] != rounded[:-1]).any(axis=1)
    which = np.empty(len(order), dtype=np.intp)
    which[order] = np.cumsum(starts) - 1
    return order[starts], which
