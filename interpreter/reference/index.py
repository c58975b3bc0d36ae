"""Finds a name in the reference."""

from collections.abc import Iterator
from functools import cache

from ..compiler.imports import library_modules
from ..diagnostics import did_you_mean
from .entry import Entry
from .language import groups
from .library import module_entry


@cache
def topics() -> tuple[Entry, ...]:
    """The language's words by kind, then the library's modules. Every other entry is a member."""
    return (*groups(), *map(module_entry, library_modules()))


def _everything() -> Iterator[Entry]:
    for topic in topics():
        yield topic
        yield from topic.members


def lookup(name: str) -> list[Entry]:
    """What goes by this name: `floor` is both a clause and a function.

    Failing that, it may lack its module (`german`), be in another case, or be a clause's opening
    words (`pay profit commission`).
    """
    name = " ".join(name.split())
    if exact := [entry for entry in _everything() if entry.name == name]:
        return exact
    return [entry for entry in _everything() if _is_near(entry, name.lower())]


def _is_near(entry: Entry, name: str) -> bool:
    if name in (entry.name.lower(), entry.name.rpartition(".")[2]):
        return True
    opening_words = " " in name and entry.kind in ("clause", "keyword")
    return opening_words and name.partition(" ")[0] == entry.name


def suggestion(name: str) -> str:
    """A hint for a name that is not there, or ""."""
    names = [entry.name for entry in _everything()]
    return did_you_mean(name, names) or did_you_mean(name, (x.rpartition(".")[2] for x in names))
