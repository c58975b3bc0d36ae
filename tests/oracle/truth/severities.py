"""The textbook laws of a claim, from their survival functions."""

from math import exp, inf, log

import numpy as np
from scipy import special

from .law import Law


def _edges(low, high):
    return np.geomspace(low, high, max(int(log(high / low) / 0.2), 200))


def gamma(shape, scale):
    low, high = special.gammaincinv(shape, 1e-16), special.gammainccinv(shape, 1e-30)
    return Law(
        smooth=lambda x: special.gammaincc(shape, np.maximum(x, 0) / scale),
        edges=np.append(0, scale * _edges(low, high)),
        rough=shape != 1,
    )


def lognormal(mu, sigma):
    return Law(
        smooth=lambda x: special.ndtr((mu - np.log(np.maximum(x, 1e-300))) / sigma),
        edges=np.append(0, _edges(exp(mu - 9 * sigma), exp(mu + (2 * sigma + 10) * sigma))),
        rough=True,
    )


def weibull(shape, scale):
    return Law(
        smooth=lambda x: np.exp(-((np.maximum(x, 0) / scale) ** shape)),
        edges=np.append(0, scale * _edges(1e-16 ** (1 / shape), 80 ** (1 / shape))),
        rough=True,
    )


def lomax(shape, scale, threshold=0.0):
    """S(x) = (1 + (x - threshold) / scale) ^ -shape, from the threshold up."""
    far, shift = scale * 1e20 ** (1 / shape), threshold - scale
    first = 1e-20 * far / (shape - 1) if shape > 1 else inf
    second = 2e-20 * far**2 / (shape - 2) + 2 * shift * first if shape > 2 else inf
    return Law(
        smooth=lambda x: (1 + np.maximum(x - threshold, 0) / scale) ** -shape,
        edges=np.append(threshold, _edges(scale, far)[1:] + shift),
        beyond=(first, second),
    )


def pareto(shape, threshold):
    return lomax(shape, threshold, threshold)


def beta(mean, deviation, maximum):
    """Between 0 and the maximum, with this mean and standard deviation."""
    share = mean / maximum
    size = share * (1 - share) / (deviation / maximum) ** 2 - 1
    a, b = share * size, (1 - share) * size
    half = _edges(1e-14, 0.5)
    return Law(
        smooth=lambda x: special.betaincc(a, b, np.clip(x / maximum, 0, 1)),
        edges=maximum * np.unique(np.r_[0, half, 1 - half, 1]),
        rough=True,
    )


def inverse_gaussian(mean, cv):
    def survival(x):
        root = np.sqrt(np.maximum(x, 1e-300) / mean)
        image = 2 / cv**2 + special.log_ndtr(-(root + 1 / root) / cv)
        return special.ndtr((1 / root - root) / cv) - np.exp(image)

    reach = 2 + 150 * cv**2
    return Law(smooth=survival, edges=np.append(0, mean * _edges(1 / reach, reach)), rough=True)


def piecewise_pareto(thresholds, shapes):
    last = pareto(shapes[-1], thresholds[-1])
    pieces = list(zip(thresholds, thresholds[1:], shapes, strict=False))

    def to_the_last(x):
        return np.prod([(a / np.clip(x, a, b)) ** shape for a, b, shape in pieces], axis=0)

    return Law(
        smooth=lambda x: to_the_last(x) * last.smooth(x),
        edges=np.unique(np.r_[*(np.geomspace(a, b, 20) for a, b, _ in pieces), last.edges]),
        beyond=tuple(to_the_last(inf) * moment for moment in last.beyond),
    )


def truncated(law, above, below):
    """Given that the amount exceeds `above` and is at most `below`."""
    kept = (law.points > above) & (law.points <= below)
    rest = law.smooth_at(below) if below < inf else 0.0
    chance = law.smooth_at(above) - rest + law.masses[kept].sum()
    edges = np.unique(np.clip(np.r_[law.edges, above], max(above, law.edges[0]), below))
    return Law(
        law.points[kept],
        law.masses[kept] / chance,
        lambda x: (law.smooth(np.clip(x, above, below)) - rest) / chance,
        edges,
        tuple(moment / chance if below == inf else 0.0 for moment in law.beyond),
        rough=law.rough and above == 0,
    )
