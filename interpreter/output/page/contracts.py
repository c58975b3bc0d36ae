"""The working papers of each contract: pictures of its clauses, layers, losses and reserve."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from ...compiler.records import CompiledContract
from ...compiler.values.values import Kind, NumberValue, Stream
from ...engines import Method, Solver
from ...graph.walk import is_random
from ...pricing.claim_sizes import claim_sizes
from ...pricing.distribution import STEADY_STATE, DistributionTable, distribution
from ...pricing.layers import covers_of, subject_words
from ...pricing.payoffs import Layer, Loss, Payoff, Payoffs
from ...syntax import tree
from ..numbers import short
from . import laws
from .chart import EARLIER, PENS, Chart
from .markup import Html, gallery, joined, section, tag
from .pictures import Pictures

_FAN_YEARS, _MOST_FAN_YEARS, _FAN_ACCURACY = 15, 16, 1e-2
_MOST_CONTRACTS, _MOST_PAYOFFS, _MOST_DRAWS = 12, 12, 4
_LOSSES = {
    "claim": "size of one claim",
    "event": "size of one event",
    "subject": "the year's claims",
    "cover": "the year's loss to the cover",
    "result": "net_result",
}


def losses_of(contract: CompiledContract) -> dict[str, tuple[str, NumberValue | Stream]]:
    """The gross, the ceded and the net, each with the name of its account."""
    if "ceded_loss" not in contract.touched:
        return {}
    return {
        "gross": ("claims", contract.subject),
        "ceded": ("ceded_loss", contract.accounts["ceded_loss"]),
        "net": ("net_claims", contract.accounts["net_claims"]),
    }


class WorkingPapers:
    def __init__(self, pictures: Pictures, years: int | None) -> None:
        self._pictures, self._program, self._solver = pictures, pictures.program, pictures.solver
        self._currency, self._years = pictures.program.currency, years
        self._drawn: list[DistributionTable] = []
        self._layered: list[tuple[CompiledContract, Loss, list[tuple[str, Layer]]]] = []

    def sections(self, tables: Mapping[str | None, Html]) -> Html:
        """Each contract's pictures stand below its tables."""
        contracts = self._program.contracts
        if not contracts:
            return section("The model", *tables.values(), self._pictures.gallery("", self._draws()))
        parts = []
        for number, contract in enumerate(contracts):
            drawn = self._contract(contract) if number < _MOST_CONTRACTS else Html()
            parts.append(section(self._title(contract), tables.get(contract.name, ""), drawn))
        layers = section("Lee diagrams", self._pictures.gallery("", self._lee_diagrams()))
        names = ", ".join(c.name or "the file's own" for c in contracts[_MOST_CONTRACTS:])
        return joined([*parts, gallery("", [], names and f"Not drawn: {names}."), layers])

    def _draws(self) -> Iterator[Html]:
        values = {name: self._program.value_of(name) for name in self._program.draws}
        names = [name for name, value in values.items() if isinstance(value, NumberValue | Stream)]
        for name in names[:_MOST_DRAWS]:
            value = values[name]
            if getattr(value, "kind", None) is not Kind.TEXT and (
                law := self._pictures.law(name, value)
            ):
                yield laws.chances(f"{name} in year 1", law, name, PENS[0], self._currency)
                yield laws.exceedance(f"Exceedance of {name}", {name: law}, self._currency)

    def _contract(self, contract: CompiledContract) -> Html:
        reserve, opening = Html(), None
        if contract.has_reserve:
            by_year = self._by_year(contract)
            if by_year:
                last = by_year[max(by_year)]
                opening = float(f"{last.quantile(0.5) or last.quantile(0.75):.2g}")
            reserve = self._pictures.gallery("The reserve", self._reserve(contract, by_year))
        clauses = self._pictures.gallery("What each clause does", self._clauses(contract, opening))
        losses = self._pictures.gallery("Gross, ceded and net in year 1", self._losses(contract))
        return joined([clauses, losses, reserve])

    def _title(self, contract: CompiledContract) -> str:
        """With its `on` and `net of`, which say what the contract's claims are."""
        return f"{contract.name or 'The contract'} {subject_words(self._program, contract)}".strip()

    def _clauses(self, contract: CompiledContract, opening: float | None) -> Iterator[Html]:
        payoffs = self._pictures.attempt(
            "the clauses", lambda: Payoffs(self._solver, contract, opening)
        )
        if payoffs is None:
            return
        self._note_layers(contract, payoffs.drawn)
        telling = [each for each in payoffs.drawn if not self._goes_without_saying(each)]
        yield from map(self._payoff, telling[:_MOST_PAYOFFS])
        if payoffs.drawn and opening is not None:
            amount = short(opening, Kind.AMOUNT, self._currency)
            self._pictures.notes.append(
                f"These are for year 1's terms, with an opening reserve of {amount}."
            )
        further = [payoff.step for payoff in telling[_MOST_PAYOFFS:]]
        for steps, why in (
            (payoffs.left_out, "as they rest on several amounts"),
            (further, "for want of space"),
        ):
            if steps:
                clauses = "; ".join(dict.fromkeys(step.clause.span.words for step in steps))
                self._pictures.notes.append(f"Not drawn, {why}: {clauses}.")

    def _goes_without_saying(self, payoff: Payoff) -> bool:
        """A share placed; or a plain layer, where the first sheet has its picture."""
        clause = payoff.step.clause
        is_layer = isinstance(clause, tree.Cede) and clause.retention and payoff.layers
        return isinstance(clause, tree.Place) or bool(is_layer and covers_of(self._program))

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
        found = {}
        for (title, (name, value)), pen in zip(losses_of(contract).items(), PENS, strict=False):
            if law := self._pictures.law(name, value):
                found[title] = law
                # The layers of a tower share their gross, and the net of one alone says little.
                is_aside = title == "net" and covers_of(self._program)
                if not (is_aside or (title == "gross" and law in self._drawn)):
                    self._drawn.append(law)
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

        return self._pictures.attempt("the reserve over the years", work) or {}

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
            law = self._pictures.law(
                f"{name} in the steady state", contract.accounts[name], STEADY_STATE
            )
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
            # An annual limit alone is no layer worth a diagram.
            limits = loss.basis != "cover" and any(layer.high < np.inf for _, layer in layers)
            if limits or any(layer.low > 0 for _, layer in layers):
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
                law, unit = self._pictures.attempt(f"the {name}", work), str(basis)
                source = law and f"Before any annual terms. From {law.reason}."
            else:
                law, unit = self._pictures.law(name, NumberValue(node, Kind.AMOUNT)), "year"
                source = law and laws.accuracy(law)
            if law and source:
                note = f"A layer's area is the mean loss to it for each {unit}. {source}"
                axes = f"share of {unit}s, from the smallest", name
                title = f"Lee diagram: {name}"
                yield laws.lee_diagram(title, law, layers, axes, self._currency, note)
