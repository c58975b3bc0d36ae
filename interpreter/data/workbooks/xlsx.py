"""The markup of an Office Open XML workbook."""

import re
from itertools import count
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl

from .markup import ABSENT, CELLS, DOUBTFUL, SAVED, Markup, Merged, Tab, signs_of

_PREFIX = r"(?:\w+:)?"
_FILLED_CELL = rf"(?s)<{_PREFIX}c(?:\s[^>]*[^/>])?>.*?</{_PREFIX}c>"
_MERGED = re.compile(r"mergeCell\s[^>]*ref=.([A-Z]+)(\d+):[A-Z]+(\d+)")
_ROW_OR_CELL = re.compile(rf"<{_PREFIX}(row|c)(?=[\s/>])([^>]*)>")
_PLACE = re.compile(r"\sr=.([A-Z]*)(\d+)")
_TRUE = ("1", "true")


def linked_parts(archive: ZipFile, links: str) -> dict[str, str]:
    """The file within the archive to which each link of the workbook leads."""
    targets = {
        a.attrib["Id"]: a.attrib["Target"] for a in ElementTree.fromstring(archive.read(links))
    }
    return {
        key: path[1:] if path.startswith("/") else f"xl/{path}" for key, path in targets.items()
    }


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
        sheets = [sheet.attrib for sheet in book.iterfind("{*}sheets/{*}sheet")]
        self.tabs = [Tab(s["name"], s.get("state", "visible") != "visible") for s in sheets]
        self._parts = [parts[s[key]] for s in sheets for key in s if key.endswith("}id")]
        self.from_1904 = any(p.get("date1904") in _TRUE for p in book.iterfind("{*}workbookPr"))
        self._is_stale = any(p.get("fullCalcOnLoad") in _TRUE for p in book.iterfind("{*}calcPr"))
        self._signs: dict[int, str] = {}
        if "xl/styles.xml" in archive.namelist():
            styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
            formats = styles.iterfind("{*}numFmts/{*}numFmt")
            self._signs = signs_of(
                (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")),
                {int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in formats},
            )

    def markup(self, tab: int) -> Markup:
        xml = pl.Series([self._archive.read(self._parts[tab]).decode(errors="replace")])
        cells = xml.str.extract_all(_FILLED_CELL)[0]
        if not cells.str.contains(r"^[^>]*\sr=").all():
            xml = pl.Series([_with_places(xml[0])])
            cells = xml.str.extract_all(_FILLED_CELL)[0]
        hidden = xml.str.extract_all(rf"<{_PREFIX}row\s[^>]*hidden=.(?:1|true)[^>]*>")[0]
        merged = _MERGED.findall(xml[0], max(xml[0].rfind("sheetData"), 0))
        return Markup(
            self._cells(cells),
            [Merged(int(top) - 1, int(end) - 1, _column(left)) for left, top, end in merged],
            (hidden.str.extract(r"\sr=.(\d+)").drop_nulls().cast(pl.Int64) - 1).to_list(),
        )

    def _cells(self, cells: pl.Series) -> pl.DataFrame:
        def attribute(pattern: str) -> pl.Series:
            return cells.str.extract(rf"^[^>]*\s{pattern}")

        letters, kind = attribute(r"r=.([A-Z]+)"), attribute(r"t=.(\w+)").fill_null("n")
        value = cells.str.extract(r"[<:]v(?:\s[^>]*)?>([^<]*)<").fill_null("")
        is_formula = cells.str.contains(rf"<{_PREFIX}f[\s/>]")
        is_placeholder = value.is_in(["", "0", "0.0"]) & self._is_stale
        formula = (
            pl.when(is_formula & (value == "") & (kind != "str"))
            .then(pl.lit(ABSENT))
            .when(is_formula)
            .then(pl.when(is_placeholder).then(pl.lit(DOUBTFUL)).otherwise(pl.lit(SAVED)))
        )
        columns = {name: _column(name) for name in letters.unique()}
        style = attribute(r"s=.(\d+)").fill_null("0").cast(pl.Int64)
        found = pl.select(
            row=attribute(r"r=.[A-Z]+(\d+)").cast(pl.Int64) - 1,
            column=letters.replace_strict(columns, return_dtype=pl.Int64),
            is_number=(kind == "n") & (value != ""),
            sign=style.replace_strict(self._signs, default=None, return_dtype=pl.String),
            error=pl.when(kind == "e").then(value),
            formula=formula,
        )
        return found.cast(CELLS).filter(is_formula | (value != "") | (kind == "inlineStr"))


def _with_places(xml: str) -> str:
    """A row or a cell that does not give its place follows the one before it."""
    row, columns = 0, count()

    def placed(tag: re.Match[str]) -> str:
        nonlocal row, columns
        stated = _PLACE.search(tag[2])
        if tag[1] == "row":
            row, columns = int(stated[2]) if stated else row + 1, count()
            place = str(row)
        else:
            columns = count(_column(stated[1])) if stated else columns
            place = f"{_letters(next(columns))}{row}"
        return tag[0] if stated else f'<{tag[1]} r="{place}"{tag[2]}>'

    return _ROW_OR_CELL.sub(placed, xml)


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
