"""The fits that a program shows: those that its top-level definitions and draws make."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..syntax import tree
from .context.scope import Session
from .context.world import World
from .expressions import definitions
from .names.declarations import Declaration
from .values.fits import Fitted
from .values.values import ListValue, Value


class NamedFit(NamedTuple):
    name: str
    value: Fitted


def named_fits(
    names: Iterable[Declaration], session: Session, world: World
) -> tuple[NamedFit, ...]:
    """Each has the last name given to it alone, or else that of the line that makes it."""
    found: dict[Fitted, str] = {}
    for name in names:
        value = definitions.top_level(name, session, world)
        if isinstance(value, Fitted):
            found[value] = name.name
        for fit in _fits_in(value, name.name):
            found.setdefault(fit.value, fit.name)
        seen = world.as_seen_by(name)
        for node in name.statement.walk() if name.statement and name not in world.changes else ():
            if isinstance(node, tree.Call) and (seen, node) in session.fits:
                for fit in _fits_in(session.fits[seen, node], name.name):
                    found.setdefault(fit.value, fit.name)
    return tuple(NamedFit(name, value) for value, name in found.items())


def _fits_in(value: Value, name: str) -> Iterator[NamedFit]:
    if isinstance(value, Fitted):
        yield NamedFit(name, value)
    elif isinstance(value, ListValue) and isinstance(value.items, tuple):
        for place, item in enumerate(value.items, 1):
            if isinstance(item, Fitted | ListValue):
                yield from _fits_in(item, f"{name}[{place}]")
