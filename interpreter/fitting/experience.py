"""The claims of a listing beside a fit: their tail, quantiles, mean excess and cost by layer."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ..distributions.base import Floats, quiet
from .amounts import AmountFit
from .goodness import kaplan_meier
from .listings import ClaimListing

_LEAST_SHARE = 0.25
"""Of the claims, that must exceed the largest threshold for a comparison to start there."""
_MOST_BANDS = 8
_FAR, _NEGLIGIBLE = 1e30, 1e-3
"""A mean excess is integrated this far beyond the claims, where little of it may be left."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = 400


class LayerCost(NamedTuple):
    """Over the whole listing: the claims that enter a layer, and what they cost it."""

    claims: float
    cost: float


class Experience:
    """The claims above a `start`, as a Kaplan-Meier curve.

    With no censoring and no threshold above the start, that is the share of the claims.
    """

    def __init__(self, listing: ClaimListing) -> None:
        amounts, thresholds = listing.amounts, listing.thresholds
        is_enough = np.mean(amounts > thresholds.max()) >= _LEAST_SHARE
        self.start = max(float(thresholds.max() if is_enough else np.median(thresholds)), 0.0)
        above = amounts > np.maximum(thresholds, self.start)
        self.cut = listing.cut
        self.count = int(above.sum())
        censored, thresholds = listing.censored[above], thresholds[above]
        self.is_estimated = bool(censored.any() or (thresholds > self.start).any())
        self.sizes, self.survival = kaplan_meier(amounts[above], censored, thresholds)
        self.largest = float(amounts[above].max(initial=self.start))
        self.known_to = self.largest if self.survival[-1:].any() else listing.cut
        """Where the largest claim is censored, nothing is known beyond it."""
        self.excess_to = self.largest if censored.any() else listing.cut
        """Censoring hides the claims that would carry a mean excess, so it is taken up to here."""

    def exceeding(self, x: Floats) -> Floats:
        return np.append(1.0, self.survival)[np.searchsorted(self.sizes, x, "right")]

    def limited_excess(self, x: Floats) -> Floats:
        """The integral of the curve from the start to x."""
        ends = np.r_[self.start, self.sizes, self.largest]
        areas = np.cumsum(np.diff(ends) * np.r_[1.0, self.survival])
        return np.interp(x, ends, np.r_[0.0, areas])

    def layer(self, low: float, high: float) -> LayerCost:
        below, within = self.limited_excess(np.array([low, high]))
        entering = self.exceeding(np.array([low]))[0]
        return LayerCost(self.count * float(entering), self.count * float(within - below))

    def mean_excess(self, x: Floats) -> Floats:
        whole = self.limited_excess(np.array([self.largest]))
        return (whole - self.limited_excess(x)) / self.exceeding(x)

    def levels(self) -> Floats:
        """The chance of exceeding each size, for a plot: i/(n + 1) for the i-th largest of n."""
        return (self.count * self.survival + 1) / (self.count + 1)

    def bands(self) -> list[tuple[float, float]]:
        """Layers with round limits, one above another from the start to the largest claim."""
        low = 1.2 * (self.start or float(np.median(self.sizes)) / 2)
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(self.largest) + 2)
        for steps in ((1, 1.5, 2, 3, 5, 7.5), (1, 2, 5), (1, 3), (1,)):
            marks = np.outer(decades, steps).ravel()
            marks = marks[marks > low]
            marks = marks[: np.searchsorted(marks, self.largest) + 1]
            if len(marks) <= _MOST_BANDS:
                break
        edges = np.unique(np.minimum(np.r_[self.start, marks], self.known_to)).tolist()
        return list(pairwise(edges))


class FittedTail(NamedTuple):
    """What a fit expects of the claims of an experience."""

    fit: AmountFit
    experience: Experience

    @quiet
    def exceeding(self, x: Floats) -> Floats:
        start = self.fit.log_chance(np.array([self.experience.start]))
        return np.nan_to_num(np.exp(self.fit.log_chance(x) - start))

    def layer(self, low: float, high: float) -> LayerCost:
        count, entering = self.experience.count, self.exceeding(np.array([low]))[0]
        return LayerCost(count * float(entering), count * float(self._areas([low, high])[0]))

    @quiet
    def mean_excess(self, x: Floats) -> Floats:
        """At rising points. It is infinite if the mean is, or nearly."""
        top = min(self.experience.excess_to, _FAR * self.experience.largest)
        areas = np.cumsum(self._areas([*x, top])[::-1])[::-1]
        is_open = self.experience.excess_to == inf
        left = top * self.exceeding(np.array([top]))[0] if is_open else 0.0
        return np.where(left > _NEGLIGIBLE * areas, inf, areas / self.exceeding(x))

    @quiet
    def quantiles(self, levels: Floats) -> Floats:
        """The amounts that are exceeded with these chances, by bisection."""
        start, largest = self.experience.start, self.experience.largest
        low, high = (np.full(len(levels), end) for end in (-np.log(_FAR), np.log(_FAR)))
        for _ in range(40):
            middle = (low + high) / 2
            is_below = self.exceeding(start + largest * np.exp(middle)) > levels
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return np.asarray(start + largest * np.exp(high))

    def _areas(self, edges: Sequence[float]) -> Floats:
        """The integral of the survival function between each edge and the next."""
        areas = []
        for low, high in pairwise(edges):
            # The panels widen from the lower edge, where a steep curve has all its area.
            nearest = 1e-9 * min(high - low, self.experience.largest)
            ends = low + np.r_[0.0, np.geomspace(nearest, high - low, _PANELS)]
            halves = np.diff(ends)[:, None] / 2
            points = ends[:-1, None] + halves * (1 + _NODES)
            heights = self.exceeding(points.ravel()).reshape(points.shape)
            areas.append((heights * halves * _WEIGHTS).sum())
        return np.array(areas)
