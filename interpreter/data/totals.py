"""Finds rows that are totals of others, which would count their claims twice."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .header import sorts_of
from .numbers import Spelling
from .sheet import Cells, Floats, Mask, Sheet, first, holds

_WORD = (
    r"(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summa|summe|zwischensumme"
    r"|gesamt(?:summe|ergebnis)?|ergebnis|insgesamt|i alt)"
)
MENTION = rf"(?i)^{_WORD}\b|\b{_WORD}\W*$"
_LABEL = rf"(?i)^[\W\d]*{_WORD}[\W\d]*$"
_FEWEST_ABOVE = 4
"""In a lone column, a shorter run may add up to its last number by chance."""


def without_totals(sheet: Sheet) -> Sheet:
    if sheet.layout.totals == "keep" or not len(sheet):
        return sheet
    labelled = _labelled(sheet)
    if labelled.any() and sheet.layout.totals is None:
        place, label = _label(sheet, first(labelled))
        raise _asking(place, f"{label} looks like a row of totals")
    if labelled.any() and (doubtful := labelled & ~_adding_up(sheet, labelled)).any():
        place, label = _label(sheet, first(doubtful))
        sheet.warn(
            f"{place}: {label} is left out, but is not the sum of the rows above it",
            'Rows may be missing. Or it is data: write `totals = "keep"`, and `skip` true totals.',
        )
    sheet = sheet.where(~labelled)
    if (column := _summed_in_last_row(sheet)) is None:
        return sheet
    last = len(sheet) - 1
    if sheet.layout.totals is None:
        cells = sheet.cells(column)
        raise _asking(cells.place(last), f"{cells.shown(last)} is the sum of the rows above it")
    return sheet.take(np.arange(last))


def _asking(place: str, finding: str) -> Exception:
    hint = 'To leave out such rows, add `totals = "skip"`. If they are data, `totals = "keep"`.'
    return refusal(f"{place}: {finding}", hint)


def _label(sheet: Sheet, row: int) -> tuple[str, str]:
    """The place and the words of the cell that calls a row a total."""
    columns = map(sheet.cells, range(len(sheet.headings)))
    cells = next(c for c in columns if c.values[row : row + 1].cast(str).str.contains(MENTION)[0])
    return cells.place(row), cells.shown(row)


def _labelled(sheet: Sheet) -> Mask:
    """Rows whose only words speak of a total. In a full row, `Total` may be a kind of loss."""
    columns = [sheet.cells(k).values for k in range(len(sheet.headings))]
    found = np.zeros(len(sheet), dtype=bool)
    for values in columns:
        if values.dtype == pl.String:
            found |= holds(values.str.contains(MENTION))
    rows = np.flatnonzero(found)
    if not len(rows):
        return found
    grid = pl.DataFrame({str(k): v.gather(rows).cast(pl.String) for k, v in enumerate(columns)})
    usually_filled = [values.gather(np.flatnonzero(~found)).null_count() == 0 for values in columns]
    mentions = grid.select(pl.all().str.contains(MENTION)).rows()
    labels = grid.select(pl.all().str.contains(_LABEL)).rows()
    for row, sorts, mention, label in zip(
        rows, sorts_of(grid.rows()), mentions, labels, strict=True
    ):
        start = next(k for k, sort in enumerate(sorts) if sort in ("word", "date") or mention[k])
        has_gap = any(usual and not sort for usual, sort in zip(usually_filled, sorts, strict=True))
        found[row] = bool(mention[start] and (label[start] or has_gap or start == 0))
    return found


def _summed_in_last_row(sheet: Sheet) -> int | None:
    """A column that the last row adds up, if that row lacks something that all others have."""
    if len(sheet) < 3:
        return None
    columns = {k: sheet.cells(k) for k, heading in enumerate(sheet.headings) if heading}
    has_gap = any(c.values[-1] is None and c.values.null_count() == 1 for c in columns.values())
    if not has_gap and (len(columns) > 1 or len(sheet) <= _FEWEST_ABOVE):
        return None
    for index, cells in columns.items():
        for values in _readings(cells):
            if _agree(values[-1:], np.nansum(values[:-1]))[0]:
                return index
    return None


def _adding_up(sheet: Sheet, totals: Mask) -> Mask:
    """The totals that are, in some column, the sum of all the rows or of those since the last."""
    found = np.zeros(len(sheet), dtype=bool)
    for values in (v for k in range(len(sheet.headings)) for v in _readings(sheet.cells(k))):
        running = np.nancumsum(np.where(totals, 0, values))
        for sums in (running[totals], np.diff(running[totals], prepend=0), running[-1]):
            found[totals] |= _agree(values[totals], sums)
    return found


def _readings(cells: Cells) -> Iterator[Floats]:
    return map(Spelling(cells.values.cast(pl.String)).read, ".,")


def _agree(stated: Floats, sums: Floats | float) -> Mask:
    """Allows for rows that were rounded after they were added."""
    with np.errstate(invalid="ignore"):
        return np.less(np.abs(stated - sums), 1e-5 * np.abs(sums))
