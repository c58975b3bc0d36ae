"""Finds the clauses that never changed an amount in any test.

A stated scenario counts, and so does a statistic of what a clause leaves. An `expect always` does
not: it reaches every clause, but pins the amount of none.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ...compiler.program import CompiledProgram
from ...compiler.records import CompiledTest, Step
from ...diagnostics import CedantError, Span
from ...engines import Solver
from ...engines.simulation.streams import Streams
from ...graph import build
from ...graph.evaluate import run_years
from ...graph.node import Node, Op
from ...graph.walk import is_figure, is_random, walk
from ...syntax import tree
from ..diff.edits import labelled
from ..scenarios.figures import with_figures
from .suite import Suite

_PATHS, _MOST_CLAIMS = 5000, 1_000_000
_SETTLING_YEARS = 30


class Coverage(NamedTuple):
    clauses: int
    idle: tuple[Span, ...]


def coverage(suite: Suite, solver: Solver) -> Coverage:
    clauses = {
        _place(node.span): labelled(node)
        for module, _ in suite.files()
        for node in module.walk()
        if isinstance(node, tree.Clause) and not isinstance(node, tree.Account)
    }
    idle = dict(clauses)
    for program in suite.programs:
        for test in suite.tests(program):
            for step, years in _steps(program, test):
                places = [_place(span) for span in (step.clause.span, *step.applied_at)]
                if not idle.keys().isdisjoint(places) and _bites(step, years, solver):
                    idle = {place: span for place, span in idle.items() if place not in places}
    return Coverage(len(clauses), tuple(idle.values()))


def _place(span: Span) -> tuple[object, int]:
    return span.source.identity, span.start


def _steps(program: CompiledProgram, test: CompiledTest) -> Iterator[tuple[Step, int]]:
    """Each step that counts, with the last year that the test looks at."""
    again, steps = program.steps_in(test.span)
    nodes = walk(*(each.condition.node for each in again.expectations if not each.always))
    years = max([1, *(node.dated.year for node in nodes if node.op is Op.IN_YEAR)])
    if any(node.op is Op.STEADY for node in nodes):
        years = max(years, _SETTLING_YEARS)
    measured = set(walk(*filter(is_figure, nodes)))
    for step in steps:
        results = [after for _, after in _movements(step)]
        if not is_random(*results) or not measured.isdisjoint(results):
            yield step, years


def _movements(step: Step) -> Sequence[tuple[Node, Node]]:
    pairs = [(step.before.get(name, build.ZERO), after) for name, after in step.after.items()]
    return [(before, after) for before, after in pairs if before is not after]


def _bites(step: Step, years: int, solver: Solver) -> bool:
    pairs = [*_movements(step), *((build.ZERO, node) for node in step.carried or ())]
    same = build.combine(Op.MIN, [build.equal(*pair) for pair in pairs], build.ONE)
    try:
        (same,) = with_figures([same], solver, years)
        paths = 1
        if is_random(same):
            first = next(run_years([same], 1, sampler=Streams(0, 0)))
            claims = sum(found.size for found in first.claim_sets.values())
            paths = max(min(_PATHS, _MOST_CLAIMS // (years * claims + 1)), 1)
        run = run_years([same], paths, sampler=Streams(0, 0))
        return any((year[same] == 0).any() for year in islice(run, years))
    except CedantError:  # The test never read this clause, which lacks an input there.
        return False
