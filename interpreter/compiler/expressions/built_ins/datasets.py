"""What a data file becomes: a table, a schedule, a stream by the year, or a distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....data.event_losses import Events
from ....data.fields import ClaimField, Fields, names_of
from ....data.schedule import KeyedTable
from ....data.years import Years
from ....diagnostics import CedantError, Diagnostic, did_you_mean
from ....graph import build, kernels
from ....graph.node import Column, Kernel, Key, LawSpec, Node, Op
from ....graph.tables import Counts, listed_claims, place_in_table
from ... import limits
from ...context.scope import Session
from ...values import streams
from ...values.distributions import DistributionValue, Occasion
from ...values.located import Origin, sound
from ...values.packed import PackedItems
from ...values.values import (
    FileRows,
    Kind,
    ListValue,
    NumberValue,
    Opaque,
    Part,
    Record,
    Stream,
    code_of,
    text_code,
)

_KINDS = {"amount": Kind.AMOUNT, "ratio": Kind.RATIO, "truth": Kind.TRUTH, "text": Kind.TEXT}
_OWN_FACTS = ("time", "event")


def _column(values: Any) -> Column:
    return Column(np.asarray(values, dtype=float))  # type: ignore[arg-type]


class FileColumns:
    """A file's further columns, each read when the program first needs it."""

    def __init__(self, fields: Fields, origin: Origin, session: Session) -> None:
        self.fields, self.origin, self.session = fields, origin, session
        self._known: dict[str, tuple[Column, Kind] | Diagnostic] = {}
        self.pass_on_warnings()

    def mentioned(self) -> list[str]:
        """The names by which the program reads columns."""
        return sorted(name for name in self.session.names.own_fields if name in self.fields)

    def column(self, name: str) -> tuple[Column, Kind] | Diagnostic:
        if name not in self._known:
            try:
                self._known[name] = _coded(self.fields[name])
            except CedantError as error:
                self._known[name] = replace(error.diagnostics[0], span=self.origin.blamed)
            self.pass_on_warnings()
        return self._known[name]

    def at(self, place: Node, name: str) -> NumberValue:
        """A column that cannot be read is a fault, and so an error only where it is needed."""
        found = self.column(name)
        if not isinstance(found, Diagnostic) and np.isnan(found[0].values).any():
            found = self._gap(name)
        if isinstance(found, Diagnostic):
            return NumberValue(build.fault(found))
        return NumberValue(build.lookup(place, found[0]), found[1])

    def _gap(self, name: str) -> Diagnostic:
        sheet = self.fields.sheet
        row = int(np.isnan(self.fields[name].values).argmax())
        return self.origin.diagnostic(
            f"{sheet.cells(sheet.named(name)).place(row)}: there is no number",
            hint='`missing = "skip"` does not cover this cell. Fill it in, or add `missing = 0`.',
        )

    def pass_on_warnings(self) -> None:
        for warning in self.fields.sheet.warnings:
            self.session.warn(replace(warning, span=self.origin.blamed))


def _coded(field: ClaimField) -> tuple[Column, Kind]:
    values = field.values
    if field.labels:
        values = np.array([code_of(label) for label in field.labels])[values.astype(int)]
    return _column(values), _KINDS.get(field.kind, Kind.PLAIN)


class TableRow(Record):
    def __init__(self, columns: FileColumns, place: Node) -> None:
        self._columns, self._place = columns, place

    def field(self, name: str, origin: Origin) -> NumberValue:
        fields = self._columns.fields
        if name not in fields:
            near = did_you_mean(name, fields)
            (lacking,) = fields.sheet.lacks(f"column `{name}`", near).diagnostics
            raise origin.error(lacking.title, hint=lacking.hint)
        found = self._columns.column(name)
        if isinstance(found, Diagnostic):
            raise CedantError(found)
        if self._place.constant is None:
            return NumberValue(build.lookup(self._place + 1, found[0]), found[1])
        if np.isnan(value := found[0].values[int(self._place.constant)]):
            return self._columns.at(build.ONE, name)
        return NumberValue(build.constant(value), found[1])


