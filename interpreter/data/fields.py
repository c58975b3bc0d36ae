"""Reads a column of which nothing is known but its cells."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from .dates import dates, is_spelled_as_date
from .layout import field_name, key_of, quoted
from .numbers import Spelling, amounts, gaps_in
from .sheet import Cells, Floats, Sheet, distinct, first, holds

_SAMPLE = 2_000


class ClaimField(NamedTuple):
    """A date is a year with its fraction, truth is 1 or 0, and text is its place in `labels`."""

    values: Floats
    """NaN only in a gap that is to be skipped."""
    kind: Literal["number", "amount", "ratio", "date", "truth", "text"]
    labels: tuple[str, ...] = ()


class Fields(Mapping[str, ClaimField]):
    """Columns by name, whatever its case and punctuation. Each is read when first asked for."""

    def __init__(self, sheet: Sheet, used: Collection[int | None] = ()) -> None:
        self.sheet = sheet
        self.headings = {
            field_name(heading): heading
            for k, heading in enumerate(sheet.headings)
            if k not in used and field_name(heading)
        }
        self._keys = set(map(key_of, self.headings))
        self._read: dict[str, ClaimField] = {}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and key_of(name) in self._keys

    def __getitem__(self, name: str) -> ClaimField:
        if name not in self:
            raise KeyError(name)
        if (key := key_of(name)) not in self._read:
            self._read[key] = field_of(self.sheet.cells(self.sheet.named(key)))
        return self._read[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.headings)

    def __len__(self) -> int:
        return len(self.headings)


def field_of(cells: Cells) -> ClaimField:
    """Where most cells are numbers or dates all must be, so that one slip retypes nothing."""
    if key_of(cells.heading) in map(key_of, cells.sheet.layout.text):
        return text_field(cells)
    hint = f'Correct it. If the column is text, add `text = "{cells.heading}"`.'
    match _sort_of(cells):
        case "number":
            values, percent, money = amounts(cells, hint)
            return ClaimField(values, "ratio" if percent else "amount" if money else "number")
        case "date":
            years, times = dates(cells, hint)
            return ClaimField(years + times, "date")
        case "truth":
            words = cells.values.str.to_lowercase()
            cells.refuse(~holds(words.is_in(["true", "false"])), "is not true or false", hint)
            return ClaimField(holds(words == "true").astype(float), "truth")
    return text_field(cells)


def _sort_of(cells: Cells) -> str:
    if cells.values.dtype != pl.String:
        return "number" if cells.values.dtype.is_numeric() else "date"
    filled = cells.values.filter(~gaps_in(cells))
    sample = filled.gather_every(len(filled) // _SAMPLE + 1)
    if sample.str.contains(r"^0[0-9]+$|^[0-9]{16,}$").any() and cells.stored is None:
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
    return text_field(cells._replace(values=text.set(pl.Series(gaps_in(cells)), None)))


def text_field(cells: Cells) -> ClaimField:
    """An empty cell is the text "". Accents and spaces are made uniform."""
    texts, text_of = distinct(cells.values.cast(pl.String))
    places: dict[str, int] = {}
    spellings: dict[str, str] = {}
    codes = []
    for k, text in enumerate(texts):
        label = " ".join(unicodedata.normalize("NFC", text or "").split())
        codes.append(places.setdefault(label, len(places)))
        if (other := spellings.setdefault(label.casefold(), label)) != label:
            title = f"{cells.place(first(text_of == k))}: {quoted(label)} is not {quoted(other)}"
            cells.sheet.warn(title, "Capitals tell texts apart. If they are one, spell them alike.")
    return ClaimField(np.array(codes, dtype=float)[text_of], "text", tuple(places))
