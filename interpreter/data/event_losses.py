"""`event_losses`: a catastrophe model's events, each with its rate and its loss."""

from dataclasses import dataclass

import numpy as np

from ..diagnostics import refusal
from .fields import Fields
from .files import DataFile
from .layout import Layout
from .numbers import amounts, complete, gaps_in, numbers
from .opening import open_sheet
from .selection import SELECTORS, Samples, SampleType, chosen_samples, one_set, sample_count_of
from .sheet import Cells, Floats, Integers, Sheet, distinct
from .year_losses import EVENTS
from .years import amount_column

_RATES = ("Event Rate", "Rate", "Annual Rate", "Frequency")
_SDS = ("SD Loss", "SD", "Std Dev", "Standard Deviation")
_MAXIMA = ("Max Loss", "Maximum", "Max", "Exposure")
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


def read_event_losses(
    file: DataFile,
    layout: Layout,
    *,
    samples: Samples | None = None,
    sample_count: int | None = None,
    summary: int | None = None,
    sample_type: SampleType | None = None,
    quantile: float | None = None,
    amount: str | None = None,
    rate: str | float | None = None,
    sd: str | None = None,
    maximum: str | None = None,
    event: str | None = None,
) -> Events:
    """A number for `rate` is the rate of every event."""
    rate_name = rate if isinstance(rate, str) else None
    sheet = open_sheet(file, layout, [amount, rate_name, sd, maximum, event])
    amount_at = amount_column(sheet, amount)
    rate_at = sheet.find(*_RATES) if isinstance(rate, float | int) else None
    if not isinstance(rate, float | int):
        rate_at = sheet.needed("rate", rate, *_RATES)
        _refuse_no_rates(sheet.cells(rate_at))
    count = sample_count_of(sheet, sample_count)
    sampled = chosen_samples(one_set(sheet, summary, sample_type, quantile), samples, count)
    sheet = sampled.sheet
    if (event_at := sheet.chosen(event, *EVENTS)) is not None:
        _refuse_repeats(sheet.cells(event_at), sampled.samples)
    if layout.missing == "skip":
        sheet = sheet.where(~gaps_in(sheet.cells(amount_at)))
    if isinstance(rate, float | int):
        rates = np.full(len(sheet), float(rate))
    else:
        cells = sheet.cells(sheet.needed("rate", rate, *_RATES))
        rates = complete(cells, "a rate")
        cells.refuse(rates < 0, "is a negative rate")
    if not rates.sum() > 0:
        raise refusal(f"{sheet.name} has no event with a rate above 0")
    means = amounts(sheet.cells(amount_at)).values
    sd_at, maximum_at = sheet.chosen(sd, *_SDS), sheet.chosen(maximum, *_MAXIMA)
    if sd_at is None and maximum:
        raise sheet.lacks("column of SDs to go with `maximum`", 'Name it: `sd = "..."`.')
    sds, maxima = _spread(sheet, means, sd_at, maximum_at)
    used = [amount_at, rate_at, sd_at, *map(sheet.find, SELECTORS)]
    fields = Fields(sheet, used if sds is None else [*used, maximum_at])
    return Events(rates / sampled.per_year, means, sds, maxima, fields)


def _refuse_no_rates(cells: Cells) -> None:
    if np.isnan(numbers(cells).values).all():
        raise refusal(
            f"{cells.place(0)}: {cells.shown(0)} is no rate, and no other row has one",
            "The model was run without event rates. Use its period loss table with `year_losses`,\n"
            "or give every event the same rate, as in `rate = 1 / 1000`.",
        )


def _refuse_repeats(cells: Cells, samples: Integers | None) -> None:
    labels, codes = distinct(cells.values.cast(str))
    _, firsts = np.unique(codes if samples is None else codes + samples * len(labels), True)
    repeated = ~gaps_in(cells)
    repeated[firsts] = False
    hint = 'Add up its parts into one row. If the rows occur independently, add `event = ""`.'
    cells.refuse(repeated, "is an event that an earlier row has too", hint)


def _spread(
    sheet: Sheet, means: Floats, sd_at: int | None, maximum_at: int | None
) -> tuple[Floats | None, Floats | None]:
    if sd_at is None:
        return None, None
    cells = sheet.cells(sd_at)
    sds = complete(cells, "an SD", _NO_SPREAD)
    cells.refuse(sds < 0, "is a negative SD", _NO_SPREAD)
    sds = np.where(sds < _SINGLE_PRECISION * means, 0.0, sds)
    if not sds.any():
        return None, None
    if maximum_at is None:
        hint = f'Name it: `maximum = "..."`. {_NO_SPREAD}'
        raise sheet.lacks(f"column of maximum losses to go with `{cells.heading}`", hint)
    limits = sheet.cells(maximum_at)
    maxima = complete(limits, "a maximum", _NO_SPREAD)
    limits.refuse((sds > 0) & (maxima < means), "is less than the mean loss", _NO_SPREAD)
    too_wide = (sds > 0) & (sds**2 >= means * (maxima - means))
    complaint = "is too large an SD for a loss between 0 and its maximum"
    cells.refuse(too_wide, complaint, f"No beta distribution fits. {_NO_SPREAD}")
    return sds, maxima
