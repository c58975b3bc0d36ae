"""A contract's accounts at one point, and what its clauses must know of one another."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from ...diagnostics import CedantError, Diagnostic
from ...graph import build
from ...graph.build import ZERO
from ...graph.node import OVER_CLAIMS, Node
from ...graph.walk import is_figure, walk
from ..accounts import OPENING, RESERVE, YEARLY, kind_of
from ..records import Step
from ..values import streams
from ..values.located import Origin, required
from ..values.values import NumberValue, Stream
from . import allocation
from .bands import Band
from .subject import Subject


class Cession(NamedTuple):
    """One `cede` of claims. `basis` is "share", "claim", "event" or "aggregate"."""

    basis: str
    origin: Origin
    limit: Node | None = None
    band: Band | None = None
    """Where it is known in fixed numbers."""
    expense: str | None = None
    """The field that it shares pro rata."""
    share: Node = ZERO
    retention: Node | None = None


class ContractLedger:
    """Each clause works on a `copy`, so that every point of the contract can still be read."""

    def __init__(self, subject: Subject, opening_reserve: Node) -> None:
        self.subject = subject
        self.balances = dict.fromkeys(YEARLY, ZERO)
        self.balances |= {RESERVE: opening_reserve, OPENING + RESERVE: opening_reserve}
        self.cessions: list[Cession] = []
        self.bands: list[Band] | None = []
        """A bound on what is paid on each claim, while the clauses allow one."""
        self.deemed: Stream | None = None
        self.paid: tuple[Node, ...] | None = None
        """For each part of the subject, what is paid on each claim.

        Below a term on the year, these are only weights for the merged shares of one claim.
        """
        self.annual_term: Origin | None = None
        """The first clause that changed `ceded_loss` other than claim by claim."""
        self.loss_on_claims: Node | None = None
        """What is ceded claim by claim, as if there were no term on the year."""
        self.expenses: dict[str, Origin] = {}
        """The fields that are shared pro rata."""
        self.touched: dict[str, Origin] = {}
        self.relied_on: dict[str, tuple[str, Origin]] = {}
        """For an account, what has been worked out from it."""
        self.seen: dict[type, Origin] = {}
        """The last clause of each type."""
        self.caps: dict[str, Node] = {}
        self.corridors: tuple[Node, list[tuple[Band | None, Origin]]] | None = None
        """The loss before a run of corridors, and those of the run so far."""
        self.unplaced: dict[str, Node] = {}
        self.placed = build.ONE
        self.used_up: Node | None = None
        self.reinstated: Node | None = None
        """These three are as in `CoverTerms`."""
        self.lowered: set[str] = set()
        """The balances that some clause can take from."""
        self.carried: tuple[Node, Node] | None = None
        self.requirements: list[tuple[Node, Diagnostic]] = []
        self.steps: tuple[Step, ...] = ()
        self.errors: tuple[CedantError, ...] = ()

    def copy(self) -> ContractLedger:
        other = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | set):
                setattr(other, name, value.copy())
        return other

    def before_placing(self) -> ContractLedger:
        other = self.copy()
        other.balances |= self.unplaced
        return other

    @property
    def stream(self) -> Stream:
        """The subject, once a clause has shown that it is one."""
        claims = self.subject.claims
        assert isinstance(claims, Stream)
        return claims

    @property
    def covered(self) -> NumberValue | Stream:
        """The claims as the clauses read them."""
        return self.subject.claims if self.deemed is None else self.deemed

    def payments(self) -> list[Node]:
        """For each part of the subject, what the clauses so far pay on each claim."""
        stream = self.stream
        if self.annual_term is None:
            return list(self.paid or [ZERO] * len(stream.parts))
        return allocation.shared_out(self["ceded_loss"], stream, self.paid)

    def __getitem__(self, account: str) -> Node:
        if account in self.balances:
            return self.balances[account]
        match account:
            case "reinsurer_result":
                income = self["ceded_premium"] + self["reinstatement_premium"]
                costs = self["commission"] + self["profit_commission"] + self["brokerage"]
                return income - self["ceded_loss"] - costs
            case "net_claims":
                return self._claims() - self["ceded_loss"]
            case "net_result":
                gross = self.subject.premium - self._claims()
                return gross - self["reinsurer_result"] - self["brokerage"]
            case "apparent_profit":
                return build.maximum(self["net_result"], 0)
            case "apparent_loss":
                return build.maximum(-self["net_result"], 0)
        assert account == "realized_profit"
        return self["net_result"] - (self[RESERVE] - self[OPENING + RESERVE])

    def _claims(self) -> Node:
        if not self.expenses:
            return self.subject.total
        extra = streams.total(self.stream.parts, lambda p: streams.expenses(p, self.expenses))
        return self.subject.total + extra

    def read(self, account: str, origin: Origin) -> NumberValue:
        if account == "loss_ratio":
            premium = self.premium_for("a loss ratio", origin)
            node = build.divide(self["ceded_loss"], premium, origin.blamed)
        else:
            node = self[account]
        return NumberValue(self.guard(node), kind_of(account))

    def guard(self, node: Node) -> Node:
        return required(node, self.requirements)

    def premium_for(self, what: str, origin: Origin) -> Node:
        """The ceded premium, for something that means nothing without one."""
        if self.has_premium:
            return self["ceded_premium"]
        is_share = any(cession.basis == "share" for cession in self.cessions)
        if is_share and self.subject.premium is streams.OPEN_PREMIUM:
            return streams.OPEN_PREMIUM
        hint = "Put a `charge` above it."
        if is_share:
            hint = "Define `premium` at the top of the block, or put a `charge` above this."
        raise self.refusal(
            origin.diagnostic(f"{what} needs a ceded premium", "there is none here", hint)
        )

    @property
    def has_premium(self) -> bool:
        return "ceded_premium" in self.touched

    def refusal(self, diagnostic: Diagnostic) -> CedantError:
        """For a clause that lacks another, which after an error may be the one that failed."""
        return CedantError() if self.errors else CedantError(diagnostic)

    def post(self, account: str, value: Node, origin: Origin) -> None:
        self.balances[account] = value
        self.touched[account] = origin
        if account == "ceded_loss":
            self.annual_term = self.annual_term or origin

    def add(self, account: str, amount: Node, origin: Origin) -> None:
        self.post(account, self[account] + amount, origin)

    def reduce_loss(self, loss: Node, terms: list[Node], origin: Origin) -> None:
        """Posts a loss that keeps within `bands`, unless the claims move its terms."""
        self.post("ceded_loss", loss, origin)
        if moves_with_claims(terms):
            self.bands = None

    def note_shares(self, change: Node, weights: Sequence[Node]) -> None:
        """Before a change of `ceded_loss` that falls on only some merged shares of a claim."""
        if allocation.has_shares(self.stream):
            each = allocation.shared_out(change, self.stream, weights)
            self.paid = tuple(a + b for a, b in zip(self.payments(), each, strict=True))

    def note_annual_limit(self, loss: Node, limit: Node) -> None:
        if limit is not build.INFINITY:
            self.used_up = build.either(self.used_up or ZERO, build.at_most(limit, loss))

    def cede_on_claims(self, amounts: Sequence[Node], total: Node, origin: Origin) -> None:
        """Adds to what is paid on each claim. `total` is their sum."""
        annual_term, before = self.annual_term, self.paid or [ZERO] * len(amounts)
        if amounts and allocation.has_shares(self.stream):
            before = self.payments()
        self.add("ceded_loss", total, origin)
        self.paid = tuple(a + b for a, b in zip(before, amounts, strict=True))
        self.annual_term = annual_term
        self.loss_on_claims = (self.loss_on_claims or ZERO) + total

    def pay_on_claims(self, amounts: Sequence[Node], terms: list[Node], origin: Origin) -> None:
        """Lowers what is paid on each claim, above any term on the year."""
        self.reduce_loss(streams.with_amounts(self.stream, amounts).total, terms, origin)
        self.paid, self.annual_term = tuple(amounts), None
        self.loss_on_claims = self["ceded_loss"]

    def rely_on(self, accounts: list[str], what: str, origin: Origin) -> None:
        self.relied_on |= dict.fromkeys(accounts, (what, origin))


def moves_with_claims(terms: list[Node]) -> bool:
    nodes = walk(*terms, stop=is_figure, past_years=False)
    return any(node.op in OVER_CLAIMS for node in nodes)
