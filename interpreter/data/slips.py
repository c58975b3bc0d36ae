"""Finds rows whose cells have slipped into the wrong columns."""

from itertools import pairwise

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .layout import quoted
from .sheet import Integers, Mask, Sheet, first, holds

BLANKS = ("wide spaces", "spaces")
"""The separators that are runs of blanks, and so cannot mark an empty cell."""
_EMPTY, _NUMBER, _DATE, _WORD = range(4)
_SORTS = (
    pl.when(pl.all().is_null())
    .then(_EMPTY)
    .when(pl.all().str.contains(r"^\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}\b"))
    .then(_DATE)
    .when(pl.all().str.contains(r"^\W*\d[\d.,' ]*(?:[eE][-+]?\d+)?\W*$"))
    .then(_NUMBER)
    .otherwise(_WORD)
    .cast(pl.Int8)
)


def check_for_slips(sheet: Sheet) -> None:
    width = max((k + 1 for k, heading in enumerate(sheet.headings) if heading), default=0)
    if width < 2 or not len(sheet):
        return
    texts = [sheet.cells(k).values.cast(pl.String) for k in range(width)]
    sorts = np.array([text.to_frame().select(_SORTS).to_series().to_numpy() for text in texts])
    # A lone cell is a note, and whatever reads the row will say so.
    is_data = np.count_nonzero(sorts, axis=0) > 1
    lengths = sheet.row_lengths()
    usual_length = width
    if lengths is not None and is_data.any():
        usual_length = int(np.bincount(lengths[is_data]).argmax())
    regular = is_data if lengths is None else is_data & (lengths <= max(usual_length, width))
    counts = np.array([np.bincount(column[regular], minlength=4) for column in sorts])
    usual = np.where(counts[:, 1:].any(axis=1), 3 - counts[:, :0:-1].argmax(axis=1), _EMPTY)
    misfits = (sorts != _EMPTY) & (sorts != usual[:, None]) & is_data
    if lengths is not None:
        _check_lengths(sheet, lengths * is_data, usual_length, width, misfits.any(axis=0), texts)
    for k in range(width - 1):
        if all(map(sheet.is_text, sheet.headings[k : k + 2])):
            continue  # Names may look like anything.
        if sheet.separator == ",":
            _check_cut_numbers(sheet, k, texts, sorts[k + 1])
        for home, away in ((k, k + 1), (k + 1, k)):
            moved = misfits[away] & (sorts[away] == usual[home]) & (sorts[home] != usual[home])
            if usual[home] != _WORD and moved.any():
                cells, row = sheet.cells(away), first(moved)
                sheet.warn(
                    f"{cells.place(row)}: {cells.shown(row)} seems to have slipped from "
                    f"{quoted(sheet.headings[home])}",
                    f"Correct the row, or leave it out: `skip = {sheet.row_number(row)}`.",
                )


def _is_cut(left: pl.Series, right: pl.Series, rest: str) -> Mask:
    """Where the two cells could be one number, cut at a comma."""
    return holds(left.str.contains(r"^\W*[1-9]\d{0,2}$") & right.str.contains(rf"^{rest}\W*$"))


def _check_lengths(
    sheet: Sheet, lengths: Integers, usual: int, width: int, misfit: Mask, texts: list[pl.Series]
) -> None:
    def title(rows: Mask) -> str:
        row = first(rows)
        return (
            f"{sheet.name}, row {sheet.row_number(row)}: "
            f"there are {lengths[row]} cells under {width} headings"
        )

    def hint(rows: Mask, advice: str) -> str:
        return (
            f"{advice}\nCorrect the row, or leave it out: `skip = {sheet.row_number(first(rows))}`."
        )

    is_short = (lengths > 0) & (lengths < width)
    if sheet.separator in BLANKS and is_short.any():
        raise refusal(title(is_short), hint(is_short, "Spaces cannot show which cell is empty."))
    if (is_long := lengths > max(usual, width)).any():
        if sheet.separator == ",":
            for left, right in pairwise(texts):
                misfit = misfit | _is_cut(left, right, r"\d{3}(?:\.\d+)?")
        advice = (
            f"Its cells may have slipped: one that holds `{sheet.separator}` must be in quotes."
        )
        if (slipped := is_long & misfit).any():
            raise refusal(title(slipped), hint(slipped, advice))
        if (doubtful := is_long & holds(texts[-1].is_not_null())).any():
            sheet.warn(title(doubtful), hint(doubtful, advice))
    if is_short.any() and usual >= width and texts[-1].null_count() <= (lengths < width).sum():
        is_figure = texts[-1].drop_nulls().str.contains(r"^\W*\d").all()
        if (doubtful := is_short & (misfit | bool(is_figure))).any():
            advice = (
                "The last cells are read as empty. If an earlier one is missing, the rest slip."
            )
            sheet.warn(title(doubtful), hint(doubtful, advice))


def _check_cut_numbers(sheet: Sheet, column: int, texts: list[pl.Series], sorts: Integers) -> None:
    """`850,000` without quotes, whose tail lands in a column that holds no other numbers."""
    left, right = texts[column : column + 2]
    cut = _is_cut(left, right, r"\d{3}(?:\.\d+)?")
    if not cut.any() or ((sorts == _NUMBER) & ~cut).any():
        return
    round_thousands = cut & holds(right.str.starts_with("000"))
    if not round_thousands.any() and cut.all():
        return
    row = first(round_thousands if round_thousands.any() else cut)
    title = f"{sheet.cells(column).place(row)}: `{left[row]},{right[row]}` is read as two cells"
    hint = "If it is one number, put it in quotes or take out its comma."
    if round_thousands.any() and not sheet.is_text(sheet.headings[column + 1]):
        raise refusal(title, f'{hint} If not, add `text = "{sheet.headings[column + 1]}"`.')
    if not sheet.is_text(sheet.headings[column + 1]):
        sheet.warn(title, f'{hint} If not, add `text = "{sheet.headings[column + 1]}"`.')
