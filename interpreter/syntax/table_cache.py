"""A per-user cache of JSON data. When it cannot be trusted or written, it is simply not used."""

import json
import os
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

_FAILURES = (OSError, RuntimeError, ValueError)


def read(name: str) -> Any:
    """The data stored under `name`, or None."""
    with suppress(*_FAILURES):
        folder = _folder()
        if _private(folder.stat()) and (folder / name).is_file():
            with (folder / name).open("rb") as file:
                if _private(os.fstat(file.fileno())):
                    checksum, _, body = file.read().partition(b"\n")
                    if checksum == _checksum(name, body):
                        return json.loads(body)
    return None


def write(name: str, data: object) -> None:
    import tempfile

    body = json.dumps(data, separators=(",", ":")).encode()
    with suppress(*_FAILURES):
        folder = _folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _private(folder.stat()):
            return
        descriptor, draft = tempfile.mkstemp(dir=folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(_checksum(name, body) + b"\n" + body)
            Path(draft).replace(folder / name)
        finally:
            Path(draft).unlink(missing_ok=True)


def _folder() -> Path:
    root = Path(os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", ""))
    return (root if root.is_absolute() else Path.home() / ".cache") / "cedant"


def _private(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return True  # A profile's folders are private by default, and modes say nothing there.
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


def _checksum(name: str, body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body, zlib.crc32(name.encode()))
