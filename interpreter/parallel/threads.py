"""Spreads tasks over the cores. numpy releases the interpreter's lock, so threads will do."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from . import cores


def run_all(
    task: Callable[[int, Event], None],
    count: int,
    most_at_once: int,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Runs tasks 0 to `count` - 1. A task should return soon after its event is set.

    Tasks are awaited in order, so the error raised does not depend on which worker is quickest.
    """
    workers = min(cores(), count, most_at_once)
    abandoned = Event()
    pending: deque[Future[None]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for done in range(count):
            for number in range(done + len(pending), min(done + 4 * workers, count)):
                pending.append(pool.submit(task, number, abandoned))
            pending.popleft().result()
            if progress is not None:
                progress(done + 1, count)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
