"""Where the contract file does more than Oasis, or less than the treaty says."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .treaties import Treaty
from .vocabulary import ALL_PERILS, WHOLE

_APPLIED = "is applied, though Oasis leaves it out"
_OASIS_LEAVES_OUT = {
    "FAC": ("OccLimit", "OccAttachment"),
    "QS": ("RiskAttachment", "OccAttachment"),
    "SS": ("OccAttachment",),
    "CXL": ("RiskLimit", "RiskAttachment"),
}
_NEVER_IN_OASIS = (
    "OccFranchiseDed",
    "OccReverseFranchise",
    "AggLimit",
    "AggAttachment",
    "Reinstatement",
    "ReinsPeril",
)
_A_YEAR = (0, 365, 366)
"""The values of `AggPeriod` that mean a year. Files that leave it unstated often hold 0."""


class Remark(NamedTuple):
    """A sentence about a column of the info file."""

    column: str
    words: str

    def __str__(self) -> str:
        return f"{self.column} {self.words}"


def remarks_on(treaty: Treaty, knows_perils: bool, currency: str) -> list[Remark]:
    """`currency` is the first that a treaty states."""
    lost = _not_carried_over(treaty, knows_perils, currency)
    return [
        *_beyond_oasis(treaty, knows_perils),
        *(Remark(column, f"is not carried over: {outcome}") for column, outcome in lost),
        *_gaps(treaty),
    ]


def _beyond_oasis(treaty: Treaty, knows_perils: bool) -> Iterator[Remark]:
    if treaty.kind == "AXL":
        yield Remark("ReinsType", "AXL is applied, though Oasis leaves out such treaties")
        return
    stated = {
        "OccFranchiseDed": treaty.franchise > 0,
        "OccReverseFranchise": treaty.reverse_franchise > 0,
        "Reinstatement": treaty.limit_reinstated is not None,
        "ReinsPeril": knows_perils and treaty.perils != ALL_PERILS,
    }
    for name, terms in ("Risk", treaty.risk), ("Occ", treaty.occurrence), ("Agg", treaty.aggregate):
        stated[f"{name}Limit"] = terms.limit < math.inf
        stated[f"{name}Attachment"] = terms.attachment > 0
    for column in (*_OASIS_LEAVES_OUT.get(treaty.kind, ()), *_NEVER_IN_OASIS):
        if stated[column]:
            yield Remark(column, _APPLIED)
    if treaty.kind == "SS" and treaty.ceded < 1 and any(x.share is None for x in treaty.scope):
        words = "is applied where the scope gives no share, though Oasis leaves it out"
        yield Remark("CededPercent", words)


def _not_carried_over(
    treaty: Treaty, knows_perils: bool, currency: str
) -> Iterator[tuple[str, str]]:
    shares = {row.share for row in treaty.scope}
    if treaty.kind == "SS" and treaty.ceded < 1 and None not in shares:
        yield "CededPercent", "a surplus treaty takes its shares from the scope"
    if treaty.kind != "SS" and shares - {None, 1, treaty.ceded}:
        yield "CededPercent", "the scope's shares count only for a surplus treaty"
    if treaty.perils != ALL_PERILS and not knows_perils:
        yield "ReinsPeril", "as in Oasis, losses of every peril are covered"
    if treaty.aggregate and treaty.aggregate_days not in _A_YEAR:
        yield "AggPeriod", "the aggregate terms apply to each year"
    if treaty.reinstatements and treaty.limit_reinstated is None:
        yield "Reinstatement", "there is no limit on a risk or an occurrence to reinstate"
    if treaty.reinstatements is None and any(treaty.charges):
        yield "ReinstatementCharge", "the number of reinstatements is not given"
    if treaty.uses_dates and not treaty.attaching:
        yield "UseReinsDates", "losses of every date are covered"
    if treaty.deemed_placed:
        yield "DeemedPercentPlaced", "all that is placed counts as real"
    if treaty.treaty_share < 1:
        yield "TreatyShare", "the figures are those of all its reinsurers together"
    if treaty.exchange_rate not in (0, 1):
        yield "ReinsFXrate", "amounts stand as they are written"
    if treaty.currency not in ("", currency):
        yield "ReinsCurrency", "it differs from the first treaty's, and no amount is converted"


def _gaps(treaty: Treaty) -> Iterator[Remark]:
    if treaty.kind == "SS" and treaty.ceded == 1 and any(x.share is None for x in treaty.scope):
        yield Remark("CededPercent", "is not given in a row of the scope, so all its risk is ceded")
    if treaty.risk and treaty.level == WHOLE:
        yield Remark("RiskLevel", "is not given, so each portfolio is one risk, as in Oasis")
    if treaty.reinstatements and treaty.limit_reinstated is not None:
        if not treaty.charges:
            yield Remark("ReinstatementCharge", "is not given, so reinstatements are free")
        elif any(treaty.charges) and not treaty.premium:
            yield Remark("ReinsPremium", "is not given, so reinstatements cost nothing")
