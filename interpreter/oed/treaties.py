"""The info file: the terms of each treaty, which are joined here to its scope."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..data.files import DataFile
from ..data.layout import Layout
from ..data.opening import open_sheet
from .columns import OedColumns
from .scope import ScopeFile, ScopeRow
from .vocabulary import ALL_PERILS, LEVELS, NAME_THEIR_RISKS, PERILS, TYPES, WHOLE

_NEEDED = ("ReinsNumber", "ReinsType", "InuringPriority", "PlacedPercent")
_KNOWN = (
    *_NEEDED,
    *("ReinsName", "ReinsLayerNumber", "ReinsPeril", "RiskLevel", "CededPercent"),
    *("RiskLimit", "RiskAttachment", "OccLimit", "OccAttachment", "AggLimit", "AggAttachment"),
    *("OccFranchiseDed", "OccReverseFranchise", "AggPeriod"),
    *("AttachmentBasis", "ReinsInceptionDate", "ReinsExpiryDate", "UseReinsDates"),
    *("Reinstatement", "ReinstatementCharge", "ReinsPremium", "DeemedPercentPlaced", "TreatyShare"),
    *("ReinsCurrency", "ReinsFXrate", "OriginalCurrency", "RateOfExchange", "OEDVersion"),
)
_RATE = re.compile(r"(\d+(?:\.\d*)?|\.\d+) ?(%?)")
_HIGHEST_RATE = 10
"""A reinstatement at 1,000% or more is a percentage without its sign."""


class Excess(NamedTuple):
    """A limit above an attachment. It is true if it has either."""

    limit: float
    attachment: float

    def __bool__(self) -> bool:
        return self.limit < math.inf or self.attachment > 0


@dataclass(frozen=True, eq=False)
class Treaty:
    """A row of the info file."""

    row: int
    """Its place in the sheet, from 0."""
    number: int
    layer_number: int | None
    name: str
    kind: str
    priority: int
    level: str
    scope: list[ScopeRow]
    perils: frozenset[str]
    attaching: tuple[date, date] | None
    """For risks attaching, the first and the last day on which a policy may incept."""
    ceded: float
    risk: Excess
    franchise: float
    reverse_franchise: float
    occurrence: Excess
    aggregate: Excess
    aggregate_days: float
    premium: float
    reinstatements: int | None
    charges: tuple[float, ...]
    placed: float
    deemed_placed: float
    treaty_share: float
    currency: str
    exchange_rate: float
    uses_dates: bool

    @property
    def stage(self) -> tuple[int, int]:
        """Treaties of one stage share a subject, which is net of all earlier stages."""
        return self.priority, list(LEVELS).index(self.level)

    @property
    def limit_reinstated(self) -> float | None:
        """The limit that `Reinstatement` counts in, if the treaty has both."""
        limits = [self.occurrence.limit, self.risk.limit]
        # Files fill the column with 0 for treaties that know of no reinstatement.
        is_idle = self.reinstatements == 0 and self.kind in ("QS", "SS", "AXL")
        if self.reinstatements is None or is_idle:
            return None
        return next(filter(math.isfinite, limits[:: -1 if self.kind in ("PR", "FAC") else 1]), None)

    def share_of(self, row: ScopeRow) -> float:
        """What is ceded of the losses that a row of its scope covers."""
        return row.share if self.kind == "SS" and row.share is not None else self.ceded


def open_info(file: DataFile, layout: Layout) -> OedColumns:
    info = OedColumns(open_sheet(file, layout, _NEEDED, identifiers=["ReinsName"]))
    for name in _NEEDED:
        info.sheet.named(name)
    info.warn_of_others(_KNOWN)
    return info


def read_treaties(info: OedColumns, scope: ScopeFile) -> list[Treaty]:
    numbers = info.serial_numbers("ReinsNumber")
    layer_numbers = info.counts("ReinsLayerNumber")
    _check_numbers(info, scope, numbers, layer_numbers)
    counts, charges = _reinstatements(info)
    columns = {
        "number": numbers,
        "layer_number": layer_numbers,
        "name": info.texts("ReinsName"),
        "kind": info.codes("ReinsType", TYPES),
        "priority": info.serial_numbers("InuringPriority"),
        "level": _levels(info, scope, numbers),
        "scope": [scope.rows[number] for number in numbers],
        "perils": _perils(info),
        "attaching": _attaching(info),
        "ceded": info.shares("CededPercent", 1),
        "risk": _excess(info, "Risk"),
        "franchise": info.figures("OccFranchiseDed"),
        "reverse_franchise": info.figures("OccReverseFranchise"),
        "occurrence": _excess(info, "Occ"),
        "aggregate": _excess(info, "Agg"),
        "aggregate_days": info.figures("AggPeriod", 365),
        "premium": info.figures("ReinsPremium"),
        "reinstatements": counts,
        "charges": charges,
        "placed": info.shares("PlacedPercent", None),
        "deemed_placed": info.shares("DeemedPercentPlaced", 0),
        "treaty_share": info.shares("TreatyShare", 1),
        "currency": [text.upper().rstrip(".") for text in info.texts("ReinsCurrency")],
        "exchange_rate": info.figures("ReinsFXrate", 1),
        "uses_dates": [code == "Y" for code in info.codes("UseReinsDates", ("Y", "N"), "N")],
    }
    treaties = [
        Treaty(row, **dict(zip(columns, cells, strict=True)))
        for row, cells in enumerate(zip(*columns.values(), strict=True))
    ]
    for treaty in treaties:
        if treaty.kind in NAME_THEIR_RISKS:
            scope.check_risks(treaty.scope, treaty.kind, treaty.level)
        if treaty.kind == "SS":
            scope.check_shares([row._replace(share=treaty.share_of(row)) for row in treaty.scope])
    return treaties


def _check_numbers(
    info: OedColumns, scope: ScopeFile, numbers: list[int], layer_numbers: list[int | None]
) -> None:
    rows: dict[tuple[int, int | None], int] = {}
    keys = enumerate(zip(numbers, layer_numbers, strict=True))
    again = [rows.setdefault(key, row) != row for row, key in keys]
    hint = "Give each treaty its own number, or each of its layers a `ReinsLayerNumber`."
    info.refuse("ReinsNumber", again, "is also the number of a row above", hint)
    known = set(numbers)
    scope.columns.refuse(
        "ReinsNumber",
        [number not in known for number in scope.numbers],
        f"is no treaty of {info.sheet.name}",
        "Correct the number, or delete the row.",
    )
    info.refuse(
        "ReinsNumber",
        [number not in scope.rows for number in numbers],
        f"has no row in {scope.columns.sheet.name}",
        "Add one. A row with nothing but the number covers every loss.",
    )


def _levels(info: OedColumns, scope: ScopeFile, numbers: list[int]) -> list[str]:
    """Either file may state a treaty's level. Where both do, they must agree."""
    own = info.codes("RiskLevel", LEVELS, WHOLE)
    in_scope = list(zip(scope.numbers, scope.levels, strict=True))
    first = {number: level for number, level in reversed(in_scope) if level != WHOLE}
    scope.columns.refuse(
        "RiskLevel",
        [level not in (WHOLE, first.get(number)) for number, level in in_scope],
        "is not the level in a row above of the same treaty",
        "Make a treaty of each level.",
    )
    levels = [first.get(number, level) for number, level in zip(numbers, own, strict=True)]
    info.refuse(
        "RiskLevel",
        [stated not in (WHOLE, level) for stated, level in zip(own, levels, strict=True)],
        f"is not the treaty's level in {scope.columns.sheet.name}",
        "State it in one of the files.",
    )
    return levels


