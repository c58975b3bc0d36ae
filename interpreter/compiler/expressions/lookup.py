"""What a name stands for where it is read, and what a name after a dot does."""

from ...diagnostics import CedantError
from ...graph.build import INFINITY, ONE, YEAR, ZERO
from ...graph.measures import STATISTICS
from ...syntax import tree
from ..accounts import ACCOUNTS, BY_CLAIM, SUBJECT, YEARLY
from ..context.inlining import Block
from ..context.scope import Frame, Scope
from ..contracts import recoveries
from ..contracts.ledger import ContractLedger
from ..contracts.programme import ProgrammeName, ledger_of
from ..names.declarations import Declaration, Role
from ..names.references import no_member
from ..values import event_fields, kinds, streams
from ..values.arithmetic import each_item
from ..values.located import Located, Origin, is_unknown
from ..values.values import (
    NONE,
    Claim,
    Kind,
    NumberValue,
    Record,
    Reference,
    Stream,
    Value,
    varies_by_claim,
)
from . import definitions
from .built_ins import BUILT_INS
from .calls import UserFunction, guarded
from .statistics import StatisticName

_FIXED: dict[str, Value] = {
    "true": NumberValue(ONE, Kind.TRUTH),
    "false": NumberValue(ZERO, Kind.TRUTH),
    "unlimited": NumberValue(INFINITY),
    "none": NONE,
    "year": NumberValue(YEAR),
    **{name: StatisticName(measure) for name, measure in STATISTICS.items()},
}


class ModuleName(Reference):
    noun = "a module"
    hint = "Name something in it after a dot."

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration


class WordingName(Reference):
    noun = "a wording"
    hint = "Put it in place with `apply`."


def name(written: tree.Name, scope: Scope) -> Value:
    declaration = scope.names.meaning.get(written)
    if declaration is None:
        raise CedantError  # The resolver has said why.
    return _read(declaration, scope.origin(written), scope)


def _read(declared: Declaration, origin: Origin, scope: Scope) -> Value:
    session = scope.session
    match declared.role:
        case Role.LOCAL:
            return _local(declared, origin, scope)
        case Role.VALUE:
            return definitions.top_level(declared, session, scope.world)
        case Role.MEMBER | Role.TERM:
            return definitions.member(declared, scope.block, session, scope.world)
        case Role.BUILT_IN:
            return _FIXED.get(declared.name) or BUILT_INS[declared.name]
        case Role.SUBJECT:
            subject = session.ledger(scope.block.layout, scope.world, 0).subject
            return subject.named(declared.name, origin)
        case Role.ACCOUNT | Role.BALANCE:
            return _account(declared, origin, scope)
        case Role.CONTRACT:
            return session.layout(declared).root
        case Role.PROGRAMME:
            return ProgrammeName(declared)
        case Role.ALIAS:
            return _applied(declared, scope.block if declared.owner else session.own.root)
        case Role.MODULE:
            return ModuleName(declared)
    return (
        UserFunction(declared.statement)
        if isinstance(declared.statement, tree.Function)
        else WordingName()
    )


def _applied(alias: Declaration, block: Block) -> Block:
    if alias.statement not in block.applied:
        raise CedantError  # The resolver has refused the `apply`.
    assert alias.statement is not None
    return block.applied[alias.statement]


def _local(declared: Declaration, origin: Origin, scope: Scope) -> Value:
    frame = scope.frame
    while frame is not None and declared not in frame.values and declared not in frame.definitions:
        frame = frame.parent
    if frame is None:
        raise origin.error(f"`{declared.name}` has no value yet", hint="Move its definition up.")
    value = frame.values[declared] if declared in frame.values else _step(declared, frame, scope)
    if frame.loop is scope.loop or not varies_by_claim(value):
        return value
    if frame.loop is None or frame.loop is not scope.event_loop:
        raise streams.mixed_claims(origin)
    return event_fields.seen_from_a_member(value, origin) if isinstance(value, Claim) else value


def _step(declared: Declaration, frame: Frame, reader: Scope) -> Value:
    """A definition in a function or test."""
    home, statement = frame.definitions[declared], declared.statement
    assert isinstance(statement, tree.Definition)
    further = reader.alterations[len(home.alterations) :]
    scope = home.derive(lambda outer: outer.altered(*further)) if further else home
    return reader.session.remember(
        scope.world, (frame, declared), declared, lambda: scope.value(statement.value)
    )


