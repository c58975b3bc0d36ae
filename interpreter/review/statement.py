"""A contract's statement of account: what each clause did in each year of one scenario."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ..compiler import limits
from ..compiler.accounts import OPENING, YEARLY
from ..compiler.contracts.allocation import shared_out
from ..compiler.records import CompiledContract, Step
from ..compiler.values import events, streams
from ..compiler.values.values import Kind, NumberValue, Part, Stream
from ..diagnostics import CedantError, Diagnostic, Span
from ..engines import Solver
from ..engines.figure import BoundedFigure, least_exact
from ..graph.build import ZERO
from ..graph.node import Node, Op
from ..pricing.measure import Measured
from ..pricing.summary import accounts_of
from ..syntax.lexer import tokenize
from .one_path import OnePath, inputs_of

DEFICIT = "deficit carried"
"""The account under which a clause shows its `carrying deficit`. A credit is negative."""
DEEMED = "deemed loss"
MOST_CLAIMS = 200_000
"""Of one model, in one year."""


class Movement(NamedTuple):
    account: str
    before: BoundedFigure
    change: BoundedFigure
    after: BoundedFigure


class Posting(NamedTuple):
    """One clause in one year. `applied_at` are the `apply` clauses that put it in place."""

    span: Span
    label: str | None
    applied_at: tuple[Span, ...]
    movements: tuple[Movement, ...]
    applied_labels: tuple[str | None, ...] = ()

    @property
    def name(self) -> str | None:
        """Its label, or else that of the nearest `apply` that has one."""
        return next(filter(None, (self.label, *reversed(self.applied_labels))), None)

    @property
    def text(self) -> str:
        return one_line(self.span)

    @property
    def bit(self) -> bool:
        return any(movement.change.value for movement in self.movements)


class Recovery(NamedTuple):
    """One claim. `effects` holds what each clause added to its recovery, by the entry's index."""

    number: int
    facts: Mapping[str, Measured]
    gross: BoundedFigure
    effects: Mapping[int, BoundedFigure]
    ceded: BoundedFigure
    net: BoundedFigure


class StatementOfAccount(NamedTuple):
    """`contract` is None for the file's own; `calendar_year` unless the claims are observed."""

    contract: str | None
    year: int
    calendar_year: int | None
    subject: Mapping[str, BoundedFigure]
    entries: tuple[Posting, ...]
    recoveries: tuple[Recovery, ...]
    closing: Mapping[str, Measured]
    carried: Mapping[str, BoundedFigure]
    """The balances that the next year opens with."""

    def figures(self) -> Iterator[BoundedFigure]:
        yield from self.subject.values()
        yield from (f for entry in self.entries for _, *row in entry.movements for f in row)
        yield from (number.figure for number in self.closing.values())


def one_line(span: Span) -> str:
    """The text without its line breaks, and without the comments that they ended."""
    tokens = [token for token in tokenize(span.text) if token.text.strip()]
    gaps = [" " * (b.start > a.end) for a, b in pairwise(tokens)]
    return "".join(gap + token.text for gap, token in zip(["", *gaps], tokens, strict=True))


def difference(whole: BoundedFigure, parts: Sequence[BoundedFigure]) -> BoundedFigure:
    rest = total(parts)
    value = whole.value - rest.value
    noise = 1e-12 * max(abs(figure.value) for figure in (whole, *parts))
    return total([whole, rest], value if abs(value) > noise else 0.0)


def total(figures: Sequence[BoundedFigure], value: float | None = None) -> BoundedFigure:
    return BoundedFigure(
        sum(figure.value for figure in figures) if value is None else value,
        sum(figure.error for figure in figures),
        least_exact(*{figure.method for figure in figures}),
    )


