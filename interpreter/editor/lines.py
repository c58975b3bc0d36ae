"""Cuts a file into the lines of its formatted text. They are the author's, but around braces."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ..syntax.layout import CLOSERS, OPENERS
from ..syntax.lexer import Token


class Word(NamedTuple):
    """A token in its plain spelling, and what the parser took it for."""

    text: str
    terminal: str


@dataclass
class Line:
    words: list[Word] = field(default_factory=list)
    comment: str = ""
    goes_on: bool = False
    """Whether it is a later line of a statement."""

    @property
    def blank(self) -> bool:
        return not (self.words or self.comment)

    def starts_with(self, *terminals: str) -> bool:
        return bool(self.words) and self.words[0].terminal in terminals

    def ends_with(self, *terminals: str) -> bool:
        return bool(self.words) and self.words[-1].terminal in terminals


def lines_of(text: str, terminals: dict[Token, str]) -> list[Line]:
    lines = list(_opened_out(_with_braces_raised(_as_written(text, terminals))))
    for line in lines:
        line.words = _without_idle_semicolons(line.words)
    return list(_without_idle_blanks(lines))


def _as_written(text: str, terminals: dict[Token, str]) -> list[Line]:
    lines, position, in_statement = [Line()], 0, False
    for token, terminal in terminals.items():
        if token.kind == "NEWLINE":
            in_statement = False
            continue
        beside, *below = text[position : token.start].split("\n")
        lines[-1].comment = _comment(beside)
        lines += [Line([], _comment(row), in_statement) for row in below]
        if token.kind != "EOF":
            lines[-1].words.append(Word(_plain(token), terminal))
        position, in_statement = token.end, token.kind not in (";", "{")
    return lines


def _comment(row: str) -> str:
    """What looks like a no-break space at its end may be half a letter in another code page."""
    return row.lstrip().rstrip(" \t")


def _plain(token: Token) -> str:
    if token.kind == "STRING":
        return f'"{token.text[1:-1]}"'
    return token.text if token.kind in ("NAME", "NUMBER") else token.kind


def _with_braces_raised(lines: list[Line]) -> list[Line]:
    """An opening brace joins its heading, and what followed it stays on its own line."""
    heading, kept = lines[0], []
    for line in lines:
        if line.starts_with("{"):
            heading.words.append(line.words.pop(0))
            if line.blank:
                continue
        heading = line if line.words else heading
        kept.append(line)
    return kept


def _opened_out(lines: list[Line]) -> Iterator[Line]:
    """A block of several lines has nothing of its body on the lines of its braces."""
    for line in lines:
        braces = [(at, word.text) for at, word in enumerate(line.words) if word.text in ("{", "}")]
        cuts = [at for at, brace in braces[:1] if brace == "}" and at > 0]
        cuts += [at + 1 for at, brace in braces[-1:] if brace == "{" and line.words[at + 1 :]]
        ranges = zip([0, *cuts], [*cuts, len(line.words)], strict=True)
        pieces = [Line(line.words[start:end]) for start, end in ranges]
        pieces[0].goes_on = line.goes_on
        # A comment after `cede ... }` is about the clause, not the brace.
        commented = [piece for piece in pieces if not piece.starts_with("}")] or pieces
        commented[-1].comment = line.comment
        yield from pieces


def _without_idle_semicolons(words: list[Word]) -> list[Word]:
    following = [*(word.text for word in words[1:]), "}"]
    kept: list[Word] = []
    for word, after in zip(words, following, strict=False):
        first = not kept or kept[-1].text == "{"
        if not (word.text == ";" and (first or after in (";", "}"))):
            kept.append(word)
    return kept


def _without_idle_blanks(lines: list[Line]) -> Iterator[Line]:
    """One blank line stands for several, and none is kept at the edge of a file or bracket."""
    runs = [list(run) for _, run in groupby(lines, lambda line: line.blank)]
    for at, run in enumerate(runs):
        if not run[0].blank:
            yield from run
        elif 0 < at < len(runs) - 1:
            above, below = runs[at - 1][-1], runs[at + 1][0]
            if not (above.ends_with("{", *OPENERS) or below.starts_with("}", *CLOSERS)):
                yield Line()
