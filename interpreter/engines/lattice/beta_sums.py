"""Partial moments of a weighted sum of beta laws: law by law, or from a table of its density."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ...graph.arrays import Array

ORDERS = 4
_BLOCK = 1 << 16
_STIRLING_FROM = 30

_NODES = chebyshev.chebpts1(32)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TO_HALVES = [chebyshev.chebvander((_NODES + s) / 2, len(_NODES) - 1) @ _TO_SERIES for s in (-1, 1)]
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1)
_RHO = 4.0
"""Of the Bernstein ellipse, on which a function's size bounds the error of its interpolant."""
_TRUNCATION = 4 * _RHO ** (1 - len(_NODES)) / (_RHO - 1)
_ROUNDING = 4e-16
_TOLERANCE = 1e-12
"""Of the density, relative to its least value in the panel."""
_OCTAVE = float(np.log(2))
_OCTAVES = 256
_NARROW = 3_000
"""With both parameters above this, the logarithm of a density keeps too few digits."""
_MOST_KEPT = 50_000
"""The points whose tails are remembered. A summary of a tower asks for about 20,000."""
_FEW = 128
_WIDEST, _WIDEST_WITH_ROUGH, _NARROWEST = 2.01 * _OCTAVE, _OCTAVE / 3, _OCTAVE / 100
"""Widths of a last panel. These and `_FEW` affect only speed, and were tuned on 100,000 events."""


def _log_beta(a: Array, b: Array) -> Array:
    """Keeps its digits where one parameter is far the larger, which scipy's `betaln` does not."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    total = small + large
    rise = (large - 0.5) * np.log1p(small / large) + small * (np.log(total) - 1)
    found: Array = scipy.special.gammaln(small) - rise - _stirling(total) + _stirling(large)
    near = large < _STIRLING_FROM
    found[near] = scipy.special.betaln(a[near], b[near])
    return found


def _stirling(x: Array) -> Array:
    """What Stirling's formula leaves of log Gamma(x)."""
    s = 1 / (x * x)
    return np.asarray((1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))) / x)


