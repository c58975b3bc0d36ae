"""Reads a column of which nothing is known but its cells."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .calendar_years import lack_century, with_century
from .dates import dates, is_spelled_as_date
from .headings import is_identifier, is_of_calendar_years, is_of_dates, is_of_places, unit_of
from .layout import field_name, key_of, quoted
from .numbers import Spelling, amounts, gaps_in
from .sheet import Cells, Floats, Integers, Mask, Sheet, distinct, first, holds
from .summary import FileSummary

_SAMPLE = 2_000
_DATE_AS_NUMBER = (
    r"^(?:[1-7]\d{4}(?:[.,]\d+)?|(?:19|2\d)\d\d[01]\d[0-3]\d(?:\d{6}|\.0)?|1\d{9}(?:\d{3})?)$"
)
"""A spreadsheet's 43904, 20200314, or Unix time."""


class ClaimField(NamedTuple):
    """A date is a year with its fraction, truth is 1 or 0, and text is its place in `labels`."""

    values: Floats
    """NaN only in a gap that is to be skipped."""
    kind: Literal["number", "amount", "ratio", "date", "truth", "text"]
    labels: tuple[str, ...] = ()


class Parts(NamedTuple):
    """Rows that were added up, each with the number of the claim that it went into."""

    sheet: Sheet
    claims: Integers


class Fields(Mapping[str, ClaimField]):
    """Columns by name, whatever its case and punctuation. Each is read when first asked for."""

    def __init__(
        self, sheet: Sheet, used: Collection[int | None] = (), parts: Parts | None = None
    ) -> None:
        self.sheet, self._parts = sheet, parts
        self.headings = {
            field_name(heading): heading
            for k, heading in enumerate(sheet.headings)
            if k not in used and field_name(heading)
        }
        self._keys = {key_of(unit_of(heading).name) for heading in self.headings.values()}
        self._keys.update(map(key_of, self.headings))
        self._read: dict[str, ClaimField] = {}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and key_of(name) in self._keys

    def __getitem__(self, name: str) -> ClaimField:
        if name not in self:
            raise KeyError(name)
        if (key := key_of(name)) not in self._read:
            sheet = self.sheet if self._parts is None else self._parts.sheet
            cells = replace(sheet, spelled_out=frozenset([key])).cells(sheet.named(key))
            self._read[key] = self._of_each_claim(cells, field_of(cells))
        return self._read[key]

    def _of_each_claim(self, cells: Cells, field: ClaimField) -> ClaimField:
        if self._parts is None:
            return field
        claims, values = self._parts.claims, np.empty(len(self.sheet))
        values[claims[::-1]] = field.values[::-1]
        if (differs := (values[claims] != field.values) & ~np.isnan(field.values)).any():
            title = f"{cells.place(first(differs))}: the parts of one loss differ in this column"
            raise refusal(title, "Read each `summary` by itself, or leave this field out.")
        return field._replace(values=values)

    def added_to(self, summary: FileSummary) -> FileSummary:
        """With the columns that have been read so far, and the sums of those that hold figures."""
        read = {self.sheet.headings[self.sheet.named(key)]: f for key, f in self._read.items()}
        sums = (
            (f"total of {heading}", float(np.nansum(field.values)))
            for heading, field in read.items()
            if field.kind in ("number", "amount") and not is_identifier(heading)
        )
        return summary._replace(fields=tuple(read), totals=(*summary.totals, *sums))

    def __iter__(self) -> Iterator[str]:
        return iter(self.headings)

    def __len__(self) -> int:
        return len(self.headings)


def field_of(cells: Cells) -> ClaimField:
    """Where most cells are numbers or dates all must be, so that one slip retypes nothing."""
    if cells.sheet.is_text(cells.heading):
        return text_field(cells)
    hint = f'Correct it. If the column is text, add `text = "{cells.heading}"`.'
    if (years := _two_digit_years(cells)) is not None:
        return ClaimField(years.astype(float), "number")
    match _sort_of(cells):
        case "number":
            values, percent, money = amounts(cells, hint)
            return ClaimField(values, "ratio" if percent else "amount" if money else "number")
        case "date":
            return _date_field(cells, hint)
        case "truth":
            words = cells.values.str.to_lowercase()
            cells.refuse(~holds(words.is_in(["true", "false"])), "is not true or false", hint)
            return ClaimField(holds(words == "true").astype(float), "truth")
    return text_field(cells)


