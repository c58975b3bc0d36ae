"""Tables that fit any screen or sheet: in smaller type, or else with each row as a card."""

import math
from collections.abc import Iterator, Sequence

from ..blocks import Block, Heading
from ..grid import Subheading, Table
from .markup import Html, joined, tag

_NARROW, _WIDE = frozenset(" .,:;-/()'fijlrtI"), frozenset("%mwMW")
_EMS = {"narrow": 0.4, "usual": 0.64, "wide": 0.98, "ideograph": 1.1, "fixed": 0.56}
"""The widths of characters in DejaVu, the widest of the fonts that a browser may fall back on."""
_BOLD, _PADDING = 1.13, 0.9
_WRAPS_AT = 9.5
"""Text may be broken between words once it is this many ems long."""
SMALLEST = 0.75
"""The least share of its usual size to which type shrinks."""


def block(item: Block) -> Html:
    if isinstance(item, Heading):
        return tag("h3", item.text)
    if isinstance(item, Table):
        return _table(item)
    return tag("p", item, kind="remark") if item else Html()


def width(table: Table, may_wrap: bool = True) -> float:
    """The ems that the table needs, at most."""
    rows = [row for row in (*table.body(), *table.footer) if not isinstance(row, Subheading)]

    def column(at: int) -> float:
        heading = _BOLD * max(map(_ems, table.heading[at].split()), default=0)
        if at in table.numeric and table.by_point:
            cells = (_EMS["fixed"] * len(row[at]) for row in rows)
        else:
            cells = (
                _ems(x) for row in rows for x in (_unbroken(row[at]) if may_wrap else [row[at]])
            )
        return max([heading, *cells]) + _PADDING

    widths = [column(at) for at in range(len(table.heading))]
    for title, places in table.spans():
        needed = _BOLD * max(map(_ems, title.split()), default=0) + _PADDING
        widths[places[-1]] += max(needed - sum(widths[at] for at in places), 0)
    return sum(widths)


def _unbroken(cell: str) -> list[str]:
    """The pieces that stay on one line. A bound may drop below its figure."""
    return [cell] if _ems(cell) <= _WRAPS_AT and "±" not in cell else cell.split()


def _ems(text: str) -> float:
    def kind(character: str) -> str:
        if character in _NARROW or character in _WIDE:
            return "narrow" if character in _NARROW else "wide"
        return "ideograph" if character > "\u2000" else "usual"

    return sum(_EMS[kind(character)] * (1.15 if character.isupper() else 1) for character in text)


def _table(table: Table) -> Html:
    titles = table.titles

    def kind(at: int, cell: str = "") -> str:
        kinds = {"number": at in table.numeric, "whole": _unbroken(cell) == [cell] != [""]}
        return " ".join(name for name, holds in kinds.items() if holds)

    def row(cells: Sequence[str]) -> Html:
        if isinstance(cells, Subheading):
            return tag("tr", tag("th", cells.text, colspan=len(titles)), kind="subheading")
        each = enumerate(zip(map(_padded, cells), titles, strict=True))
        return tag("tr", *(tag("td", x, kind=kind(at, x), data_title=t) for at, (x, t) in each))

    def heading() -> Iterator[Html]:
        if any(table.groups):
            spans = table.spans()
            cells = (tag("th", x, kind="group" * bool(x), colspan=len(at)) for x, at in spans)
            yield tag("tr", *cells, kind="groups")
        yield tag("tr", *(tag("th", x, kind=kind(at)) for at, x in enumerate(table.heading)))

    parts = [tag("thead", *heading()), tag("tbody", *map(row, table.body()))]
    parts += [tag("tfoot", *map(row, table.footer))] * bool(table.footer)
    # A table of rounded figures takes smaller type sooner than let its rows wrap.
    needed = width(table, may_wrap=table.by_point)
    kinds = f"least-{math.ceil(SMALLEST * width(table))}" + " by-point" * table.by_point
    size = f"font-size: clamp({SMALLEST}em, {100 / needed:.3f}cqw, 1em)"
    return tag("div", tag("table", *parts, kind=kinds, style=size), kind="fits")


def _padded(cell: str) -> Html:
    """With spaces as wide as digits, so that decimal points stand in line."""
    text = cell.rstrip()
    return joined([text, Html("&numsp;" * (len(cell) - len(text)) * bool(text))])
