"""The rows of any kind of file under their headings, and the place of each cell for a message."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..diagnostics import CedantError, Diagnostic, did_you_mean, refusal
from .headings import unit_of
from .layout import Layout, key_of, listed, quoted
from .summary import FileSummary, LeftOut

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

UNSAVED = "a formula with no saved result"
"""The text of such a cell."""
_ROWS_NAMED = 6


class SheetColumn(NamedTuple):
    """Text, with null for an empty cell; or numbers or dates, where the file has types."""

    values: pl.Series
    stored: pl.Series | None = None
    """Beside a workbook's text, those cells that hold true numbers, in full precision."""
    signs: pl.Series | None = None
    """The currency or `%` that a workbook's format shows beside each number."""
    merged: pl.Series | None = None
    """True where a cell has its value from one above, with which it is merged."""

    def take(self, rows: Integers) -> SheetColumn:
        rest = (None if part is None else part.gather(rows) for part in self[1:])
        return SheetColumn(self.values.gather(rows), *rest)


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    """For a message: "`claims.xlsx`, sheet `2024`"."""
    layout: Layout
    headings: Sequence[str]
    load: Callable[[int], SheetColumn]
    source_rows: Integers | range
    """The number in the file of each row that `load` gives."""
    separator: str | None = None
    days_after_1900: int = 0
    """What to add to a serial date, in a workbook that counts from 1904."""
    lengths: Integers | None = None
    """In a text file, the number of cells in each row that `load` gives."""
    spelled_out: frozenset[str] = frozenset()
    """The keys of the names by which the program asks for columns."""
    kept: Integers | None = None
    left_out: tuple[LeftOut, ...] = ()
    warnings: list[Diagnostic] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.source_rows if self.kept is None else self.kept)

    def take(self, rows: Integers) -> Sheet:
        """These rows, in this order."""
        return replace(self, kept=rows if self.kept is None else self.kept[rows])

    def where(self, wanted: Mask) -> Sheet:
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def without(self, unwanted: Mask, reason: str) -> Sheet:
        """The other rows, and a record of why these were left out."""
        if not unwanted.any():
            return self
        rows = np.flatnonzero(unwanted)
        record = LeftOut(reason, len(rows), tuple(map(self.row_number, rows[:_ROWS_NAMED])))
        return replace(self.where(~unwanted), left_out=(*self.left_out, record))

    def summary(self, columns: Mapping[str, int | None]) -> FileSummary:
        headings = {role: self.headings[k] for role, k in columns.items() if k is not None}
        return FileSummary(self.name.replace("`", ""), len(self), self.left_out, headings)

    def row_lengths(self) -> Integers | None:
        return (
            self.lengths if self.lengths is None or self.kept is None else self.lengths[self.kept]
        )

    def is_text(self, heading: str) -> bool:
        """Whether the `text` argument names the column."""
        return key_of(heading) in map(key_of, self.layout.text)

    def row_numbers(self) -> Integers:
        rows = np.asarray(self.source_rows)
        return rows if self.kept is None else rows[self.kept]

    def row_number(self, row: int) -> int:
        return int(self.source_rows[row if self.kept is None else int(self.kept[row])])

    def cells(self, index: int) -> Cells:
        column = self.load(index)
        return Cells(self, index, *(column if self.kept is None else column.take(self.kept)))

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the sheet has, with a unit or without."""
        for name in names:
            key, headings = key_of(name) or None, list(enumerate(self.headings))
            found = (
                [k for k, heading in headings if heading == name]
                or [k for k, heading in headings if key_of(heading) == key]
                or [k for k, heading in headings if key_of(unit_of(heading).name) == key]
            )
            if len(found) > 1:
                places = " and ".join(str(k + 1) for k in found)
                title = f"{self.name}: columns {places} are both called `{name}`"
                if len({key_of(self.headings[k]) for k in found}) < len(found):
                    raise refusal(title, "Give them different headings.")
                continue
            if found:
                return found[0]
        return None

    def named(self, name: str) -> int:
        index = self.find(name)
        if index is None:
            raise self.lacks(f"column `{name}`", did_you_mean(name, self.headings))
        return index

    def chosen(self, name: str | None, *usual: str) -> int | None:
        """The column that an argument names, or else a usual one. The name "" means none."""
        if name is None:
            return self.find(*usual)
        return self.named(name) if name else None

    def needed(self, argument: str, name: str | None, *usual: str) -> int:
        index = self.chosen(name, *usual)
        if index is None:
            raise self.lacks(f"column of {argument}s", f'Name it: `{argument} = "..."`.')
        return index

    def lacks(self, what: str, hint: str) -> CedantError:
        columns = listed([quoted(heading) for heading in self.headings if heading])
        more = f"Its columns are {columns}."
        if not hint:
            more += "\nIf the headings are in another row, give its number: `header = 3`."
        return refusal(f"{self.name} has no {what}", f"{hint}\n{more}".strip())

    def warn(self, title: str, hint: str) -> None:
        warning = Diagnostic(title, hint=hint, severity="warning")
        if warning not in self.warnings:
            self.warnings.append(warning)


class Cells(NamedTuple):
    """One column of a sheet."""

    sheet: Sheet
    column: int
    values: pl.Series
    stored: pl.Series | None
    signs: pl.Series | None
    merged: pl.Series | None

    @property
    def heading(self) -> str:
        return self.sheet.headings[self.column]

    def place(self, row: int) -> str:
        return f"{self.sheet.name}, row {self.sheet.row_number(row)}, column {quoted(self.heading)}"

    def shown(self, row: int) -> str:
        value = self.values[row]
        if value is None:
            return "an empty cell"
        return quoted(f"{value:.12g}" if isinstance(value, float) else str(value))

    def refuse_unsaved(self) -> None:
        if self.stored is not None and (unsaved := holds(self.values == UNSAVED)).any():
            hint = "Open the workbook in a spreadsheet program, recalculate it, and save it."
            raise refusal(f"{self.place(first(unsaved))}: this is {UNSAVED}", hint)

    def refuse(self, faulty: NDArray[Any], complaint: str, hint: str = "") -> None:
        """Raises for the first faulty cell, if there is one. `{row}` in the hint is its row."""
        if not faulty.any():
            return
        rows = np.flatnonzero(faulty)
        row = int(rows[0] if self.sheet.kept is None else rows[self.sheet.kept[rows].argmin()])
        more = f" (the first of {len(rows):,} such rows)" if len(rows) > 1 else ""
        title = f"{self.place(row)}: {self.shown(row)} {complaint}{more}"
        raise refusal(title, hint.replace("{row}", str(self.sheet.row_number(row))))


def first(mask: NDArray[Any]) -> int:
    return int(mask.argmax())


def holds(condition: pl.Series) -> Mask:
    return condition.fill_null(False).to_numpy()


def distinct(text: pl.Series) -> tuple[list[str | None], Integers]:
    """The different texts, and for each cell the place of its own. Slow work is done once each."""
    labels = text.drop_nulls().unique(maintain_order=True)
    places = text.cast(pl.Enum(labels)).to_physical().cast(pl.Int64).fill_null(len(labels))
    return [*labels.to_list(), None], places.to_numpy()


LEAVE_OUT = "If the row is no data, leave it out: `skip = {row}`."
