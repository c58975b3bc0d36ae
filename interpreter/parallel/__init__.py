"""Spreads work over processes, here or on a cluster. It knows nothing of contracts."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Lost(NamedTuple):
    """Stands for the answer of a task that took its process down with it."""

    cause: str


class Pool(Protocol):
    @property
    def width(self) -> int:
        """The tasks that can run at once."""

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Answer | Lost]:
        """An answer for each task, in order. `shared` is sent to each worker only once."""
