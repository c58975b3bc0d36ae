"""Sums of amounts on a grid, by the plain rounding of each density to the middle of its cell.

Point masses and kinks lie on the multiples of a unit, and are never rounded. The error is of the
order of the cell's width squared, which `extrapolation` takes away.
"""

from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from .counts import Count
from .law import Law, integral, merged

NOISE = 2e-12
DAMPING = 30.0  # What wraps around the transform is shrunk by exp(-30).
STENCIL = np.arange(6)
TO_POWERS = np.linalg.inv(np.vander(STENCIL - 2.5))


@dataclass(frozen=True)
class Grid:
    """The amounts from 0 to `units` times `unit`, in at least `cells` cells at level 0."""

    unit: float
    units: int
    cells: int = 4096

    def per_unit(self, level):
        return 8 * ceil(self.cells / self.units / 8) * 2**level

    def table(self, law: Law, level):
        m, end = self.per_unit(level), self.unit * self.units
        assert law.reach >= end * (1 - 1e-9), "the grid is longer than the law is known"
        places = np.rint(law.points / self.unit).astype(int)
        inside = law.points <= end * (1 + 1e-9)
        assert np.allclose(places[inside] * self.unit, law.points[inside], 1e-11, 1e-5)
        atoms = np.bincount(places[inside], law.masses[inside], self.units + 1).astype(float)
        survival = law.smooth(np.linspace(0, end, self.units * m + 1))
        cells = -np.diff(survival)
        if law.rough and not law.noise:
            # Rounding misplaces a density that is steep at 0. The first two cells restore its mean.
            edges = np.r_[0, law.edges[(law.edges > 0) & (law.edges < self.unit)], self.unit]
            true = integral(law.smooth, edges) / (self.unit / m)
            cells[:2] += np.array([1, -1]) * (np.trapezoid(survival[: m + 1]) - true)
        return Table(self.unit, atoms, cells, law.rough)

    def compound(self, count: Count, claim: Law, level):
        """The law of a sum of claims."""
        return self.table(claim, level).compound(count).law(count.moments(claim))

    def added(self, laws, level):
        """The law of a sum of independent amounts."""
        total = self.table(laws[0], level)
        for law in laws[1:]:
            total = total.convolved(self.table(law, level))
        mean, variance = sum(law.mean for law in laws), sum(law.variance for law in laws)
        return total.law((mean, variance + mean**2))


@dataclass(frozen=True)
class Table:
    """The mass at each multiple of the unit and in each cell. Amounts here count in units."""

    unit: float
    atoms: np.ndarray
    cells: np.ndarray
    rough: bool = False

    @property
    def per_unit(self):
        return len(self.cells) // (len(self.atoms) - 1)

    @property
    def mass(self):
        return self.atoms.sum() + self.cells.sum()

    def __add__(self, other):
        return replace(self, atoms=self.atoms + other.atoms, cells=self.cells + other.cells)

    def __rmul__(self, weight):
        return replace(self, atoms=weight * self.atoms, cells=weight * self.cells)

    def at(self, amount, mass=1.0):
        """One point mass, on the same grid."""
        atoms = mass * (np.arange(len(self.atoms)) == amount)
        return replace(self, atoms=atoms, cells=np.zeros(len(self.cells)))

    def moved(self, low, high, to):
        """The part from `low` up to but short of `high`, moved so that it starts at `to`."""

        def move(masses, scale):
            result = np.zeros(len(masses))
            part = masses[low * scale : None if high == inf else high * scale]
            part = part[: max(len(masses) - to * scale, 0)]
            result[to * scale : to * scale + len(part)] = part
            return result

        return replace(self, atoms=move(self.atoms, 1), cells=move(self.cells, self.per_unit))

    def below(self, amount):
        return self.atoms[:amount].sum() + self.cells[: amount * self.per_unit].sum()

    def layered(self, limit, retention, total=1.0):
        """layer(x). `total` is the whole mass, with what lies beyond the grid."""
        assert retention + limit < len(self.atoms)
        result = self.moved(retention, retention + limit, 0)
        result.atoms[0] += self.below(retention)
        result.atoms[limit] += total - self.below(retention + limit)
        return result

    def without(self, limit, retention):
        """x - layer(x), which is known for `limit` units less far."""
        result = self.moved(0, retention, 0) + self.moved(retention + limit, inf, retention)
        result.atoms[retention] += self.below(retention + limit) - self.below(retention)
        return result

    def cut(self, units):
        return replace(
            self, atoms=self.atoms[: units + 1], cells=self.cells[: units * self.per_unit]
        )

    def _halves(self):
        """The point masses and the cells' middles, on a lattice of half a cell."""
        atoms, cells = np.zeros((2, 2 * len(self.cells) + 1))
        atoms[:: 2 * self.per_unit], cells[1::2] = self.atoms, self.cells
        return atoms, cells

    def convolved(self, other):
        n = len(self.cells)
        size = next_fast_len(2 * n + 2, real=True)
        rows = np.zeros((4, size))
        rows[0, : n + 1 : self.per_unit], rows[1, :n] = self.atoms, self.cells
        rows[2, : n + 1 : self.per_unit], rows[3, :n] = other.atoms, other.cells
        a, c, b, d = rfft(rows)
        shifted, both = irfft([a * d + b * c, c * d], size)[:, :n]
        cells = shifted + (both + np.append(0, both[:-1])) / 2
        atoms = np.convolve(self.atoms, other.atoms)[: len(self.atoms)]
        return Table(self.unit, atoms, cells, self.rough or other.rough)

    def compound(self, count: Count):
        atoms, claim = np.zeros(len(self.atoms)), np.trim_zeros(self.atoms, "b")
        for chance in count.chances[::-1]:
            atoms = np.convolve(atoms, claim if len(claim) else [0])[: len(atoms)]
            atoms[0] += chance
        if not self.cells.any():
            return replace(self, atoms=atoms)
        points, middles = self._halves()
        size = next_fast_len(4 * len(points), real=True)
        damping = np.exp(-DAMPING / size * np.arange(len(points)))
        transform = count.generating(rfft((points + middles) * damping, size))
        halves = irfft(transform, size)[: len(points)] / damping
        halves[:: 2 * self.per_unit] -= atoms
        halves[0] = 0
        return replace(self, atoms=atoms, cells=halves[1::2] + (halves[:-1:2] + halves[2::2]) / 2)

    def law(self, moments=None):
        """The law, given its mean and mean square. Without them, nothing lies beyond the grid."""
        m, n, units = self.per_unit, len(self.cells), len(self.atoms) - 1
        end = self.unit * units
        survival = 1 - self.atoms.sum() - np.append(0, np.cumsum(self.cells))

        def smooth(x):
            """A polynomial through six points, all between the same two multiples of the unit."""
            at = np.clip(x * (n / end), 0, n)
            cell = np.minimum(at.astype(int), n - 1)
            first = cell // m * m + np.clip(cell % m - 2, 0, m - 5)
            base, t, total = survival[cell], at - first - 2.5, 0
            for term in TO_POWERS @ (survival[first + STENCIL[:, None]] - base):
                total = total * t + term
            return base + total

        points = merged(self.unit * np.arange(units + 1), self.atoms)
        law = Law(*points, smooth, np.linspace(0, end, n // 8 + 1), noise=NOISE, rough=self.rough)
        if moments is None:
            return law
        first, second = law.moments
        if self.rough:  # The cells keep the mean, where a polynomial through them would not.
            first = law.masses @ law.points + np.trapezoid(survival) * end / n
        beyond = moments[0] - first, moments[1] - second
        return replace(law, beyond=beyond, reach=end, known_moments=moments)
