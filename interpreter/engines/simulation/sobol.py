"""Scrambled Sobol points, a few dimensions for each named stream.

Path p takes point p // SCRAMBLINGS of scrambling p % SCRAMBLINGS, so any run is the beginning of
every longer one. Within a scrambling the points are spread evenly. The scramblings are
independent, and in each of them every point is uniform.

Every stream uses Sobol's first dimensions, which are the best, and visits their points in an
order of its own (Faure and Tezuka, 2002). Streams then form a digital net together, and yet a
stream's points do not depend on which others a model has.
"""

from functools import cache, lru_cache

import numpy as np

from ...graph.arrays import Array
from .counters import random_words, stream_key

SCRAMBLINGS = 32
"""With 16, Student's t would widen a bound by a fifth, and with 32 it does by a tenth."""

_JOE_KUO = (
    (0b11, (1,)),
    (0b111, (1, 3)),
    (0b1011, (1, 3, 1)),
    (0b1101, (1, 1, 1)),
    (0b10011, (1, 1, 3, 3)),
)
"""The primitive polynomial and first direction numbers of each dimension after the first.

They are Joe and Kuo's (2008), and give the points of `scipy.stats.qmc.Sobol`, as a test checks.
Importing that takes longer than most simulations.
"""
DIMENSIONS = len(_JOE_KUO) + 1
_HALF_BITS = 10
_INDEX_BITS = 2 * _HALF_BITS
"""Enough for 33 million paths, which is more than a run may keep."""

_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], dtype=np.uint32)
_REVERSED_HALVES = (_REVERSED_BYTES << 8 | _REVERSED_BYTES[:, None]).ravel().astype(np.uint16)


@cache
def direction_numbers() -> Array:
    """For each dimension and each bit of a point's index, binary digits with the first lowest."""
    rows = [[1] * _INDEX_BITS]
    for polynomial, first in _JOE_KUO:
        numbers, degree = list(first), len(first)
        while len(numbers) < _INDEX_BITS:
            number = numbers[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    number ^= numbers[-back] << back
            numbers.append(number)
        rows.append(numbers)
    digits = [[int(f"{m:0{bit + 1}b}"[::-1], 2) for bit, m in enumerate(row)] for row in rows]
    return np.array(digits, dtype=np.uint32)


class SobolStream:
    """The points of one stream."""

    def __init__(self, key: np.uint64) -> None:
        count = _INDEX_BITS + 2 * DIMENSIONS * SCRAMBLINGS
        words = (random_words(key, np.arange(count, dtype=np.uint64)) >> 32).astype(np.uint32)
        self._shifts, factors = words[_INDEX_BITS:].reshape(2, DIMENSIONS, SCRAMBLINGS)
        self._factors = factors | 1
        # A triangular matrix reorders the indices, and keeps each first 2^m of them together.
        bits = np.arange(_INDEX_BITS, dtype=np.uint32)
        mixing = np.tril(words[:_INDEX_BITS, None] >> bits & 1, -1) | (bits[:, None] == bits)
        columns = np.bitwise_xor.reduce(direction_numbers()[:, None, :] * mixing, axis=2)
        # A point is the exclusive or of an entry for each half of its index.
        halves = columns.reshape(DIMENSIONS, 2, _HALF_BITS)
        self._tables = np.zeros((DIMENSIONS, 2, 1 << _HALF_BITS), dtype=np.uint32)
        for bit in range(_HALF_BITS):
            self._tables[..., 1 << bit : 2 << bit] = (
                self._tables[..., : 1 << bit] ^ halves[..., bit, None]
            )

    def points(self, dimension: int, paths: range, among: Array | slice = slice(None)) -> Array:
        """One coordinate, above 0 and below 1, for these paths or for some `among` them."""
        first, skipped = divmod(paths.start, SCRAMBLINGS)
        indices = np.arange(first, -(-paths.stop // SCRAMBLINGS))
        low, high = self._tables[dimension]
        digits = low[indices & ((1 << _HALF_BITS) - 1)] ^ high[indices >> _HALF_BITS]
        # Owen's nested scrambling, as a hash in which each digit depends only on those before it
        # (Burley, 2020, with Vegdahl's constants). The shift alone makes every point uniform.
        digits ^= digits * np.uint32(0x3D20ADEA)
        digits = digits[:, None] + self._shifts[dimension]
        digits *= self._factors[dimension]
        digits = digits.ravel()[skipped : skipped + len(paths)][among]
        digits ^= digits * np.uint32(0x05526C56)
        digits ^= digits * np.uint32(0x53A22864)
        levels: Array = _reversed(digits) + 0.5
        levels *= 2.0**-32
        return levels


def _reversed(words: Array) -> Array:
    swapped = words << 16 | words >> 16
    return _REVERSED_HALVES.take(swapped.view(np.uint16)).view(np.uint32)


@lru_cache(maxsize=512)
def sobol_stream(seed: int, year: int, name: str) -> SobolStream:
    return SobolStream(stream_key(seed, year, "points of", name))
