"""Fits as records for JSON, and as the rows of a sheet."""

import math
from collections.abc import Iterator, Sequence

from ..pricing.fits import FitRow, FitTable
from ..pricing.pricing import Pricing
from .fits import title


def fit_records(tables: Sequence[FitTable]) -> Iterator[dict[str, object]]:
    for table in tables:
        for fit in table.rows:
            record: dict[str, object] = {"name": fit.name, "family": fit.family, "data": table.data}
            yield record | ({"refused": fit.refusal} if fit.refusal else _figures(fit, table))


def _figures(fit: FitRow, table: FitTable) -> dict[str, object]:
    layers = [
        {
            "limit": high - low,
            "retention": low,
            "observed": observed._asdict(),
            "fitted": expected._asdict(),
        }
        for ((low, high), observed), expected in zip(table.layers, fit.layers, strict=True)
    ]
    return {
        "parameters": {each.name: each.value for each in fit.parameters},
        "standard_errors": {x.name: x.standard_error for x in fit.parameters if not x.is_fixed},
        **{key: x if math.isfinite(x) else None for key, x in fit.statistics.items()},
        "layers": layers,
    }


def fit_rows(pricing: Pricing) -> Iterator[list[object]]:
    """The headings, then a row for each parameter and statistic."""
    yield [*pricing.swept, "data", "fit", "family", "figure", "value", "standard error"]
    for row in pricing.rows:
        for table, fit in ((each, fit) for each in row.fits for fit in each.rows):
            keys = [*(c.text for c in row.choices), title(table, ""), fit.name, fit.family]
            if fit.refusal:
                yield [*keys, f"no maximum: {fit.refusal}", "", ""]
            for name, value, _, is_fixed, error in fit.parameters:
                yield [*keys, name, value, "fixed" if is_fixed else "" if error is None else error]
            yield from ([*keys, k, x, ""] for k, x in fit.statistics.items() if math.isfinite(x))
