"""Statements of account, laid out for a person."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from textwrap import wrap
from typing import NamedTuple

from ..compiler.values.values import Kind
from ..diagnostics import Span
from ..engines.figure import BoundedFigure, least_exact
from ..pricing.measure import Measured
from ..review.explain import Explanation
from ..review.statement import (
    DEFICIT,
    Movement,
    Posting,
    Recovery,
    StatementOfAccount,
    difference,
    total,
)
from . import programme_statements
from .blocks import Block, Heading, Table
from .numbers import bound, written
from .programme_statements import MOST_LISTED, WIDTH

_DIGITS = 9
_CLAUSE_WIDTH = 44


def ledger(explanation: Explanation, brief: bool = False, all_claims: bool = False) -> list[Block]:
    """Each year's programmes and statements, then for several years the figures year by year."""
    writer, blocks = Writer(explanation.currency, all_claims), list[Block]()
    years = sorted({statement.year for statement in explanation.statements})
    members = {name for programme in explanation.programmes for name in programme.whole.paid}
    for year in () if brief and len(years) > 1 else years:
        for programme in (each for each in explanation.programmes if each.year == year):
            blocks += programme_statements.by_claim(programme, writer.currency, all_claims)
        for statement in (x for x in explanation.statements if x.year == year and not brief):
            own = writer._replace(is_member=statement.contract in members)
            blocks += [*own.workings(statement), *own.closing(statement)]
    for name in dict.fromkeys(x.programme for x in explanation.programmes if len(years) > 1):
        its = [each for each in explanation.programmes if each.programme == name]
        blocks += programme_statements.by_year(its, writer.currency)
    for contract in dict.fromkeys(each.contract for each in explanation.statements):
        if (contract not in members) if brief else len(years) > 1:
            blocks += writer.by_year([x for x in explanation.statements if x.contract == contract])
    remarks = [*writer.accuracy(explanation.statements), *explanation.notes]
    return [*blocks, "\n".join(remarks)] if remarks else blocks


