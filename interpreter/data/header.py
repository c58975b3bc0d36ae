"""Finds the row of headings below any titles, and the data below it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress
from typing import Literal

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .dates import is_spelled_as_date
from .layout import Layout, key_of, quoted
from .numbers import Spelling
from .sheet import Sheet, SheetColumn, first, holds

Row = Sequence[str | None]
Sort = Literal["number", "date", "word"] | None

SAMPLE = 200
"""The rows from which a file's layout is judged."""
_SCALE = re.compile(
    r"\bin (?:\S{1,3} )?(?:thousands?|millions?|000s?|tsd|mio)\b|(?:[£$€'\u2019(]|[A-Z]{3} )000s?\b"
    r"|[£$€] ?(?:m|k|mn)\b|\b(?:TEUR|[km](?:EUR|USD|GBP|CHF))\b",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_YEAR = re.compile(r"(?:19|20)\d\d")


def sorts_of(rows: Sequence[Row]) -> list[list[Sort]]:
    texts = list({cell for row in rows for cell in row if cell})
    # Taking cells apart is slow, and most need none of it.
    dressed = [text for text in texts if re.search(r"\d", text) and not _PLAIN.fullmatch(text)]
    numbers = set(compress(dressed, Spelling(pl.Series(dressed)).is_number)) if dressed else set()
    is_number = [text in numbers or bool(_PLAIN.fullmatch(text)) for text in texts]
    sort: dict[str | None, Sort] = {
        text: "number" if number else "date" if is_spelled_as_date(text) else "word"
        for text, number in zip(texts, is_number, strict=True)
    }
    return [[sort.get(cell) for cell in row] for row in rows]


def find_header(rows: Sequence[Row], named: Collection[str]) -> int | None:
    """The place of the headings among rows of equal length. `named` are columns asked for."""
    wanted = {key_of(name) for name in named if name}
    for place, row in enumerate(rows if wanted else ()):
        if wanted <= {key_of(cell) for cell in row if cell}:
            return place
    sorts = sorts_of(rows)
    sizes = [sum(sort is not None for sort in row) for row in sorts]
    counts = Counter(filter(None, sizes))
    usual = max(counts, key=lambda size: (counts[size], size), default=1)
    # A column of row numbers may lack a heading.
    full = [k for k, size in enumerate(sizes) if size >= usual - (usual > 2 and not rows[k][0])]
    start = _first_data(sorts, full)
    above = [k for k in full if k < start]
    worded = [k for k in above if set(sorts[k]) <= {"word", None}]
    if not worded:
        years = [k for k in full[:1] if _is_headed_by_years(rows[k], sorts[k])]
        return next(iter(years or above[-1:]), None)
    if start == len(rows):
        return worded[0]
    # Notes in two columns can look like headings, but a blank row parts them from the table.
    blank = max((k for k in range(worded[-1]) if not sizes[k]), default=-1)
    return max((k for k in worded if k > blank), key=lambda k: (sizes[k], -k))


def _first_data(sorts: list[list[Sort]], full: list[int]) -> int:
    """The first row with numbers and dates where the later rows have them, and no word there."""
    later = [sorts[k] for k in full[len(full) // 2 :]]
    usual = [Counter(filter(None, column)).most_common(1) for column in zip(*later, strict=True)]
    typed = {k: found[0][0] for k, found in enumerate(usual) if found and found[0][0] != "word"}
    for place in range(full[0] if full else 0, len(sorts)):
        matches = [sorts[place][k] == sort for k, sort in typed.items() if sorts[place][k]]
        if matches and all(matches):
            return place
    return len(sorts)


def _is_headed_by_years(row: Row, sorts: list[Sort]) -> bool:
    others = [cell for cell, sort in zip(row, sorts, strict=True) if cell and sort != "word"]
    return "word" in sorts and len(others) > 1 and all(map(_YEAR.fullmatch, others))


def header_of(name: str, rows: Sequence[Row], layout: Layout, named: Collection[str]) -> int:
    """`rows` are the first of the file, down to the stated header at least."""
    if layout.header is not None:
        if layout.header > len(rows) or not any(rows[layout.header - 1]):
            raise refusal(f"{name} has nothing in row {layout.header}, the `header`")
        return layout.header - 1
    if not any(map(any, rows)):
        raise refusal(
            f"{name} is empty", "If the table begins far down, say where: `header = 300`."
        )
    shown = [[None] * len(row) if k in layout.skip else row for k, row in enumerate(rows, 1)]
    place = find_header(shown, named)
    if place is None:
        hint = "Put a name above each column. If a row holds them, give its number: `header = 1`."
        raise refusal(f"{name} has no row of headings", hint)
    return place


def below_header(
    name: str,
    columns: Sequence[SheetColumn],
    layout: Layout,
    named: Collection[str],
    separator: str | None = None,
) -> Sheet:
    """The sheet in a grid of text, whose first row is row 1 of the file."""
    grid = pl.DataFrame({str(k): column.values for k, column in enumerate(columns)})
    top = grid.head(max(SAMPLE, layout.header or 0)).rows()
    place = header_of(name, top, layout, named)
    headings = [cell or "" for cell in top[place]]
    filled = holds(grid.select(pl.any_horizontal(pl.all().is_not_null())).to_series())
    rows = np.arange(1, len(grid) + 1)
    sheet = Sheet(name, layout, headings, columns.__getitem__, rows, separator)
    sheet = without_skipped(sheet.where(filled & (rows > place + 1)))
    titles = (cell for row in top[:place] for cell in row if cell and _SCALE.search(cell))
    if layout.units != "keep" and (title := next(titles, None)):
        hint = 'Figures are read as they stand: multiply them if need be, and add `units = "keep"`.'
        sheet.warn(f"{name}: the title {quoted(title)} gives a unit, which is not applied", hint)
    if separator is not None:
        _refuse_overflow(sheet)
    return sheet


def without_skipped(sheet: Sheet) -> Sheet:
    return sheet.without(np.isin(sheet.row_numbers(), sheet.layout.skip), "named by `skip`")


def _refuse_overflow(sheet: Sheet) -> None:
    """A cell to the right of the last heading means that a row has slipped."""
    last = max(k for k, heading in enumerate(sheet.headings) if heading)
    for column in range(last + 1, len(sheet.headings)):
        values = sheet.cells(column).values
        if (filled := holds(values.is_not_null())).any():
            row = first(filled)
            raise refusal(
                f"{sheet.name}, row {sheet.row_number(row)}, column {column + 1}: "
                f"{quoted(values[row])} stands under no heading",
                f"A cell that holds `{sheet.separator}` must be in quotes.\n"
                'If the file has been misread, state its `header = 1` or `separator = ";"`.',
            )
