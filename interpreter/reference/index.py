"""Finds a name in the reference."""

import re
from collections.abc import Iterator
from functools import cache

from ..compiler.names.imports import library_modules
from ..diagnostics import did_you_mean
from ..syntax.glossary import GLOSSARY, key_of, names_of
from .entry import Entry
from .language import groups
from .library import module_entry


@cache
def topics() -> tuple[Entry, ...]:
    """The language's words by kind, then the library's modules. Every other entry is a member."""
    terms = tuple(map(_term, GLOSSARY))
    glossary = Entry("glossary", "topic", (), "How the words of a slip are written.", terms)
    return (glossary, *groups(), *map(module_entry, library_modules()))


def _term(key: str) -> Entry:
    return Entry(names_of(key)[0], "term", (), f"`{GLOSSARY[key]}`")


def _everything() -> Iterator[Entry]:
    for topic in topics():
        yield topic
        yield from (member for member in topic.members if member.kind != "term")


def lookup(name: str) -> list[Entry]:
    """What goes by this name: `floor` is both a clause and a function.

    Failing that, it may lack its module (`german`), be in another case, or be a clause's opening
    words (`pay profit commission`). A word of the glossary also brings what it stands for.
    """
    name = " ".join(name.split())
    if exact := [entry for entry in _everything() if entry.name == name]:
        return exact
    near = [entry for entry in _everything() if _is_near(entry, name.lower())]
    key = key_of(name)
    if key is None:
        return near
    first_word = re.split(r"\W", GLOSSARY[key])[0]
    meant = [entry for entry in _everything() if entry.name == first_word and entry not in near]
    return [_term(key), *meant, *near]


def _is_near(entry: Entry, name: str) -> bool:
    if name.replace(" ", "_") in (entry.name.lower(), entry.name.rpartition(".")[2]):
        return True
    opening_words = " " in name and entry.kind in ("clause", "keyword")
    return opening_words and name.partition(" ")[0] == entry.name


def suggestion(name: str) -> str:
    """A hint for a name that is not there, or ""."""
    names = [entry.name for entry in _everything()]
    return did_you_mean(name, names) or did_you_mean(name, (x.rpartition(".")[2] for x in names))
