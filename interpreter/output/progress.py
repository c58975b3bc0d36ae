"""A progress bar that appears only once the work has proved to be long."""

from __future__ import annotations

from time import monotonic
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 1.0
"""Seconds of work before the bar appears."""


class ProgressBar:
    def __init__(self, stream: TextIO, title: str = "Working") -> None:
        self.stream, self.title = stream, title
        self.began: float | None = None
        self.bar: Progress | None = None

    def update(self, done: int, total: int) -> None:
        if done >= total:
            self.close()
        elif self.began is None:
            self.began = monotonic()
        elif monotonic() - self.began >= PATIENCE:
            self.bar = self.bar or self._open()
            self.bar.update(self.bar.task_ids[0], completed=done, total=total)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.stop()
        self.began = self.bar = None

    def _open(self) -> Progress:
        from rich.console import Console
        from rich.progress import Progress

        bar = Progress(console=Console(file=self.stream), transient=True, redirect_stdout=False)
        bar.add_task(self.title)
        bar.start()
        return bar
