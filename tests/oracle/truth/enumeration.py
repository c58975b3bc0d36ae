"""Every outcome of discrete claims, and exact finite Markov chains over them."""

from math import comb

import numpy as np
from scipy.special import gammaln

from .counts import Count
from .law import discrete, merged


def most_sizes(count: Count):
    """How many claim sizes can be enumerated at little cost."""
    return max(k for k in range(1, 7) if comb(len(count.chances) - 1 + k, k) <= 250_000)


def tallies(count: Count, chances):
    """Each way the year's claims can fall among the sizes, one to a row, and its chance."""
    most, rows = len(count.chances) - 1, np.zeros((1, 0), int)
    for _ in chances:
        room = most + 1 - rows.sum(axis=1)
        numbers = np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room)
        rows = np.column_stack([np.repeat(rows, room, axis=0), numbers])
    total, factorials = rows.sum(axis=1), gammaln(np.arange(most + 1) + 1)
    multinomial = factorials[total] - factorials[rows].sum(axis=1) + rows @ np.log(chances)
    masses = count.chances[total] * np.exp(multinomial)
    return rows[masses > 1e-21], masses[masses > 1e-21]


def added(laws):
    """The sum of independent discrete amounts."""
    points, masses = np.zeros(1), np.ones(1)
    for law in laws:
        joint = np.outer(masses, law.masses)
        points, masses = merged(np.add.outer(points, law.points), joint * (joint > 1e-22))
    return discrete(points, masses)


def after(years, move, start, claims):
    """The law of a balance that `move(balance, claims)` carries through so many years."""
    law = discrete([start], np.ones(1))
    for _ in range(years):
        law = outcome(move, law, claims)
    return law


def outcome(function, balance, claims):
    """The law of a function of the opening balance and the year's claims."""
    values = function(balance.points[:, None], claims.points[None, :])
    return discrete(values, np.outer(balance.masses, claims.masses), 1e-13)


def steady(move, start, claims, unit, units):
    """The long-run law of a balance that stays on the multiples of a unit."""
    states = unit * np.arange(units + 1.0)
    closing = np.rint(move(states[:, None], claims.points[None, :]) / unit).astype(int)
    matrix = np.array([np.bincount(row, claims.masses, units + 1) for row in closing])
    for _ in range(24):
        matrix = matrix @ matrix
        matrix[matrix < 1e-100] = 0
        matrix /= matrix.sum(axis=1, keepdims=True)
    return discrete(states, matrix[round(start / unit)], 1e-13)
