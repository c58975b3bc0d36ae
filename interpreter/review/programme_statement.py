"""A programme's statement: what each of its contracts pays on each claim of one scenario."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..compiler import limits
from ..compiler.contracts.allocation import laid_on, shared_out
from ..compiler.program import CompiledProgram
from ..compiler.records import CompiledContract, CompiledProgramme
from ..compiler.values.streams import masked, position
from ..compiler.values.values import Part, Stream, text_of
from ..diagnostics import CedantError
from ..engines import Solver
from ..engines.figure import BoundedFigure
from ..graph.build import ZERO
from ..graph.node import Node
from ..pricing.programmes import claims_within, sides_of
from .one_path import OnePath
from .statement import MOST_CLAIMS, difference, total


class Shares(NamedTuple):
    """A gross amount, and what each contract pays of it."""

    gross: BoundedFigure
    paid: Mapping[str, BoundedFigure]

    @property
    def net(self) -> BoundedFigure:
        return difference(self.gross, list(self.paid.values()))

    @staticmethod
    def added(some: Sequence["Shares"]) -> "Shares":
        paid = {name: total([each.paid[name] for each in some]) for name in some[0].paid}
        return Shares(total([each.gross for each in some]), paid)

    def less(self, other: "Shares") -> "Shares":
        paid = {name: difference(x, [other.paid[name]]) for name, x in self.paid.items()}
        return Shares(difference(self.gross, [other.gross]), paid)


class SharedClaim(NamedTuple):
    """Claims are numbered in order of occurrence. So are events, unless each has its own name."""

    number: int
    event: int | str
    shares: Shares


class ProgrammeStatement(NamedTuple):
    """`whole` is the year's, of which some may fall on no individual claim."""

    programme: str
    year: int
    calendar_year: int | None
    by_event: bool
    """Whether some contract covers each event."""
    claims: tuple[SharedClaim, ...]
    whole: Shares


class _Claims(NamedTuple):
    """One part of the claims, with what falls on each."""

    part: Part
    gross: Node
    paid: Mapping[str, Node]

    def nodes(self) -> list[Node]:
        part = self.part
        own = [part.claims, part.order, part.present, self.event]
        return [*own, self.gross, *self.paid.values(), self.event_name or ZERO]

    @property
    def event(self) -> Node:
        return self.part.event or position(self.part.claims)

    @property
    def event_name(self) -> Node | None:
        return self.part.facts["event"].node if "event" in self.part.facts else None


class ProgrammeBooks:
    """The nodes that a programme's statements show."""

    def __init__(self, program: CompiledProgram, programme: CompiledProgramme) -> None:
        self._program, self.programme = program, programme
        paying = (x for x in programme.members if x.name not in programme.covering_premium)
        self._members = {member.name or "": member for member in paying}
        self._gross = sides_of(programme)["gross"]
        self._paid = {name: x.accounts["ceded_loss"].node for name, x in self._members.items()}
        self.essential = [self._gross, *self._paid.values()]

    def statements(self, solver: Solver, years: int, first: int | None) -> list[ProgrammeStatement]:
        """Years 1 to `years`, of which the first is the calendar year `first`."""
        with limits.room_to_recurse():
            claims = self._claims()
        roots = [*self.essential, *(node for each in claims for node in each.nodes())]
        path = OnePath(roots, years, solver, self.programme.span)
        layers = (layer for member in self._members.values() for layer in member.cover.layers)
        by_event = any(layer.basis == "event" for layer in layers)

        def statement(year: int) -> ProgrammeStatement:
            paid = {name: path.figure(node, year) for name, node in self._paid.items()}
            whole = Shares(path.figure(self._gross, year), paid)
            listed: tuple[SharedClaim, ...] = ()
            with suppress(CedantError):  # The totals stand even where the claims have no order.
                listed = tuple(_in_order(path, claims, year))
            calendar_year = first and first + year - 1
            return ProgrammeStatement(
                self.programme.name, year, calendar_year, by_event, listed, whole
            )

        return [statement(year) for year in range(1, years + 1)]

    def _claims(self) -> list[_Claims]:
        if (stream := claims_within(self._program, self.programme)) is None:
            return []
        gross = [part.amount for part in stream.parts]
        if stream is not self.programme.claims:
            gross = shared_out(self._gross, stream)
        plain = self.programme.gross if stream is self.programme.claims else stream
        assert isinstance(plain, Stream)
        paid = {name: _payments(member, plain) for name, member in self._members.items()}
        return [
            _Claims(
                part, masked(part, gross[at]), {n: masked(part, x[at]) for n, x in paid.items()}
            )
            for at, part in enumerate(stream.parts)
        ]


def _payments(contract: CompiledContract, stream: Stream) -> list[Node]:
    """On each part of the programme's claims, in the order of the contract's own if it has any."""
    loss = contract.accounts["ceded_loss"].node
    if not isinstance(contract.subject, Stream) or not isinstance(contract.gross, Stream):
        return shared_out(loss, stream)
    weights = contract.steps[-1].weights if contract.steps else None
    return laid_on(stream, contract.gross, shared_out(loss, contract.subject, weights))


def _in_order(path: OnePath, claims: list[_Claims], year: int) -> Iterator[SharedClaim]:
    if sum(path.count(each.part.claims, year) for each in claims) > MOST_CLAIMS:
        return
    found = [claim for each in claims for claim in _of_part(path, each, year)]
    with suppress(CedantError):  # Stated claims without times stay as they are listed.
        times = [x.value for each in claims for x in _present(path, each, each.part.order, year)]
        found = [found[at] for at in sorted(range(len(found)), key=times.__getitem__)]
    names = {event: name for event, name, _ in found}
    if None in names.values() or len(set(names.values())) < len(names):
        names = {event: number for number, event in enumerate(names, 1)}
    for number, (event, _, shares) in enumerate(found, 1):
        yield SharedClaim(number, names[event] or 0, shares)


def _of_part(
    path: OnePath, claims: _Claims, year: int
) -> Iterator[tuple[object, int | str | None, Shares]]:
    """Each claim, with what tells its event from others, and that event's name."""
    part = claims.part
    gross = _present(path, claims, claims.gross, year)
    paid = {name: _present(path, claims, node, year) for name, node in claims.paid.items()}
    events, names = (
        [figure.value for figure in _present(path, claims, node, year)] if node else []
        for node in (claims.event, claims.event_name)
    )
    for at, amount in enumerate(gross):
        event = part.claims, part.source, part.event, events[at]
        name = (text_of(names[at]) or round(names[at])) if names else None
        yield event, name, Shares(amount, {member: each[at] for member, each in paid.items()})


def _present(path: OnePath, claims: _Claims, node: Node, year: int) -> list[BoundedFigure]:
    there = path.figures(claims.part.present, claims.part.claims, year)
    values = path.figures(node, claims.part.claims, year) if there else []
    return [value for value, is_there in zip(values, there, strict=True) if is_there.value]
