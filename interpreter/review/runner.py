"""Runs the `test` blocks of a program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..compiler.records import (
    CompiledTest,
    Condition,
    Expectation,
    Junction,
    Relation,
    Shown,
    Truth,
)
from ..compiler.values.values import Kind
from ..diagnostics import CedantError, Diagnostic, Span
from ..engines.figure import BoundedFigure
from ..pricing.measure import Measured, Result, flattened, measure
from .verdict import Verdict, compare, worst

if TYPE_CHECKING:
    from ..engines import Solver
    from .evidence import Evidence
    from .scenarios.always import Finding


class Side(NamedTuple):
    """A part of an expectation, and what it came to."""

    span: Span
    result: Result


@dataclass
class Check:
    """One `expect`. `items` are the places, such as `[2]`, at which compared lists do not agree."""

    span: Span
    verdict: Verdict = Verdict.ERRORED
    sides: list[Side] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    errors: tuple[Diagnostic, ...] = ()
    evidence: Evidence | None = None
    always: Finding | None = None

    def figures(self) -> Iterator[BoundedFigure]:
        for side in self.sides:
            for _, measured in flattened("", side.result):
                yield measured.figure


class Outcome(NamedTuple):
    """One test; or, with no `title`, a file that could not be compiled."""

    file: str
    title: str | None
    line: int | None
    checks: tuple[Check, ...] = ()
    errors: tuple[Diagnostic, ...] = ()
    seconds: float = 0.0

    @property
    def verdict(self) -> Verdict:
        return Verdict.ERRORED if self.errors else worst(check.verdict for check in self.checks)

    def require_proofs(self) -> None:
        """Leaves undecided each `expect always` that has passed without a proof."""
        for check in self.checks:
            if check.verdict is Verdict.PASSED and check.always and not check.always.proved:
                check.verdict = Verdict.UNDECIDED


def run_test(test: CompiledTest, solver: Solver) -> Outcome:
    checks = tuple(_check(expectation, solver) for expectation in test.expectations)
    errors = tuple(error for check in checks for error in check.errors)
    if not checks:
        hint = "Add a line such as `expect ceded_loss == 2m`."
        errors = (Diagnostic("This test expects nothing", test.span, hint=hint),)
    return Outcome(test.span.source.name, test.title, test.span.line, checks, errors)


def _check(expectation: Expectation, solver: Solver) -> Check:
    check = Check(expectation.span)
    try:
        within = _tolerance(expectation, solver)
        if expectation.always:
            from .scenarios.always import decide_always

            check.always = decide_always(expectation, solver, within.value if within else None)
            example = check.always.counterexample
            check.verdict = Verdict.of(example is None)
            check.sides = [Side(*side) for side in example.sides] if example else []
        else:
            check.verdict = _Judge(solver, check, within).decide(expectation.condition)
            if check.verdict is Verdict.UNDECIDED and (patient := solver.with_more_work):
                return _check(expectation, patient)
    except CedantError as error:
        check.errors = error.diagnostics
    return check


def _tolerance(expectation: Expectation, solver: Solver) -> BoundedFigure | None:
    if expectation.within is None:
        return None
    span = expectation.span
    if not _compares(expectation.condition):
        hint = "Compare two figures directly, as in `expect a == b within 0.01`."
        raise CedantError(Diagnostic("`within` has no comparison to apply to", span, hint=hint))
    within = solver.figure(expectation.within.node, span)
    if not 0 <= within.value < math.inf:
        label = f"here it is {within.value:g}"
        raise CedantError(Diagnostic("`within` must be finite, and 0 or more", span, label))
    return within


def _compares(condition: Condition) -> bool:
    if isinstance(condition, Junction):
        return any(map(_compares, condition.parts))
    return isinstance(condition, Relation)


class _Judge(NamedTuple):
    solver: Solver
    check: Check
    within: BoundedFigure | None

    def decide(self, condition: Condition) -> Verdict:
        if isinstance(condition, Relation):
            return self._comparison(condition)
        if isinstance(condition, Truth):
            figure = self.solver.figure(condition.node, condition.span)
            self.check.sides.append(Side(condition.span, Measured(figure, Kind.TRUTH)))
            return Verdict.UNDECIDED if figure.error else Verdict.of(figure.value != 0)
        if condition.operator == "not":
            return self.decide(condition.parts[0]).opposite()
        # As in the language, a fault in a part that is not needed is no fault.
        decisive = Verdict.of(condition.operator == "or")
        verdict = decisive.opposite()
        for part in condition.parts:
            found = self.decide(part)
            if found is decisive:
                return found
            if found is Verdict.UNDECIDED:
                verdict = found
        return verdict

    def _comparison(self, comparison: Relation) -> Verdict:
        left = self._side(comparison.left, comparison.left_span)
        right = self._side(comparison.right, comparison.right_span)
        verdicts = {
            place: self._pair(comparison, a, b)
            for (place, a), (_, b) in zip(left, right, strict=True)
        }
        verdict = worst(verdicts.values())
        if verdict is not Verdict.PASSED:
            self.check.items += [place for place, v in verdicts.items() if place and v is verdict]
        return verdict

    def _pair(self, comparison: Relation, left: Measured, right: Measured) -> Verdict:
        if left.kind not in (Kind.TRUTH, Kind.TEXT):
            return compare(comparison.operator, left.figure, right.figure, self.within)
        if left.figure.error or right.figure.error:
            return Verdict.UNDECIDED
        return compare(comparison.operator, left.figure, right.figure, None)

    def _side(self, value: Shown, span: Span) -> list[tuple[str, Measured]]:
        result = measure(self.solver, value, span)
        self.check.sides.append(Side(span, result))
        return list(flattened("", result))
