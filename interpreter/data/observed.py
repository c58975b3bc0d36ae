"""`observed`: a listing of actual claims, by calendar year."""

from dataclasses import replace

from ..diagnostics import refusal
from .dates import dates
from .files import DataFile
from .layout import Layout
from .numbers import whole
from .opening import open_sheet
from .years import Years, amount_column, in_order, stated_times

_LONGEST_RUN = 500
"""The years that a listing may span."""


def read_observed(
    file: DataFile,
    layout: Layout,
    *,
    amount: str | None = None,
    date: str | None = None,
    year: str | None = None,
    time: str | None = None,
    event: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
) -> Years:
    if date and (year or time):
        other = "year" if year else "time"
        hint = f"Leave out `{other}`, or leave out `date`."
        raise refusal(f"`date` and `{other}` both say when a claim occurred", hint)
    sheet = open_sheet(file, layout, [amount, date, year, time, event])
    amount_at = amount_column(sheet, amount)
    date_at = None if year or time else sheet.chosen(date, "Date")
    if date_at is None and sheet.chosen(year, "Year") is None:
        hint = 'Name one: `date = "..."`, or `year = "..."`.'
        raise sheet.lacks("column of dates or of years", hint)
    when_at = sheet.needed("year", year, "Year") if date_at is None else date_at
    time_at = sheet.chosen(time, "Time") if date_at is None else None
    when = sheet.cells(when_at)
    years, times = (whole(when, "a year"), None) if date_at is None else dates(when)
    if time_at is not None:
        times = stated_times(sheet.cells(time_at))
    start = int(years.min()) if first_year is None else first_year
    end = int(years.max()) if last_year is None else last_year
    when.refuse(years < start, f"is before the `first_year`, {start}")
    when.refuse(years > end, f"is after the `last_year`, {end}")
    if end - start >= _LONGEST_RUN:
        hint = "Look for a mistyped year. For simulated years, use `year_losses`."
        raise refusal(f"{sheet.name}: the years run from {start} to {end}", hint)
    event_at = sheet.chosen(event, "Event", "Event Id")
    used = [amount_at, when_at, time_at]
    claims = in_order(sheet, years - start, end - start + 1, times, amount_at, event_at, used)
    return replace(claims, first_year=start)
