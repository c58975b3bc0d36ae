"""A programme's statements, laid out for a person: who pays what of each claim or event."""

from collections.abc import Iterator, Sequence

from ..compiler.values.values import Kind
from ..pricing.measure import Measured
from ..review.programme_statement import ProgrammeStatement, Shares
from .blocks import Block, Heading, Table
from .grid import fitted
from .numbers import written

MOST_LISTED = 20
"""A longer listing shows only so many claims, those with the largest recoveries."""
_FEW = 10
"""So few are all listed, as one that finds the cover used up is worth seeing."""
WIDTH = 100
_WHOLE_UNITS = 1e6
"""Beside a gross of this much, parts of a unit are left out."""

_Row = tuple[list[str], Shares]


def by_claim(statement: ProgrammeStatement, currency: str, all_claims: bool) -> Iterator[Block]:
    period = f" ({statement.calendar_year})" if statement.calendar_year else ""
    yield Heading(f"{statement.programme}, year {statement.year}{period}")
    keys, rows = _claims_or_events(statement, all_claims)
    blank = [""] * (len(keys) - 1)
    rest = statement.whole.less(Shares.added([x for _, x in rows])) if rows else statement.whole
    if len(rows) > _FEW and not all_claims:
        rows = _shortened(rows, keys[0], blank)
    rows.append((["no claim" if rows else "total", *blank], rest))
    rows = [row for row in rows if not _is_empty(row[1])] or [(["total", *blank], rest)]
    yield from _tables(keys, rows, statement.whole, currency)


def by_year(statements: Sequence[ProgrammeStatement], currency: str) -> Iterator[Block]:
    yield Heading(f"{statements[0].programme}, by year")
    rows = [([str(each.calendar_year or each.year)], each.whole) for each in statements]
    yield from _tables(["year"], rows, Shares.added([x for _, x in rows]), currency)


def _claims_or_events(
    statement: ProgrammeStatement, all_claims: bool
) -> tuple[list[str], list[_Row]]:
    events: dict[int | str, list[Shares]] = {}
    for claim in statement.claims:
        events.setdefault(claim.event, []).append(claim.shares)
    if len(events) == len(statement.claims):
        noun = "event" if statement.by_event else "claim"
        labels = (claim.event if statement.by_event else claim.number for claim in statement.claims)
        return [noun], [
            ([str(label)], x) for label, (x,) in zip(labels, events.values(), strict=True)
        ]
    if all_claims or not statement.by_event:
        rows = [([str(number), str(event)], shares) for number, event, shares in statement.claims]
        return ["claim", "event"], rows
    rows = [([str(event), f"{len(x):,}"], Shares.added(x)) for event, x in events.items()]
    return ["event", "claims"], rows


def _shortened(rows: list[_Row], noun: str, blank: list[str]) -> list[_Row]:
    """Those on which nothing is paid make one row, with the smallest of a long listing."""

    def paid(at: int) -> float:
        return sum(abs(figure.value) for figure in rows[at][1].paid.values())

    kept = set(sorted(filter(paid, range(len(rows))), key=paid, reverse=True)[:MOST_LISTED])
    others = [shares for at, (_, shares) in enumerate(rows) if at not in kept]
    if len(others) < 2:
        return rows
    label = f"{len(others):,} {'more' if kept else noun + 's'}"
    return [*(rows[at] for at in sorted(kept)), ([label, *blank], Shares.added(others))]


def _is_empty(shares: Shares) -> bool:
    return not any(figure.value for figure in (shares.gross, *shares.paid.values()))


def _tables(keys: list[str], rows: list[_Row], whole: Shares, currency: str) -> Iterator[Block]:
    """A contract that pays nothing has no column."""
    paying = [name for name in whole.paid if any(x.paid[name].value for _, x in rows)]

    digits = 1 if abs(whole.gross.value) >= _WHOLE_UNITS else 9

    def cells(labels: list[str], shares: Shares) -> list[str]:
        figures = (shares.gross, *(shares.paid[name] for name in paying), shares.net)
        amounts = (Measured(figure, Kind.AMOUNT) for figure in figures)
        return [*labels, *(written(amount, currency, digits).text for amount in amounts)]

    heading = [*keys, "gross", *paying, "net"]
    footer = [cells(["total", *[""] * (len(keys) - 1)], whole)] * (len(rows) > 1)
    table = Table(heading, [cells(*row) for row in rows], range(1, len(heading)), footer)
    yield from fitted(table, WIDTH, len(keys))
    if idle := [name for name in whole.paid if name not in paying]:
        yield f"Nothing is paid by {', '.join(idle)}."
