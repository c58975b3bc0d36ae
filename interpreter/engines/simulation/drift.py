"""Whether the distribution of a carried state is still changing."""

from dataclasses import dataclass

import numpy as np

from ...graph.arrays import Array
from ...graph.scalar import EQUALITY

_LEVELS = (0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999)
"""Of the thresholds at which crossings are counted: the body and both tails."""
_Z = 4.0
"""Many comparisons are made, and a false alarm doubles the work."""
_LARGEST = 1e150
"""Its square still fits a float."""
_LARGE = _LEVELS[-1]
"""The level of a state's large values."""


@dataclass(frozen=True)
class Drift:
    """How a state changed between two years, the later about twice the earlier."""

    is_significant: bool
    distance: float
    """The mean distance between like quantiles."""
    growth: float
    """The factor by which its large values grew."""
    scale: float
    """The largest that its large values have been."""


def drift(before: Array, after: Array, scale: float) -> Drift:
    """Compares the same paths in two years. Changes negligible beside `scale` are none."""
    before, after = (np.clip(np.nan_to_num(x), -_LARGEST, _LARGEST) for x in (before, after))
    old, new = (float(np.quantile(np.abs(x), _LARGE)) for x in (before, after))
    scale = max(scale, old, new)
    negligible = np.abs(after - before) <= EQUALITY * scale
    after = np.where(negligible, before, after)
    change = after - before
    significant = abs(change.sum()) > _Z * np.sqrt(np.square(change).sum())
    # In a steady state as many paths cross any threshold upwards as downwards.
    for threshold in np.unique(np.quantile(before, _LEVELS)):
        up = np.count_nonzero((before <= threshold) & (after > threshold))
        down = np.count_nonzero((before > threshold) & (after <= threshold))
        significant |= abs(up - down) > _Z * np.sqrt(up + down)
    distance = float(np.abs(np.sort(after) - np.sort(before)).mean())
    return Drift(bool(significant), distance, new / old if old else 1.0, scale)
