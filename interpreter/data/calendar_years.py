"""Reads calendar years, which may be written with two digits."""

import numpy as np
import polars as pl

from .dates import CENTURY_TURN
from .sheet import Cells, Integers

_WIDE_GAP = 25
"""Years that far apart, with none between them, do not belong to one run."""
_STAND_INS = (0, 1899, 1900, 1901, 1970, 2099, 2999, 9999)


def with_century(years: Integers) -> Integers:
    century = np.where(years < CENTURY_TURN, 2000, 1900)
    return np.where((years >= 0) & (years < 100), years + century, years)


def lack_century(cells: Cells, years: Integers) -> bool:
    """Whether years below 100 are short for calendar years, and do not count 1, 2, 3 and on."""
    short = years[(years >= 0) & (years < 100)]
    if not len(short):
        return False
    if years.max() > 1800:
        return bool(short.any())
    early, late = short[short < CENTURY_TURN], short[short >= CENTURY_TURN]
    if len(short) < len(years) or not len(early):
        return False
    if len(late):
        return bool(late.min() - early.max() > _WIDE_GAP)
    return bool(cells.values.cast(pl.String).str.contains(r"^0\d$").any())


def check_for_strays(cells: Cells, years: Integers, may_be_stand_in: bool) -> None:
    """A first or last year far from all others spreads the claims over years that had none."""
    known = np.unique(years)
    if len(known) < 2 or (widest := np.diff(known)).max() <= _WIDE_GAP:
        return
    before, after = known[widest.argmax() : widest.argmax() + 2]
    is_early = before in _STAND_INS or (
        after not in _STAND_INS and 2 * (years <= before).sum() <= len(years)
    )
    year, argument = (known[0], "first_year") if is_early else (known[-1], "last_year")
    stray = years == year
    hint = (
        f"Correct it, or leave it out: `skip = {{row}}`. If it is right, add `{argument} = {year}`."
    )
    if may_be_stand_in and year in _STAND_INS:
        cells.refuse(stray, "is far from the other years, and is what systems write for none", hint)
    row = int(stray.argmax())
    cells.sheet.warn(
        f"{cells.place(row)}: {cells.shown(row)} is far from the other years, "
        f"with no claim between {before} and {after}",
        hint.format(row=cells.sheet.row_number(row)),
    )
