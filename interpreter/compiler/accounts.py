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
BY_CLAIM = ("recoveries", "retained")
"""The streams that follow the name of a contract or programme. Its own definitions hide them."""
OF_CONTRACT = (*ACCOUNTS, *SUBJECT, *BY_CLAIM)
PROGRAMME_ACCOUNTS = (*YEARLY, *(name for name in DERIVED if name != "realized_profit"))
OF_PROGRAMME = (*PROGRAMME_ACCOUNTS, *SUBJECT, *BY_CLAIM)
OF_PREMIUM = ("ceded_premium", *WORKED_OUT)
OF_CLAIMS = ("claims", "ceded_loss", *DERIVED, *BY_CLAIM)


def kind_of(account: str) -> Kind:
    return Kind.RATIO if account == "loss_ratio" else Kind.AMOUNT
