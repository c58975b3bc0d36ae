"""Which rows of a listing or a year loss table belong to one event."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np
import polars as pl

from .fields import text_field, unnamed
from .sheet import Cells, Floats, Integers, Mask, first

NewYear = Literal["join", "split"]
Repeats = Literal["add", "separate"]

_DAY = 1 / 365
_LONGEST_EVENT = 31 * _DAY
"""Longer than the usual hours clauses, of which that for floods runs for three weeks."""
_ONE_OCCURRENCE = 7.01 * _DAY
"""The 168 hours of the general hours clause."""
_NO_EVENT = (
    r"(?i)^(?:-?0+(?:\.0+)?|-[19]+(?:\.0)?|9{3,}|x+|nil|no|n|false|unknown|other|blank|tb[acd]|keine?s?"
    r"|attritional|individual|single|(?:no[nt]?)[ _-]?(?:an? |applicable)?(?:cat\w*|event)?)$"
)


def grouped(*keys: Integers | Floats) -> Integers:
    """A number for each combination of the keys, from 0 in the order in which they first occur."""
    frame = pl.DataFrame({str(k): key for k, key in enumerate(keys)})
    firsts = frame.with_row_index().select(pl.col("index").min().over(frame.columns)).to_series()
    rows = firsts.to_numpy()
    numbers: Integers = np.cumsum(rows == np.arange(len(rows)))[rows] - 1
    return numbers


def added_up(groups: Integers, values: Floats) -> Floats:
    return np.asarray(np.bincount(groups, values), dtype=float)


def _moments(years: Integers, times: Floats | None) -> Floats:
    return np.asarray(years if times is None else years + times, dtype=float)


def event_codes(cells: Cells, no_event: Collection[str] = ()) -> Integers:
    """A number for each name. A row that names no event is an event by itself."""
    values = cells.values
    if values.dtype in (pl.Int8, pl.Int16, pl.Int32) and not values.has_nulls() and not no_event:
        return values.to_numpy()
    field = text_field(cells._replace(values=_names(values)))
    codes = field.values.astype(np.int64)
    none = [
        k for k, label in enumerate(field.labels) if label.casefold() in map(str.casefold, no_event)
    ]
    alone = unnamed(cells) | np.isin(codes, none)
    return np.where(alone, len(field.labels) + np.arange(len(codes)), codes)


def _names(values: pl.Series) -> pl.Series:
    return values.cast(pl.String).str.replace(r"^(-?\d+)\.0$", "$1")


def in_each_year(years: Integers, codes: Integers) -> Integers:
    """A number for each event in each year."""
    low = int(codes.min())
    if (span := int(codes.max()) - low + 1) * (int(years.max()) + 1) >= 2**53:
        return grouped(years, codes)
    pairs: Integers = years * span
    pairs += codes
    pairs -= low
    return pairs


def _since_last(events: Integers, moments: Floats) -> tuple[Integers, Floats]:
    """The rows by event and time, and for each the time since its event's last row, or NaN."""
    order = np.lexsort((moments, events))
    waits = np.diff(moments[order], prepend=np.nan)
    waits[1:][np.diff(events[order]) != 0] = np.nan
    return order, waits


def _marked(order: Integers, in_order: Mask) -> Mask:
    rows = np.zeros(len(order), dtype=bool)
    rows[order[in_order]] = True
    return rows


def _warn(cells: Cells, rows: Mask, finding: str, hint: str) -> None:
    if rows.any():
        row = first(rows)
        name = _names(cells.values[row : row + 1])[0]
        cells.sheet.warn(
            f"{cells.place(row)}: event `{name}` {finding}", hint.replace("{name}", name)
        )


def listed_events(
    cells: Cells, years: Integers, times: Floats | None, no_event: Sequence[str] | None
) -> Integers:
    """The events of actual claims. Unless `no_event` is given, it looks for a code for none."""
    codes = event_codes(cells, no_event or ())
    if no_event is not None:
        return codes
    hint = 'If that code means no event, add `no_event = "{name}"`. If not, `no_event = ""`.'
    order, waits = _since_last(in_each_year(years, codes), _moments(years, times))
    joined, spread = _marked(order, waits >= 0), _marked(order, waits > _LONGEST_EVENT)
    is_stand_in = _names(cells.values).str.contains(_NO_EVENT).fill_null(False).to_numpy()
    alone = np.isin(codes, codes[spread & is_stand_in])
    _warn(cells, alone, "is taken to mean none, as its claims lie months apart", hint)
    _warn(cells, joined & is_stand_in & ~alone, "is taken for one event of several claims", hint)
    _warn(cells, spread & ~is_stand_in, "has claims over a month apart, and is one event", hint)
    return np.where(alone, int(codes.max()) + 1 + np.arange(len(codes)), codes)


def across_new_year(
    cells: Cells, codes: Integers, years: Integers, times: Floats | None, ruling: NewYear | None
) -> Mask:
    """The claims that move to the year before, in which their event began."""
    order, waits = _since_last(codes, _moments(years, times))
    crosses = ~np.isnan(waits) & (np.diff(years[order], prepend=0) == 1)
    if times is not None:
        crosses &= waits <= _LONGEST_EVENT
    else:
        # A name that comes back year after year is a serial number.
        names, counts = np.unique(codes[order][waits > 0], return_counts=True)
        crosses &= np.isin(codes[order], names[counts == 1])
    pairs = in_each_year(years, codes)
    later = np.isin(pairs, pairs[order[crosses]])
    if ruling is None:
        hint = 'To count it whole in the year it began, add `new_year = "join"`. If not, `"split"`.'
        _warn(cells, later, "began in the year before, and is cut in two at New Year", hint)
    return later & (ruling == "join")


def occurrences(
    cells: Cells, events: Integers, times: Floats | None, ruling: Repeats | None
) -> Integers:
    """In a simulated year, rows of one event are parts of a loss, or the event occurs again."""
    if ruling is not None:
        return events if ruling == "add" else np.arange(len(events))
    hint = 'For an occurrence in each row, add `repeats = "separate"`. For one in all, `"add"`.'
    order, waits = _since_last(events, np.zeros(len(events)) if times is None else times)
    choice = 'If they are alternatives, choose one by its column, as in `only = "View = 1"`.'
    finding = "has several rows in a year, which are added"
    _warn(cells, _marked(order, waits == 0), finding, f"{choice}\n{hint}")
    near = (waits > 0) & (waits <= _ONE_OCCURRENCE)
    _warn(cells, _marked(order, near), "has rows a few days apart, which are added", hint)
    apart = (waits > _ONE_OCCURRENCE) & (waits <= _LONGEST_EVENT)
    _warn(cells, _marked(order, apart), "is taken to occur twice within a month", hint)
    numbers = np.empty(len(events), dtype=np.int64)
    numbers[order] = np.cumsum(~(waits <= _ONE_OCCURRENCE))
    return numbers


def repeated(events: Integers) -> Integers:
    """The rows whose event has other rows."""
    rising = np.sort(events, kind="stable")  # This kind is quick on what is nearly in order.
    twice = pl.Series(rising[1:][rising[1:] == rising[:-1]])
    return np.flatnonzero(pl.Series(events).is_in(twice.implode()).to_numpy())
