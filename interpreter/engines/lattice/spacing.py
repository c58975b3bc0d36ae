"""Chooses where a lattice starts, and a step that puts the point masses on its points."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from ...graph.polyline import SAME_POINT
from .discretisation import Book
from .severity import Severity

_UNLIKELY = math.log(1e-18)
_MANY_CLAIMS = 50
_CANDIDATES = 16


def on_multiples(values: Array, unit: float) -> Array:
    return np.asarray(np.abs(values - np.rint(values / unit) * unit) <= SAME_POINT * values)


def common_unit(values: Array, least: float) -> float | None:
    """The largest unit of which all the values are multiples, unless it is below `least`."""
    unit = float(values.min()) if values.size else least
    while unit >= least and (stray := values[~on_multiples(values, unit)]).size:
        ratio = Fraction(stray[0] / unit).limit_denominator(math.floor(unit / least))
        unit /= ratio.denominator
        if not on_multiples(stray[:1], unit)[0]:
            return None
    return unit if unit >= least else None


def best_unit(candidates: Array, least: float) -> float | None:
    """A unit that suits as many of the candidates as it can, and the first before the others."""
    unit = None
    for candidate in candidates[candidates >= least][:_CANDIDATES]:
        unit = common_unit(np.array([unit or candidate, candidate]), least) or unit
    return unit


def corners(severities: Sequence[tuple[float, Severity]], axis: int = 0) -> Array:
    """The point masses, heaviest first, then the amounts at which a density starts or stops.

    Each severity comes with its expected number of claims.
    """
    values = np.concatenate([severity.values[:, axis] for _, severity in severities])
    rates = np.concatenate([claims * severity.weights for claims, severity in severities])
    ends = [end for _, severity in severities for s in severity.stretches for end in s.ends(axis)]
    found = np.concatenate([values[np.argsort(-rates, kind="stable")], ends])
    found = found[(found > 0) & np.isfinite(found)]
    return np.asarray(found[np.sort(np.unique(found, return_index=True)[1])])


class Bulk(NamedTuple):
    """Where the total of a large book lies."""

    floor: float = 0.0
    """It is below this in less than one year in 1e18."""
    width: float = 0.0
    """It is seldom more than this above the floor, heavy tails apart."""


def bulk_of(books: Sequence[Book]) -> Bulk:
    """Chernoff's bound, from limited moments, so that it needs no moment to exist."""
    if sum(book.count.mean for book in books) < _MANY_CLAIMS:
        return Bulk()
    scale = max(book.claim.outline.typical for book in books)
    caps = scale * 2.0 ** np.arange(-16, 40)
    edges = np.append(0, caps)
    exponent, centre = np.zeros(len(caps)), np.zeros(len(caps))
    for book in books:
        mass, first, second = book.claim.outline.cells(edges, 1.0).T
        beyond = np.cumsum(mass[::-1])[-2::-1]
        m1 = np.cumsum(first + edges * mass)[:-1] + caps * beyond
        m2 = np.cumsum(second + 2 * edges * first + edges**2 * mass)[:-1] + caps**2 * beyond
        # exp(-y) <= 1 - y + y^2/2, at y = min(Y, cap)/cap.
        exponent += book.count.log_pgf(-m1 / caps + m2 / caps**2 / 2).real
        centre += book.count.mean * m1
    floors = (_UNLIKELY - exponent) * caps
    best = int(floors.argmax())
    floor, width = float(floors[best]), 2 * float(centre[best] - floors[best])
    return Bulk(floor, width) if floor > width > 0 else Bulk()
