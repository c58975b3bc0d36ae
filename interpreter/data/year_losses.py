"""`year_losses`: a catastrophe model's simulated years."""

from dataclasses import replace

import numpy as np

from ..diagnostics import refusal
from .dates import dates
from .files import DataFile
from .layout import Layout
from .numbers import complete, whole
from .opening import open_sheet
from .selection import SELECTORS, Samples, SampleType, chosen_samples, one_set, sample_count_of
from .sheet import Floats, Sheet
from .weights import MOST_YEARS, weights_in, year_count, year_weights
from .years import AMOUNTS, Years, amount_column, in_order, stated_times

_YEARS = ("Period", "Year", "Year Id")
EVENTS = ("Event Id", "Event")
_WEIGHTS = ("Period Weight", "Weight")
_CALENDAR = ("Month", "Day", "Hour", "Minute")
_LIKELY = (*_YEARS, *EVENTS, *_WEIGHTS, *_CALENDAR, *AMOUNTS, *SELECTORS, "Time")
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_NO_TIME = 'To take the claims in the order of the file, add `time = ""`.'


def read_year_losses(
    file: DataFile,
    layout: Layout,
    *,
    years: int | None = None,
    samples: Samples | None = None,
    sample_count: int | None = None,
    summary: int | None = None,
    sample_type: SampleType | None = None,
    quantile: float | None = None,
    amount: str | None = None,
    year: str | None = None,
    event: str | None = None,
    weight: str | None = None,
    time: str | None = None,
    day: str | None = None,
    date: str | None = None,
) -> Years:
    if sum(map(bool, (time, day, date))) > 1:
        raise refusal("only one of `time`, `day` and `date` can say when a loss occurred")
    if sample_count is not None and samples != "all":
        raise refusal('`sample_count` has no use without `samples = "all"`', "Leave it out.")
    sheet = open_sheet(file, layout, [amount, year, event, weight, time, day, date], _LIKELY)
    amount_at, year_at = amount_column(sheet, amount), sheet.needed("year", year, *_YEARS)
    event_at, weight_at = sheet.chosen(event, *EVENTS), sheet.chosen(weight, *_WEIGHTS)

    # The years and their weights come from every row, as the chosen ones may leave some out.
    periods = whole(sheet.cells(year_at), "a year")
    stated = None if weight_at is None else weights_in(sheet.cells(weight_at))
    count = year_count(sheet, periods, stated, years)
    start = 1 if periods.min() >= 1 and periods.max() <= count else int(periods.min())
    places = periods - start
    sampled = chosen_samples(
        one_set(sheet, summary, sample_type, quantile),
        samples,
        sample_count_of(sheet, sample_count),
    )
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
        places = whole(sheet.cells(year_at), "a year") - start
    if sampled.samples is not None:
        places = places * sampled.per_year + sampled.samples
    times, time_at = _times(sheet, time, day, date)
    used = [amount_at, year_at, weight_at, *time_at, *map(sheet.find, SELECTORS)]
    claims = in_order(sheet, places, count * sampled.per_year, times, amount_at, event_at, used)
    return replace(claims, weights=weights)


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
    month_at, day_at, hour_at, minute_at = columns = [sheet.find(name) for name in _CALENDAR]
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
