"""Lists the totals of the years in which every claim falls on a point mass, with their chances.

This is convolution without a lattice, so the sizes need no common unit, may be negative, and may
add to any number of sums. It serves where the sizes, or the claims in a year, are few.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...distributions.base import Count
from ...graph import arrays
from ...graph.arrays import Array
from ..plans.point_masses import distinct

_UNLIKELY = 1e-18
"""A partial total with less chance than this, with all the years that it leads to, is dropped."""
_MOST_CLAIMS = 1 << 12
_ROUNDING = 2e-16
"""Of each chance of a number of claims, which comes from a Fourier transform."""


class Atoms(NamedTuple):
    """Point masses whose chances may add up to less than 1."""

    values: Array
    """A row for each, and a column for each sum."""
    chances: Array
    lost: float = 0.0
    """Bounds the chance that is left out, or misplaced by rounding."""


class _Budget:
    def __init__(self, entries: int) -> None:
        self.left = entries

    def affords(self, entries: float) -> bool:
        self.left -= int(entries)
        return self.left >= 0


def listed_totals(
    books: Sequence[tuple[Count, Atoms]], most_work: int, reach: float = math.inf
) -> Atoms | None:
    """Totals beyond `reach` in the first sum are left out. None if there are too many to list."""
    budget = _Budget(most_work)
    whole = Atoms(np.zeros((1, books[0][1].values.shape[1])), np.ones(1))
    for count, claims in books:
        own = _of_one_book(count, claims, reach, budget)
        if own is None or not budget.affords(len(own.chances) * len(whole.chances)):
            return None
        whole = _pruned(_convolved(whole, own, reach), 1.0)
    return whole


def _of_one_book(count: Count, claims: Atoms, reach: float, budget: _Budget) -> Atoms | None:
    """The sum over n of P[n claims that add anything, and none off the atoms] times n claims."""
    adds = claims.values.any(axis=1)
    kept = adds & (claims.values[:, 0] <= reach)
    share = float(claims.chances[kept].sum())
    numbers = _chances_of_numbers(count, share, float(claims.chances[~adds].sum()))
    if numbers is None:
        return None
    one = _merged(Atoms(claims.values[kept], claims.chances[kept] / (share or 1)))
    still_to_come = np.cumsum(numbers[::-1])[::-1]
    power = Atoms(np.zeros((1, claims.values.shape[1])), np.ones(1))
    values, chances, lost = [power.values], [numbers[:1]], _ROUNDING * len(numbers)
    for number in range(1, len(numbers)):
        # The list seldom shrinks, so the next few steps say early whether it can be finished.
        entries = len(power.chances) * len(one.chances)
        likely_steps = np.count_nonzero(still_to_come[number:] > 1e-6) if reach == math.inf else 1
        if entries * likely_steps > budget.left or not budget.affords(entries):
            return None
        power = _pruned(_convolved(power._replace(lost=0.0), one, reach), still_to_come[number])
        lost += power.lost
        values.append(power.values)
        chances.append(power.chances * numbers[number])
        if not len(power.chances):
            break
    return _merged(Atoms(np.concatenate(values), np.concatenate(chances), lost))


def _chances_of_numbers(count: Count, share: float, nothing: float) -> Array | None:
    """The coefficients of the count's generating function at `nothing + share * z`."""
    size = 32
    while (size := 2 * size) <= _MOST_CLAIMS:
        if size < 4 * count.mean * share:
            continue
        z = np.exp(-2j * np.pi / size * np.arange(size // 2 + 1))
        with np.errstate(all="ignore"):
            found = np.fft.irfft(np.exp(count.log_pgf(nothing + share * z - 1)), size)
        # Larger numbers wrap around. The mean shows a distant heap, and the last chances a tail.
        mean = share * count.pgf_derivative(nothing + share - 1, 1).real
        has_ended = found[-size // 16 :].mean() < _ROUNDING
        if has_ended and math.isclose(found @ np.arange(size), mean, rel_tol=1e-9, abs_tol=1e-12):
            found[found < _ROUNDING] = 0
            return np.asarray(found[: np.flatnonzero(found).max(initial=0) + 1])
    return None


def _convolved(first: Atoms, second: Atoms, reach: float) -> Atoms:
    values = arrays.add(first.values[None], second.values[:, None]).reshape(
        -1, first.values.shape[1]
    )
    chances = np.outer(second.chances, first.chances).ravel()
    kept = values[:, 0] <= reach
    return _merged(Atoms(values[kept], chances[kept], first.lost + second.lost))


def _merged(atoms: Atoms) -> Atoms:
    first, which = distinct(atoms.values)
    return Atoms(atoms.values[first], np.bincount(which, atoms.chances, len(first)), atoms.lost)


def _pruned(atoms: Atoms, weight: float) -> Atoms:
    kept = atoms.chances * weight > _UNLIKELY
    lost = atoms.lost + weight * float(atoms.chances[~kept].sum())
    return Atoms(atoms.values[kept], atoms.chances[kept], lost)
