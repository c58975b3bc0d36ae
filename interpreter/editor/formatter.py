"""The one layout of a .cede file. It works on tokens, so a new clause needs nothing here."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from ..diagnostics import CedantError, Diagnostic, Source
from ..syntax import parse, tree
from ..syntax.layout import CLOSERS, OPENERS
from ..syntax.parser import parse_with_terminals
from .lines import Line, lines_of
from .spacing import spaces

INDENT = 2
WIDTH = 100
"""Comments are not lined up where that would carry one past this column."""


def format_source(source: Source) -> str:
    """Raises `CedantError` for a syntax error, and rather than change what the file says."""
    module, terminals = parse_with_terminals(source)
    lines = lines_of(source.text, terminals)
    rows = list(_with_comments(list(zip(_indented(lines), lines, strict=True))))
    text = "".join(f"{row}\n" for row in rows)
    if text != source.text and not _says_the_same(text, module):
        title = f"`{source.name}` is left as it is, because formatting would change its meaning"
        hint = "This is a fault in Cedant, not in your file. Please report it with the file."
        raise CedantError(Diagnostic(title, hint=hint))
    return text


@dataclass
class _Bracket:
    margin: int
    """That of the line that opens it, and of a line that begins by closing it."""
    inside: int
    has_commas: bool


def _indented(lines: list[Line]) -> Iterator[str]:
    """The code of each line, with its margin."""
    commas = iter(_have_commas(lines))
    brackets: list[_Bracket] = []
    in_block, last = False, "_END"
    for line in lines:
        if brackets and line.starts_with(*CLOSERS):
            margin = brackets[-1].margin
        elif brackets:
            mid_item = brackets[-1].has_commas and last not in (",", *OPENERS)
            margin = brackets[-1].inside + INDENT * (mid_item and bool(line.words))
        else:
            goes_on = line.goes_on and last != "{"
            margin = 0 if line.starts_with("}") else INDENT * (in_block + goes_on)
        code = " " * margin
        gaps = spaces(line.words, last)
        for count, (gap, word) in enumerate(zip(gaps, line.words, strict=True), 1):
            code += gap + word.text
            last = word.terminal
            if last in OPENERS:
                inside = margin + INDENT if count == len(line.words) else len(code)
                brackets.append(_Bracket(margin, inside, next(commas)))
            elif last in CLOSERS:
                brackets.pop()
            elif last in ("{", "}"):
                in_block = last == "{"
        yield code


def _have_commas(lines: list[Line]) -> list[bool]:
    """For each opening bracket, in order."""
    found: list[bool] = []
    unclosed: list[int] = []
    for word in (word for line in lines for word in line.words):
        if word.terminal in OPENERS:
            unclosed.append(len(found))
            found.append(False)
        elif word.terminal in CLOSERS:
            unclosed.pop()
        elif word.terminal == "," and unclosed:
            found[unclosed[-1]] = True
    return found


def _with_comments(rows: list[tuple[str, Line]]) -> Iterator[str]:
    for beside_code, group in groupby(rows, lambda row: bool(row[1].words and row[1].comment)):
        run = [(code, line.comment) for code, line in group]
        if not beside_code:
            yield from ((code + comment).rstrip(" ") for code, comment in run)
            continue
        column = max(len(code) for code, _ in run)
        if column + 2 + max(len(comment) for _, comment in run) > WIDTH:
            column = 0
        yield from (f"{code:{column or 1}}  {comment}" for code, comment in run)


def _says_the_same(text: str, module: tree.Module) -> bool:
    try:
        return _meaning(parse(Source("", text))) == _meaning(module)
    except CedantError:
        return False


def _meaning(module: tree.Module) -> list[object]:
    """The tree without its places, flat so that depth costs no recursion."""
    return [
        (type(node), [_part(value) for field, value in vars(node).items() if field != "span"])
        for statement in module.statements
        for node in statement.walk()
    ]


def _part(value: object) -> object:
    if isinstance(value, tuple):
        return len(value)
    return type(value) if isinstance(value, tree.SyntaxNode) else value
