"""What compiling gives the rest of Cedant: reports, contracts and tests, as nodes of the graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from ..data.summary import FileSummary
from ..diagnostics import Span
from ..graph.node import Node
from ..syntax import tree
from .values.located import Origin
from .values.values import NumberValue, Stream, Value

if TYPE_CHECKING:
    from .testing.free_inputs import Opening

Shown: TypeAlias = "NumberValue | tuple[Shown, ...]"
"""A number, or lists of them to any depth."""


class CompiledReport(NamedTuple):
    """No node of `value` is random. A number of kind TEXT is a code for `values.text_of`."""

    name: str
    span: Span
    value: Shown


class Step(NamedTuple):
    """One clause at work. The mappings hold the yearly accounts and every carried balance."""

    clause: tree.Clause
    label: str | None
    before: Mapping[str, Node]
    after: Mapping[str, Node]
    applied_at: tuple[Span, ...] = ()
    """The `apply` clauses that put this one in place, outermost first."""
    carried: tuple[Node, Node] | None = None
    """For `carrying deficit`, what is brought forward and carried on. A credit is negative."""
    posted: tuple[str, ...] = ()
    """The accounts that the clause acts on, whether or not it changes them."""
    applied_labels: tuple[str | None, ...] = ()
    """The label of each of `applied_at`."""
    deemed: tuple[Stream, Stream] | None = None
    """For `deem`, the claims as the clauses above and below it read them."""
    weights: tuple[Node, ...] | None = None
    """After it, how merged shares of one claim divide its recovery: see `allocation.shared_out`."""


class CededLayer(NamedTuple):
    """One `cede` of claims. `basis` is "share", "claim", "event" or "aggregate"."""

    basis: str
    limit: Node | None
    retention: Node | None
    """Both are None for a quota share or a formula."""
    share: Node
    """Of a quota share."""


class CoverTerms(NamedTuple):
    """What a contract covers, as a slip would state it: at 100%."""

    layers: tuple[CededLayer, ...]
    reinstated: Node | None
    """The limit that is reinstated."""
    placed: Node
    used_up: Node | None
    """Whether the year's loss reaches an annual limit, where there is one."""


class CompiledContract(NamedTuple):
    """A contract as its last clause left it. `name` is None for the file's own."""

    name: str | None
    span: Span
    subject: NumberValue | Stream
    accounts: Mapping[str, NumberValue]
    """The yearly accounts, each balance with its `opening_`, and the derived accounts.

    `loss_ratio` is left out where there is no ceded premium. An account that needs an input which
    the file leaves open (`net_result` with no `premium`) rests on a MISSING node.
    """
    touched: tuple[str, ...]
    """The accounts and balances that some clause acts on."""
    caps: Mapping[str, Node]
    """For a capped balance, the amount at or above which it stands full."""
    steps: tuple[Step, ...]
    gross: NumberValue | Stream
    """The subject before any `net of`."""
    expenses: Mapping[str, Origin]
    """The fields that it shares pro rata."""
    premium: Node
    """The subject's premium: a MISSING node where there is none."""
    cover: CoverTerms

    @property
    def has_reserve(self) -> bool:
        return "reserve" in self.touched


class CompiledProgramme(NamedTuple):
    """The contracts that an insurer buys together."""

    name: str
    span: Span
    members: tuple[CompiledContract, ...]
    """In the order written, with those of any programme in it."""
    covering_premium: frozenset[str]
    """The members that pay back premium and not claims, which `net_claims` leaves out."""
    claims: NumberValue | Stream
    """The file's claims, with each field that a member shares pro rata counted in them once."""
    gross: NumberValue | Stream
    """The same without those fields."""
    premium: Node
    """The file's premium: a MISSING node where there is none."""
    accounts: Mapping[str, NumberValue]
    """As a contract's, without the balances and `realized_profit`."""
    retained: Callable[[], Stream | None]
    """What is left of each of `claims`. None if some member does not pay claim by claim."""


class CompiledCover(NamedTuple):
    """All that a file cedes."""

    contracts: tuple[CompiledContract, ...]
    programmes: tuple[CompiledProgramme, ...]


class Relation(NamedTuple):
    """`left operator right`, with any suffixes applied to each side. Lists are of one shape."""

    span: Span
    node: Node
    operator: tree.Comparator
    left: Shown
    right: Shown
    left_span: Span
    right_span: Span


class Junction(NamedTuple):
    """`a and b`, `a or b`, or `not a`."""

    span: Span
    node: Node
    operator: Literal["and", "or", "not"]
    parts: tuple[Condition, ...]


class Truth(NamedTuple):
    """Any other condition, such as `all(...)` or a name."""

    span: Span
    node: Node


Condition: TypeAlias = Relation | Junction | Truth
"""The `node` of each is its truth as the language defines it, without any tolerance."""


class ContractReading(NamedTuple):
    """A contract as an expectation reads it: in which years, and under which suffixes."""

    contract: CompiledContract
    years: frozenset[int]
    changes: str


class FailureDetails(NamedTuple):
    parts: dict[Span, Shown]
    readings: list[ContractReading]


class Expectation(NamedTuple):
    """Unless it is `always`, no node here is random."""

    span: Span
    condition: Condition
    within: NumberValue | None
    always: bool
    opening: Callable[[], Opening[Condition]]
    """The condition for any outcome that the test leaves open."""
    workings: Callable[[Mapping[str, Value], int], FailureDetails]
    """Compiled only when a failure has to be explained."""


class CompiledTest(NamedTuple):
    title: str
    span: Span
    expectations: tuple[Expectation, ...]
    evaluate: Callable[[tree.Expression], Value]
    """Compiles a further expression under the test's changes, with its definitions in view."""
    contracts: Callable[[], tuple[CompiledContract, ...]]
    """The contracts under the test's changes, for a trace of its scenario."""
    programmes: Callable[[], tuple[CompiledProgramme, ...]]


class DataSource(NamedTuple):
    """A data file that the program has read."""

    path: Path
    span: Span
    value: Value
    years: range | None
    """The calendar years of observed claims. The first is year 1."""
    summary: Callable[[], FileSummary]
    """What has been read of it so far."""


class Override(NamedTuple):
    """`--with name=value`, or `--given name=value`. An expression is read outside all changes."""

    name: str
    value: tree.Expression | Value
    given: bool = False
    span: Span | None = None
    """Where the name was written."""
