"""All the scenarios of one or two programs, and the running of many at once."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from statistics import median_high

import numpy as np

from ...compiler.values.values import Kind, text_code, text_of
from ...diagnostics import CedantError
from ...engines import Solver
from ...graph import build
from ...graph.arrays import ELEMENTWISE
from ...graph.calendar import calendar_of
from ...graph.evaluate import Year
from ...graph.node import COMPARISONS, Node, Op
from ...graph.signs import never_negative
from ...graph.walk import is_draw, walk
from ...graph.years import along_one_path, refuse_missing
from .alike import alike
from .figures import figure_in, is_common, with_firm_figures
from .inputs import MOST_CLAIMS, OWN_EVENT, Input, Outcome, Quantity, Scenario, domains
from .luck import Luck
from .models import InputModel, sampled
from .ranges import INF, Interval

SIZE = build.parameter("the size of the scenario's amounts so far")
_USUAL_YEARS, _LONG_YEARS = 5, 60
_MOST_NUMBERS = 40_000_000
_OTHER_TEXTS = "other", "yet another"
LAST_YEAR = 1_000
"""No scenario goes further."""


@dataclass(frozen=True)
class Space:
    roots: list[Node]
    inputs: list[Input]
    """Those that the roots rest on, with only the fields that they read."""
    samples: list[list[Outcome]]
    """For each input, years drawn from its model."""
    nodes: list[Node]
    constants: list[float]
    """The sizes of the numbers in the wording, rising."""
    typical: float
    horizons: tuple[int, ...]
    """How many years to follow at first, and then for what builds up slowly."""
    only_year: int | None
    """The year in which to read the roots, if they name years themselves."""
    figures: dict[Node, Node]
    """The statistic behind each placeholder. A proof must hold whatever it comes to."""
    solver: Solver

    @property
    def domains(self) -> dict[Node, Interval]:
        signs = {node: never_negative(figure) for node, figure in self.figures.items()}
        found = {node: Interval(0 if is_signed else -INF, INF) for node, is_signed in signs.items()}
        return {**domains(self.inputs), **found}

    @property
    def unstated(self) -> tuple[str, ...]:
        """The draws that no `given` can state, such as those inside a contract."""
        draws = (node for node in self.nodes if node.op is Op.DRAW)
        return tuple(dict.fromkeys(node.key.drawn for node in draws))

    @property
    def is_single(self) -> bool:
        """Whether nothing varies, so that one scenario is all there are."""
        return not (self.inputs or self.figures or self.unstated) and self.horizons == (1,)

    @property
    def most_claims(self) -> int:
        """How many claims can be run at once within the memory allowed."""
        return min(MOST_CLAIMS, _MOST_NUMBERS // (1 + sum(bool(n.claims) for n in self.nodes)))

    def run(self, scenarios: Sequence[Scenario]) -> Iterator[Year]:
        """Each year on all the scenarios. One that has ended repeats its last year."""
        states = [node for node in self.nodes if node.op is Op.CARRIED]
        luck = Luck(np.array([scenario.luck for scenario in scenarios], dtype=np.uint64))
        year, size = None, np.full(len(scenarios), self.typical)
        for k in range(max(len(scenario.years) for scenario in scenarios)):
            rows = [s.years[k] if k < len(s.years) else s.years[-1] for s in scenarios]
            try:
                figures = {x: figure_in(k + 1, it, self.solver) for x, it in self.figures.items()}
            except CedantError:
                if k < self.horizons[0]:
                    raise
                return  # The model itself goes no further.
            values = {node: np.asarray(x) for node, x in figures.items()}
            for at, each in enumerate(self.inputs):
                counts = np.array([len(row[at]) for row in rows])
                numbers = chain.from_iterable(chain.from_iterable(row[at] for row in rows))
                table = np.fromiter(numbers, float).reshape(-1, len(each.quantities))
                if (event := each.place_of("event")) is not None:
                    own = table[:, event] == OWN_EVENT
                    firsts = np.repeat(np.cumsum(counts) - counts, counts)
                    table[own, event] = (firsts - np.arange(1, len(table) + 1))[own]
                values |= {q.node: table[:, n] for n, q in enumerate(each.quantities)}
                if each.claims is not None:
                    values[each.claims.args[0]] = counts.astype(float)
                if each.quantities[0].kind is Kind.AMOUNT:
                    paths = np.repeat(np.arange(len(rows)), counts)
                    size = size + np.bincount(paths, np.abs(table[:, 0]), len(rows))
            values[SIZE] = size
            year = (
                Year(len(rows), values, 1, luck) if year is None else year.following(states, values)
            )
            year.run([each.claims for each in self.inputs if each.claims is not None])
            year.run(self.nodes)
            yield year

    def last_year(self, scenario: Scenario) -> Year:
        *_, year = self.run([scenario])
        return year


def space_of(
    roots: list[Node],
    models: list[InputModel],
    inputs: list[Input],
    renamed: dict[str, str],
    solver: Solver,
    year: int | None,
) -> Space:
    only_year = None
    if any(n.op is Op.IN_YEAR and not is_common(n) for n in walk(*roots, stop=is_common)):
        roots, only_year = along_one_path(roots, year, is_common)
    roots = alike(roots, renamed)
    horizons = (only_year,) if only_year else _horizons(roots)
    roots, figures = with_firm_figures(roots, solver)
    if not only_year:
        horizons = _years_with_figures(figures.values(), horizons[0], solver), *horizons[1:]
    refuse_missing(roots)
    nodes = walk(*roots)
    numbers = {node.number for node in nodes if node.op is Op.CONSTANT}
    texts = (
        *sorted(x for x in numbers if text_of(x) is not None),
        *(text_code(x).number for x in _OTHER_TEXTS),
    )
    numbers |= {figure_in(1, figure, solver) for figure in figures.values()}
    constants = sorted({abs(x) for x in numbers if x and np.isfinite(x) and x not in texts})
    present, agreed = set(nodes), set(_agreed_within_events(nodes))
    compared = (node.args for node in nodes if node.op in COMPARISONS)
    signed = {a for args in compared for a, b in (args, args[::-1]) if -INF < (b.constant or 0) < 0}
    read = {arg for node in nodes if node.op in ELEMENTWISE for arg in node.args}
    used, samples = [], []
    pairs = list(zip(models, inputs, strict=True))
    # A list of draws is given whole, so all its items are kept if one is read.
    wanted = {n for m, x in pairs if {x.claims, x.quantities[0].node} & present for n in m.owners}
    for model, each in pairs:
        if model.owners & wanted:
            amount, *fields = each.quantities
            fields = [
                q._replace(
                    is_of_event=q.is_of_event and q.node in agreed, is_signed=q.node in signed
                )
                for q in fields
            ]
            each = each._replace(quantities=(amount, *(q for q in fields if q.node in present)))
            years = sampled(model, each, solver)
            described = [_described(q, n, years, texts) for n, q in enumerate(each.quantities)]
            described = [_numbered(q, constants) if q.node in read else q for q in described]
            used.append(each._replace(quantities=tuple(described)))
            samples.append(years)
    large = [x for x in constants if x > 5 and x * 1e4 > median_high(constants[-3:])]
    typical = median_high(large) if large else 100.0
    return Space(
        roots, used, samples, nodes, constants, typical, horizons, only_year, figures, solver
    )


def _agreed_within_events(nodes: Sequence[Node]) -> Iterator[Node]:
    """What `event.x` reads of each claim, where it is an error for an event's claims to differ."""
    for node in nodes:
        if node.op is Op.REQUIRE and node.args[0].op is Op.EVENT_LARGEST:
            value = node.args[0].args[2]
            yield value.args[1] if value.op is Op.IF else value


