"""Numbers, names and long lines as a contract file spells them."""

import math
import re
import textwrap
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache

from ..data.headings import words_of
from ..diagnostics import refusal

WIDTH = 90
"""The longest line, before it is indented."""
_SCALES = (("bn", 9), ("m", 6), ("k", 3))


def amount(size: float) -> str:
    """Exactly this number: `2.5m`, `250k` or `1_234_567.89`."""
    if math.isinf(size):
        return "unlimited"
    exact = Decimal(repr(size))
    for ending, power in _SCALES:
        if (scaled := exact.scaleb(-power)) >= 1 and 100 * scaled == int(100 * scaled):
            return _digits(scaled) + ending
    return _digits(exact)


@lru_cache(maxsize=10_000)
def percent(share: float) -> str:
    return _digits(Decimal(repr(share)).scaleb(2)) + "%"


def _digits(number: Decimal) -> str:
    return f"{number.normalize():,f}".replace(",", "_")


def day(when: date) -> str:
    return f"date({when.year}, {when.month}, {when.day})"


def field(column: str) -> str:
    """`AccNumber` is read as `acc_number`."""
    return "_".join(words_of(column))


def can_quote(text: str) -> bool:
    """The language has no way to put a quotation mark or a line end inside a text."""
    return text.isprintable() and '"' not in text


def text(words: str) -> str:
    if not can_quote(words):
        shown = _printable(words)
        raise refusal(f"a contract file cannot hold the name `{shown}`", "Choose a plainer one.")
    return f'"{words}"'


def comment(words: str) -> list[str]:
    """Lines that are comments, whatever the words hold."""
    return [f"# {line}" for line in textwrap.wrap(_printable(words), WIDTH)]


def _printable(words: str) -> str:
    return re.sub(r"[^ -~]", lambda x: x[0] if x[0].isprintable() else " ", words)


def filled(pieces: Iterable[str]) -> str:
    """The pieces with spaces between, or a line end where the next would not fit."""
    lines = [""]
    for piece in pieces:
        if lines[-1] and len(lines[-1]) + 1 + len(piece) > WIDTH:
            lines.append("")
        lines[-1] += f" {piece}" if lines[-1] else piece
    return "\n".join(lines)


def series(start: str, items: Iterable[str], end: str = "") -> list[str]:
    """The pieces of a list with commas. A line may end after any of them."""
    pieces = [f"{item}," for item in items]
    pieces[0] = start + pieces[0]
    pieces[-1] = pieces[-1].removesuffix(",") + end
    return pieces


def call(start: str, arguments: Iterable[list[str]]) -> str:
    """A call with a line for each argument, which is given in pieces."""
    return "\n".join([f"{start}(", *(f"{filled(pieces)}," for pieces in arguments), ")"])
