"""What contracts pay on each claim, and what they leave of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...graph import build
from ...graph.build import ZERO
from ...graph.node import Node, Op
from ..context.scope import Session
from ..context.world import World
from ..names.declarations import Declaration
from ..values import streams
from ..values.located import Origin, sound
from ..values.values import Kind, NumberValue, Part, Stream, total_of
from . import allocation
from .bands import Band, fit_together

if TYPE_CHECKING:
    from .ledger import ContractLedger


class Cover(NamedTuple):
    """A contract after its last clause, and the place that asks what it pays."""

    ledger: ContractLedger
    origin: Origin

    @property
    def contract(self) -> Declaration:
        return self.ledger.subject.layout.contract

    def account(self, name: str) -> Node:
        return self.ledger.guard(self.ledger[name])

    def stands_on(self, claims: NumberValue | Stream) -> bool:
        own = self.ledger.subject.gross
        if isinstance(own, Stream) and isinstance(claims, Stream):
            return {p.claims for p in own.parts} <= {p.claims for p in claims.parts}
        are_totals = isinstance(own, NumberValue) and isinstance(claims, NumberValue)
        return are_totals and total_of(own) is total_of(claims)

    def loss_on_claims(self) -> Node:
        """Its loss, unless some of it falls on no claim and so would never be taken off."""
        loss, origin = self.account("ceded_loss"), self.origin
        if self.ledger.bands is not None:
            return loss
        holder = origin.text.partition(".")[0]
        hint = f"To be net of its total, write `on {holder}.net_claims` in place of `net of`."
        if holder != origin.text:
            hint = f"For the year's total, use `{holder}.ceded_loss` or `{holder}.net_claims`."
        checked = origin.require(
            loss,
            build.equal(allocation.with_no_claim(loss, self.ledger.stream), 0),
            f"`{self.contract.name}` can pay even with no claim",
            "that part cannot be taken from any claim",
            hint,
        )
        return sound(checked)

    def payments(self) -> list[Node]:
        """For each part of its subject, what it pays on each claim."""
        return allocation.shared_out(self.loss_on_claims(), self.ledger.stream, self.ledger.paid)

    def laid_on(self, stream: Stream, amounts: Sequence[Node]) -> list[Node]:
        """Moves amounts from the parts of its subject to a stream that holds those claims."""
        gross = self.ledger.subject.gross
        assert isinstance(gross, Stream)
        return allocation.laid_on(stream, gross, amounts)


def _paid_on(stream: Stream, covers: Sequence[Cover]) -> list[Node]:
    return allocation.together(
        [cover.laid_on(stream, cover.payments()) for cover in covers], stream
    )


def covers(named: Mapping[Declaration, Origin], session: Session, world: World) -> list[Cover]:
    layouts = map(session.layout, named)
    ledgers = [session.ledger(layout, world, layout.end) for layout in layouts]
    return list(map(Cover, ledgers, named.values()))


def individual(claims: NumberValue | Stream, origin: Origin) -> Stream:
    """The claims, for something that a total cannot give."""
    if isinstance(claims, Stream):
        return claims
    hint = "For the year's total, use `ceded_loss` or `net_claims`."
    title = f"`{origin.text}` needs the individual claims"
    raise origin.error(title, "the subject is an annual total", hint)


def recovered(gross: Stream, covers: Sequence[Cover]) -> Stream:
    """What the contracts pay on each of these claims."""
    paid = _paid_on(gross, covers)
    # The payments add up to the ceded losses, and that form needs no order of claims.
    total = build.combine(Op.ADD, [cover.loss_on_claims() for cover in covers])
    return streams.with_amounts(gross, paid)._replace(total=total)


def retained(gross: Stream, covers: Sequence[Cover]) -> Stream:
    """Each claim, with the expenses that are shared on it, less what the contracts pay."""
    whole = with_expenses(gross, covers)
    left = [p.amount - x for p, x in zip(whole.parts, _paid_on(gross, covers), strict=True)]
    total = whole.total - recovered(gross, covers).total
    return streams.with_amounts(whole, left)._replace(total=total)


def net_total(gross: NumberValue | Stream, covers: Sequence[Cover]) -> NumberValue:
    return NumberValue(total_of(gross_with_expenses(gross, covers)) - _loss(covers), Kind.AMOUNT)


def _loss(covers: Sequence[Cover]) -> Node:
    return build.combine(Op.ADD, [cover.account("ceded_loss") for cover in covers])


def net_of(
    gross: NumberValue | Stream, covers: Sequence[Cover], expenses: Mapping[str, Origin]
) -> NumberValue | Stream:
    """The subject of a contract that these inure to. It will share `expenses` pro rata."""
    ledgers = [cover.ledger for cover in covers]
    safe = _cannot_overpay(gross, ledgers)

    def less(amount: Node, paid: Node) -> Node:
        if safe:
            return amount - paid
        names = " and ".join(f"`{cover.contract.name}`" for cover in covers)
        return covers[-1].origin.require(
            amount - paid,
            build.at_most(paid, build.maximum(amount, 0)),
            f"{names} can pay more than the claim itself",
            "this would leave less than nothing",
            "If one inures to the other's benefit, write the later one `net of` the earlier.",
        )

    if isinstance(gross, NumberValue):
        return NumberValue(less(gross.node, _loss(covers)), Kind.AMOUNT)
    whole = with_expenses(gross, covers)
    each = zip(whole.parts, _paid_on(gross, covers), strict=True)
    net = streams.with_amounts(whole, [less(part.amount, x) for part, x in each])
    if safe:
        net = net._replace(total=whole.total - _loss(covers))
    for name, origin in expenses.items():
        if any(name in ledger.expenses for ledger in ledgers):
            net = _expense_apart(net, gross, {name: origin}, covers)
    return net


def _cannot_overpay(gross: NumberValue | Stream, ledgers: Sequence[ContractLedger]) -> bool:
    """Whether the wordings alone show it: side by side they fit, or each is net of those before."""
    if isinstance(gross, Stream):
        sizes = _sizes(gross)
        for ledger in ledgers:
            assert isinstance(ledger.subject.gross, Stream)
            if not _sizes(ledger.subject.gross) <= sizes:
                return False
    taken: set[Declaration] = set()
    while len(taken) < len(ledgers):
        level = [ledger for ledger in ledgers if ledger.subject.inuring.keys() == taken]
        if not level or not all(map(fit_together, _bands_by_claim_set(gross, level))):
            return False
        taken |= {ledger.subject.layout.contract for ledger in level}
    return True


def _sizes(stream: Stream) -> set[tuple[Node | None, ...]]:
    return {(part.claims, part.amount, part.present, part.event) for part in stream.parts}


def _bands_by_claim_set(
    gross: NumberValue | Stream, ledgers: Sequence[ContractLedger]
) -> list[list[list[Band] | None]]:
    """Covers of different classes never meet on one claim."""
    if not isinstance(gross, Stream) or any(ledger.bands is None for ledger in ledgers):
        return [[ledger.bands for ledger in ledgers]]
    return [
        [x.bands for x in ledgers if any(own.claims is part.claims for own in x.stream.parts)]
        for part in gross.parts
    ]


def gross_with_expenses(
    gross: NumberValue | Stream, covers: Sequence[Cover]
) -> NumberValue | Stream:
    """The same for claims that may be a total, or may lack a stream that a contract stands on."""
    inside = {part.claims for part in gross.parts} if isinstance(gross, Stream) else set()
    outside: dict[tuple[Node, Node, str], Node] = {}
    for ledger in (cover.ledger for cover in covers if cover.ledger.expenses):
        own = ledger.subject.gross
        assert isinstance(own, Stream)
        for part in (part for part in own.parts if part.claims not in inside):
            for name, origin in ledger.expenses.items():
                expense = streams.expenses(part, {name: origin})
                outside[part.claims, part.present, name] = streams.total(
                    [part._replace(amount=expense)]
                )
    whole = with_expenses(gross, covers) if isinstance(gross, Stream) else gross
    if not outside:
        return whole
    return NumberValue(total_of(whole) + build.combine(Op.ADD, outside.values()), Kind.AMOUNT)


def with_expenses(gross: Stream, covers: Sequence[Cover]) -> Stream:
    """Moves each field that is shared pro rata into the claim, so that it is counted once."""
    ledgers = [cover.ledger for cover in covers]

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
    net: Stream, gross: Stream, field: dict[str, Origin], covers: Sequence[Cover]
) -> Stream:
    """Moves what is left of a field back out of the claim, to be shared pro rata again."""

    def of_field(cover: Cover) -> list[Node]:
        parts, fields = cover.ledger.stream.parts, cover.ledger.expenses
        return [
            x * streams.fraction(streams.expenses(p, field), p.amount + streams.expenses(p, fields))
            for p, x in zip(parts, cover.payments(), strict=True)
        ]

    (name,) = field
    shared = [x.laid_on(gross, of_field(x)) for x in covers if name in x.ledger.expenses]
    parts = list(net.parts)
    for at, taken in enumerate(allocation.together(shared, gross)):
        if (part := parts[at]).facts.get(name) != gross.parts[at].facts.get(name):
            left = streams.expenses(gross.parts[at], field) - taken
            facts = {**part.facts, name: NumberValue(left, Kind.AMOUNT)}
            parts[at] = part._replace(amount=part.amount - left, facts=facts)
    return streams.stream_of(parts)
