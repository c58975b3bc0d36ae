"""The true 1-in-200 of the whole account, without Cedant.

The small losses and the two towers are independent, so their laws are found apart and convolved.
A tower's law comes from scrambled Sobol points, for each number of claims in turn.
"""

from collections.abc import Callable, Sequence

import numpy as np
from peers.terms import RISK_TOWER, SMALL_MU, SMALL_SIGMA, STORM_TOWER, Treaty
from scipy import signal, stats

STEP, POINTS, SEEDS = 5e3, 2**16, 16


def net_law(
    count: object, claim: Callable, tower: Sequence[Treaty], bits: int, seed: int
) -> np.ndarray:
    """The likelier a number of claims, the nearer its points come to 2 ** bits."""
    law = np.zeros(POINTS)
    for n in range(int(count.isf(1e-9)) + 1):
        size = 2 ** max(8, int(bits + 0.7 * np.log2(count.pmf(n))))
        claims = claim(stats.qmc.Sobol(n, seed=100 * seed + n).random(size))
        used = [np.clip(claims - x.retention, 0, x.limit).sum(axis=1) for x in tower]
        cost = claims.sum(axis=1) + sum(map(Treaty.result, tower, used))
        whole, part = np.divmod(np.minimum(cost / STEP, POINTS - 2), 1)
        for point, share in ((whole, 1 - part), (whole + 1, part)):
            law += count.pmf(n) / size * np.bincount(point.astype(int), share, POINTS)
    return law


def one_in_200(seed: int) -> float:
    large, storm = stats.pareto(1.6, scale=500e3), stats.genpareto(0.6, 2e6, 4e6)
    risks = net_law(
        stats.nbinom(20, 1 / 1.4), lambda u: large.ppf(u).clip(0, 25e6), RISK_TOWER, 19, seed
    )
    storms = net_law(
        stats.poisson(0.6), lambda u: storm.ppf(u).clip(0, 200e6), STORM_TOWER, 23, seed
    )
    edges = STEP * (np.arange(POINTS) + 0.5)
    small = np.diff(stats.lognorm.cdf(edges, SMALL_SIGMA, scale=np.exp(SMALL_MU)), prepend=0)
    total = signal.fftconvolve(signal.fftconvolve(risks, storms), small)[:POINTS]
    return np.interp(0.995, total.cumsum(), edges)


if __name__ == "__main__":
    values = list(map(one_in_200, range(SEEDS)))
    print(f"{np.mean(values):,.0f}, with three standard errors of {3 * stats.sem(values):,.0f}")
