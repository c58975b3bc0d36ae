"""The base of the syntax tree."""

from collections.abc import Iterator
from dataclasses import FrozenInstanceError
from typing import Any, ClassVar, Self, dataclass_transform

from ..diagnostics import Span


@dataclass_transform(frozen_default=True, eq_default=False)
class _Record:
    """A frozen dataclass in all but cost.

    `@dataclass` compiles several methods for each class, which for the whole tree would add
    tens of milliseconds to every start. These are shared.
    """

    __match_args__: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.__match_args__ += tuple(cls.__annotations__)  # type: ignore[misc]

    def __init__(self, *values: object, **named: object) -> None:
        fields = self.__match_args__
        self.__dict__.update(zip(fields, values, strict=False), **named)
        if named or len(values) != len(fields):
            missing = [field for field in fields if not hasattr(self, field)]
            if missing or len(values) > len(fields) or named.keys() - fields[len(values) :]:
                raise TypeError(f"{type(self).__name__} takes {', '.join(fields)}")

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __repr__(self) -> str:
        shown = (repr(getattr(self, field)) for field in self.__match_args__ if field != "span")
        return f"{type(self).__name__}({', '.join(shown)})"

    def replace(self, **changes: Any) -> Self:
        return type(self)(**(self.__dict__ | changes))


class SyntaxNode(_Record):
    span: Span

    def children(self) -> Iterator["SyntaxNode"]:
        for value in self.__dict__.values():
            if isinstance(value, SyntaxNode):
                yield value
            elif isinstance(value, tuple):
                yield from value

    def walk(self) -> Iterator["SyntaxNode"]:
        """This node and all below it, parents first, without recursion."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(list(node.children())))
