"""Tells which figures of a column are sums of the figures next to them."""

import numpy as np

from .sheet import Floats, Integers, Mask

_ROUNDING = 1e-5
"""Allows for rows that were rounded after they were added."""
_MOST_ROUNDED = 0.01
_MOST_REPEATS = 5
"""A row that equals the one above is the sum of a group of one. Many such are a repeated figure."""


def _last_place(values: Floats) -> float:
    exact = (k for k in range(7) if np.allclose(values, values.round(k), 1e-12, 0, equal_nan=True))
    return 10.0 ** -next(exact, 99)


def _agree(stated: Floats | float, sums: Floats) -> Mask:
    return np.less(np.abs(stated - sums), _ROUNDING * np.abs(sums))


@np.errstate(all="ignore")
def sums_among(values: Floats, totals: Mask, is_rounded: bool = False) -> tuple[Mask, Mask]:
    """The totals that add up the other rows since an earlier total, and those that add several.

    With `is_rounded`, each row may be off by half a unit in the column's last decimal place.
    """
    unit = _last_place(values) if is_rounded else 0.0
    counted = ~totals & ~np.isnan(values)
    ends = np.append(0, np.cumsum(np.where(counted, values, 0))[totals])
    counts = np.append(0, np.cumsum(counted)[totals])
    stated, own = values[totals], np.arange(1, len(ends))
    order = np.argsort(ends, kind="stable")
    near = np.searchsorted(ends[order], ends[1:] - stated)
    adds_up, of_several = np.zeros((2, len(values)), dtype=bool)
    for start in (own - 1, 0 * own, order.take(near, mode="clip"), order[np.maximum(near - 1, 0)]):
        sums, rows = ends[own] - ends[start], counts[own] - counts[start]
        slack = np.minimum(unit * rows / 2, _MOST_ROUNDED * np.abs(sums))
        agrees = (start < own) & (_agree(stated, sums) | (np.abs(stated - sums) < slack * 1.01))
        adds_up[totals] |= agrees
        of_several[totals] |= agrees & (rows > 1)
    return adds_up, of_several


@np.errstate(all="ignore")
def closing_sums(values: Floats, fewest: int) -> Integers | None:
    """The places of totals, if the whole column falls into groups that each end in their sum.

    The totals may stand above their groups instead, and there may be one total of them all.
    They must add up `fewest` more rows than there are groups after the first.
    """
    for way in (1, -1):
        column = values[::way]
        for has_grand_total in (False, True):
            places = _group_ends(column[:-1] if has_grand_total else column)
            if not places or len(column) - has_grand_total - 2 * len(places) + 1 < fewest:
                continue
            if has_grand_total:
                if not _agree(column[-1], column[places].sum()):
                    continue
                places.append(len(column) - 1)
            if np.ptp(column[places]) or len(places) == 1:
                return np.sort(places if way == 1 else len(column) - 1 - np.array(places))
    return None


def _group_ends(values: Floats) -> list[int]:
    ends, end, repeats = [], len(values) - 1, 0
    while end > 0:
        if not (size := _rows_summed(values[end], values[:end][::-1])):
            return []
        repeats += 1 if size == 1 else -1
        if repeats > _MOST_REPEATS:
            return []
        ends.append(end)
        end -= size + 1
    return ends if end < 0 else []


def _rows_summed(total: float, above: Floats) -> int:
    """How many of the nearest rows add up to the total, or 0. It reads no more than it must."""
    reach = 64
    while True:
        sums = np.nancumsum(above[:reach], dtype=float)
        if reach >= len(above) or not abs(sums[-1]) <= 2 * abs(total):
            break
        reach *= 8
    # Of the runs that agree, the nearest; and of those the longest, which takes in any zeros.
    misses = np.where(_agree(total, sums), np.abs(sums - total), np.inf)[::-1]
    return len(sums) - int(misses.argmin()) if np.isfinite(misses.min()) else 0
