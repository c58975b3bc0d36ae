"""The inverse Gaussian law."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import pi, sqrt

import numpy as np
import scipy

from .base import Continuous, Floats, quiet
from .discrete import running_sum
from .inversion import QuantileSpline
from .special import gauss_legendre

_FURTHEST_SCORE = 39.0
"""Beyond it, the normal density underflows."""
_WIDEST_PANEL = 0.25
"""In log x. Nor does the normal density fall by more than a factor of e over a panel."""
_MOST_STEPS, _SETTLED = 60, 1e-9
"""Newton's method doubles its digits, so a step this small leaves no error."""


@dataclass(frozen=True, eq=False)
class InverseGaussian(Continuous):
    """With t = log(x / centre), the density of t is exp(-t/2) φ(z) / cv at z = 2 sinh(t/2) / cv.

    The closed forms of its partial moments are differences that cancel in the tails, so they are
    integrated in t instead. The closed form serves parameters that are arrays, and the quantiles.
    """

    centre: float
    """The mean."""
    cv: float

    def _score(self, t: Floats) -> Floats:
        return np.asarray(np.sinh(t / 2) * (2 / self.cv))

    def _at_score(self, z: Floats) -> Floats:
        return 2 * np.arcsinh(z * self.cv / 2)

    def _density_of_log(self, t: Floats, order: int = 0) -> Floats:
        return np.exp((order - 0.5) * t - self._score(t) ** 2 / 2) / (self.cv * sqrt(2 * pi))

    def density(self, x: Floats) -> Floats:
        return self._density_of_log(np.log(x / self.centre)) / x

    def _tail_over_density(self, t: Floats, side: Floats | float) -> Floats:
        """The chance above t (side 1) or below it (side -1), over the density of t."""
        near, far = side * self._score(t), 2 * np.cosh(t / 2) / self.cv
        ratios = scipy.special.erfcx(near / sqrt(2)) - side * scipy.special.erfcx(far / sqrt(2))
        return np.asarray(ratios * sqrt(pi / 2) * self.cv * np.exp(t / 2))

    @quiet
    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        if not self.varies:
            return super().tails(x)
        t = np.log(np.clip(x / self.centre, 1e-200, 1e200))
        side = np.where(t > 0, 1.0, -1.0)
        nearer = self._density_of_log(t) * self._tail_over_density(t, side)
        return np.where(t > 0, 1 - nearer, nearer), np.where(t > 0, nearer, 1 - nearer)

    @cached_property
    def _edges(self) -> Floats:
        scores = np.r_[0:2:0.5, np.sqrt(np.arange(4, _FURTHEST_SCORE**2, 2))]
        rising = self._at_score(scores)
        rising = np.union1d(rising, np.arange(0, rising[-1], _WIDEST_PANEL))
        return np.asarray(np.r_[-rising[:0:-1], rising])

    @cached_property
    def _whole_panels(self) -> list[tuple[Floats, Floats]]:
        """For each order, the integrals up to each edge and on from it."""
        panels = (self._integral(self._edges[:-1], self._edges[1:], k) for k in range(5))
        return [(running_sum(each), running_sum(each[::-1])[::-1]) for each in panels]

    def _integral(self, start: Floats, stop: Floats, order: int) -> Floats:
        found = gauss_legendre(lambda t: self._density_of_log(t, order), start, stop - start)
        return self.centre**order * found

    def _below(self, x: Floats, order: int) -> Floats:
        t = np.clip(np.log(x / self.centre), self._edges[0], self._edges[-1])
        edge = np.searchsorted(self._edges, t, side="right") - 1
        return self._whole_panels[order][0][edge] + self._integral(self._edges[edge], t, order)

    def _above(self, x: Floats, order: int) -> Floats:
        t = np.clip(np.log(x / self.centre), self._edges[0], self._edges[-1])
        edge = np.searchsorted(self._edges, t)
        return self._whole_panels[order][1][edge] + self._integral(t, self._edges[edge], order)

    @quiet
    def invert(self, levels: Floats) -> Floats:
        if np.ndim(self.cv):
            return self.upper_quantile(levels)
        return self.centre * _unit_spline(float(self.cv))(levels)

    def _quantile(self, p: Floats) -> Floats:
        return self._solved(p, -1.0, self._at_score(scipy.special.ndtri(p / 2)))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._solved(q, 1.0, self._at_score(-scipy.special.ndtri(q)))

    def _solved(self, chance: Floats, side: float, t: Floats) -> Floats:
        """By Newton's method from beyond the root, which is safe as log tails are concave in t."""
        target = np.log(chance * self.cv * sqrt(2 * pi))
        for _ in range(_MOST_STEPS):
            ratio = self._tail_over_density(t, side)
            step = side * ratio * (np.log(ratio) - (t + self._score(t) ** 2) / 2 - target)
            t = t + step
            if (np.abs(step) <= _SETTLED * np.minimum(self.cv, 1)).all():
                break
        return self.centre * np.exp(t)

    def _moment(self, order: int) -> float:
        cv2 = self.cv**2
        unit = (1, 1, 1 + cv2, 1 + 3 * cv2 * (1 + cv2), 1 + 6 * cv2 + 15 * cv2**2 * (1 + cv2))
        return self.centre**order * unit[order]

    def _variance(self) -> float:
        return (self.centre * self.cv) ** 2

    def _third_central_moment(self) -> float:
        return 3 * self.centre**3 * self.cv**4


@lru_cache(maxsize=512)
def _unit_spline(cv: float) -> QuantileSpline:
    return QuantileSpline(InverseGaussian(1.0, cv).upper_quantile)
