"""`year_losses`: a catastrophe model's simulated years."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .calendar_years import lack_century, with_century
from .dates import dates
from .events import Repeats, event_codes, grouped, in_each_year, occurrences, repeated
from .files import DataFile
from .layout import Layout, key_of
from .loss_columns import BOOKKEEPING, EVENT_SET, EVENTS, MEANS
from .numbers import complete, whole
from .opening import open_sheet
from .selection import PARTS, SELECTORS, SUMMARY, Selection, chosen_rows
from .sheet import Floats, Integers, Sheet
from .weights import MOST_YEARS, weights_in, year_count, year_weights
from .years import AMOUNTS, Years, amount_column, in_order, stated_times

_YEARS = ("Group Period", "Period", "Period No", "Year", "Year Id", "Period Id")
_WEIGHTS = ("Period Weight", "Weight")
_CALENDAR = ("Month", "Day", "Hour", "Minute")
_LIKELY = (*_YEARS, *EVENTS, *_WEIGHTS, *_CALENDAR, *AMOUNTS, *MEANS, *SELECTORS, "Time")
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_NO_TIME = 'To take the claims in the order of the file, add `time = ""`.'


def read_year_losses(
    file: DataFile,
    layout: Layout,
    *,
    years: int | None = None,
    amount: str | None = None,
    year: str | None = None,
    event: str | None = None,
    weight: str | None = None,
    time: str | None = None,
    day: str | None = None,
    date: str | None = None,
    repeats: Repeats | None = None,
    no_event: tuple[str, ...] = (),
    **choices: Any,
) -> Years:
    """`choices` are the fields of a `Selection`."""
    wanted = Selection(**choices)
    if sum(map(bool, (time, day, date))) > 1:
        raise refusal("only one of `time`, `day` and `date` can say when a loss occurred")
    if wanted.sample_count is not None and wanted.samples != "all":
        raise refusal('`sample_count` has no use without `samples = "all"`', "Leave it out.")
    sheet = open_sheet(file, layout, [amount, year, event, weight, time, day, date], _LIKELY)
    amount_at, year_at = amount_column(sheet, amount, *MEANS), sheet.needed("year", year, *_YEARS)
    event_at, weight_at = sheet.chosen(event, *EVENTS), sheet.chosen(weight, *_WEIGHTS)

    # The years and their weights come from every row, as the chosen ones may leave some out.
    periods = whole(sheet.cells(year_at), "a year")
    is_wide = years is not None and int(np.ptp(periods)) >= years
    if is_short := is_wide and lack_century(sheet.cells(year_at), periods):
        periods = with_century(periods)
    stated = None if weight_at is None else weights_in(sheet.cells(weight_at))
    count = year_count(sheet, periods, stated, years)
    start = 1 if periods.min() >= 1 and periods.max() <= count else int(periods.min())
    places = periods - start
    sampled = chosen_rows(sheet, wanted)
    if count * sampled.per_year > MOST_YEARS:
        title = f"{sheet.name} stands for {count * sampled.per_year:,} years"
        raise refusal(title, f"The limit is {MOST_YEARS:,}.")
    weights = None
    if weight_at is not None and stated is not None:
        weights = year_weights(sheet.cells(weight_at), stated, places, count)
    if weights is not None:
        weights = np.repeat(weights / sampled.per_year, sampled.per_year)

    if sampled.sheet is not sheet:
        sheet = sampled.sheet
        periods = whole(sheet.cells(year_at), "a year")
        places = (with_century(periods) if is_short else periods) - start
    if sampled.samples is not None:
        places = places * sampled.per_year + sampled.samples
    times, time_at = _times(sheet, time, day, date)
    columns = {"amount": amount_at, "year": year_at, "event": event_at, "weight": weight_at}
    columns |= {key_of(sheet.headings[k]): k for k in time_at if k is not None}
    events, add_up = None, wanted.summary == "all"
    if event_at is not None:
        codes = event_codes(sheet.cells(event_at), no_event)
        if (set_at := sheet.find(EVENT_SET)) is not None:
            codes = grouped(codes, event_codes(sheet.cells(set_at)))
        events = in_each_year(places, codes)
        if len(rows := repeated(events)):
            taken = [*columns.values(), *sampled.columns]
            when = None if times is None else times[rows]
            own = _occurrences(sheet.take(rows), event_at, events[rows], when, repeats, taken)
            events[rows] = events.max() + 1 + own
        else:
            events = None
    elif add_up or repeats or no_event:
        raise sheet.lacks("column of events", 'Name it: `event = "..."`.')
    count *= sampled.per_year
    claims = in_order(sheet, places, count, times, events, columns, add_up)
    return replace(claims, weights=weights, summary=claims.summary._replace(years=count))


def _occurrences(
    sheet: Sheet,
    event_at: int,
    events: Integers,
    times: Floats | None,
    ruling: Repeats | None,
    taken: list[int | None],
) -> Integers:
    """Oasis writes one row for each occurrence in each part, even if two have the same date."""
    others = {key_of(name) for k, name in enumerate(sheet.headings) if name and k not in taken}
    others -= set(map(key_of, BOOKKEEPING))
    if ruling != "add" and sheet.find(SUMMARY) is not None:
        dated = events if times is None else grouped(events, times)
        parts = [event_codes(sheet.cells(k)) for k in map(sheet.find, PARTS) if k is not None]
        rows = pl.DataFrame({"key": grouped(dated, *parts)})
        turns = rows.select(pl.int_range(pl.len()).over("key")).to_series().to_numpy()
        # A column that Oasis does not write may be what tells the rows apart.
        if ruling or not turns.any() or others <= set(map(key_of, PARTS)):
            return grouped(dated, turns)
    return occurrences(sheet.cells(event_at), events, times, ruling)


def _times(
    sheet: Sheet, time: str | None, day: str | None, date: str | None
) -> tuple[Floats | None, list[int | None]]:
    """The part of the year gone, and the columns that it comes from."""
    if "" in (time, day, date) and not (time or day or date):
        return None, []
    if day:
        return _days_of_year(sheet, sheet.named(day))
    if not date and (column := sheet.chosen(time, "Time")) is not None:
        return stated_times(sheet.cells(column)), [column]
    if (column := sheet.chosen(date, "Date")) is not None:
        return dates(sheet.cells(column), _NO_TIME).times, [column]
    month_at, day_at, hour_at, minute_at = columns = [sheet.find(n, f"Occ {n}") for n in _CALENDAR]
    if day_at is None:
        return None, []
    if month_at is None:
        return _days_of_year(sheet, day_at)
    months = _within(sheet, month_at, "a month", 1, 13).astype(np.intp)
    days = _DAYS_BEFORE[months - 1] + _within(sheet, day_at, "a day of the month", 1, 32) - 1
    if hour_at is not None:
        days += _within(sheet, hour_at, "an hour", 0, 24) / 24
    if minute_at is not None:
        days += _within(sheet, minute_at, "a minute", 0, 60) / (24 * 60)
    return days / 365, columns


def _days_of_year(sheet: Sheet, column: int) -> tuple[Floats, list[int | None]]:
    days = _within(sheet, column, "a day of the year, from 1 to 366", 1, 367)
    times = days - 1.0
    times /= 366 if days.max() >= 366 else 365
    return times, [column]


def _within(sheet: Sheet, column: int, what: str, least: int, beyond: int) -> Floats:
    cells = sheet.cells(column)
    values = complete(cells, what, _NO_TIME)
    cells.refuse((values < least) | (values >= beyond), f"is not {what}", _NO_TIME)
    return values
