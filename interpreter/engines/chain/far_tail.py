"""What lies beyond the end of a grid, for a balance that has no bound on that side."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from ..plans.refinement import Grid
from ..question import DeclinedError
from .axes import Axis
from .outcomes import outcomes
from .shocks import Shock

_DOUBLINGS = 64
_UNSEEN, _ROUNDING = 1e-17, 1e-11
"""A grid holds no chance below the first. Below the second, a tail that does not fall is noise."""
_NEAR_A_POWER = 1.5
"""A tail that falls by no more than this power faster than the driver's is taken to be that one."""
_DIVERGING = 0.99
"""Each doubling of the distance must add less than this share of what the last one did."""
_HEAPED = 0.2
"""With this share of the long run in the last eighth of its grid, a balance may be drifting off."""
_NO_DRIFT = 1e-9
"""A mean move this small beside a typical one is none."""
_ENDLESS = 1e30


class DriftError(Exception):
    """The balance in this slot has no steady state."""

    def __init__(self, number: int) -> None:
        self.number = number


class FarTail(NamedTuple):
    """A Pareto tail through the grid's own, carried on beyond its end."""

    balances: Array
    """Half way to that end, the end, and then the middle of each doubling of the distance."""
    chances: Array
    is_certain: bool
    """Whether its index is that of the year's draws, and not one that was measured."""

    def effect(self, means: Callable[[Array], Array], steady: float | None) -> tuple[float, float]:
        """What it adds to a figure, and a bound on the error that is left.

        `means` gives the figure from each opening. In the long run, `steady` is its value.
        """
        if not np.isfinite(self.chances).all():
            return 0.0, math.inf
        half_way, at_end, *others = means(self.balances)
        with np.errstate(all="ignore"):
            terms = self.chances * np.nan_to_num(np.array(others) - at_end)
            ratio = abs(terms[-1] / terms[-2]) if len(terms) == _DOUBLINGS and terms[-2] else 0.0
        if not ratio < _DIVERGING:
            if self.is_certain:
                raise DeclinedError("the tail of a balance is too heavy for a grid")
            return 0.0, math.inf
        terms[-1] /= 1 - ratio
        # Years spent out there are missing from the long run, and so are those that shrink back.
        missing = self.chances.sum() * abs(at_end - (half_way if steady is None else steady))
        return float(terms.sum()) * self.is_certain, float(np.abs(terms).sum() + missing)


def far_tails(
    axes: Sequence[Axis], states: Array, weights: Array, tail_index: float, steady: bool
) -> Iterator[FarTail]:
    """`tail_index` is that of a year's draws."""
    for number, way, distances in _open_ends(axes, states):
        reach = distances.max()
        near, far = (abs(float(weights[distances > reach / part].sum())) for part in (16, 4))
        if far < _UNSEEN:
            continue
        index = math.log(max(near, far) / far, 4)
        # A large balance that is worked off by ordinary amounts stays long, which costs one moment.
        known = tail_index - (steady and index < tail_index - 0.5)
        is_certain = abs(index - known) < _NEAR_A_POWER and known > 0
        if far < _ROUNDING and not is_certain and index < 4:
            continue
        index = min(index, known) if is_certain else index
        doublings = np.arange(_DOUBLINGS)
        with np.errstate(all="ignore"):
            # The grid's own tail may lack a constant, for what has gone beyond its end.
            ratio = np.float64(4) ** index
            beyond = max((near - far) / (ratio - 1), far) / ratio if index else np.inf
            chances = beyond * 2.0 ** (-index * doublings) * (1 - 2**-index or 1)
        felt = (chances * 16.0**doublings >= _UNSEEN * far) | (doublings == 0)
        likeliest = states[np.where(distances > reach / 16, weights, -1).argmax()]
        balances = np.tile(likeliest, (2 + felt.sum(), 1))
        balances[:, number] = (
            axes[number].centre + way * reach * 2.0 ** np.r_[-1, 0, doublings[felt] + 0.5]
        )
        yield FarTail(balances, chances[felt], is_certain and far < _HEAPED)


def _open_ends(axes: Sequence[Axis], states: Array) -> Iterator[tuple[int, int, Array]]:
    """Each slot and direction with no bound, and how far out each state lies that way."""
    for number, axis in enumerate(axes):
        for end, way in ((axis.low, -1), (axis.high, 1)):
            if math.isinf(end):
                yield number, way, way * (states[:, number] - axis.centre)


def refuse_drift(shock: Shock, axes: Sequence[Axis], states: Array, weights: Array) -> None:
    """A balance that heaps up at the end of its grid may only settle further out.

    It is shown not to, if a year brings it no nearer from any distance, on average, and neither
    caps it nor shrinks it in proportion (Meyn and Tweedie, Markov Chains and Stochastic Stability,
    chapter 11).
    """
    for number, way, distances in _open_ends(axes, states):
        heap = np.where(distances > distances.max() / 8, weights, 0)
        if heap.sum() <= _HEAPED:
            continue
        axis = axes[number]
        far = axis.move * np.append(10.0 ** np.arange(3, 11), _ENDLESS)
        opening = np.tile(states[heap.argmax()], (len(far), 1))
        opening[:, number] = axis.centre + way * far
        origins, closings, chances = outcomes(shock, opening, None, Grid(2, 0.0))
        moved = way * (closings[:, number] - opening[origins, number])
        drifts = np.bincount(origins, chances * moved)[:-1]
        last = (origins == len(far) - 1) & (chances > 0)
        with np.errstate(all="ignore"):
            growth = chances[last] @ np.log1p(moved[last] / far[-1])
        slack = _NO_DRIFT * axis.move + np.finfo(float).eps * 4 * far[:-1]
        if (drifts >= -slack).all() and growth >= -np.finfo(float).eps:
            raise DriftError(number)
