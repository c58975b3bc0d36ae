"""Runs through a contract's statements, from top to bottom."""

from collections.abc import Callable

from ...diagnostics import CedantError, Note
from ...graph import build
from ...graph.build import ONE, ZERO
from ...graph.node import Node, State
from ...syntax import tree
from .. import limits
from ..accounts import DERIVED, OPENING, RESERVE, SUBJECT, WORKED_OUT, YEARLY
from ..context.inlining import InlinedContract, InlinedStatement
from ..context.scope import Scope, Session
from ..context.world import World
from ..expressions import definitions
from ..expressions.calls import requirement
from ..expressions.lints import unread
from ..expressions.warn import warn
from ..names.declarations import Role
from ..records import CededLayer, CompiledContract, CoverTerms, Step
from ..values.located import Origin, sound
from .clauses import acts_on_reserve, lower
from .ledger import ContractLedger
from .subject import Subject


class ContractRun:
    """One contract in one world. It goes only as far as it is asked to."""

    def __init__(self, session: Session, layout: InlinedContract, world: World) -> None:
        self._session, self._layout, self._world = session, layout, world
        self._under_way = 0
        self._ledgers = [ContractLedger(Subject(session, layout, world), self._opening_reserve())]

    def _opening_reserve(self) -> Node:
        layout = self._layout
        first = next((e for e in layout.entries if acts_on_reserve(e.statement)), None)
        if first is None:
            return ZERO
        state = State(layout.root.path(RESERVE), first.block.caller or first.statement.span)
        self._session.close_later(state, lambda: self.ledger(layout.end)[RESERVE])
        return build.carried(state)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The clauses compiled so far."""
        return self._ledgers[-1].steps

    def ledger(self, position: int) -> ContractLedger:
        while (at := len(self._ledgers) - 1) < position:
            entry = self._layout.entries[at]
            if entry.block is self._session.own.root and not _is_own(entry.statement):
                self._ledgers.append(self._ledgers[-1])
                continue
            self._under_way += 1
            try:
                contract = self._layout.contract
                self._session.remember(self._world, (self, at), contract, self._advance)
            finally:
                self._under_way -= 1
        ledger = self._ledgers[position]
        if ledger.errors and not self._under_way:
            raise CedantError(*(found for error in ledger.errors for found in error.diagnostics))
        return ledger

    def _advance(self) -> None:
        """A statement that fails is left out, so that the errors of later ones are found too."""
        position, before = len(self._ledgers) - 1, self._ledgers[-1]
        entry = self._layout.entries[position]
        scope = Scope.of_statement(self._session, self._world, entry.block, position)
        ledger = before.copy()
        try:
            if not (before.errors and entry.block.caller):
                _enter(entry, scope, before, ledger)
        except limits.TooLarge:
            raise
        except CedantError as error:
            ledger = before.copy()
            ledger.errors += (error,)
        if isinstance(entry.statement, tree.Account):
            key = entry.block.balance(entry.statement.name.name)
            ledger.balances = {key: ZERO, OPENING + key: ZERO} | ledger.balances
        if position + 1 == self._layout.clauses.stop and not ledger.errors:
            _warn_if_never_drawn(ledger, self._session)
            _warn_if_deemed_in_vain(ledger, self._session)
        self._ledgers.append(ledger)


def _is_own(statement: tree.Statement) -> bool:
    return isinstance(statement, tree.Clause | tree.Require | tree.Warn)


def _enter(
    entry: InlinedStatement, scope: Scope, before: ContractLedger, ledger: ContractLedger
) -> None:
    statement, block = entry
    session, world = scope.session, scope.world
    match statement:
        case tree.Definition() | tree.Draw():
            declared = scope.names.meaning[statement.name]
            if declared.name in SUBJECT and before.steps:
                title = f"`{declared.name}` must be defined above the contract's first clause"
                label = "it is the subject of them all"
                raise scope.origin(statement.name).error(title, label)
            definitions.member(declared, block, session, world)
        case tree.Require():
            condition, otherwise = requirement(statement, scope)
            if sound(build.require(ONE, condition, otherwise)) is not ONE:
                ledger.requirements.append((condition, otherwise))
        case tree.Warn():
            warn(statement, scope)
        case tree.Apply():
            if statement not in block.applied:
                raise CedantError  # The resolver has said why.
            applied = block.applied[statement]
            definitions.arguments_of(applied, scope)
            for declared in applied.declaration.members.values():
                if declared.role is Role.TERM:
                    definitions.member(declared, applied, session, world)
                    if applied.caller is None and declared not in applied.declaration.mentions:
                        session.warn(unread(declared, "Use it in the wording, or leave it out."))
        case tree.Clause():
            ledger.carried = None
            lower(statement, scope, ledger)
            posted = tuple(n for n, by in ledger.touched.items() if by is not before.touched.get(n))
            _check_changes(statement, scope, posted, before, ledger)
            _note_basis(statement, scope, ledger)
            balances = before.balances, ledger.balances
            step = Step(
                statement, statement.label, *balances, block.applied_at, ledger.carried, posted
            )
            if ledger.deemed is not None and isinstance(statement, tree.Deem):
                step = step._replace(deemed=(before.deemed or before.stream, ledger.deemed))
            ledger.steps += (
                step._replace(applied_labels=block.applied_labels, weights=ledger.paid),
            )
            ledger.seen[type(statement)] = scope.origin(statement)
            if not isinstance(statement, tree.Retain):
                ledger.corridors = None


def _check_changes(
    clause: tree.Clause,
    scope: Scope,
    posted: tuple[str, ...],
    before: ContractLedger,
    ledger: ContractLedger,
) -> None:
    origin = scope.origin(clause)
    for account in posted:
        sound(ledger[account])
    placed = before.seen.get(tree.Place)
    if placed and (isinstance(clause, tree.Place) or set(posted) & set(YEARLY)):
        raise origin.error(
            "only clauses on the reserve may follow `place`",
            "is this term for 100%, or for the placed share?",
            "Write it for 100%, above `place`.",
            [Note(placed.blamed, "the contract is placed here")],
        )
    stale = next((account for account in posted if account in before.relied_on), None)
    if stale is not None and not isinstance(clause, tree.Place):
        what, earlier = before.relied_on[stale]
        scope.session.warn(
            origin.warning(
                f"`{stale}` changes after {what} was worked out from it",
                f"this does not affect {what}",
                "Clauses apply from top to bottom. If it should, move this clause up.",
                [Note(earlier.blamed, "worked out here")],
            )
        )


def _note_basis(clause: tree.Clause, scope: Scope, ledger: ContractLedger) -> None:
    """A commission written with `add` or `set` rests on the accounts that it reads."""
    if isinstance(clause, tree.Add | tree.Set) and clause.account.name in WORKED_OUT:
        account = clause.account.name
        read = {x.name for x in scope.names.mentioned(clause.amount) if x.role is Role.ACCOUNT}
        if "loss_ratio" in read:
            read |= {"ceded_loss", "ceded_premium"}
        basis = [name for name in YEARLY if name in read and name != account]
        ledger.rely_on(basis, f"the {account.replace('_', ' ')}", scope.origin(clause))


def _warn_if_never_drawn(ledger: ContractLedger, session: Session) -> None:
    steps = [step for step in ledger.steps if acts_on_reserve(step.clause)]
    by_library = any(step.clause.span.source in session.names.libraries for step in steps)
    if steps and RESERVE not in ledger.lowered and not by_library:
        first = steps[0]
        origin = Origin((*first.applied_at, first.clause.span)[0])
        hint = "To use it in bad years, add `draw apparent_loss from reserve`."
        session.warn(origin.warning("the reserve is never drawn on", hint=hint))


def _warn_if_deemed_in_vain(ledger: ContractLedger, session: Session) -> None:
    if (deemed := ledger.seen.get(tree.Deem)) and not ledger.cessions:
        hint = "Only a `cede` below it reads the deemed loss. `claims` stays the real one."
        session.warn(deemed.warning("nothing is ceded of the deemed loss", hint=hint))


def top_level_guard(scope: Scope) -> Callable[[Node], Node]:
    """Holds a figure to each `require` at the top level, even if it reads no account.

    Each `warn` there is carried out on the way.
    """
    own = scope.session.own
    if not any(isinstance(s, tree.Require | tree.Warn) for s in scope.names.statements):
        return lambda node: node
    return scope.session.ledger(own, scope.world, own.end).guard


def compiled_contract(layout: InlinedContract, session: Session, world: World) -> CompiledContract:
    ledger, contract = session.ledger(layout, world, layout.end), layout.contract
    span = contract.span or layout.entries[layout.clauses.start].statement.span
    names = [*ledger.balances, *(n for n in DERIVED if n != "loss_ratio" or ledger.has_premium)]
    claims = ledger.subject.claims
    accounts = {name: ledger.read(name, Origin(span)) for name in names}
    if layout is not session.own:
        guard = top_level_guard(Scope(session, world, session.own.root, session.own.end))
        accounts = {name: x._replace(node=guard(x.node)) for name, x in accounts.items()}
    touched = tuple(ledger.touched)
    layers = tuple(CededLayer(c.basis, c.limit, c.retention, c.share) for c in ledger.cessions)
    return CompiledContract(
        contract.name or None,
        span,
        claims,
        accounts,
        touched,
        ledger.caps,
        ledger.steps,
        ledger.subject.gross,
        ledger.expenses,
        ledger.subject.premium,
        CoverTerms(layers, ledger.reinstated, ledger.placed, ledger.used_up),
    )
