"""Everything that an expression's meaning depends on, apart from its own words."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from ...diagnostics import Diagnostic, Span
from ...graph.node import Node, State
from ...syntax import tree
from ..names.declarations import Declaration, Declarations
from ..values.located import Located, Origin
from ..values.values import Value
from .inlining import Block, InlinedContract
from .world import World

if TYPE_CHECKING:
    from ..contracts.ledger import ContractLedger
    from ..records import DataSource

T = TypeVar("T")


class Session(Protocol):
    """What the parts of the compiler ask of the whole."""

    names: Declarations
    own: InlinedContract
    states: dict[Hashable, State]
    data: dict[Hashable, DataSource]
    fits: dict[tuple[World, tree.Call], Value]
    checks_passed: set[Hashable]
    """Each `warn of` in the library that had nothing to say, with its arguments."""
    warnings_given: int
    """With repeats."""

    def finished(self, work: Callable[[], T]) -> T:
        """For work begun from outside the compiler: does it, then closes its states."""

    def evaluate(self, expression: tree.Expression, scope: Scope) -> Value: ...

    def layout(self, contract: Declaration) -> InlinedContract: ...

    def ledger(self, layout: InlinedContract, world: World, position: int) -> ContractLedger:
        """A contract's accounts as they stand before an entry of its layout."""

    def remember(self, world: World, key: Hashable, name: Declaration, work: Callable[[], T]) -> T:
        """Does the work once in a world, and refuses work that needs its own result."""

    def close_later(self, state: State, closing: Callable[[], Node]) -> None:
        """Has the state closed once nothing that its closing value may read is under way."""

    def check_later(self, check: Callable[[], None]) -> None:
        """Runs the check once every state is closed, so that it may walk the graph."""

    def close_states(self) -> bool:
        """Closes the open states, unless a statement is under way. True if none is left."""

    def spend(self, steps: int, span: Span) -> None: ...

    def uncounted(self) -> AbstractContextManager[None]:
        """For work that takes none of the steps allowed to the statement at hand."""

    def warn(self, warning: Diagnostic, kind: str = "") -> None:
        """Keeps the first warning of each kind at a place. By default, its title is its kind."""


class Alteration(NamedTuple):
    """One `with` or `given`, ready to be made in any world."""

    name: Declaration
    value: Value
    outcome_only: bool


class Frame:
    """The local names of one function call, one turn of a loop, or one test."""

    def __init__(self, scope: Scope, values: dict[Declaration, Value]) -> None:
        self.parent = scope.frame
        self.loop = scope.loop
        self.values = values
        self.definitions: dict[Declaration, Scope] = {}
        """Where each stands. It is compiled when read, under the reader's `with` and `given`."""


class Scope:
    def __init__(self, session: Session, world: World, block: Block, position: int) -> None:
        self.session = session
        self.world = world
        self.block = block
        self.position = position
        """Accounts are read as they stand before this entry of the contract's layout."""
        self.closing = False
        """Inside `previous`, where accounts are read as the year closes."""
        self.frame: Frame | None = None
        self.loop: tree.SyntaxNode | None = None
        """The loop over claims whose claim is at hand."""
        self.event_loop: tree.SyntaxNode | None = None
        """Where that runs over the claims of one event, the clause whose event it is."""
        self.alterations: tuple[Alteration, ...] = ()
        """The `with` and `given` suffixes around this place, outermost first."""
        self.call: Span | None = block.apply.span if block.apply else None
        """The call or `apply` that led here."""
        self.caller = block.caller
        self.checked_call: Span | None = None
        """Under `warn of`, the call that its warnings point at."""
        self.passed_as: Mapping[str, str] = {}
        """For warnings: the name that the user knows each parameter of this function by."""
        self._model: Callable[[], Scope] | Scope | None = None

    @classmethod
    def of_statement(cls, session: Session, world: World, block: Block, position: int) -> Scope:
        """The scope of a definition or clause, whose statistics no `given` outside it can reach."""
        scope = cls(session, world, block, position)
        if world.model is not world:
            scope._model = cls(session, world.model, block, position)
        return scope

    def for_statistics(self) -> Scope:
        if self._model is not None and not isinstance(self._model, Scope):
            self._model = self._model()
        return self._model or self

    def derive(self, step: Callable[[Scope], Scope]) -> Scope:
        """Takes a step inwards; and the same step in the model, should a statistic need it there.

        That is how `load(ceded_loss)` under a `given` finds the model's `ceded_loss` for `E[x]`.
        """
        inner = step(self)
        inner._model = None if self._model is None else lambda: step(self.for_statistics())
        return inner

    def but(self, **changes: Any) -> Scope:
        """A copy, for use within a step of `derive`."""
        scope = object.__new__(Scope)  # Several times as quick as `copy`, and done at every call.
        scope.__dict__.update(self.__dict__, **changes, _model=None)
        return scope

    def binding(self, values: dict[Declaration, Value]) -> Scope:
        return self.but(frame=Frame(self, values))

    def altered(self, *alterations: Alteration) -> Scope:
        world = self.world
        for alteration in alterations:
            world = world.changed(*alteration)
        return self.but(world=world, alterations=self.alterations + alterations)

    def supposing(self, *alterations: Alteration) -> Scope:
        """Like `altered`, but statistics are still taken as they stand here."""
        scope = self.altered(*alterations)
        scope._model = self
        return scope

    @property
    def names(self) -> Declarations:
        return self.session.names

    @property
    def inside_contract(self) -> bool:
        """At the top level, whatever follows the last clause stands outside."""
        layout = self.block.layout
        return self.block is not self.session.own.root or self.position < layout.clauses.stop

    def origin(self, node: tree.SyntaxNode) -> Origin:
        inside = self.caller is not None and node.span.source in self.names.libraries
        return Origin(node.span, self.caller if inside else None)

    def value(self, expression: tree.Expression) -> Value:
        return self.session.evaluate(expression, self)

    def term(self, expression: tree.Expression) -> Located:
        return Located(self.value(expression), self.origin(expression))
