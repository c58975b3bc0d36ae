"""Opens a workbook of any format, and chooses its sheet."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import fastexcel
import numpy as np
import polars as pl

from ...diagnostics import did_you_mean, refusal
from ..files import DataFile
from ..header import below_header
from ..layout import Layout, key_of, listed, quoted
from ..sheet import Sheet, first
from .grid import columns_of
from .markup import Markup, Tab, UnreadableError, Workbook
from .ods import Ods
from .xls import Xls
from .xlsb import Xlsb
from .xlsx import Xlsx

_MOST_UNPACKED = 1_500_000_000
_MOST_CELLS = 100_000_000
_MOST_NOTES = 20
_DAYS_FROM_1900_TO_1904 = 1462
_ZIPPED: dict[str, Callable[[zipfile.ZipFile], Workbook]] = {
    "xl/workbook.xml": Xlsx,
    "xl/workbook.bin": Xlsb,
    "content.xml": Ods,
}
_FAILURES = (
    fastexcel.FastExcelError,
    pl.exceptions.PolarsError,
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def read_workbook(file: DataFile, layout: Layout, named: Collection[str]) -> Sheet:
    data = file.read()
    with _refusing_damage(file):
        book = _opened(file, data)
        markup = cache(book.markup)
        tab = _chosen(file, book.tabs, markup, layout.sheet)
        title = book.tabs[tab].name
        name = f"`{file.name}`" + (f", sheet {quoted(title)}" if len(book.tabs) > 1 else "")
        # fastexcel lays out every sheet of an .ods file as it opens it.
        for other in range(len(book.tabs)) if isinstance(book, Ods) else [tab]:
            _refuse_sprawl(name if other == tab else f"`{file.name}`", markup(other))
        columns = columns_of(data, title, markup(tab))
    if not columns:
        raise refusal(f"{name} is empty", "Export the data again.")
    sheet = below_header(name, columns, layout, named)
    sheet = replace(sheet, days_after_1900=_DAYS_FROM_1900_TO_1904 * book.from_1904)
    return _as_shown(sheet, markup(tab).hidden_rows)


@contextmanager
def _refusing_damage(file: DataFile) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        hint = "Open it, and save a copy as .xlsx with no password."
        raise refusal(f"`{file.name}` has {error}", hint) from None
    except BaseException as error:
        # A panic in fastexcel has a class that cannot be imported, and is no `Exception`.
        if isinstance(error, _FAILURES) or type(error).__name__ == "PanicException":
            raise file.damaged("a workbook") from None
        raise


def _opened(file: DataFile, data: bytes) -> Workbook:
    if not data.startswith(b"PK"):
        return Xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
        title = f"`{file.name}` unpacks to more than {_MOST_UNPACKED:,} bytes"
        raise refusal(title, "Save the table as CSV or Parquet.")
    for part, book in _ZIPPED.items():
        if part in archive.namelist():
            return book(archive)
    hint = "Unpack it if it is a zip archive, or save the table as .xlsx or CSV."
    raise refusal(f"`{file.name}` is not a workbook", hint)


def _chosen(
    file: DataFile, tabs: list[Tab], markup: Callable[[int], Markup], wanted: str | int | None
) -> int:
    names = [tab.name for tab in tabs]
    known = f"Its sheets are {listed(list(map(quoted, names)))}."
    if wanted is None:
        shown = [k for k, tab in enumerate(tabs) if not tab.hidden]
        if len(shown) > 1:
            shown = [k for k in shown if _may_be_a_table(markup(k).cells)] or shown
        if len(shown) > 1:
            hint = f'Say which to read: `sheet = "{names[shown[0]]}"`.\n{known}'
            raise refusal(f"`{file.name}` has {len(shown)} sheets that could be meant", hint)
        return shown[0] if shown else 0
    found = [k for k, name in enumerate(names) if name == str(wanted)]
    found = found or [k for k, name in enumerate(names) if key_of(name) == key_of(str(wanted))]
    if isinstance(wanted, int) and not found and wanted <= len(tabs):
        found = [wanted - 1]
    if len(found) != 1:
        hint = f"{did_you_mean(str(wanted), names)} {known}".strip()
        raise refusal(f"`{file.name}` has no sheet `{wanted}`", hint)
    return found[0]


def _may_be_a_table(cells: pl.DataFrame) -> bool:
    """Anything more than a few notes in one column."""
    return cells["is_number"].any() or len(cells) > _MOST_NOTES or cells["column"].n_unique() > 1


def _refuse_sprawl(name: str, markup: Markup) -> None:
    """fastexcel sets aside room for the whole rectangle, however few cells are filled."""
    rows, columns = (int(markup.cells[k].to_numpy().max(initial=0)) + 1 for k in ("row", "column"))
    if rows * columns > _MOST_CELLS:
        title = f"{name} reaches over {rows:,} rows and {columns:,} columns"
        raise refusal(title, "Delete the stray cells far from the table, or save it as CSV.")


def _as_shown(sheet: Sheet, hidden_rows: Sequence[int]) -> Sheet:
    hidden = np.isin(sheet.row_numbers() - 1, hidden_rows)
    if sheet.layout.hidden == "skip":
        return sheet.without(hidden, "hidden")
    if hidden.any() and sheet.layout.hidden is None:
        more = f" (the first of {hidden.sum():,} such rows)" if hidden.sum() > 1 else ""
        sheet.warn(
            f"{sheet.name}, row {sheet.row_number(first(hidden))}: "
            f"a hidden or filtered row is read with the others{more}",
            'To read only what the sheet shows, add `hidden = "skip"`. For all, `hidden = "keep"`.',
        )
    return sheet
