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

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and SD of the year's total."""
        spread = (1 + self.cv**2) / self.count + self.contagion
        return self.count * self.mean, self.count * self.mean * spread**0.5


SMALL_BOOK = Book(count=10, contagion=0, mean=50, cv=2, limit=500, retention=800)
LARGE_BOOK = Book(count=10_000, contagion=0.04, mean=10, cv=3, limit=50_000, retention=120_000)

COUNT, SHAPE, SCALE = 5, 2.5, 1000
LIMIT, RETENTION, DEDUCTIBLE, REINSTATEMENTS, PRICE = 2000, 1000, 1000, 2, 290.7826678
LAYER_COUNT, LAYER_SCALE = COUNT * (1 + RETENTION / SCALE) ** -SHAPE, SCALE + RETENTION
"""The claims that reach the layer. What they exceed the retention by is a Lomax again."""


class Treaty(NamedTuple):
    """A layer of the whole account. Each reinstatement costs `rate` times the premium."""

    limit: float
    retention: float
    premium: float
    reinstatements: int
    rate: float = 1
    deductible: float = 0
    share: float = 1

    def result(self, used: np.ndarray) -> np.ndarray:
        """Premiums less recoveries, from each year's total in the layer."""
        ceded = np.clip(used - self.deductible, 0, (self.reinstatements + 1) * self.limit)
        reinstated = np.minimum(ceded / self.limit, self.reinstatements)
        return self.share * (self.premium * (1 + self.rate * reinstated) - ceded)


SMALL_SIGMA = np.sqrt(np.log1p(0.12**2))
SMALL_MU = np.log(22e6) - SMALL_SIGMA**2 / 2
RISK_TOWER = (
    Treaty(2e6, 1e6, 3.2e6, 4, rate=0, deductible=1e6),
    Treaty(7e6, 3e6, 1.6e6, 2),
    Treaty(15e6, 10e6, 600e3, 1),
)
STORM_TOWER = Treaty(15e6, 5e6, 2.8e6, 1, share=0.9), Treaty(60e6, 20e6, 2.1e6, 1)
