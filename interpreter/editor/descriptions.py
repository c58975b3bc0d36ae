"""What to say of a word, in Markdown: its entry in the reference, or the author's own comment."""

import re
from itertools import takewhile

from ..compiler.names.declarations import Declaration, Role
from ..diagnostics import Span
from ..reference import Entry, lookup
from ..syntax import tree
from ..syntax.lexer import tokenize
from .document import Document

_KEYWORD_KINDS = ("clause", "keyword")
_MOST_LINES = 8


def describe_at(document: Document, offset: int) -> str:
    if found := document.declaration_at(offset):
        return describe(found, document)
    nodes = document.nodes_at(offset)
    if not nodes or isinstance(nodes[-1], tree.Name):
        return ""
    tokens = tokenize(document.source.text)
    if not any(token.kind == "NAME" and token.start <= offset < token.end for token in tokens):
        return ""
    return next(filter(None, map(describe_keyword, map(_first_keyword, nodes[::-1]))), "")


def _first_keyword(node: tree.SyntaxNode) -> str:
    """It names the construct: the `for` of a comprehension speaks for its `in` and `if` too."""
    parts = [child.span for child in node.children()]
    for token in tokenize(node.span.text):
        start = node.span.start + token.start
        if token.kind == "NAME" and not any(part.start <= start < part.end for part in parts):
            return token.text
    return ""


def describe_keyword(phrase: str) -> str:
    entries = lookup(phrase.partition(" ")[0])
    return next((entry.markdown for entry in entries if entry.kind in _KEYWORD_KINDS), "")


def describe(found: Declaration, document: Document) -> str:
    module = document.names.libraries.get(found.span.source) if found.span else None
    if found.span is None or found.role is Role.MODULE:
        return _from_reference(found.name, found.role is Role.MODULE)
    if module and found.owner is None and (text := _from_reference(f"{module}.{found.name}")):
        return text
    return _as_written(found.statement, found.span)


def _from_reference(name: str, is_module: bool = False) -> str:
    entries = [entry for entry in lookup(name) if entry.name == name]
    kinds = [entry for entry in entries if entry.kind not in (*_KEYWORD_KINDS, "topic")]
    return next((_shown(entry) for entry in kinds if (entry.kind == "module") == is_module), "")


def _shown(entry: Entry) -> str:
    return entry.markdown if entry.usage else f"`{entry.name}`: {entry.text}"


def _as_written(statement: tree.SyntaxNode | None, name: Span) -> str:
    """The definition without its block, then the comment above it and the one beside it."""
    text = name.source.text
    span = statement.span if statement else name
    heading = next((t.start for t in tokenize(span.text) if t.kind == "{"), len(span.text))
    code = span.text[:heading].rstrip().split("\n")
    if len(code) > _MOST_LINES:
        code[_MOST_LINES:] = ["  ..."]
    *above, margin = text[: span.start].split("\n")
    comments = list(takewhile(lambda line: line.lstrip()[:1] == "#", reversed(above)))[::-1]
    beside = re.match(r",?[ \t]*(#.*)", text[span.end :])
    notes = [*([] if margin.strip() else comments), *(beside.groups() if beside else ())]
    said = [note.strip()[1:].removeprefix(" ") for note in notes]
    return "\n".join(["```cedant", *code, "```", "", *said]).rstrip()
