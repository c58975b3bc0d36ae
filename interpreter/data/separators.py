"""Finds what parts the cells of a text file, and cuts its lines by that."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .header import SAMPLE, sorts_of
from .layout import Layout
from .slips import BLANKS

_NO_SEPARATOR = "\x1f"
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_WIDE, _ANY = BLANKS
_CELLS = {
    _WIDE: re.compile(r'"([^"]*)"|(\S+(?:[^\S\t]\S+)*)'),
    _ANY: re.compile(r'"([^"]*)"|(\S+)'),
}
_SAMPLE_LENGTH = 100_000


def separator_of(text: str, layout: Layout) -> tuple[str, str]:
    """The separator, and the text without any line that declares it."""
    stated = layout.separator
    if declared := _STATED_SEPARATOR.match(text):
        stated, text = stated or declared[1], text[declared.end() :]
    if stated not in (None, " ", _ANY):
        return stated or "", text
    sample = text[:_SAMPLE_LENGTH]
    if stated is None:
        stated = max((_NO_SEPARATOR, *"\t;|,"), key=lambda mark: _rows_alike(sample, mark))
    choices = BLANKS if stated == _ANY else (stated, *BLANKS)
    has_blanks = re.search(r"[^\S\r\n]", sample)
    if layout.separator is None and (not has_blanks or _is_one_column(sample)):
        return stated, text
    return max(choices, key=lambda mark: _rows_of_data(sample, mark)), text


def split(text: str, separator: str, strict: bool = True) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    if separator in BLANKS:
        rows: Iterator[list[str]] = (_between_blanks(line, separator) for line in lines)
    else:
        rows = csv.reader(
            lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict
        )
    return _mended(rows, separator) if separator in ("\t", _WIDE) else rows


def _between_blanks(line: str, separator: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELLS[separator].findall(line)]


def _mended(rows: Iterator[list[str]], separator: str) -> Iterator[list[str]]:
    """Cuts a short row again at its spaces, if that makes it as long as the row above it."""
    width = 0
    for row in rows:
        if 0 < len(row) < width and all(row) and re.search(r"\d\W*$", row[-1]):
            ways = BLANKS if len(row) == 1 or separator == _WIDE else (_WIDE,)
            cuts = (_between_blanks("\t".join(row), way) for way in ways)
            row = next((cells for cells in cuts if len(cells) == width), row)
        if len(row) > 1:
            width = len(row)
        yield row


def _sorted_rows(text: str, separator: str) -> list[list[str | None]]:
    try:
        rows = [row for row in islice(split(text, separator, False), SAMPLE) if len(row) > 1]
    except csv.Error:
        return []
    return [list(row) for row in sorts_of([[cell.strip() for cell in row] for row in rows])]


def _rows_alike(text: str, separator: str) -> int:
    """How many rows the separator cuts into the same number of cells, headings among them."""
    rows = _sorted_rows(text, separator)
    counts = Counter(map(len, rows))
    # With one column of decimal commas, every row but the heading falls in two.
    return max((counts[len(row)] for row in rows if "word" in row), default=0)


def _rows_of_data(text: str, separator: str) -> int:
    """How many rows with figures fit below a row of words. A marked separator may leave gaps."""
    rows = _sorted_rows(text, separator)
    headed = {len(row) for row in rows if set(row) <= {"word", None}}
    counts = Counter(len(row) for row in rows if "number" in row or "date" in row)
    if separator in ",;|":
        return len(rows) if headed and counts else 0
    most = max((counts[length] for length in headed), default=0)
    return (
        most if separator not in BLANKS or 2 * most > len(text.split("\n", SAMPLE)) / 2 - 1 else 0
    )


def _is_one_column(text: str) -> bool:
    """`1 200` and `14 March 2020` are one cell each."""
    lines = [line.strip() for line in text.splitlines()[:SAMPLE] if line.strip()]
    whole = [row[0] != "word" for row in sorts_of([[line] for line in lines])]
    return 2 * sum(whole) >= len(lines) and not re.search(r"\S(?:\t|  )\s*\S", text)
