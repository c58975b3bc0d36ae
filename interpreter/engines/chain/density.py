"""The density of one balance, as narrow cells, and what reading it at their middles can miss."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...graph.arrays import Array

Payoff = Callable[[Array], Array]
"""The expected payoff from each of a column of opening balances."""

_SPREAD = 6
"""The cells to a step of the grid."""
_NEARBY = 2
"""Ripples are looked for so many points to either side, as one may be passing through 0."""


@dataclass(frozen=True, eq=False)
class BalanceCells:
    """Each point of a grid, spread over its neighbourhood so as to keep its mean.

    A kink in the last year's payoff then costs the same wherever it falls between two points, so
    the error shrinks evenly with the step and can be extrapolated away.
    """

    lows: Array
    highs: Array
    weights: Array
    ripples: Array
    """For each cell, how far the weights of the points near it are from a smooth density."""

    @classmethod
    def spread(cls, axis: Array, weights: Array, stays: Array) -> "BalanceCells":
        """`stays` marks points that are not to be spread."""
        steps = np.arange(1 - _SPREAD, _SPREAD)
        reach = np.where(stays, 0.0, np.gradient(axis))[:, None]
        middles, half = axis[:, None] + reach * steps / _SPREAD, reach / _SPREAD / 2
        # An end of the grid has only the half of its neighbourhood that lies within.
        lows, highs = (np.clip(middles + way * half, axis[0], axis[-1]) for way in (-1, 1))
        shares = (_SPREAD - np.abs(steps)) * np.where(reach > 0, highs - lows, 1.0)
        shares *= (weights / shares.sum(axis=1))[:, None]
        ripples = np.repeat(_ripples(axis, weights), len(steps))
        return cls(lows.ravel(), highs.ravel(), shares.ravel(), ripples)

    @property
    def middles(self) -> Array:
        return np.asarray((self.lows + self.highs) / 2)

    def across(self, cuts: Array, payoff: Payoff) -> tuple[float, float]:
        """What is gained by taking each cell astride a cut as its parts, and the doubt left.

        A year with no loss moves the points of one grid between those of the next, which leaves
        ripples in the weights. They do not die away with the step, and a jump picks them up.
        """
        astride = (self.lows[:, None] < cuts) & (cuts < self.highs[:, None])
        cells = np.flatnonzero(astride.any(axis=1))
        if not cells.size:
            return 0.0, 0.0
        low, high = self.lows[cells, None], self.highs[cells, None]
        inner = np.sort(np.where(astride[cells], cuts, high), axis=1)
        edges = np.c_[low, inner[:, : astride.sum(axis=1).max()], high]
        shares = np.diff(edges) / (high - low)
        middles = np.where(shares > 0, (edges[:, :-1] + edges[:, 1:]) / 2, (low + high) / 2)
        paid = payoff(np.c_[(low + high) / 2, middles].reshape(-1, 1)).reshape(len(cells), -1)
        gain = self.weights[cells] @ ((shares * paid[:, 1:]).sum(axis=1) - paid[:, 0])
        with np.errstate(invalid="ignore"):
            return float(gain), float(self.ripples[cells] @ np.ptp(paid, axis=1))

    def missed_at_the_ends(self, payoff: Payoff) -> float:
        """Bounds what a payoff does between an end of the range and the middle of the last cell.

        No finer grid would show it until one did: the readings stand still meanwhile.
        """
        wide = np.flatnonzero(self.highs > self.lows)
        outer, inner = wide[[0, -1]], wide[[1, -2]]
        ends = np.array([self.lows[outer[0]], self.highs[outer[1]]])
        near, far = self.middles[outer], self.middles[inner]
        at_end, at_near, at_far = payoff(np.r_[ends, near, far][:, None]).reshape(3, 2)
        straight = at_near + (at_near - at_far) * (ends - near) / (near - far)
        return float(np.abs(self.weights[outer]) @ np.abs(at_end - straight))


def _ripples(axis: Array, weights: Array) -> Array:
    """How far each weight is from the line through its neighbours' densities, at worst nearby."""
    steps = np.diff(axis)
    widths = (np.r_[0, steps] + np.r_[steps, 0]) / 2
    density = weights / widths
    between = (density[:-2] * steps[1:] + density[2:] * steps[:-1]) / (steps[:-1] + steps[1:])
    off = np.pad(np.abs(density[1:-1] - between) * widths[1:-1], _NEARBY + 1)
    return np.asarray(sliding_window_view(off, 2 * _NEARBY + 1).max(axis=1))
