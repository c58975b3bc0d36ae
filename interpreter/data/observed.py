"""`observed`: a listing of actual claims, by calendar year."""

from dataclasses import replace

import numpy as np

from ..diagnostics import refusal
from .calendar_years import check_for_strays, lack_century, with_century
from .dates import dates
from .events import NewYear, across_new_year, in_each_year, listed_events
from .files import DataFile
from .layout import Layout
from .numbers import whole
from .opening import open_sheet
from .sheet import LEAVE_OUT, Cells, Integers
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
    no_event: tuple[str, ...] | None = None,
    new_year: NewYear | None = None,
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
    times = None
    if date_at is None:
        years, first_year, last_year = _years(when, first_year, last_year)
    else:
        hint = f'{LEAVE_OUT}\nTo leave out all claims with no date, add `missing = "skip"`.'
        real = range(0) if first_year is None else range(first_year, (last_year or 2049) + 1)
        years, times = dates(when, hint, layout.missing == "skip", real)
        if (undated := np.isnan(times)).all():
            raise refusal(f"{sheet.name} has no claim with a date")
        sheet = sheet.without(undated, "with no date")
        when, years, times = sheet.cells(when_at), years[~undated], times[~undated]
    if first_year is None and last_year is None:
        check_for_strays(when, years, date_at is None)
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
    years, events = years - start, None
    if event_at is not None:
        names = sheet.cells(event_at)
        codes = listed_events(names, years, times, no_event)
        moved = across_new_year(names, codes, years, times, new_year)
        years, times = years - moved, None if times is None else np.where(moved, 1.0, times)
        events = in_each_year(years, codes)
    elif no_event or new_year:
        raise sheet.lacks("column of events", 'Name it: `event = "..."`.')
    when_is = "year" if date_at is None else "date"
    columns = {"amount": amount_at, when_is: when_at, "time": time_at, "event": event_at}
    claims = in_order(sheet, years, end - start + 1, times, events, columns)
    summary = claims.summary._replace(years=range(start, end + 1))
    return replace(claims, first_year=start, summary=summary)


def _years(
    cells: Cells, first: int | None, last: int | None
) -> tuple[Integers, int | None, int | None]:
    """The years of the claims, and the first and the last, all with their century."""
    years = whole(cells, "a year")
    is_full = max(first or 0, last or 0) > 1800
    counts_on = first is not None and first <= years.min() and not is_full
    if counts_on or not (is_full or lack_century(cells, years)):
        return years, first, last
    first, last = (
        None if end is None else int(with_century(np.array(end))) for end in (first, last)
    )
    return with_century(years), first, last
