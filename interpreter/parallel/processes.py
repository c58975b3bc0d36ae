"""Processes on this machine. Each holds one task at a time, so its death costs only that task.

The standard library's pools either fail every waiting task when a worker dies, or wait for ever.
"""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from threading import Thread
from typing import Any, NamedTuple

from . import Answer, Lost, Shared, Task

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Processes(NamedTuple):
    width: int

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Answer | Lost]:
        waiting = deque(enumerate(tasks))
        workers: dict[Any, BaseProcess] = {}
        busy: dict[Any, int] = {}
        answers: dict[int, Answer | Lost] = {}
        try:
            for wanted in range(len(tasks)):
                while wanted not in answers:
                    while waiting and len(busy) < self.width:
                        idle = next((each for each in workers if each not in busy), None)
                        line = idle or _start(workers, work, shared)
                        busy[line], task = waiting.popleft()
                        with suppress(OSError):  # A death is noticed when the answer is read.
                            line.send(task)
                    for line in wait(list(busy)):
                        answers[busy.pop(line)] = _answer(line, workers)
                yield answers.pop(wanted)
        finally:
            for line, process in workers.items():
                _end(line, process)


def _start(workers: dict[Any, BaseProcess], work: Callable[..., object], shared: object) -> Any:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, work, shared), daemon=True)
    # Ctrl-C goes to every process of a terminal. One born deaf to it leaves the answer to us.
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
        workers[ours] = process
    finally:
        signal.signal(signal.SIGINT, before)
        theirs.close()
    return ours


def _answer(line: Any, workers: dict[Any, BaseProcess]) -> Any:
    try:
        return line.recv()
    except (EOFError, OSError):
        status = _end(line, workers.pop(line)) or 0
        return Lost(f"signal {-status}" if status < 0 else f"exit status {status}")


def _end(line: Connection, process: BaseProcess) -> int | None:
    process.kill()
    process.join()
    line.close()
    return process.exitcode


def _serve(line: Connection, work: Callable[..., object], shared: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The cores are already taken, and the threads of matrix libraries spin as they wait.
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            line.send(work(shared, line.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
