"""The full distribution of any amount, and the transition matrix of a small chain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from ..compiler.values.values import Claim, Kind, NumberValue, Stream, Value, describe
from ..diagnostics import CedantError, Diagnostic, Span
from ..engines.chain.matrix import TransitionMatrix, transition_matrix
from ..engines.curves.curve import Curve
from ..engines.figure import BoundedFigure, least_exact
from ..engines.question import DeclinedError
from ..graph.node import Op
from ..graph.years import refuse_missing

if TYPE_CHECKING:
    from ..engines import Solver

Period = int | Literal["steady state"]
STEADY_STATE: Literal["steady state"] = "steady state"


@dataclass(frozen=True, eq=False)
class DistributionTable(Curve):
    """A `Curve` that knows whether its amounts are money, ratios or plain numbers."""

    kind: Kind = Kind.PLAIN


def distribution(
    solver: Solver, value: Value, span: Span, year: Period = 1, accuracy: float | None = None
) -> DistributionTable:
    """The distribution of an amount, or of a claim stream's total.

    A suffix on the amount (`in year 5`, `in steady state`) prevails over `year`. `accuracy` is the
    absolute error in each chance that the exact engines aim for: by default, the tolerance.
    """
    amount = as_amount(value, span)
    horizon = None if year == STEADY_STATE else int(year)
    try:
        curve, inner = solver.curve(amount.node, horizon, span, accuracy)
    except CedantError as error:
        raise error.placed(span) from None
    warnings = (*curve.warnings, *inner.warnings, *_taken_as_exact(solver, inner, span))
    curve = replace(curve, method=least_exact(curve.method, inner.method), warnings=warnings)
    return DistributionTable(**vars(curve), kind=amount.kind)


def transitions(solver: Solver, value: Value, span: Span) -> tuple[TransitionMatrix, BoundedFigure]:
    """The chain of the balances that an amount rests on, and what backs the terms in it."""
    node = as_amount(value, span).node
    (root,), inner = solver.filled([node.args[0] if node.op is Op.STEADY else node], None, span)
    refuse_missing([root])
    try:
        matrix = transition_matrix(root)
    except DeclinedError as error:
        hint = (
            "A matrix needs discrete draws and a balance with few values, such as a reserve with\n"
            "a cap and `round reserve to 1 at random`."
        )
        title = "This has no transition matrix"
        raise CedantError(Diagnostic(title, span, f"because {error}", hint)) from None
    return matrix, replace(inner, warnings=(*inner.warnings, *_taken_as_exact(solver, inner, span)))


def as_amount(value: Value, span: Span) -> NumberValue:
    if isinstance(value, Stream):
        return NumberValue(value.total, value.kind)
    if isinstance(value, Claim):
        return value.amount
    if isinstance(value, NumberValue) and value.kind is not Kind.TEXT:
        return value
    hint = "Name one amount, such as `ceded_loss` or `reserve in steady state`."
    raise CedantError(Diagnostic("This is not an amount", span, f"it is {describe(value)}", hint))


def _taken_as_exact(solver: Solver, inner: BoundedFigure, span: Span) -> list[Diagnostic]:
    if inner.error <= 10 * solver.settings.tolerance:
        return []
    title = "This table takes the statistics in the wording as exact"
    label = f"their relative error is up to {inner.error:.1g}, which its bounds leave out"
    return [Diagnostic(title, span, label, severity="warning")]
