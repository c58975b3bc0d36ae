"""The law of a sum on a lattice, by the fast Fourier transform."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...distributions.base import Count
from ...graph.arrays import Array

PADDING = 4
_SILENT = -50.0
_TILT = 28.0
"""What wraps around the padded lattice is damped by exp(-28); rounding grows by only exp(7)."""


def fast_size(least: float) -> int:
    """A length that is quick to transform."""
    scale = 1 << max(int(np.ceil(least)).bit_length() - 3, 1)
    return next(k * scale for k in (4, 5, 6, 8) if k * scale >= least)


@lru_cache(maxsize=16)
def circle(length: int, tilt: float) -> tuple[Array, Array, Array]:
    """log z and z - 1 at the points where the transform reads, and |z|^j along the lattice."""
    logarithm = -(tilt + 2j * np.pi * np.arange(length // 2 + 1)) / length
    return logarithm, np.expm1(logarithm), np.exp(-tilt / length * np.arange(length))


def fourier_tails(books: Sequence[tuple[Count, Array]], offset: int) -> tuple[Array, float]:
    """P[S > offset + j], from each book's count and P[Y > j]; and a bound on the rounding.

    Tails are transformed, not masses, so that a rare claim keeps its digits beside the chance
    of none. Claims are cut off at the end of the lattice, which changes nothing before it.
    """
    size = len(books[0][1])
    length = PADDING * size
    logarithm, change, damping = circle(length, _TILT)
    claims = [(n, change * np.fft.rfft(tails * damping[:size], length)) for n, tails in books]
    heard = _audible(claims, offset * _TILT / length)
    exponent = sum((count.log_pgf(u[heard]) for count, u in claims), -offset * logarithm[heard])
    spectrum = np.full(len(change), -1.0 + 0j)
    with np.errstate(all="ignore"):
        spectrum[heard] = np.expm1(exponent)
        tails = np.fft.irfft(spectrum / change, length)[:size] / damping[:size]
        typical = float(np.sqrt(np.square(tails).sum() / size))
    return tails, 1e-12 * (typical * (1 + offset / size) + abs(float(tails[-1])))


def _audible(claims: Sequence[tuple[Count, Array]], boost: float) -> Array | slice:
    """Many claims leave nothing at most frequencies, and those need not be worked out."""
    count, u = max(claims, key=lambda pair: pair[0].mean)
    if count.mean < -_SILENT or count.panjer is None or count.panjer[0] < 0:
        return slice(None)
    # For a Poisson count, mixed or not, the transform is at most its value at the real part.
    trials = -np.geomspace(1e-12, 2, 80)
    silent = trials[count.log_pgf(trials).real + boost < _SILENT]
    return np.flatnonzero(u.real > silent[0]) if silent.size else slice(None)
