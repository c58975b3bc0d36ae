"""Works out any value that is not random, and carries error bounds through to it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..diagnostics import CedantError, Diagnostic, Span
from ..graph import build
from ..graph.evaluate import Year, run_years
from ..graph.node import Measure, Node, Op
from ..graph.walk import (
    FIGURES,
    is_known,
    is_random,
    is_toss,
    nodes_of,
    open_draws,
    substitute,
    substitute_all,
    walk,
)
from ..graph.years import along_one_path, refuse_missing, states_of, varies_by_year
from .figure import BoundedFigure, Method, Settings, least_exact
from .find.linearity import is_straight, with_unknown_outside
from .find.search import search
from .planner import Planner
from .question import Question

if TYPE_CHECKING:
    from .curves.curve import Curve

_NEGLIGIBLE = 1e-11
"""An inner figure this accurate is not worth a second run to see what its error does."""
_KNOWN_OR_CARRIED = *FIGURES, Op.IN_YEAR, Op.CARRIED


@dataclass
class _Resolved:
    """A graph with a placeholder for each figure that stood in it."""

    roots: list[Node]
    figures: list[dict[Node, BoundedFigure]] = field(default_factory=list)
    """For each such figure, its placeholders: one, or one a year."""
    for_all_years: bool = True

    def filled(self, moved: int | None = None, direction: int = 0) -> list[Node]:
        """The roots with the figures in place, and one of them moved to the end of its bound."""
        values = {
            placeholder: build.constant(f.value + (direction * f.error if k == moved else 0))
            for k, group in enumerate(self.figures)
            for placeholder, f in group.items()
        }
        return substitute_all(self.roots, values) if values else self.roots

    def backing(self, figure: BoundedFigure) -> BoundedFigure:
        """The figure, with the methods, reasons and warnings of those it rests on."""
        parts = [figure, *(inner for group in self.figures for inner in group.values())]
        return replace(
            figure,
            method=least_exact(*(part.method for part in parts)),
            reasons=tuple(dict.fromkeys(r for part in parts for r in part.reasons)),
            warnings=tuple(dict.fromkeys(w for part in parts for w in part.warnings)),
        )


class Solver:
    """Keeps what it has worked out, so use one for all the figures of a run."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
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
        from .curves.choice import curve_of

        if amount.op is Op.STEADY and is_random(*amount.args):
            amount, year = amount.args[0], None
        roots, horizon = along_one_path([amount], year, is_known)
        roots, inner = self.filled(roots, horizon, span)
        median = Question(Measure.VAR, tuple(roots), 0.5, horizon, span)
        accuracy = accuracy or self.settings.tolerance
        with _within_range(span):
            return curve_of(self._planner, self.settings, median, accuracy), inner

    def filled(
        self, roots: Sequence[Node], year: int | None, span: Span
    ) -> tuple[list[Node], BoundedFigure]:
        """The roots with a number for each figure in them, and their widest relative error."""
        resolved = self._for_terms._resolve(roots, year, span)
        doubt = max((_doubt(group) for group in resolved.figures), default=0.0)
        return resolved.filled(), resolved.backing(BoundedFigure(1.0, doubt))

    def _figure(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        if node.op is Op.CONSTANT:
            return BoundedFigure(node.data)
        if (node, year) not in self._known:
            self._known[node, year] = self._work_out(node, year, span)
        return self._known[node, year]

    def _work_out(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        match node.op:
            case Op.IN_YEAR:
                return self._figure(node.args[0], node.data[0], span)
            case Op.STEADY:
                return self._figure(node.args[0], None, node.data or span)
            case Op.STATISTIC | Op.FIND if year != 1 and not varies_by_year(node):
                return self._figure(node, 1, span)
            case Op.STATISTIC:
                measure, span, trials = node.data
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
        unknown, span = node.data.unknown, node.data.span
        objective = with_unknown_outside(objective, unknown)

        def at(value: float) -> BoundedFigure:
            trial = substitute(objective, {unknown: build.constant(value)})
            return self._figure(trial, year, span)

        start, end = (self._figure(end, year, span).value for end in (low, high))
        straight = is_straight(objective, unknown)
        return search(node.data, start, end, at, self.settings.tolerance, straight)

    def _statistic(
        self,
        measure: Measure,
        args: Sequence[Node],
        year: int | None,
        span: Span | None,
        trials: int | None = None,
    ) -> BoundedFigure:
        if args[0].op is Op.STEADY and is_random(*args[0].args):
            args, year = [args[0].args[0], *args[1:]], None
        tail = measure in (Measure.VAR, Measure.TVAR)
        level = self._figure(args[1], year, span).value if tail else 0.0
        if tail and not 0 < level < 1:
            hint = "Write the level as a percentage, such as 99.5%."
            raise CedantError(Diagnostic("A level lies between 0% and 100%", span, hint=hint))
        roots, horizon = along_one_path(args[:1] if tail else args, year, is_known)
        resolved = self._for_terms._resolve(roots, horizon, span)

        def answer(moved: int | None = None, direction: int = 0) -> BoundedFigure:
            filled = tuple(resolved.filled(moved, direction))
            return self._planner.answer(Question(measure, filled, level, horizon, span, trials))

        figure = answer()
        error = figure.error
        for moved, group in enumerate(resolved.figures if math.isfinite(figure.value) else ()):
            if (doubt := _doubt(group)) > _NEGLIGIBLE:
                error += max(abs(answer(moved, way).value - figure.value) for way in (1, -1))
            else:
                error += 10 * doubt * abs(figure.value)
        return resolved.backing(replace(figure, error=error))

    def _arithmetic(self, node: Node, year: int | None, span: Span | None) -> BoundedFigure:
        """Runs the graph on one path with the inner figures, and two more for each one's bound."""
        resolved = self._resolve([node], year, span)
        refuse_missing(resolved.roots)
        size = 1 + 2 * len(resolved.figures)
        inputs = {}
        for k, group in enumerate(resolved.figures):
            for placeholder, inner in group.items():
                inputs[placeholder] = np.full(size, inner.value, dtype=float)
                inputs[placeholder][2 * k + 1 : 2 * k + 3] += (inner.error, -inner.error)
        root = resolved.roots[0]
        if not states_of(root):
            ledger = Year(size, inputs, year or 1)
        else:
            if not (resolved.for_all_years and node in self._ledgers):
                self._ledgers[node] = root, run_years([root], size, inputs), []
            root, coming, past = self._ledgers[node]
            while len(past) < (year or 1):
                past.append(next(coming))
            ledger = past[(year or 1) - 1]
        values = ledger[root]
        if np.isnan(values[0]):
            raise CedantError(ledger.fault(root, 0))
        if np.isinf(values[0]):
            return resolved.backing(BoundedFigure(float(values[0])))
        moves = np.fmax(np.abs(values[1:] - values[0]), 0).reshape(-1, 2)
        return resolved.backing(BoundedFigure(float(values[0]), float(moves.max(axis=1).sum())))

    def _resolve(self, roots: Sequence[Node], year: int | None, span: Span | None) -> _Resolved:
        nodes = nodes_of(_KNOWN_OR_CARRIED, *roots, stop=is_known)
        closings = [node.data.closing for node in nodes if node.op is Op.CARRIED]
        read_in_past_years = set(walk(*closings, stop=is_known))
        resolved, values = _Resolved([]), {}
        for node in filter(is_known, nodes):
            varies = varies_by_year(node)
            yearly = year is not None and varies and node in read_in_past_years
            years = range(1, (year or 0) + 1) if yearly else [year if varies else 1]
            resolved.for_all_years &= not varies
            group: dict[Node, BoundedFigure] = {}
            items = [self._placeholder(node, t, span, group) for t in years]
            values[node] = build.pick(build.YEAR, items) if yearly else items[0]
            if group:
                resolved.figures.append(group)
        resolved.roots = substitute_all(roots, values) if values else list(roots)
        return resolved

    def _placeholder(
        self, node: Node, year: int | None, span: Span | None, group: dict[Node, BoundedFigure]
    ) -> Node:
        try:
            figure = self._figure(node, year, span)
        except CedantError as error:
            return build.fault(error.diagnostics[0])  # It may stand in a branch not taken.
        placeholder = build.parameter((node, year))
        group[placeholder] = figure
        return placeholder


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


def _doubt(group: dict[Node, BoundedFigure]) -> float:
    return max(f.error and f.error / (abs(f.value) + f.error) for f in group.values())