class BetaSum:
    """Each point costs an incomplete beta function for each law."""

    def __init__(self, a: Array, b: Array, maximum: Array, weights: Array) -> None:
        self.a, self.b, self.maximum, self.weights = a, b, maximum, weights

    def __len__(self) -> int:
        return len(self.a)

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> "BetaSum":
        return BetaSum(self.a[which], self.b[which], self.maximum[which], self.weights[which])

    @cached_property
    def moments(self) -> Array:
        """Each law's moments of order 0, 1, 2 ..., times its weight."""
        steps = [self.maximum * (self.a + k) / (self.a + self.b + k) for k in range(ORDERS)]
        return np.cumprod([self.weights, *steps], axis=0)

    @cached_property
    def log_beta(self) -> Array:
        return _log_beta(self.a, self.b)

    def tails(self, x: Array, upper: bool) -> Array:
        """E[X^k; X > x], or below x: a row for each order."""
        if not len(self):
            return np.zeros((ORDERS + 1, len(x)))
        step = max(_BLOCK // len(self), 1)
        blocks = (self._tails(x[start : start + step], upper) for start in range(0, len(x), step))
        return np.concatenate([np.empty((ORDERS + 1, 0)), *blocks], axis=1)

    @np.errstate(divide="ignore")
    def _tails(self, x: Array, upper: bool) -> Array:
        """Every order from one incomplete beta function, by a recurrence that only adds."""
        a, b, share = self.a, self.b, np.minimum(x[:, None] / self.maximum, 1.0)
        terms = [np.exp(a * np.log(share) + b * np.log1p(-share) - self.log_beta) / a]
        for k in range(ORDERS - 1):
            terms.append(terms[-1] * share * ((a + b + k) / (a + k + 1)))
        if upper:
            tails = np.cumsum([scipy.special.betainc(b, a, 1 - share), *terms], axis=0)
        else:
            tails = np.cumsum([scipy.special.betainc(a + ORDERS, b, share), *terms[::-1]], axis=0)
        return np.asarray(np.einsum("kpe,ke->kp", tails[:: 1 if upper else -1], self.moments))


class _Panel(NamedTuple):
    """A range of log x, with the density of log x at its nodes, less that of the `rough` laws."""

    start: float
    stop: float
    density: Array
    rough: BetaSum


class TabulatedBetaSum:
    """The same in a time that does not grow with the number of laws, once the table is made.

    The density is a Chebyshev interpolant in each panel of log x. A law joins it in the widest
    panel where a bound on its error, from its size on a Bernstein ellipse, meets the tolerance.
    Where it never does, as next to its maximum, it is worked out by itself.
    """

    def __init__(self, laws: BetaSum) -> None:
        is_narrow = np.minimum(laws.a, laws.b) > _NARROW
        self._narrow, self._laws = laws.take(is_narrow), laws.take(~is_narrow)
        self._scale = float(laws.maximum.max())
        a, b, laws = self._laws.a, self._laws.b, self._laws
        with np.errstate(divide="ignore"):
            mode = np.log(a / (a + np.maximum(b - 1, 0)))
            constant = np.log(laws.weights) - laws.log_beta
        rows = np.array([a, b - 1, np.log(laws.maximum / self._scale), constant, mode])
        start = -_OCTAVES * _OCTAVE
        self._panels = list(self._split(start, 0.0, 0 * _NODES, rows, np.arange(len(laws))))
        self._edges = self._scale * np.exp([start, *(panel.stop for panel in self._panels)])
        self._integrals = np.array([self._integral(panel) for panel in self._panels])
        self._widths = np.array([panel.stop - panel.start for panel in self._panels])
        self._known_ends: dict[bool, tuple[Array, Array]] = {}
        self._known: dict[bool, tuple[Array, Array]] = {}

    def _split(
        self, start: float, stop: float, density: Array, rows: Array, which: NDArray[np.intp]
    ) -> Iterator[_Panel]:
        middle, width = (start + stop) / 2, stop - start
        if len(which):
            is_smooth, is_rough = _sorted_out(start, stop, max(density.min(), 0), rows)
            density = density + _density(middle + _NODES * width / 2, rows[:, is_smooth])
            rows, which = rows[:, is_rough], which[is_rough]
        widest = _NARROWEST if len(which) > _FEW else _WIDEST_WITH_ROUGH if len(which) else _WIDEST
        if width <= widest:
            yield _Panel(start, stop, density, self._laws.take(which))
            return
        for ends, to_half in zip(((start, middle), (middle, stop)), _TO_HALVES, strict=True):
            yield from self._split(*ends, to_half @ density, rows, which)

    def _integral(self, panel: _Panel) -> Array:
        """For each order, the series of the moment from the start of the panel."""
        half = (panel.stop - panel.start) / 2
        x = self._scale * np.exp(panel.start + half * (_NODES + 1))
        return np.asarray(
            half * (panel.density * np.vander(x, ORDERS + 1, True).T) @ _TO_INTEGRAL.T
        )

    def _ends(self, upper: bool) -> tuple[Array, Array]:
        """For each panel, the whole tail beyond its outer end, and that of its rough laws."""
        if upper not in self._known_ends:
            inside, outer = self._integrals.sum(axis=2), np.zeros((len(self._panels), ORDERS + 1))
            for k, panel in enumerate(self._panels):
                if len(panel.rough):
                    ends = panel.rough.tails(self._edges[k : k + 2], upper).T
                    inside[k] += ends[1 - upper] - ends[int(upper)]
                    outer[k] = ends[int(upper)]
            if upper:
                beyond = np.cumsum([0 * inside[0], *inside[:0:-1]], axis=0)[::-1]
            else:
                beyond = np.cumsum(
                    [*self._laws.tails(self._edges[:1], False).T, *inside[:-1]], axis=0
                )
            self._known_ends[upper] = beyond, outer
        return self._known_ends[upper]

    def tails(self, x: Array, upper: bool) -> Array:
        """For rising points. Finer lattices, and other layers of a tower, ask for many again."""
        points, found = self._known.get(upper) or (np.empty(0), np.empty((ORDERS + 1, 0)))
        if len(new := np.setdiff1d(x, points, assume_unique=True)):
            at = np.searchsorted(points, new)
            points, found = (
                np.insert(points, at, new),
                np.insert(found, at, self._tails(new, upper), 1),
            )
            if len(points) <= _MOST_KEPT:
                self._known[upper] = points, found
        return found[:, np.searchsorted(points, x)]

    def _tails(self, x: Array, upper: bool) -> Array:
        beyond, outer = self._ends(upper)
        found = self._narrow.tails(x, upper)
        cuts = np.append(np.searchsorted(x, self._edges[:-1]), len(x))
        found[:, : cuts[0]] += self._laws.tails(x[: cuts[0]], upper)
        x, inside, cuts = x[cuts[0] :], found[:, cuts[0] :], cuts - cuts[0]
        panels = np.repeat(np.arange(len(self._panels)), np.diff(cuts))
        places = 2 * np.log(x / self._edges[panels]) / self._widths[panels] - 1
        polynomials = chebyshev.chebvander(places, len(_NODES)).T
        for k in np.flatnonzero(np.diff(cuts)):
            rough, own = self._panels[k].rough, slice(cuts[k], cuts[k + 1])
            part = self._integrals[k] @ polynomials[:, own]
            if upper:
                part = self._integrals[k].sum(axis=1)[:, None] - part
            if len(rough):
                part += rough.tails(x[own], upper) - outer[k][:, None]
            inside[:, own] += np.maximum(part, 0) + beyond[k][:, None]
        return found


@np.errstate(all="ignore")
def _sorted_out(
    start: float, stop: float, least: float, rows: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The laws that are smooth enough on a panel, and the others that cannot be neglected."""
    _, b_less_1, end, _, mode = rows
    low, high, half = start - end, stop - end, (stop - start) / 2

    def at(log_share: Array) -> Array:
        share = np.exp(log_share)
        return np.asarray(rows[3] + rows[0] * log_share + b_less_1 * np.log1p(-share))

    # Each density rises to its mode and then falls. Beyond its maximum it is NaN, which fails all.
    smallest = np.nan_to_num(np.exp(np.minimum(at(low), at(high))))
    largest = np.exp(at(np.clip(mode, low, high)))
    allowed = _TOLERANCE * np.maximum(smallest, (least + smallest.sum()) / len(end)) + 1e-300
    is_left_out = (low >= 0) | (largest <= allowed)
    # At u + iv, |1 - z|^2 is at most (1 - s)^2 + s v^2, where s = |z| is the share of the maximum.
    reach, v = half * ((_RHO + 1 / _RHO) / 2 - 1), half * (_RHO - 1 / _RHO) / 2
    share = np.exp(high + reach)
    growth = np.maximum(b_less_1, 0) / 2 * np.log1p(share * (v / (1 - share)) ** 2)
    on_ellipse = np.exp(at(np.clip(mode, low - reach, high + reach)) + growth)
    is_smooth = (share < 1) & (_TRUNCATION * on_ellipse + _ROUNDING * largest <= allowed)
    return is_smooth & ~is_left_out, ~is_smooth & ~is_left_out


def _density(points: Array, rows: Array) -> Array:
    """Of log x, at these values of it. Each column of `rows` is a law."""
    total, x = np.zeros(len(points)), np.exp(points)[:, None]
    for first in range(0, rows.shape[1], _BLOCK // 64):
        a, b_less_1, end, constant, _ = rows[:, first : first + _BLOCK // 64]
        logs = np.log1p(x * -np.exp(-end))
        logs *= b_less_1
        logs += constant + a * (points[:, None] - end)
        total += np.exp(logs, out=logs).sum(axis=1)
    return total
