"""A renewal book as one table: a row for each file, and a column for each name of a figure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..engines.figure import least_exact
from ..pricing.book import PricedFile
from ..pricing.measure import Measured
from ..pricing.pricing import Choice, Pricing
from ..pricing.questions import VALUE
from . import export
from .blocks import Block, Table, as_text
from .cases import report_cases
from .console import Paint, counted
from .messages import as_sentence
from .numbers import bound, written
from .sheets import csv_file

_DIGITS = 7
_WIDTH = 100
"""Of a table's figures, without the columns that say which row is which."""


class _Line(NamedTuple):
    keys: dict[str, tuple[str, object]]
    """What tells it from other lines: as it is shown, and as it is exported."""
    numbers: dict[str, Measured]
    currency: str = ""
    problem: str = ""


def as_form(entries: Sequence[PricedFile], form: str, paint: Paint) -> str:
    if form == "json":
        return export.to_json({"files": [_document(entry) for entry in entries]})
    return export.to_csv(_rows(entries)) if form == "csv" else as_text(_blocks(entries), paint)


def as_file(entries: Sequence[PricedFile], ending: str, terms: Sequence[tuple[str, str]]) -> bytes:
    if ending == ".csv":
        return csv_file(_rows(entries))
    remarks = [(entry.name, text) for entry in entries for text in _remarks(entry)]
    if ending == ".xlsx":
        from .workbook import as_workbook

        about = [("item", "value"), *terms, *remarks]
        return as_workbook([("Figures", _rows(entries)), ("About", about)])
    from .page.markup import document, facts, tag
    from .page.tables import block

    cautions = (tag("p", f"{name}: {text}", kind="warning") for name, text in remarks)
    return document("Renewal book", facts(terms), *map(block, _blocks(entries)), *cautions)


def _remarks(entry: PricedFile) -> list[str]:
    rows = entry.pricing.rows if entry.pricing else []
    warnings = entry.pricing.warnings if entry.pricing else []
    notes = (note for row in rows for note in row.notes)
    return list(dict.fromkeys([*map(as_sentence, (*entry.diagnostics, *warnings)), *notes]))


def _document(entry: PricedFile) -> dict[str, object]:
    if entry.pricing is None:
        return {"file": entry.name, "errors": list(map(as_sentence, entry.errors))}
    return {"file": entry.name, **export.pricing_document(entry.pricing)}


def _lines(entries: Sequence[PricedFile], brief: bool) -> Iterator[_Line]:
    for entry in entries:
        file = {"file": (entry.name, entry.name)}
        if entry.pricing is None:
            yield _Line({**file}, {}, problem=as_sentence(entry.errors[0]))
            continue
        for choices, others, numbers in _cases(entry.pricing, brief):
            swept = {f"with {c.change.name}": (c.text, export.chosen(c)) for c in choices}
            further = {name: (str(key), key) for name, key in others.items() if key}
            yield _Line({**file, **swept, **further}, numbers, entry.pricing.currency)


def _cases(
    pricing: Pricing, brief: bool
) -> Iterator[tuple[Sequence[Choice], Mapping[str, object], dict[str, Measured]]]:
    """A file without reports has a line for each contract and programme: in brief, only means."""
    if pricing.rows[0].reports:
        yield from ((c, {"year": year}, numbers) for c, year, numbers in report_cases(pricing))
    for row in pricing.rows:
        lines: dict[tuple[object, ...], dict[str, Measured]] = {}
        programmes = [summary for each in row.overviews for summary in each.programmes]
        layers = [summary for each in row.overviews for summary in each.layers]
        for summary in (*row.summaries, *programmes, *layers):
            year = (pricing.years and summary.year) if summary.year else "steady state"
            line = lines.setdefault((summary.contract, year), {})
            line |= {
                account if name == VALUE else f"{name} of {account}": number
                for account, figures in export.accounts_in(summary)
                for name, number in figures.items()
                if name in (VALUE, "mean") or not brief
            }
        for (contract, period), numbers in lines.items():
            yield row.choices, {"contract": contract, "year": period}, numbers


def _rows(entries: Sequence[PricedFile]) -> Iterator[list[object]]:
    lines = list(_lines(entries, brief=False))
    keys, names = _keys(lines), _names(lines)
    yield [*keys, *export.titles_of(names), "problem"]
    for line in lines:
        cells = [cell for name in names for cell in export.cells_of(line.numbers.get(name))]
        yield [*(line.keys.get(key, ("", ""))[1] for key in keys), *cells, line.problem]


def _keys(lines: Sequence[_Line]) -> list[str]:
    return list(dict.fromkeys(key for line in lines for key in line.keys))


def _names(lines: Sequence[_Line]) -> list[str]:
    return list(dict.fromkeys(name for line in lines for name in line.numbers))


def _blocks(entries: Sequence[PricedFile]) -> Iterator[Block]:
    """Columns that overflow a screen, or belong to other files, go on below with their files."""
    lines = list(_lines(entries, brief=True))
    groups: list[list[str]] = [[]]
    width = 0
    for name in _names(lines):
        needed = max(len(name), len("simulation"), *(len(_cell(x, name)) for x in lines)) + 2
        related = any(name in x.numbers and x.numbers.keys() & groups[-1] for x in lines)
        if groups[-1] and (width + needed > _WIDTH or not related):
            groups.append([])
            width = 0
        groups[-1].append(name)
        width += needed
    for names in groups:
        shown = [x for x in lines if x.numbers.keys() & names or (x.problem and names is groups[0])]
        yield _table(shown, names)
    failed = sum(entry.pricing is None for entry in entries)
    count = counted(len(entries), "file")
    yield f"Priced {len(entries) - failed:,} of {count}." if failed else f"Priced {count}."


def _table(lines: Sequence[_Line], names: Sequence[str]) -> Table:
    keys = _keys(lines)
    problems = ["problem"] * any(line.problem for line in lines)
    rows = [
        [
            *(line.keys.get(key, ("", ""))[0] for key in keys),
            *(_cell(line, name) for name in names),
            *(line.problem for _ in problems),
        ]
        for line in lines
    ]
    quality = [_quality([x for x in lines if name in x.numbers], name) for name in names]
    footer = [
        [title, *[""] * (len(keys) - 1), *(each[at] for each in quality), *[""] * len(problems)]
        for at, title in enumerate(["error bound", "method"] if names else [])
    ]
    return Table([*keys, *names, *problems], rows, range(len(keys), len(keys) + len(names)), footer)


def _cell(line: _Line, name: str) -> str:
    return written(line.numbers[name], line.currency, _DIGITS).text if name in line.numbers else ""


def _quality(lines: Sequence[_Line], name: str) -> tuple[str, str]:
    """The widest bound in a column, and its least exact method."""
    errors = [written(line.numbers[name], digits=_DIGITS).error for line in lines]
    widest = lines[errors.index(max(errors))]
    method = least_exact(*(line.numbers[name].figure.method for line in lines))
    return bound(max(errors), widest.numbers[name].kind, widest.currency), method
