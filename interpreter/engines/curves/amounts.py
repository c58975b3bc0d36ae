"""Chooses the amounts at which a distribution is tabulated."""

import math

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array

MOST_ATOMS = 2_000
_STEPS = 120
_BULK = 0.005
_TAILS = np.geomspace(0.2, 1e-6, 33)


def merged(values: Array, weights: Array) -> tuple[Array, Array]:
    """Rising values and their weights. Those that the language counts as equal become one."""
    if not (order := np.flatnonzero(weights)).size:
        return np.empty(0), np.empty(0)
    order = order[np.argsort(values[order])]
    values, weights = values[order], weights[order]
    with np.errstate(invalid="ignore"):
        starts = np.flatnonzero(np.r_[True, ~arrays.close(values[1:], values[:-1])])
    return _without_dust(values[starts]), np.add.reduceat(weights, starts)


def _without_dust(values: Array) -> Array:
    """20.000000000000007 is 20. A value that is near no short decimal stays as it is."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (9 - np.floor(np.log10(np.abs(values)))).clip(0, 22)
        short = np.rint(values * scale) / scale
        return np.where(arrays.close(short, values, 1e-13), short, values) + 0.0


def chosen(values: Array, weights: Array, atoms: Array) -> Array:
    """The atoms, round steps through the bulk of a rough law, and wider ones into its tails."""
    spread = np.isfinite(values) & ~np.isin(values, atoms) & (weights > 0)
    if not spread.any():
        return atoms
    values, below = values[spread], np.cumsum(weights[spread]) / weights[spread].sum()

    def quantiles(levels: Array) -> Array:
        return np.asarray(values[np.searchsorted(below, levels).clip(max=len(values) - 1)])

    low, high = quantiles(np.array([_BULK, 1 - _BULK]))
    step = round_step((high - low or abs(high) or 1.0) / _STEPS)
    place = math.floor(math.log10(step))
    even = [round(k * step, -place) for k in range(int(low // step), int(high // step) + 2)]
    # A skewed law has most of its weight within the first few steps.
    further = quantiles(np.r_[_TAILS, np.linspace(0.25, 0.75, 11), 1 - _TAILS])
    cells = np.floor(further / step)
    crowded = np.array([np.count_nonzero(cells == cell) > 2 for cell in cells])
    inner = [_rounded(x, 1e-6 * (abs(x) or step), low) for x in further[crowded]]
    outer = [_rounded(x, step, low) for x in further if not even[0] <= x <= even[-1]]
    amounts = np.unique([*even, *inner, *outer])
    amounts = amounts[~arrays.close(amounts[:, None], atoms[np.isfinite(atoms)]).any(axis=1)]
    return np.union1d(amounts + 0.0, atoms)


def round_step(wanted: float) -> float:
    """The largest of 1, 2, 5, 10, 20 ... that is no more than this."""
    power = 10.0 ** math.floor(math.log10(wanted))
    return next(power * digit for digit in (5, 2, 1, 0.5) if power * digit <= wanted)


def _rounded(value: float, finest: float, origin: float) -> float:
    """To three digits of its distance from the origin."""
    return round(float(value), -math.floor(math.log10(max(abs(value - origin) / 100, finest))))