def _numbered(quantity: Quantity, constants: Sequence[float]) -> Quantity:
    """An event whose number the wording reads is given one in every scenario."""
    if quantity.name != "event" or quantity.values:
        return quantity
    numbers = {math.floor(x) + step for x in (2, *constants) for step in (-1.0, 0.0, 1.0)}
    return quantity._replace(values=tuple(sorted(numbers - {OWN_EVENT})))


def _years_with_figures(figures: Iterable[Node], most: int, solver: Solver) -> int:
    """A model may end, as one does that takes a rate for each year from a list."""
    for year, figure in product(range(2, most + 1), figures):
        try:
            figure_in(year, figure, solver)
        except CedantError:
            return year - 1
    return most


def _described(
    quantity: Quantity, place: int, years: Sequence[Outcome], texts: tuple[float, ...]
) -> Quantity:
    if place and quantity.kind is not Kind.TEXT:
        return quantity
    seen = (
        {item[place] for year in years for item in year}
        if quantity.kind is not Kind.AMOUNT
        else set()
    )
    seen = {x for x in seen if not math.isnan(x)}
    if quantity.kind is Kind.TEXT:
        return quantity._replace(
            values=tuple(dict.fromkeys([*sorted(seen), *(texts if place or not seen else ())]))
        )
    counts = len(seen) > 1 and all(x.is_integer() for x in seen)
    return quantity._replace(is_whole=True) if counts else quantity


def _horizons(roots: Sequence[Node]) -> tuple[int, ...]:
    nodes = walk(*roots)
    states = sum(node.op is Op.CARRIED for node in nodes)
    users = [node for node in nodes if build.YEAR in node.args]
    if not states and not users and not any(map(is_draw, nodes)) and build.YEAR not in roots:
        return (1,)
    dates = [int(a.number) for n in users for a in n.args if 0 < (a.constant or 0) < LAST_YEAR]
    changes = calendar_of(roots).last_change
    last = max(*dates, changes if changes < LAST_YEAR else 0, 0) + 2
    return max(_USUAL_YEARS, min(last, 12)), max(_LONG_YEARS, last, min(states + 2, LAST_YEAR))
