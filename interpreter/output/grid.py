"""Lays text out in columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from .console import Paint, columns, plain, visible

_WHOLE_PART = re.compile(r"[-+]?[$£€]?[0-9][0-9,]*")
_GAP = "  "


class Subheading(NamedTuple):
    """A row that runs across a table, and says what the rows below it are."""

    text: str


class Table(NamedTuple):
    heading: Sequence[str]
    """A title may have several lines."""
    rows: Sequence[Sequence[str]]
    numeric: range
    footer: Sequence[Sequence[str]] = ()
    groups: Sequence[str] = ()
    """For each column, a title that it shares with its neighbours, or ""."""
    by_point: bool = True
    """Whether decimal points stand in line, which is no help where units differ."""

    @property
    def titles(self) -> list[str]:
        """Each column's, with that of its group, on one line."""
        groups = self.groups or [""] * len(self.heading)
        pairs = zip(self.heading, groups, strict=True)
        return [title.replace("\n", " ") + f" ({group})" * bool(group) for title, group in pairs]

    def spans(self) -> Iterator[tuple[str, range]]:
        """Each group, with its columns."""
        for title, run in groupby(range(len(self.groups)), self.groups.__getitem__):
            places = list(run)
            yield title, range(places[0], places[-1] + 1)

    def body(self) -> list[Sequence[str]]:
        """The rows, with spaces after a number where its point is to stand in line."""
        full = [row for row in self.rows if not isinstance(row, Subheading)]
        each = ([visible(cell) for cell in cells] for cells in zip(*full, strict=True))
        spaced = (
            aligned(x) if self.by_point and at in self.numeric else x for at, x in enumerate(each)
        )
        rows = zip(*spaced, strict=True)
        return [row if isinstance(row, Subheading) else next(rows) for row in self.rows]

    def only(self, places: Sequence[int]) -> "Table":
        """These columns, of which the numeric ones stand together."""

        def cut(row: Sequence[str]) -> Sequence[str]:
            return row if isinstance(row, Subheading) or not row else [row[at] for at in places]

        kept = [new for new, old in enumerate(places) if old in self.numeric]
        numeric = range(kept[0], kept[-1] + 1) if kept else range(0)
        rows, footer = ([cut(row) for row in part] for part in (self.rows, self.footer))
        return Table(cut(self.heading), rows, numeric, footer, cut(self.groups), self.by_point)


def grid(table: Table, paint: Paint) -> str:
    """The `numeric` columns stand to the right."""
    titles = [[visible(line) for line in title.split("\n")] for title in table.heading]
    depth = max(map(len, titles))
    heading = list(zip(*([""] * (depth - len(lines)) + lines for lines in titles), strict=True))
    body = table.body()
    full = [row for row in (*heading, *body, *table.footer) if not isinstance(row, Subheading)]
    widths = [max(map(columns, cells)) for cells in zip(*full, strict=True)]

    def across(places: range) -> int:
        return sum(widths[at] for at in places) + len(_GAP) * (len(places) - 1)

    def line(row: Sequence[str]) -> str:
        if isinstance(row, Subheading):
            return paint(visible(row.text), "dim")
        pads = (" " * (width - columns(cell)) for cell, width in zip(row, widths, strict=True))
        pairs = enumerate(zip(row, pads, strict=True))
        return _GAP.join(p + c if at in table.numeric else c + p for at, (c, p) in pairs).rstrip()

    groups = []
    for title, places in table.spans():
        widths[places[-1]] += max(columns(title) - across(places), 0)
        room = across(places) - columns(title)
        dashes = f" {'-' * (room - 1)}" if title and room > 1 and places[1:] else " " * room
        groups.append(visible(title) + dashes)
    rule = paint(line(["-" * width for width in widths]), "dim")
    above = [_GAP.join(groups).rstrip()] * any(table.groups) + [line(row) for row in heading]
    below = [rule, *map(line, table.footer)] if table.footer else []
    return "\n".join([*(paint(text, "bold") for text in above), rule, *map(line, body), *below])


def fitted(table: Table, width: int, keys: int = 1) -> list[Table]:
    """As many tables as keep within a width. Each has the first columns, and whole groups."""
    parts = [list(range(keys))]
    spans = [span for _, span in table.spans()] or [
        range(at, at + 1) for at in range(len(table.heading))
    ]
    for span in spans:
        places = [at for at in span if at >= keys]
        trial = table.only([*parts[-1], *places])
        trial = trial._replace(rows=[row for row in trial.rows if not isinstance(row, Subheading)])
        if parts[-1][keys:] and max(map(columns, grid(trial, plain).split("\n"))) > width:
            parts.append(list(range(keys)))
        parts[-1] += places
    return [table.only(places) for places in parts]


def aligned(cells: list[str]) -> list[str]:
    wholes = [_WHOLE_PART.match(cell) for cell in cells]
    tails = [len(c) - whole.end() if whole else 0 for c, whole in zip(cells, wholes, strict=True)]
    longest = max(tails, default=0)
    return [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
