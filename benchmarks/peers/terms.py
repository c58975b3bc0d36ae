"""The terms of the files in ../cases, for the libraries that take them as numbers."""

from typing import NamedTuple

import numpy as np


class Book(NamedTuple):
    """Lognormal claims under a stop loss. With no contagion the count is Poisson."""

    count: float
    contagion: float
    mean: float
    cv: float
    limit: float
    retention: float

    @property
    def sigma(self) -> float:
        return float(np.sqrt(np.log1p(self.cv**2)))

    @property
    def median(self) -> float:
        return self.mean / float(np.sqrt(1 + self.cv**2))


SMALL_BOOK = Book(count=10, contagion=0, mean=50, cv=2, limit=500, retention=800)
LARGE_BOOK = Book(count=10_000, contagion=0.04, mean=10, cv=3, limit=50_000, retention=120_000)

COUNT, SHAPE, SCALE = 5, 2.5, 1000
LIMIT, RETENTION, DEDUCTIBLE, REINSTATEMENTS, PRICE = 2000, 1000, 1000, 2, 290.7826678


def net_cost_figures(gross: np.ndarray, layer: np.ndarray, chances: np.ndarray) -> list[float]:
    """From the joint law of the year's claims and of their parts in the layer."""
    ceded = np.clip(layer - DEDUCTIBLE, 0, (REINSTATEMENTS + 1) * LIMIT)
    premium = PRICE * (1 + np.minimum(ceded / LIMIT, REINSTATEMENTS))
    cost, chances = (gross + premium - ceded).ravel(), chances.ravel() / chances.sum()
    order = np.argsort(cost, kind="stable")
    below, mean = chances[order].cumsum(), chances @ cost
    var, start = cost[order[np.searchsorted(below, [0.995, 0.99])]]
    tvar = start + chances @ np.maximum(cost - start, 0) / 0.01
    return [mean, np.sqrt(chances @ (cost - mean) ** 2), var, tvar]
