"""Lays text out in columns."""

import re
from collections.abc import Sequence

from .console import Paint, columns, visible

_WHOLE_PART = re.compile(r"[-+]?[$£€]?[0-9][0-9,]*")


def grid(
    heading: Sequence[str],
    rows: Sequence[Sequence[str]],
    numeric: range,
    paint: Paint,
    footer: Sequence[Sequence[str]] = (),
) -> str:
    """The `numeric` columns stand to the right, with their decimal points in line."""
    table = []
    for index, title in enumerate(heading):
        cells = [visible(row[index]) for row in rows]
        right = index in numeric
        cells = [
            visible(title),
            *(aligned(cells) if right else cells),
            *(r[index] for r in footer),
        ]
        width = max(map(columns, cells))
        pads = [" " * (width - columns(cell)) for cell in cells]
        padded = [p + c if right else c + p for c, p in zip(cells, pads, strict=True)]
        table.append([padded[0], "-" * width, *padded[1:]])
    lines = ["  ".join(cells).rstrip() for cells in zip(*table, strict=True)]
    body_end = 2 + len(rows)
    rule = paint(lines[1], "dim")
    below = [rule, *lines[body_end:]] if footer else []
    return "\n".join([paint(lines[0], "bold"), rule, *lines[2:body_end], *below])


def aligned(cells: list[str]) -> list[str]:
    wholes = [_WHOLE_PART.match(cell) for cell in cells]
    tails = [len(c) - whole.end() if whole else 0 for c, whole in zip(cells, wholes, strict=True)]
    longest = max(tails, default=0)
    return [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
