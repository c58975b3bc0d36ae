"""Claims year by year, in order of occurrence: what listings and year loss tables become."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .fields import Fields, text_field
from .numbers import amounts, complete, gaps_in
from .sheet import Cells, Floats, Integers, Sheet


@dataclass(frozen=True, eq=False)
class Years:
    counts: Integers
    """The number of claims in each year. A year with no row has none."""
    amounts: Floats
    times: Floats | None
    """The part of the year gone, if the file tells."""
    events: Floats | None
    """Equal for the claims of one event in a year. None where each claim is its own event."""
    fields: Fields
    event_column: int | None
    weights: Floats | None = None
    """Each year's probability, unless all are equally likely."""
    first_year: int = 1


AMOUNTS = ("Loss", "Amount", "Mean Loss")


def amount_column(sheet: Sheet, name: str | None) -> int:
    usual = [heading for heading in AMOUNTS if name is None and sheet.find(heading) is not None]
    if len(usual) > 1:
        title = f"{sheet.name} has both `{usual[0]}` and `{usual[1]}`"
        raise refusal(title, f'Say which holds the claims: `amount = "{usual[0]}"`.')
    return sheet.needed("amount", name, *AMOUNTS)


def stated_times(cells: Cells) -> Floats:
    hint = 'A time is the part of the year gone, from 0 to 1. If this is none, add `time = ""`.'
    times = complete(cells, "a time", hint)
    cells.refuse((times < 0) | (times > 1), "is not a part of the year", hint)
    return times


def in_order(
    sheet: Sheet,
    years: Integers,
    count: int,
    times: Floats | None,
    amount: int,
    event: int | None,
    used: Collection[int | None],
) -> Years:
    """`years` run from 0 to below `count`. Claims at one time keep the order of the file."""
    sizes = amounts(sheet.cells(amount)).values
    events = None if event is None else _events(sheet.cells(event), years, count)
    skipped = np.isnan(sizes)
    if skipped.any() or not _is_in_order(years, times):
        order = np.argsort(years if times is None else 2.0 * years + times, kind="stable")
        if skipped.any():
            order, years = order[~skipped[order]], years[~skipped]
        sheet, sizes = sheet.take(order), sizes[order]
        times = None if times is None else times[order]
        events = None if events is None else events[order]
    counts = np.bincount(years, minlength=count)
    return Years(
        counts,
        sizes,
        times,
        None if events is None else _shared(events),
        Fields(sheet, used),
        event,
    )


def _is_in_order(years: Integers, times: Floats | None) -> bool:
    later = years[1:] >= years[:-1]
    if times is not None:
        later &= (times[1:] >= times[:-1]) | (years[1:] != years[:-1])
    return bool(later.all())


def _events(cells: Cells, years: Integers, count: int) -> Integers:
    """A number for each event in each year. A claim that names none is an event by itself."""
    values = cells.values
    if values.dtype in (pl.Int8, pl.Int16, pl.Int32, pl.Int64) and not values.has_nulls():
        codes = values.to_numpy()
        if codes.min() >= 0 and (span := int(codes.max()) + 1) * count < 2**53:
            pairs: Integers = years * span
            pairs += codes
            return pairs
    field = text_field(cells)
    alone = len(field.labels) + np.arange(len(years))
    codes = np.where(gaps_in(cells), alone, field.values.astype(np.int64))
    return years * (len(field.labels) + len(years)) + codes


def _shared(events: Integers) -> Floats | None:
    """None if no two claims share an event. Numbers that rise, if possible, save later sorting."""
    rising = np.sort(events, kind="stable")  # This kind is quick on what is nearly in order.
    changes = np.count_nonzero(rising[1:] != rising[:-1])
    if changes >= len(events) - 1:
        return None
    runs = np.cumsum(np.r_[True, events[1:] != events[:-1]], dtype=float)
    return runs if runs[-1] == changes + 1 else events.astype(float)
