"""Fits as tables for a person."""

import math
from collections.abc import Iterator, Sequence
from textwrap import wrap

from ..compiler.values.values import Kind
from ..pricing.fits import FitRow, FitTable, FittedParameter
from ..pricing.pricing import Pricing
from .blocks import Block, Heading, Table
from .console import counted
from .grid import Subheading, fitted
from .numbers import short

_WIDTH = 100
_STATISTICS = {
    "log_likelihood": ("log\nlikelihood", 2),
    "aic": ("AIC", 2),
    "ks": ("KS", 4),
    "ad": ("AD", 3),
}
"""Each one's heading and decimal places."""
UNCERTAINTY = (
    "An error bound takes the fitted parameters as true. It leaves out their standard errors."
)


def fit_blocks(pricing: Pricing) -> Iterator[list[Block]]:
    """A fit that a sweep leaves as it is stands once. A summary adds the costs by layer."""
    shown = [[_without_layers(x) if row.reports else x for x in row.fits] for row in pricing.rows]
    for at, row in enumerate(pricing.rows):
        for table in shown[at]:
            if any(table in earlier for earlier in shown[:at]):
                continue
            is_swept = any(table not in other for other in shown)
            heading = Heading(title(table, pricing.currency) + f", with {row.setting}" * is_swept)
            lines = ("\n".join(wrap(note, _WIDTH)) for note in notes(table))
            yield [heading, comparison(table, pricing.currency), *lines]
            if table.layers:
                for part in fitted(by_layer(table, pricing.currency), _WIDTH):
                    yield [part]
                yield ["\n".join(wrap(layer_note(table), _WIDTH))]


def _without_layers(table: FitTable) -> FitTable:
    return table._replace(rows=[x._replace(layers=()) for x in table.rows], layers=(), ceded=0)


def title(table: FitTable, currency: str) -> str:
    data = table.data
    words = "Fits to " if len(table.rows) > 1 else "Fit to "
    if "years" in data:
        claims = counted(int(data["claims"]), "claim")
        return f"{words}the counts of {counted(int(data['years']), 'year')}, {claims} in all"

    def amount(key: str) -> str:
        return short(data[key], table.kind, currency, 4)

    words += counted(int(data["claims"]), "claim")
    if "above" in data:
        is_one = data["least_threshold"] == data["above"]
        words += " above " + ("" if is_one else f"thresholds of {amount('least_threshold')} to ")
        words += amount("above")
    if "below" in data:
        words += f" up to {amount('below')}"
    return words + f", {data['censored']:,.0f} of them censored" * bool(data["censored"])


def comparison(table: FitTable, currency: str) -> Table:
    rows = []
    for fit in table.rows:
        statistics = [
            f"{x:,.{places}f}" if math.isfinite(x := fit.statistics.get(key, math.nan)) else ""
            for key, (_, places) in _STATISTICS.items()
        ]
        lines = [_parameter(each, currency) for each in fit.parameters] or [["no maximum", "", ""]]
        rows.append([fit.name, fit.family, *lines[0], *statistics])
        rows += [["", "", *line, *[""] * len(statistics)] for line in lines[1:]]
    heading = ["fit", "family", "parameter", "estimate", "standard\nerror"]
    heading += [words for words, _ in _STATISTICS.values()]
    return Table(heading, rows, range(3, len(heading)), by_point=False)


def _parameter(parameter: FittedParameter, currency: str) -> list[str]:
    name, value, kind, is_fixed, error = parameter
    spread = "fixed" if is_fixed else "none" if error is None else _short(error, kind, currency, 2)
    return [name, _short(value, kind, currency, 5), spread]


def _short(number: float, kind: Kind, currency: str, digits: int) -> str:
    return short(number, kind, currency, digits) if abs(number) < 1e15 else f"{number:.{digits}g}"


def notes(table: FitTable) -> Iterator[str]:
    yield from (
        f"No {x.family} fits best: {x.refusal}.".replace("`", "") for x in table.rows if x.refusal
    )
    if on_edge := int(table.data.get("on_threshold", 0)):
        yield f"AD leaves out {counted(on_edge, 'claim')} exactly on a threshold."


def by_layer(table: FitTable, currency: str) -> Table:
    fits = [fit for fit in table.rows if fit.layers]
    rows: list[Sequence[str]] = []
    for at, ((low, high), observed) in enumerate(table.layers):
        cells = [layer_name((low, high), table.kind, currency)]
        for claims, cost in (observed, *(fit.layers[at] for fit in fits)):
            places = 0 if claims >= 100 or math.isclose(claims, round(claims)) else 1
            shown = 0.0 if cost < 1e-4 * (high - low) else cost
            cells += [f"{claims:,.{places}f}", short(shown, table.kind, currency, 4)]
        rows.append(cells)
    if table.ceded:
        rows.insert(-table.ceded, Subheading("ceded by the contracts"))
    names = ["observed", *names_of(fits)]
    heading = ["layer", *["claims", "cost"] * len(names)]
    groups = ["", *(name for name in names for _ in range(2))]
    return Table(heading, rows, range(1, len(heading)), groups=groups, by_point=False)


def layer_name(layer: tuple[float, float], kind: Kind, currency: str) -> str:
    low, high = layer
    return " xs ".join(short(x, kind, currency, 4) for x in (high - low, low))


def names_of(fits: Sequence[FitRow]) -> list[str]:
    """By their families, if those tell them apart."""
    families = [fit.family for fit in fits]
    if len(set(families)) == len(fits):
        return families
    return [f"{fit.name} ({fit.family})" for fit in fits]


def layer_note(table: FitTable) -> str:
    note = "The claims that enter each layer, and their cost to it, over the whole listing."
    estimated = " The observed figures allow for censoring and thresholds, by Kaplan-Meier."
    return note + estimated * table.is_estimated