class Writer(NamedTuple):
    currency: str
    all_claims: bool = False
    is_member: bool = False
    """Whether a programme's table lists the claims, so that what is untouched can be left out."""

    def workings(self, statement: StatementOfAccount, changes: str = "") -> Iterator[Block]:
        """The subject, each clause's movements, and the recoveries claim by claim."""
        period = f"year {statement.year}"
        period += f" ({statement.calendar_year})" if statement.calendar_year else ""
        title = f"{_titled(statement, period)} {changes}".rstrip()
        yield Heading(": ".join(filter(None, [title, self._listed(statement.subject)])))
        heading = ["line", "clause", "account", "before", "change", "after"]
        if statement.entries:
            yield Table(heading, list(self._clauses(statement.entries)), range(3, 6))
        if any(map(_is_touched, statement.recoveries) if self.is_member else statement.recoveries):
            yield self._recoveries(statement)

    def closing(self, statement: StatementOfAccount) -> Iterator[Block]:
        rows = [[name, self._number(number)] for name, number in statement.closing.items()]
        yield Table(["closing figures", ""], rows, range(1, 2))
        carried = dict(statement.carried)
        for entry in statement.entries:
            for movement in entry.movements:
                if movement.account == DEFICIT and movement.after.value:
                    noun = "deficit" if movement.after.value > 0 else "credit"
                    size = total([movement.after], abs(movement.after.value))
                    carried[f"{noun} ({_short(entry, statement.entries)})"] = size
        if carried:
            yield f"Carried to year {statement.year + 1}: {self._listed(carried)}."

    def by_year(self, statements: Sequence[StatementOfAccount]) -> Iterator[Block]:
        yield Heading(_titled(statements[0], "by year"))
        years = [
            {name: Measured(figure, Kind.AMOUNT) for name, figure in s.subject.items()}
            | dict(s.closing)
            for s in statements
        ]
        key = ["year", *(str(s.calendar_year or s.year) for s in statements), "total", "average"]
        tables = [[key]]
        for name in dict.fromkeys(name for year in years for name in year):
            cells = [self._number(year[name]) if name in year else "" for year in years]
            adds_up = all(name in year and year[name].kind is Kind.AMOUNT for year in years)
            footer = ["", ""]
            if adds_up and name not in statements[0].carried:
                whole, count = total([year[name].figure for year in years]), len(years)
                average = BoundedFigure(whole.value / count, whole.error / count)
                footer = [self._amount(whole), self._amount(average)]
            column = [name, *cells, *footer]
            if sum(max(map(len, c)) + 2 for c in (*tables[-1], column)) > WIDTH:
                tables.append([key])
            tables[-1].append(column)
        for columns in tables:
            heading, *rows = zip(*columns, strict=True)
            yield Table(heading, rows[:-2], range(1, len(heading)), rows[-2:] * (len(years) > 1))

    def accuracy(self, statements: Sequence[StatementOfAccount]) -> Iterator[str]:
        figures = [figure for statement in statements for figure in statement.figures()]
        # Only a bound that costs a printed digit is worth a remark.
        rough = [f for f in figures if f.error > 10**-_DIGITS * abs(f.value)]
        if rough:
            error = max(written(Measured(f, Kind.AMOUNT), digits=_DIGITS).error for f in rough)
            method = least_exact(*{figure.method for figure in rough})
            within = bound(error, Kind.AMOUNT, self.currency)
            yield f"Some amounts rest on a statistic ({method}). Their error bound is {within}."

    def _clauses(self, entries: Sequence[Posting]) -> Iterator[list[str]]:
        """A clause of a wording stands indented below the `apply` that put it in place."""
        above: tuple[Span, ...] = ()
        for entry in entries:
            for depth, span in enumerate(entry.applied_at):
                if above[: depth + 1] != entry.applied_at[: depth + 1]:
                    label = entry.applied_labels[depth]
                    yield from self._rows(Posting(span, label, entry.applied_at[:depth], ()))
            above = entry.applied_at
            yield from self._rows(entry)

    def _rows(self, entry: Posting) -> Iterator[list[str]]:
        indent = "  " * len(entry.applied_at)
        text = f"{entry.label}: {entry.text}" if entry.label else entry.text
        lines = wrap(text, _CLAUSE_WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
        elsewhere = entry.applied_at and entry.applied_at[0].source is not entry.span.source
        numbers = [] if elsewhere else [str(entry.span.line)]
        moving = [x for x in entry.movements if x.before.value or x.after.value]
        movements = (moving or entry.movements[:1]) if self.is_member else entry.movements
        for number, line, movement in zip_longest(numbers, lines, movements):
            yield [number or "", line or "", *self._movement(movement)]

    def _movement(self, movement: Movement | None) -> list[str]:
        if movement is None:
            return [""] * 4
        account, before, change, after = movement
        shown = self._amount(change) if change.value else "none"
        return [account, self._amount(before), shown, self._amount(after)]

    def _recoveries(self, statement: StatementOfAccount) -> Table:
        claims, entries = statement.recoveries, statement.entries
        listed = claims
        if (len(claims) > MOST_LISTED or self.is_member) and not self.all_claims:
            paid = list(filter(_is_touched, claims))
            paid.sort(key=lambda claim: (-abs(claim.ceded.value), -claim.gross.value))
            listed = tuple(sorted(paid[:MOST_LISTED], key=lambda claim: claim.number))
        facts = list(dict.fromkeys(name for claim in listed for name in claim.facts))
        clauses = [at for at in claims[0].effects if _has_effect(at, statement)]
        clauses = clauses if len(clauses) > 1 else []

        def amounts(claim: Recovery) -> list[BoundedFigure]:
            return [claim.gross, *(claim.effects[at] for at in clauses), claim.ceded, claim.net]

        def sums(some: Sequence[Recovery]) -> list[BoundedFigure]:
            return [total(column) for column in zip(*map(amounts, some), strict=True)]

        def row(
            name: str, figures: list[BoundedFigure], known: Mapping[str, Measured]
        ) -> list[str]:
            told = [self._number(known[fact], 6) if fact in known else "" for fact in facts]
            return [name, *told, *map(self._amount, figures)]

        rows = [row(str(claim.number), amounts(claim), claim.facts) for claim in listed]
        numbers = {claim.number for claim in listed}
        if others := [claim for claim in claims if claim.number not in numbers]:
            rows.append(row(f"{len(others):,} {'more' if listed else 'claims'}", sums(others), {}))
        whole = sums(claims)
        rest = _unallocated(statement, clauses, whole)
        if any(figure.value for figure in rest):
            rows.append(row("no claim", rest, {}))
            whole = [total(pair) for pair in zip(whole, rest, strict=True)]
        names = [_short(entries[at], entries) for at in clauses]
        heading = ["claim", *facts, "gross", *names, "ceded", "net"]
        footer = [row("total", whole, {})] * (len(rows) > 1)
        return Table(heading, rows, range(1, len(heading)), footer)

    def _listed(self, figures: Mapping[str, BoundedFigure]) -> str:
        return ", ".join(f"{name} {self._amount(figure)}" for name, figure in figures.items())

    def _amount(self, figure: BoundedFigure) -> str:
        return self._number(Measured(figure, Kind.AMOUNT))

    def _number(self, number: Measured, digits: int = _DIGITS) -> str:
        digits = min(digits, 6) if number.kind is Kind.RATIO else digits
        return written(number, self.currency, digits).text


def _is_touched(claim: Recovery) -> bool:
    return any(effect.value for effect in claim.effects.values())


def _has_effect(clause: int, statement: StatementOfAccount) -> bool:
    """On `ceded_loss`, in the year or on any claim."""
    movements = statement.entries[clause].movements
    changes = [movement.change for movement in movements if movement.account == "ceded_loss"]
    return any(x.value for x in (*changes, *(c.effects[clause] for c in statement.recoveries)))


def _unallocated(
    statement: StatementOfAccount, clauses: list[int], sums: list[BoundedFigure]
) -> list[BoundedFigure]:
    """What would be ceded in a year with no claim, as under `floor ceded_loss`."""
    moved = [
        next(m.change for m in statement.entries[at].movements if m.account == "ceded_loss")
        for at in clauses
    ]
    wholes = [*moved, statement.closing["ceded_loss"].figure]
    rest = [difference(whole, [part]) for whole, part in zip(wholes, sums[1:-1], strict=True)]
    return [BoundedFigure(0), *rest, total(rest[-1:], -rest[-1].value)]


def _titled(statement: StatementOfAccount, period: str) -> str:
    return f"{statement.contract}, {period}" if statement.contract else period.capitalize()


def _short(entry: Posting, entries: Sequence[Posting]) -> str:
    """A clause's label, or else its first word; with its line, where that is not enough."""

    def word(entry: Posting) -> str:
        return entry.name or entry.text.split()[0]

    alike = sum(word(other) == word(entry) for other in entries)
    return word(entry) if alike == 1 else f"{word(entry)}, line {entry.span.line}"
