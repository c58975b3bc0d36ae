"""The markup of an Excel 95 to 2003 workbook: BIFF records in a compound file."""

from collections.abc import Iterator
from struct import unpack_from

from .compound_file import streams_of
from .markup import (
    DOUBTFUL,
    ERRORS,
    HAS_PASSWORD,
    SAVED,
    Cell,
    Markup,
    Merged,
    Tab,
    UnreadableError,
    cells_of,
    signs_of,
)

_BEGIN, _END, _PASSWORD, _FROM_1904, _SHEET = 0x809, 0x0A, 0x2F, 0x22, 0x85
_FORMAT, _STYLE, _ROW, _MERGED = 0x41E, 0xE0, 0x208, 0xE5
_FORMULA, _SEVERAL_NUMBERS, _TRUTH_OR_ERROR = 0x06, 0xBD, 0x205
_NUMBERS, _TEXTS = (0x203, 0x27E), (0xFD, 0x204, 0xD6)
_BIFF8 = 0x600
_NO_HEIGHT, _CALCULATE_ON_LOAD = 0x20, 0x3
_ERROR, _EMPTY_TEXT = 2, 3


class Xls:
    def __init__(self, data: bytes) -> None:
        streams = streams_of(data, ("Workbook", "Book", "EncryptedPackage"))
        if "EncryptedPackage" in streams:
            raise UnreadableError(HAS_PASSWORD)
        self._stream = streams.get("Workbook") or streams["Book"]
        self._is_unicode = unpack_from("<H", self._stream, 4)[0] >= _BIFF8
        self.from_1904 = False
        self.tabs: list[Tab] = []
        self._starts, formats, styles = [], {}, []
        for kind, record in self._records(0):
            if kind == _PASSWORD:
                raise UnreadableError(HAS_PASSWORD)
            if kind == _FROM_1904:
                self.from_1904 = bool(record[0])
            elif kind == _SHEET:
                self._starts.append(unpack_from("<I", record)[0])
                self.tabs.append(Tab(self._text(record[7:], record[6]), bool(record[4] & 3)))
            elif kind == _FORMAT:
                text = record[3 + self._is_unicode :]
                formats[unpack_from("<H", record)[0]] = self._text(text, record[2])
            elif kind == _STYLE:
                styles.append(unpack_from("<H", record, 2)[0])
        self._signs = signs_of(styles, formats)

    def markup(self, tab: int) -> Markup:
        cells: list[Cell] = []
        merged, hidden = [], []
        for kind, record in self._records(self._starts[tab]):
            if kind == _ROW and record[12] & _NO_HEIGHT:
                hidden.append(unpack_from("<H", record)[0])
            elif kind == _MERGED:
                merged += [Merged(*unpack_from("<3H", record, k)) for k in range(2, len(record), 8)]
            elif kind == _SEVERAL_NUMBERS:
                row, start = unpack_from("<2H", record)
                for column, at in enumerate(range(4, len(record) - 2, 6), start):
                    sign = self._signs.get(unpack_from("<H", record, at)[0])
                    cells.append((row, column, True, sign, None, None))
            elif kind in (*_NUMBERS, *_TEXTS, _TRUTH_OR_ERROR, _FORMULA):
                cells.append(self._cell(kind, record))
        return Markup(cells_of(cells), merged, hidden)

    def _cell(self, kind: int, record: bytes) -> Cell:
        row, column, style = unpack_from("<3H", record)
        is_number, code, formula = kind in _NUMBERS, None, None
        if kind == _TRUTH_OR_ERROR and record[7]:
            code = record[6]
        elif kind == _FORMULA:
            # A result that is no number has its sort in the first byte, and FFFF in the last two.
            is_number = record[12:14] != b"\xff\xff"
            sort = None if is_number else record[6]
            code = record[8] if sort == _ERROR else None
            is_stale_zero = not any(record[6:14]) and record[14] & _CALCULATE_ON_LOAD
            formula = DOUBTFUL if is_stale_zero or sort == _EMPTY_TEXT else SAVED
        error = None if code is None else ERRORS.get(code, "#N/A")
        return row, column, is_number, self._signs.get(style), error, formula

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """Those of the part that begins here, without those of any chart within it."""
        depth = 0
        while True:
            kind, size = unpack_from("<2H", self._stream, at)
            depth += (kind == _BEGIN) - (kind == _END)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, self._stream[at + 4 : at + 4 + size]
            at += 4 + size

    def _text(self, data: bytes, length: int) -> str:
        if not self._is_unicode:
            return data[:length].decode("cp1252", "replace")
        if data[0] & 1:
            return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
        return data[1 : 1 + length].decode("latin-1")
