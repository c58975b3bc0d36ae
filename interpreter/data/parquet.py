"""Reads Parquet files, whose columns come with names and types."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
import polars as pl

from .bulk import first_wanted, tidy_sheet
from .files import DataFile
from .header import without_skipped
from .layout import Layout
from .sheet import Sheet, SheetColumn, holds

_CALENDAR = (-719_162, 2_932_896)
"""The years 1 to 9999, in days from 1970."""


def read_parquet(file: DataFile, layout: Layout) -> Sheet:
    headings = list(_schema(file))
    columns = _read(file, headings)
    rows = np.arange(1, len(columns[0]) + 1 if columns else 1)
    sheet = Sheet(f"`{file.name}`", layout, headings, lambda k: SheetColumn(columns[k]), rows)
    filled = np.any([holds(values.is_not_null()) for values in columns], axis=0)
    return without_skipped(sheet.where(filled))


def read_large_parquet(file: DataFile, layout: Layout, likely: Collection[str]) -> Sheet | None:
    schema = _schema(file)
    headings = list(schema)
    types = [kind if kind.is_numeric() else pl.String for kind in schema.values()]
    wanted = first_wanted(headings, types, likely)
    loaded = dict(zip(wanted, _read(file, [headings[k] for k in wanted]), strict=True))
    return tidy_sheet(file, layout, headings, loaded, lambda k: _read(file, [headings[k]])[0], 1)


@contextmanager
def _opened(file: DataFile) -> Iterator[BinaryIO]:
    with file.open() as stream:
        try:
            yield stream
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise file.damaged("Parquet") from None


def _schema(file: DataFile) -> dict[str, pl.DataType]:
    with _opened(file) as stream:
        return dict(pl.read_parquet_schema(stream))


def _read(file: DataFile, names: Sequence[str]) -> list[pl.Series]:
    with _opened(file) as stream:
        # By place, since polars would take a name such as `^a$` for a pattern.
        places = [list(_schema(file)).index(name) for name in names]
        frame = pl.scan_parquet(stream).select(pl.nth(places)).collect()
        return [_plain(values.alias("cells")) for values in frame]


def _plain(values: pl.Series) -> pl.Series:
    """Numbers, dates or text. Whatever else there is becomes text."""
    kind = values.dtype
    if kind in (pl.Date, pl.Datetime):
        days = values.cast(pl.Date).to_physical()
        if not days.is_between(*_CALENDAR).all():
            raise pl.exceptions.ComputeError("a date lies outside the calendar")
        return values
    if kind.is_numeric():
        return values.cast(pl.Float64) if kind.is_decimal() else values
    if kind not in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Null):
        values = pl.Series([None if item is None else str(item) for item in values.to_list()])
    return values.cast(pl.String).str.strip_chars().replace("", None)
