"""Claims year by year, in order of occurrence: what listings and year loss tables become."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from .fields import Fields, text_field
from .layout import refusal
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
    weights: Floats | None = None
    """Each year's probability, unless all are equally likely."""
    first_year: int = 1

    @cached_property
    def offsets(self) -> Integers:
        """The number of claims before each year."""
        return np.cumsum(self.counts) - self.counts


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
    key = years if times is None else 2.0 * years + times
    skipped = np.isnan(sizes)
    if skipped.any() or not (key[1:] >= key[:-1]).all():
        order = np.argsort(key, kind="stable")
        if skipped.any():
            order, years = order[~skipped[order]], years[~skipped]
        sheet, sizes = sheet.take(order), sizes[order]
        times, events = (None if values is None else values[order] for values in (times, events))
    return Years(np.bincount(years, minlength=count), sizes, times, events, Fields(sheet, used))


def _events(cells: Cells, years: Integers, count: int) -> Floats | None:
    """A number for each event. A claim that names none is an event by itself."""
    values = cells.values
    if values.dtype.is_signed_integer() and not values.has_nulls():
        codes = values.cast(pl.Int64).to_numpy()
        if (span := int(codes.max()) - int(codes.min()) + 1) * count < 2**53:
            return _if_shared(codes - codes.min(), years, span)
    field = text_field(cells)
    alone = len(field.labels) + np.arange(len(years))
    codes = np.where(gaps_in(cells), alone, field.values.astype(np.int64))
    return _if_shared(codes, years, int(codes.max(initial=0)) + 1)


def _if_shared(codes: Integers, years: Integers, span: int) -> Floats | None:
    pairs = years * span
    pairs += codes
    if not (pairs[1:] > pairs[:-1]).all():
        pairs.sort()
    return codes.astype(float) if (pairs[1:] == pairs[:-1]).any() else None
