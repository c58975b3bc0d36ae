"""How many years a year loss table stands for, and how likely each is.

A year with no loss has no row, so neither can be told from the rows alone.
"""

import numpy as np

from ..diagnostics import refusal
from .numbers import complete
from .sheet import Cells, Floats, Integers, Sheet

MOST_YEARS = 50_000_000
_PRINTED = 5.1e-7
"""Oasis prints a weight to six decimals."""
_STATE_YEARS = "State how many years were simulated, as in `years = 10_000`."


def weights_in(cells: Cells) -> Floats:
    hint = 'A weight is the probability of its year. If this is none, add `weight = ""`.'
    weights = complete(cells, "a weight", hint)
    cells.refuse(weights < 0, "is a negative weight", hint)
    return weights


def year_count(sheet: Sheet, periods: Integers, weights: Floats | None, stated: int | None) -> int:
    span = int(periods.max()) - int(periods.min()) + 1
    if stated is not None:
        if span > stated:
            title = f"{sheet.name} has years from {periods.min()} to {periods.max()}"
            raise refusal(f"{title}, more than `years = {stated}`", _STATE_YEARS)
        return stated
    if weights is not None and weights.min() == weights.max() > 1 / MOST_YEARS:
        count = round(1 / float(weights[0]))
        # A rounded weight fits many counts, unless the rows go nearly as far as this one.
        if (
            abs(count * weights[0] - 1) < 1e-6
            and (0.99 * count <= span or count <= 1000)
            and span <= count
        ):
            return count
    elif weights is not None and span <= MOST_YEARS:
        _, firsts = np.unique(periods, return_index=True)
        if abs(weights[firsts].sum() - 1) < 1e-6:
            return span
    title = f"{sheet.name} does not tell how many years it stands for"
    raise refusal(title, f"A year with no loss has no row.\n{_STATE_YEARS}")


def year_weights(cells: Cells, weights: Floats, years: Integers, count: int) -> Floats | None:
    """Each year's probability, or None if all are equal. Years with no row share what is left."""
    sheet = cells.sheet
    if weights.min() == weights.max() and abs(weights[0] - 1 / count) <= _PRINTED + 1e-6 / count:
        return None
    each = np.full(count, np.nan)
    each[years[::-1]] = weights[::-1]
    cells.refuse(each[years] != weights, "is not the weight that an earlier row gives its year")
    unlisted, total = np.isnan(each), float(np.nansum(each))
    title = f"{sheet.name}: the weights of the years add up to {total:.7g}"
    if total > 0 and not unlisted.any():
        if abs(total - 1) > 1e-6:
            sheet.warn(title, "They are scaled to add up to 1.")
        each /= total
        return each
    if weights.min() == weights.max():
        title = f"{cells.place(0)}: {cells.shown(0)} is not the weight of one year in {count:,}"
        raise refusal(title, 'Correct `years`, or leave the weights aside with `weight = ""`.')
    if total > 1 + 1e-6:
        raise refusal(title, "Where some years have no row, each weight must be a probability.")
    each[unlisted] = max(1 - total, 0) / unlisted.sum()
    each /= max(total, 1)
    return each
