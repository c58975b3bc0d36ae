"""The functions that read data files. The readers are imported only when one is called."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

from ....data.files import named_file
from ....data.headings import unit_of
from ....data.layout import Layout, key_of, listed, quoted
from ....diagnostics import CedantError, Note, did_you_mean, refusal
from ...records import DataSource
from ...values.located import Located, sound
from ...values.values import Kind, ListValue, Value
from .registry import BuiltInCall, built_in

if TYPE_CHECKING:
    from ....data.fields import Fields
    from ....data.summary import FileSummary
    from .datasets import FileColumns

Read = Callable[["_Reading"], Value]

_LAYOUT = list(asdict(Layout()))
_ALL_OTHERS = "all others"
_EVENTS = ("Event", "Event Id")
_SELECTION = ["samples", "sample_count", "summary", "sample_type", "quantile"]
_CURRENCIES = ("currency", "ccy", "curr", "währung", "devise")


def _is_text(term: Located) -> bool:
    return term.scalar().kind is Kind.TEXT


def _one_of(*choices: str) -> Callable[[Located], str]:
    def read(term: Located) -> str:
        if not _is_text(term) or term.text() not in choices:
            words = " or ".join(f'`"{choice}"`' for choice in choices)
            near = did_you_mean(term.text(), choices) if _is_text(term) else ""
            raise term.origin.error(f"this must be {words}", hint=near)
        return term.text()

    return read


def _text_or(
    text: Callable[[Located], str], number: Callable[[Located], float]
) -> Callable[[Located], Any]:
    return lambda term: text(term) if _is_text(term) else number(term)


def _several(one: Callable[[Located], Any]) -> Callable[[Located], tuple[Any, ...]]:
    return lambda term: tuple(
        map(one, term.items() if isinstance(term.value, ListValue) else [term])
    )


def _counting(what: str) -> Callable[[Located], int]:
    return lambda term: term.whole(what, 1, 1e9)


def _finite(what: str) -> Callable[[Located], float]:
    def read(term: Located) -> float:
        sound(term.finite(term.number().node, what))
        return term.constant(what)

    return read


def _code(term: Located) -> str:
    return term.text() if _is_text(term) else str(term.whole("an event's code", -1e15, 1e15))


def _separator(term: Located) -> str:
    mark = {"tab": "\t", "\\t": "\t"}.get(term.text(), term.text())
    if mark == "spaces":
        return mark
    if len(mark) != 1 or mark in '"\r\n\0':
        raise term.origin.error(
            "a separator is one character", hint='Such as `";"`, `"tab"` or `"spaces"`.'
        )
    return mark


_ARGUMENTS: dict[str, Callable[[Located], Any]] = {
    "sheet": _text_or(Located.text, _counting("a sheet's number")),
    "header": _counting("a row's number"),
    "skip": _several(_counting("a row's number")),
    "separator": _separator,
    "decimal": _one_of(".", ","),
    "dates": _one_of("day first", "month first", "year first"),
    "totals": _one_of("skip", "keep"),
    "missing": _text_or(_one_of("skip"), _finite("`missing`")),
    "text": _several(Located.text),
    "by": _several(Located.text),
    "ignore": _several(Located.text),
    "years": _counting("the number of years"),
    "first_year": lambda term: term.whole("a year", -1e9, 1e9),
    "last_year": lambda term: term.whole("a year", -1e9, 1e9),
    "samples": _text_or(_one_of("mean", "all"), _counting("a sample's number")),
    "sample_count": _counting("the number of samples"),
    "summary": _text_or(_one_of("all"), lambda term: term.whole("a `SummaryId`")),
    "only": _several(Located.text),
    "sd": _several(Located.text),
    "units": _one_of("convert", "keep"),
    "hidden": _one_of("skip", "keep"),
    "no_event": _several(_code),
    "new_year": _one_of("join", "split"),
    "repeats": _one_of("add", "separate"),
    "sample_type": _one_of("analytical", "sampled"),
    "quantile": _finite("a quantile"),
    "rate": _text_or(Located.text, _finite("a rate")),
}
"""How each argument is read. Any other is a text."""


class _Reading:
    """One call's file and arguments."""

    def __init__(self, call: BuiltInCall, given: dict[str, Any]) -> None:
        self.origin, self.session = call["path"].origin, call.scope.session
        self.file = named_file(given.pop("path"), self.origin.blamed.source)
        self.layout = Layout(**{word: given.pop(word) for word in _LAYOUT if word in given})
        self.ignored: tuple[str, ...] = given.pop("ignore", ())
        self.arguments = given
        self.years: range | None = None
        self.summary: Callable[[], FileSummary]

    def columns(self, fields: Fields, summary: FileSummary) -> FileColumns:
        from .datasets import FileColumns

        self.summary = partial(fields.added_to, summary)
        return FileColumns(fields, self.origin, self.session)

    def claim_fields(
        self, fields: Fields, summary: FileSummary, use_of_sds: str | None = None
    ) -> FileColumns:
        """A column that nothing reads may hold money that is being left out.

        A loss table gives `use_of_sds`, the advice on how to use any SDs that it has left.
        """
        from ....data.loss_columns import BOOKKEEPING, warn_of_unused_sds
        from ....data.selection import SELECTORS

        sheet = fields.sheet
        ignored = [sheet.headings[sheet.named(n)] for n in self.ignored if n != _ALL_OTHERS]
        known = set(map(key_of, (*ignored, *_EVENTS, *self.session.names.fields)))
        known.add(key_of(summary.columns.get("event", "")))
        known |= {key_of(h) for h in sheet.headings if key_of(unit_of(h).name) in known}
        if use_of_sds:
            warn_of_unused_sds(fields, known, use_of_sds)
        if use_of_sds is not None:
            chosen_by = (
                condition.partition("=")[0] for condition in self.arguments.get("only", ())
            )
            known.update(map(key_of, (*BOOKKEEPING, *SELECTORS, *chosen_by)))
        unread = {name: h for name, h in fields.headings.items() if key_of(name) not in known}
        for heading in (h for name, h in unread.items() if name.startswith(_CURRENCIES)):
            if sheet.cells(sheet.named(heading)).values.drop_nulls().n_unique() > 1:
                hint = f'If they have been converted to one, add `ignore = "{heading}"`.'
                sheet.warn(f"{sheet.name}: {quoted(heading)} has more than one currency", hint)
        if unread and _ALL_OTHERS not in self.ignored:
            name, heading = next(iter(unread.items()))
            fields.sheet.warn(
                f"{fields.sheet.name}: nothing reads {listed(list(map(quoted, unread.values())))}",
                f"A column is a field of each claim, as in `claim.{name}`. To do without it, add\n"
                f'`ignore = "{heading}"`, a list of columns, or `ignore = "{_ALL_OTHERS}"`.',
            )
        return self.columns(fields, summary)


