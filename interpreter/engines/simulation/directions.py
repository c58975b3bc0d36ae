"""The direction numbers of scipy's Sobol sequence, which are Joe and Kuo's (2008)."""

from functools import cache
from pathlib import Path

import numpy as np
import scipy

from ...graph.arrays import Array

DIMENSIONS = 256
"""Later dimensions are spread hardly more evenly against the others than reordered ones are."""
INDEX_BITS = 20
"""Of a point's index. With 32 scramblings that is 33 million paths, more than a run may keep."""

_TABLE = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"


@cache
def direction_numbers() -> Array:
    """For each dimension and each bit of an index, a fraction of 2^INDEX_BITS.

    Importing `scipy.stats` takes longer than most simulations, and reading its table a fiftieth of
    that. The table is no public interface, so the generator stands behind it.
    """
    try:
        return from_table()
    except (OSError, KeyError):
        return from_generator()


def from_table() -> Array:
    with np.load(_TABLE) as table:
        polynomials, initial = table["poly"][:DIMENSIONS], table["vinit"][:DIMENSIONS]
    degrees = np.log2(polynomials).astype(int)
    numbers = np.zeros((DIMENSIONS, INDEX_BITS), dtype=np.int64)
    for bit in range(INDEX_BITS):
        # Sobol's recurrence, by the coefficients of each dimension's primitive polynomial.
        following = numbers[np.arange(DIMENSIONS), bit - degrees]
        for back in range(1, bit + 1):
            used = (back <= degrees) & (polynomials >> np.maximum(degrees - back, 0) & 1)
            following ^= used * (numbers[:, bit - back] << back)
        given = initial[:, min(bit, initial.shape[1] - 1)]
        numbers[:, bit] = np.where(bit < degrees, given, following)
        numbers[0, bit] = 1
    return (numbers << np.arange(INDEX_BITS - 1, -1, -1)).astype(np.uint32)


def from_generator() -> Array:
    from scipy.stats import qmc

    generator, columns = qmc.Sobol(DIMENSIONS, scramble=False), []
    for bit in range(INDEX_BITS):
        # Its points come in Gray code order, in which this one is a single direction number.
        generator.fast_forward((2 << bit) - 1 - generator.num_generated)
        columns.append(generator.random()[0])
    return np.asarray(np.array(columns).T * 2**INDEX_BITS, dtype=np.uint32)
