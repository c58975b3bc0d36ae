"""One program's compilation: what is known so far, what is under way, and what is left to do."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import TypeVar

from ..diagnostics import CedantError, Diagnostic, Note, Span
from ..graph import build
from ..graph.node import Node, State
from ..syntax import tree
from . import limits
from .context.inlining import InlinedContract
from .context.scope import Scope
from .context.world import World
from .contracts import statements
from .contracts.ledger import ContractLedger
from .errors import each_of
from .expressions.evaluate import evaluate
from .names.declarations import Declaration, Declarations
from .records import DataSource
from .step_estimate import StepEstimate
from .values.values import Value

T = TypeVar("T")


class Compilation:
    """The `Session` that scopes refer to. Every way in goes through `finished`."""

    def __init__(self, names: Declarations) -> None:
        self.names = names
        self.own = InlinedContract(names.own, names.statements, names)
        self._step_estimate = StepEstimate(names)
        self.states: dict[Hashable, State] = {}
        self.data: dict[Hashable, DataSource] = {}
        self.fits: dict[tuple[World, tree.Call], Value] = {}
        self.warnings: dict[tuple[str, Span | None], Diagnostic] = {}
        self.checks_passed: set[Hashable] = set()
        self.warnings_given = 0
        self.has_warned_of_terms = False
        """Whether a `warn` has held, as it may under some changes and not under others."""
        self.programs: set[World] = set()
        """The world of each program that shares this work."""
        self._layouts = {names.own: self.own}
        self._under_way: dict[tuple[World, Hashable], Declaration] = {}
        self._open: list[tuple[State, Callable[[], Node]]] = []
        self._checks: list[Callable[[], None]] = []
        self._steps = self._depth = 0
        self._closing = False

    def finished(self, work: Callable[[], T]) -> T:
        """Does the work, then closes its states and runs its checks, even if it failed.

        So no error of this work is left behind for the next.
        """
        self._steps = 0
        results: list[T] = []
        try:
            with limits.room_to_recurse():
                first = [lambda: results.append(work()), self.close_states]
                each_of(chain(first, self._checks))
        finally:
            self._checks.clear()
            self._open.clear()
        return results[0]

    def evaluate(self, expression: tree.Expression, scope: Scope) -> Value:
        self._steps += 1
        if self._steps + self._step_estimate.steps(expression) > limits.STEPS:
            raise _too_many_steps(scope.caller or expression.span)
        if self._depth > limits.DEPTH:
            title = f"definitions and calls wait on one another more than {limits.DEPTH:,} deep"
            raise limits.TooLarge(Diagnostic(title, scope.caller or expression.span))
        self._depth += 1
        try:
            return evaluate(expression, scope)
        finally:
            self._depth -= 1

    def layout(self, contract: Declaration) -> InlinedContract:
        if contract not in self._layouts:
            assert isinstance(contract.statement, tree.Contract)
            self._layouts[contract] = InlinedContract(contract, contract.statement.body, self.names)
        return self._layouts[contract]

    def ledger(self, layout: InlinedContract, world: World, position: int) -> ContractLedger:
        world = world.as_seen_by(layout.contract)
        if layout not in world.memo:
            world.memo[layout] = statements.ContractRun(self, layout, world)
        run: statements.ContractRun = world.memo[layout]
        return run.ledger(position)

    def remember(self, world: World, key: Hashable, name: Declaration, work: Callable[[], T]) -> T:
        if key not in world.memo:
            if (world, key) in self._under_way:
                raise CedantError(self._circle((world, key)))
            self._under_way[world, key] = name
            try:
                world.memo[key] = work()
            except CedantError as error:
                world.memo[key] = error
            finally:
                del self._under_way[world, key]
        known: T | CedantError = world.memo[key]
        if isinstance(known, CedantError):
            raise known.with_traceback(None)
        return known

    def _circle(self, start: tuple[World, Hashable]) -> Diagnostic:
        waiting = list(self._under_way.values())[list(self._under_way).index(start) :]
        first, *rest = [name for name in dict.fromkeys(waiting) if name.span] or waiting
        return Diagnostic(
            f"`{first.name}` depends on itself",
            first.span,
            hint="Move it above the clauses that read it, or use `previous` for last year's value.",
            notes=tuple(Note(name.span, "by way of this") for name in rest if name.span),
        )

    def close_later(self, state: State, closing: Callable[[], Node]) -> None:
        state.closing = build.carried(state)
        self._open.append((state, closing))

    def check_later(self, check: Callable[[], None]) -> None:
        self._checks.append(check)

    def close_states(self) -> bool:
        if self._under_way or self._closing:
            return not (self._open or self._closing)
        self._closing = True
        try:
            each_of(partial(_close, *entry) for entry in self._open)
        finally:
            self._open.clear()
            self._closing = False
        return True

    def spend(self, steps: int, span: Span) -> None:
        self._steps += steps
        if self._steps > limits.STEPS:
            raise _too_many_steps(span)

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        steps, self._steps = self._steps, 0
        try:
            yield
        finally:
            self._steps = steps

    def warn(self, warning: Diagnostic, kind: str = "") -> None:
        self.warnings_given += 1
        self.has_warned_of_terms |= bool(kind)
        self.warnings.setdefault((kind or warning.title, warning.span), warning)


def _too_many_steps(span: Span) -> limits.TooLarge:
    title = f"this takes more than the limit of {limits.STEPS:,} steps to write out"
    hint = "Every loop and call is written out in full. Use shorter lists or fewer loops."
    return limits.TooLarge(Diagnostic(title, span, hint=hint))


def _close(state: State, closing: Callable[[], Node]) -> None:
    try:
        state.closing = closing()
    except CedantError as error:
        unexplained = Diagnostic("last year's value rests on a name that is not defined")
        state.closing = build.fault(next(iter(error.diagnostics), unexplained))
        raise