def _account(declared: Declaration, origin: Origin, scope: Scope) -> NumberValue:
    own, block = scope.session.own, scope.block
    if scope.names.own in declared.mentions:
        if block.layout is not own:
            raise origin.error(
                f"a function cannot read `{declared.name}` of the contract that calls it",
                f"it is called from `{block.layout.contract.name}`",
                "Pass the account as an argument, or write a `wording`.",
            )
        block = own.root
    key = block.balance(declared.name) if declared.role is Role.BALANCE else declared.name
    ledger = _ledger_at_hand(scope)
    if declared.role is Role.ACCOUNT and origin.caller is None:
        _warn_if_read_early(key, ledger, origin, scope)
    return ledger.read(key, origin)


def _warn_if_read_early(account: str, ledger: ContractLedger, origin: Origin, scope: Scope) -> None:
    """An account read above the clauses that fill it, or without the name of its contract."""
    layout = scope.block.layout
    if layout is scope.session.own and not layout.clauses:
        named = (x.name for x in scope.names.top.values() if x.role is Role.CONTRACT)
        if contract := next(named, None):
            title = f"`{account}` here is before any reinsurance"
            label = "no clause stands outside a contract"
            hint = f"For a contract's account, name the contract: `{contract}.{account}`."
            scope.session.warn(origin.warning(title, label, hint))
    is_early = scope.position < layout.clauses.stop and not (scope.closing or ledger.errors)
    if is_early and account in YEARLY and account not in ledger.touched:
        label = "no clause above has added to it"
        hint = "Clauses apply from top to bottom. Move this below those that it should see."
        scope.session.warn(origin.warning(f"`{account}` is always 0 here", label, hint))


def _ledger_at_hand(scope: Scope) -> ContractLedger:
    layout = scope.block.layout
    if scope.closing and scope.inside_contract:
        return scope.session.ledger(layout, scope.world, layout.end).before_placing()
    return scope.session.ledger(layout, scope.world, scope.position)


def field(expression: tree.Field, scope: Scope) -> Value:
    target, word = scope.term(expression.target), expression.name
    origin = scope.origin(expression)
    if isinstance(target.value, Block):
        return _of_block(target.value, word, origin, scope)
    if isinstance(target.value, ProgrammeName):
        programme = target.value.declaration
        if word.name not in programme.accounts:
            raise CedantError(no_member(programme, word))
        return ledger_of(programme, scope).read(word.name, origin)
    if isinstance(target.value, ModuleName):
        return _read(_member(target.value.declaration, word), origin, scope)
    return each_item(lambda item: _fact(item, word.name, origin), origin, target)


def _member(holder: Declaration, word: tree.Name) -> Declaration:
    if word.name not in holder.members:
        raise CedantError(no_member(holder, word))
    return holder.members[word.name]


def _of_block(block: Block, word: tree.Name, origin: Origin, scope: Scope) -> Value:
    layout, session = block.layout, scope.session
    at_close = scope.closing and scope.inside_contract
    if layout is scope.block.layout and (block.apply is not None or at_close):
        ledger = _ledger_at_hand(scope)
    else:
        ledger = session.ledger(layout, scope.world, layout.end)
    if block.apply is None and word.name in SUBJECT:
        return ledger.subject.named(word.name, origin)
    if block.apply is None and word.name in ACCOUNTS:
        return ledger.read(word.name, origin)
    if block.apply is None and word.name in BY_CLAIM and word.name not in block.declaration.members:
        by_claim = recoveries.recovered if word.name == "recoveries" else recoveries.retained
        claims = recoveries.individual(ledger.subject.claims, origin)
        return by_claim(claims, [recoveries.Cover(ledger, origin)])
    if block.apply is not None and word.name not in block.declaration.members:
        assert block.apply.alias is not None
        raise CedantError(no_member(scope.names.meaning[block.apply.alias], word))
    declared = _member(block.declaration, word)
    if declared.role is Role.BALANCE:
        return ledger.read(block.balance(word.name), origin)
    if declared.role is Role.ALIAS:
        return _applied(declared, block)
    return guarded(definitions.member(declared, block, session, scope.world), ledger.requirements)


def _fact(term: Located, word: str, origin: Origin) -> Value:
    match term.value:
        case Claim():
            return streams.fact(term.value, word, origin)
        case Record():
            return term.value.field(word, origin)
        case Stream(parts=parts):
            facts = [streams.fact(streams.claim_of(part), word, origin) for part in parts]
            kind = kinds.shared(fact.kind for fact in facts)
            return streams.with_amounts(term.value, [fact.node for fact in facts], kind)
        case NumberValue(node=node) if is_unknown(node):
            return term.value
    raise term.mismatch("a claim, a table, a contract or a module", f"Only those have a `.{word}`.")