def _reader(
    name: str, own: list[str], last: list[str], description: str, needs: str = "path"
) -> Callable[[Read], Read]:
    """Registers a function whose file is read once, however often its call is compiled."""

    def work(read: Read, call: BuiltInCall) -> Value:
        given = {
            word: _ARGUMENTS.get(word, Located.text)(call[word]) for word in call.matched.given
        }
        span, sources = call["path"].origin.blamed, call.scope.session.data
        key = (call.site.span, span, *given.items())
        if key not in sources:
            try:
                reading = _Reading(call, given)
                value = read(reading)
            except CedantError as error:
                raise error.placed(span) from None
            sources[key] = DataSource(
                reading.file.path, span, value, reading.years, reading.summary
            )
        return sources[key].value

    def register(read: Read) -> Read:
        words = ", ".join(f"{word} = ..." for word in [*own, *_LAYOUT, *last])
        built_in(f"{name}({needs}, {words})", description)(partial(work, read))
        return read

    return register


@_reader("table", [], [], "The rows of a data file. `t.loss` is a column, as a list.")
def _table(reading: _Reading) -> Value:
    from ....data.table import read_table
    from .datasets import rows_of

    fields = read_table(reading.file, reading.layout, reading.session.names.own_fields)
    return rows_of(reading.columns(fields, fields.sheet.summary({})))


@_reader(
    "schedule",
    [],
    [],
    "A data file whose rows `lookup` and `listed` find by the columns named in `by`.",
    needs="path, by",
)
def _schedule(reading: _Reading) -> Value:
    from ....data.schedule import read_schedule
    from .datasets import ScheduleValue

    if not reading.arguments["by"]:
        raise refusal("`by` must name a column", 'As in `by = ["Policy", "Location"]`.')
    table = read_schedule(reading.file, reading.layout, reading.arguments["by"])
    keys = {f"key {k}": column for k, column in enumerate(table.key_columns, 1)}
    return ScheduleValue(table, reading.columns(table.fields, table.fields.sheet.summary(keys)))


@_reader(
    "observed",
    ["amount", "date", "year", "time", "event", "first_year", "last_year", "ignore"],
    ["no_event", "new_year"],
    "Actual claims, year by year. Year 1 is the first calendar year in the file.",
)
def _observed(reading: _Reading) -> Value:
    from ....data.observed import read_observed
    from .datasets import observed_claims

    years = read_observed(reading.file, reading.layout, **reading.arguments)
    reading.years = range(years.first_year, years.first_year + len(years.counts))
    for other in reading.session.data.values():
        # Two changes to one name, such as two data frames given in turn, never meet in one run.
        here, there = reading.origin.blamed.source, other.span.source
        is_replaced = here is not there and here.name == there.name
        is_apart = other.span != reading.origin.blamed and "first_year" not in reading.arguments
        is_apart &= not is_replaced
        if other.years and other.years.start != years.first_year and is_apart:
            earliest = min(other.years.start, years.first_year)
            warning = reading.origin.warning(
                "year 1 is not the same year in two listings",
                f"here it is {years.first_year}",
                f"To line them up, add `first_year = {earliest}` to both.",
                [Note(other.span, f"here it is {other.years.start}")],
            )
            reading.session.warn(warning)
    return observed_claims(years, reading.claim_fields(years.fields, years.summary))


@_reader(
    "year_losses",
    ["years", *_SELECTION, "amount", "year", "event", "weight", "time", "day", "date", "ignore"],
    ["only", "repeats", "no_event"],
    "One of the years of a year loss table, as a claim stream.",
)
def _year_losses(reading: _Reading) -> Value:
    from ....data.year_losses import read_year_losses
    from .datasets import YearLosses

    years = read_year_losses(reading.file, reading.layout, **reading.arguments)
    advice = "Use the table of samples, or `event_losses`."
    return YearLosses(years, reading.claim_fields(years.fields, years.summary, advice))


@_reader(
    "event_losses",
    ["amount", "rate", "sd", "maximum", "event", *_SELECTION, "ignore"],
    ["only"],
    "A year's claims from an event loss table: each event occurs at its Poisson rate.",
)
def _event_losses(reading: _Reading) -> Value:
    from ....data.event_losses import read_event_losses
    from .datasets import EventLosses

    events = read_event_losses(reading.file, reading.layout, **reading.arguments)
    is_declined = reading.arguments.get("sd") == ("",)
    advice = "" if is_declined else 'Name one column, or two that add up: `sd = ["...", "..."]`.'
    return EventLosses(events, reading.claim_fields(events.fields, events.summary, advice))
