"""Limits and deductibles on some of the claims, or on each event."""

from collections.abc import Callable

from ....diagnostics import Note
from ....graph import build
from ....graph.build import ZERO, choose
from ....graph.node import Node
from ....syntax import tree
from ...context.scope import Scope
from ...values import events, streams
from ...values.values import Stream
from ..ledger import ContractLedger
from . import per_claim

_Term = tree.Cap | tree.Deduct


def is_on_claims(clause: _Term) -> bool:
    return clause.each_event or clause.where is not None


def apply(
    clause: _Term, amount: Callable[[Scope], Node], scope: Scope, ledger: ContractLedger
) -> None:
    """`amount` reads the limit or the deductible."""
    origin, words = scope.origin(clause), "each event" if clause.each_event else "where"
    stream = per_claim.individual_claims(words, origin, scope, ledger)
    met = per_claim.conditions(clause.where, stream, scope)
    if clause.each_event:
        _on_each_event(clause, amount, per_claim.only(stream, met), met, scope, ledger)
        return
    term = amount(scope)
    chosen = [choose(x, paid, ZERO) for x, paid in zip(met, ledger.payments(), strict=True)]
    loss = streams.with_amounts(stream, chosen).total
    taken = (
        build.maximum(loss - term, 0) if isinstance(clause, tree.Cap) else build.minimum(loss, term)
    )
    ledger.note_shares(-taken, chosen)
    ledger.reduce_loss(ledger["ceded_loss"] - taken, [term, *met], origin)


def _on_each_event(
    clause: _Term,
    amount: Callable[[Scope], Node],
    chosen: Stream,
    met: list[Node],
    scope: Scope,
    ledger: ContractLedger,
) -> None:
    origin = scope.origin(clause)
    if ledger.annual_term is not None:
        raise origin.error(
            "a term on each event cannot follow a term on the year",
            hint="Each event is settled first, and then counts towards the year. Move this up.",
            notes=[Note(ledger.annual_term.blamed, "this is a term on the year")],
        )
    terms = [
        amount(turn.scope) for turn in per_claim.turns(clause, "event", clause.by, chosen, scope)
    ]
    paid = streams.holding(chosen.parts, ledger.payments())
    grouped = events.events_of(paid, per_claim.grouping(clause.by, chosen, scope))
    after = []
    for part, event, term, applies in zip(paid, grouped, terms, met, strict=False):
        left = events.share(_left(clause, event.total, term), part.amount, applies, event)
        after.append(left + choose(applies, ZERO, part.amount))
    ledger.pay_on_claims(after, [*terms, *met], origin)


def _left(clause: _Term, loss: Node, term: Node) -> Node:
    """What a limit or a deductible leaves of a loss."""
    if isinstance(clause, tree.Cap):
        return build.minimum(loss, term)
    return build.maximum(loss - term, 0)
