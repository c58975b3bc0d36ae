"""What `--coverage` and `--mutate` find, for a person and as JSON."""

from ..diagnostics import Diagnostic, Span
from ..review.mutation.coverage import Coverage
from ..review.mutation.survivors import Mutation, Survivor
from .console import Paint, visible
from .differences import payment_text
from .messages import render


def coverage_text(coverage: Coverage, paint: Paint) -> str:
    clauses, idle = coverage
    lines = [f"{clauses - len(idle):,} of {clauses:,} clauses changed an amount in some test."]
    if idle:
        lines = [paint(lines[0], "yellow") + " These never did:"]
    return "\n".join([*lines, *(visible(f"  {_at(span)}  {span.words}") for span in idle)])


def _at(span: Span) -> str:
    return f"{span.source.name}:{span.line}"


def mutation_text(mutation: Mutation, paint: Paint) -> str:
    survivors, noticed, harmless, refused = mutation
    total = noticed + len(survivors)
    tally = f"The tests noticed {noticed:,} of {total:,} changes to the wording."
    left_out = [
        f"{count:,} {why}"
        for count, why in (
            (harmless, "proved to alter no payment"),
            (refused, "that Cedant refuses"),
        )
        if count
    ]
    tally = paint(tally, "yellow" if survivors else "green")
    tally += f" Left out: {', and '.join(left_out)}." if left_out else ""
    return "\n\n".join([*(_survivor(survivor, paint) for survivor in survivors), tally])


def _survivor(survivor: Survivor, paint: Paint) -> str:
    span, change, catch, witness, scenarios = survivor
    if witness is None:
        searched = f"No difference was found in {scenarios:,} scenarios, but that is not a proof."
        hint = searched if scenarios else "Without a loss model, no scenario could be searched for."
    else:
        effect = payment_text(witness.payments[0], "")
        lead = "This would catch it" if catch else f"It can show in year {witness.year}"
        hint = "\n".join([f"{lead} ({effect}):", *(f"  {line}" for line in catch or witness.given)])
    diagnostic = Diagnostic(f"the tests still pass {change}", span, hint=hint, severity="warning")
    return render(diagnostic, paint, "unnoticed")


def _place(span: Span) -> dict[str, object]:
    return {"file": span.source.name, "line": span.line, "column": span.column, "text": span.text}


def coverage_document(coverage: Coverage) -> dict[str, object]:
    return {"clauses": coverage.clauses, "idle": list(map(_place, coverage.idle))}


def mutation_document(mutation: Mutation) -> dict[str, object]:
    survivors = [
        {**_place(s.span), "change": s.change, "catch": s.catch} for s in mutation.survivors
    ]
    return mutation._asdict() | {"survivors": survivors}
