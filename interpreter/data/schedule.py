"""`schedule`: a table whose rows are found by what some of their columns hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..diagnostics import refusal
from .events import grouped
from .fields import ClaimField, Fields, text_field
from .files import DataFile
from .layout import Layout, listed, quoted
from .numbers import complete
from .opening import open_sheet
from .sheet import first


class KeyedTable(NamedTuple):
    fields: Fields
    key_columns: list[int]

    def keys(self, as_text: Sequence[bool]) -> list[ClaimField]:
        """Each column of the key, as text or as numbers. No two rows may have the same key."""
        sheet = self.fields.sheet
        hint = (
            "A number is looked up in this column. If it holds names, read both files' as `text`."
        )
        keys = [
            text_field(cells) if is_text else ClaimField(complete(cells, "a key", hint), "number")
            for cells, is_text in zip(map(sheet.cells, self.key_columns), as_text, strict=True)
        ]
        groups = grouped(*(key.values for key in keys))
        if (again := groups != np.arange(len(groups))).any():
            rows = [sheet.row_number(row) for row in (groups[first(again)], first(again))]
            names = listed([quoted(sheet.headings[k]) for k in self.key_columns])
            title = f"{sheet.name}: rows {rows[0]} and {rows[1]} are alike in {names}"
            raise refusal(title, "Delete one, or add to `by` a column that tells them apart.")
        return keys


def read_schedule(file: DataFile, layout: Layout, by: Sequence[str]) -> KeyedTable:
    sheet = open_sheet(file, layout, by, identifiers=by)
    columns = [sheet.named(name) for name in by]
    return KeyedTable(Fields(sheet), columns)
