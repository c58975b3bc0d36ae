"""Plain sampling, vectorised by hand."""

import numpy as np

from .samples import BATCH, in_batches, net_of, one_in_200
from .terms import RISK_TOWER, SMALL_MU, SMALL_SIGMA, STORM_TOWER


def _account(rng: np.random.Generator) -> np.ndarray:
    year = np.repeat(np.arange(BATCH), rng.negative_binomial(20, 1 / 1.4, BATCH))
    large = np.minimum(500e3 * np.exp(rng.standard_exponential(len(year)) / 1.6), 25e6)
    # Poisson events fall on the years evenly, so one count serves the whole batch.
    season = rng.integers(BATCH, size=rng.poisson(0.6 * BATCH))
    storms = 2e6 + 4e6 / 0.6 * np.expm1(0.6 * rng.standard_exponential(len(season)))
    return (
        rng.lognormal(SMALL_MU, SMALL_SIGMA, BATCH)
        + net_of(RISK_TOWER, year, large)
        + net_of(STORM_TOWER, season, np.minimum(storms, 200e6))
    )


def whole_account(trials: int) -> list[float]:
    return one_in_200(in_batches(_account, trials))
