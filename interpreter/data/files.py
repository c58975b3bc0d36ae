"""Opens regular local files, and nothing else. No reader is ever given a path."""

import os
import re
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from ..diagnostics import CedantError, Source, did_you_mean, refusal

_URL = re.compile(r"\s*[a-z][a-z0-9+.-]+://|[\\/]{2}", re.IGNORECASE)
"""Two slashes at the start name another computer on Windows."""


class DataFile:
    """A file as it was when first seen. `name` is the path as the program wrote it."""

    def __init__(self, name: str, folder: Path = Path()) -> None:
        if _URL.match(name):
            hint = "Cedant reads local files only. Save a copy beside the contract."
            raise refusal(f"`{name}` is a network address, not a file", hint)
        self.name, self.path = name, folder / name
        try:
            status = self.path.stat()
        except (FileNotFoundError, NotADirectoryError, ValueError):
            raise refusal(f"there is no file `{name}`", self._where_to_look()) from None
        except OSError as error:
            raise self._unreadable(error) from None
        if stat.S_ISDIR(status.st_mode):
            raise refusal(f"`{name}` is a folder, not a file", "Name one file in it.")
        if not stat.S_ISREG(status.st_mode):
            hint = "A device or a pipe cannot be read. Save the data as a file."
            raise refusal(f"`{name}` is not a regular file", hint)
        if status.st_size == 0:
            raise refusal(f"`{name}` is empty", "Export the data again.")
        self.size, self.version = status.st_size, _version(status)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """Large files are read a column at a time, so each opening must find the same file."""
        try:
            with self.path.open("rb") as stream:
                if _version(os.fstat(stream.fileno())) != self.version:
                    raise refusal(f"`{self.name}` changed while it was being read", "Run again.")
                yield stream
        except OSError as error:
            raise self._unreadable(error) from None

    def read(self, start: int = 0, most: int | None = None) -> bytes:
        with self.open() as stream:
            stream.seek(start)
            return stream.read(self.size if most is None else most)

    def damaged(self, kind: str) -> CedantError:
        title = f"`{self.name}` cannot be read as {kind}: it is damaged or cut short"
        return refusal(title, "Export or copy it again.")

    def _unreadable(self, error: OSError) -> CedantError:
        return refusal(f"`{self.name}` cannot be read: {error.strerror or error}")

    def _where_to_look(self) -> str:
        if any(mark in self.name for mark in "*?"):
            return "A path names one file, and is never a pattern."
        try:
            near = did_you_mean(self.path.name, (file.name for file in self.path.parent.iterdir()))
        except (OSError, ValueError):
            near = ""
        return near or "A path is found from the folder of the file that names it."


@dataclass(frozen=True, eq=False)
class WithData(Source):
    """Text written by the Python API, whose paths stand for the data frames that came with it."""

    files: Mapping[str, DataFile] = field(default_factory=dict)


def named_file(name: str, source: Source) -> DataFile:
    if isinstance(source, WithData) and name in source.files:
        return source.files[name]
    return DataFile(name, source.path.parent if source.path else Path())


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns
