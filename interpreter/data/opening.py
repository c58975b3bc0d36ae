"""Tells a file's format from its first bytes, and reads it as a sheet."""

from collections.abc import Collection
from dataclasses import replace

from ..diagnostics import refusal
from .bulk import read_large_text
from .delimited import read_delimited
from .files import DataFile
from .headings import unit_of
from .layout import Layout, key_of
from .parquet import read_large_parquet, read_parquet
from .sheet import Sheet
from .slips import check_for_slips
from .totals import without_totals

LARGE = 1_000_000
"""The bytes above which it pays to read only some columns."""

_SAVE_AS = "Save the table as .xlsx, CSV or Parquet."
_FOREIGN = {
    b"%PDF-": ("a PDF document", _SAVE_AS),
    b"\x1f\x8b": ("compressed", "Unpack it first."),
    b"\x28\xb5\x2f\xfd": ("compressed", "Unpack it first."),
    b"<?xml": ("an XML document", _SAVE_AS),
    b"<html": ("a web page", _SAVE_AS),
    b"<!doctype": ("a web page", _SAVE_AS),
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BINARY = {".parquet": "Parquet"} | dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".ods"), "a workbook")


def open_sheet(
    file: DataFile,
    layout: Layout,
    named: Collection[str | None] = (),
    likely: Collection[str] = (),
    identifiers: Collection[str] = (),
) -> Sheet:
    """`named` are the columns that arguments name. With `likely` ones, the rest may be left.

    `identifiers` are text, if the file has them.
    """
    names, texts = [name for name in named if name], layout.text
    layout = replace(layout, text=(*texts, *identifiers))
    start = file.read(0, 16)
    for signature, (kind, hint) in _FOREIGN.items():
        if start.lower().startswith(signature.lower()):
            raise refusal(f"`{file.name}` is {kind}", hint)
    is_workbook, is_parquet = start.startswith(_WORKBOOKS), start.startswith(b"PAR1")
    if not (is_workbook or is_parquet) and (claimed := _BINARY.get(file.path.suffix.lower())):
        raise file.damaged(claimed)
    _refuse_unused(file, layout, is_workbook, is_parquet)
    if likely and file.size > LARGE and not is_workbook:
        read_large = read_large_parquet if is_parquet else read_large_text
        if (sheet := read_large(file, layout, [*names, *likely])) is not None:
            return _checked(sheet, names, texts)
    if is_workbook:
        from .workbooks.reader import read_workbook

        sheet = read_workbook(file, layout, names)
    else:
        sheet = read_parquet(file, layout) if is_parquet else read_delimited(file, layout, names)
    sheet = without_totals(sheet)
    check_for_slips(sheet)
    return _checked(sheet, names, texts)


def _refuse_unused(file: DataFile, layout: Layout, is_workbook: bool, is_parquet: bool) -> None:
    is_text = not (is_workbook or is_parquet)
    kind = "a text file" if is_text else "a workbook" if is_workbook else "a Parquet file"
    applies = {
        "sheet": is_workbook,
        "hidden": is_workbook,
        "header": not is_parquet,
        "separator": is_text,
        "encoding": is_text,
    }
    for argument, is_used in applies.items():
        if getattr(layout, argument) is not None and not is_used:
            raise refusal(f"`{file.name}` is {kind}, so it takes no `{argument}`", "Leave it out.")


def _checked(sheet: Sheet, names: Collection[str], texts: Collection[str]) -> Sheet:
    if not len(sheet):
        raise refusal(f"{sheet.name} has no rows below its headings", "Export the data again.")
    for name in texts:
        sheet.named(name)
    # A rate or a weight in percent is one by any name.
    return replace(sheet, spelled_out=frozenset(key_of(n) for n in names if unit_of(n).size > 1))
