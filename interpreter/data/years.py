"""Claims year by year, in order of occurrence: what listings and year loss tables become."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..diagnostics import refusal
from .events import added_up, grouped
from .fields import Fields, Parts
from .layout import key_of
from .numbers import amounts, complete
from .sheet import Cells, Floats, Integers, Sheet
from .summary import FileSummary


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
    summary: FileSummary
    weights: Floats | None = None
    """Each year's probability, unless all are equally likely."""
    first_year: int = 1


AMOUNTS = ("Loss", "Amount", "Mean Loss")


def amount_column(sheet: Sheet, name: str | None, *others: str) -> int:
    usual = [heading for heading in AMOUNTS if name is None and sheet.find(heading) is not None]
    usual = [
        heading for heading in usual if key_of(heading) in map(key_of, sheet.headings)
    ] or usual
    if len(usual) > 1:
        title = f"{sheet.name} has both `{usual[0]}` and `{usual[1]}`"
        raise refusal(title, f'Say which holds the claims: `amount = "{usual[0]}"`.')
    return sheet.needed("amount", name, *usual, *others)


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
    events: Integers | None,
    columns: Mapping[str, int | None],
    add_up: bool = False,
) -> Years:
    """`years` run from 0 to below `count`. Claims at one time keep the order of the file.

    `columns` are those taken for each argument. With `add_up`, each event's rows are one claim.
    """
    amount = columns["amount"]
    assert amount is not None
    sizes = amounts(sheet.cells(amount)).values
    if (skipped := np.isnan(sizes)).any():
        sheet, sizes, years = (
            sheet.without(skipped, "with no amount"),
            sizes[~skipped],
            years[~skipped],
        )
        times = None if times is None else times[~skipped]
        events = None if events is None else events[~skipped]
    summary = sheet.summary(columns)._replace(totals=(("total", float(sizes.sum())),))
    rows, parts = None, None
    if not _is_in_order(years, times):
        rows = np.argsort(years if times is None else 2.0 * years + times, kind="stable")
    if add_up and events is not None:
        rows = np.arange(len(sheet)) if rows is None else rows
        claims = grouped(events[rows])
        parts, sizes = Parts(sheet.take(rows), claims), added_up(claims, sizes[rows])
        rows, events = rows[np.unique(claims, return_index=True)[1]], None
    elif rows is not None:
        sizes, events = sizes[rows], None if events is None else events[rows]
    if rows is not None:
        sheet, times = sheet.take(rows), None if times is None else times[rows]
    counts = np.bincount(years if parts is None else years[rows], minlength=count)
    taken = [column for role, column in columns.items() if role != "event"]
    shared = None if events is None else _shared(events)
    return Years(
        counts, sizes, times, shared, Fields(sheet, taken, parts), columns["event"], summary
    )


def _is_in_order(years: Integers, times: Floats | None) -> bool:
    later = years[1:] >= years[:-1]
    if times is not None:
        later &= (times[1:] >= times[:-1]) | (years[1:] != years[:-1])
    return bool(later.all())


def _shared(events: Integers) -> Floats | None:
    """None if no two claims share an event. Numbers that rise, if possible, save later sorting."""
    rising = np.sort(events, kind="stable")  # This kind is quick on what is nearly in order.
    changes = np.count_nonzero(rising[1:] != rising[:-1])
    if changes >= len(events) - 1:
        return None
    runs = np.cumsum(np.r_[True, events[1:] != events[:-1]], dtype=float)
    return runs if runs[-1] == changes + 1 else events.astype(float)
