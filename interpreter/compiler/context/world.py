"""The program under a set of `with` and `given` changes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from ..names.declarations import Declaration, Declarations
from ..values.values import Claim, ListValue, Stream, Value

Changes = Mapping[Declaration, Value]
"""For a top-level name, its value. For a contract, the claims that it is supposed to stand on."""


class World:
    """Holds whatever has been compiled under its changes. Equal worlds are one object."""

    def __init__(self, worlds: Worlds, changes: Changes, model: World | None) -> None:
        self._worlds = worlds
        self.changes = changes
        self.model = model or self
        """The same without its `given`s: what the statistics in clauses are taken from."""
        self.memo: dict[Hashable, Any] = {}
        self._narrowed: dict[Declaration, World] = {}

    def changed(self, name: Declaration, value: Value, outcome_only: bool) -> World:
        model = self.model
        if not outcome_only:
            model = self._worlds.get({**model.changes, name: value})
        return self._worlds.get({**self.changes, name: value}, model)

    def as_seen_by(self, user: Declaration) -> World:
        """Drops the changes that cannot reach `user`, which is then compiled once for many worlds.

        Its carried balances, too, are then the same ones in all of them.
        """
        if not self.changes:
            return self
        if user not in self._narrowed:
            reaches = self._worlds.names.dependants
            kept = {name: value for name, value in self.changes.items() if user in reaches(name)}
            model = None if self.model is self else self.model.as_seen_by(user)
            self._narrowed[user] = self._worlds.get(kept, model)
        return self._narrowed[user]


class Worlds:
    def __init__(self, names: Declarations) -> None:
        self.names = names
        self._known: dict[Hashable, World] = {}
        self.base = self.get({})

    def __iter__(self) -> Iterator[World]:
        return iter(self._known.values())

    def get(self, changes: Changes, model: World | None = None) -> World:
        key = frozenset((name, identity(value)) for name, value in changes.items())
        if model is not None and self._known.get((key, None)) is model:
            return model
        if (key, model) not in self._known:
            self._known[key, model] = World(self, changes, model)
        return self._known[key, model]


def identity(value: Value) -> Hashable:
    """Equal for equal values."""
    """Equal for equal values."""
    match value:
        case ListValue():
            return tuple(map(identity, value.items)), value.present
        case Stream():
            parts = tuple((*p[:2], tuple(p.facts.items()), *p[3:]) for p in value.parts)
            return parts, value.total, value.kind
        case Claim():
            return value.amount, tuple(value.facts.items())
    return value
