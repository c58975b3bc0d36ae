"""A continuous law laid out by its normal score, in which most integrands are smooth."""

import numpy as np
import scipy

from ...distributions.base import Law
from ...graph.arrays import Array

_GAUSS = np.polynomial.legendre.leggauss(4)


def gauss_nodes(law: Law, ends: Array) -> tuple[Array, Array]:
    """Values and their weights, by Gauss-Legendre quadrature between each two of these scores."""
    scores = ends[:-1, None] + np.diff(ends)[:, None] / 2 * (_GAUSS[0] + 1)
    weights = _GAUSS[1] * np.exp(-(scores**2) / 2)
    weights *= (_chances_between(ends) / weights.sum(axis=1))[:, None]
    return at_scores(law, scores.ravel()), weights.ravel()


def at_scores(law: Law, scores: Array) -> Array:
    tails = scipy.special.ndtr(-np.abs(scores))
    values = np.empty(scores.shape)
    values[scores > 0] = law.upper_quantile(tails[scores > 0])
    values[scores <= 0] = law.quantile(tails[scores <= 0])
    return values


def _chances_between(scores: Array) -> Array:
    """Each is read from the nearer tail."""
    rising, falling = np.diff(scipy.special.ndtr(scores)), -np.diff(scipy.special.ndtr(-scores))
    return np.where(scores[1:] <= 0, rising, falling)