def _excess(info: OedColumns, prefix: str) -> list[Excess]:
    """A limit of 0 is no limit."""
    pairs = zip(info.figures(f"{prefix}Limit"), info.figures(f"{prefix}Attachment"), strict=True)
    return [Excess(limit or math.inf, attachment) for limit, attachment in pairs]


def _perils(info: OedColumns) -> list[frozenset[str]]:
    texts = info.texts("ReinsPeril")
    lists = {text: re.findall(r"[^;,\s]+", text.upper()) for text in set(texts)}
    unknown = [not PERILS.keys() >= set(lists[text]) for text in texts]
    hint = "Write codes such as `WTC` or `QQ1;WW1`, or `AA1` for all perils."
    info.refuse("ReinsPeril", unknown, "is not among OED's perils", hint)
    perils = {
        text: frozenset().union(*map(PERILS.__getitem__, codes)) for text, codes in lists.items()
    }
    return [perils[text] or ALL_PERILS for text in texts]


def _attaching(info: OedColumns) -> list[tuple[date, date] | None]:
    needed = [code == "RA" for code in info.codes("AttachmentBasis", ("LO", "RA"), "LO")]
    hint = "A treaty on risks attaching needs both of its dates, as in 2024-12-31."
    firsts, lasts = (info.days(f"Reins{end}Date", needed, hint) for end in ("Inception", "Expiry"))
    periods = [(a, b) if a and b else None for a, b in zip(firsts, lasts, strict=True)]
    turned = [period is not None and period[1] < period[0] for period in periods]
    info.refuse("ReinsExpiryDate", turned, "is before the `ReinsInceptionDate`", "Correct one.")
    return periods


def _reinstatements(info: OedColumns) -> tuple[list[int | None], list[tuple[float, ...]]]:
    """How many there are, and the rate for each or one for all."""
    name = "ReinstatementCharge"
    charges = [tuple(_rates(text)) for text in info.texts(name)]
    info.refuse(
        name,
        [not all(rate < _HIGHEST_RATE for rate in rates) for rates in charges],
        "is not a list of rates",
        "Write `1` for 100% on each reinstatement, or `0;0.5;1` for free, 50% and 100%.",
    )
    counts = [
        len(rates) if count is None and len(rates) > 1 else count
        for count, rates in zip(info.counts("Reinstatement"), charges, strict=True)
    ]
    info.refuse(
        name,
        [len(rates) not in (0, 1, count) for count, rates in zip(counts, charges, strict=True)],
        "has not one rate for each `Reinstatement`",
        "Give a rate for each, or one for them all.",
    )
    return counts, charges


def _rates(text: str) -> Iterator[float]:
    """NaN for what is no rate."""
    for item in text.replace(",", ".").removesuffix(";").split(";") if text else ():
        match = _RATE.fullmatch(item.strip())
        yield float(Decimal(match[1]) / (100 if match[2] else 1)) if match else math.nan
