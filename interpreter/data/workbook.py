"""Reads a sheet of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import Literal, NamedTuple
from xml.etree import ElementTree

import fastexcel
import polars as pl

from ..diagnostics import did_you_mean, refusal
from .files import DataFile
from .header import below_header
from .layout import Layout, key_of, listed, quoted
from .sheet import Sheet, SheetColumn

_MOST_UNPACKED = 1_500_000_000
_MOST_CELLS = 100_000_000
_CELL = rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*(?<!/)>(?:[^>]*>){0,2}?<(?:\w+:)?v>(#[^<]*)')
_NEVER_WORKED_OUT = re.compile(_CELL + rb"[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>")
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_MOST_NOTES = 20
_DAYS_FROM_1900_TO_1904 = 1462
_FAILURES = (
    fastexcel.FastExcelError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    RuntimeError,
    ValueError,
)


class _Tab(NamedTuple):
    name: str
    hidden: bool
    part: str
    """Its file within the archive."""


def read_workbook(file: DataFile, layout: Layout, named: Collection[str]) -> Sheet:
    data = file.read()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            tabs, from_1904 = _contents(file, archive)
            tab = _chosen(file, archive, tabs, layout.sheet)
            xml = archive.read(tab.part)
        name = f"`{file.name}`" + (f", sheet {quoted(tab.name)}" if len(tabs) > 1 else "")
        columns = _columns(name, data, tab, xml)
    except _FAILURES:
        raise file.damaged("a workbook") from None
    sheet = below_header(name, columns, layout, named)
    return replace(sheet, days_after_1900=_DAYS_FROM_1900_TO_1904 * from_1904)


def _contents(file: DataFile, archive: zipfile.ZipFile) -> tuple[list[_Tab], bool]:
    if "xl/workbook.xml" not in archive.namelist():
        hint = "Unpack it if it is a zip archive, or save the table as .xlsx or CSV."
        raise refusal(f"`{file.name}` is not an .xlsx workbook", hint)
    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
        title = f"`{file.name}` unpacks to more than {_MOST_UNPACKED:,} bytes"
        raise refusal(title, "Save the table as CSV or Parquet.")
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    tabs = []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        (target,) = (targets[link] for key, link in sheet.attrib.items() if key.endswith("}id"))
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        tabs.append(_Tab(sheet.attrib["name"], sheet.get("state", "visible") != "visible", part))
    return tabs, any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr"))


def _chosen(
    file: DataFile, archive: zipfile.ZipFile, tabs: list[_Tab], wanted: str | int | None
) -> _Tab:
    names = [tab.name for tab in tabs]
    known = f"Its sheets are {listed(list(map(quoted, names)))}."
    if wanted is None:
        shown = [tab for tab in tabs if not tab.hidden]
        if len(shown) > 1:
            shown = [tab for tab in shown if _may_be_a_table(archive.read(tab.part))] or shown
        if len(shown) > 1:
            hint = f'Say which to read: `sheet = "{shown[0].name}"`.\n{known}'
            raise refusal(f"`{file.name}` has {len(shown)} sheets that could be meant", hint)
        return (shown or tabs)[0]
    found = [tab for tab in tabs if tab.name == str(wanted)]
    found = found or [tab for tab in tabs if key_of(tab.name) == key_of(str(wanted))]
    if isinstance(wanted, int) and not found:
        found = tabs[wanted - 1 : wanted]
    if len(found) != 1:
        hint = f"{did_you_mean(str(wanted), names)} {known}".strip()
        raise refusal(f"`{file.name}` has no sheet `{wanted}`", hint)
    return found[0]


def _may_be_a_table(xml: bytes) -> bool:
    """Anything more than a few notes in one column."""
    cells = list(islice(_FILLED.finditer(xml), _MOST_NOTES + 1))
    has_number = any(b' t="' not in cell[0] or b' t="n"' in cell[0] for cell in cells)
    return has_number or len(cells) > _MOST_NOTES or len({cell[1] for cell in cells}) > 1


def _columns(name: str, data: bytes, tab: _Tab, xml: bytes) -> list[SheetColumn]:
    _refuse_sprawl(name, xml)
    reader = fastexcel.read_excel(data)

    def load(kind: Literal["string", "float", "boolean"]) -> dict[int, pl.Series]:
        sheet = reader.load_sheet(tab.name, header_row=None, skip_rows=0, dtypes=kind)
        places = (column.absolute_index for column in sheet.selected_columns)
        return dict(zip(places, sheet.to_polars(), strict=True))

    # Text cuts a number's digits, and text can pass for a number; but only a true number or truth
    # value can pass for a truth value.
    texts, floats, typed = load("string"), load("float"), load("boolean")
    marks = _errors(xml)
    columns = []
    for place, text in texts.items():
        is_number = typed[place].is_not_null() & ~text.is_in(["true", "false"])
        stored = floats[place].set(~is_number.fill_null(False), None)
        text = text.str.strip_chars().replace("", None)
        if found := {row: mark for row, mark in marks.get(place, {}).items() if row < len(text)}:
            text = text.scatter(list(found), list(found.values()))
        columns.append(SheetColumn(text, stored))
    return columns


def _errors(xml: bytes) -> dict[int, dict[int, str]]:
    """By column and row, the cells that the reader gives as empty though they are not."""
    found = _ERROR.findall(xml) if b't="e"' in xml else []
    if b"<f" in xml:
        unworked = (m for m in _NEVER_WORKED_OUT.finditer(xml) if b't="str"' not in m[0])
        found += [(m[1], m[2], b"a formula with no saved result") for m in unworked]
    marks: dict[int, dict[int, str]] = {}
    for letters, row, mark in found:
        marks.setdefault(_column_number(letters) - 1, {})[int(row) - 1] = mark.decode()
    return marks


def _refuse_sprawl(name: str, xml: bytes) -> None:
    """The reader sets aside room for the whole rectangle, however few cells are filled."""
    filled = pl.Series([xml.decode(errors="replace")]).str.extract_all(
        r'\br="[A-Z]{1,3}[0-9]{1,9}"(?:[^>]*[^/>])?>'
    )[0]
    if not len(filled):
        return
    rows = filled.str.extract("([0-9]+)").cast(pl.Int64).max()
    columns = max(_column_number(s.encode()) for s in filled.str.extract("([A-Z]+)").unique())
    if rows * columns > _MOST_CELLS:
        title = f"{name} reaches over {rows:,} rows and {columns:,} columns"
        raise refusal(title, "Delete the stray cells far from the table, or save it as CSV.")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
