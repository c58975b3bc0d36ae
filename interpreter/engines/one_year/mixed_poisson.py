"""The chances of a Poisson count whose mean is random."""

import numpy as np

from ...distributions.base import Law
from ...graph.arrays import Array
from ..plans.scores import gauss_nodes

_MOST_CLAIMS = 256
"""A longer table takes a transform more time than a lattice for each value of the mean would."""
_FURTHEST_SCORE, _PANELS = 10.0, 256
_AGREEMENT = 1e-13
"""Within the error that is allowed for any special function."""
_UNSEEN = 1e-18


def mixed_poisson(rate: float, factor: Law) -> Array | None:
    """P[N = n] from n = 0, where N is Poisson with mean `rate` times the factor.

    None unless two quadratures agree, and give the three factorial moments that are known.
    """
    if factor.low < 0 or factor.atoms()[0].size:
        return None
    with np.errstate(all="ignore"):
        rough, chances = (_chances(rate, factor, panels) for panels in (_PANELS // 2, _PANELS))
        chances = chances[: np.count_nonzero(np.cumsum(chances[::-1]) > _UNSEEN)]
        falling = np.cumprod(np.arange(len(chances)) - np.arange(3)[:, None], axis=0)
        known = np.array([1.0, *(rate**k * factor.moment(k) for k in (1, 2, 3))])
        errors = np.r_[chances.sum(), falling @ chances] / known - 1
    agrees = np.abs(rough[: len(chances)] - chances).sum() <= _AGREEMENT
    is_whole = len(chances) <= _MOST_CLAIMS and (np.abs(errors) <= _AGREEMENT).all()
    return chances if agrees and is_whole else None


def _chances(rate: float, factor: Law, panels: int) -> Array:
    values, weights = gauss_nodes(factor, np.linspace(-1, 1, panels + 1) * _FURTHEST_SCORE)
    means = rate * values[:, None]
    terms = np.cumprod(np.c_[np.exp(-means), means / np.arange(1, _MOST_CLAIMS + 1)], axis=1)
    return np.asarray(weights @ terms)
