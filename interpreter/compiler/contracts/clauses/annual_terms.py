"""Terms on the year's ceded loss and premium."""

from ....graph import build
from ....graph.build import ONE
from ....graph.node import Node
from ....syntax import tree
from ...accounts import YEARLY
from ...context.scope import Scope
from ...values import formulas
from ...values.located import sound
from ..bands import Band
from ..ledger import ContractLedger
from . import sublimits
from .cessions import base_of, share_of, warn_of_overlap


def charge(clause: tree.Charge, scope: Scope, ledger: ContractLedger) -> None:
    term = scope.term(clause.amount)
    amount = term.finite(term.amount("the premium"), "the premium")
    if (amount.constant or 0) < 0:
        hint = "For a return of premium, write `add -X to ceded_premium`."
        raise term.origin.error("the premium cannot be negative", hint=hint)
    ledger.add("ceded_premium", amount, scope.origin(clause))


def warn_if_empty(account: str, clause: tree.Clause, scope: Scope, ledger: ContractLedger) -> None:
    """For a clause that can only take from a yearly account."""
    if account in YEARLY and account not in ledger.touched and not ledger.errors:
        title = f"nothing has been added to `{account}` yet"
        hint = "Clauses apply from top to bottom. Move this below the clause that adds to it."
        scope.session.warn(scope.origin(clause).warning(title, "so this has no effect", hint))


def deduct(clause: tree.Deduct, scope: Scope, ledger: ContractLedger) -> None:
    def deductible(inner: Scope) -> Node:
        return sound(inner.term(clause.amount).size("the deductible"))

    if sublimits.is_on_claims(clause):
        warn_if_empty("ceded_loss", clause, scope, ledger)
        sublimits.apply(clause, deductible, scope, ledger)
        return
    amount = deductible(scope)
    warn_if_empty("ceded_loss", clause, scope, ledger)
    loss = build.maximum(ledger["ceded_loss"] - amount, 0)
    ledger.reduce_loss(loss, [amount], scope.origin(clause))


def retain(clause: tree.Retain, scope: Scope, ledger: ContractLedger) -> None:
    origin, measure = scope.origin(clause), base_of(clause.share)
    if measure not in ("loss_ratio", "ceded_loss"):
        raise scope.origin(clause.share).error(
            "`retain` does not take this form",
            hint="Write `retain 75% of loss_ratio between 80% and 90%`, "
            "or `retain ceded_loss between 1m and 2m`.",
        )
    share = sound(share_of(clause.share, scope).share("the share"))
    bounds = [scope.term(clause.low), scope.term(clause.high)]
    is_ratio = measure == "loss_ratio"
    low, high = (sound(x.rate("a loss ratio") if is_ratio else x.size("a bound")) for x in bounds)
    low = sound(bounds[0].finite(low, "the lower bound"))
    high = sound(formulas.in_order(low, high, bounds[1].origin))
    warn_if_empty("ceded_loss", clause, scope, ledger)
    base = ledger.premium_for("a loss ratio", origin) if is_ratio else ONE
    loss, earlier = ledger.corridors or (ledger["ceded_loss"], [])
    band = Band.of(measure, low, high)
    warn_of_overlap("corridor", band, earlier, origin, scope)
    ledger.corridors = loss, [*earlier, (band, origin)]
    kept = share * build.layer(loss, formulas.times(high - low, base), low * base)
    ledger.reduce_loss(ledger["ceded_loss"] - kept, [share, low, high, base], origin)


def swing(clause: tree.Swing, scope: Scope, ledger: ContractLedger) -> None:
    amount = scope.term(clause.amount).amount("the premium")
    least, most = scope.term(clause.low), scope.term(clause.high)
    low = least.finite(least.size("the minimum premium"), "the minimum premium")
    high = formulas.in_order(low, most.amount("the maximum premium"), most.origin)
    ledger.post("ceded_premium", build.clamp(amount, low, high), scope.origin(clause))


def place(clause: tree.Place, scope: Scope, ledger: ContractLedger) -> None:
    share, origin = sound(scope.term(clause.share).share("the share")), scope.origin(clause)
    if not ledger.touched.keys() & set(YEARLY):
        hint = "It scales the terms above it. Move it below them."
        raise ledger.refusal(origin.diagnostic("there is nothing to place yet", hint=hint))
    ledger.placed = share
    ledger.unplaced = {account: ledger[account] for account in YEARLY}
    for account in YEARLY:
        if account == "ceded_loss" and account in ledger.touched:
            ledger.reduce_loss(share * ledger[account], [share], origin)
        elif account in ledger.touched:
            ledger.post(account, share * ledger[account], origin)
    if ledger.bands is not None and share.constant is not None:
        ledger.bands = [band._replace(share=band.share * share.number) for band in ledger.bands]
