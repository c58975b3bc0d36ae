"""The markup of a binary Excel workbook, whose parts are runs of numbered records."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from .markup import (
    DOUBTFUL,
    ERRORS,
    SAVED,
    Cell,
    Markup,
    Merged,
    Tab,
    UnreadableError,
    cells_of,
    signs_of,
)
from .xlsx import linked_parts

_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGED = 0x00, 0x2C, 0x2F, 0x99, 0x9C, 0xB0
_CELL_STYLES = 0x269
_VALUES, _FORMULAS, _NUMBERS, _ERRORS = range(2, 12), range(8, 12), (2, 5, 9), (3, 11)
_NUMBER_FORMULA, _ALWAYS_CALCULATE = 9, 0x2
_SHORT_VALUES = range(13, 19)
"""Cells that follow the one before and give no column. fastexcel passes over them."""
_NO_HEIGHT = 0x10


class Xlsb:
    def __init__(self, archive: ZipFile) -> None:
        self._archive, self.from_1904 = archive, False
        self.tabs: list[Tab] = []
        self._parts: list[str] = []
        parts = linked_parts(archive, "xl/_rels/workbook.bin.rels")
        for kind, data in _records(archive.read("xl/workbook.bin")):
            if kind == _PROPERTIES:
                self.from_1904 = bool(data[0] & 1)
            elif kind == _SHEET and (link := _text(data, 8)) in parts:
                self.tabs.append(Tab(_text(data, 12 + 2 * len(link)), bool(data[0])))
                self._parts.append(parts[link])
        formats: dict[int, str] = {}
        styles: list[int] = []
        has_styles = "xl/styles.bin" in archive.namelist()
        for kind, data in _records(archive.read("xl/styles.bin") if has_styles else b""):
            if kind == _FORMAT:
                formats[unpack_from("<H", data)[0]] = _text(data, 2)
            elif kind == _CELL_STYLES:
                styles.clear()
            elif kind == _STYLE:
                styles.append(unpack_from("<H", data, 2)[0])
        self._signs = signs_of(styles, formats)

    def markup(self, tab: int) -> Markup:
        cells: list[Cell] = []
        merged, hidden, row = [], [], 0
        for kind, data in _records(self._archive.read(self._parts[tab])):
            if kind == _ROW:
                (row,) = unpack_from("<I", data)
                if data[11] & _NO_HEIGHT:
                    hidden.append(row)
            elif kind == _MERGED:
                merged.append(Merged(*unpack_from("<3I", data)))
            elif kind in _VALUES:
                column, style = unpack_from("<2I", data)
                error = ERRORS.get(data[8], "#N/A") if kind in _ERRORS else None
                formula = SAVED if kind in _FORMULAS else None
                if kind == _NUMBER_FORMULA and not any(data[8:16]) and data[16] & _ALWAYS_CALCULATE:
                    formula = DOUBTFUL
                sign = self._signs.get(style & 0xFFFFFF)
                cells.append((row, column, kind in _NUMBERS, sign, error, formula))
            elif kind in _SHORT_VALUES:
                raise UnreadableError("cells in a short form that cannot be read")
        return Markup(cells_of(cells), merged, hidden)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        yield kind, data[at : at + size]
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, the lowest first; and where the next item starts."""
    value = 0
    for k in range(4):
        value |= (data[at + k] & 0x7F) << 7 * k
        if data[at + k] < 0x80:
            break
    return value, at + k + 1


def _text(data: bytes, at: int) -> str:
    (length,) = unpack_from("<i", data, at)
    return data[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le")
