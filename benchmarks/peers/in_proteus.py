"""The Proteus Actuarial Library draws the claims, and numpy applies the terms.

Its `XoLTower` is slower, as it also shares each year's recoveries out among the claims.
"""

import numpy as np
from pal.distributions import GPD, LogNormal, NegBinomial, Pareto, Poisson

from .samples import BATCH, book_figures, in_batches, net_of, one_in_200
from .terms import RISK_TOWER, SMALL_BOOK, SMALL_MU, SMALL_SIGMA, STORM_TOWER


def _claims(count: object, severity: object, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Each claim's year and amount. `FrequencySeverityModel` would search for each one's year."""
    year = np.repeat(np.arange(BATCH), count.generate(BATCH, rng).values.astype(int))
    return year, severity.generate(len(year), rng).values


def _book(rng: np.random.Generator) -> np.ndarray:
    severity = LogNormal(np.log(SMALL_BOOK.median), SMALL_BOOK.sigma)
    return np.bincount(*_claims(Poisson(SMALL_BOOK.count), severity, rng), BATCH)


def simulated(trials: int) -> list[float]:
    return book_figures(in_batches(_book, trials))


def _account(rng: np.random.Generator) -> np.ndarray:
    year, large = _claims(NegBinomial(20, 1 / 1.4), Pareto(1.6, 500e3), rng)
    season, storms = _claims(Poisson(0.6), GPD(0.6, 4e6, 2e6), rng)
    return (
        LogNormal(SMALL_MU, SMALL_SIGMA).generate(BATCH, rng).values
        + net_of(RISK_TOWER, year, np.minimum(large, 25e6))
        + net_of(STORM_TOWER, season, np.minimum(storms, 200e6))
    )


def whole_account(trials: int) -> list[float]:
    return one_in_200(in_batches(_account, trials))
