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
from .numbers import gaps_in
from .sheet import LEAVE_OUT, Cells, Floats, Integers, Mask, distinct, first, holds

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
_ZONE = r"(?:z|utc|gmt|[cewmp][esd]s?t|bst|mes?z|jst)"
_CLOCK = re.compile(
    r"(?:[t ,:_-]+(?=\d\d?:|\d\d?\.\d\d\.\d\d)|(?<=\d{8})[t _-]?(?=\d{6}\b|\d{6}z))"
    r"(\d\d?)[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,:]\d+)?)?"
    rf" ?([ap]m)? ?{_ZONE}? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_LAST = re.compile(r"(.*\d) (\d\d:\d\d:\d\d)(?: \S+)? (\d{4})")
"""As C and Java print it: `Thu Jul 2 14:30:00 CEST 2020`."""
_UNIX = re.compile(r"\d{9,10}|(\d{12,13})")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_PART = r"(\d{1,4}|[^\W\d]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}([-/., ]+){_PART}[-/., ]+{_PART}\.?")
_JOINED = re.compile(r"(\d{4})()(\d\d)(\d\d)|(\d\d?)()([a-z]{3})(\d{4}|\d\d)")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SHORTEST_DATE = len("1/1/20")
_DAY_ZERO = datetime(1899, 12, 30)
_YEARS = range(1800, 2200)
"""A date outside these years is a slip of the finger, or a system's stand-in for none."""
_STAND_INS = np.array(
    [
        *("1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01"),
        *("1911-11-11", "1950-01-01", "1960-01-01", "1969-12-31", "1970-01-01", "2049-12-31"),
        *("2079-06-06", "2099-01-01", "2099-12-31", "2100-01-01", "2100-12-31", "2199-12-31"),
    ],
    "datetime64[D]",
)
"""The first and last days of systems' calendars, which they write for no date."""
_NEAR = np.timedelta64(5 * 365, "D")
"""Such a day is taken at its word if another date is as near as this."""
_NO_DATE = r"^[0\W]+$|^0?0\W0?1\W1900|^0?1\W0?0\W1900|^1900\W01\W00|\b9999|\b0001\b|\b1753\b"
CENTURY_TURN = 50
"""Two-digit years from this one are of the 1900s."""
_PLACES: dict[DateOrder, tuple[int, int, int]] = {
    "day first": (2, 1, 0),
    "month first": (2, 0, 1),
    "year first": (0, 1, 2),
}
"""Where the year, the month and the day stand."""


class Dates(NamedTuple):
    years: Integers
    times: Floats
    """The part of its year gone when each date begins. NaN in a gap."""


def readings(
    text: str, stated: DateOrder | None = None, days_after_1900: int = 0
) -> dict[DateOrder, datetime]:
    """What the text means in each order that it fits. If it fits one alone, it speaks for it."""
    text = unicodedata.normalize("NFKC", text).strip().strip("#'").lower()
    if _SERIAL.fullmatch(text):
        seconds = round((float(text.replace(",", ".")) + days_after_1900) * 86400)
        moment = _DAY_ZERO + timedelta(seconds=seconds)
        return dict.fromkeys(_PLACES, moment)
    if (unix := _UNIX.fullmatch(text)) and not re.match(r"(?:19|20)\d\d[01]\d[0-3]\d", text):
        moment = datetime(1970, 1, 1) + timedelta(seconds=int(text) // (1000 if unix[1] else 1))
        return dict.fromkeys(_PLACES, moment)
    if year_last := _YEAR_LAST.fullmatch(text):
        text = year_last.expand(r"\1 \3 \2")
    # The date of `Thu 14.03.20` is no time of day.
    clock = _CLOCK.search(text, _SHORTEST_DATE)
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
        century = 0 if len(year) == 4 else 2000 if int(year) < CENTURY_TURN else 1900
        moment = datetime(century + int(year), _MONTHS.get(month) or int(month), int(day))
        if clock is None:
            return moment
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        return moment.replace(hour=hour, minute=int(clock[2]), second=int(clock[3] or 0))
    except ValueError:
        return None


def is_spelled_as_date(text: str) -> bool:
    """A plain number is not taken for a date unless a date is asked for."""
    return not text.replace(".", "", 1).replace(",", "", 1).isdigit() and bool(readings(text))


def dates(cells: Cells, hint: str = LEAVE_OUT, gaps: bool = False, real: range = range(0)) -> Dates:
    """With `gaps`, a cell may hold no date, or a stand-in for one. In `real` years none is that."""
    cells.refuse_unsaved()
    values = cells.values
    if values.dtype in (pl.Date, pl.Datetime):
        if not gaps:
            cells.refuse(values.is_null().to_numpy(), "stands where a date is needed", hint)
        local = values if values.dtype == pl.Date else values.dt.replace_time_zone(None)
        moments = local.cast(pl.Datetime("ms")).to_numpy()
    else:
        absent = gaps_in(cells) | holds(values.cast(pl.String).str.contains(_NO_DATE))
        dated = ~(absent & gaps)
        moments = np.full(len(values), "NaT", "datetime64[s]")
        if dated.any():
            own = cells._replace(sheet=cells.sheet.where(dated), values=values.filter(dated))
            moments[dated] = _from_text(own, hint)
    year = moments.astype("datetime64[Y]")
    start, end = year.astype(moments.dtype), (year + 1).astype(moments.dtype)
    years = year.astype(np.int64) + 1970
    outside = (years < _YEARS.start) | (years >= _YEARS.stop)
    stand_ins = _stand_ins(moments) & ((years < real.start) | (years >= real.stop))
    if not gaps:
        cells.refuse(outside, f"is not between {_YEARS.start} and {_YEARS.stop}", hint)
        complaint = f"is in {years[first(stand_ins)]}, and is what systems write for no date"
        cells.refuse(stand_ins, complaint, hint)
    return Dates(years, np.where(outside | stand_ins, np.nan, (moments - start) / (end - start)))


def _stand_ins(moments: Moments) -> Mask:
    days = moments.astype("datetime64[D]")
    found = np.isin(days, _STAND_INS)
    others = days[~found]
    for day in np.unique(days[found]):
        is_alone = not len(others) and "1905" < str(day) < "2050"
        if is_alone or (np.abs(others - day) < _NEAR).any():
            found &= days != day
    return found


def _from_text(cells: Cells, hint: str) -> Moments:
    sheet = cells.sheet
    texts, text_of = distinct(cells.values.cast(pl.String).str.replace(r"^(\d+)\.0$", "$1"))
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
