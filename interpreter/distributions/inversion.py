"""Tables that invert a distribution function quickly, for drawing from it."""

from collections.abc import Callable

import numpy as np

from .base import Floats, quiet

_OCTAVES = 24
"""A table covers odds from 2^-24 to 2^24. The few levels beyond are inverted one by one."""
_CELL_BITS = 5
"""Each doubling of the odds has 32 cells, over which a cubic follows a power to about 1e-8."""
_FRACTION_BITS = 52 - _CELL_BITS
_CELLS = 2 * _OCTAVES << _CELL_BITS
_FIRST_CELL = int(np.float64(2.0**-_OCTAVES).view(np.int64)) >> _FRACTION_BITS
_CHEBYSHEV = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
_TOLERANCE = 3e-6
"""Of a cell's rise. A cell spans at most 1/32 of its odds, so this is 1e-7 of a level."""

_GUIDE_CELLS = 1 << 12
"""Few enough to stay in the processor's cache."""


class QuantileSpline:
    """A quantile function as a cubic in each of many cells of the odds of exceeding.

    This is numerical inversion by interpolation (Hörmann and Leydold, 2003). The cells follow the
    bits of a float, so both tails keep their relative accuracy and no search is needed. A cell
    that fails its check is not used.
    """

    @quiet
    def __init__(self, exact: Callable[[Floats], Floats], in_logs: bool = False) -> None:
        """`exact` gives the amount exceeded with each chance. `in_logs` suits a steep power."""
        self._exact, self._in_logs = exact, in_logs
        edges = ((_FIRST_CELL + np.arange(_CELLS + 1)) << _FRACTION_BITS).view(np.float64)
        # The error of interpolation at Chebyshev's points peaks in the middle of a cell.
        odds = edges[:-1] + np.append(_CHEBYSHEV, 0.5)[:, None] * np.diff(edges)
        values = exact((odds / (1 + odds)).ravel()).reshape(odds.shape)
        values = np.log(values) if in_logs else values
        rises = values - values[-1]
        cubics = np.linalg.inv(np.vander(_CHEBYSHEV)) @ rises[:-1]
        missed = np.abs(np.polyval(cubics, 0.5))
        cubics[-1] += values[-1]
        cubics[:, ~(missed <= _TOLERANCE * np.abs(rises[0] - rises[-2]))] = np.nan
        cubics *= 2.0 ** (-_FRACTION_BITS * np.arange(3, -1, -1))[:, None]
        self._cubics = np.pad(cubics, ((0, 0), (1, 1)), constant_values=np.nan)

    @quiet
    def __call__(self, levels: Floats) -> Floats:
        odds = 1 - levels
        cells = np.divide(levels, odds, out=odds).view(np.int64)
        fractions = (cells & ((1 << _FRACTION_BITS) - 1)).astype(float)
        cells >>= _FRACTION_BITS
        cells -= _FIRST_CELL - 1
        values: Floats = self._cubics[0].take(cells, mode="clip")
        term = np.empty_like(values)
        for coefficients in self._cubics[1:]:
            values *= fractions
            values += coefficients.take(cells, mode="clip", out=term)
        if self._in_logs:
            np.exp(values, out=values)
        if (unserved := np.flatnonzero(np.isnan(values))).size:
            values[unserved] = self._exact(levels[unserved])
        return values


class GuideTable:
    """Inverts a discrete distribution by indexed search (Chen and Asau, 1974).

    Most cells of an even grid of levels lie within one atom, and so need no search.
    """

    def __init__(self, values: Floats, beyond: Floats) -> None:
        """`beyond` is the chance of all the values after each."""
        self._values, self._steps = values, -beyond[:-1]
        ends = self._search(np.arange(_GUIDE_CELLS + 2) / _GUIDE_CELLS)
        self._guide = np.where(ends[:-1] == ends[1:], ends[1:], np.nan)

    def _search(self, levels: Floats) -> Floats:
        return self._values[np.searchsorted(self._steps, -levels)]

    def __call__(self, levels: Floats) -> Floats:
        values: Floats = self._guide.take((levels * _GUIDE_CELLS).astype(np.intp))
        unserved = np.flatnonzero(np.isnan(values))
        values[unserved] = self._search(levels[unserved])
        return values
