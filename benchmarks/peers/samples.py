"""Simulation in batches, and the cases' figures from the simulated years."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .terms import SMALL_BOOK, Treaty

BATCH = 50_000
"""Years. Short arrays are quicker than long ones, and the cores can share the batches."""


def in_batches(years: Callable[[np.random.Generator], np.ndarray], trials: int) -> np.ndarray:
    """The outcomes of batch after batch, on all cores."""
    streams = np.random.default_rng(0).spawn(trials // BATCH)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.concatenate(list(pool.map(years, streams)))


def book_figures(totals: np.ndarray) -> list[float]:
    cost = np.clip(totals - SMALL_BOOK.retention, 0, SMALL_BOOK.limit).mean()
    worst = np.partition(totals, -len(totals) // 100)[-len(totals) // 100 :]
    return [totals.mean(), totals.std(), np.median(worst), worst.mean(), cost]


def net_of(tower: Sequence[Treaty], year: np.ndarray, claims: np.ndarray) -> np.ndarray:
    """Each year's claims and premiums, less its recoveries. The layers come lowest first."""
    cost = np.bincount(year, claims, BATCH)
    for layer in tower:
        reach = np.flatnonzero(claims > layer.retention)
        year, claims = year[reach], claims[reach]
        used = np.bincount(year, np.minimum(claims - layer.retention, layer.limit), BATCH)
        cost += layer.result(used)
    return cost


def one_in_200(costs: np.ndarray) -> list[float]:
    """The quantile and three standard errors of it, from the ranks that far to either side."""
    reach = 3 * np.sqrt(0.995 * 0.005 / len(costs))
    low, var, high = np.quantile(costs, [0.995 - reach, 0.995, 0.995 + reach])
    return [var, (high - low) / 2]
