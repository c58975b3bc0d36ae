"""An entry of the reference, for a terminal."""

import re
from collections.abc import Sequence
from itertools import groupby
from textwrap import fill

from ..reference import Entry
from .console import Paint

_INDENT = "  "
_NARROWEST_TEXT = 30


def entry_text(entry: Entry, width: int, paint: Paint) -> str:
    blocks = [f"{paint(entry.name, 'bold')} ({entry.kind})"]
    if entry.usage:
        blocks.append("\n".join(_INDENT + paint(line, "blue") for line in entry.usage))
    blocks += [_paragraph(paragraph, width) for paragraph in entry.text.split("\n\n")]
    for section, members in groupby(entry.members, lambda member: member.section):
        heading = [paint(section, "bold")] if section else []
        blocks.append("\n".join([*heading, listing(list(members), width, paint)]))
    return "\n\n".join(blocks)


def listing(entries: Sequence[Entry], width: int, paint: Paint) -> str:
    """Each name with the first sentence about it."""
    names = [entry.name.rpartition(".")[2] for entry in entries]
    margin = " " * (max(map(len, names)) + 2 * len(_INDENT))
    width = max(width, len(margin) + _NARROWEST_TEXT)
    lines = []
    for name, entry in zip(names, entries, strict=True):
        summary = _filled(entry.summary, width, margin, margin)
        lines.append(_INDENT + paint(name, "blue") + summary[len(_INDENT + name) :])
    return "\n".join(lines)


def _paragraph(text: str, width: int) -> str:
    if text.startswith(("    ", "|")):  # An example or a table keeps its lines.
        return text
    return "\n".join(
        _filled(item, width, _INDENT, _INDENT * (1 + item.startswith("- ")))
        for item in re.split(r"\n(?=- )", text)
    )


def _filled(text: str, width: int, first: str, later: str) -> str:
    words = " ".join(text.split())
    return fill(words, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)
