"""Colour, and text that is safe to put on a terminal."""

import os
import unicodedata
from collections.abc import Callable
from typing import TextIO

Paint = Callable[[str, str], str]
"""Gives a text in the named style."""

_CODES = {"bold": "1", "dim": "2", "red": "1;31", "green": "1;32", "yellow": "1;33", "blue": "1;34"}


def plain(text: str, style: str) -> str:
    return text


def coloured(text: str, style: str) -> str:
    return f"\x1b[{_CODES[style]}m{text}\x1b[0m"


def paint_for(stream: TextIO) -> Paint:
    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return coloured if wanted and stream.isatty() else plain


def visible(text: str) -> str:
    """Spells out characters that a terminal would hide or obey."""
    if text.isprintable():
        return text
    return "".join(map(_shown, text.replace("\t", "    ")))


def _shown(character: str) -> str:
    if character.isprintable():
        return character
    if character == "\n" or unicodedata.category(character) == "Zs":
        return " "
    return f"<U+{ord(character):04X}>"


def columns(text: str) -> int:
    """The width of `text` on a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
