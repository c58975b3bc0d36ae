"""The columns of an OED file, each read with the default and the range that OED gives it."""

import calendar
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ..data.dates import dates
from ..data.fields import text_field
from ..data.layout import key_of, listed, quoted
from ..data.numbers import numbers, whole
from ..data.sheet import Cells, Mask, Sheet, holds
from ..diagnostics import did_you_mean

_CORRECT = "Correct it."


class OedColumns:
    """A column that the file lacks is read as if it were empty."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet

    def __contains__(self, name: str) -> bool:
        return self.sheet.find(name) is not None

    def _is_empty(self, column: int | None) -> bool:
        return column is None or self.sheet.cells(column).values.null_count() == len(self.sheet)

    def cells(self, name: str) -> Cells:
        sheet = self.sheet
        column = sheet.named(name)
        if key_of(sheet.headings[column]) == key_of(name):
            # `Ceded Percent` is OED's own name, and holds a proportion.
            sheet = replace(sheet, layout=replace(sheet.layout, units="keep"))
        return sheet.cells(column)

    def place(self, name: str, row: int) -> str:
        if name in self:
            return self.cells(name).place(row)
        return f"{self.sheet.name}, row {self.sheet.row_number(row)}, column `{name}`"

    def refuse(self, name: str, faulty: Sequence[bool] | Mask, complaint: str, hint: str) -> None:
        if np.any(faulty):
            self.cells(name).refuse(np.asarray(faulty), complaint, hint)

    def names(self, name: str) -> list[str]:
        """As a contract file reads text, with a warning of two that look alike."""
        if name not in self:
            return [""] * len(self.sheet)
        field = text_field(self.cells(name))
        return [field.labels[k] for k in field.values.astype(int).tolist()]

    def texts(self, name: str) -> list[str]:
        if name not in self:
            return [""] * len(self.sheet)
        cells = self.cells(name)
        cells.refuse_unsaved()
        return (
            cells.values.cast(str).fill_null("").str.normalize("NFKC").str.strip_chars().to_list()
        )

    def codes(self, name: str, known: Collection[str], default: str = "") -> list[str]:
        """In capitals. Without a default, every row needs one."""
        codes = [text.upper() or default for text in self.texts(name)]
        hint = f"Write one of {listed(list(known))}."
        self.refuse(name, [code not in known for code in codes], f"is no `{name}` of OED", hint)
        return codes

    def figures(self, name: str, default: float | None = 0.0) -> list[float]:
        """Numbers of 0 or more. Without a default, every row needs one."""
        if default is not None and self._is_empty(self.sheet.find(name)):
            return [default] * len(self.sheet)
        cells = self.cells(name)
        values = numbers(cells, _CORRECT).values
        gaps = np.isnan(values)
        # A spreadsheet's error, such as `#REF!`, must not pass for no limit.
        failed = holds(cells.values.cast(str).str.starts_with("#"))
        cells.refuse(
            gaps if default is None else failed, "stands where a number is needed", _CORRECT
        )
        cells.refuse(values < 0, "is negative", _CORRECT)
        return [float(x) for x in np.where(gaps, default or 0.0, values)]

    def shares(self, name: str, default: float | None) -> list[float]:
        values = self.figures(name, default)
        hint = "OED takes a proportion: write 12% as 0.12."
        self.refuse(name, np.array(values) > 1, "is above 1", hint)
        return values

    def counts(self, name: str) -> list[int | None]:
        """Whole numbers of 0 or more, and None in an empty cell."""
        values = np.array(self.figures(name, np.nan))
        self.refuse(name, values % 1 > 0, "is not a whole number", _CORRECT)
        return [None if np.isnan(x) else int(x) for x in values]

    def serial_numbers(self, name: str) -> list[int]:
        values = whole(self.cells(name), "a whole number", _CORRECT)
        self.refuse(name, values < 0, "is negative", _CORRECT)
        return [int(x) for x in values]

    def days(self, name: str, needed: Sequence[bool], hint: str) -> list[date | None]:
        """The dates of the rows that need one."""
        found: list[date | None] = [None] * len(self.sheet)
        if len(rows := np.flatnonzero(needed)):
            cells = self.sheet.take(rows).cells(self.sheet.named(name))
            years, times = dates(cells, hint, real=range(1901, 10_000))
            for row, year, time in zip(rows, years.tolist(), times.tolist(), strict=True):
                gone = int(round(time * (365 + calendar.isleap(year)), 6))
                found[row] = date(year, 1, 1) + timedelta(gone)
        return found

    def warn_of_others(self, known: Collection[str]) -> None:
        """A misspelt heading would leave out a term, or widen a scope."""
        sheet = self.sheet
        read = set(map(sheet.find, known))
        for k, heading in enumerate(sheet.headings):
            if heading and k not in read and not self._is_empty(k):
                title = f"{sheet.name}: {quoted(heading)} is no column of OED, and is not read"
                sheet.warn(title, did_you_mean(heading, known))
