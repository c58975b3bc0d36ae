"""The closed set of operations, and the node that applies one to its arguments."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar
from weakref import WeakValueDictionary

from ..diagnostics import Diagnostic, Span
from ..distributions.catalogue import WITH_TRUNCATED, Family, Support
from .measures import Measure

_T = TypeVar("_T")


class Op(Enum):
    """Every value is a number: truth is 1 or 0, and a fault is NaN until it reaches a figure."""

    # Each comment gives the arguments, then after a semicolon the node's `data`.
    CONSTANT = auto()  # ; float
    YEAR = auto()
    PARAMETER = auto()  # ; any key. A free variable, replaced before anything runs
    CARRIED = auto()  # ; State. The state's value as last year closed, and 0 in year 1
    FAULT = auto()  # ; Diagnostic. An error only where its value is used
    MISSING = auto()  # ; Diagnostic. An input that the file leaves open

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()  # a, b; Span | None
    POWER = auto()  # a, b; Span | None
    LOG = auto()  # a; Span | None
    EXP = auto()
    FLOOR = auto()
    MIN = auto()
    MAX = auto()
    LESS = auto()
    EQUAL = auto()
    IF = auto()  # condition, then, otherwise
    PICK = auto()  # index from 1, *items; Span | None
    LOOKUP = auto()  # index from 1; Lookup
    RANKED = auto()  # *items; k. The k-th smallest, from 1
    KERNEL = auto()  # *numbers; KernelResult
    REQUIRE = auto()  # value, condition; Diagnostic

    LAW = auto()  # *parameters; LawSpec
    DRAW = auto()  # law, and a claim set to draw for each claim; Key
    ALONE = auto()  # value. That of a book which is drawn by itself. It has none on this path
    JOIN = auto()  # *parameters, *draws, *totals ALONE; Joining. Books under a copula: see `joins`
    JOINED = auto()  # join, value ALONE, and a claim set if it has one; the book's place, from 0

    CLAIMS = auto()  # count, and a set of events to count for each event; Key. A claim set
    POSITION = auto()  # claim set. 1, 2, 3 ... within each year
    TIME = auto()  # claim set. Uniform on (0, 1), and rising with position
    TOTAL = auto()  # claim set, value
    LARGEST = auto()  # claim set, value. Minus infinity in a year with no claim
    EVENT_TOTAL = auto()  # claim set, event, value. For each claim, the total of its event
    EVENT_LARGEST = auto()  # claim set, event, value. For each claim, the largest in its event
    GROUP = auto()  # claim set, *keys. The position of the first claim that agrees in every key
    WINDOW = auto()  # claim set, event, present, time, amount, length; divide. See `windows`
    EARLIER = auto()  # (claim set, order, value) for each part of a stream; Running

    STATISTIC = auto()  # *arguments; Statistic
    IN_YEAR = auto()  # value; Dated
    STEADY = auto()  # value; Span
    FIND = auto()  # low, high, objective; Search

    __hash__ = object.__hash__  # Enum's own is written in Python, and shows in profiles.


RANDOM = frozenset({Op.DRAW, Op.TIME, Op.JOINED})
FAULTS = frozenset({Op.FAULT, Op.MISSING})
FIGURES = frozenset({Op.STATISTIC, Op.STEADY, Op.FIND})
"""Numbers that an engine works out, however random their arguments."""
CHANGING_BY_YEAR = frozenset({Op.YEAR, Op.CARRIED})
COMPARISONS = frozenset({Op.MIN, Op.MAX, Op.LESS, Op.EQUAL})
"""These have a kink or a jump where their two arguments cross."""
OVER_CLAIMS = frozenset({Op.TOTAL, Op.LARGEST})
"""These reduce a year's claims to one number."""
BY_ORDER = frozenset({Op.POSITION, Op.EARLIER})
"""These depend on the order of a year's claims."""
WITHIN_EVENT = frozenset({Op.EVENT_TOTAL, Op.EVENT_LARGEST, Op.GROUP, Op.WINDOW})
"""These depend on which claims share an event. The last two name new events, and only that."""
AMONG_CLAIMS = BY_ORDER | WITHIN_EVENT
"""These give each claim a value that depends on the other claims."""


