"""The manual's own examples, with slips of the hand."""

import re
from functools import cache
from pathlib import Path
from random import Random

from .plausible import AWKWARD

_DOCS = Path(__file__).parents[2] / "docs"
_PIECE = re.compile(r'"[^"\n]*"|[0-9][\w.%]*|\w+|\s+|.')
_STRAY = [*"()[]{}=~,;:.|^%$€\"'#\\\t\n\0\u00a0\u2013\u202e\U0001f600", "..", " then ", " in "]


@cache
def examples() -> list[str]:
    pages = (page.read_text(encoding="utf-8") for page in sorted(_DOCS.glob("*.md")))
    return [text for page in pages for text in re.findall(r"```cedant\n(.*?)```", page, re.DOTALL)]


def program(random: Random) -> str:
    pieces = _PIECE.findall(random.choice(examples()))
    for _ in range(random.choice([1, 1, 2, 4])):
        pieces = _slip(pieces, random) or ["\n"]
    return "".join(pieces)


def _slip(pieces: list[str], random: Random) -> list[str]:
    """Most slips put like for like, so that the damage gets past the parser."""

    def exchange(is_like: str, others: list[str] | None = None) -> list[str]:
        places = [at for at, piece in enumerate(pieces) if re.match(is_like, piece)] or [0]
        at = random.choice(places)
        other = random.choice(others) if others else pieces[random.choice(places)]
        return [*pieces[:at], other, *pieces[at + 1 :]]

    at = random.randrange(len(pieces))
    lines = "".join(pieces).splitlines(keepends=True)
    line = random.randrange(len(lines))
    match random.randrange(12):
        case 0:
            return pieces[:at] + pieces[at + 1 :]
        case 1:
            return [*pieces[:at], random.choice(_STRAY), *pieces[at:]]
        case 2:
            return pieces[:at]
        case 3:
            lines.insert(random.randrange(len(lines)), lines.pop(line))
        case 4:
            lines[line] *= random.choice([0, 2])
        case 5:
            return exchange(r"[-+*/<>]", list("+-*/^<>"))
        case 6 | 7:
            return exchange(r"[A-Za-z]")
        case _:
            return exchange(r"[0-9]", AWKWARD)
    return _PIECE.findall("".join(lines))
