"""Reads dates in their usual spellings, and as a spreadsheet's serial numbers."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..diagnostics import refusal
from .layout import DateOrder
from .sheet import LEAVE_OUT, Cells, Floats, Integers, distinct, first

Moments = NDArray[np.datetime64]

_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januar janv janvier",
            "feb february februar févr février",
            "mar march mär märz mrz mars",
            "apr april avr avril",
            "may mai",
            "jun june juni juin",
            "jul july juli juil juillet",
            "aug august août",
            "sep sept september septembre",
            "oct october okt oktober octobre",
            "nov november novembre",
            "dec december dez dezember déc décembre",
        ],
        start=1,
    )
    for name in names.split()
}
_CLOCK = re.compile(
    r"[t ,]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_PART = r"(\d{1,4}|[^\W\d]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}([-/., ]+){_PART}[-/., ]+{_PART}\.?")
_JOINED = re.compile(r"(\d{4})()(\d\d)(\d\d)|(\d\d?)()([a-z]{3})(\d{4})")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_DAY_ZERO = datetime(1899, 12, 30)
_YEARS = range(1800, 2200)
"""A date outside these years is a slip of the finger, or a system's stand-in for none."""
_PLACES: dict[DateOrder, tuple[int, int, int]] = {
    "day first": (2, 1, 0),
    "month first": (2, 0, 1),
    "year first": (0, 1, 2),
}
"""Where the year, the month and the day stand."""


class Dates(NamedTuple):
    years: Integers
    times: Floats
    """The part of its year gone when each date begins."""


def readings(
    text: str, stated: DateOrder | None = None, days_after_1900: int = 0
) -> dict[DateOrder, datetime]:
    """What the text means in each order that it fits. If it fits one alone, it speaks for it."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    if _SERIAL.fullmatch(text):
        seconds = round((float(text.replace(",", ".")) + days_after_1900) * 86400)
        moment = _DAY_ZERO + timedelta(seconds=seconds)
        return dict.fromkeys(_PLACES, moment)
    clock = _CLOCK.search(text)
    text = _WEEKDAY.sub("", text[: clock.start()] if clock else text)
    match = _DATE.fullmatch(text) or _JOINED.fullmatch(text)
    if not match:
        return {}
    start, mark, *rest = (group for group in match.groups() if group is not None)
    parts = [start, *rest]
    # Only where hyphens part plain numbers is a two-digit year likely to come first.
    short_year_first = stated == "year first" or (mark == "-" and "".join(parts).isdigit())
    found = {
        order: reading
        for order, (year, month, day) in _PLACES.items()
        if order != "year first" or len(start) == 4 or short_year_first
        if (reading := _date(parts[year], parts[month], parts[day], clock))
    }
    if len(found) == 1 and (len(start) == 4 or not "".join(parts).isdigit()):
        return dict.fromkeys(_PLACES, *found.values())
    return found


def _date(year: str, month: str, day: str, clock: re.Match[str] | None) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
        moment = datetime(century + int(year), _MONTHS.get(month) or int(month), int(day))
        if clock is None:
            return moment
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        second = int(float((clock[3] or "0").replace(",", ".")))
        return moment.replace(hour=hour, minute=int(clock[2]), second=second)
    except ValueError:
        return None


def is_spelled_as_date(text: str) -> bool:
    """A plain number is not taken for a date unless a date is asked for."""
    return not text.replace(".", "", 1).replace(",", "", 1).isdigit() and bool(readings(text))


def dates(cells: Cells, hint: str = LEAVE_OUT) -> Dates:
    values = cells.values
    if values.dtype in (pl.Date, pl.Datetime):
        cells.refuse(values.is_null().to_numpy(), "stands where a date is needed", hint)
        local = values if values.dtype == pl.Date else values.dt.replace_time_zone(None)
        moments = local.cast(pl.Datetime("ms")).to_numpy()
    else:
        moments = _from_text(cells, hint)
    year = moments.astype("datetime64[Y]")
    start, end = year.astype(moments.dtype), (year + 1).astype(moments.dtype)
    years = year.astype(np.int64) + 1970
    outside = (years < _YEARS.start) | (years >= _YEARS.stop)
    cells.refuse(outside, f"is not between {_YEARS.start} and {_YEARS.stop}", hint)
    return Dates(years, (moments - start) / (end - start))


def _from_text(cells: Cells, hint: str) -> Moments:
    sheet = cells.sheet
    texts, text_of = distinct(cells.values.cast(pl.String).str.strip_suffix(".0"))
    stated = sheet.layout.dates
    found = [readings(text or "", stated, sheet.days_after_1900) for text in texts]
    unread = np.array([not reading for reading in found])[text_of]
    if unread.any() and re.fullmatch(r"\d{4}", texts[text_of[first(unread)]] or ""):
        hint = f'For a column of years, write `year = "{cells.heading}"`.'
    cells.refuse(unread, "is not a date", hint)
    each = {
        order: np.array([reading.get(order) for reading in found], "datetime64[s]")[text_of]
        for order in _PLACES
    }
    if stated:
        cells.refuse(np.isnat(each[stated]), f'is not a date with `dates = "{stated}"`')
        return each[stated]
    return _only_reading(cells, each)


def _only_reading(cells: Cells, each: dict[DateOrder, Moments]) -> Moments:
    possible = {order: moments for order, moments in each.items() if not np.isnat(moments).any()}
    if not possible:
        order = max(each, key=lambda order: first(np.isnat(each[order])))
        complaint = f"does not have the {order}, as the dates above it do"
        cells.refuse(np.isnat(each[order]), complaint, "Write all the dates in one way.")
    moments, *others = possible.values()
    differing = [first(moments != other) for other in others if (moments != other).any()]
    if differing:
        row = min(differing)
        choices = (
            f'For {when.day} {when:%B %Y}, add `dates = "{order}"`.'
            for order, when in ((order, m[row].item()) for order, m in possible.items())
        )
        title = f"{cells.shown(row)} has two readings, and nothing in the column settles it"
        raise refusal(f"{cells.place(row)}: {title}", "\n".join(choices))
    return moments
