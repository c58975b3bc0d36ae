"""The markup of an OpenDocument spreadsheet."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from ..headings import CURRENCY
from .markup import (
    ABSENT,
    HAS_PASSWORD,
    SAVED,
    Cell,
    Markup,
    Merged,
    Tab,
    UnreadableError,
    cells_of,
)

_NUMBERS = ("float", "currency", "percentage")
_MOST_CELLS = 20_000_000
"""One element can stand for any number of cells."""


class Ods:
    from_1904 = False

    def __init__(self, archive: ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise UnreadableError(HAS_PASSWORD)
        self.tabs: list[Tab] = []
        self._markups: list[Markup] = []
        self._cells: list[Cell] = []
        self._merged: list[Merged] = []
        self._hidden: list[int] = []
        hidden_styles, row = set(), 0
        with archive.open("content.xml") as stream:
            for _, element in ElementTree.iterparse(stream):
                tag = element.tag.rpartition("}")[2]
                if tag == "style":
                    if any(_facts(part).get("display") == "false" for part in element):
                        hidden_styles.add(_facts(element)["name"])
                elif tag == "table-row":
                    row = self._add_row(element, row)
                    element.clear()
                elif tag == "table":
                    facts = _facts(element)
                    self.tabs.append(Tab(facts["name"], facts.get("style-name") in hidden_styles))
                    self._markups.append(Markup(cells_of(self._cells), self._merged, self._hidden))
                    self._cells, self._merged, self._hidden, row = [], [], [], 0

    def markup(self, tab: int) -> Markup:
        return self._markups[tab]

    def _add_row(self, element: ElementTree.Element, top: int) -> int:
        facts, left, before = _facts(element), 0, len(self._cells)
        rows = range(top, top + int(facts.get("number-rows-repeated", 1)))
        for cell in element:
            own = _facts(cell)
            columns = range(left, left := left + int(own.get("number-columns-repeated", 1)))
            if (height := int(own.get("number-rows-spanned", 1))) > 1:
                self._merged.append(Merged(top, top + height - 1, columns.start))
            if "value-type" in own or "formula" in own:
                if len(self._cells) + len(rows) * len(columns) > _MOST_CELLS:
                    raise ValueError("a cell is repeated too often")
                found = _described(own, "".join(cell.itertext()))
                self._cells += [(row, column, *found) for row in rows for column in columns]
        if facts.get("visibility", "visible") != "visible" and len(self._cells) > before:
            self._hidden += rows
        return rows.stop


def _described(
    facts: dict[str, str], shown: str
) -> tuple[bool, str | None, str | None, str | None]:
    kind, formula = facts.get("value-type"), None
    if "formula" in facts:
        formula = SAVED if kind or shown else ABSENT
    if formula and re.match(r"#[A-Z]|Err:", shown):
        return False, None, shown if shown.startswith("#") else "#VALUE!", formula
    sign = None
    if kind == "percentage":
        sign = "%"
    elif kind in _NUMBERS and (currency := re.search(CURRENCY, shown)):
        sign = currency[0] if currency[0] != "$" else facts.get("currency", "$")
    elif kind in _NUMBERS:
        sign = "0" * len(shown) if re.fullmatch(r"0\d+", shown) else facts.get("currency")
    return kind in (*_NUMBERS, "time"), sign, None, formula


def _facts(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
