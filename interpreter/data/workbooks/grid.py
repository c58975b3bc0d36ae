"""A sheet's columns as the user sees them: fastexcel's values, completed by the markup."""

from collections.abc import Sequence
from typing import Literal

import fastexcel
import numpy as np
import polars as pl

from ..sheet import UNSAVED, Mask, SheetColumn, holds
from .markup import ABSENT, DOUBTFUL, Markup, Merged

_UNREADABLE = "a cell that cannot be read"


def columns_of(data: bytes, tab: str, markup: Markup) -> list[SheetColumn]:
    """From row 1 and column A."""
    reader = fastexcel.read_excel(data)

    def load(kind: Literal["string", "float", "boolean"]) -> dict[int, pl.Series]:
        sheet = reader.load_sheet(tab, header_row=None, skip_rows=0, dtypes=kind)
        places = (column.absolute_index for column in sheet.selected_columns)
        return dict(zip(places, sheet.to_polars(), strict=True))

    # Text cuts a number to nine decimals, and text can pass for a number; but only a true number
    # or truth value can pass for a truth value.
    texts, floats, typed = load("string"), load("float"), load("boolean")
    marked = {
        key[0]: cells for key, cells in markup.cells.partition_by("column", as_dict=True).items()
    }
    height = max([*map(len, texts.values()), markup.cells["row"].to_numpy().max(initial=0) + 1])

    def whole(found: dict[int, pl.Series], place: int, kind: type[pl.DataType]) -> pl.Series:
        values = found.get(place, pl.Series(dtype=kind))
        return values.extend_constant(None, height - len(values))

    columns = {}
    for place in sorted({*texts, *marked}):
        text = whole(texts, place, pl.String)
        is_number = whole(typed, place, pl.Boolean).is_not_null() & ~text.is_in(["true", "false"])
        stored = whole(floats, place, pl.Float64).set(~is_number.fill_null(False), None)
        column = SheetColumn(text.str.strip_chars().replace("", None), stored)
        columns[place] = _completed(column, marked[place]) if place in marked else column
    filled = np.any([holds(column.values.is_not_null()) for column in columns.values()], axis=0)
    return [
        _unmerged(column, [block for block in markup.merged if block.left == place], filled)
        for place, column in columns.items()
    ]


def _completed(column: SheetColumn, cells: pl.DataFrame) -> SheetColumn:
    """With its errors, unsaved results, leading zeros and signs."""
    assert column.stored is not None
    formulas = cells["formula"].drop_nulls()
    unsaved = [ABSENT, DOUBTFUL] if formulas.is_in([ABSENT, DOUBTFUL]).all() else [ABSENT]
    text, sign = pl.lit(column.values.gather(cells["row"])), pl.col("sign")
    is_padded = pl.col("is_number") & sign.str.starts_with("0") & text.str.contains(r"^\d+$")
    cells = cells.with_columns(
        text=pl.when(pl.col("formula").is_in(unsaved))
        .then(pl.lit(UNSAVED))
        .when(pl.col("is_number") & text.is_null())
        .then(pl.lit(_UNREADABLE))
        .when(is_padded & (text.str.len_chars() < sign.str.len_chars()))
        .then(text.str.zfill(sign.str.len_chars()))
        .otherwise(pl.col("error"))
    )
    values, stored, signs = column.values, column.stored, None
    if len(changed := cells.drop_nulls("text")):
        values = values.clone().scatter(changed["row"], changed["text"])
        stored = stored.clone().scatter(changed["row"], None)
    if len(signed := cells.filter("is_number", ~sign.str.starts_with("0"))):
        signs = values.clear(len(values)).scatter(signed["row"], signed["sign"])
    return SheetColumn(values, stored, signs)


def _unmerged(column: SheetColumn, blocks: Sequence[Merged], filled: Mask) -> SheetColumn:
    """Each row of a merged cell gets its value, unless the row has nothing of its own."""
    own = np.arange(len(filled))
    source = own.copy()
    for top, bottom, _ in blocks:
        source[top : bottom + 1] = top
    source = np.where(filled, source, own)
    if (source == own).all():
        return column
    column = column.take(source)
    return column._replace(merged=pl.Series(source != own) & column.values.is_not_null())
