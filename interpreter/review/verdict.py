"""Decides a comparison between two figures, each known only within its bound."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from ..engines.figure import BoundedFigure, Method
from ..graph.scalar import CANCELLATION, EQUALITY
from ..syntax.tree import Comparator

WIDEST_BOUND = 0.01
"""Agreement within a bound above this share of the figures shows too little to count as `==`."""


class Verdict(StrEnum):
    """From the best to the worst."""

    PASSED = "passed"
    UNDECIDED = "undecided"
    FAILED = "failed"
    ERRORED = "errored"

    @staticmethod
    def of(truth: bool) -> "Verdict":
        return Verdict.PASSED if truth else Verdict.FAILED

    def opposite(self) -> "Verdict":
        return self if self is Verdict.UNDECIDED else Verdict.of(self is Verdict.FAILED)


class Bound(NamedTuple):
    """How far a partial proof reaches: so many claims a year in each stream, for so many years."""

    claims: int
    years: int


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=list(Verdict).index, default=Verdict.PASSED)


def compare(
    operator: Comparator, left: BoundedFigure, right: BoundedFigure, within: BoundedFigure | None
) -> Verdict:
    """`within` widens `==` and eases an inequality by that much."""
    match operator:
        case "==":
            return _equal(left, right, within)
        case "!=":
            return _equal(left, right, within).opposite()
        case "<" | "<=":
            return _below(left, right, within, or_equal=operator == "<=")
        case ">" | ">=":
            return _below(right, left, within, or_equal=operator == ">=")


def _excess(left: BoundedFigure, right: BoundedFigure) -> float:
    return 0.0 if left.value == right.value else left.value - right.value


def _size(left: BoundedFigure, right: BoundedFigure) -> float:
    return max((abs(f.value) for f in (left, right) if math.isfinite(f.value)), default=0.0)


def _equal(left: BoundedFigure, right: BoundedFigure, within: BoundedFigure | None) -> Verdict:
    gap, size, bound = abs(_excess(left, right)), _size(left, right), left.error + right.error
    if within is not None:
        allowed = within.value * (1 + EQUALITY) + CANCELLATION * size
        bound += within.error
        if gap + bound <= allowed:
            return Verdict.PASSED
        return Verdict.FAILED if gap - bound > allowed else Verdict.UNDECIDED
    if gap > bound + EQUALITY * size:
        return Verdict.FAILED
    narrow = bound <= WIDEST_BOUND * size or (_is_nil(left) and _is_nil(right))
    return Verdict.PASSED if narrow else Verdict.UNDECIDED


def _is_nil(figure: BoundedFigure) -> bool:
    """No bound is small beside 0, so here it is enough that the engine met its tolerance."""
    reliable = figure.method is not Method.SIMULATION and not figure.warnings
    return abs(figure.value) <= figure.error < math.inf and (reliable or figure.error == 0)


def _below(
    left: BoundedFigure, right: BoundedFigure, within: BoundedFigure | None, or_equal: bool
) -> Verdict:
    excess, bound = _excess(left, right), left.error + right.error
    if within is not None:
        excess, bound = excess - within.value, bound + within.error
    noise = EQUALITY * _size(left, right)
    if abs(excess) > bound + noise:
        return Verdict.of(excess < 0)
    if bound <= noise:
        return Verdict.of(or_equal)
    return Verdict.UNDECIDED
