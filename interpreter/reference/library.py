"""The standard library's reference, read from the comments above its definitions."""

from functools import cache
from itertools import takewhile

from ..compiler.imports import parsed_library_module
from ..syntax import tree
from .entry import Entry

_HEADING = "# ---- "
_WIDTH = 80


@cache
def module_entry(name: str) -> Entry:
    module = parsed_library_module(name)
    lines = module.source.text.split("\n")
    members = []
    for statement in module.statements:
        if not isinstance(statement, tree.Function | tree.Wording | tree.Definition | tree.Draw):
            continue
        if statement.name.name.startswith("_"):
            continue
        above = lines[: statement.span.line - 1][::-1]
        heading = next((line for line in above if line.startswith(_HEADING)), "")
        qualified = f"{name}.{statement.name.name}"
        members.append(
            Entry(
                qualified,
                _kind(statement),
                _usage(qualified, statement),
                _text(_comment(above)[::-1]),
                section=heading.removeprefix(_HEADING),
                span=statement.span,
            )
        )
    usage, text = (f"import {name}",), _text(_comment(lines))
    return Entry(name, "module", usage, text, tuple(members), span=module.span)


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
    parameters = [" ".join(parameter.span.text.split()) for parameter in statement.parameters]
    if len(line := f"{opening}{', '.join(parameters)})") <= _WIDTH:
        return (line,)
    return (opening, *(f"  {parameter}," for parameter in parameters), ")")
