"""Writes a file whole or not at all, and never over an input."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..diagnostics import CedantError, Diagnostic


def check_target(path: Path, inputs: Iterable[Path]) -> Path:
    """The file that saving would write. Call it before long work, to refuse a bad name early."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise _refusal(f"`{path}` is not a regular file")
        if target.exists() and any(read.exists() and target.samefile(read) for read in inputs):
            raise _refusal(f"`{path}` is one of the files read, and will not be written over")
    except OSError as error:
        raise _unwritable(path, error) from None
    return target


def save(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    target = check_target(path, inputs)
    draft = target.with_name(f".cedant-{os.urandom(6).hex()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o777)  # A private file stays private.
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _unwritable(path: Path, error: OSError) -> CedantError:
    title = f"`{path}` cannot be written: {error.strerror}"
    return CedantError(Diagnostic(title, hint="If it is open, close it. Or choose another name."))


def _refusal(title: str) -> CedantError:
    return CedantError(Diagnostic(title, hint="Choose another name."))
