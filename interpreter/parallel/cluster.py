"""The workers of a Dask scheduler, which starts a task again when its worker is lost."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from ..diagnostics import CedantError, Diagnostic
from . import Answer, Lost, Shared, Task

CONNECTION_SECONDS = 10
WORKERLESS_SECONDS = 60
"""How long a scheduler may stay without any worker."""

_DECISIVE = ("cedant", "numpy", "scipy")
"""Another release of these may draw other numbers, or round them otherwise."""
_LOGS = ("distributed", "distributed.client")


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        hint = 'Install it with `pip install "cedant[cluster]"`.'
        raise CedantError(Diagnostic("--scheduler needs Dask distributed", hint=hint)) from None
    dask: Any = distributed
    # Whatever goes wrong comes back as an error of ours. Dask's own log would add tracebacks.
    levels = {log: log.level for log in map(logging.getLogger, _LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph|Mismatched versions")
            try:
                client = dask.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                hint = "Give the address that `dask scheduler` printed, as in tcp://HOST:8786."
                title = f"No Dask scheduler answers at `{address}`"
                raise CedantError(Diagnostic(title, hint=hint)) from error
            with client:
                yield Cluster(client)
    finally:
        for log, level in levels.items():
            log.setLevel(level)


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._versions = _versions()

    @property
    def width(self) -> int:
        with _translated():
            return max(sum(self._client.nthreads().values()), 1)

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Answer | Lost]:
        futures = []

        def submit(function: Callable[..., object], *args: object) -> Any:
            futures.append(self._client.submit(function, *args, pure=False))
            return futures[-1]

        try:
            with _translated():
                # As a task's result, and not scattered, it can be made again if a worker dies.
                held = submit(_Sealed.opened, _Sealed(_Sealed(shared)))
                jobs = [(_do, self._versions, work, held, _Sealed(task)) for task in tasks]
                first = [submit(*job) for job in jobs]
                for job, future in zip(jobs, first, strict=True):
                    answer = self._awaited(future)
                    if isinstance(answer, Lost):
                        # It may only have shared a worker with the culprit, so it is tried alone.
                        for other in first:
                            self._awaited(other)
                        answer = self._awaited(submit(*job))
                    yield answer
        finally:
            for future in futures:
                future.release()

    def _awaited(self, future: Any) -> Any:
        from distributed import KilledWorker

        workerless = 0
        while workerless < WORKERLESS_SECONDS:
            try:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
            except KilledWorker:
                return Lost("on one worker after another")
            workerless = 0 if self._client.nthreads() else workerless + 1
        title = f"The scheduler has had no worker for {WORKERLESS_SECONDS} seconds"
        raise CedantError(Diagnostic(title, hint="Start some with `dask worker ADDRESS`."))


class _Sealed:
    """Dask would look inside a tuple or a list for tasks, and rebuild it."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def opened(self) -> Any:
        return self.content


def _do(versions: str, work: Callable[..., object], shared: _Sealed, task: _Sealed) -> object:
    if (own := _versions()) != versions:
        title = f"A worker has {own}, and this machine has {versions}"
        raise CedantError(Diagnostic(title, hint="Install the same releases on every machine."))
    return work(shared.content, task.content)


def _versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in _DECISIVE)


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (CedantError, MemoryError):
        raise
    except Exception as error:
        hint = "See that the scheduler is up, and that it and its workers have Cedant installed."
        title = f"The cluster failed ({type(error).__name__}: {str(error).strip()[:200]})"
        raise CedantError(Diagnostic(title, hint=hint)) from error
