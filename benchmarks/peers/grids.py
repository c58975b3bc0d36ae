"""The cases' figures, read off a library's grid so that a short and coarse one will do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .terms import COUNT, DEDUCTIBLE, LIMIT, PRICE, REINSTATEMENTS, SCALE, SHAPE, Book


class Law(NamedTuple):
    """The chances of 0, 1, 2, ... steps. prospicio's `Grid` has the same methods."""

    step: float
    chances: np.ndarray

    def cdf(self, amount: float) -> float:
        return self.chances[: int(amount / self.step) + 1].sum()

    def quantile(self, level: float) -> float:
        return self.step * np.searchsorted(self.chances.cumsum(), level)

    def lev(self, limit: float) -> float:
        """The limited expected value, which needs no chance beyond the limit."""
        shortfalls = np.arange(limit, 0, -self.step)[: len(self.chances)]
        return limit - self.chances[: len(shortfalls)] @ shortfalls


def _tail(law: Law, mean: float) -> list[float]:
    """VaR, between points. TVaR, from the true mean, so the grid need not hold the far tail."""
    point, start = law.quantile(0.995), law.quantile(0.99)
    below, above = law.cdf(point - law.step / 2), law.cdf(point + law.step / 2)
    var = point + law.step * ((0.995 - below) / (above - below) - 0.5)
    return [var, start + (mean - law.lev(start)) / 0.01]


def book_figures(book: Book, law: Law) -> list[float]:
    mean, sd = book.moments
    cost = law.lev(book.retention + book.limit) - law.lev(book.retention)
    return [mean, sd, *_tail(law, mean), cost]


def layer_figures(lev: Callable[[float], float]) -> list[float]:
    """The cost and the fair premium, from the year's total in the layer."""
    kept = lev(DEDUCTIBLE)
    cost = lev(DEDUCTIBLE + (REINSTATEMENTS + 1) * LIMIT) - kept
    reinstated = (lev(DEDUCTIBLE + REINSTATEMENTS * LIMIT) - kept) / LIMIT
    return [cost, cost / (1 + reinstated)]


def net_cost_figures(step: float, chances: np.ndarray) -> list[float]:
    """From the joint law of the year's claims, in rows, and of their parts in the layer."""
    gross, layer = (step * np.arange(points) for points in chances.shape)
    ceded = np.clip(layer - DEDUCTIBLE, 0, (REINSTATEMENTS + 1) * LIMIT)
    result = PRICE * (1 + np.minimum(ceded / LIMIT, REINSTATEMENTS)) - ceded
    # The claims' own moments are in closed form, as no grid holds the tail that their SD needs.
    gross_mean = COUNT * SCALE / (SHAPE - 1)
    gross_variance = 2 * gross_mean * SCALE / (SHAPE - 2)
    columns = chances.sum(axis=0)
    mean, apart = gross_mean + columns @ result, result - columns @ result
    variance = gross_variance + 2 * (gross - gross_mean) @ chances @ apart + columns @ apart**2
    # Each cell's cost is shared between the two points beside it, which saves a sort.
    whole, part = np.divmod(result / step, 1)
    points = np.maximum(np.arange(len(gross))[:, None] + whole.astype(int), 0).ravel()
    lower, upper = (np.bincount(points, (chances * x).ravel()) for x in (1 - part, part))
    return [mean, variance**0.5, *_tail(Law(step, np.r_[lower, 0] + np.r_[0, upper]), mean)]
