"""The law of a sum on a lattice, by Panjer's recursion. It shares no step with the transform."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...distributions.base import Count, Law
from ...distributions.counts import Binomial
from ...distributions.generating import NestedCount
from ...graph.arrays import Array
from ..plans.refinement import ROUNDING

_RESCALE = 1e100


def panjer_tails(books: Sequence[tuple[Count, Array]], offset: int) -> tuple[Array, float]:
    """P[S > offset + j], from each book's count and P[Y > j]; and a bound on the rounding."""
    size = offset + len(books[0][1])
    sums = []
    for count, tails in books:
        masses = np.zeros(size)
        masses[: len(tails)] = -np.diff(tails, prepend=1.0)
        sums.append(_compounded(count, masses, float(tails[0])))
    claims = sum(count.mean for count, _ in books)
    return 1 - np.cumsum(reduce(_convolved, sums))[offset:], ROUNDING * (10 + claims)


def _compounded(count: Count, masses: Array, positive: float) -> Array:
    """`positive` is 1 - masses[0], with the digits that the subtraction would lose."""
    if isinstance(count, NestedCount):
        event = _compounded(count.claims_per_event, masses, positive)
        return _compounded(count.events, event, 1 - event[0])
    if isinstance(count, Binomial):
        # The recursion is unstable for a binomial count, whose `a` is negative.
        trial = count.probability * masses
        trial[0] += 1 - count.probability
        return _power(trial, round(count.trials))
    if count.panjer is None and isinstance(count, Law):
        values, probabilities = count.atoms()
        gaps, term, total = np.diff(values, prepend=0), _power(masses, 0), 0 * masses
        for gap, probability in zip(gaps, probabilities, strict=True):
            term = _convolved(term, _power(masses, round(gap)))
            total += probability * term
        return total
    assert count.panjer is not None
    return _recursion(*count.panjer, masses, complex(count.log_pgf(-positive)))


def _recursion(a: float, b: float, masses: Array, log_start: complex) -> Array:
    """Panjer's recursion (ASTIN Bulletin 12, 1981).

    It starts from 1 and rescales as it goes: a large book's chance of no claim underflows.
    """
    size, reach = len(masses), int(np.flatnonzero(np.abs(masses) > 1e-25).max(initial=0)) + 1
    backwards = np.stack([a * masses, b * np.arange(size) * masses])[:, reach - 1 : 0 : -1]
    backwards = np.ascontiguousarray(backwards) / (1 - a * masses[0])
    result = np.zeros(size)
    result[0] = 1.0
    for j in range(1, size if reach > 1 else 0):
        terms = min(j, reach - 1)
        plain, weighted = backwards[:, -terms:] @ result[j - terms : j]
        result[j] = plain + weighted / j
        if abs(result[j]) > _RESCALE:
            result[: j + 1] /= _RESCALE
            log_start += np.log(_RESCALE)
    return np.asarray(result * np.exp(log_start).real)


def _convolved(first: Array, second: Array) -> Array:
    return np.convolve(first, second)[: len(first)]


def _power(masses: Array, times: int) -> Array:
    if times <= 1:
        return masses if times else np.eye(1, len(masses))[0]
    half = _power(masses, times // 2)
    whole = _convolved(half, half)
    return _convolved(whole, masses) if times % 2 else whole
