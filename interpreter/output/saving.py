"""Writes a file whole or not at all, and never over an input."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..diagnostics import CedantError, Diagnostic


def save(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".cedant-{os.urandom(6).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise _refusal(f"`{path}` is not a regular file")
        if target.exists() and any(read.exists() and target.samefile(read) for read in inputs):
            raise _refusal(f"`{path}` is one of the files read, and will not be written over")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise _refusal(f"`{path}` cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _refusal(title: str) -> CedantError:
    return CedantError(Diagnostic(title, hint="Choose another name."))
