"""What was read from a file, for the user to hold against what they know of it."""

from typing import NamedTuple


class LeftOut(NamedTuple):
    reason: str
    rows: int
    first_rows: tuple[int, ...]
    """The first few, numbered as in the file."""


class FileSummary(NamedTuple):
    name: str
    rows: int
    """Those that were taken."""
    left_out: tuple[LeftOut, ...]
    columns: dict[str, str]
    """The heading taken for each argument."""
    years: range | int | None = None
    """The calendar years of a listing, or the number of simulated ones."""
    totals: tuple[tuple[str, float], ...] = ()
    fields: tuple[str, ...] = ()
    """The headings of the further columns that the program reads."""
