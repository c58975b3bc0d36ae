"""What an expression stands for while a program compiles.

Only a `Number` holds a node of the graph directly. Lists, streams and the rest are arrangements of
nodes that exist at compile time alone, so the engines never meet them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias
from zlib import crc32

from ...diagnostics import Diagnostic, Span
from ...graph.build import ONE, constant
from ...graph.node import Node, Op

if TYPE_CHECKING:
    from .located import Origin


class Kind(Enum):
    """What a number measures. A plain number fits wherever an amount or a ratio does."""

    AMOUNT = "an amount"
    RATIO = "a ratio"
    PLAIN = "a number"
    TRUTH = "a condition"
    TEXT = "text"


class NumberValue(NamedTuple):
    """One outcome a year (or a claim). Truth is 1 or 0, and text is its `text_code`."""

    node: Node
    kind: Kind = Kind.PLAIN
    bare: bool = False
    """Written with no unit or percent sign, rather than plain because its kind is unclear."""


class FileRows(NamedTuple):
    """The rows of a data file from which the items of a list were worked out."""

    name: Callable[[int], str]
    """From a place in the table to words such as "claims.csv, row 7"."""
    places: Sequence[int]


class ListValue(NamedTuple):
    """Where the length differs between outcomes, `present` says whether each item is there."""

    items: Sequence[Value]
    present: tuple[Node, ...] | None = None
    added_at: Span | None = None
    """Where two lists were added to make this one, which as claims has two readings."""
    rows: FileRows | None = None

    def presence(self) -> tuple[Node, ...]:
        return (ONE,) * len(self.items) if self.present is None else self.present


Facts: TypeAlias = Mapping[str, NumberValue]
"""The fields of a claim."""

NO_FACTS: Facts = MappingProxyType({})


class Part(NamedTuple):
    """The claims of a stream that come from one claim set. Each node has a value for each claim."""

    claims: Node
    amount: Node
    facts: Facts
    order: Node
    """Rises in order of occurrence, across all the parts of the stream."""
    present: Node = ONE
    event: Node | None = None
    """Equal for the claims of one event. None where each claim is its own event."""
    of_event: frozenset[str] = frozenset()
    """The fields that belong to the event, and are only repeated on each of its claims."""
    source: str = ""
    """Tells apart stated lists that happen to be equal, and so have one claim set."""
    group: Node | None = None
    """In the stream of one event's claims, that event. Its sums run over it, and not the year."""


class Stream(NamedTuple):
    """One year's claims. `total` is their sum, in the form that suits the exact engines best."""

    parts: tuple[Part, ...]
    total: Node
    kind: Kind = Kind.AMOUNT


class Claim(NamedTuple):
    """The claim at hand in a loop over a stream, or one stated with `claim(...)`."""

    amount: NumberValue
    facts: Facts = NO_FACTS
    part: Part | None = None
    members: Stream | None = None
    """Where it stands for a whole event, the claims of that event."""


class Opaque:
    """A value that is no arrangement of numbers: a distribution, function, wording or module."""

    noun: ClassVar[str]
    hint: ClassVar[str] = ""
    """How to get a number from it."""


class Reference(Opaque):
    """A function, wording, contract or module: the same in any world."""


class Record(Opaque):
    noun = "a row of a table"
    hint = "Name a column, as in `.loss`."

    def field(self, name: str, origin: Origin) -> Value:
        raise NotImplementedError


class _LeftOut(Reference):
    noun = "`none`"
    hint = "Give it a value, or say what to do without one: `if stated(x) then x else ...`."


NONE = _LeftOut()

Value: TypeAlias = NumberValue | ListValue | Stream | Claim | Opaque


def describe(value: Value) -> str:
    """The sort of value this is, to finish the sentence "this is ..."."""
    match value:
        case NumberValue():
            return value.kind.value
        case ListValue():
            return "a list"
        case Stream():
            return "a claim stream"
        case Claim():
            return "a claim"
    return value.noun


def nodes_of(value: Value) -> list[Node]:
    """The nodes that say how large a value is: for a stream, its total."""
    match value:
        case NumberValue():
            return [value.node]
        case ListValue():
            return [node for item in value.items for node in nodes_of(item)] + [
                *(value.present or ())
            ]
        case Stream():
            return [value.total]
        case Claim():
            return [value.amount.node]
    return []


def total_of(claims: NumberValue | Stream) -> Node:
    return claims.total if isinstance(claims, Stream) else claims.node


def varies_by_claim(value: Value) -> bool:
    """Whether the value belongs to the claim at hand in some loop."""
    if isinstance(value, Claim) and value.part is not None:
        return True
    return any(node.claims is not None for node in nodes_of(value))


_TEXTS: dict[float, str] = {}


def text_code(text: str) -> Node:
    return constant(code_of(text))


def code_of(text: str) -> float:
    """A number for a text, the same in every run unless another text has already taken it.

    Codes are spread over many powers of two, as numbers within a relative 1e-9 count as equal.
    """
    data = text.encode("utf-8", "replace")
    while True:
        code = (2**26 + crc32(data) % 2**26) * 2.0 ** (crc32(data[::-1] + b"\0") % 256)
        # Among 100,000 names, two share their first choice about one time in four.
        if _TEXTS.setdefault(code, text) == text:
            return code
        data += b"\xff"


def text_of(code: float) -> str | None:
    """The text that has this code, if the program holds one."""
    return _TEXTS.get(code)


def fault_in(value: Value) -> Diagnostic | None:
    """The fault that a value is sure to meet, if it has folded to one."""
    if isinstance(value, ListValue):
        certain = (
            x for x, there in zip(value.items, value.presence(), strict=True) if there is ONE
        )
        return next(filter(None, map(fault_in, certain)), None)
    return next((node.diagnostic for node in nodes_of(value) if node.op is Op.FAULT), None)
