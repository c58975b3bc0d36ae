"""The claims and premium that a contract stands on, net of the contracts that inure to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from ...diagnostics import CedantError, Note
from ...graph import build
from ...graph.build import ZERO
from ...graph.node import Node, Op
from ...syntax import tree
from ..context.inlining import InlinedContract
from ..context.scope import Scope, Session
from ..context.world import World
from ..expressions import definitions
from ..names.declarations import Declaration, Role
from ..values import streams
from ..values.claim_lists import as_claims
from ..values.located import Located, Origin, sound
from ..values.values import Kind, NumberValue, Part, Stream, Value, total_of
from . import allocation
from .bands import fit_together

if TYPE_CHECKING:
    from .ledger import ContractLedger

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
        if heading is None or heading.subject is None:
            claims = self._defined("claims")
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
        ceded = [ledger.guard(ledger["ceded_premium"]) for ledger in self._ledgers()]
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
        found: dict[Declaration, Origin] = {}
        for name in self._heading.net_of if self._heading else ():
            contract, origin = self._session.names.meaning.get(name), Origin(name.span)
            if contract is None:
                raise CedantError  # The resolver has said why.
            if contract.role is not Role.CONTRACT:
                raise origin.error("`net of` names contracts", f"`{name.name}` is not one")
            if contract in found:
                raise origin.error(f"`{name.name}` would be taken off twice", hint="Name it once.")
            found[contract] = origin
        return found

    def _ledgers(self) -> list[ContractLedger]:
        layouts = map(self._session.layout, self.inuring)
        return [self._session.ledger(layout, self._world, layout.end) for layout in layouts]

    def _net(self) -> NumberValue | Stream:
        gross, ledgers = self.gross, self._ledgers()
        for ledger, origin in zip(ledgers, self.inuring.values(), strict=True):
            self._check(ledger.subject, origin)
        losses = [ledger.guard(ledger["ceded_loss"]) for ledger in ledgers]
        safe = _cannot_overpay(gross, ledgers)

        def less(amount: Node, paid: Node) -> Node:
            if safe:
                return amount - paid
            names = " and ".join(f"`{contract.name}`" for contract in self.inuring)
            return list(self.inuring.values())[-1].require(
                amount - paid,
                build.at_most(paid, build.maximum(amount, 0)),
                f"{names} can pay more than the claim itself",
                "this would leave less than nothing",
                "If one inures to the other's benefit, write the later one `net of` the earlier.",
            )

        if isinstance(gross, NumberValue):
            return NumberValue(less(gross.node, build.combine(Op.ADD, losses)), Kind.AMOUNT)
        paid = []
        for ledger, loss, origin in zip(ledgers, losses, self.inuring.values(), strict=True):
            if ledger.bands is None:
                loss = sound(_all_on_claims(loss, ledger, origin))
            paid.append(allocation.by_claim_set(loss, ledger.stream))
        whole = _with_expenses(gross, ledgers)
        each = zip(whole.parts, allocation.together(paid, gross), strict=True)
        net = streams.with_amounts(whole, [less(part.amount, x) for part, x in each])
        # The payments add up to the ceded losses, and that form needs no order of claims.
        if safe:
            net = net._replace(total=whole.total - build.combine(Op.ADD, losses))
        for name, origin in self._expenses().items():
            if any(name in ledger.expenses for ledger in ledgers):
                net = _expense_apart(net, gross, {name: origin}, ledgers, paid)
        return net

    def _expenses(self) -> dict[str, Origin]:
        """The fields that this contract will share pro rata."""
        return {
            clause.pro_rata.name.name: Origin(clause.pro_rata.span)
            for clause, _ in self.layout.entries
            if isinstance(clause, tree.Cede) and isinstance(clause.pro_rata, tree.Field)
        }

    def _check(self, other: Subject, origin: Origin) -> None:
        name, own = other.layout.contract.name, self.layout.contract.name
        if not _lies_within(other.gross, self.gross):
            raise origin.error(
                f"`{name}` does not stand on the claims of `{own}`",
                "what it pays cannot be taken from them",
                f"Give both the same subject, or write `contract {own} on {name}.net_claims`.",
            )
        for earlier in other.inuring.keys() - self.inuring.keys():
            self._session.warn(
                origin.warning(
                    f"`{own}` is net of `{name}` but not of `{earlier.name}`",
                    f"this is itself net of `{earlier.name}`, whose recoveries stay in the subject",
                    f"To take off both, write `net of {earlier.name}, {name}`.",
                )
            )


def _all_on_claims(loss: Node, ledger: ContractLedger, origin: Origin) -> Node:
    """The loss, unless some of it falls on no claim and so would never be taken off."""
    return origin.require(
        loss,
        build.equal(allocation.with_no_claim(loss, ledger.stream), 0),
        f"`{origin.text}` can pay even with no claim",
        "that part cannot be taken from any claim",
        f"To be net of its total, write `on {origin.text}.net_claims` in place of `net of`.",
    )


def _lies_within(part: NumberValue | Stream, whole: NumberValue | Stream) -> bool:
    if isinstance(part, Stream) and isinstance(whole, Stream):
        return {p.claims for p in part.parts} <= {p.claims for p in whole.parts}
    return (
        isinstance(part, NumberValue) and isinstance(whole, NumberValue) and part.node is whole.node
    )


def _cannot_overpay(gross: NumberValue | Stream, ledgers: Sequence[ContractLedger]) -> bool:
    """Whether the wordings alone show it: side by side they fit, or each is net of those before."""
    if isinstance(gross, Stream):
        sizes = {(p.claims, p.amount, p.present) for p in gross.parts}
        for ledger in ledgers:
            assert isinstance(ledger.subject.gross, Stream)
            if not {(p.claims, p.amount, p.present) for p in ledger.subject.gross.parts} <= sizes:
                return False
    taken: set[Declaration] = set()
    while len(taken) < len(ledgers):
        level = [ledger for ledger in ledgers if ledger.subject.inuring.keys() == taken]
        if not level or not fit_together([ledger.bands for ledger in level]):
            return False
        taken |= {ledger.subject.layout.contract for ledger in level}
    return True


def _with_expenses(gross: Stream, ledgers: Sequence[ContractLedger]) -> Stream:
    """Moves each field that is shared pro rata into the claim, so that it is counted once."""

    def moved(part: Part) -> Part:
        shared = {
            name: origin
            for ledger in ledgers
            for name, origin in ledger.expenses.items()
            if part.claims in {p.claims for p in ledger.stream.parts}
        }
        facts = {**part.facts, **dict.fromkeys(shared, NumberValue(ZERO, Kind.AMOUNT))}
        return part._replace(amount=part.amount + streams.expenses(part, shared), facts=facts)

    parts = [moved(part) for part in gross.parts]
    return gross if tuple(parts) == gross.parts else streams.stream_of(parts)


def _expense_apart(
    net: Stream,
    gross: Stream,
    field: dict[str, Origin],
    ledgers: Sequence[ContractLedger],
    paid: Sequence[dict[Node, Node]],
) -> Stream:
    """Moves what is left of a field back out of the claim, to be shared pro rata again."""

    def of_field(ledger: ContractLedger, claims: Node) -> Node:
        alike = [part for part in ledger.stream.parts if part.claims is claims]
        expense = [streams.masked(p, streams.expenses(p, field)) for p in alike]
        cost = [streams.masked(p, p.amount + streams.expenses(p, ledger.expenses)) for p in alike]
        return streams.fraction(build.combine(Op.ADD, expense), build.combine(Op.ADD, cost))

    (name,) = field
    recovered = [
        {claims: amount * of_field(ledger, claims) for claims, amount in amounts.items()}
        for ledger, amounts in zip(ledgers, paid, strict=True)
        if name in ledger.expenses
    ]
    parts = list(net.parts)
    for at, taken in enumerate(allocation.together(recovered, gross)):
        if (part := parts[at]).facts.get(name) != gross.parts[at].facts.get(name):
            left = streams.expenses(gross.parts[at], field) - taken
            facts = {**part.facts, name: NumberValue(left, Kind.AMOUNT)}
            parts[at] = part._replace(amount=part.amount - left, facts=facts)
    return streams.stream_of(parts)
