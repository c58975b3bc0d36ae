"""Tabulates an amount that moves in step with the inner of two sums, as a net result does.

All rows are cut at the same amounts, so their cells add up to one smooth table.
"""

import numpy as np

from ....graph.arrays import Array
from ...plans.driver import two_points
from ...plans.refinement import Grid
from .joint import InnerSum

_PLACES = (np.arange(16) + 0.5) / 16 - 0.5
"""Each cell's mass is spread over these, along a straight density that keeps its mean."""


def histogram(start: Array, slope: Array, given: InnerSum, grid: Grid) -> tuple[Array, Array]:
    """Outcomes and weights of start + slope * inner, which has one rising line for each row."""
    chances, first, second = given.whole(2).T
    likeliest = chances.argmax()
    marks = start[likeliest] + slope[likeliest] * given.landmarks(grid)
    least = start[chances > 1e-12].min()
    marks = np.union1d(marks, np.linspace(least, marks[0], (8 << grid.level) + 1))
    x = (marks - start[:, None]) / slope[:, None]
    below = given.partials(x, 1, grid).below
    below[..., 0] -= given.at_zero[:, None] * (x > 0)
    spread = chances - given.at_zero
    mass = np.diff(below[..., 0].sum(axis=0), append=spread.sum())
    reached = start @ below[..., 0] + slope @ below[..., 1]
    moment = np.diff(reached, append=start @ spread + slope @ first)
    middles, widths = marks[:-1] / 2 + marks[1:] / 2, np.diff(marks)
    tilts = (moment[:-1] - middles * mass[:-1]) / widths / (_PLACES @ _PLACES)
    outcomes = (middles[:, None] + widths[:, None] * _PLACES).ravel()
    weights = (mass[:-1, None] / len(_PLACES) + tilts[:, None] * _PLACES).ravel()
    # The last cell takes whatever of the exact second moment is left.
    square = start**2 @ spread + 2 * (start * slope) @ first + slope**2 @ second
    rest = np.array([[mass[-1], moment[-1], square - weights @ outcomes**2]])
    far, remote = two_points(np.array([marks[-1], np.inf]), rest)
    atoms = np.abs(given.at_zero) > 1e-14
    return np.r_[start[atoms], outcomes, far], np.r_[given.at_zero[atoms], weights, remote]
