"""The LALR tables, which Lark works out from the grammar.

They are plain data, so that they can be cached as JSON and a later run need not import Lark.
"""

import zlib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from . import table_cache

_FORMAT = 1
"""Part of the cache's key: raise it with any change to what `build` returns."""

ABSENT = -1


class Production(NamedTuple):
    """`picks` are the positions of the children to keep, with ABSENT for an optional one left out.

    Children at the positions in `spliced` are lists whose items take their place. A rule with no
    `builder` gives such a list, unless it is `transparent`: then a lone child stands for it.
    """

    origin: str
    size: int
    builder: str
    picks: list[int]
    spliced: list[int]
    transparent: bool


class Tables(NamedTuple):
    """An action n >= 0 shifts to state n; one below 0 reduces by rule ~n."""

    actions: list[dict[str, int]]
    gotos: list[dict[str, int]]
    rules: list[Production]
    starts: dict[str, int]
    ends: dict[str, int]


def grammar_text() -> str:
    folder = import_module("..grammar", __package__).__path__[0]
    return Path(folder, "cedant.lark").read_text(encoding="utf-8")


@cache
def load() -> Tables:
    text = grammar_text()
    name = f"parser-{_FORMAT}-{zlib.crc32(text.encode()):08x}.json"
    stored = table_cache.read(name)
    if stored is None:
        tables = build(text)
        table_cache.write(name, tables)
        return tables
    actions, gotos, rules, starts, ends = stored
    return Tables(actions, gotos, [Production(*rule) for rule in rules], starts, ends)


def build(text: str) -> Tables:
    from lark import Lark

    # Strict mode refuses a grammar with a conflict, where Lark would otherwise pick a reading.
    lark = Lark(text, parser="lalr", lexer=_no_lexer(), start=["module", "fragment"], strict=True)
    table = lark.parse_interactive("", "module").parser_state.parse_conf.parse_table
    spellings = {terminal.name: terminal.pattern.value for terminal in lark.terminals}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    actions: list[dict[str, int]] = [{} for _ in table.states]
    gotos: list[dict[str, int]] = [{} for _ in table.states]
    for state, row in table.states.items():
        for symbol, (_, target) in row.items():
            if symbol.isupper():
                action = target if isinstance(target, int) else ~numbers[target]
                actions[state][spellings.get(symbol, str(symbol))] = action
            else:
                gotos[state][str(symbol)] = target
    rules = [_plain(rule) for rule in lark.rules]
    return Tables(actions, gotos, rules, table.start_states, table.end_states)


def _no_lexer() -> Any:
    from lark.lexer import Lexer

    return type("NoLexer", (Lexer,), {"__init__": lambda *_: None, "lex": lambda *_: iter(())})


def _plain(rule: Any) -> Production:
    origin, symbols = str(rule.origin.name), rule.expansion
    positions = iter(range(len(symbols)))
    layout = rule.options.empty_indices or [False] * len(symbols)
    places = [ABSENT if empty else next(positions) for empty in layout]
    dropped = {i for i, symbol in enumerate(symbols) if symbol.is_term and symbol.filter_out}
    return Production(
        origin=origin,
        size=len(symbols),
        builder="" if origin.startswith("_") else str(rule.alias or origin),
        picks=[place for place in places if place not in dropped],
        spliced=[i for i, s in enumerate(symbols) if not s.is_term and s.name.startswith("_")],
        transparent=bool(rule.options.expand1 and not rule.alias),
    )
