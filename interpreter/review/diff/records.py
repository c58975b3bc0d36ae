"""What comparing two programs finds, as plain records."""

from typing import Literal, NamedTuple

from ...compiler.values.values import Kind
from ...diagnostics import Diagnostic, Span
from ...pricing.measure import Measured
from ..verdict import Bound


class Edit(NamedTuple):
    """A clause or definition whose words differ. Each span takes in the clause's label."""

    action: Literal["added", "removed", "changed", "moved"]
    contract: str | None
    old: Span | None
    new: Span | None


class DifferingBand(NamedTuple):
    """Amounts from `low` to `high` on which an account is higher throughout, or lower throughout.

    `most` is new less old where they are furthest apart; it and the ends may be infinite.
    """

    account: str
    low: float
    high: float
    includes_low: bool
    includes_high: bool
    most: float
    is_flat: bool
    """Whether the difference is `most` all the way."""


class AccountCurve(NamedTuple):
    """An account against the amount that varies: straight lines between the points."""

    account: str
    amounts: tuple[float, ...]
    old: tuple[float, ...]
    new: tuple[float, ...]


class DifferingStretch(NamedTuple):
    """Exactly where the two differ as one amount of a scenario varies and the rest is `held`."""

    name: str
    kind: Kind
    least: float
    """The least that the amount can be."""
    is_claim: bool
    """Whether the amount is the year's last claim, rather than the whole value of `name`."""
    year: int
    held: tuple[str, ...]
    bands: tuple[DifferingBand, ...]
    curves: tuple[AccountCurve, ...]


class Payment(NamedTuple):
    """An account in a witness's last year. None where it cannot be worked out."""

    account: str
    old: float | None
    new: float | None


class Witness(NamedTuple):
    """A small scenario in which the two pay differently. `given` holds lines ready to paste."""

    given: tuple[str, ...]
    year: int
    payments: tuple[Payment, ...]
    stretch: DifferingStretch | None
    unstated: tuple[str, ...]
    """Draws that it also rests on, and that no `given` can state."""


class Shift(NamedTuple):
    """A figure before and after. `statistic` is "" for a report; a side that lacks it is None."""

    name: str
    statistic: str
    old: Measured | None
    new: Measured | None
    change: Measured | None

    @property
    def has_moved(self) -> bool:
        """Whether the change is beyond its error bound."""
        return self.change is not None and abs(self.change.figure.value) > self.change.figure.error


class Cost(NamedTuple):
    """The effect in one year under the loss model. `chance` is that any account differs."""

    year: int
    chance: Measured | None
    accounts: tuple[Shift, ...]


class Difference(NamedTuple):
    old: str
    new: str
    currency: str
    edits: tuple[Edit, ...]
    witnesses: tuple[Witness, ...]
    proved: bool
    """Whether it is proved that the two always pay the same."""
    scenarios: int
    """How many were tried."""
    domain: tuple[str, ...]
    """What was varied, such as "claims of 0 or more"."""
    unchanged: tuple[str, ...]
    """The accounts proved to be the same."""
    undecided: tuple[str, ...]
    """The accounts for which there is neither a witness nor a proof."""
    remodelled: tuple[str, ...]
    """The names whose model is written differently."""
    costs: tuple[Cost, ...]
    reports: tuple[Shift, ...]
    notes: tuple[str, ...]
    found: bool
    """Whether anything differs: a payment, the loss model, the currency or a figure."""
    held: tuple[str, ...] = ()
    """What no scenario varied, apart from the terms written in the clauses."""
    bound: Bound | None = None
    """Short of a proof, the scenarios for which there is one."""
    old_currency: str = ""
    uncompared: tuple[str, ...] = ()
    """The wordings and functions that changed, but that no contract or report uses."""
    basis: Literal["contracts", "figures", "nothing"] = "contracts"
    """What there was to compare: "figures" are the loss model and the reports."""

    @property
    def changes_currency(self) -> bool:
        return self.old_currency not in ("", self.currency)

    @property
    def is_clear(self) -> bool:
        """Whether something was compared, and no difference was found."""
        return not self.found and self.basis != "nothing"

    @property
    def shifts(self) -> list[Shift]:
        return [*(shift for cost in self.costs for shift in cost.accounts), *self.reports]

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        sides = (x for shift in self.shifts for x in (shift.old, shift.new, shift.change) if x)
        return tuple(dict.fromkeys(w for side in sides for w in side.figure.warnings))
