"""Reads CSV and its kin with care, whatever the encoding and the separator."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ..diagnostics import refusal
from ..syntax.encoding import likely_encodings
from .files import DataFile
from .header import below_header
from .layout import Layout
from .separators import separator_of, split
from .sheet import Sheet, SheetColumn

MOST_COLUMNS = 16_384
_BATCH_CELLS = 500_000
_MOST_CELLS = 400_000_000
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_NOT_WESTERN = re.compile("[\udca1-\udcff]{3}|[\udc81\udc83\udc8d\udc8f\udc90\udc9d]")


def read_delimited(file: DataFile, layout: Layout, named: Collection[str]) -> Sheet:
    text = _decode(file, layout.encoding)
    separator, text = separator_of(text, layout)
    name = f"`{file.name}`"
    records = _records(name, text, separator)
    batches, lengths = [], Counter[int]()
    last: list[str] = []
    each_length: list[int] = []
    while batch := list(_batch(records)):
        lengths.update(map(len, batch))
        each_length += map(len, batch)
        last, width = batch[-1], max(*lengths, 1)
        if width > MOST_COLUMNS or width * lengths.total() > _MOST_CELLS:
            raise refusal(
                f"{name} has a row of {width:,} cells, too many for a table of its length"
            )
        padded = [row + [""] * (width - len(row)) for row in batch]
        batches.append(
            pl.DataFrame(padded, {str(k): pl.String for k in range(width)}, orient="row")
        )
    if not batches:
        raise refusal(f"{name} is empty", "Export the data again.")
    grid = pl.concat(batches, how="diagonal").select(pl.all().str.strip_chars().replace("", None))
    sheet = below_header(name, [SheetColumn(values) for values in grid], layout, named, separator)
    usual = max(lengths, key=lambda length: (lengths[length], length))
    ends_early = len(last) < usual and not text.endswith(("\n", "\r"))
    if ends_early and len(sheet) and sheet.row_number(len(sheet) - 1) == len(grid):
        raise refusal(
            f"{name}, row {len(grid)}: the file ends after {len(last)} of {usual} cells",
            f"If it was cut short, export it again. If the row is no data: `skip = {len(grid)}`.",
        )
    return replace(sheet, lengths=np.array(each_length))


def _batch(records: Iterator[list[str]]) -> Iterator[list[str]]:
    widest = 1
    for count, record in enumerate(records, 1):
        yield record
        widest = max(widest, len(record))
        if count * widest >= _BATCH_CELLS:
            return


def _records(name: str, text: str, separator: str) -> Iterator[list[str]]:
    row = 0
    try:
        for record in split(text, separator):
            row += 1
            yield record
    except csv.Error:
        title = f"{name}, row {row + 1}: a quotation mark opens a cell, and none closes it"
        raise refusal(title, "The file is damaged or cut short. Export it again.") from None


def _decode(file: DataFile, stated: str | None) -> str:
    data = file.read()
    encoding = stated or likely_encodings(data[:100_000])[0]
    try:
        text = data.decode(encoding)
    except LookupError:
        hint = 'Write its usual name, such as "utf-8", "cp1250" or "shift_jis".'
        raise refusal(f"there is no encoding `{stated}`", hint) from None
    except ValueError:
        if stated:
            raise refusal(f"`{file.name}` is not in the encoding `{stated}`") from None
        if not encoding.startswith("utf-8") or b"\0" in data:
            raise file.damaged("text") from None
        text = _western(file, data.decode(encoding, "surrogateescape"))
    if "\0" in text:
        raise file.damaged("text")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _western(file: DataFile, text: str) -> str:
    """Bytes that are not UTF-8 are Windows-1252, unless they spell no Western word."""
    if strange := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, strange.start()) + 1
        title = f"`{file.name}`, row {line}: the text is in neither UTF-8 nor Windows-1252"
        raise refusal(title, 'Save it as "CSV UTF-8", or name the encoding: `encoding = "cp1251"`.')
    return text.translate(_STRAY_BYTES)
