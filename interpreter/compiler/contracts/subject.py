"""The claims and premium that a contract stands on, net of the contracts that inure to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ...diagnostics import CedantError, Note
from ...graph import build
from ...graph.node import Node, Op
from ...syntax import tree
from ..context.inlining import InlinedContract
from ..context.scope import Scope, Session
from ..context.world import World
from ..expressions import definitions
from ..names.declarations import Declaration
from ..names.programmes import contracts_in, covers_premium
from ..values import streams
from ..values.claim_lists import as_claims
from ..values.located import Located, Origin
from ..values.values import Kind, NumberValue, Stream, Value, total_of
from . import recoveries
from .recoveries import Cover

T = TypeVar("T")


class Subject:
    """Each part is compiled when first read, as a contract may need only some."""

    def __init__(self, session: Session, layout: InlinedContract, world: World) -> None:
        self._session, self._world = session, world
        self.layout = layout
        statement = layout.contract.statement
        self._heading = statement if isinstance(statement, tree.Contract) else None

    def named(self, name: str, origin: Origin) -> NumberValue | Stream:
        if name == "claims":
            return self.claims
        if self.premium.op is Op.MISSING and self.premium is not streams.OPEN_PREMIUM:
            raise CedantError(self._no_premium(origin).diagnostic)
        return NumberValue(self.premium, Kind.AMOUNT)

    @property
    def gross(self) -> NumberValue | Stream:
        return self._once("gross", self._gross)

    @property
    def claims(self) -> NumberValue | Stream:
        return (
            self._once("claims", self._net)
            if self._heading and self._heading.net_of
            else self.gross
        )

    @property
    def total(self) -> Node:
        return total_of(self.claims)

    @property
    def premium(self) -> Node:
        """A MISSING node where there is none."""
        return self._once("premium", self._premium)

    @property
    def inuring(self) -> dict[Declaration, Origin]:
        return self._once("inuring", self._inuring)

    def _once(self, part: str, work: Callable[[], T]) -> T:
        return self._session.remember(self._world, (self, part), self.layout.contract, work)

    def _defined(self, name: str) -> Value:
        own = self.layout.contract.members.get(name)
        if own is not None:
            return definitions.member(own, self.layout.root, self._session, self._world)
        return definitions.top_level(self._session.names.subject[name], self._session, self._world)

    def _gross(self) -> NumberValue | Stream:
        heading, own = self._heading, self._session.own
        supposed = self._world.changes.get(self.layout.contract)
        if supposed is not None or heading is None or heading.subject is None:
            claims = self._defined("claims") if supposed is None else supposed
            assert isinstance(claims, NumberValue | Stream)
            return claims
        scope = Scope.of_statement(
            self._session, self._world, own.root, own.root.positions[heading]
        )
        term: Located = scope.term(heading.subject)
        also = self.layout.contract.members.get("claims")
        if also is not None and also.span is not None:
            notes = [Note(also.span, "and here")]
            raise term.origin.error("the subject is named twice", "here", "Keep one.", notes)
        return as_claims(term)

    def _premium(self) -> Node:
        heading = self._heading
        if heading and heading.subject and "premium" not in self.layout.contract.members:
            return self._no_premium(Origin(heading.name.span))
        premium = self._defined("premium")
        assert isinstance(premium, NumberValue)
        if premium.node.op is Op.MISSING:
            return premium.node
        ceded = [cover.account("ceded_premium") for cover in self._covers()]
        taken = build.combine(Op.ADD, ceded)
        if self.inuring and build.less(premium.node, taken) is build.ONE:
            title = f"the premium of `{self.layout.contract.name}` is negative"
            label = "more is taken off for this than the whole premium"
            hint = "`premium` is the figure before the contracts of `net of` are taken off."
            self._session.warn([*self.inuring.values()][-1].warning(title, label, hint))
        return premium.node - taken

    def _no_premium(self, origin: Origin) -> Node:
        diagnostic = origin.diagnostic(
            f"`{self.layout.contract.name}` has no `premium`",
            "a contract with `on` does not take the top-level premium",
            "Define it at the top of the block: `premium = ...`.",
        )
        return Node.of(Op.MISSING, (), diagnostic)

    def _inuring(self) -> dict[Declaration, Origin]:
        written = self._heading.net_of if self._heading else ()
        return contracts_in(written, self._session.names, "`net of`", "taken off")

    def _covers(self) -> list[Cover]:
        return recoveries.covers(self.inuring, self._session, self._world)

    def _net(self) -> NumberValue | Stream:
        gross, names = self.gross, self._session.names
        in_programmes = [c for c in self._covers() if c.origin.text != c.contract.name]
        covers = [
            cover
            for cover in self._covers()
            if not (cover in in_programmes and covers_premium(cover.contract, names))
        ]
        # As in a programme's own `net_claims`, a member on some other amount comes off the total.
        own = self._heading and (self._heading.subject or "claims" in self.layout.contract.members)
        apart = [c for c in covers if c in in_programmes and not own and not c.stands_on(gross)]
        for cover in covers:
            if cover not in apart:
                self._check(cover, gross)
        if apart:
            return recoveries.net_total(gross, covers)
        return recoveries.net_of(gross, covers, self._expenses())

    def _expenses(self) -> dict[str, Origin]:
        """The fields that this contract will share pro rata."""
        return {
            clause.pro_rata.name.name: Origin(clause.pro_rata.span)
            for clause, _ in self.layout.entries
            if isinstance(clause, tree.Cede) and isinstance(clause.pro_rata, tree.Field)
        }

    def _check(self, cover: Cover, gross: NumberValue | Stream) -> None:
        other, origin = cover.ledger.subject, cover.origin
        name, own = cover.contract.name, self.layout.contract.name
        if not cover.stands_on(gross):
            raise origin.error(
                f"`{name}` does not stand on the claims of `{own}`",
                "what it pays cannot be taken from them",
                "Give both the same subject, or write "
                f"`contract {own} on {origin.text}.net_claims`.",
            )
        for earlier in other.inuring.keys() - self.inuring.keys():
            self._session.warn(
                origin.warning(
                    f"`{own}` is net of `{name}` but not of `{earlier.name}`",
                    f"this is itself net of `{earlier.name}`, whose recoveries stay in the subject",
                    f"To take off both, write `net of {earlier.name}, {origin.text}`.",
                )
            )
