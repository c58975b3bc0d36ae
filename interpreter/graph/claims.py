"""The claims of many paths in one flat array, and sums along each path."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .arrays import Array


class ClaimSet:
    """Each path's claims lie together, and within a path so do each event's."""

    def __init__(self, counts: Array, events: "ClaimSet | None" = None) -> None:
        self.events = events
        self.per_owner = counts.astype(np.intp)
        """The number of claims on each event, or on each path where there are no events."""
        self.counts = self.per_owner if events is None else events.total(self.per_owner)
        self.starts = np.cumsum(self.counts) - self.counts
        self.size = int(self.per_owner.sum())

    @cached_property
    def paths(self) -> Array:
        """The path of each claim."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def positions(self) -> Array:
        return np.asarray(np.arange(1.0, self.size + 1) - np.repeat(self.starts, self.counts))

    def spread(self, values: Array, over: "ClaimSet | None") -> Array:
        """Gives each claim the value of its path, or of its event in the set `over`."""
        if values.ndim == 0 or over is self:
            return values
        if over is None or self.events is None:
            return np.repeat(values, self.counts)
        return np.repeat(self.events.spread(values, over), self.per_owner)

    def full(self, values: Array) -> Array:
        return np.broadcast_to(values, (self.size,))

    def total(self, values: Array) -> Array:
        return self._reduce(np.add, values, 0)

    def largest(self, values: Array) -> Array:
        return self._reduce(np.maximum, values, -np.inf)

    def _reduce(self, operation: np.ufunc, values: Array, empty: float) -> Array:
        result = np.full(len(self.counts), empty, dtype=values.dtype)
        occupied = self.counts > 0
        if self.size:
            result[occupied] = operation.reduceat(self.full(values), self.starts[occupied])
        return result

    def over_events(self, operation: np.ufunc, events: Array, values: Array) -> Array:
        """For each claim, the values of all the claims of its event, reduced to one."""
        if not self.size:
            return self.full(values)
        events = self.full(events)
        order = self.order_by(events)
        paths, events = self.paths[order], events[order]
        first = np.r_[True, (paths[1:] != paths[:-1]) | (events[1:] != events[:-1])]
        totals = operation.reduceat(self.full(values)[order], np.flatnonzero(first))
        result = np.empty(self.size)
        result[order] = np.where(np.isnan(events), np.nan, totals[np.cumsum(first) - 1])
        return result

    def groups(self, *keys: Array) -> Array:
        """For each claim, the position of the first on its path that has the same keys."""
        found, *others = (self.over_events(np.minimum, key, self.positions) for key in keys)
        for other in others:
            pair = found * (self.counts.max(initial=0) + 1) + other
            found = self.over_events(np.minimum, pair, self.positions)
        return found

    def order_by(self, key: Array) -> Array | slice:
        """The index that sorts each path's claims by `key`; ties keep their order."""
        if ((key[1:] >= key[:-1]) | (self.paths[1:] != self.paths[:-1])).all():
            return slice(None)
        if np.isnan(key).any():
            return np.lexsort((key, self.paths))
        # Complex numbers sort by their real part first. One merge of short runs is several times
        # as quick as `lexsort`, which sorts all the keys as if there were no paths.
        pairs = np.empty(self.size, dtype=complex)
        pairs.real, pairs.imag = self.paths, key
        return np.argsort(pairs, kind="stable")

    def running(self, values: Array, largest: bool) -> Array:
        """The sum, or the largest, of the values before each claim on its path."""
        operation, empty = (np.maximum, -np.inf) if largest else (np.add, 0.0)
        result = np.full(self.size, empty)
        # One running sum over all paths would let a huge claim swamp the digits of later paths.
        # So paths of like length are laid side by side, and summed apart.
        widths = 2 ** np.ceil(np.log2(np.maximum(self.counts - 1, 1))).astype(np.intp)
        for width in np.unique(widths[self.counts > 1]):
            paths = np.flatnonzero((widths == width) & (self.counts > 1))
            index = self.starts[paths, None] + np.arange(width)
            real = np.arange(width) < self.counts[paths, None] - 1
            sums = operation.accumulate(values[np.minimum(index, self.size - 1)], axis=1)
            result[index[real] + 1] = sums[real]
        return result


def earlier(parts: Sequence[tuple[ClaimSet, Array, Array]], part: int, largest: bool) -> Array:
    """`running` along a stream of several parts, each a claim set with its order and values."""
    merged = ClaimSet(np.sum([claims.counts for claims, _, _ in parts], axis=0))
    keys, values = np.empty(merged.size), np.empty(merged.size)
    places, free = [], merged.starts.copy()
    for claims, key, value in parts:
        places.append(np.arange(claims.size) + np.repeat(free - claims.starts, claims.counts))
        keys[places[-1]], values[places[-1]] = key, value
        free += claims.counts
    order = merged.order_by(keys)
    result = np.empty(merged.size)
    result[order] = merged.running(values[order], largest)
    if np.isnan(keys).any():
        result[np.isnan(merged.total(keys))[merged.paths]] = np.nan
    return result[places[part]]
