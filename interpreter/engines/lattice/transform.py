"""The law of a sum on a lattice, by the fast Fourier transform."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...distributions.base import Count
from ...graph.arrays import Array

PADDING = 4
_VANISHED = -50.0
"""The logarithm of a transform too small to show beside rounding."""
_ROUNDING = 1e-12
"""A float's precision, times the exp(7) by which undoing the tilt enlarges it, with a margin."""
_TRIALS = -np.geomspace(1e-12, 2, 80)
_TILT = 28.0
"""What wraps around the padded lattice is damped by exp(-28); rounding grows by only exp(7)."""


def fast_size(least: float) -> int:
    """A length that is quick to transform."""
    scale = 1 << max(math.ceil(least).bit_length() - 4, 1)
    return next(k * scale for k in (4, 5, 6, 8, 9, 10, 12, 15, 16) if k * scale >= least)


def damping(size: int, length: int, tilt: float) -> Array:
    """|z|^j along the lattice, for a transform of this length."""
    return np.asarray(np.exp(-tilt / length * np.arange(size)))


@lru_cache(maxsize=16)
def _circle(size: int) -> tuple[Array, Array]:
    """z - 1 at the points where the transform reads, and the damping."""
    length = PADDING * size
    # The sines of the half angles, read backwards, are their cosines.
    sines = np.sin(np.pi / length * np.arange(length // 2 + 1))
    scaled = -2 * math.exp(-_TILT / length) * sines
    change = np.empty(len(sines), dtype=complex)
    change.real, change.imag = math.expm1(-_TILT / length) + scaled * sines, scaled * sines[::-1]
    return change, damping(size, length, _TILT)


def fourier_tails(
    books: Sequence[tuple[Count, Array]], offset: int, skews: Sequence[float] = ()
) -> tuple[Array, float]:
    """P[S > offset + j], from each book's count and P[Y > j]; and a bound on the rounding.

    The claims are tilted against wrap-around (Grubel and Hermesmeier, ASTIN Bulletin 29, 1999).
    Tails are transformed, not masses, so that a rare claim keeps its digits beside the chance
    of none. Claims are cut off at the end of the lattice, which changes nothing before it.
    `skews` are third moments to give back to each book's claims.
    """
    size = len(books[0][1])
    length = PADDING * size
    change, fading = _circle(size)
    claims = [(n, change * np.fft.rfft(tails * fading, length)) for n, tails in books]
    live = _live_frequencies(claims, offset * _TILT / length)
    shift = offset and offset / length * (_TILT + 2j * np.pi * np.arange(len(change))[live])
    claims = [(count, u[live]) for count, u in claims]
    if skews:
        # A central third difference only turns the phase, so it cannot make the transform grow.
        z = 1 + change[live]
        turn = (z - 1 / z) ** 3 / 48
        claims = [(count, u + skew * turn) for (count, u), skew in zip(claims, skews, strict=True)]
    exponent = sum((count.log_pgf(u) for count, u in claims), shift)
    spectrum = np.full(len(change), -1.0 + 0j)
    with np.errstate(all="ignore"):
        spectrum[live] = _expm1(np.asarray(exponent))
        spectrum /= change
        tails = np.fft.irfft(spectrum, length)[:size] / fading
        typical = float(np.sqrt(np.square(tails).sum() / size))
    return tails, _ROUNDING * (typical * (1 + offset / size) + abs(float(tails[-1])))


def _expm1(z: Array) -> Array:
    """From the half angle, which takes three real functions where numpy's own takes five."""
    growth, half = np.expm1(z.real), z.imag / 2
    sine, result = np.sin(half), np.empty_like(z)
    chord = 2 * sine * (1 + growth)
    result.real, result.imag = growth - chord * sine, chord * np.cos(half)
    return result


def _live_frequencies(claims: Sequence[tuple[Count, Array]], boost: float) -> Array | slice:
    """Many claims leave nothing at most frequencies, and those need not be worked out."""
    count, u = max(claims, key=lambda pair: pair[0].mean)
    if count.mean < -_VANISHED or count.panjer is None or count.panjer[0] < 0:
        return slice(None)
    # For a Poisson count, mixed or not, the transform is at most its value at the real part.
    vanished = _TRIALS[count.log_pgf(_TRIALS).real + boost < _VANISHED]
    return np.flatnonzero(u.real > vanished[0]) if vanished.size else slice(None)