def _date_field(cells: Cells, hint: str) -> ClaimField:
    missing = cells.sheet.layout.missing
    hint += '\nIf it means no date, say what stands for that: `missing = 0`, or `missing = "skip"`.'
    years, times = dates(cells, hint, gaps=missing is not None)
    values = years + times
    if isinstance(missing, float | int):
        values[np.isnan(values)] = missing
    return ClaimField(values, "date")


def _two_digit_years(cells: Cells) -> Integers | None:
    if not is_of_calendar_years(cells.heading) or cells.values.dtype.is_temporal():
        return None
    values = cells.values.cast(pl.Float64, strict=False).to_numpy()
    if not ((values >= 0) & (values < 10_000) & (values == np.rint(values))).all():
        return None
    years = values.astype(np.int64)
    return with_century(years) if lack_century(cells, years) else None


def _sort_of(cells: Cells) -> str:
    if cells.values.dtype.is_temporal():
        return "date"
    filled = cells.values.filter(~gaps_in(cells))
    sample = filled.gather_every(len(filled) // _SAMPLE + 1).cast(pl.String)
    if is_of_dates(cells.heading) and 2 * sample.str.contains(_DATE_AS_NUMBER).sum() > len(sample):
        return "date"
    if cells.values.dtype != pl.String:
        return "number"
    if not len(filled) and cells.values.str.contains(r"^\pL+$").any():
        # `NA` is North America, unless `missing` shows that gaps are expected.
        is_text = cells.sheet.layout.missing is None or is_of_places(cells.heading)
        return "text" if is_text else "number"
    padded = cells.values.str.contains(r"^0[0-9]+$|^[0-9]{16,}$")
    if (padded if cells.stored is None else padded & cells.stored.is_null()).any():
        return "text"  # A policy number would lose its zeros or its last digits.
    counts = {
        "number": int(Spelling(sample).is_number.sum()),
        "date": sum(map(is_spelled_as_date, sample)),
        "truth": int(sample.str.to_lowercase().is_in(["true", "false"]).sum()),
    }
    sort = max(counts, key=counts.__getitem__)
    return sort if 2 * counts[sort] >= len(sample) else "text"


def names_of(cells: Cells) -> ClaimField:
    """Identifiers: numbers if every one is a plain whole number, and otherwise text."""
    text = cells.values.cast(pl.String)
    if holds(text.str.contains(r"^(?:0|[1-9][0-9]{0,14})(?:\.0)?$")).all():
        return ClaimField(text.cast(pl.Float64).to_numpy(), "number")
    return text_field(cells._replace(values=text.set(pl.Series(unnamed(cells)), None)))


def unnamed(cells: Cells) -> Mask:
    """The cells that name nothing. In a column that is said to be text, `NA` is a name."""
    return holds(cells.values.is_null()) if cells.sheet.is_text(cells.heading) else gaps_in(cells)


def text_field(cells: Cells) -> ClaimField:
    """An empty cell is the text "". Accents and spaces are made uniform."""
    cells.refuse_unsaved()
    texts, text_of = distinct(cells.values.cast(pl.String))
    places: dict[str, int] = {}
    spellings: dict[str, str] = {}
    codes = []
    for k, text in enumerate(texts):
        label = " ".join(unicodedata.normalize("NFC", text or "").split())
        codes.append(places.setdefault(label, len(places)))
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".,;") or label
        if (other := spellings.setdefault(plain, label)) != label:
            title = f"{cells.place(first(text_of == k))}: {quoted(label)} is not {quoted(other)}"
            hint = "Capitals and stops tell texts apart. If they are one, spell them alike."
            cells.sheet.warn(title, hint)
    return ClaimField(np.array(codes, dtype=float)[text_of], "text", tuple(places))
