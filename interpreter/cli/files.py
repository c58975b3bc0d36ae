"""Finds the .cede files that paths on the command line stand for."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..diagnostics import CedantError, Diagnostic


def find_files(paths: Iterable[str]) -> list[Path]:
    """Each file once. A path that is no folder is kept as it is, for its reader to judge."""
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        for file in _search(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 (never raises)
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def require_files(paths: Sequence[str]) -> list[Path]:
    files = find_files(paths)
    if not files:
        raise CedantError(Diagnostic(f"There is no .cede file in {', '.join(paths)}"))
    return files


def _search(root: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(root, onerror=_refuse):
        # A virtual environment holds the standard library's own files and tests.
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and name not in ("site-packages", "node_modules")
        )
        for name in sorted(names):
            if name.lower().endswith(".cede") and not name.startswith("."):
                yield Path(folder, name)


def _refuse(error: OSError) -> None:
    raise CedantError(Diagnostic(f"`{error.filename}` cannot be searched: {error.strerror}"))
