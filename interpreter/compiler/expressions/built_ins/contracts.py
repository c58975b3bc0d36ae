"""Functions of a contract or a programme."""

from ....graph import build
from ....graph.node import Node, Op
from ...context.inlining import Block
from ...contracts.ledger import ContractLedger
from ...values.located import Origin
from ...values.values import Kind, ListValue, NumberValue, Value
from .registry import BuiltInCall, built_in


@built_in(
    "before_annual_terms(contract)",
    "What a contract or programme pays claim by claim or event by event, as placed: its "
    "`ceded_loss` with no aggregate deductible, annual limit or corridor. An inuring cover keeps "
    "its own.",
)
def _before_annual_terms(call: BuiltInCall) -> Value:
    ledgers = _ledgers(call)
    losses = [_loss(ledger, ledgers, call.origin) for ledger in ledgers]
    return NumberValue(build.combine(Op.ADD, losses), Kind.AMOUNT)


@built_in(
    "members(contract)",
    "The contracts of a programme that pay claims, as a list. A contract is its own only member.",
)
def _members(call: BuiltInCall) -> Value:
    return ListValue([ledger.subject.layout.root for ledger in _ledgers(call)])


def _ledgers(call: BuiltInCall) -> list[ContractLedger]:
    # A programme's members are compiled by the evaluator, which needs the built-in functions.
    from ...contracts.programme import ProgrammeName, ledger_of

    term, scope = call["contract"], call.scope
    if isinstance(term.value, ProgrammeName):
        return [cover.ledger for cover in ledger_of(term.value.declaration, scope).of_claims]
    if not isinstance(term.value, Block) or term.value.apply is not None:
        hint = "Put the clauses in `contract Name { ... }`, and give that name."
        raise term.mismatch("a contract or a programme", hint)
    layout = term.value.layout
    return [scope.session.ledger(layout, scope.world, layout.end)]


def _loss(ledger: ContractLedger, members: list[ContractLedger], origin: Origin) -> Node:
    contract = ledger.subject.layout.contract
    if ledger.loss_on_claims is None:
        title = f"`{contract.name}` has only terms on the year"
        hint = (
            "What it pays rests on all the year's claims together. Use its `ceded_loss`, or "
            "`burning.as_if` on a listing of every claim, with `threshold = 0`."
        )
        return origin.fault(title, "it cedes nothing claim by claim", hint)
    loss = ledger.placed * ledger.loss_on_claims
    if loss is not ledger["ceded_loss"] and any(contract in x.subject.inuring for x in members):
        title = f"the annual terms of `{contract.name}` pass losses on to another member"
        return origin.fault(title, "they would count twice", "Take each contract by itself.")
    return ledger.guard(loss)
