"""The standard library's reference, read from the comments above its definitions."""

from collections.abc import Iterator
from functools import cache
from itertools import takewhile

from ..compiler.names.imports import library_part, parsed_library_module
from ..syntax import tree
from .entry import Entry

_Named = tree.Function | tree.Wording | tree.Definition | tree.Draw
_HEADING = "# ---- "
_WIDTH = 80


@cache
def module_entry(name: str) -> Entry:
    module = parsed_library_module(name)
    text = _text(_comment(module.source.text.split("\n")))
    members = {entry.name: entry for entry in _members(name, module)}
    usage = (f"import {name}",)
    return Entry(name, "module", usage, text, tuple(members.values()), span=module.span)


def _members(name: str, file: tree.Module) -> Iterator[Entry]:
    lines = file.source.text.split("\n")
    for statement in file.statements:
        if isinstance(statement, tree.Import) and isinstance(statement.target, tree.Text):
            yield from _members(name, library_part(statement.target))
        if not isinstance(statement, _Named) or statement.name.name.startswith("_"):
            continue
        above = lines[: statement.span.line - 1][::-1]
        heading = next((line for line in above if line.startswith(_HEADING)), "")
        qualified = f"{name}.{statement.name.name}"
        yield Entry(
            qualified,
            _kind(statement),
            _usage(qualified, statement),
            _text(_comment(above)[::-1]),
            section=heading.removeprefix(_HEADING),
            span=statement.span,
        )


def _comment(lines: list[str]) -> list[str]:
    return list(takewhile(lambda line: line[:1] == "#" and not line.startswith(_HEADING), lines))


def _text(comment: list[str]) -> str:
    return "\n".join(line[1:].removeprefix(" ") for line in comment)


def _kind(statement: tree.Statement) -> str:
    if isinstance(statement, tree.Wording):
        return "wording"
    return "function" if isinstance(statement, tree.Function) else "value"


def _usage(name: str, statement: tree.Statement) -> tuple[str, ...]:
    if not isinstance(statement, tree.Function | tree.Wording):
        return (name,)
    opening = f"apply {name}(" if isinstance(statement, tree.Wording) else f"{name}("
    parameters = [parameter.span.words for parameter in statement.parameters]
    if len(line := f"{opening}{', '.join(parameters)})") <= _WIDTH:
        return (line,)
    return (opening, *(f"  {parameter}," for parameter in parameters), ")")