def rows_of(columns: FileColumns) -> ListValue:
    """To skip gaps is to leave out each row with one in a column that the program reads."""
    sheet = columns.fields.sheet
    if len(sheet) > limits.LIST_LENGTH:
        title = f"a table can hold at most {limits.LIST_LENGTH:,} rows"
        hint = "For claims, use `observed` or `year_losses`, which have no such limit."
        raise columns.origin.error(title, f"{sheet.name} has {len(sheet):,}", hint)
    kept = np.ones(len(sheet), dtype=bool)
    for name in columns.mentioned() if sheet.layout.missing == "skip" else ():
        if not isinstance(found := columns.column(name), Diagnostic):
            kept &= ~np.isnan(found[0].values)
    places = np.flatnonzero(kept)
    rows = FileRows(lambda at: f"{sheet.name}, row {sheet.row_number(at)}", places.tolist())
    return ListValue(PackedItems(places.astype(float), partial(TableRow, columns)), rows=rows)


class _FoundRow(TableRow):
    """Any row may be the one, so a gap anywhere in a column is a fault."""

    def field(self, name: str, origin: Origin) -> NumberValue:
        super().field(name, origin)
        return self._columns.at(self._place + 1, name)


class ScheduleValue(Opaque):
    noun = "a schedule"
    hint = "Find a row of it, as in `lookup(risks, claim.policy).share`."

    def __init__(self, table: KeyedTable, columns: FileColumns) -> None:
        self._table, self._columns = table, columns
        sheet = table.fields.sheet
        self.name = sheet.name
        self.key_names = [f"`{sheet.headings[k]}`" for k in table.key_columns]
        self._indexes: dict[tuple[bool, ...], Column] = {}

    def row_of(self, key: Sequence[NumberValue], origin: Origin) -> Node:
        """The number from 1 of the row with this key, or 0."""
        nodes = [sound(value.node) for value in key]
        as_text = tuple(value.kind is Kind.TEXT for value in key)
        if unknown := [node for node in nodes if node.op is Op.MISSING]:
            return unknown[0]
        if as_text not in self._indexes:
            try:
                keys = self._table.keys(as_text)
            except CedantError as error:
                raise error.placed(origin.blamed) from None
            self._columns.pass_on_warnings()
            self._indexes[as_text] = _column(kernels.index_of([_coded(k)[0].values for k in keys]))
        otherwise = origin.diagnostic("this key has no value")
        return build.kernel(
            Kernel("row_of", len(key), otherwise, keys=self._indexes[as_text]), nodes
        )[0]

    def row(self, number: Node) -> TableRow:
        return _FoundRow(self._columns, number - 1)


