"""Finds rows that are totals of others, which would count their claims twice.

A row is a total if it is labelled as one, or if it stands out from the others and is their sum.
A sum that nothing sets apart may be chance, so it is only warned of.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .header import SAMPLE, sorts_of
from .headings import is_identifier
from .numbers import Spelling
from .sheet import Cells, Floats, Mask, Sheet, first, holds
from .sums import closing_sums, sums_among

_WORD = (
    r"(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totale|totaal|totalt|totaux|sum|summa|summe|suma|somme"
    r"|(?:zwischen|jahres|end)summe|gesamt(?:summe|ergebnis)?|ergebnis|insgesamt|i alt|razem)"
)
MENTION = rf"(?i)^{_WORD}\b|\b{_WORD}\W*$"
_LABEL = rf"(?i)^[\W\d]*{_WORD}[\W\d]*$"
_LOOSE_MENTION = (
    rf"(?i)\b(?:{_WORD}|alle|tous|toutes|overall|combined|aggregated?|portfolio|whole|ensemble"
    r"|together|zusammen|annual|full year|ytd)\b|Σ|\ball\b\W*(?:$|[^o\W]|o[^t])"
)
_GROUPED = r"^-?\d{1,3}(?:\.\d{3})?$"
"""Cells whose point could part thousands."""
_FEWEST_ABOVE = 3
"""Two rows often add up to a third by chance, as 1, 2 and 3 do."""
_REASON = "of totals"
_SKIP_OR_KEEP = (
    'To leave out such rows, add `totals = "skip"`. If they are data, `totals = "keep"`.'
)


def without_totals(sheet: Sheet) -> Sheet:
    if sheet.layout.totals == "keep" or not len(sheet):
        return sheet
    columns = [sheet.cells(k) for k in range(len(sheet.headings))]
    figures = [(cells, values) for cells in columns for values in _readings(cells)]
    labelled = _labelled(columns)
    if labelled.any() and sheet.layout.totals is None:
        place, label = _label(columns, first(labelled))
        raise refusal(f"{place}: {label} looks like a row of totals", _SKIP_OR_KEEP)
    found = labelled.copy()
    for marked, is_worded in _standing_out(columns, labelled):
        for cells, values in figures:
            if (summing := _sums(values, marked, labelled, is_worded) & ~found).any():
                if sheet.layout.totals is None:
                    raise refusal(_finding(cells, summing), _SKIP_OR_KEEP)
                found |= summing
    unexplained = labelled & ~_adding_up(figures, found)
    if unexplained.any() or not found[:-1].any():
        found |= _unmarked(sheet, figures, found)
        unexplained &= ~_adding_up(figures, found)
    if unexplained.any():
        place, label = _label(columns, first(unexplained))
        sheet.warn(
            f"{place}: {label} is left out, but is not the sum of the rows above it",
            'Rows may be missing. Or it is data: write `totals = "keep"`, and `skip` true totals.',
        )
    _warn_of_labels(columns, found)
    return sheet.without(found, _REASON)


def may_hold_totals(heading: str, values: pl.Series) -> bool:
    """A quick look at one column of a large file."""
    if values.dtype == pl.String:
        return bool(values.unique().str.contains(MENTION).any())
    if not values.dtype.is_numeric() or is_identifier(heading):
        return False
    return closing_sums(values.to_numpy(), _FEWEST_ABOVE) is not None


def _finding(cells: Cells, rows: Mask) -> str:
    row = first(rows)
    side = "below" if row == 0 else "above"
    more = f" (the first of {rows.sum():,} such rows)" if rows.sum() > 1 else ""
    return f"{cells.place(row)}: {cells.shown(row)} is the sum of the rows {side} it{more}"


def _label(columns: list[Cells], row: int) -> tuple[str, str]:
    """The place and the words of the cell that calls a row a total."""
    cells = next(c for c in columns if c.values[row : row + 1].cast(str).str.contains(MENTION)[0])
    return cells.place(row), cells.shown(row)


def _mentions(columns: list[Cells], pattern: str) -> Mask:
    found = np.zeros(len(columns[0].values), dtype=bool)
    for cells in columns:
        if cells.values.dtype == pl.String:
            found |= holds(cells.values.str.contains(pattern))
    return found


def _labelled(columns: list[Cells]) -> Mask:
    """Rows whose only words speak of a total. In a full row, `Total` may be a kind of loss."""
    found = _mentions(columns, MENTION)
    rows, others = np.flatnonzero(found), np.flatnonzero(~found)
    if not len(rows):
        return found
    grid = pl.DataFrame({str(c.column): c.values.gather(rows).cast(pl.String) for c in columns})
    usually_filled = [cells.values.gather(others).null_count() == 0 for cells in columns]
    mentions = grid.select(pl.all().str.contains(MENTION)).rows()
    labels = grid.select(pl.all().str.contains(_LABEL)).rows()
    for row, sorts, mention, label in zip(
        rows, sorts_of(grid.rows()), mentions, labels, strict=True
    ):
        start = next(k for k, sort in enumerate(sorts) if sort in ("word", "date") or mention[k])
        has_gap = any(usual and not sort for usual, sort in zip(usually_filled, sorts, strict=True))
        found[row] = bool(mention[start] and (label[start] or has_gap or start == 0))
    return found


def _warn_of_labels(columns: list[Cells], found: Mask) -> None:
    """Of a label such as `Year total` in a full row that is no sum."""
    doubtful = (
        _mentions(columns, r"(?i)\b(?:sub ?-?|grand |year(?:ly)? |annual )totals?\b") & ~found
    )
    if (doubtful := doubtful & _mentions(columns, MENTION)).any():
        place, label = _label(columns, first(doubtful))
        row = columns[0].sheet.row_number(first(doubtful))
        columns[0].sheet.warn(
            f"{place}: {label} is read as data, as it is not the sum of the rows above it",
            f'If it is a total, add `skip = {row}`. If it is data, `totals = "keep"`.',
        )


def _standing_out(columns: list[Cells], labelled: Mask) -> Iterator[tuple[Mask, bool]]:
    """Sets of rows that differ from the rest, and whether it is by words that speak of a total."""
    sets = [(_mentions(columns, MENTION), True), (_mentions(columns, _LOOSE_MENTION), True)]
    for cells in columns:
        if cells.heading:
            sets.append((holds(cells.values.is_null()), False))
        if cells.values.dtype == pl.String:
            words = holds(cells.values.str.contains(r"^\D*\pL{3}"))
            if (words | labelled | holds(cells.values.str.contains(r"\d"))).all():
                sets.append((words, False))
    for marked, is_worded in sets:
        if 0 < (marked & ~labelled).sum() <= len(marked) / 2:
            yield marked & ~labelled, is_worded


def _sums(values: Floats, marked: Mask, labelled: Mask, is_worded: bool) -> Mask:
    """The marked rows with a figure, if every one is a sum and chance is no likely cause."""
    figures = ~np.isnan(values) & ~labelled
    marked = marked & figures
    for way in (1, -1) if marked.any() else ():
        found = sums_among(values[::way], (marked | labelled)[::way], is_worded)
        adds_up, of_several = (rows[::way][marked] for rows in found)
        ends_table = marked[figures][::way][-1]
        is_pattern = len(adds_up) > 1 and (is_worded or of_several.sum() > 1)
        if adds_up.all() and (is_pattern or (ends_table and of_several.any())):
            return marked
    return np.zeros_like(marked)


def _adding_up(figures: list[tuple[Cells, Floats]], totals: Mask) -> Mask:
    found = np.zeros_like(totals)
    for _, values in figures if totals.any() else ():
        for way in (1, -1):
            found |= sums_among(values[::way], totals[::way], True)[0][::way]
    return found


def _unmarked(sheet: Sheet, figures: list[tuple[Cells, Floats]], known: Mask) -> Mask:
    """Rows that look like any other, but are sums. Unless told to skip totals, it only warns."""
    found, rest = np.zeros_like(known), np.flatnonzero(~known)
    for cells, values in figures:
        if (places := closing_sums(values[rest], _FEWEST_ABOVE)) is None:
            continue
        found[rest[places]] = True
        finding = _finding(cells, found)
        if sheet.layout.totals == "skip":
            rows = ", ".join(str(sheet.row_number(row)) for row in np.flatnonzero(found)[:12])
            hint = f'To confirm that, add `skip = [{rows}]`. If it is data, `totals = "keep"`.'
            sheet.warn(f"{finding}, and is left out as a total", hint)
            return found
        if len(sheet.headings) == 1 and len(sheet) > _FEWEST_ABOVE + 1:
            raise refusal(finding, _SKIP_OR_KEEP)
        sheet.warn(f"{finding}, and may be a total", _SKIP_OR_KEEP)
        break
    return np.zeros_like(known)


def _readings(cells: Cells) -> list[Floats]:
    """A column of figures with either decimal mark, and NaN for whatever is no number."""
    values = cells.values
    if is_identifier(cells.heading) or values.dtype.is_temporal():
        return []
    plain = values.cast(pl.Float64, strict=False)
    if values.dtype.is_numeric() or (
        plain.null_count() == values.null_count() and not values.str.contains(_GROUPED).all()
    ):
        return [plain.to_numpy()]
    if not any("number" in row for row in sorts_of([values.drop_nulls().head(SAMPLE).to_list()])):
        return []
    return list(map(Spelling(values).read, ".,"))