class Node:
    """An operation on arguments. Equal nodes are one object, so shared work is done once.

    Make nodes with the functions of `build`, which fold constants.
    """

    __slots__ = ("__weakref__", "args", "claims", "data", "holds", "op")

    op: Op
    args: tuple[Node, ...]
    data: Hashable
    """What the operation needs beside its arguments. Read it through the typed properties."""
    claims: Node | None
    """The claim set for each of whose claims this has a value; None for one value a year."""
    holds: int
    """The `bits` of each operation that it may rest on, so that most searches need not start."""

    @staticmethod
    def of(op: Op, args: tuple[Node, ...] = (), data: Hashable = None) -> Node:
        # The key must not keep a loop through a State alive, so it holds only identities.
        key = (op, id(data) if op is Op.CARRIED else data, *map(id, args))
        node = _NODES.get(key)
        if node is None:
            node = Node()
            node.op, node.args, node.data = op, args, data
            node.claims = _claim_set(node)
            # A state is closed after its node is made, and may then rest on anything.
            node.holds = -1 if op is Op.CARRIED else _BITS[op]
            for arg in args:
                node.holds |= arg.holds
            node = _NODES.setdefault(key, node)
        return node

    @property
    def constant(self) -> float | None:
        return self.data if type(self.data) is float else None

    # Each property below fails on a node of another operation.

    def _data(self, kind: type[_T]) -> _T:
        assert isinstance(self.data, kind), f"{self!r} holds no {kind.__name__}"
        return self.data

    @property
    def number(self) -> float:
        return self._data(float)

    @property
    def state(self) -> State:
        return self._data(State)

    @property
    def closing(self) -> Node:
        """The value that a CARRIED node takes into the next year."""
        return self._data(State).closing

    @property
    def diagnostic(self) -> Diagnostic:
        return self._data(Diagnostic)

    @property
    def key(self) -> Key:
        return self._data(Key)

    @property
    def law_spec(self) -> LawSpec:
        """Of a LAW node, or of the law that a DRAW node draws from."""
        return (self.args[0] if self.op is Op.DRAW else self)._data(LawSpec)

    @property
    def table(self) -> tuple[Column, Column]:
        """The values and probabilities of a law, or a draw's law, that is given as a table."""
        table = self.law_spec.table
        assert table is not None
        return table

    @property
    def joining(self) -> Joining:
        return self._data(Joining)

    @property
    def book(self) -> int:
        return self._data(int)

    @property
    def lookup(self) -> Lookup:
        return self._data(Lookup)

    @property
    def running(self) -> Running:
        return self._data(Running)

    @property
    def statistic(self) -> Statistic:
        return self._data(Statistic)

    @property
    def dated(self) -> Dated:
        return self._data(Dated)

    @property
    def search(self) -> Search:
        return self._data(Search)

    @property
    def kernel_result(self) -> KernelResult:
        return self._data(KernelResult)

    @property
    def span(self) -> Span | None:
        """The place to blame, for an operation whose data is only that."""
        return self.data if isinstance(self.data, Span) else None

    def __add__(self, other: Operand) -> Node:
        return _arithmetic(Op.ADD, self, other)

    def __radd__(self, other: float) -> Node:
        return _arithmetic(Op.ADD, other, self)

    def __sub__(self, other: Operand) -> Node:
        return _arithmetic(Op.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> Node:
        return _arithmetic(Op.SUBTRACT, other, self)

    def __mul__(self, other: Operand) -> Node:
        return _arithmetic(Op.MULTIPLY, self, other)

    def __rmul__(self, other: float) -> Node:
        return _arithmetic(Op.MULTIPLY, other, self)

    def __truediv__(self, other: Operand) -> Node:
        return _arithmetic(Op.DIVIDE, self, other)

    def __neg__(self) -> Node:
        return _arithmetic(Op.MULTIPLY, -1.0, self)

    def __repr__(self) -> str:
        if self.op is Op.CONSTANT:
            return repr(self.data)
        return f"{self.op.name}({', '.join(arg.op.name for arg in self.args)})"


Operand = Node | float

_NODES: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_YEARLY = OVER_CLAIMS | {Op.STATISTIC, Op.FIND, Op.ALONE}
_BITS = {op: 1 << op.value for op in Op}


def bits(*ops: Op) -> int:
    return sum(map(_BITS.__getitem__, set(ops)))


def _arithmetic(op: Op, left: Operand, right: Operand) -> Node:
    from .build import make

    return make(op, left, right)


def _claim_set(node: Node) -> Node | None:
    if node.op is Op.CLAIMS:
        return node
    if node.op is Op.EARLIER:
        return node.args[3 * node.running.part]
    if node.op in _YEARLY:
        return None
    finest = None
    for arg in node.args:
        if arg.claims is None or arg.claims is finest:
            continue
        if finest is None or lies_within(arg.claims, finest):
            finest = arg.claims
        elif not lies_within(finest, arg.claims):
            raise ValueError("an operation mixes the claims of two sets")
    return finest


def events_of(claims: Node) -> Node | None:
    """The set of events that a claim set's claims fall under, if it has one."""
    return claims.args[1] if len(claims.args) > 1 else None


def lies_within(claims: Node | None, events: Node) -> bool:
    while claims is not None and claims is not events:
        claims = events_of(claims)
    return claims is events


@dataclass(eq=False)
class State:
    """A number carried between years. `closing` is set later, as it may read the state itself."""

    name: str
    span: Span | None
    closing: Node = field(init=False, repr=False)


class Key(NamedTuple):
    """Names a random stream. With a `year`, every year sees the outcome of that one."""

    name: str
    year: int | None = None

    @property
    def drawn(self) -> str:
        """The name that the file draws. The parts of its distribution follow a slash."""
        return self.name.partition("/")[0]


@dataclass(frozen=True, eq=False)
class Column:
    """Constants too many to be a node each."""

    values: Sequence[float] = field(repr=False)

    @cached_property
    def least(self) -> float:
        return float(min(self.values))


class LawSpec(NamedTuple):
    """A distribution family, and the names of the parameters that are the node's arguments.

    Beside the catalogue's families, whole or truncated, there are two more. "discrete" has no
    arguments, and its values and probabilities are the `table`. "categorical" has one probability
    an argument, and its outcome is 1, 2, 3 ...
    """

    name: str
    parameters: tuple[str, ...]
    span: Span | None
    table: tuple[Column, Column] | None = None

    @property
    def family(self) -> Family | None:
        """Its entry in the catalogue, if it has one."""
        return WITH_TRUNCATED.get(self.name)

    @property
    def can_be_negative(self) -> bool:
        if self.table is not None:
            return self.table[0].least < 0
        return self.family is not None and self.family.support is Support.SIGNED

    @property
    def is_positive(self) -> bool:
        """Whatever its parameters. No family of amounts from 0 up has a point mass at 0."""
        if self.table is not None:
            return self.table[0].least > 0
        return self.family is not None and self.family.support is Support.NOT_NEGATIVE


class Joining(NamedTuple):
    """The family of a copula, and the number of books that it joins."""

    family: str
    size: int
    survival: bool
    span: Span | None
    is_coarse: bool = False
    """Whether a simulation is to draw the books from smaller pools than usual."""


class Kernel(NamedTuple):
    """A routine of `kernels`, the size of its problem, and what to say where it has no answer."""

    name: str
    size: int
    otherwise: Diagnostic
    laws: tuple[LawSpec | None, ...] = ()
    """For a routine of `law_kernels`, the components of its distribution. None is a constant."""
    keys: Column | None = None
    """For `row_of`, the keys that it searches."""


class KernelResult(NamedTuple):
    kernel: Kernel
    place: int
    """Which of its results, from 0."""


class Lookup(NamedTuple):
    column: Column
    span: Span | None


class Dated(NamedTuple):
    year: int
    span: Span | None


class Running(NamedTuple):
    """For each claim of one `part` of a stream, the sum (or largest) over the claims before it.

    Ties in order go by part, then by position. The largest of no claims is minus infinity.
    """

    part: int
    largest: bool = False


class Statistic(NamedTuple):
    measure: Measure
    span: Span
    trials: int | None = None
    """How many to take, should it be simulated."""


class Search(NamedTuple):
    """Seeks the value of `unknown` at which the objective is zero, least or greatest."""

    unknown: Node
    name: str
    goal: Literal["root", "minimum", "maximum"]
    span: Span
    depth: int = 1
    """This search, and those one inside another that rest on its unknown."""