class Books:
    """The nodes that a contract's statements show. Unless `sampled`, no extra one is random."""

    def __init__(self, contract: CompiledContract, sampled: bool = False) -> None:
        self.contract, self._sampled = contract, sampled
        self._steps = [(step, rows) for step in contract.steps if (rows := _rows(step))]
        accounts = accounts_of(contract)
        self.essential = [node for _, rows in self._steps for r in rows.values() for node in r]
        self.essential += [accounts[name].node for name in contract.touched if name in accounts]
        self._closing = {name: x for name, x in accounts.items() if self._is_at_hand(x.node)}
        subject = {"premium": contract.premium}
        if claims := self._closing.pop("claims", None):
            subject = {"claims": claims.node, **subject}
        self._subject = {name: node for name, node in subject.items() if self._is_at_hand(node)}

    def statements(
        self, solver: Solver, years: int, first: int | None = None
    ) -> list[StatementOfAccount]:
        """Years 1 to `years`, of which the first is the calendar year `first`."""
        claims = self._claims()
        roots = [*self.essential, *self._subject.values(), *(n for c in claims for n in c.nodes())]
        roots += [number.node for number in self._closing.values()]
        path = OnePath(roots, years, solver, self.contract.span)
        return [
            self._statement(path, claims, year, first and first + year - 1)
            for year in range(1, years + 1)
        ]

    def _is_at_hand(self, *nodes: Node) -> bool:
        return all(self._sampled and node.op is not Op.MISSING for node in inputs_of(nodes))

    def _statement(
        self, path: OnePath, claims: list[_Claims], year: int, calendar_year: int | None
    ) -> StatementOfAccount:
        entries = []
        for step, rows in self._steps:
            movements = tuple(
                Movement(account, *(path.figure(node, year) for node in nodes))
                for account, nodes in rows.items()
            )
            span, applies = step.clause.span, step.applied_at
            entries.append(Posting(span, step.label, applies, movements, step.applied_labels))
        closing = {}
        for name, number in self._closing.items():
            try:
                closing[name] = Measured(path.figure(number.node, year), number.kind)
            except CedantError:
                if name in self.contract.touched:
                    raise  # Otherwise it is a derived one, such as a loss ratio on no premium.
        balances = self.contract.accounts
        return StatementOfAccount(
            self.contract.name,
            year,
            calendar_year,
            {name: path.figure(node, year) for name, node in self._subject.items()},
            tuple(entries),
            _recoveries(path, claims, year),
            closing,
            {name: x.figure for name, x in closing.items() if OPENING + name in balances},
        )

    def _claims(self) -> list[_Claims]:
        """Nothing where the subject is a total, or no clause acts on `ceded_loss`."""
        contract, stream = self.contract, self.contract.subject
        steps = {k: step for k, (step, rows) in enumerate(self._steps) if "ceded_loss" in rows}
        if not isinstance(stream, Stream) or not steps:
            return []
        ceded, effects = [ZERO] * len(stream.parts), {}
        for index, step in steps.items():
            with limits.room_to_recurse():
                paid = shared_out(step.after["ceded_loss"], stream, step.weights)
            before, ceded = ceded, list(map(streams.masked, stream.parts, paid))
            effects[index] = [x - earlier for x, earlier in zip(ceded, before, strict=True)]
        found = []
        for at, part in enumerate(stream.parts):
            known = {**part.facts, **_as_read(contract, stream, at)}
            facts = {name: x for name, x in known.items() if self._is_at_hand(x.node)}
            gross = streams.masked(part, part.amount)
            net = (
                gross + streams.masked(part, streams.expenses(part, contract.expenses)) - ceded[at]
            )
            its = {index: nodes[at] for index, nodes in effects.items()}
            found.append(_Claims(part._replace(amount=gross, facts=facts), its, ceded[at], net))
        return found if self._is_at_hand(*(n for claims in found for n in claims.nodes())) else []


def _as_read(contract: CompiledContract, stream: Stream, at: int) -> dict[str, NumberValue]:
    """For each claim of a part, what an hours clause and `deem` have made of it."""
    found = {}
    if any(part.event and part.event.op is Op.WINDOW for part in stream.parts):
        found["occurrence"] = NumberValue(events.first_places(stream)[at])
    for _, deemed in (step.deemed for step in contract.steps if step.deemed):
        found[DEEMED] = NumberValue(deemed.parts[at].amount, Kind.AMOUNT)
    return found


def _rows(step: Step) -> dict[str, tuple[Node, Node, Node]]:
    """Before, change and after, for each account that the clause acts on."""
    pairs = {name: (step.before[name], step.after[name]) for name in step.posted}
    if len(pairs) == len(YEARLY):  # `place` scales them all, used or not.
        pairs = {name: pair for name, pair in pairs.items() if pair[0] is not ZERO} or pairs
    if step.carried is not None:
        pairs[DEFICIT] = step.carried
    if step.deemed is not None:
        pairs[DEEMED] = step.deemed[0].total, step.deemed[1].total
    return {name: (before, after - before, after) for name, (before, after) in pairs.items()}


class _Claims(NamedTuple):
    """One part of the subject, with what falls on each of its claims."""

    part: Part
    effects: Mapping[int, Node]
    ceded: Node
    net: Node

    def nodes(self) -> list[Node]:
        part = self.part
        own = [part.claims, part.amount, part.order, part.present, self.ceded, self.net]
        return [*own, *self.effects.values(), *(fact.node for fact in part.facts.values())]

    def in_year(self, path: OnePath, year: int) -> Iterator[tuple[float | None, Recovery]]:
        """Each claim, with its place in the order of occurrence, if that is known."""
        part = self.part

        def read(node: Node) -> list[BoundedFigure]:
            return path.figures(node, part.claims, year)

        if path.count(part.claims, year) > MOST_CLAIMS:
            title = f"Year {year} has more claims than the {MOST_CLAIMS:,} that a ledger can list"
            raise CedantError(Diagnostic(title, hint="State fewer with `--given`."))
        present = [k for k, there in enumerate(read(part.present)) if there.value]
        if not present:
            return
        facts: dict[str, tuple[list[BoundedFigure], Kind]] = {}
        for name, fact in part.facts.items():
            with suppress(CedantError):  # No clause needs this field, and some claim lacks it.
                facts[name] = read(fact.node), fact.kind
        gross, ceded, net = map(read, (part.amount, self.ceded, self.net))
        order: Sequence[float | None] = [None] * len(gross)
        with suppress(CedantError):  # Merged lists have no times, and no clause needs them.
            order = [figure.value for figure in read(part.order)]
        effects = {index: read(node) for index, node in self.effects.items()}
        for k in present:
            its_facts = {name: Measured(values[k], kind) for name, (values, kind) in facts.items()}
            its_effects = {index: values[k] for index, values in effects.items()}
            yield order[k], Recovery(0, its_facts, gross[k], its_effects, ceded[k], net[k])


def _recoveries(path: OnePath, claims: list[_Claims], year: int) -> tuple[Recovery, ...]:
    found = [pair for part in claims for pair in part.in_year(path, year)]
    if all(place is not None for place, _ in found):
        found.sort(key=lambda pair: pair[0] or 0)
    return tuple(claim._replace(number=k) for k, (_, claim) in enumerate(found, 1))
