"""What a change is worth under the loss model, with both programs on the same random draws."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from ...compiler.program import CompiledProgram
from ...compiler.values.values import Kind, NumberValue
from ...diagnostics import CedantError, Span
from ...engines import BoundedFigure, Method, Solver
from ...engines.figure import least_exact
from ...graph import build
from ...graph.figures import in_year, statistic
from ...graph.linear import linear_form
from ...graph.measures import Measure
from ...graph.node import Node, Op
from ...graph.scalar import equal
from ...graph.walk import is_random, lacks_input
from ...graph.years import states_of
from ...pricing.measure import Measured, named
from ..scenarios.alike import alike
from .records import Cost, Shift
from .wordings import NET, AccountPair, cover_of, paired

_RESULTS = ("reinsurer_result", "net_result", "realized_profit")


class _Question(NamedTuple):
    """A figure to work out on both sides. `label` is its statistic, or "" for a report."""

    name: str
    label: str
    old: Node | None
    new: Node | None
    kind: Kind


class Pricer:
    """A figure that cannot be had is left out, with a line in `notes`."""

    def __init__(
        self, old: CompiledProgram, new: CompiledProgram, renamed: Mapping[str, str], solver: Solver
    ):
        self._old, self._new, self._renamed, self._solver = old, new, renamed, solver
        self._span = Span(new.module.source, 0, 0)
        self.notes: list[str] = []

    def prices(
        self, differing: Container[str] | None, years: Sequence[int]
    ) -> tuple[tuple[Cost, ...], tuple[Shift, ...]]:
        """The change in the accounts and in the reports.

        The accounts are those so named; or all, with no chance, where the model has changed.
        """
        shown, telling = self._accounts(differing) if years else ([], [])
        asked = {year: [q for pair in shown for q in self._questions(pair, year)] for year in years}
        chances = {y: None if differing is None else self._chance(telling, y) for y in years}
        reports = list(self._reports())
        questions = [*chain(*asked.values()), *reports]
        # Said beforehand, all the figures are read from one simulation.
        figures = (node for question in questions for node in (question.old, question.new))
        gaps = (_as_one_mean(q.new - q.old) for q in questions if q.old and q.new)
        self._solver.foresee(*filter(None, (*figures, *gaps, *chances.values())))
        costs = [
            Cost(
                year,
                self._measured(
                    "the chance of a difference", chance, Kind.RATIO, self._for(chance, year)
                ),
                tuple(filter(None, map(self._shift, asked[year]))),
            )
            for year, chance in chances.items()
            if shown
        ]
        return tuple(costs), tuple(filter(None, map(self._shift, reports)))

    def _accounts(
        self, differing: Container[str] | None
    ) -> tuple[list[AccountPair], list[AccountPair]]:
        """Those to show, and those of which any one makes a difference."""
        pairs = paired(cover_of(self._old), cover_of(self._new), (*NET, *_RESULTS[::2]))
        nodes = alike([node for pair in pairs for node in (pair.old, pair.new)], self._renamed)
        pairs = [
            p._replace(old=a, new=b) for p, a, b in zip(pairs, nodes[::2], nodes[1::2], strict=True)
        ]
        chosen = [
            p for p in pairs if p.old is not p.new and (differing is None or p.name in differing)
        ]
        own = [pair for pair in chosen if pair.account not in (*NET, *_RESULTS)]
        shown = [
            pair for pair in pairs if pair in (own or chosen) or _is_bottom_line(pair, own, pairs)
        ]
        if any(lacks_input(pair.old, pair.new) for pair in shown):
            self.notes.append("The change is not priced, as that needs a model of the claims.")
            return [], []
        return shown, own or chosen

    def _reports(self) -> Iterator[_Question]:
        old, new = (
            {
                name: number
                for report in side.reports
                for name, number in named(report.name, report.value, NumberValue)
            }
            for side in (self._old, self._new)
        )
        nodes = iter(
            alike([number.node for side in (old, new) for number in side.values()], self._renamed)
        )
        before, after = ({name: next(nodes) for name in side} for side in (old, new))
        for name, number in (old | new).items():
            a, b = before.get(name), after.get(name)
            if a is not b:
                yield _Question(name, "", a, b, number.kind)

    def _chance(self, pairs: Sequence[AccountPair], year: int) -> Node | None:
        agree = build.combine(Op.MIN, [build.equal(pair.old, pair.new) for pair in pairs])
        if not is_random(agree):
            return None
        chance = statistic(Measure.PROBABILITY, self._span, build.negation(agree))
        return in_year(chance, year, self._span)

    def _for(self, chance: Node | None, year: int) -> Solver:
        """Two balances that mostly agree lie on a line, which a grid would blur. So simulate."""
        if chance is None or year == 1 or len(states_of(chance)) < 2:
            return self._solver
        settings = self._solver.settings
        if settings.method is Method.SIMULATION:
            return self._solver
        return Solver(replace(settings, method=Method.SIMULATION, fixed_step=None))

    def _questions(self, pair: AccountPair, year: int) -> Iterator[_Question]:
        # A result is bad when it is low.
        level = 0.005 if pair.account in _RESULTS else 0.995
        questions: dict[str, tuple[Measure, tuple[float, ...]]] = {
            "mean": (Measure.MEAN, ()),
            "SD": (Measure.SD, ()),
            f"{level:.1%}": (Measure.VAR, (level,)),
        }
        if not is_random(pair.old, pair.new):
            old, new = (in_year(node, year, self._span) for node in (pair.old, pair.new))
            yield _Question(pair.name, "value", old, new, Kind.AMOUNT)
            return
        for label, (measure, levels) in questions.items():
            old, new = (
                in_year(statistic(measure, self._span, node, *levels), year, self._span)
                for node in (pair.old, pair.new)
            )
            yield _Question(pair.name, label, old, new, Kind.AMOUNT)

    def _shift(self, question: _Question) -> Shift | None:
        name, label, old, new, kind = question
        what = f"the {label} of {name}" if label else f"the report {name}"
        a, b = (self._measured(what, node, kind) for node in (old, new))
        if old is None or new is None:
            return Shift(name, label, a, b, None)
        if a is None or b is None:
            return None
        return Shift(name, label, a, b, self._change(new - old, a.figure, b.figure, kind))

    def _change(
        self, gap: Node, old: BoundedFigure, new: BoundedFigure, kind: Kind
    ) -> Measured | None:
        if kind in (Kind.TEXT, Kind.TRUTH):
            return Measured(BoundedFigure(float(old.value != new.value)), Kind.TRUTH)
        if math.isinf(old.value) and old.value == new.value:
            return None
        value = 0.0 if equal(old.value, new.value) else new.value - old.value
        change = BoundedFigure(value, old.error + new.error, least_exact(old.method, new.method))
        if (
            value
            and change.method is Method.SIMULATION
            and (together := _as_one_mean(gap)) is not None
        ):
            # On the same draws, most of the two errors cancels.
            found = self._solver.figure(together, self._span)
            change = min(change, replace(found, warnings=()), key=lambda figure: figure.error)
        return Measured(change, kind)

    def _measured(
        self, what: str, node: Node | None, kind: Kind, solver: Solver | None = None
    ) -> Measured | None:
        if node is None:
            return None
        try:
            return Measured((solver or self._solver).figure(node, self._span), kind)
        except CedantError as error:
            self.notes.append(f"Not shown: {what} ({error.diagnostics[0].title}).")
            return None


def _is_bottom_line(
    pair: AccountPair, changed: Sequence[AccountPair], pairs: Sequence[AccountPair]
) -> bool:
    """Whether this is the result that sums up several changed accounts of its contract."""
    accounts = {p.account for p in changed if p.contract == pair.contract}
    if "reserve" in accounts:
        return pair.account == "realized_profit"
    is_priced = any(p.account == "ceded_premium" and p.contract == pair.contract for p in pairs)
    return pair.account == "reinsurer_result" and is_priced and len(accounts) > 1


def _as_one_mean(gap: Node) -> Node | None:
    """A sum of means of one year, as the mean of a sum."""
    form, parts, dates = linear_form(gap), [], set()
    for term, weight in form.terms.items():
        dates.add(term.dated.year if term.op is Op.IN_YEAR else 1)
        term = term.args[0] if term.op is Op.IN_YEAR else term
        if term.op is not Op.STATISTIC or term.statistic.measure not in (
            Measure.MEAN,
            Measure.PROBABILITY,
        ):
            return None
        parts.append(weight * term.args[0])
    if len(dates) != 1:
        return None
    mean = statistic(Measure.MEAN, term.statistic.span, build.combine(Op.ADD, parts))
    return in_year(mean, dates.pop(), term.statistic.span) + form.offset
