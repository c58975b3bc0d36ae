"""The hours clause: the claims of each event that fall within one window of time."""

from collections.abc import Sequence

import numpy as np

from .arrays import Array, close
from .claims import ClaimSet
from .scalar import EQUALITY


def windows(claims: ClaimSet, args: Sequence[Array], divide: bool) -> Array:
    """For each claim, the position of the first claim of its window, or its own if it is in none.

    A window starts at a claim, and ends just short of `length` later. An event has the one that
    holds the most or, with `divide`, one after another until all its claims are in one.
    """
    result = claims.positions.copy()
    event, present, time, amount, length = map(claims.full, args)
    kept = np.flatnonzero(present != 0)
    faulty = np.isnan([x[kept] for x in (event, present, time, amount, length)]).any(axis=0)
    result[kept[faulty]] = np.nan
    kept = kept[~faulty]
    if not len(kept):
        return result

    # From here on, the claims lie by event, and within an event by time.
    names = (claims.starts[claims.paths] + claims.groups(event))[kept]
    by_event = np.argsort(_pairs(names, time[kept]), kind="stable")
    order, names = kept[by_event], names[by_event]
    events = ClaimSet(np.diff(np.flatnonzero(np.r_[True, names[1:] != names[:-1], True])))
    times, places = _pairs(names, time[order]), np.arange(len(order))
    closes = _pairs(names, time[order] + length[order] * (1 - EQUALITY))
    ends = np.maximum(np.searchsorted(times, closes), np.searchsorted(times, times, "right"))
    if divide:
        firsts = _one_after_another(events, ends)
    else:
        best = _fullest(events, amount[order], np.searchsorted(times, times), ends)[events.paths]
        firsts = np.where((best <= places) & (places < ends[best]), best, places)
    result[order] = claims.positions[order[firsts]]
    return result


def _pairs(first: Array, second: Array) -> Array:
    """Complex numbers, which sort by the first and then by the second."""
    pairs = np.empty(len(first), dtype=complex)
    pairs.real, pairs.imag = first, second
    return pairs


def _fullest(events: ClaimSet, amounts: Array, starts: Array, ends: Array) -> Array:
    """For each event, where the earliest of its windows with the greatest total starts."""
    before = events.running(amounts, largest=False)
    totals = (before + amounts)[ends - 1] - before[starts]
    beaten = ~close(totals, events.largest(totals)[events.paths]) & ~np.isnan(totals)
    return np.asarray(np.minimum.reduceat(np.where(beaten, events.size, starts), events.starts))


def _one_after_another(events: ClaimSet, ends: Array) -> Array:
    """For each claim, where its window starts."""
    firsts = np.zeros(events.size, dtype=np.intp)
    starts, last = events.starts, events.starts + events.counts
    while len(starts):
        firsts[starts] = starts
        goes_on = ends[starts] < last
        starts, last = ends[starts][goes_on], last[goes_on]
    return np.maximum.accumulate(firsts)
