"""What `record` makes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ...diagnostics import did_you_mean
from .located import Origin
from .values import Record, Value


class NamedValues(Record):
    noun = "a record"
    hint = "Name one of its values after a dot."

    def __init__(self, names: tuple[str, ...], read: Callable[[str], Value]) -> None:
        self._names, self._read = names, read

    def field(self, name: str, origin: Origin) -> Value:
        if name not in self._names:
            hint = did_you_mean(name, self._names) or f"It has {', '.join(self._names)}."
            raise origin.error(f"this record has no `{name}`", hint=hint)
        return self._read(name)

    def changed(self, change: Callable[[Value], Value]) -> NamedValues:
        return NamedValues(self._names, cache(lambda name: change(self._read(name))))
