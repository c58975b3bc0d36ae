"""What a change is worth under the loss model, with both programs on the same random draws."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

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
from ...pricing.measure import Measured, named
from ..scenarios.alike import alike
from .records import Cost, Shift
from .wordings import NET, AccountPair, paired

_RESULTS = ("reinsurer_result", "net_result", "realized_profit")


class Pricer:
    """A figure that cannot be had is left out, with a line in `notes`."""

    def __init__(
        self, old: CompiledProgram, new: CompiledProgram, renamed: Mapping[str, str], solver: Solver
    ):
        self._old, self._new, self._renamed, self._solver = old, new, renamed, solver
        self._span = Span(new.module.source, 0, 0)
        self.notes: list[str] = []

    def costs(self, differing: Container[str] | None, years: Sequence[int]) -> Iterator[Cost]:
        """For the accounts so named; or for all, with no chance, where the model has changed."""
        pairs = paired(self._old.contracts, self._new.contracts, (*NET, *_RESULTS[::2]))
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
            return
        for year in years if shown else ():
            chance = None if differing is None else self._chance(own or chosen, year)
            yield Cost(year, chance, tuple(s for pair in shown for s in self._shifts(pair, year)))

    def reports(self) -> Iterator[Shift]:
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
                yield from self._shift(name, "", a, b, number.kind)

    def _chance(self, pairs: Sequence[AccountPair], year: int) -> Measured | None:
        agree = build.combine(Op.MIN, [build.equal(pair.old, pair.new) for pair in pairs])
        if not is_random(agree):
            return None
        chance = statistic(Measure.PROBABILITY, self._span, build.negation(agree))
        return self._measured(
            "the chance of a difference", in_year(chance, year, self._span), Kind.RATIO
        )

    def _shifts(self, pair: AccountPair, year: int) -> Iterator[Shift]:
        # A result is bad when it is low.
        level = 0.005 if pair.account in _RESULTS else 0.995
        questions: dict[str, tuple[Measure, tuple[float, ...]]] = {
            "mean": (Measure.MEAN, ()),
            "SD": (Measure.SD, ()),
            f"{level:.1%}": (Measure.VAR, (level,)),
        }
        if not is_random(pair.old, pair.new):
            old, new = (in_year(node, year, self._span) for node in (pair.old, pair.new))
            yield from self._shift(pair.name, "value", old, new, Kind.AMOUNT)
            return
        for label, (measure, levels) in questions.items():
            old, new = (
                in_year(statistic(measure, self._span, node, *levels), year, self._span)
                for node in (pair.old, pair.new)
            )
            yield from self._shift(pair.name, label, old, new, Kind.AMOUNT)

    def _shift(
        self, name: str, label: str, old: Node | None, new: Node | None, kind: Kind
    ) -> Iterator[Shift]:
        what = f"the {label} of {name}" if label else f"the report {name}"
        a, b = (None if node is None else self._measured(what, node, kind) for node in (old, new))
        if old is None or new is None:
            yield Shift(name, label, a, b, None)
        elif a is not None and b is not None:
            yield Shift(name, label, a, b, self._change(new - old, a.figure, b.figure, kind))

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

    def _measured(self, what: str, node: Node, kind: Kind) -> Measured | None:
        try:
            return Measured(self._solver.figure(node, self._span), kind)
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
