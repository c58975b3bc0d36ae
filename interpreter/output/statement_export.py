"""Statements of account as JSON and as flat rows, with every digit and every claim."""

from collections.abc import Iterator, Mapping

from ..compiler.values.values import Kind
from ..engines.figure import BoundedFigure
from ..pricing.measure import Measured
from ..review.explain import Explanation
from ..review.programme_statement import ProgrammeStatement, Shares
from ..review.statement import Posting, Recovery, StatementOfAccount
from .export import record

COLUMNS: Mapping[str, type] = {
    "contract": str,
    "year": int,
    "calendar_year": int,
    "section": str,
    "line": int,
    "label": str,
    "clause": str,
    "claim": int,
    "account": str,
    "before": float,
    "change": float,
    "value": float,
    "error": float,
    "method": str,
}


def document(explanation: Explanation) -> dict[str, object]:
    statements = [statement_record(statement) for statement in explanation.statements]
    programmes = [_programme(statement) for statement in explanation.programmes]
    first: dict[str, object] = {"programmes": programmes} if programmes else {}
    return first | {"statements": statements, "notes": list(explanation.notes)}


def _programme(statement: ProgrammeStatement) -> dict[str, object]:
    def shared(shares: Shares) -> dict[str, object]:
        gross, net = _amount(shares.gross), _amount(shares.net)
        return {"gross": gross, "paid": _amounts(shares.paid), "net": net}

    return {
        "programme": statement.programme,
        "year": statement.year,
        "calendar_year": statement.calendar_year,
        "claims": [{"number": k, "event": event, **shared(x)} for k, event, x in statement.claims],
        "total": shared(statement.whole),
    }


def statement_record(statement: StatementOfAccount) -> dict[str, object]:
    return {
        "contract": statement.contract,
        "year": statement.year,
        "calendar_year": statement.calendar_year,
        "subject": _amounts(statement.subject),
        "clauses": [_clause(entry) for entry in statement.entries],
        "claims": [_claim(claim) for claim in statement.recoveries],
        "closing": {name: record(number) for name, number in statement.closing.items()},
        "carried": _amounts(statement.carried),
    }


def _clause(entry: Posting) -> dict[str, object]:
    return {
        "file": entry.span.source.name,
        "line": entry.span.line,
        "label": entry.name,
        "text": entry.text,
        "bit": entry.bit,
        "accounts": {
            account: _amounts({"before": before, "change": change, "after": after})
            for account, before, change, after in entry.movements
        },
    }


def _claim(claim: Recovery) -> dict[str, object]:
    return {
        "number": claim.number,
        "fields": {name: record(fact)["value"] for name, fact in claim.facts.items()},
        **_amounts({"gross": claim.gross, "ceded": claim.ceded, "net": claim.net}),
        "by_clause": [{"clause": at, **_amount(effect)} for at, effect in claim.effects.items()],
    }


def _amounts(figures: Mapping[str, BoundedFigure]) -> dict[str, object]:
    return {name: _amount(figure) for name, figure in figures.items()}


def _amount(figure: BoundedFigure) -> dict[str, object]:
    return record(Measured(figure, Kind.AMOUNT))


def rows(explanation: Explanation) -> Iterator[list[object]]:
    """One figure a row, under `COLUMNS`, as a pivot table wants them."""
    programmes = ((each[:3], _programme_cells(each)) for each in explanation.programmes)
    contracts = ((each[:3], _cells(each)) for each in explanation.statements)
    for keys, sections in (*programmes, *contracts):
        for section, cells in sections:
            row = dict(zip(COLUMNS, keys, strict=False)) | cells | {"section": section}
            yield [row.get(column) for column in COLUMNS]


def _programme_cells(statement: ProgrammeStatement) -> Iterator[tuple[str, dict[str, object]]]:
    claims = [("programme by claim", claim.number, claim.shares) for claim in statement.claims]
    for section, number, shares in (*claims, ("programme", None, statement.whole)):
        paid = {f"{name}.ceded_loss": figure for name, figure in shares.paid.items()}
        for account, figure in {"gross": shares.gross, **paid, "net": shares.net}.items():
            yield section, {"claim": number, "account": account, **_amount(figure)}


def _cells(statement: StatementOfAccount) -> Iterator[tuple[str, dict[str, object]]]:
    def clause(entry: Posting) -> dict[str, object]:
        return {"line": entry.span.line, "label": entry.name, "clause": entry.text}

    def amount(account: str, figure: BoundedFigure) -> dict[str, object]:
        return {"account": account, **_amount(figure)}

    yield from (("subject", amount(*pair)) for pair in statement.subject.items())
    for entry in statement.entries:
        for account, before, change, after in entry.movements:
            moved = {"before": _amount(before)["value"], "change": _amount(change)["value"]}
            yield "clause", clause(entry) | moved | amount(account, after)
    clauses = [clause(entry) for entry in statement.entries]
    for claim in statement.recoveries:
        number: dict[str, object] = {"claim": claim.number}
        for name, figure in (("gross", claim.gross), ("ceded", claim.ceded), ("net", claim.net)):
            yield "claim", number | amount(name, figure)
        for at, effect in claim.effects.items():
            yield "claim by clause", number | clauses[at] | amount("ceded", effect)
    for name, closing in statement.closing.items():
        yield "closing", {"account": name, **record(closing)}
