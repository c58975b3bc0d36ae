"""A renewal book: many files, each priced or refused on its own."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..diagnostics import Diagnostic
from .pricing import Pricing


class PricedFile(NamedTuple):
    """One file's outcome. It holds no graph, so that it can come back from another process."""

    name: str
    pricing: Pricing | None
    diagnostics: Sequence[Diagnostic]
    read: Mapping[Path, str]
    """Each file that was read, with a digest of what it held."""
    texts: Sequence[str] = ()
    """Those among the figures, which hold only their codes."""
    is_model: bool = False
    """It has no report, contract or clause."""
    data_read: Sequence[str] = ()
    """What `-v` says of its data files, if that was asked for."""

    @property
    def errors(self) -> list[Diagnostic]:
        return [each for each in self.diagnostics if each.severity == "error"]


def without_shared_models(files: Iterable[Path], entries: Sequence[PricedFile]) -> list[PricedFile]:
    """A model that another file imports is part of that file, and not a treaty of the book."""
    imported = {path.resolve() for entry in entries for path in list(entry.read)[1:]}
    pairs = zip(files, entries, strict=True)
    return [entry for file, entry in pairs if not (entry.is_model and file.resolve() in imported)]
