"""The layer table and the programme table with every digit, for a workbook or a data frame."""

from collections.abc import Iterator

from ..compiler.values.values import Kind
from ..pricing.layers import FIGURES
from ..pricing.measure import Measured
from ..pricing.pricing import Pricing
from .export import chosen
from .overview import basis_words, cover_words, side_by_side

_AT_100 = ("limit", "retention")


def layer_rows(pricing: Pricing) -> Iterator[list[object]]:
    """The headings, then a row for each contract."""
    yield [*pricing.swept, "contract", "year", "basis", "cover at 100%", *map(_title, FIGURES)]
    for row in pricing.rows:
        for layer in (layer for overview in row.overviews for layer in overview.layers):
            words = basis_words(layer), cover_words(layer, pricing.currency)
            values = (_value(layer.figures.get(name)) for name in FIGURES)
            yield [*map(chosen, row.choices), layer.contract, layer.year, *words, *values]


def _title(name: str) -> str:
    basis = " at 100%" if name in _AT_100 else " as placed" * (FIGURES[name] is Kind.AMOUNT)
    return name.replace("_", " ") + basis


def programme_rows(pricing: Pricing) -> Iterator[list[object]]:
    """The headings, then a row for each statistic, with the programmes side by side."""
    tables = [
        ([*map(chosen, row.choices), overview.year], side_by_side(overview.programmes, False))
        for row in pricing.rows
        for overview in row.overviews
    ]
    columns = list(dict.fromkeys(column for _, table in tables for column in table.columns))
    yield [*pricing.swept, "year", "of", "statistic", *map(" ".join, columns)]
    for keys, table in tables:
        for title, statistics in table.sections.items():
            for name, figures in statistics.items():
                known = dict(zip(table.columns, figures, strict=True))
                yield [*keys, title, name, *(_value(known.get(column)) for column in columns)]


def _value(number: Measured | None) -> float | None:
    return None if number is None else float(number.figure.value) + 0.0
