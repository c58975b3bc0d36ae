"""What may be typed at a place: keywords by the grammar itself, names, and named arguments."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..compiler.accounts import ACCOUNTS, RESERVE, SUBJECT, YEARLY
from ..compiler.context.arguments import Signature
from ..compiler.expressions.built_ins import BUILT_INS
from ..compiler.names.declarations import Declaration, Namespace, Role
from ..compiler.names.imports import library_modules
from ..compiler.names.references import CONSTANTS
from ..diagnostics import Source
from ..graph.measures import STATISTICS
from ..syntax import layout, tree
from ..syntax.lalr import LalrDriver
from ..syntax.lexer import Token, tokenize
from ..syntax.parser import machine_before_last_token
from .descriptions import describe, describe_keyword
from .document import Document

_PROBE = "_here"
"""Stands for the word being typed, so that its statement can be read."""
_MOVED_ACCOUNTS = (*YEARLY, RESERVE, "loss_ratio")


class Suggestion(NamedTuple):
    """`role` is None for a keyword. `description` is Markdown."""

    text: str
    role: Role | None
    description: str = ""


def suggestions(source: Source, offset: int) -> list[Suggestion]:
    """The likeliest sort comes first. The editor narrows them by the letters typed so far."""
    typed = source.text[:offset]
    before = typed[: len(typed) - len(re.split(r"\W", typed[::-1], maxsplit=1)[0])]
    *tokens, _ = tokenize(before + _PROBE)
    in_code = tokens and tokens.pop().text == _PROBE and not typed[len(before) :][:1].isdigit()
    machine = machine_before_last_token(Source("", before + _PROBE)) if in_code else None
    if machine is None:
        return []
    after = re.sub(r"^\w+", "", source.text[offset:])
    document = Document(Source(source.name, _closed(before + _PROBE, after), source.path))
    known = _in_sight(document, len(before))
    tokens = [token for token in tokens if token.kind != "NEWLINE"]
    names = [
        Suggestion(found.name, found.role, describe(found, document))
        for found in _names(tokens, machine, known)
    ]
    return [*_named_arguments(tokens, machine, known), *names, *_keywords(machine)]


def _closed(before: str, after: str) -> str:
    never_closed = sorted(layout.unclosed(tokenize(before + after)), key=lambda t: -t.start)
    opened = [token.kind for token in never_closed if token.start < len(before)]
    closers = "".join(layout.OPENERS.get(kind, "") for kind in opened)
    return before + closers + after + "\n}" * ("{" in opened)


def _keywords(machine: LalrDriver) -> Iterator[Suggestion]:
    for word in sorted(filter(str.islower, machine.expected())):
        for phrase in _phrases(machine, word, machine.states):
            yield Suggestion(phrase, None, describe_keyword(phrase))


def _phrases(machine: LalrDriver, word: str, states: list[int]) -> list[str]:
    """The word with those that must follow it: `each` gives `each claim` and `each event`."""
    states = machine.after(word, states) or states
    following = sorted(t for t in machine.tables.actions[states[-1]] if machine.after(t, states))
    if not all(map(str.islower, following)):
        return [word]
    return [f"{word} {rest}" for each in following for rest in _phrases(machine, each, states)]


def _in_sight(document: Document, offset: int) -> Namespace:
    """The names of the statement at hand, those of the file, and those of every file."""
    names = document.names
    inner = [
        found
        for statement in document.nodes_at(offset)[:1]
        for node in statement.walk()
        if isinstance(node, tree.Name) and (found := names.meaning.get(node))
        if found.span == node.span
    ]
    fixed = [
        *(Declaration(name, Role.SUBJECT) for name in SUBJECT),
        *(Declaration(name, Role.ACCOUNT) for name in ACCOUNTS),
        *(Declaration(name, Role.BUILT_IN) for name in (*STATISTICS, *BUILT_INS, *CONSTANTS)),
    ]
    known: Namespace = {}
    for found in (*inner, *names.top.values(), *fixed):
        known.setdefault(found.name, found)
    known.pop(_PROBE, None)
    return known


def _names(tokens: list[Token], machine: LalrDriver, known: Namespace) -> Iterable[Declaration]:
    def having(*roles: Role) -> list[Declaration]:
        return [found for found in known.values() if found.role in roles]

    last = tokens[-1].text if tokens else ""
    if last == ".":
        holder = _named_by(tokens[:-1], known)
        applied = len(tokens) > 2 and tokens[-3].text == "apply"
        members = _members(holder) if holder else []
        return [found for found in members if (found.role is Role.WORDING) == applied]
    if machine.after("NUMBER"):
        return [found for found in known.values() if found.role is not Role.WORDING]
    named = machine.after("NAME")
    if not named or machine.after("_END"):
        return []
    if last == "import":
        return [Declaration(name, Role.MODULE) for name in library_modules()]
    if last == "apply":
        return having(Role.WORDING, Role.MODULE)
    if last in ("with", "given", "find"):
        return having(Role.VALUE, Role.SUBJECT)
    if last in ("of", ",") and machine.after(",", named) and not machine.after("=", named):
        return having(Role.CONTRACT, Role.PROGRAMME)
    if last in ("cap", "floor", "set", "open", "round", "to", "from"):
        return [*(known[name] for name in _MOVED_ACCOUNTS), *having(Role.BALANCE)]
    return []


def _members(holder: Declaration) -> list[Declaration]:
    members = [found for name, found in holder.members.items() if not name.startswith("_")]
    if holder.role is Role.MODULE:
        return [found for found in members if found.role is not Role.MODULE]
    fixed = (name for name in holder.accounts if name not in holder.members)
    return members + [Declaration(n, Role.SUBJECT if n in SUBJECT else Role.ACCOUNT) for n in fixed]


def _named_by(tokens: list[Token], known: Namespace) -> Declaration | None:
    """What the tokens end by naming, as in `treaties.franchise`."""
    if len(tokens) > 2 and tokens[-2].kind == ".":
        holder = _named_by(tokens[:-2], known)
        return holder.members.get(tokens[-1].text) if holder else None
    return known.get(tokens[-1].text) if tokens else None


def _named_arguments(
    tokens: list[Token], machine: LalrDriver, known: Namespace
) -> list[Suggestion]:
    if not (tokens and tokens[-1].kind in ("(", ",") and machine.after("NUMBER")):
        return []
    depth, given = 0, set()
    for at in reversed(range(len(tokens))):
        kind = tokens[at].kind
        depth += (kind in layout.CLOSERS) - (kind in layout.OPENERS)
        if depth < 0:
            break
        if depth == 0 and kind == "=":
            given.add(tokens[at - 1].text)
    called = _named_by(tokens[:at], known) if kind == "(" else None
    if called and isinstance(called.statement, tree.Function | tree.Wording):
        signature = Signature.of(called.statement)
    elif called and called.role is Role.BUILT_IN and called.name in BUILT_INS:
        signature = BUILT_INS[called.name].signature
    else:
        return []
    return [
        Suggestion(f"{name} = ", Role.TERM, f"`{signature.text}`")
        for name in signature.parameters
        if name not in given
    ]
