"""What each clause does to the ledger. A new clause is a rule of the grammar and a line here."""

from collections.abc import Callable
from typing import Any

from ....syntax import tree
from ...accounts import RESERVE
from ...context.scope import Scope
from ..ledger import ContractLedger
from . import annual_terms, balances, cessions, commissions, deeming, reinstatements

_LOWERINGS: dict[type, Callable[[Any, Scope, ContractLedger], None]] = {
    tree.Cede: cessions.cede,
    tree.Deem: deeming.deem,
    tree.Charge: annual_terms.charge,
    tree.Deduct: annual_terms.deduct,
    tree.Retain: annual_terms.retain,
    tree.Swing: annual_terms.swing,
    tree.Place: annual_terms.place,
    tree.Reinstate: reinstatements.reinstate,
    tree.PayCommission: commissions.pay_commission,
    tree.PayBrokerage: commissions.pay_brokerage,
    tree.Slide: commissions.slide,
    tree.PayProfitCommission: commissions.pay_profit_commission,
    tree.Cap: balances.cap,
    tree.Floor: balances.floor,
    tree.Add: balances.add,
    tree.Set: balances.set_to,
    tree.DrawFrom: balances.draw,
    tree.Open: balances.open_at,
    tree.Account: balances.account,
    tree.Round: balances.round_to,
}


def lower(clause: tree.Clause, scope: Scope, ledger: ContractLedger) -> None:
    _LOWERINGS[type(clause)](clause, scope, ledger)


def acts_on_reserve(statement: tree.Statement) -> bool:
    if isinstance(statement, tree.Cede):
        return statement.basis is None and cessions.base_of(statement.amount) == "apparent_profit"
    account = getattr(statement, "account", None)
    return isinstance(account, tree.Name) and account.name == RESERVE
