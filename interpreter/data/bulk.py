"""Reads only the columns needed from a large, tidy file, on all cores.

At the first sign of anything untidy it gives up, and the careful reader takes the whole file.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice

import numpy as np
import polars as pl

from .files import DataFile
from .header import SAMPLE, header_of
from .headings import unit_of
from .layout import Layout, key_of
from .separators import separator_of, split
from .sheet import Sheet, SheetColumn
from .totals import may_hold_totals

_EDGE = 100_000
"""The bytes at each end of the file that are looked at first."""
_BLOCK = 8_000_000
_INTEGER = re.compile(r"-?(?:0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?")
_TWO_READINGS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_OVERFLOW = "overflow"


def read_large_text(file: DataFile, layout: Layout, likely: Collection[str]) -> Sheet | None:
    head, tail = file.read(0, _EDGE), file.read(max(file.size - _EDGE, 0))
    if layout.encoding or b"\0" in head + tail or b"\r" in head.replace(b"\r\n", b"")[:-1]:
        return None
    try:
        separator, text = separator_of(head[: head.rfind(b"\n") + 1].decode("utf-8-sig"), layout)
        rows = [[cell.strip() for cell in row] for row in islice(split(text, separator), SAMPLE)]
        last = next(split(tail.splitlines()[-1].decode(), separator), [])
    except (UnicodeDecodeError, csv.Error):
        return None
    width = max(map(len, rows), default=0)
    if len(rows) < SAMPLE or (layout.header or 0) >= SAMPLE or len(separator.encode()) > 1:
        return None
    name = f"`{file.name}`"
    place = header_of(name, [row + [""] * (width - len(row)) for row in rows], layout, ())
    headings, body = rows[place], rows[place + 1 :]
    if not headings[-1] or any(len(row) != len(headings) for row in [*body, last or headings]):
        return None
    if any("\n" in cell for row in rows[: place + 1] for cell in row):
        return None
    cells = "".join(map("".join, body))
    commas = separator != "," and layout.decimal != "." and "," in cells and "." not in cells
    # With decimal commas polars still takes a point for a decimal mark, so there must be none.
    most_points = sum(cell.count(".") for row in rows for cell in row) if commas else None
    stated = layout.decimal is not None
    types = [_type_of(column, "," if commas else ".", stated) for column in zip(*body, strict=True)]
    if layout.decimal == "," and not commas:
        types = [pl.String if kind is pl.Float64 else kind for kind in types]
    blank_lines = max(tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") - 1, 0)
    above = sum(max(len(row) - 1, 0) for row in rows[: place + 1])

    def read(columns: Sequence[int], types: Sequence[type[pl.DataType]]) -> list[pl.Series]:
        # Polars overlooks cells beyond the last column unless it is asked for one of them.
        schema = {str(k): kind for k, kind in enumerate(types)} | {_OVERFLOW: pl.Int8}
        marks: list[int] = []
        frames = [
            pl.read_csv(
                block,
                has_header=False,
                separator=separator,
                skip_lines=0 if number else place + 1,
                schema=schema,
                columns=[*columns, len(types)],
                missing_columns="insert",
                decimal_comma=commas,
            ).pipe(_compact)
            for number, block in enumerate(_counted(_blocks(file, most_points), separator, marks))
        ]
        frame = pl.concat(frames, how="vertical_relaxed")
        if frame[_OVERFLOW].null_count() < len(frame):
            raise pl.exceptions.ComputeError("a row is too long")
        if sum(marks) != above + (len(frame) - blank_lines) * (len(types) - 1):
            raise pl.exceptions.ComputeError("the rows are not all of one length")
        return [frame[str(k)].head(len(frame) - blank_lines) for k in columns]

    def read_later(column: int) -> pl.Series:
        try:
            return read([column], types)[0]
        except pl.exceptions.PolarsError:
            return read([column], [pl.String] * len(types))[0]

    wanted = first_wanted(headings, types, likely)
    try:
        loaded = dict(zip(wanted, read(wanted, types), strict=True))
    except pl.exceptions.PolarsError:
        return None
    return tidy_sheet(file, layout, headings, loaded, read_later, place + 2, separator)


def _type_of(cells: Sequence[str], decimal: str, stated: bool) -> type[pl.DataType]:
    """Numbers are left to polars only where the first rows settle how they are written."""
    if all(map(_INTEGER.fullmatch, cells)):
        return pl.Int64
    fractions = [cell for cell in cells if not _INTEGER.fullmatch(cell)]
    other = "," if decimal == "." else "."
    plain = all(_DECIMAL.fullmatch(cell) and other not in cell for cell in fractions)
    settled = stated or not all(map(_TWO_READINGS.fullmatch, fractions))
    return pl.Float64 if plain and settled else pl.String


def _blocks(file: DataFile, most_points: int | None) -> Iterator[bytes]:
    """Whole lines, so that the file is never in memory all at once."""
    with file.open() as stream:
        while (start := stream.tell()) < file.size:
            stream.seek(start + _BLOCK)
            size = _BLOCK + len(stream.readline())
            stream.seek(start)
            if not (block := stream.read(size)):
                raise file.damaged("a table")
            if most_points is not None and (most_points := most_points - block.count(b".")) < 0:
                raise pl.exceptions.ComputeError("there is a point among decimal commas")
            yield block


def _counted(blocks: Iterator[bytes], separator: str, counts: list[int]) -> Iterator[bytes]:
    """Notes how many separators each block has outside quotes."""
    for block in blocks:
        bare = b"".join(block.split(b'"')[::2]) if b'"' in block else block
        counts.append(int(np.count_nonzero(np.frombuffer(bare, np.uint8) == ord(separator))))
        yield block


def _compact(frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))
    return pl.DataFrame([v.shrink_dtype() if v.dtype == pl.Int64 else v for v in frame])


def first_wanted(
    headings: Sequence[str], types: Sequence[object], likely: Collection[str]
) -> list[int]:
    """The columns likely to be used, and all the text, where a row of totals would show."""
    keys = set(map(key_of, likely))
    wanted = [
        k
        for k, name in enumerate(headings)
        if keys & {key_of(name), key_of(unit_of(name).name)} or types[k] == pl.String
    ]
    return wanted or [0]


def tidy_sheet(
    file: DataFile,
    layout: Layout,
    headings: Sequence[str],
    loaded: dict[int, pl.Series],
    read_later: Callable[[int], pl.Series],
    first_row: int,
    separator: str | None = None,
) -> Sheet | None:
    """A sheet whose other columns are read when asked for, if no row may be blank or a total."""
    columns = list(loaded.values())
    if layout.skip or all(values.has_nulls() for values in columns):
        return None
    suspects = (may_hold_totals(headings[k], values) for k, values in loaded.items())
    if layout.totals != "keep" and any(suspects):
        return None

    def load(column: int) -> SheetColumn:
        if column not in loaded:
            try:
                loaded[column] = read_later(column)
            except pl.exceptions.PolarsError:
                raise file.damaged("a table") from None
        return SheetColumn(loaded[column])

    rows = range(first_row, first_row + len(columns[0]))
    return Sheet(f"`{file.name}`", layout, headings, load, rows, separator)
