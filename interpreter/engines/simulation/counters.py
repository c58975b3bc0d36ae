"""Counter-based random numbers: each is a hash of its stream's name and its place in the stream.

No number depends on how many were drawn before it. So a claim keeps its size when another year
gains a claim, and paths can be run in any order and in slices of any size.
"""

from hashlib import blake2b

import numpy as np

from ...graph.arrays import Array

# The constants of SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's Mix13 as its finaliser.
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_ROUNDS = (
    (np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)),
    (np.uint64(27), np.uint64(0x94D049BB133111EB)),
)
_EXPONENT_OF_ONE = np.float64(1).view(np.uint64)


def stream_key(*names: object) -> np.uint64:
    text = " ".join(map(str, names)).encode(errors="replace")
    return np.uint64(int.from_bytes(blake2b(text, digest_size=8).digest()))


def random_words(key: np.uint64, counters: Array) -> Array:
    """64 bits for each unsigned counter. Use the high ones: a last step for the low is left out."""
    words: Array = counters * _GOLDEN_GAMMA
    words += key
    shifted = np.empty_like(words)
    for shift, multiplier in _ROUNDS:
        words ^= np.right_shift(words, shift, out=shifted)
        words *= multiplier
    return words


def uniforms(key: np.uint64, counters: Array) -> Array:
    """Above 0 and below 1."""
    words = random_words(key, counters)
    # The top 52 bits become the fraction of a float from 1 to 2, which is quicker than converting.
    words >>= np.uint64(12)
    words |= _EXPONENT_OF_ONE
    levels = words.view(np.float64)
    levels -= 1 - 2.0**-53
    return levels
