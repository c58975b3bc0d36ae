"""Reads numbers however they are dressed: `1.234,50 €`, `(1,200)`, `12%`."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .headings import CURRENCY, is_identifier, unit_of
from .layout import key_of, quoted
from .sheet import LEAVE_OUT, Cells, Floats, Integers, Mask, distinct, first, holds

_PARTS = (
    r"^(?P<before>[^0-9]*?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>[eE][+-]?[0-9]{1,3})?(?P<after>[^0-9]*)$"
)
_CURRENCY = re.compile(CURRENCY)
_CODES = {
    "$": "USD",
    "US$": "USD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "Fr": "CHF",
    "A$": "AUD",
    "AU$": "AUD",
    "C$": "CAD",
    "CA$": "CAD",
}
_SIGNS = {"#": 1.0, "+#": 1.0, "-#": -1.0, "#-": -1.0, "(#)": -1.0}
_SAME_MARKS = {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u2019": "'"}
_GAP = r"(?i)^(?:#[a-z/0_ ]+[!?]?|n/?a|n\.a\.|nan|null|none|\W*-+\W*|\.|\?)$"
_MISSING = 'Fill it in, or say what such cells mean: `missing = 0`, or `missing = "skip"`.'


def _written_with(decimal: str, thousands: str) -> str:
    # Indian grouping, 12,34,567, counts too.
    groups = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
        for mark in (f"[{thousands}]", "'", " ")
    )
    return rf"^(?:[0-9]*|{groups})(?:[{decimal}][0-9]*)?$"


_WRITTEN_WITH = {".": _written_with(".", ","), ",": _written_with(",", ".")}


class Dress(NamedTuple):
    """What stands round the digits."""

    sign: float = 1.0
    percent: bool = False
    currency: str = ""


class Numbers(NamedTuple):
    values: Floats
    """NaN in a gap."""
    percent: bool = False
    money: bool = False


def _dress(outline: str | None) -> Dress | None:
    """The outline is a cell with `#` for its digits."""
    if outline is None:
        return None
    currency = _CURRENCY.search(outline)
    bare = _CURRENCY.sub("", outline, count=1).replace(" ", "")
    sign = _SIGNS.get(bare.replace("%", "", 1))
    if sign is None or (currency and "%" in bare):
        return None
    return Dress(sign, "%" in bare, _CODES.get(currency[0], currency[0]) if currency else "")


class Spelling:
    """A column of text, with each cell taken apart."""

    def __init__(self, text: pl.Series) -> None:
        text = text.str.normalize("NFKC").str.replace_many(_SAME_MARKS).str.strip_chars()
        self.gaps = holds(text.is_null() | text.str.contains(_GAP))
        # Neither the dash of `1200.-` nor the point of `kr.500` belongs to the number.
        text = text.str.replace(r"([0-9])[.,]-+", "$1").str.replace(r"(kr|Fr)\.", "$1 ")
        parts = text.str.extract_groups(_PARTS).struct.unnest()
        self.digits, self.exponents = parts["digits"], parts["exponent"].fill_null("")
        outlines, self.dress_of = distinct(parts["before"] + "#" + parts["after"])
        self.dresses = [_dress(outline) for outline in outlines]
        dressed = np.array([dress is not None for dress in self.dresses])[self.dress_of]
        self.fits = {
            mark: dressed & holds(self.digits.str.contains(pattern))
            for mark, pattern in _WRITTEN_WITH.items()
        }
        """For each decimal mark, the cells that can be read with it."""
        self.is_number = self.fits["."] | self.fits[","]

    def each(self, part: str) -> np.ndarray:
        return np.array([getattr(dress or Dress(), part) for dress in self.dresses])[self.dress_of]

    def read(self, decimal: str) -> Floats:
        plain = self.digits.str.replace_all(rf"[^0-9{decimal}]", "").str.replace(",", ".")
        sizes = (plain + self.exponents).cast(pl.Float64, strict=False).to_numpy()
        values = sizes * self.each("sign") / np.where(self.each("percent"), 100, 1)
        return np.where(self.fits[decimal], values, np.nan)


def gaps_in(cells: Cells) -> Mask:
    """The cells that are empty, or hold a mark such as `#N/A`."""
    values = cells.values
    if values.dtype == pl.String:
        return holds(values.is_null() | values.str.strip_chars().str.contains(_GAP))
    return holds(
        values.is_null() | values.is_nan() if values.dtype.is_float() else values.is_null()
    )


def numbers(cells: Cells, hint: str = LEAVE_OUT) -> Numbers:
    """Every cell must be a number or a gap."""
    cells.refuse_unsaved()
    if cells.values.dtype.is_numeric() or not len(cells.values):
        result = Numbers(cells.values.cast(pl.Float64).to_numpy())
    else:
        result = _from_text(cells, hint)
    cells.refuse(np.isinf(result.values), "is not a finite number", hint)
    return _in_units(cells, result)


def _in_units(cells: Cells, found: Numbers) -> Numbers:
    """Applies a unit in the heading, unless the program reads the column under its whole name.

    One that writes `t.loss_000s`, or `t.share` for `Share (%)`, may well do its own arithmetic.
    """
    unit, sheet, key = unit_of(cells.heading), cells.sheet, key_of(cells.heading)
    shows_percent = found.percent or (cells.signs is not None and (cells.signs == "%").any())
    if unit.size == 1 or shows_percent or sheet.layout.units == "keep":
        return found
    # Dividing by 100 rounds as the cell `2.3%` does; multiplying by 0.01 does not.
    values = found.values * unit.size if unit.size > 1 else found.values / round(1 / unit.size)
    converted = Numbers(values, unit.size < 1, found.money)
    if sheet.layout.units == "convert" or not (sized := np.abs(values) > 0).any():
        return converted
    is_kept = key in sheet.spelled_out
    row = first(sized)
    written, meant = (f"{x[row]:,.12g}" for x in (found.values, values))
    sheet.warn(
        f"{cells.place(row)}: the heading says {unit.words}, and {cells.shown(row)} is read as "
        + (written if is_kept else meant),
        f'For {meant}, add `units = "convert"`. For {written}, add `units = "keep"`.',
    )
    return found if is_kept else converted


def _from_text(cells: Cells, hint: str) -> Numbers:
    text = cells.values.cast(pl.String)
    if cells.stored is not None:
        text = text.set(cells.stored.is_not_null(), None)
    spelling = Spelling(text)
    cells.refuse(~spelling.is_number & ~spelling.gaps, "is not a number", hint)
    currencies = spelling.each("currency")
    _refuse_two_currencies(cells, currencies)
    values = spelling.read(_decimal_mark(cells, spelling))
    if cells.stored is not None:
        values = np.where(np.isnan(values), cells.stored.to_numpy(), values)
    percent = spelling.each("percent")
    if percent.any():
        complaint = "has no percent sign, though others in its column do"
        cells.refuse(~percent & (np.abs(values) > 1), complaint, "Write them all in one way.")
    return Numbers(values, bool(percent.any()), bool((currencies != "").any()))


def _refuse_two_currencies(cells: Cells, written: np.ndarray) -> None:
    """A currency is written in the cell, or shown by its format."""
    if cells.signs is not None:
        signs, sign_of = distinct(cells.signs)
        shown = np.array([_CODES.get(s, s) if s and s != "%" else "" for s in signs])[sign_of]
        written = np.where(written == "", shown, written)
    usual = first(written != "")
    if (other := (written != "") & (written != written[usual])).any():
        witness = f"{cells.shown(usual)} in row {cells.sheet.row_number(usual)}"
        hint = f"One is in {quoted(written[first(other)])} and one in {quoted(written[usual])}."
        cells.refuse(other, f"is not in the currency of {witness}", f"{hint} Convert it first.")


def _decimal_mark(cells: Cells, spelling: Spelling) -> str:
    point, comma = spelling.fits["."], spelling.fits[","]
    only = {".": point & ~comma, ",": comma & ~point}
    if stated := cells.sheet.layout.decimal:
        complaint = f'cannot be read with `decimal = "{stated}"`'
        cells.refuse(spelling.is_number & ~spelling.fits[stated], complaint)
        return stated
    if only["."].any() and only[","].any():
        earlier, later = sorted(only.values(), key=first)
        witness = f"{cells.shown(first(earlier))} in row {cells.sheet.row_number(first(earlier))}"
        cells.refuse(later, f"has another decimal mark than {witness}", "Write all in one way.")
    if only[","].any():
        return ","
    marked = spelling.is_number & holds(spelling.digits.str.contains("[.,]"))
    if marked.any() and not only["."].any():
        _two_readings(cells, spelling, first(marked))
    return "."


def _two_readings(cells: Cells, spelling: Spelling, row: int) -> None:
    point, comma = (f"{spelling.read(mark)[row]:.12g}" for mark in ".,")
    title = f"{cells.place(row)}: {cells.shown(row)} "
    # Programs that write decimal commas do not also part their columns with commas, as a rule.
    if cells.sheet.separator == ",":
        hint = f'If that is right, add `decimal = "."`. For {comma}, add `decimal = ","`.'
        cells.sheet.warn(f"{title}is read as {point}", hint)
    else:
        hint = f'For {point}, add `decimal = "."`. For {comma}, add `decimal = ","`.'
        raise refusal(f"{title}has two readings, and nothing in the column settles it", hint)


def amounts(cells: Cells, hint: str = LEAVE_OUT) -> Numbers:
    """Numbers, with gaps as `missing` says: they stay NaN only if they are to be skipped."""
    result, missing = numbers(cells, hint), cells.sheet.layout.missing
    if cells.merged is not None and not is_identifier(cells.heading):
        merged = holds(cells.merged)
        if missing is None:
            hint = "If the amount is for the merged rows together, add `missing = 0`."
            cells.refuse(merged, "is merged with the cell above", f"{hint} If not, unmerge them.")
        result = result._replace(values=np.where(merged, np.nan, result.values))
    gaps = np.isnan(result.values)
    if missing is None:
        cells.refuse(gaps, "stands where a number is needed", _MISSING)
    elif missing != "skip" and gaps.any():
        return result._replace(values=np.where(gaps, missing, result.values))
    return result


def complete(cells: Cells, what: str, hint: str = LEAVE_OUT) -> Floats:
    """Numbers with no gap, whatever `missing` says."""
    values = numbers(cells, hint).values
    cells.refuse(np.isnan(values), f"stands where {what} is needed", hint)
    return values


def whole(cells: Cells, what: str, hint: str = LEAVE_OUT) -> Integers:
    if cells.values.dtype.is_integer() and not cells.values.has_nulls():
        return cells.values.cast(pl.Int64, strict=False).fill_null(2**62).to_numpy()
    values = complete(cells, what, hint)
    cells.refuse((values != np.rint(values)) | (np.abs(values) > 2**53), f"is not {what}", hint)
    return values.astype(np.int64)
