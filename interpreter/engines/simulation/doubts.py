"""The warning for each reason to doubt a simulated bound."""

from ...diagnostics import Diagnostic, Span
from .estimators.estimate import Doubt

_MORE = "Raise `--trials`."
_LIMIT_IT = "The true error may be far larger. Limit the amount, or ask for a quantile with `VaR`."
_WARNINGS = {
    Doubt.NO_VARIETY: (
        "Every trial gave the same outcome",
        f"The error is only a rough allowance for outcomes too rare to be met. {_MORE}",
    ),
    Doubt.LITTLE_VARIETY: ("This rests on the few trials that differ from the rest", _MORE),
    Doubt.RARE_CONDITION: ("The condition held in only a few trials", _MORE),
    Doubt.FAR_LEVEL: ("Few trials, or none, lie beyond this level", _MORE),
    Doubt.FEW_DOMINATE: (
        "The standard error is untrustworthy: a handful of trials carry most of it",
        f"The true error may be far larger. {_MORE}",
    ),
    Doubt.HEAVY_TAIL: ("The standard error is untrustworthy: the tail is too heavy", _LIMIT_IT),
    Doubt.UNSETTLED: (
        "This was still drifting when the simulation ended",
        "The error includes an estimate of the drift to come.",
    ),
    Doubt.FADING_TERM: (
        "A term was still changing with `year` when the simulation ended",
        "The long run may be far from this figure. State the term at its limit instead.",
    ),
    Doubt.NOT_YET_TRIGGERED: (
        "A record or a trigger, such as `ever`, had not yet reached its end on every path",
        "A rare event may still move it for good, so the long run may be far from this figure. "
        "Ask for one year instead, as in `in year 50`.",
    ),
}


def warnings_of(doubt: Doubt | None, span: Span | None) -> tuple[Diagnostic, ...]:
    if doubt is None:
        return ()
    title, hint = _WARNINGS[doubt]
    return (Diagnostic(title, span, hint=hint, severity="warning"),)
