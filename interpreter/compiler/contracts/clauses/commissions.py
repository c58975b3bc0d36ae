"""Commission, brokerage, sliding scales and profit commission."""

from ....diagnostics import Note
from ....graph import build
from ....graph.build import ZERO
from ....syntax import tree
from ...context.scope import Scope
from ...values import formulas
from ...values.located import Origin, sound
from ...values.values import Kind
from ..ledger import ContractLedger
from .carrying import CarryForward


def pay_commission(clause: tree.PayCommission, scope: Scope, ledger: ContractLedger) -> None:
    _refuse_beside(ledger.seen.get(tree.Slide), scope.origin(clause))
    _pay("commission", clause, scope, ledger)


def pay_brokerage(clause: tree.PayBrokerage, scope: Scope, ledger: ContractLedger) -> None:
    _pay("brokerage", clause, scope, ledger)


def _pay(
    account: str,
    clause: tree.PayCommission | tree.PayBrokerage,
    scope: Scope,
    ledger: ContractLedger,
) -> None:
    origin = scope.origin(clause)
    term = scope.term(clause.rate)
    if term.number().kind is Kind.AMOUNT:
        hint = (
            f"It is a share of `ceded_premium`, as in `pay {account} 25%`.\n"
            f"For an amount, write `add {term.origin.text} to {account}`."
        )
        raise term.origin.error(f"the {account} must be a ratio", "this is an amount", hint)
    rate = sound(term.share(f"the {account}"))
    ledger.add(account, rate * ledger.premium_for(account, origin), origin)
    ledger.rely_on(["ceded_premium"], f"the {account}", origin)


def _refuse_beside(other: Origin | None, origin: Origin) -> None:
    if other is not None:
        raise origin.error(
            "a sliding scale and another commission would both be paid",
            hint="A slide replaces the provisional commission, so leave that out.\n"
            "For a commission on top of it, write `add 2% of ceded_premium to commission`.",
            notes=[Note(other.blamed, "the other")],
        )


def slide(clause: tree.Slide, scope: Scope, ledger: ContractLedger) -> None:
    origin = scope.origin(clause)
    _refuse_beside(ledger.seen.get(tree.PayCommission) or ledger.seen.get(tree.Slide), origin)
    rates = [sound(scope.term(point.rate).share("a commission")) for point in clause.points]
    terms = [scope.term(point.loss_ratio) for point in clause.points]
    ratios = formulas.one_way(
        [sound(term.finite(term.rate("a loss ratio"), "a loss ratio")) for term in terms],
        [term.origin for term in terms],
        "the loss ratios of a slide must all rise or all fall",
        "Each point is a commission at a loss ratio, as in `35% at 55% to 25% at 65%`.",
    )
    premium = ledger.premium_for("a sliding scale", origin)
    carry = CarryForward(clause.carry, scope)
    loss = ledger["ceded_loss"] + carry.brought
    ledger.add("commission", formulas.polyline(loss, ratios, rates, premium), origin)
    deficit = build.maximum(loss - build.maximum(ratios[0], ratios[-1]) * premium, 0)
    if clause.carry is not None and clause.carry.credit:
        deficit += build.minimum(loss - build.minimum(ratios[0], ratios[-1]) * premium, 0)
    carry.carry_on(deficit, ledger)
    ledger.rely_on(["ceded_loss", "ceded_premium"], "the commission", origin)


def pay_profit_commission(
    clause: tree.PayProfitCommission, scope: Scope, ledger: ContractLedger
) -> None:
    origin = scope.origin(clause)
    rate = sound(scope.term(clause.rate).share("the profit commission"))
    allowance = ZERO
    if clause.expenses is not None:
        allowance = sound(scope.term(clause.expenses).share("the expense allowance"))
    _check_brokerage(clause, origin, ledger)
    if clause.carry is not None and clause.carry.credit:
        hint = "A profit is shared in its own year. Leave out `and credit`."
        raise scope.origin(clause.carry).error(
            "a profit commission has no credit to carry", hint=hint
        )
    premium = ledger.premium_for("a profit commission", origin)
    # Where the file leaves the premium open, so is the profit.
    profit = ledger["reinsurer_result"] - allowance * premium if ledger.has_premium else premium
    if clause.brokerage == "including":
        profit += ledger["brokerage"]
    carry = CarryForward(clause.carry, scope)
    profit -= carry.brought
    ledger.add("profit_commission", rate * build.maximum(profit, 0), origin)
    carry.carry_on(build.maximum(-profit, 0), ledger)
    basis = ["ceded_loss", "ceded_premium", "reinstatement_premium", "commission"]
    if clause.brokerage != "including":
        basis.append("brokerage")
    ledger.rely_on(basis, "the profit commission", origin)


def _check_brokerage(
    clause: tree.PayProfitCommission, origin: Origin, ledger: ContractLedger
) -> None:
    paid = ledger.touched.get("brokerage")
    if paid is not None and clause.brokerage is None:
        raise origin.error(
            "this has two readings",
            "is the brokerage taken off the profit as well as the expenses?",
            "If the allowance covers it, go on `including brokerage`. If not, `plus brokerage`.",
            [Note(paid.blamed, "brokerage is paid here")],
        )
    if paid is None and clause.brokerage is not None:
        hint = "Put `pay brokerage` above this clause."
        raise ledger.refusal(origin.diagnostic("no brokerage has been paid yet", hint=hint))
