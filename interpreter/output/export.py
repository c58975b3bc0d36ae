"""The figures of `run` as JSON and CSV, with every digit and ratios as fractions."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from ..compiler.values.values import Kind, text_of
from ..diagnostics import Diagnostic
from ..engines.figure import least_exact
from ..pricing.measure import Measured, Result, flattened, mapped
from ..pricing.pricing import Choice, Pricing, Row
from ..pricing.questions import Summary
from .cases import names_in, report_cases
from .fits_export import fit_records
from .overview import cover_words

_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]|[\t\r]")  # noqa: RUF001 (Excel takes the wide signs too)
_NUMBER = re.compile(r"-(Infinity|[0-9.]+(e[-+]?[0-9]+)?)")


def to_json(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return buffer.getvalue().removesuffix("\n")


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def record(result: Result) -> dict[str, object]:
    methods = (number.figure.method for _, number in flattened("", result))
    return {
        "value": mapped(_value, result),
        "error": mapped(lambda number: finite(number.figure.error), result),
        "method": least_exact(*methods).value,
    }


def _value(number: Measured) -> object:
    if number.kind is Kind.TEXT:
        return text_of(number.figure.value)
    return bool(number.figure.value) if number.kind is Kind.TRUTH else finite(number.figure.value)


def finite(number: float) -> float | str:
    if math.isinf(number):
        return "Infinity" if number > 0 else "-Infinity"
    return float(number) + 0.0


def chosen(choice: Choice) -> object:
    return choice.text if choice.number is None else finite(choice.number)


def pricing_json(pricing: Pricing) -> str:
    return to_json(pricing_document(pricing))


def pricing_document(pricing: Pricing) -> dict[str, object]:
    years = {"years": list(range(1, pricing.years + 1))} if pricing.years else {}
    said = [_warning(each) for each in (*pricing.program_warnings, *pricing.warnings)]
    warnings = {"warnings": said} if said else {}
    if not pricing.swept:
        return _row(pricing.rows[0]) | years | warnings
    rows = [
        {"with": {choice.change.name: chosen(choice) for choice in row.choices}} | _row(row)
        for row in pricing.rows
    ]
    return {"sweep": rows, **years, **warnings}


def _warning(warning: Diagnostic) -> dict[str, object]:
    span = warning.span
    return {
        "message": warning.title,
        "hint": warning.hint or None,
        "file": span and span.source.file_name,
        "line": span and span.line,
    }


def _row(row: Row) -> dict[str, object]:
    document: dict[str, object] = {"reports": _records(row.reports)}
    if row.fits:
        document["fits"] = list(fit_records(row.fits))
    if row.summaries:
        document["summary"] = [
            {
                "contract": summary.contract,
                "year": _period(summary),
                "accounts": {name: _records(figures) for name, figures in accounts_in(summary)},
                "notes": summary.notes,
            }
            for summary in row.summaries
        ]
    if layers := [layer for overview in row.overviews for layer in overview.layers]:
        document["layers"] = [
            {
                "contract": layer.contract,
                "year": layer.year,
                "basis": layer.basis or None,
                "cover": cover_words(layer),
                "figures": _records(layer.figures),
                "notes": layer.notes,
            }
            for layer in layers
        ]
    if programmes := [summary for overview in row.overviews for summary in overview.programmes]:
        document["programmes"] = [
            {
                "programme": summary.contract,
                "year": summary.year,
                "members": summary.members,
                "accounts": {name: _records(figures) for name, figures in summary.rows.items()},
                "notes": summary.notes,
            }
            for summary in programmes
        ]
    return document


def _records(results: dict[str, Result] | dict[str, Measured]) -> dict[str, object]:
    return {name: record(result) for name, result in results.items()}


def _period(summary: Summary) -> int | str:
    return summary.year or "steady state"


def accounts_in(summary: Summary) -> Iterable[tuple[str, dict[str, Measured]]]:
    if not summary.chances:
        return summary.rows.items()
    return (summary.rows | {"reserve": summary.rows.get("reserve", {}) | summary.chances}).items()


def pricing_csv(pricing: Pricing) -> str:
    return to_csv(pricing_rows(pricing))


def pricing_rows(pricing: Pricing) -> Iterator[list[object]]:
    """The headings, then the figures."""
    return _report_rows(pricing) if pricing.rows[0].reports else _summary_rows(pricing)


def titles_of(names: Iterable[str]) -> list[str]:
    return [name + part for name in names for part in ("", " error", " method")]


def cells_of(number: Measured | None) -> list[object]:
    return ["", "", ""] if number is None else list(record(number).values())


def _report_rows(pricing: Pricing) -> Iterator[list[object]]:
    cases = report_cases(pricing)
    if not pricing.swept and not pricing.years:
        yield ["report", "value", "error", "method"]
        yield from ([name, *cells_of(number)] for name, number in cases[0].numbers.items())
        return
    names = names_in(cases)
    yield [*pricing.swept, *(["year"] if pricing.years else []), *titles_of(names)]
    for choices, year, numbers in cases:
        cells = [cell for name in names for cell in cells_of(numbers.get(name))]
        yield [*map(chosen, choices), *([year] if year else []), *cells]


def _summary_rows(pricing: Pricing) -> Iterator[list[object]]:
    yield [*pricing.swept, "contract", "year", "account", "statistic", "value", "error", "method"]
    for row in pricing.rows:
        for summary in row.all_summaries:
            keys = [*map(chosen, row.choices), summary.contract, _period(summary)]
            for account, figures in accounts_in(summary):
                yield from ([*keys, account, name, *cells_of(f)] for name, f in figures.items())
