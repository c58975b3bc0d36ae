"""The comparison of two programs, for a person and as JSON and CSV."""

import math
from collections.abc import Iterator, Sequence

from ..compiler.values.values import Kind
from ..diagnostics import Span
from ..engines.figure import BoundedFigure
from ..pricing.measure import Measured
from ..review.diff.records import (
    Cost,
    Difference,
    DifferingBand,
    DifferingStretch,
    Edit,
    Payment,
    Shift,
    Witness,
)
from ..review.scenarios.words import extent_of, held_fixed, literal
from .blocks import Table, as_text
from .console import Paint, visible
from .export import finite, record, to_csv, to_json
from .numbers import bound, written

_DIGITS = 7


def difference_text(difference: Difference, paint: Paint) -> str:
    parts = [paint(visible(f"{difference.old} -> {difference.new}"), "bold")]

    def section(title: str, lines: Sequence[str]) -> None:
        if lines:
            parts.append("\n".join([paint(title, "bold"), *(f"  {x}".rstrip() for x in lines)]))

    currency = difference.currency
    section("Wording", [line for edit in difference.edits for line in _edit(edit, paint)])
    for witness in difference.witnesses:
        section(heading(witness), [visible(line) for line in witness_lines(witness, currency)])
    for cost in difference.costs:
        is_stated = all(shift.statistic == "value" for shift in cost.accounts)
        basis = "As the files stand" if is_stated else "Under the loss model"
        section(f"{basis}, in year {cost.year}", _cost(cost, currency, paint))
    section("Reports", _table(difference.reports, currency, paint))
    closing = [*difference.notes, *conclusion(difference)]
    closing[-1] = paint(closing[-1], "green" if difference.is_clear else "red")
    return "\n\n".join([*parts, "\n".join(closing)])


def conclusion(difference: Difference) -> list[str]:
    """What was shown, and how. The last line is the verdict."""
    lines, differences = [], list(_differences(difference))
    if names := difference.uncompared:
        lines.append(f"Not compared, as no contract here uses them: {', '.join(names)}.")
    if difference.basis != "contracts":
        lines.append("Neither file has a contract, so no payment was compared.")
        if difference.basis == "nothing":
            advice = "Nothing is shown to be the same. Compare two files that import these."
            return [*lines, *(differences or [advice])]
        return [*lines, *(differences or ["No difference in the loss model or the reports."])]
    varied = " and ".join(difference.domain)
    lines.append(f"Varied: {varied or 'nothing'}. Held fixed: {held_fixed(difference.held)}.")
    searched = f"in {difference.scenarios:,} scenarios"
    if difference.bound and not difference.witnesses:
        lines.append(f"There is a proof only for {extent_of(difference.bound)}.")
    proved = f"proved {f'for all {varied}' if varied else 'on the stated claims'}, in every year"
    if not difference.found:
        unproved = f"No difference found {searched}. This is not a proof."
        return [*lines, f"No difference: {proved}." if difference.proved else unproved]
    if _pay_differently(difference):
        if difference.unchanged:
            lines.append(f"Proved the same: {', '.join(difference.unchanged)}.")
        if difference.undecided:
            lines.append(f"No difference {searched}: {', '.join(difference.undecided)}.")
    elif difference.unchanged or difference.undecided:
        basis = proved if difference.proved else f"no difference {searched}"
        lines.append(f"On the same claims the two pay the same: {basis}.")
    return [*lines, *differences]


def _pay_differently(difference: Difference) -> bool:
    has_moved = any(shift.has_moved for cost in difference.costs for shift in cost.accounts)
    is_priced = has_moved and not difference.remodelled
    return bool(difference.witnesses) or is_priced or difference.changes_currency


def _differences(difference: Difference) -> Iterator[str]:
    if difference.remodelled:
        yield f"The loss model differs: {', '.join(difference.remodelled)}."
    if difference.changes_currency:
        yield f"The currency was {difference.old_currency} and is now {difference.currency}."
    elif _pay_differently(difference) and not difference.witnesses:
        yield "No example was found, but the prices differ by more than their error bound."
    if _pay_differently(difference) and difference.basis == "contracts":
        yield "The two pay differently."
    elif difference.found and not (difference.remodelled or difference.changes_currency):
        yield "A report differs."


def _edit(edit: Edit, paint: Paint) -> Iterator[str]:
    span = edit.new or edit.old
    assert span is not None
    place = f"line {span.line}" + (f", in {edit.contract}" if edit.contract else "")
    if edit.action == "moved" and edit.old:
        yield f"moved from line {edit.old.line} to {place}"
        yield f"    {visible(span.words)}"
        return
    yield f"{edit.action} at {place}"
    for sign, side, colour in (("-", edit.old, "red"), ("+", edit.new, "green")):
        if side is not None:
            yield f"  {paint(sign, colour)} {visible(side.words)}"


def heading(witness: Witness) -> str:
    stretch = witness.stretch
    held = f", with {' and '.join(stretch.held)}" if stretch and stretch.held else ""
    return visible(f"Pays differently in year {witness.year}{held}")


