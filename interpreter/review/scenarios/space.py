"""All the scenarios of one or two programs, and the running of many at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import median_high
from typing import Generic, NamedTuple, TypeVar
from zlib import crc32

import numpy as np

from ...compiler.testing.free_inputs import Opening
from ...compiler.values.values import Kind, text_code, text_of
from ...diagnostics import CedantError
from ...engines import Solver
from ...engines.laws import fixed_law, law
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.walk import is_draw, walk
from ...graph.years import along_one_path, refuse_missing
from .alike import alike
from .figures import is_common, with_figures
from .inputs import Input, Outcome, Quantity, Scenario
from .models import InputModel, input_for, models_of, sampled

T = TypeVar("T")

SIZE = build.parameter("the size of the scenario's amounts so far")
_USUAL_YEARS, _LONG_YEARS, _LAST_YEAR = 5, 60, 200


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
    is_firm: bool
    """Whether the statistics in the wording are known well enough for a proof."""

    @property
    def unstated(self) -> tuple[str, ...]:
        """The draws that no `given` can state, such as those inside a contract."""
        draws = (node for node in self.nodes if node.op is Op.DRAW)
        return tuple(dict.fromkeys(node.key.drawn for node in draws))

    @property
    def is_single(self) -> bool:
        """Whether nothing varies, so that one scenario is all there are."""
        return self.is_firm and not self.inputs and self.horizons == (1,) and not self.unstated

    def run(self, scenarios: Sequence[Scenario]) -> Iterator[Year]:
        """Each year on all the scenarios. One that has ended repeats its last year."""
        states = [node for node in self.nodes if node.op is Op.CARRIED]
        luck = _Luck(np.array([scenario.luck for scenario in scenarios], dtype=np.uint64))
        year, size = None, np.full(len(scenarios), self.typical)
        for k in range(max(len(scenario.years) for scenario in scenarios)):
            rows = [s.years[k] if k < len(s.years) else s.years[-1] for s in scenarios]
            values: dict[Node, Array] = {}
            for at, each in enumerate(self.inputs):
                counts = np.array([len(row[at]) for row in rows])
                numbers = chain.from_iterable(chain.from_iterable(row[at] for row in rows))
                table = np.fromiter(numbers, float).reshape(-1, len(each.quantities))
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


def open_up(
    openings: Sequence[Opening[T]],
    roots_of: Callable[[list[T]], list[Node]],
    solver: Solver,
    year: int | None = None,
) -> Opened[T]:
    """Compiles the programs on one set of inputs. `year` is that of any root that names none."""
    models = models_of(openings)
    fields = {name: kind for opening in openings for name, kind in opening.fields.items()}
    renamed = {m.names[-1]: m.name for m in models if m.names[-1] and m.names[-1] != m.name}

    def attempt(inputs: list[Input]) -> tuple[list[T], list[Node]]:
        compiled = [
            opening.suppose({name: x.value() for x in inputs if (name := x.names[side])})
            for side, opening in enumerate(openings)
        ]
        return compiled, roots_of(compiled)

    inputs = [input_for(model, fields, model.may_be_claims) for model in models]
    compiled, roots = attempt(inputs)
    # A draw that was read before it could be stated must keep the one outcome that it had there.
    nodes = walk(*roots, stop=is_common)
    drawn = {node.key.drawn for node in nodes if node.op is Op.DRAW}
    kept = [(m, x) for m, x in zip(models, inputs, strict=True) if drawn.isdisjoint(m.names)]
    simpler = [input_for(m, fields, False) if _only_total(x, nodes) else x for m, x in kept]
    if simpler != inputs:
        try:
            (compiled, roots), inputs = attempt(simpler), simpler
        except CedantError:
            inputs = [x for _, x in kept]
            compiled, roots = attempt(inputs)
    space = _space(roots, [m for m, _ in kept], inputs, renamed, solver, year)
    return Opened(space, models, renamed, compiled)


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
    roots, is_firm = with_figures(roots, solver, horizons[0])
    refuse_missing(roots)
    nodes = walk(*roots)
    if not is_firm:
        horizons = horizons[:1]
    numbers = {node.number for node in nodes if node.op is Op.CONSTANT}
    texts = (*sorted(x for x in numbers if text_of(x) is not None), text_code("other").number)
    constants = sorted({abs(x) for x in numbers if x and np.isfinite(x) and x not in texts})
    present = set(nodes)
    used, samples = [], []
    for model, each in zip(models, inputs, strict=True):
        if each.claims in present or each.quantities[0].node in present:
            amount, *fields = each.quantities
            each = each._replace(quantities=(amount, *(q for q in fields if q.node in present)))
            years = sampled(model, each, solver)
            described = [_described(q, n, years, texts) for n, q in enumerate(each.quantities)]
            used.append(each._replace(quantities=tuple(described)))
            samples.append(years)
    large = [x for x in constants if x > 5 and x * 1e4 > median_high(constants[-3:])]
    typical = median_high(large) if large else 100.0
    return Space(roots, used, samples, nodes, constants, typical, horizons, only_year, is_firm)


def _described(
    quantity: Quantity, place: int, years: Sequence[Outcome], texts: tuple[float, ...]
) -> Quantity:
    seen = {item[place] for year in years for item in year if not np.isnan(item[place])}
    if quantity.kind is Kind.TEXT:
        return quantity._replace(
            values=tuple(sorted(seen if seen and not place else seen | {*texts}))
        )
    counts = (
        quantity.kind is not Kind.AMOUNT and len(seen) > 1 and all(x.is_integer() for x in seen)
    )
    return quantity._replace(is_whole=True) if counts else quantity


def _horizons(roots: Sequence[Node]) -> tuple[int, ...]:
    nodes = walk(*roots)
    states = sum(node.op is Op.CARRIED for node in nodes)
    users = [node for node in nodes if build.YEAR in node.args]
    if not states and not users and not any(map(is_draw, nodes)) and build.YEAR not in roots:
        return (1,)
    dates = [int(a.number) for n in users for a in n.args if 0 < (a.constant or 0) < _LAST_YEAR]
    last = max(dates, default=0) + 2
    return max(_USUAL_YEARS, min(last, 12)), max(_LONG_YEARS, last, min(states + 2, _LAST_YEAR))


class _Luck(NamedTuple):
    """Draws by inversion, so that a scenario has the same outcomes whatever is run beside it."""

    seeds: Array

    def __call__(self, node: Node, year: Year, /) -> Array:
        key = (node.args[0] if node.op is Op.TIME else node).key
        salt = crc32(f"{node.op} {key.name} {key.year or year.number}".encode(errors="replace"))
        seeds = self.seeds * np.uint64(1 << 32) + np.uint64(salt)
        if node.claims is not None:
            claims = year.claim_sets[node.claims]
            seeds = _mixed(seeds)[claims.paths] + claims.positions.astype(np.uint64)
        chances = ((_mixed(seeds) >> np.uint64(12)) + 0.5) / 2.0**52
        if node.op is Op.TIME:
            return np.asarray(chances[np.lexsort((chances, claims.paths))])
        given = [year.at_level(arg, node.claims) for arg in node.args[0].args]
        family = node.law_spec
        if family.name == "categorical":
            steps = np.cumsum(np.broadcast_arrays(chances, *given)[1:], axis=0)
            return np.asarray(1.0 + (chances * steps[-1] >= steps[:-1]).sum(axis=0))
        if all(arg.op is Op.CONSTANT for arg in node.args[0].args):
            return fixed_law(node.args[0]).quantile(chances)
        table = np.stack(np.broadcast_arrays(chances, *given)[1:], axis=1)
        rows, which = np.unique(table, axis=0, return_inverse=True)
        outcomes = np.empty(len(chances))
        for k, row in enumerate(rows):
            outcomes[which == k] = law(family, row.tolist()).quantile(chances[which == k])
        return outcomes


def _mixed(x: Array) -> Array:
    """The finaliser of SplitMix64 (Steele, Lea and Flood)."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(x ^ (x >> np.uint64(31)))
