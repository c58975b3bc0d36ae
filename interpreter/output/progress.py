"""A progress bar that appears only once the work has proved to be long."""

from __future__ import annotations

from threading import RLock, Timer
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 1.0
"""Seconds of work before the bar appears."""


class ProgressBar:
    def __init__(self, stream: TextIO, title: str = "Working") -> None:
        self.stream, self.title = stream, title
        self.bar: Progress | None = None
        self._reached = 0, 1
        # A timer opens it, as a proof may go on for seconds with nothing to tell.
        self._timer: Timer | None = None
        self._lock = RLock()

    def update(self, done: int, total: int) -> None:
        with self._lock:
            self._reached = done, total
            if done >= total:
                self.close()
            elif self.bar is not None:
                self._show()
            elif self._timer is None:
                self._timer = Timer(PATIENCE, self._show)
                self._timer.daemon = True
                self._timer.start()

    def close(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if self.bar is not None:
                self.bar.stop()
            self._timer = self.bar = None

    def _show(self) -> None:
        with self._lock:
            if self._timer is not None:
                self.bar = self.bar or self._open()
                done, total = self._reached
                self.bar.update(self.bar.task_ids[0], completed=done, total=total)

    def _open(self) -> Progress:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn

        columns, console = (
            (SpinnerColumn(), *Progress.get_default_columns()),
            Console(file=self.stream),
        )
        bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        bar.add_task(self.title)
        bar.start()
        return bar
