"""The progress of a whole run, from that of the figure in hand."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TypeVar

Tell = Callable[[int, int], None]
_Part = TypeVar("_Part")

_WHOLE = 10_000
_A_FIGURE = 0.1
"""A part's figures are not counted beforehand, so each takes this share of what is left of it."""


class Progress:
    """Passes on what an engine tells it, as a share of the parts that are being gone through."""

    def __init__(self, tell: Tell) -> None:
        self._tell = tell
        self._start, self._end = 0.0, 1.0
        self._is_in_parts = False

    def __call__(self, done: int, total: int) -> None:
        if not self._is_in_parts:
            self._tell(done, total)
            return
        reached = self._start + (self._end - self._start) * _A_FIGURE * done / total
        self._tell(min(int(reached * _WHOLE), _WHOLE - 1), _WHOLE)
        if done >= total:
            self._start = reached

    def through(self, parts: Sequence[_Part]) -> Generator[_Part, None, None]:
        """Each has an equal share. They may have parts of their own."""
        start, end, is_within = self._start, self._end, self._is_in_parts
        self._is_in_parts, width = True, (end - start) / max(len(parts), 1)
        try:
            for number, part in enumerate(parts):
                self._start, self._end = start + number * width, start + (number + 1) * width
                self(0, 1)
                yield part
        finally:
            self._start, self._end = (end, end) if is_within else (0.0, 1.0)
            self._is_in_parts = is_within
            self(1, 1)

    @contextmanager
    def in_one_part(self) -> Iterator[None]:
        with closing(self.through([None])) as parts:
            next(parts)
            yield