class _Facts(Mapping[str, NumberValue]):
    """Any column can be asked for, but only those that the program reads are listed."""

    def __init__(
        self, columns: FileColumns, place: Node, time: NumberValue, event: Callable[[], NumberValue]
    ) -> None:
        self._columns, self._place, self._time, self._event = columns, place, time, event

    def __contains__(self, name: object) -> bool:
        return name in _OWN_FACTS or name in self._columns.fields

    def __getitem__(self, name: str) -> NumberValue:
        if name in _OWN_FACTS:
            return self._time if name == "time" else self._event()
        if name not in self:
            raise KeyError(name)
        return self._columns.at(self._place, name)

    def __iter__(self) -> Iterator[str]:
        if self._time.node.op is not Op.FAULT:
            yield "time"
        yield from (x for x in sorted(self._columns.session.names.fields - {"time"}) if x in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Listing:
    """Claims by the year, as columns of the graph."""

    def __init__(self, years: Years, columns: FileColumns, counts: Any) -> None:
        self._years, self._columns = years, columns
        self._counts = Counts(_column(counts).values, _column(np.cumsum(counts) - counts))
        self._amounts = _column(years.amounts)
        self._times = None if years.times is None else _column(years.times)
        self._events = None if years.events is None else _column(years.events)

    @cached_property
    def _event_names(self) -> tuple[Column, Kind] | None:
        column, sheet = self._years.event_column, self._years.fields.sheet
        return None if column is None else _coded(names_of(sheet.cells(column)))

    def stream(self, row: Node, key: Key, present: Node = build.ONE) -> Stream:
        claims = listed_claims(row, self._counts, key)
        place, position = place_in_table(claims, row, self._counts), streams.position(claims)
        event = None if self._events is None else build.lookup(place, self._events)
        facts = _Facts(
            self._columns, place, self._time(place), lambda: self._event(place, position)
        )
        amount = build.lookup(place, self._amounts)
        return streams.stream_of([Part(claims, amount, facts, position, present, event)])

    def _event(self, place: Node, position: Node) -> NumberValue:
        """A claim with no event's name gets one of its own."""
        if self._event_names is None:
            return NumberValue(position)
        names, kind = self._event_names
        name = build.lookup(place, names)
        return NumberValue(build.choose(build.equal(name, text_code("")), -position, name), kind)

    def _time(self, place: Node) -> NumberValue:
        if self._times is not None:
            return NumberValue(build.lookup(place, self._times), Kind.RATIO)
        title = f"{self._years.fields.sheet.name} does not tell when in the year a claim occurred"
        hint = 'Name a column of dates, `date = "..."`, or of parts of the year, `time = "..."`.'
        return NumberValue(self._columns.origin.fault(title, "a `time` is needed", hint))


def observed_claims(years: Years, columns: FileColumns) -> Stream:
    origin, name, count = columns.origin, years.fields.sheet.name, len(years.counts)
    last = years.first_year + count - 1
    covered = origin.require(
        1,
        build.at_most(build.YEAR, count),
        f"{name} ends with year {count}",
        f"it covers {years.first_year} to {last}, and a later year is needed",
        f"If later years had no claims, say so: `last_year = {last + 1}`.",
    )
    # Every later year has one claim that is at fault, so that no sum over it can pass for 0.
    listing = Listing(years, columns, np.append(years.counts, 1))
    return listing.stream(build.minimum(build.YEAR, count + 1), Key(f"observed {name}"), covered)


class _FromFile(DistributionValue):
    """Its draw picks rows of a file, with the `chances` given."""

    whole = False

    def __init__(self, columns: FileColumns, chances: Any) -> None:
        table = _column(np.arange(1.0, len(chances) + 1)), _column(chances)
        self._columns, self._rows = columns, LawSpec("discrete", (), columns.origin.blamed, table)

    def _refuse_as_severity(self, occasion: Occasion) -> None:
        if occasion.claims is not None:
            hint = "Draw from it by itself, as in `claims ~ ...`, and add streams to merge them."
            title = "a loss table gives a whole year's claims"
            raise self._columns.origin.error(title, "it cannot be drawn for each claim", hint)


class YearLosses(_FromFile):
    def __init__(self, years: Years, columns: FileColumns) -> None:
        count = len(years.counts)
        equal = np.broadcast_to(1 / count, count)
        super().__init__(columns, equal if years.weights is None else years.weights)
        self._listing = Listing(years, columns, years.counts)

    def draw(self, occasion: Occasion) -> Stream:
        self._refuse_as_severity(occasion)
        return self._listing.stream(occasion.draw(self._rows, []), occasion.key)


class EventLosses(_FromFile):
    def __init__(self, events: Events, columns: FileColumns) -> None:
        self._rate = float(events.rates.sum())
        super().__init__(columns, events.rates / self._rate)
        self._means = _column(events.means)
        self._spread: tuple[Column, list[Column]] | None = None
        if events.sds is not None and events.maxima is not None:
            uncertain = events.sds > 0
            # A loss known for sure gets a harmless beta distribution, whose draw is not used.
            given = zip((events.means, events.sds, events.maxima), (0.5, 0.25, 1), strict=True)
            self._spread = _column(uncertain), [_column(np.where(uncertain, *x)) for x in given]

    def draw(self, occasion: Occasion) -> Stream:
        self._refuse_as_severity(occasion)
        span = self._columns.origin.blamed
        poisson = LawSpec("poisson", ("mean",), span)
        count = occasion.part("count").draw(poisson, [build.constant(self._rate)])
        claims = build.make(Op.CLAIMS, count, data=occasion.key)
        each = occasion._replace(claims=claims)
        row = each.part("event").draw(self._rows, [])
        amount = build.lookup(row, self._means)
        if self._spread is not None:
            uncertain, parameters = self._spread
            beta = LawSpec("beta", ("mean", "sd", "maximum"), span)
            law = build.make(Op.LAW, *(build.lookup(row, x) for x in parameters), data=beta)
            loss = build.make(Op.DRAW, law, claims, data=each.part("severity").key)
            amount = build.choose(build.lookup(row, uncertain), loss, amount)
        time, position = (
            NumberValue(build.make(Op.TIME, claims), Kind.RATIO),
            streams.position(claims),
        )
        facts = _Facts(self._columns, row, time, lambda: NumberValue(position))
        return streams.stream_of([Part(claims, amount, facts, position)])
