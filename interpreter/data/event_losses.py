"""`event_losses`: a catastrophe model's events, each with its rate and its loss."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..diagnostics import refusal
from .events import added_up, event_codes, grouped
from .fields import Fields, Parts
from .files import DataFile
from .headings import unit_of
from .layout import Layout, quoted
from .loss_columns import CORRELATED_SDS, EVENTS, INDEPENDENT_SDS, MAXIMA, MEANS, RATES, SDS
from .numbers import amounts, complete, gaps_in, numbers
from .opening import open_sheet
from .selection import SELECTORS, SUMMARY, Selection, chosen_rows
from .sheet import Cells, Floats, Integers, Sheet, first
from .summary import FileSummary
from .years import AMOUNTS, amount_column

_LIKELY = (
    *(*AMOUNTS, *MEANS, *RATES, *EVENTS, *SELECTORS),
    *(*SDS, *INDEPENDENT_SDS, *CORRELATED_SDS, *MAXIMA),
)
_SINGLE_PRECISION = 1e-6
"""Oasis works in single precision, which can leave a certain loss an SD this small beside it."""
_NO_SPREAD = 'To take each event at its mean loss, add `sd = ""`.'


@dataclass(frozen=True, eq=False)
class Events:
    rates: Floats
    """How often each event occurs in a year, on average."""
    means: Floats
    sds: Floats | None
    """With `maxima`, the beta distribution of each loss. An SD of 0 is a loss known for sure."""
    maxima: Floats | None
    fields: Fields
    summary: FileSummary


class _Spread(NamedTuple):
    """The SD of a loss is the sum of its two parts."""

    independent: Floats
    correlated: Floats
    maxima: Floats


def read_event_losses(
    file: DataFile,
    layout: Layout,
    *,
    amount: str | None = None,
    rate: str | float | None = None,
    sd: str | tuple[str, ...] | None = None,
    maximum: str | None = None,
    event: str | None = None,
    **choices: Any,
) -> Events:
    """A number for `rate` is the rate of every event. `choices` are the fields of a `Selection`."""
    wanted, sd = Selection(**choices), (sd,) if isinstance(sd, str) else sd
    rate_name = rate if isinstance(rate, str) else None
    sheet = open_sheet(file, layout, [amount, rate_name, *(sd or ()), maximum, event], _LIKELY)
    amount_at, rate_at = amount_column(sheet, amount, *MEANS), None
    if not isinstance(rate, float | int):
        rate_at = sheet.needed("rate", rate, *RATES)
        _refuse_no_rates(sheet.cells(rate_at))
    chosen = chosen_rows(sheet, wanted)
    sheet, samples = chosen.sheet, chosen.samples
    if layout.missing == "skip":
        gaps = gaps_in(sheet.cells(amount_at))
        sheet, samples = (
            sheet.without(gaps, "with no amount"),
            None if samples is None else samples[~gaps],
        )
    rates = np.full(len(sheet), rate, float) if rate_at is None else _rates(sheet.cells(rate_at))
    if not rates.sum() > 0:
        raise refusal(f"{sheet.name} has no event with a rate above 0")
    event_at = sheet.chosen(event, *EVENTS)
    events = _events(sheet, event_at, samples, wanted.summary == "all")
    means = amounts(sheet.cells(amount_at)).values
    sd_at, maximum_at = _sd_columns(sheet, sd), sheet.chosen(maximum, *MAXIMA)
    if not sd_at and maximum:
        raise sheet.lacks("column of SDs to go with `maximum`", 'Name it: `sd = "..."`.')
    spread = _spread(sheet, means, sd_at, maximum_at)
    columns = {"amount": amount_at, "rate": rate_at, **sd_at}
    columns["maximum"] = None if spread is None else maximum_at
    summary, parts = sheet.summary(columns | {"event": event_at}), None
    if events is not None:
        parts, firsts = Parts(sheet, events), np.unique(events, return_index=True)[1]
        if rate_at is not None:
            differs = ~np.isclose(rates, rates[firsts][events], rtol=1e-6, atol=0)
            sheet.cells(rate_at).refuse(
                differs, "is not the rate that an earlier row gives its event"
            )
        spread = spread and _added(sheet, spread, events, len(sd_at) == 1)
        sheet, rates, means = sheet.take(firsts), rates[firsts], added_up(events, means)
    rates = rates / chosen.per_year
    totals = (("events a year", float(rates.sum())), ("mean loss a year", float(rates @ means)))
    used = [*columns.values(), sheet.find(*RATES) if rate_at is None else None]
    if spread is not None and "sd" in sd_at and sd is None:
        used += [sheet.find(*INDEPENDENT_SDS), sheet.find(*CORRELATED_SDS)]
    sds, maxima = (
        (spread.independent + spread.correlated, spread.maxima) if spread else (None, None)
    )
    return Events(
        rates, means, sds, maxima, Fields(sheet, used, parts), summary._replace(totals=totals)
    )


def _rates(cells: Cells) -> Floats:
    rates = complete(cells, "a rate")
    cells.refuse(rates < 0, "is a negative rate")
    return rates


def _refuse_no_rates(cells: Cells) -> None:
    if np.isnan(numbers(cells).values).all():
        raise refusal(
            f"{cells.place(0)}: {cells.shown(0)} is no rate, and no other row has one",
            "The model was run without event rates. Use its period loss table with `year_losses`,\n"
            "or give every event the same rate, as in `rate = 1 / 1000`.",
        )


def _events(
    sheet: Sheet, column: int | None, samples: Integers | None, add_up: bool
) -> Integers | None:
    """The event that each row is a part of, if some are to be added."""
    if column is None:
        if add_up:
            raise sheet.lacks("column of events", 'Name it: `event = "..."`.')
        return None
    cells = sheet.cells(column)
    events = grouped(event_codes(cells), *([] if samples is None else [samples]))
    if events.max() + 1 == len(events):
        return None
    rows, part_at = events, sheet.find(SUMMARY)
    if add_up:
        rows = np.arange(len(events))
        if part_at is not None:
            rows = grouped(events, event_codes(sheet.cells(part_at)))
    repeated = rows <= np.maximum.accumulate(np.append(-1, rows[:-1]))
    hint = 'If the rows are alternatives, choose one by its column, as in `only = "View = 1"`.'
    if repeated.any() and part_at is None:
        hint += '\nIf they are parts of one portfolio, such as regions, write `summary = "all"`.'
    cells.refuse(repeated, "is an event that an earlier row has too", hint)
    return events


def _sd_columns(sheet: Sheet, names: tuple[str, ...] | None) -> dict[str, int]:
    """The whole SD, or its two parts."""
    if names is None:
        found = [sheet.find(*SDS)]
        if found[0] is None or gaps_in(sheet.cells(found[0])).all():
            both = [sheet.find(*INDEPENDENT_SDS), sheet.find(*CORRELATED_SDS)]
            found = both if both != [None, None] else found
    elif len(names) > 2:
        raise refusal("`sd` names one column, or two: the independent part and the correlated")
    else:
        found = [sheet.chosen(name) for name in names]
    columns = [column for column in found if column is not None]
    roles = ("sd",) if len(columns) == 1 else ("independent sd", "correlated sd")
    return dict(zip(roles, columns, strict=False))


def _spread(
    sheet: Sheet, means: Floats, sd_at: dict[str, int], maximum_at: int | None
) -> _Spread | None:
    parts = [np.zeros(len(sheet))]
    for cells in map(sheet.cells, sd_at.values()):
        if unit_of(cells.heading).size < 1 and sheet.layout.units != "keep":
            title = f"{sheet.name}: {quoted(cells.heading)} is a share, and an SD must be an amount"
            raise refusal(title, f"Multiply it out in the file. {_NO_SPREAD}")
        parts.append(complete(cells, "an SD", _NO_SPREAD))
        cells.refuse(parts[-1] < 0, "is a negative SD", _NO_SPREAD)
    sds = np.sum(parts, axis=0)
    if not (uncertain := (sds > 0) & (sds >= _SINGLE_PRECISION * means)).any():
        return None
    if maximum_at is None:
        hint = f'Name it: `maximum = "..."`. {_NO_SPREAD}'
        raise sheet.lacks(f"column of maximum losses to go with `{cells.heading}`", hint)
    limits = sheet.cells(maximum_at)
    maxima = complete(limits, "a maximum", _NO_SPREAD)
    limits.refuse(uncertain & (maxima < means), "is less than the mean loss", _NO_SPREAD)
    too_wide = uncertain & (sds**2 >= means * (maxima - means))
    others = "".join(f"with {quoted(sheet.headings[k])} " for k in list(sd_at.values())[:-1])
    complaint = f"{others}is too large an SD for a loss between 0 and its maximum"
    cells.refuse(too_wide, complaint, f"No beta distribution fits. {_NO_SPREAD}")
    return _Spread(parts[-2] * uncertain, parts[-1] * uncertain, np.maximum(maxima, means))


def _added(sheet: Sheet, parts: _Spread, events: Integers, is_whole_sd: bool) -> _Spread:
    """Independent SDs add in squares, and correlated ones as they are."""
    if is_whole_sd:
        row = sheet.row_number(first(np.bincount(events)[events] > 1))
        sheet.warn(
            f"{sheet.name}, row {row}: the SDs of an event's parts are added, as if correlated",
            'That is the widest spread. If the file splits them, name both: `sd = ["...", "..."]`.',
        )
    independent = np.sqrt(added_up(events, parts.independent**2))
    return _Spread(independent, *(added_up(events, values) for values in parts[1:]))
