"""Draws that one run after another has asked for, kept for the next.

A new retention then meets the claims of the last, and none is drawn again.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from itertools import count
from threading import Lock

from ...graph.arrays import Array

_MOST_NUMBERS = 20_000_000
_MOST_NOTED = 50_000


class KeptDraws:
    """Nothing is kept until it is asked for twice, so a single run takes no more memory."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Array] = OrderedDict()
        self._last_asked: dict[Hashable, int] = {}
        self._clock, self._held, self._lock = count(), 0, Lock()

    def get(self, key: Hashable, draw: Callable[[], Array]) -> Array:
        with self._lock:
            if len(self._last_asked) > _MOST_NOTED:
                self._last_asked = {each: self._last_asked[each] for each in self._kept}
            before, self._last_asked[key] = self._last_asked.get(key), next(self._clock)
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        found = draw()
        with self._lock:
            if before is not None and key not in self._kept and self._room_for(found.size, before):
                found.flags.writeable = False
                self._kept[key] = found
                self._held += found.size
                self._last_asked.setdefault(key, before)
        return found

    def _room_for(self, size: int, since: int) -> bool:
        """Only what has lain idle since then makes way: a run too large to keep whole would
        otherwise push out its own beginning just before the next run needs it."""
        while self._kept and self._held + size > _MOST_NUMBERS:
            if self._last_asked[oldest := next(iter(self._kept))] > since:
                return False
            self._held -= self._kept.pop(oldest).size
        return size <= _MOST_NUMBERS
