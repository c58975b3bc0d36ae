"""Decides an `expect always`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...compiler.expressions.conditions import numbers_of
from ...compiler.records import Condition, Expectation, Junction, Relation, Shown
from ...compiler.values.values import NumberValue
from ...diagnostics import Diagnostic, Span
from ...engines import BoundedFigure, Solver
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...pricing.measure import Measured, Result
from ..verdict import Bound
from . import words
from .decide import Decision, Equation
from .opening import open_up
from .prover import Prover, with_balances
from .ranges import TRUE
from .shrink import shrunk


class Counterexample(NamedTuple):
    """`given` holds lines ready to paste. With a `fault`, the condition has no value there."""

    given: tuple[str, ...]
    year: int
    sides: tuple[tuple[Span, Result], ...]
    fault: Diagnostic | None
    unstated: tuple[str, ...]
    """Draws that it also rests on, and that no `given` can state."""

    @property
    def lines(self) -> list[str]:
        lines = [*self.given]
        if self.unstated:
            lines.append(f"for some outcomes of {', '.join(self.unstated)}")
        if self.year > 1:
            lines.append(f"in year {self.year}:")
        if self.fault:
            lines.append(f"it cannot be worked out: {self.fault.title}")
        return lines


class Finding(NamedTuple):
    counterexample: Counterexample | None
    proved: bool
    scenarios: int
    domain: tuple[str, ...]
    held: tuple[str, ...]
    bound: Bound | None = None
    """Short of a proof, the scenarios for which there is one."""

    @property
    def summary(self) -> str:
        if self.counterexample is not None:
            return "refuted"
        varied, held = " and ".join(self.domain), f"{words.held_fixed(self.held)} held fixed"
        if self.proved:
            return f"proved for all {varied}; {held}" if varied else f"nothing varied; {held}"
        searched = f"no counterexample in {self.scenarios:,} scenarios{varied and ' of '}{varied}"
        only = [f"a proof only for {words.extent_of(self.bound)}"] if self.bound else []
        return "; ".join([searched, *only, held])

    def document(self) -> dict[str, object]:
        example = self.counterexample
        found = example and {"given": example.given, "year": example.year}
        return {
            "proved": self.proved,
            "scenarios": self.scenarios,
            "counterexample": found,
            "domain": self.domain,
            "held": self.held,
            "bound": self.bound and self.bound._asdict(),
        }


def decide_always(expectation: Expectation, solver: Solver, within: float | None) -> Finding:
    def roots_of(compiled: list[Condition]) -> list[Node]:
        shown = (number.node for _, side in _sides(compiled[0]) for number in numbers_of(side))
        return [_eased(compiled[0], within), *shown]

    space, _, _, (condition,), held = open_up([expectation.opening()], roots_of, solver, year=1)
    holds = space.roots[0]

    def broken(year: Year) -> Array:
        return np.asarray(year[holds] != 1)

    decision = Decision(space, [Equation(holds, build.ONE, broken)])
    finding = Finding(
        None,
        0 in decision.proved,
        decision.tried,
        words.domain(space),
        held,
        decision.bounds.get(0),
    )
    if not decision.refuted:
        return finding

    scenario = shrunk(space, decision.refuted[0], broken)
    year = space.last_year(scenario)
    numbers = (float(year[node][0]) for node in space.roots[1:])
    results = [(span, _filled(side, numbers)) for span, side in _sides(condition)]
    counterexample = Counterexample(
        words.given_lines(space, scenario),
        1 if space.only_year else year.number,
        tuple((span, result) for span, result in results if result is not None),
        year.fault(holds, 0) if math.isnan(year[holds][0]) else None,
        space.unstated,
    )
    return finding._replace(counterexample=counterexample)


def plainly_holds(expectation: Expectation, solver: Solver) -> bool:
    """Whether intervals alone prove it, with no search: the quick way to pass many mutants."""
    space = open_up([expectation.opening()], lambda found: [found[0].node], solver, year=1).space
    prover = Prover(with_balances(space.roots, space.domains, rough=True), rough=True)
    return prover.range(space.roots[0]) == TRUE


def _sides(condition: Condition) -> Iterator[tuple[Span, Shown]]:
    if isinstance(condition, Relation):
        yield condition.left_span, condition.left
        yield condition.right_span, condition.right
    elif isinstance(condition, Junction):
        for part in condition.parts:
            yield from _sides(part)


def _filled(side: Shown, numbers: Iterator[float]) -> "Result | None":
    """None where there is a fault."""
    if isinstance(side, NumberValue):
        value = next(numbers)
        return None if math.isnan(value) else Measured(BoundedFigure(value), side.kind)
    items = [_filled(item, numbers) for item in side]
    return None if None in items else [item for item in items if item is not None]


def _eased(condition: Condition, within: float | None) -> Node:
    """As in any `expect`, `within` widens `==` and eases an inequality."""
    if within is None:
        return condition.node
    if isinstance(condition, Junction):
        parts = [_eased(part, within) for part in condition.parts]
        if condition.operator == "not":
            return build.negation(*parts)
        return (build.both if condition.operator == "and" else build.either)(*parts)
    if not isinstance(condition, Relation):
        return condition.node
    truths = []
    for left, right in zip(numbers_of(condition.left), numbers_of(condition.right), strict=True):
        a, b = (right.node, left.node) if ">" in condition.operator else (left.node, right.node)
        if condition.operator in ("==", "!="):
            near = build.both(build.at_most(a, b + within), build.at_most(b, a + within))
            truths.append(near if condition.operator == "==" else build.negation(near))
        else:
            truths.append(
                (build.at_most if "=" in condition.operator else build.less)(a, b + within)
            )
    return build.combine(Op.MIN, truths)
