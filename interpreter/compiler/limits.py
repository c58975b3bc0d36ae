"""Bounds on what a program may expand to, far above real use, that keep every refusal quick."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..diagnostics import CedantError

LIST_LENGTH = 100_000
"""The numbers in a list, at every depth together."""
SORTED_LENGTH = 1_000
"""The items of a list to be sorted, unless all are constants."""
STREAM_PARTS = 200
"""The models or stated lists merged into one stream."""
LAW_PARTS = 20_000
"""The distributions inside one, with every mixture and field written out."""
JOINED_BOOKS = 100
"""Under one copula."""
YEARS_KEPT = 1_000
"""The length of a `history`."""
YEARS_CARRIED = 100
YEARS_SHOWN = 1_000
"""In a table or a ledger that runs year by year."""
LAST_YEAR = 100_000
STATEMENTS = 20_000
"""In one contract, with every wording put in place."""
STEPS = 600_000
"""Operations in one statement, with every function call and loop written out."""
CHANGE_STEPS = 50
"""What one `with` or `given` counts for, as it makes a world of its own."""
SEARCH_DEPTH = 3
"""A `find` is solved again for each value that one around it tries."""
DEPTH = 3_000
"""Operations, calls and definitions that wait on one another."""
WORDING_DEPTH = 30
IMPORT_DEPTH = 30
ERRORS = 50
"""Shown for one program. Only these get a search for the name that was meant."""


class TooLarge(CedantError):
    """Ends the check at once: every later statement might take as long to be refused."""


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Lets `DEPTH` be reached before Python's own limit."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 25 * DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
