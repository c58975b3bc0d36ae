"""The names that every contract has."""

from .values.values import Kind

WORKED_OUT = ("reinstatement_premium", "commission", "profit_commission", "brokerage")
YEARLY = ("ceded_loss", "ceded_premium", *WORKED_OUT)
DERIVED = (
    "loss_ratio",
    "reinsurer_result",
    "net_claims",
    "net_result",
    "apparent_profit",
    "apparent_loss",
    "realized_profit",
)
RESERVE = "reserve"
OPENING = "opening_"
ACCOUNTS = (*YEARLY, RESERVE, OPENING + RESERVE, *DERIVED)
SUBJECT = ("claims", "premium")


def kind_of(account: str) -> Kind:
    return Kind.RATIO if account == "loss_ratio" else Kind.AMOUNT
