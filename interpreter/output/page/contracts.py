"""The pictures of each contract: its clauses, its layers, its losses and its reserve."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import TypeVar

import numpy as np

from ...compiler.records import CompiledContract
from ...compiler.values.values import Kind, NumberValue, Stream, Value
from ...diagnostics import CedantError
from ...engines import Method, Solver
from ...graph.walk import is_random, lacks_input
from ...pricing.claim_sizes import claim_sizes
from ...pricing.distribution import STEADY_STATE, DistributionTable, Period, distribution
from ...pricing.payoffs import Layer, Loss, Payoff, Payoffs
from ...pricing.run_record import RunRecord
from ...syntax import tree
from ..messages import as_sentence
from ..numbers import short
from . import laws
from .chart import EARLIER, PENS, Chart
from .markup import Html, gallery, joined, section, tag

T = TypeVar("T")

_FAN_YEARS, _MOST_FAN_YEARS, _FAN_ACCURACY = 15, 16, 1e-2
_MOST_CONTRACTS, _MOST_PAYOFFS, _MOST_DRAWS = 12, 12, 4
_LOSSES = {
    "claim": "size of one claim",
    "event": "size of one event",
    "subject": "the year's claims",
    "cover": "the year's loss to the cover",
    "result": "net_result",
}


class Pictures:
    def __init__(self, record: RunRecord) -> None:
        self._program, self._solver = record.program, record.solver
        self._currency, self._years = record.program.currency, record.pricing.years
        self._known: dict[object, DistributionTable] = {}
        self._notes: list[str] = []
        self._layered: list[tuple[CompiledContract, Loss, list[tuple[str, Layer]]]] = []

    def sections(self) -> Html:
        contracts = self._program.contracts
        if not contracts:
            return section("The model", self._gallery("", self._draws()))
        parts = [self._contract(contract) for contract in contracts[:_MOST_CONTRACTS]]
        layers = section("Layers", self._gallery("", self._lee_diagrams()))
        names = ", ".join(c.name or "the file's own" for c in contracts[_MOST_CONTRACTS:])
        return joined([layers, *parts, gallery("", [], names and f"Not drawn: {names}.")])

    def _gallery(self, title: str, figures: Iterator[Html]) -> Html:
        drawn = list(figures)
        notes, self._notes = self._notes, []
        return gallery(title, drawn, *notes)

    def _attempt(self, what: str, work: Callable[[], T]) -> T | None:
        """A picture that cannot be had becomes a note, as the figures stand without it."""
        try:
            return work()
        except CedantError as error:
            cause = error.diagnostics[0]
            if cause.span == self._program.module.span:
                cause = replace(cause, span=None)
            self._notes.append(f"Not drawn: {what}. {as_sentence(cause)}")
            return None

    def _law(self, name: str, value: Value, year: Period = 1) -> DistributionTable | None:
        node = value.total if isinstance(value, Stream) else getattr(value, "node", None)
        if node is None or not is_random(node) or lacks_input(node):
            return None
        if (node, year) not in self._known:
            span = self._program.module.span
            work = partial(distribution, self._solver, value, span, year, laws.ACCURACY)
            if (law := self._attempt(name, work)) is None:
                return None
            self._known[node, year] = law
            self._notes += [f"{name}: {warning.title}." for warning in law.warnings]
        return self._known[node, year]

    def _draws(self) -> Iterator[Html]:
        values = {name: self._program.value_of(name) for name in self._program.draws}
        names = [name for name, value in values.items() if isinstance(value, NumberValue | Stream)]
        for name in names[:_MOST_DRAWS]:
            value = values[name]
            if getattr(value, "kind", None) is not Kind.TEXT and (law := self._law(name, value)):
                yield laws.chances(f"{name} in year 1", law, name, PENS[0], self._currency)
                yield laws.exceedance(f"Exceedance of {name}", {name: law}, self._currency)

    def _contract(self, contract: CompiledContract) -> Html:
        reserve, opening = Html(), None
        if contract.has_reserve:
            by_year = self._by_year(contract)
            if by_year:
                last = by_year[max(by_year)]
                opening = float(f"{last.quantile(0.5) or last.quantile(0.75):.2g}")
            reserve = self._gallery("The reserve", self._reserve(contract, by_year))
        clauses = self._gallery("What each clause does", self._clauses(contract, opening))
        losses = self._gallery("Gross, ceded and net in year 1", self._losses(contract))
        return section(self._title(contract), clauses, losses, reserve)

    def _title(self, contract: CompiledContract) -> str:
        """With its `on` and `net of`, which say what the contract's claims are."""
        for written in self._program.module.statements:
            if isinstance(written, tree.Contract) and written.name.name == contract.name:
                heading = written.span.text.partition("{")[0]
                return " ".join(heading.split()[1:])
        return contract.name or "The contract"

    def _clauses(self, contract: CompiledContract, opening: float | None) -> Iterator[Html]:
        payoffs = self._attempt("the clauses", lambda: Payoffs(self._solver, contract, opening))
        if payoffs is None:
            return
        self._note_layers(contract, payoffs.drawn)
        yield from map(self._payoff, payoffs.drawn[:_MOST_PAYOFFS])
        if payoffs.drawn and opening is not None:
            amount = short(opening, Kind.AMOUNT, self._currency)
            self._notes.append(
                f"These are for year 1's terms, with an opening reserve of {amount}."
            )
        further = [payoff.step for payoff in payoffs.drawn[_MOST_PAYOFFS:]]
        for steps, why in (
            (payoffs.left_out, "as they rest on several amounts"),
            (further, "for want of space"),
        ):
            if steps:
                clauses = "; ".join(dict.fromkeys(step.clause.span.words for step in steps))
                self._notes.append(f"Not drawn, {why}: {clauses}.")

    def _payoff(self, payoff: Payoff) -> Html:
        chart = Chart(_LOSSES[payoff.loss.basis], payoff.account, self._currency)
        shows_both = bool(np.nan_to_num(payoff.before).any())
        if shows_both:
            chart.line(payoff.amounts, payoff.before, EARLIER, "before the clause")
        chart.line(payoff.amounts, payoff.after, PENS[0], "after it" * shows_both)
        chart.axes.margins(x=0)
        chart.measure(chart.axes.xaxis, Kind.AMOUNT)
        chart.measure(chart.axes.yaxis, Kind.AMOUNT)
        step, held = payoff.step, ", ".join(payoff.held)
        title = joined(
            [f"{step.label}: " if step.label else "", tag("code", step.clause.span.words)]
        )
        applied = f"From {step.applied_at[0].words}." if step.applied_at else ""
        return chart.figure(title, applied, held and f"Held at the median: {held}.")

    def _losses(self, contract: CompiledContract) -> Iterator[Html]:
        if "ceded_loss" not in contract.touched:
            return
        amounts: dict[str, tuple[str, Value]] = {
            "gross": ("claims", contract.subject),
            "ceded": ("ceded_loss", contract.accounts["ceded_loss"]),
            "net": ("net_claims", contract.accounts["net_claims"]),
        }
        found = {}
        for (title, (name, value)), pen in zip(amounts.items(), PENS, strict=False):
            if law := self._law(name, value):
                found[title] = law
                yield laws.chances(title.capitalize(), law, name, pen, self._currency)
        if found:
            yield laws.exceedance("Exceedance", found, self._currency)

    def _by_year(self, contract: CompiledContract) -> dict[int, DistributionTable]:
        """Exact where the reserve has few values. Otherwise one simulation serves all the years."""
        reserve, span = contract.accounts["reserve"], contract.span
        last = self._years if self._years and self._years > 1 else _FAN_YEARS
        years = sorted({round(year) for year in np.linspace(1, last, _MOST_FAN_YEARS)})
        if not is_random(reserve.node):
            return {}

        def each_year(solver: Solver) -> Iterator[tuple[int, DistributionTable]]:
            # With one graph for all the years, each is worked out from the one before.
            filled = reserve._replace(node=self._solver.filled([reserve.node], last, span)[0][0])
            return ((t, distribution(solver, filled, span, t, _FAN_ACCURACY)) for t in years)

        def work() -> dict[int, DistributionTable]:
            listed = dict(takewhile(lambda found: found[1].complete, each_year(self._solver)))
            if len(listed) == len(years):
                return listed
            settings = replace(self._solver.settings, method=Method.SIMULATION, fixed_step=None)
            return dict(each_year(Solver(settings)))

        return self._attempt("the reserve over the years", work) or {}

    def _reserve(
        self, contract: CompiledContract, by_year: dict[int, DistributionTable]
    ) -> Iterator[Html]:
        if len(by_year) > 1:
            yield laws.fan("Over the years", by_year, "reserve", self._currency)
        pictures = (
            ("reserve", "In the steady state", PENS[0]),
            ("net_result", "The result before the reserve, in the steady state", PENS[1]),
            ("realized_profit", "The result after the reserve, in the steady state", PENS[2]),
        )
        for name, title, pen in pictures:
            law = self._law(f"{name} in the steady state", contract.accounts[name], STEADY_STATE)
            if law is None:
                return
            yield laws.chances(title, law, name, pen, self._currency)

    def _note_layers(self, contract: CompiledContract, payoffs: list[Payoff]) -> None:
        final = [s for s in contract.steps if s.after["ceded_loss"] is not s.before["ceded_loss"]]
        by_loss: dict[Loss, list[tuple[str, Layer]]] = {}
        for payoff in payoffs:
            each = payoff.loss.basis in ("claim", "event")
            if payoff.account == "ceded_loss" and not payoff.held:
                name = " ".join(filter(None, [contract.name, payoff.step.label if each else None]))
                if each or payoff.step is final[-1]:
                    by_loss.setdefault(payoff.loss, []).extend((name, x) for x in payoff.layers)
        for loss, layers in by_loss.items():
            if any(layer.low > 0 or layer.high < np.inf for _, layer in layers):
                self._stack(contract, loss, layers)

    def _stack(
        self, contract: CompiledContract, loss: Loss, layers: list[tuple[str, Layer]]
    ) -> None:
        """Contracts on one loss share a diagram, as a tower, unless their layers overlap."""
        for _, other, drawn in self._layered:
            apart = (a.high <= b.low or b.high <= a.low for _, a in layers for _, b in drawn)
            if other == loss and all(apart):
                drawn += layers
                return
        self._layered.append((contract, loss, layers))

    def _lee_diagrams(self) -> Iterator[Html]:
        for contract, (basis, node), layers in self._layered:
            name, subject = _LOSSES[basis], contract.subject
            if basis in ("claim", "event") and isinstance(subject, Stream):
                work = partial(claim_sizes, self._solver, subject, basis == "event", contract.span)
                law, unit = self._attempt(f"the {name}", work), str(basis)
                source = law and f"Before any annual terms. From {law.reason}."
            else:
                law, unit = self._law(name, NumberValue(node, Kind.AMOUNT)), "year"
                source = law and laws.accuracy(law)
            if law and source:
                note = f"A layer's area is the mean loss to it for each {unit}. {source}"
                axes = f"share of {unit}s, from the smallest", name
                title = f"Lee diagram: {name}"
                yield laws.lee_diagram(title, law, layers, axes, self._currency, note)
