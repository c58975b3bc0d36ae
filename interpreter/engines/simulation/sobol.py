"""Scrambled Sobol points, one coordinate at a time.

Path p takes point p // SCRAMBLINGS of scrambling p % SCRAMBLINGS, so any run is the beginning of
every longer one. Within a scrambling the points are spread evenly. The scramblings are
independent, and in each of them every point is uniform.
"""

from functools import lru_cache

import numpy as np

from ...graph.arrays import Array
from .counters import random_words, stream_key
from .directions import INDEX_BITS, direction_numbers

SCRAMBLINGS = 32
"""With 16, Student's t would widen a bound by a fifth, and with 32 it does by a tenth."""

_HALF_BITS = INDEX_BITS // 2
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], dtype=np.uint16)
_REVERSED_HALVES = (_REVERSED_BYTES << 8 | _REVERSED_BYTES[:, None]).ravel()


class Coordinate:
    """One dimension of Sobol's sequence, under the scramblings of one stream.

    A stream with no dimension to itself shares the first few with others, and is `reordered`: it
    visits the points in an order of its own (Faure and Tezuka, 2002).
    """

    def __init__(self, stream: tuple[object, ...], dimension: int, reordered: bool) -> None:
        self._shifts, factors = _words((*stream, dimension), 2 * SCRAMBLINGS).reshape(2, -1)
        self._factors = factors | 1
        # Digits are held with the first lowest, which is the order in which carries run.
        columns = _reversed(direction_numbers()[dimension] << (32 - INDEX_BITS))
        if reordered:
            # A triangular matrix keeps each first 2^m indices together.
            bits = np.arange(INDEX_BITS, dtype=np.uint32)
            below = np.tril(_words((*stream, "order"), INDEX_BITS)[:, None] >> bits & 1, -1)
            columns = columns ^ np.bitwise_xor.reduce(columns * below, axis=1)
        # A point is the exclusive or of an entry for each half of its index.
        self._tables = np.zeros((2, 1 << _HALF_BITS), dtype=np.uint32)
        for bit, column in enumerate(columns.reshape(2, _HALF_BITS, 1).swapaxes(0, 1)):
            self._tables[:, 1 << bit : 2 << bit] = self._tables[:, : 1 << bit] ^ column

    def points(self, paths: range | Array, among: Array | slice = slice(None)) -> Array:
        """Above 0 and below 1, for these paths or for some `among` them."""
        if isinstance(paths, range):
            first, skipped = divmod(paths.start, SCRAMBLINGS)
            indices = np.arange(first, -(-paths.stop // SCRAMBLINGS))
        else:
            indices, own = np.divmod(paths[among], SCRAMBLINGS)
        low, high = self._tables
        digits = low[indices & ((1 << _HALF_BITS) - 1)] ^ high[indices >> _HALF_BITS]
        # Owen's nested scrambling, as a hash in which each digit depends only on those before it
        # (Burley, 2020, with Vegdahl's constants). The shift alone makes every point uniform.
        digits ^= digits * np.uint32(0x3D20ADEA)
        if isinstance(paths, range):
            digits = digits[:, None] + self._shifts
            digits *= self._factors
            digits = digits.ravel()[skipped : skipped + len(paths)][among]
        else:
            digits = (digits + self._shifts[own]) * self._factors[own]
        digits ^= digits * np.uint32(0x05526C56)
        digits ^= digits * np.uint32(0x53A22864)
        levels: Array = _reversed(digits) + 0.5
        levels *= 2.0**-32
        return levels


coordinate = lru_cache(maxsize=1024)(Coordinate)


def _words(names: tuple[object, ...], count: int) -> Array:
    words = random_words(stream_key("scrambling", *names), np.arange(count, dtype=np.uint64))
    return (words >> 32).astype(np.uint32)


def _reversed(words: Array) -> Array:
    swapped = words << 16 | words >> 16
    return _REVERSED_HALVES.take(swapped.view(np.uint16)).view(np.uint32)
