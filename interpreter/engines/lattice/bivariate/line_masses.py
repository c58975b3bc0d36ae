"""Lines in the plane of two sums that hold a chance of their own.

In a year whose k claims all fall within a layer, gross less ceded is exactly k retentions. The
lattice smears such a line, which matters to a threshold that runs along it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....distributions.base import Count
from ....graph.arrays import Array
from ..severity import Severity, Stretch
from ..spacing import common_unit
from .discretisation import inner_moments

Books = Sequence[tuple[Count, Severity]]


@dataclass(frozen=True)
class LineMasses:
    """Parallel lines, on each of which inner - slope * outer is a sum of `offsets`."""

    slope: float
    offsets: Array
    chances: Array
    """In each row of the lattice, the chance of lying on one of them."""
    each: float
    """The chance that one claim keeps to them."""

    def met(self, x: Array, outer: Array, step: float, reach: float) -> Array | None:
        """For a row of thresholds at each outer amount, the most chance that lies on a line
        which runs along within `reach`; or None, if they all cross the lines."""
        with np.errstate(invalid="ignore"):
            offset = x - self.slope * outer[:, None]
            level = np.abs(np.diff(offset, axis=0)) < step / 32
            if self.slope and not level.any():
                return None
            unit = common_unit(self.offsets, reach) or (reach if self.offsets.size else np.inf)
            lines = np.rint(offset / unit) * unit if self.offsets.size else 0.0
            near = np.abs(offset - lines) <= reach
            fewest = np.maximum(np.abs(offset) - reach, 0) / self.offsets.max(initial=reach / 1e9)
            most = np.minimum(self.chances[:, None], self.each ** np.ceil(fewest))
        edge = np.zeros((1, x.shape[1]), dtype=bool)
        # Level lines may be single points. The one at 0 is kept apart, and is exact.
        along = np.r_[edge, level] | np.r_[level, edge] if self.slope else lines != 0
        return np.where(near & along, most, 0.0)


def ridges_of(books: Books, step: float, size: int, at_zero: Array) -> list[LineMasses]:
    """The level ones first. The outer sum has `size` points, a `step` apart."""
    stretches = [s for _, severity in books for s in severity.stretches]
    atoms = np.concatenate([severity.values for _, severity in books])
    found = []
    for slope in dict.fromkeys([0.0, *(_slope(s) for s in stretches if s.slope[0])]):

        def along(stretch: Stretch, slope: float = slope) -> bool:
            return bool(stretch.slope[0]) and _slope(stretch) == slope

        points = np.vstack([atoms, *(s.intercept for s in stretches if along(s))])
        offsets = np.abs(points[:, 1] - slope * points[:, 0])
        chances = chance_that_all(books, step, size, lambda inner: inner >= 0, along)
        offsets = offsets[offsets > 1e-12 * np.abs(points).max(axis=1, initial=0)]
        each = max(_chance_along(severity, along) for _, severity in books)
        found.append(LineMasses(slope, offsets, np.abs(chances - (0 if slope else at_zero)), each))
    return found


def _chance_along(severity: Severity, along: Callable[[Stretch], bool]) -> float:
    lines = Severity(severity.values, severity.weights, list(filter(along, severity.stretches)))
    return min(lines.spread_chance + float(severity.weights.sum()), 1.0)


def _slope(stretch: Stretch) -> float:
    return float(f"{stretch.slope[1] / stretch.slope[0]:.12g}")


def chance_that_all(
    books: Books,
    step: float,
    size: int,
    point: Callable[[Array], Array],
    stretch: Callable[[Stretch], bool],
) -> Array:
    """In each row, the chance that every claim is on a point mass or a stretch that is wanted."""
    exponent = np.zeros(size, dtype=complex)
    for count, severity in books:
        kept = point(severity.values[:, 1])
        wanted = list(filter(stretch, severity.stretches))
        part = Severity(severity.values[kept], severity.weights[kept], wanted)
        exponent += count.log_pgf(np.fft.fft(inner_moments(part, step, size, 0)[0]) - 1)
    return np.asarray(np.fft.ifft(np.exp(exponent)).real)