def witness_lines(witness: Witness, currency: str) -> list[str]:
    lines = []
    if stretch := witness.stretch:
        lines += [band_text(band, stretch, currency) for band in stretch.bands]
        lines.append("For example:")
    example = [*witness.given, *(f"# {payment_text(x, currency)}" for x in witness.payments)]
    if witness.unstated:
        example.append(f"# for some outcomes of {', '.join(witness.unstated)}")
    return lines + [f"  {line}" if stretch else line for line in example]


def payment_text(payment: Payment, currency: str) -> str:
    old, new = ("an error" if x is None else _amount(x, currency) for x in payment[1:])
    return f"{payment.account} was {old} and is now {new}"


def band_text(band: DifferingBand, stretch: DifferingStretch, currency: str = "") -> str:
    """As in "claims between 6.75m and 10.125m: commission up to 337,500 lower"."""
    low, high = (literal(x, stretch.kind, 10).replace("_", ",") for x in (band.low, band.high))
    from_start = band.low == stretch.least and (band.includes_low or math.isinf(band.low))
    if band.low == band.high:
        extent = f"of exactly {low}"
    elif from_start and math.isinf(band.high):
        extent = "of any size"
    elif math.isinf(band.high):
        extent = f"of {low} or more" if band.includes_low else f"above {low}"
    elif from_start:
        extent = f"of {high} or less" if band.includes_high else f"below {high}"
    elif band.includes_low or band.includes_high:
        start = f"from {low}" if band.includes_low else f"above {low}"
        extent = f"{start} {'up to' if band.includes_high else 'to below'} {high}"
    else:
        extent = f"between {low} and {high}"
    way, size = "higher" if band.most > 0 else "lower", _amount(abs(band.most), currency)
    effect = f"{'' if band.is_flat else 'up to '}{size} {way}"
    subject = stretch.name
    if stretch.is_claim:
        subject = "one further claim" if any("earlier" in x for x in stretch.held) else "one claim"
        subject += "" if stretch.name == "claims" else f" in {stretch.name}"
    unbounded = f"{way}, without limit"
    return f"{subject} {extent}: {band.account} {unbounded if math.isinf(band.most) else effect}"


def _amount(x: float, currency: str) -> str:
    return written(Measured(BoundedFigure(x), Kind.AMOUNT), currency).text


def _cost(cost: Cost, currency: str, paint: Paint) -> list[str]:
    lines = _table(cost.accounts, currency, paint)
    return lines if cost.chance is None else [chance_text(cost.chance), "", *lines]


def chance_text(chance: Measured) -> str:
    text, error = written(chance, digits=4)
    margin = f" (within {bound(error, Kind.RATIO)})" if error else ""
    return f"Chance of a difference: {text}{margin}"


def _table(shifts: Sequence[Shift], currency: str, paint: Paint) -> list[str]:
    return as_text([shift_table(shifts, currency)], paint).split("\n") if shifts else []


def shift_table(shifts: Sequence[Shift], currency: str) -> Table:
    rows, named = [], set()
    for shift in shifts:
        old, new, change = (x and written(x, currency, _DIGITS) for x in shift[2:])
        cells = [x.text if x else "-" for x in (old, new, change)]
        error = ""
        if shift.change and change and shift.change.kind is not Kind.TRUTH:
            error = bound(change.error, shift.change.kind, currency)
            cells[2] = (
                "+" if shift.change.figure.value > 0 and change.text != "0" else ""
            ) + cells[2]
        elif shift.change:
            cells[2] = "changed" if shift.has_moved else "0"
        rows.append(["" if shift.name in named else shift.name, shift.statistic, *cells, error])
        named.add(shift.name)
    titles = ["", "", "old", "new", "change", "error bound"]
    if not any(shift.statistic for shift in shifts):
        titles, *rows = ([row[0], *row[2:]] for row in (titles, *rows))
    numeric = range(len(titles) - 4, len(titles) - 1)
    return Table(titles, rows, numeric)


def difference_document(difference: Difference) -> dict[str, object]:
    """Plain lists and dictionaries, as `--format json` prints them."""
    return {name: _plain(value) for name, value in difference._asdict().items()}


def _plain(value: object) -> object:
    if isinstance(value, Measured):
        return record(value)
    if isinstance(value, Span):
        return {"file": value.source.name, "line": value.line, "text": value.text}
    if isinstance(value, Kind):
        return value.name.lower()
    if isinstance(value, tuple):
        items = list(map(_plain, value))
        return dict(zip(value._fields, items, strict=True)) if hasattr(value, "_fields") else items
    if isinstance(value, float) and math.isinf(value):
        return finite(value)
    return value


def difference_json(difference: Difference) -> str:
    return to_json(difference_document(difference))


def difference_csv(difference: Difference) -> str:
    """The priced changes, a row each."""
    rows: list[list[object]] = [["year", "name", "statistic", "old", "new", "change", "error"]]
    dated = [(cost.year, shift) for cost in difference.costs for shift in cost.accounts]
    for year, shift in [*dated, *(("", shift) for shift in difference.reports)]:
        values = [x and record(x)["value"] for x in shift[2:]]
        error = shift.change and record(shift.change)["error"]
        rows.append([year, shift.name, shift.statistic, *values, error])
    return to_csv(rows)
