"""The outcomes of tests, for a person and as JSON and CSV."""

from collections import Counter
from collections.abc import Sequence
from textwrap import indent

from ..diagnostics import Diagnostic
from ..engines.figure import Method
from ..pricing.measure import Measured, Result
from ..review.runner import Check, Outcome, Side
from ..review.statement import one_line
from ..review.verdict import Verdict
from ..syntax.lexer import tokenize
from .blocks import as_text
from .console import Paint, plain, visible
from .export import record, to_csv, to_json
from .messages import render
from .numbers import bound, written
from .statement_export import statement_record
from .statements import Writer

_COLOURS = {Verdict.PASSED: "green", Verdict.UNDECIDED: "yellow"}
_LONGEST_LIST = 20
_DIGITS = 12
"""Enough to show the difference between any two numbers that `==` tells apart."""


def headline(outcome: Outcome, paint: Paint) -> str:
    verdict = paint(f"{outcome.verdict:<9}", _COLOURS.get(outcome.verdict, "red"))
    title = "(the file has errors)" if outcome.title is None else visible(outcome.title)
    basis = dict.fromkeys(c.always.summary for c in outcome.checks if c.always)
    shown = basis and outcome.verdict is Verdict.PASSED
    return f"  {verdict}  {title}" + (paint(f" ({'; '.join(basis)})", "dim") if shown else "")


def failures(outcomes: Sequence[Outcome], paint: Paint) -> list[str]:
    return [
        _failure(outcome, check, paint)
        for outcome in outcomes
        for check in outcome.checks
        if check.verdict in (Verdict.FAILED, Verdict.UNDECIDED)
    ]


def problems(outcome: Outcome) -> str:
    """All that is wrong with one test, in plain text."""
    return "\n\n".join([*failures([outcome], plain), *map(render, outcome.errors)])


def tally(outcomes: Sequence[Outcome], deselected: int = 0) -> str:
    counts = _counts(outcomes)
    order = (Verdict.PASSED, Verdict.FAILED, Verdict.UNDECIDED, Verdict.ERRORED)
    groups = [*((counts[verdict], verdict) for verdict in order), (deselected, "deselected")]
    return ", ".join(f"{count:,} {word}" for count, word in groups if count)


def _counts(outcomes: Sequence[Outcome]) -> Counter[Verdict]:
    return Counter(outcome.verdict for outcome in outcomes)


def _failure(outcome: Outcome, check: Check, paint: Paint) -> str:
    facts = []
    for span, result in _sides_and_parts(check):
        text, value = one_line(span), _shown(result)
        if text != value and not _is_number(text):
            facts.append(f"`{text}` is {value}")
    if check.items:
        more = ", ..." if len(check.items) > _LONGEST_LIST else ""
        facts.append(f"at fault: item {', '.join(check.items[:_LONGEST_LIST])}{more}")
    if check.always and (example := check.always.counterexample):
        facts = [*example.lines, *facts]
    if check.verdict is Verdict.FAILED:
        diagnostic = Diagnostic(outcome.title or "", check.span, "this does not hold")
    elif check.always:
        hint = "State it in smaller steps, or run without --require-proof."
        facts = [check.always.summary]
        diagnostic = Diagnostic(outcome.title or "", check.span, "this is not proved", hint)
    else:
        label, hint = "the error bound is too wide to decide this", _how_to_narrow(check)
        diagnostic = Diagnostic(outcome.title or "", check.span, label, hint, severity="warning")
    message = render(diagnostic, paint, check.verdict, list(dict.fromkeys(facts)))
    return "\n\n".join(filter(None, [message, _trace(check, paint)]))


def _is_number(text: str) -> bool:
    return [token.kind for token in tokenize(text.removeprefix("-"))] == ["NUMBER", "EOF"]


def _sides_and_parts(check: Check) -> list[Side]:
    return [*check.sides, *(check.evidence.parts if check.evidence else ())]


def _trace(check: Check, paint: Paint) -> str:
    if check.evidence is None:
        return ""
    writer, traces = Writer(check.evidence.currency), check.evidence.traces
    blocks = [block for trace in traces for block in writer.workings(*trace)]
    return indent(as_text(blocks, paint), "    ")


def _how_to_narrow(check: Check) -> str:
    simulated = any(figure.method is Method.SIMULATION for figure in check.figures())
    means = "more --trials (four times as many halve it)" if simulated else "a smaller --tolerance"
    return f"Narrow the bound with {means},\nor allow for it with a `within` wider than the bound."


def _shown(result: Result) -> str:
    if not isinstance(result, Measured):
        more = ["..."] if len(result) > _LONGEST_LIST else []
        return f"[{', '.join([*map(_shown, result[:_LONGEST_LIST]), *more])}]"
    text, error = written(result, digits=_DIGITS)
    return f"{text} (within {bound(error, result.kind)})" if error else text


def outcomes_json(outcomes: Sequence[Outcome], further: dict[str, object] | None = None) -> str:
    tests = [
        {
            "file": outcome.file,
            "line": outcome.line,
            "title": outcome.title,
            "verdict": outcome.verdict,
            "errors": [error.title for error in outcome.errors],
            "expectations": [
                {
                    "line": check.span.line,
                    "text": check.span.text,
                    "verdict": check.verdict,
                    "sides": [{"text": span.text, **record(value)} for span, value in check.sides],
                    **_evidence(check),
                    **({"always": check.always.document()} if check.always else {}),
                }
                for check in outcome.checks
            ],
        }
        for outcome in outcomes
    ]
    counts = _counts(outcomes)
    return to_json(
        {"tests": tests, "counts": {verdict: counts[verdict] for verdict in Verdict}}
        | (further or {})
    )


def _evidence(check: Check) -> dict[str, object]:
    if check.evidence is None:
        return {}
    parts, traces, _ = check.evidence
    return {
        "parts": [{"text": span.text, **record(value)} for span, value in parts],
        "trace": [statement_record(year) | {"changes": changes} for year, changes in traces],
    }


def outcomes_csv(outcomes: Sequence[Outcome]) -> str:
    rows = [(o.file, o.line, o.title, o.verdict) for o in outcomes]
    return to_csv([("file", "line", "title", "verdict"), *rows])
