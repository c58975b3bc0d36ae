"""All the scenarios of one or two programs, and the running of many at once."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, combinations, islice, product
from statistics import median_high
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...compiler.testing.free_inputs import Opening
from ...compiler.values.values import Kind, text_code, text_of
from ...diagnostics import CedantError
from ...engines import Solver
from ...graph import build
from ...graph.calendar import calendar_of
from ...graph.evaluate import Year
from ...graph.node import COMPARISONS, Node, Op
from ...graph.signs import never_negative
from ...graph.walk import is_draw, is_figure, walk
from ...graph.years import along_one_path, refuse_missing
from .alike import alike
from .figures import figure_in, is_common, with_firm_figures
from .inputs import OWN_EVENT, Input, Outcome, Quantity, Scenario, domains
from .luck import Luck
from .models import InputModel, input_for, models_of, sampled
from .ranges import INF, Interval

T = TypeVar("T")

SIZE = build.parameter("the size of the scenario's amounts so far")
_USUAL_YEARS, _LONG_YEARS = 5, 60
_MOST_GUESSES = 200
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

    def run(self, scenarios: Sequence[Scenario]) -> Iterator[Year]:
        """Each year on all the scenarios. One that has ended repeats its last year."""
        states = [node for node in self.nodes if node.op is Op.CARRIED]
        luck = Luck(np.array([scenario.luck for scenario in scenarios], dtype=np.uint64))
        year, size = None, np.full(len(scenarios), self.typical)
        for k in range(max(len(scenario.years) for scenario in scenarios)):
            rows = [s.years[k] if k < len(s.years) else s.years[-1] for s in scenarios]
            values = {
                node: np.asarray(figure_in(k + 1, figure, self.solver))
                for node, figure in self.figures.items()
            }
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


class Opened(NamedTuple, Generic[T]):
    space: Space
    models: list[InputModel]
    renamed: dict[str, str]
    compiled: list[T]
    held: tuple[str, ...]
    """What stays fixed in every scenario, apart from the terms written in the clauses."""


def open_up(
    openings: Sequence[Opening[T]],
    roots_of: Callable[[list[T]], list[Node]],
    solver: Solver,
    year: int | None = None,
) -> Opened[T]:
    """Compiles the programs on one set of inputs. `year` is that of any root that names none.

    Of two programs, the roots come in pairs: the old one's, then the new one's.
    """
    models = models_of(openings)
    kinds = [kind for opening in openings for kind in opening.fields.items()]
    fields = dict(sorted(kinds, key=lambda field: field[1] is not Kind.PLAIN))
    expenses = {name for opening in openings for name in opening.expenses}
    renamed = {m.names[-1]: m.name for m in models if m.names[-1] and m.names[-1] != m.name}

    def attempt(inputs: list[Input]) -> tuple[list[T], list[Node]]:
        compiled = [
            opening.suppose({name: x.value() for x in inputs if (name := x.names[side])})
            for side, opening in enumerate(openings)
        ]
        return compiled, roots_of(compiled)

    def compiled_with(guess: _Guess) -> tuple[list[Input], list[T], list[Node]]:
        inputs = [input_for(m, guess.fields, expenses, m.may_be_claims) for m in guess.models]
        return inputs, *attempt(inputs)

    summands = {name for opening in openings for name in opening.summands}
    (models, fields), (inputs, compiled, roots) = _first_to_compile(
        _Guess(models, fields), summands, compiled_with
    )
    # A draw that was read before it could be stated must keep the one outcome that it had there.
    nodes = walk(*roots, stop=is_common)
    drawn = {node.key.drawn for node in nodes if node.op is Op.DRAW}
    kept = [(m, x) for m, x in zip(models, inputs, strict=True) if drawn.isdisjoint(m.names)]
    simpler = [
        input_for(m, fields, expenses, False) if _only_total(x, nodes) else x for m, x in kept
    ]
    if simpler != inputs:
        try:
            (compiled, roots), inputs = attempt(simpler), simpler
        except CedantError:
            inputs = [x for _, x in kept]
            compiled, roots = attempt(inputs)
    if len(openings) == 2:
        renamed |= _renamed_inside(roots[::2], roots[1::2])
    space = _space(roots, [m for m, _ in kept], inputs, renamed, solver, year)
    held = openings[-1].held([name for x in inputs if (name := x.names[-1])])
    if any(map(is_figure, nodes)):
        held.append("the model's statistics")
    return Opened(space, models, renamed, compiled, tuple(held))


class _Guess(NamedTuple):
    models: list[InputModel]
    fields: dict[str, Kind]


def _first_to_compile(
    guess: _Guess, summands: set[str], compiled_with: Callable[[_Guess], T]
) -> tuple[_Guess, T]:
    """A field may be of another kind than it seemed, and a list may not serve as claims."""
    try:
        return guess, compiled_with(guess)
    except CedantError as error:
        first = error
    fixed = guess._replace(models=[m for m in guess.models if m.name not in summands])
    others = (guess._replace(fields=fields) for fields in _other_kinds(guess.fields))
    for other in chain([fixed] if summands else [], islice(others, _MOST_GUESSES)):
        with suppress(CedantError):
            return other, compiled_with(other)
    raise first


def _other_kinds(fields: dict[str, Kind]) -> Iterator[dict[str, Kind]]:
    """With ever more of the fields changed. A number comes first, as it has the widest range."""
    for count in range(1, len(fields) + 1):
        for kinds in product((Kind.AMOUNT, Kind.TRUTH, Kind.TEXT), repeat=count):
            for names in combinations(fields, count):
                yield fields | dict(zip(names, kinds, strict=True))


def _renamed_inside(old: Sequence[Node], new: Sequence[Node]) -> dict[str, str]:
    """Pairs the draws that only one side has inside its contracts, as after a change of name."""
    before, after = (
        dict.fromkeys(n.key.drawn for n in walk(*side, stop=is_common) if n.op is Op.DRAW)
        for side in (old, new)
    )
    gone, come = [x for x in before if x not in after], [x for x in after if x not in before]
    renamed = {}
    for name in come:
        own = name.rpartition(".")[2]
        if former := next((x for x in gone if x.rpartition(".")[2] == own), None):
            renamed[name] = former
            gone.remove(former)
    come = [name for name in come if name not in renamed]
    return renamed | (dict(zip(come, gone, strict=True)) if len(come) == len(gone) else {})


def _only_total(each: Input, nodes: Sequence[Node]) -> bool:
    amount = each.quantities[0].node
    users = [node for node in nodes if each.claims in node.args and node is not amount]
    return bool(users) and all(n.op is Op.TOTAL and n.args[1] is amount for n in users)


def _space(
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
    used, samples = [], []
    for model, each in zip(models, inputs, strict=True):
        if each.claims in present or each.quantities[0].node in present:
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
        return quantity._replace(values=tuple(sorted(seen | {*texts} if place else seen or texts)))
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
