"""Works out any value that is not random, and carries error bounds through to it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..diagnostics import CedantError, Diagnostic, Span
from ..graph import build
from ..graph.evaluate import Year, run_years
from ..graph.measures import Measure, Takes
from ..graph.node import Node, Op
from ..graph.walk import (
    Test,
    is_known,
    is_random,
    is_toss,
    open_draws,
    substitute,
)
from ..graph.years import along_one_path, refuse_missing, states_of, varies_by_year
from .figure import BoundedFigure, Method, Settings
from .find.linearity import is_straight, with_unknown_outside
from .find.search import search
from .inner_figures import Group, InnerFigures, relative_error
from .planner import Planner
from .progress import Progress
from .question import Question

if TYPE_CHECKING:
    from .curves.curve import Curve

_Part = TypeVar("_Part")

_NEGLIGIBLE = 1e-11
"""An inner figure this accurate is not worth a second run to see what its error does."""
_LEVERAGE = 10
"""Such a figure is taken to move the outer one by at most this many times its relative error."""


class Solver:
    """Keeps what it has worked out, so use one for all the figures of a run."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        if (tell := self.settings.progress) and not isinstance(tell, Progress):
            self.settings = replace(self.settings, progress=Progress(tell))
        self._planner = Planner(self.settings)
        self._known: dict[tuple[Node, int | None], BoundedFigure] = {}
        self._ledgers: dict[Node, tuple[Node, Iterator[Year], list[Year]]] = {}

    @cached_property
    def _for_terms(self) -> "Solver":
        """A forced method is for the figures asked for. A statistic within one, such as a cap of
        twice the mean, is a term of the contract, and is worked out as well as it can be."""
        if self.settings.method is None:
            return self
        return Solver(replace(self.settings, method=None, fixed_step=None))

    @cached_property
    def for_summary(self) -> "Solver":
        """One that aims at a summary's tolerance, on this one's terms, lattices and samples."""
        if self.settings.summary_tolerance == self.settings.tolerance:
            return self
        solver = Solver(self.settings.with_tolerance(self.settings.summary_tolerance))
        solver._planner = Planner(solver.settings, self._planner)
        solver._for_terms = self._for_terms
        return solver

    @property
    def with_more_work(self) -> "Solver | None":
        """One with no budget, if this one's has held any figure back."""
        return self._without_budget if self._planner.allowance.has_run_short else None

    @cached_property
    def _without_budget(self) -> "Solver":
        return Solver(replace(self.settings, has_budget=False))

    def through(self, parts: Sequence[_Part]) -> Iterable[_Part]:
        """The parts of a run, such as the rows of a sweep, with progress told across them."""
        progress = self.settings.progress
        return progress.through(parts) if isinstance(progress, Progress) else parts

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """Progress is told across whatever is done within, as one part."""
        progress = self.settings.progress
        with progress.in_one_part() if isinstance(progress, Progress) else nullcontext():
            yield

    def foresee(self, *nodes: Node) -> None:
        """Says which figures will be asked for, so that they can share a simulation."""
        self._planner.foreseen += nodes

    def figure(self, node: Node, span: Span | None = None) -> BoundedFigure:
        """The node's value in year 1. `span` places any error that has no place of its own."""
        try:
            with _within_range(span):
                return self._figure(node, 1, span)
        except CedantError as error:
            raise error.placed(span) from None

    def curve(
        self, amount: Node, year: int | None, span: Span, accuracy: float | None = None
    ) -> tuple["Curve", BoundedFigure]:
        """The amount's distribution, and what backs the figures in it, as `filled` gives it."""
        if _is_steady_amount(amount):
            amount, year = amount.args[0], None
        roots, horizon = along_one_path([amount], year, is_known)
        roots, inner = self.filled(roots, horizon, span)
        median = Question(Measure.VAR, tuple(roots), 0.5, horizon, span)
        accuracy = accuracy or self.settings.tolerance
        with _within_range(span):
            return self._planner.curve(median, accuracy), inner

    def filled(
        self, roots: Sequence[Node], year: int | None, span: Span
    ) -> tuple[list[Node], BoundedFigure]:
        """The roots with a number for each figure in them, and their widest relative error."""
        inner = self._for_terms.inner_figures(roots, year, span)
        doubt = max((relative_error(group) for group in inner.groups), default=0.0)
        return inner.filled(), inner.backing(BoundedFigure(1.0, doubt))

    def inner_figures(
        self,
        roots: Sequence[Node],
        year: int | None,
        span: Span | None,
        each_year: bool = False,
        known: Test = is_known,
    ) -> InnerFigures:
        """Works out the figures that stand in the roots."""

        def work_out(node: Node, year: int | None) -> BoundedFigure:
            try:
                with _within_range(span):
                    return self._figure(node, year, span)
            except CedantError as error:
                raise error.placed(span) from None

        return InnerFigures(roots, year, work_out, each_year, known)

    def _figure(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        if node.op is Op.CONSTANT:
            return BoundedFigure(node.number)
        if (node, year) not in self._known:
            self._known[node, year] = self._work_out(node, year, span)
        return self._known[node, year]

    def _work_out(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        match node.op:
            case Op.IN_YEAR:
                return self._figure(node.args[0], node.dated.year, span)
            case Op.STEADY:
                return self._figure(node.args[0], None, node.span or span)
            case Op.STATISTIC | Op.FIND if year != 1 and not varies_by_year(node):
                return self._figure(node, 1, span)
            case Op.STATISTIC:
                measure, span, trials = node.statistic
                return self._statistic(measure, node.args, year, span, trials)
            case Op.FIND:
                return self._find(node, year)
        if draws := open_draws(node):
            if all(map(is_toss, draws)):
                spread = self._statistic(Measure.SD, (node,), year, span)
                mean = self._statistic(Measure.MEAN, (node,), year, span)
                if spread.method is not Method.SIMULATION and spread.value <= mean.error:
                    return mean
            hint = "Ask for a statistic of it, such as `E[...]`, or fix the outcome with `given`."
            raise CedantError(Diagnostic("This value is still random", span, hint=hint))
        if year is None and varies_by_year(node, stop=is_known):
            return self._statistic(Measure.MEAN, (node,), None, span)
        return self._arithmetic(node, year, span)

    def _find(self, node: Node, year: int | None) -> BoundedFigure:
        low, high, objective = node.args
        unknown, span = node.search.unknown, node.search.span
        objective = with_unknown_outside(objective, unknown)

        def at(value: float) -> BoundedFigure:
            trial = substitute(objective, {unknown: build.constant(value)})
            return self._figure(trial, year, span)

        start, end = (self._figure(end, year, span).value for end in (low, high))
        straight = is_straight(objective, unknown)
        return search(node.search, start, end, at, self.settings.tolerance, straight)

    def _statistic(
        self,
        measure: Measure,
        args: Sequence[Node],
        year: int | None,
        span: Span | None,
        trials: int | None = None,
    ) -> BoundedFigure:
        if _is_steady_amount(args[0]):
            args, year = [x.args[0] if _is_steady_amount(x) else x for x in args], None
        tail = Takes.LEVEL in measure.shape.takes
        level = self._figure(args[-1], year, span).value if tail else 0.0
        if tail and not 0 < level < 1:
            hint = "Write the level as a percentage, such as 99.5%."
            raise CedantError(Diagnostic("A level lies between 0% and 100%", span, hint=hint))
        roots, horizon = along_one_path(args[:-1] if tail else args, year, is_known)
        inner = self._for_terms.inner_figures(roots, horizon, span)

        def answer(moved: Group | None = None, direction: int = 0) -> BoundedFigure:
            filled = tuple(inner.filled(moved, direction))
            return self._planner.answer(Question(measure, filled, level, horizon, span, trials))

        figure = answer()
        error = figure.error
        for group in inner.groups if math.isfinite(figure.value) else ():
            if (doubt := relative_error(group)) > _NEGLIGIBLE:
                error += max(abs(answer(group, way).value - figure.value) for way in (1, -1))
            else:
                error += _LEVERAGE * doubt * abs(figure.value)
        return inner.backing(replace(figure, error=error))

    def _arithmetic(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        """Runs the graph on one path with the inner figures, and two more for each one's bound."""
        inner = self.inner_figures([node], year, span)
        refuse_missing(inner.roots)
        size = 1 + 2 * len(inner.groups)
        inputs = {}
        for k, group in enumerate(inner.groups):
            for placeholder, figure in group.items():
                inputs[placeholder] = np.full(size, figure.value, dtype=float)
                inputs[placeholder][2 * k + 1 : 2 * k + 3] += (figure.error, -figure.error)
        root = inner.roots[0]
        if not states_of(root):
            ledger = Year(size, inputs, year or 1)
        else:
            if not (inner.hold_in_all_years and node in self._ledgers):
                self._ledgers[node] = root, run_years([root], size, inputs), []
            root, coming, past = self._ledgers[node]
            while len(past) < (year or 1):
                past.append(next(coming))
            ledger = past[(year or 1) - 1]
        values = ledger[root]
        if np.isnan(values[0]):
            raise CedantError(ledger.fault(root, 0))
        if np.isinf(values[0]):
            return inner.backing(BoundedFigure(float(values[0])))
        moves = np.fmax(np.abs(values[1:] - values[0]), 0).reshape(-1, 2)
        return inner.backing(BoundedFigure(float(values[0]), float(moves.max(axis=1).sum())))


def _is_steady_amount(node: Node) -> bool:
    return node.op is Op.STEADY and is_random(*node.args)


@contextmanager
def _within_range(span: Span | None) -> Iterator[None]:
    """An overflow that an engine did not expect must stop it, and not run on into a figure."""
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except (OverflowError, FloatingPointError) as error:
        hint = "Look for an amount or a parameter that is far too large, or very near 0."
        title = "The numbers in this calculation go beyond what can be worked with"
        raise CedantError(Diagnostic(title, span, hint=hint)) from error
