"""What a workbook says of a sheet's cells besides their values, in any format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import polars as pl

from ..headings import CURRENCY

CELLS = pl.Schema(
    {
        "row": pl.Int64,
        "column": pl.Int64,
        "is_number": pl.Boolean,
        "sign": pl.String,
        "error": pl.String,
        "formula": pl.String,
    }
)
"""A row for each filled cell, counted from 0. For `sign` see `sign_of`, and for `formula` below."""
Cell = tuple[int, int, bool, str | None, str | None, str | None]

SAVED, DOUBTFUL, ABSENT = "saved", "doubtful", "absent"
"""A formula's result. A doubtful one is the 0 or "" that a program which cannot calculate saves."""

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
"""The codes of the binary formats. Any other is shown as #N/A."""
_BUILT_IN = dict.fromkeys((5, 6, 7, 8, 42, 44), "$0") | dict.fromkeys((9, 10), "0%")
_DOLLARS = {0xC09: "AUD", 0x1009: "CAD", 0xC0C: "CAD", 0x1409: "NZD", 0x1004: "SGD", 0xC04: "HKD"}
"""By the locale that a format gives with its `$`."""


class Tab(NamedTuple):
    name: str
    hidden: bool


class Merged(NamedTuple):
    """Merged cells, both ends included. Only the first column has a value."""

    top: int
    bottom: int
    left: int


class Markup(NamedTuple):
    cells: pl.DataFrame
    merged: Sequence[Merged]
    hidden_rows: Sequence[int]


class Workbook(Protocol):
    tabs: list[Tab]
    from_1904: bool

    def markup(self, tab: int) -> Markup: ...


class UnreadableError(Exception):
    """What the workbook has that keeps it from being read."""


HAS_PASSWORD = "a password"


def cells_of(cells: Iterable[Cell]) -> pl.DataFrame:
    return pl.DataFrame(list(cells), CELLS, orient="row")


def signs_of(styles: Iterable[int], formats: Mapping[int, str]) -> dict[int, str]:
    """By a style's place, the sign of its number format, where that has one."""
    codes = _BUILT_IN | dict(formats)
    return {k: sign for k, style in enumerate(styles) if (sign := sign_of(codes.get(style, "")))}


def sign_of(code: str) -> str | None:
    """What a number format adds to the digits: a currency, `%`, or zeros to fill a width."""
    code = re.sub(r"[_*].", "", code.partition(";")[0])
    if re.fullmatch("00+", code):
        return code
    if stated := re.search(r"\[\$([^\]-]+)(?:-([0-9A-Fa-f]+)\])?", code):
        locale = int(stated[2] or "0", 16) if stated[1] == "$" else 0
        return _DOLLARS.get(locale, stated[1].strip(" ."))
    code = re.sub(r"\[.*?\]", "", code)
    if currency := re.search(CURRENCY, re.sub(r'["\\]', "", code).replace("￥", "¥")):
        return currency[0]
    return "%" if "%" in re.sub(r'".*?"|\\.', "", code) else None
