"""Writes tables as an Excel workbook, with numbers as numbers and text as text."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]

from ..diagnostics import CedantError, Diagnostic
from .export import finite

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_NARROWEST, _WIDEST = 14, 100


def as_workbook(sheets: Iterable[tuple[str, Iterable[Sequence[object]]]]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, rows in sheets:
            _fill(book.add_worksheet(name), rows, bold)
    return buffer.getvalue()


def _fill(sheet: Any, rows: Iterable[Sequence[object]], bold: object) -> None:
    widths: dict[int, int] = {}
    for at, row in enumerate(rows):
        if at >= _MOST_ROWS or len(row) > _MOST_COLUMNS:
            title = f"The sheet `{sheet.name}` has more rows or columns than Excel can hold"
            raise CedantError(Diagnostic(title, hint="Write it to a .csv file instead."))
        for column, cell in enumerate(row):
            if isinstance(cell, bool):
                sheet.write_boolean(at, column, cell)
            elif isinstance(cell, float) and math.isinf(cell):
                sheet.write_string(at, column, str(finite(cell)))
            elif isinstance(cell, int | float):
                sheet.write_number(at, column, cell)
            elif cell:
                _write_text(sheet, at, column, str(cell), None if at else bold)
                widths[column] = max(widths.get(column, _NARROWEST), len(str(cell)) + 2)
    for column, width in widths.items():
        sheet.set_column(column, column, min(width, _WIDEST))
    sheet.freeze_panes(1, 0)


def _write_text(sheet: Any, row: int, column: int, text: str, style: object) -> None:
    text = text.encode("utf-8", "replace").decode()
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "…"
    if text.startswith("<r>"):
        # The library takes `<r>...</r>` for ready-made markup, and would not escape it.
        text += " "
    sheet.write_string(row, column, text, style)
