"""How much work a model is, and how to cut it up. Nothing here depends on the machine."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import fsum

import numpy as np

from ...distributions.catalogue import TRUNCATED
from ...graph import build
from ...graph.evaluate import MOST_CLAIMS
from ...graph.joins import COPULAS
from ...graph.node import CHANGING_BY_YEAR, Node, Op, events_of
from ...graph.walk import is_random, nodes_of, walk
from .model import Model, Schedule
from .pilot import miniature
from .streams import Streams

EFFORT = 16e9
"""The most work spent on a large model: about that many nanoseconds of one core."""
USUAL_TRIALS = 1 << 17
"""Where it is cheap no figure takes fewer, so that events of 1 in 10,000 are seen."""
_FEWEST_TRIALS, _MOST_TRIALS = 1 << 7, 1 << 21
"""Four points in each scrambling; and as many as leave room to keep several amounts."""
_FIRST_EFFORT, _FURTHER_EFFORT = 0.5e9, 1.8e9
"""The work of the first round, and the most that is spent on going beyond the usual trials."""

_SLICES_A_BATCH = 4
_SLICE_PATHS = 1 << 14
_SLICE_CLAIMS = 140_000
"""Timed on books of 10 and 1,000 claims a year. Half as many spends more time in Python, and
twice as many as much again in fetching fresh memory from the system."""
_SLICE_VALUES = 4_000_000
_WORKING_BYTES = 150e6
_WORTH_A_THREAD = 40e3
"""Threads take turns to start each operation, so short operations leave room for few of them."""

_PILOT_PATHS = 256
_COSTS = {
    Op.DRAW: 35,
    Op.CLAIMS: 15,
    Op.TIME: 30,
    Op.EARLIER: 60,
    Op.EVENT_TOTAL: 40,
    Op.EVENT_LARGEST: 40,
    Op.GROUP: 120,
    Op.WINDOW: 400,
    Op.POWER: 15,
    Op.RANKED: 40,
}
_USUAL_COST = 2.5
"""Nanoseconds for each number, as timed on the machine of docs/benchmarks.md."""
_SHAPES = {
    "gamma": {"shape", "cv", "sd"},
    "inverse_gamma": {"shape", "cv", "sd"},
    "inverse_gaussian": {"cv", "sd"},
    "beta": {"a", "b", "mean", "sd"},
}
_LAW_KERNEL_COSTS = {"chance": 200, "stretch": 50, "quantile": 800, "upper quantile": 800}
"""For each component. They lie between the times of a lognormal and of a gamma law."""
_RANDOM_SHAPE_COST = 1500
"""Where one of those parameters is random no table serves, and each draw is a search for a root."""
_COPULA_COST, _COPULA_COSTS = 250, {"t_copula": 1200}
"""For each level: Student's quantile is a search too."""


@dataclass(frozen=True)
class Sizing:
    batch: int
    """The paths in one worker's task."""
    slice: int
    """The paths evaluated at once."""
    workers: int
    """The most that fit in memory together and would not just wait for each other."""
    reporting_cost: float
    """The work of one path in a year that is reported."""
    carrying_cost: float

    def trials(self, years: int, effort: float = EFFORT) -> int:
        """As many as can be followed for so many years, as a power of two to suit Sobol points."""
        cost = max(self.reporting_cost + (years - 1) * self.carrying_cost, 1.0)
        return min(max(_power_of_two(effort / cost), _FEWEST_TRIALS), _MOST_TRIALS)

    def rounds(self, years: int) -> list[int]:
        """The number of trials after each round. A round doubles them."""
        usual = min(self.trials(years, EFFORT), USUAL_TRIALS)
        first = min(self.trials(years, _FIRST_EFFORT), usual)
        last = max(self.trials(years, _FURTHER_EFFORT), usual)
        return [first << doublings for doublings in range((last // first).bit_length())]


def size_up(model: Model, year: int) -> Sizing:
    claims = expected_claims(model, year)
    held = _most_held(model.reporting, claims)
    # A joined book is drawn from a pool, and once more if anything but its total is read.
    books = walk(*(node for node in model.nodes if node.op is Op.ALONE))
    fitting = min(_SLICE_CLAIMS / max([1.0, *claims.values()]), _SLICE_VALUES / held)
    paths = _power_of_two(min(fitting, _SLICE_PATHS))
    reporting, carrying = work(model.reporting.nodes, claims), work(model.carrying.nodes, claims)
    reporting, carrying = (x + work(books, claims) * bool(x) for x in (reporting, carrying))
    operations = sum(_width(node, claims) > 0 for node in model.reporting.nodes)
    useful = 1 + paths * reporting / max(operations, 1) / _WORTH_A_THREAD
    workers = max(int(min(useful, _WORKING_BYTES / (8 * held * paths))), 1)
    return Sizing(_SLICES_A_BATCH * paths, paths, workers, reporting, carrying)


def _power_of_two(most: float) -> int:
    """The largest that is no more than this, or else 1."""
    return 1 << (max(int(most), 1).bit_length() - 1)


def _width(node: Node, claims: Mapping[Node, float]) -> float:
    """The numbers that a node holds for one path."""
    if node.op in (Op.CONSTANT, Op.LAW, Op.CLAIMS):
        return 0.0
    return 1.0 if node.claims is None else claims[node.claims]


def work(nodes: Iterable[Node], claims: Mapping[Node, float]) -> float:
    """Of one path, with so many claims in each set. The order of the nodes does not matter."""
    return fsum(
        _cost_each(node) * max(_width(n, claims) for n in (node, *node.args)) for node in nodes
    )


def _cost_each(node: Node) -> float:
    if node.op is Op.KERNEL and (kernel := node.kernel_result.kernel).laws:
        return _LAW_KERNEL_COSTS[kernel.name] * len(kernel.laws)
    if node.op is Op.DRAW and node.law_spec.name.startswith(TRUNCATED) and is_random(node.args[0]):
        return _LAW_KERNEL_COSTS["quantile"]
    if node.op is Op.JOIN:
        return _COPULA_COSTS.get(node.joining.family, _COPULA_COST) * node.joining.size
    if node.op is Op.KERNEL and (name := node.kernel_result.kernel.name) in COPULAS:
        return _COPULA_COSTS.get(name, _COPULA_COST)
    if node.op is Op.DRAW and (shapes := _SHAPES.get(node.law_spec.name)):
        given = dict(zip(node.law_spec.parameters, node.args[0].args, strict=True))
        if "sd" not in given:  # With a `cv`, the mean is only a scale.
            given.pop("mean", None)
        if is_random(*(given[name] for name in given.keys() & {"mean", *shapes})):
            return _RANDOM_SHAPE_COST
    return _COSTS.get(node.op, _USUAL_COST)


def _most_held(schedule: Schedule, claims: Mapping[Node, float]) -> float:
    held = most = 4 * max([1.0, *claims.values()])  # Room for one operation's own working.
    for node in schedule.nodes:
        held += _width(node, claims)
        most = max(most, held)
        held -= sum(_width(arg, claims) for arg in schedule.spent.get(node, ()))
    return most


def expected_claims(model: Model, year: int) -> dict[Node, float]:
    """Each set's claims a path in the busiest year up to `year`, from a pilot."""
    sets = nodes_of((Op.CLAIMS,), *model.roots)
    if not sets:
        return {}
    pilot = Model(miniature([_mean_count(claims) for claims in sets], most=64))
    changes = any(node.op in CHANGING_BY_YEAR for node in pilot.nodes)
    years = range(pilot.start(year), year + 1) if changes else range(1, 2)
    seen = []
    run = pilot.years(_PILOT_PATHS, Streams(0, 0), years, years[0])
    for _, outcome in zip(years, run, strict=False):
        counts: dict[Node | None, float] = {None: 1.0}
        for claims, root in zip(sets, pilot.roots, strict=True):
            each = np.clip(np.nan_to_num(outcome[root]), 0, MOST_CLAIMS).mean()
            counts[claims] = float(each) * counts[events_of(claims)]
        seen.append({claims: counts[claims] for claims in sets})
    return {claims: max(counts[claims] for counts in seen) for claims in sets}


def _mean_count(claims: Node) -> Node:
    """A set's claims on one path, or on the average event of one path."""
    count, events = claims.args[0], events_of(claims)
    if events is None or count.claims is None:
        return count
    return build.total(events, count) / build.maximum(build.total(events, 1), 1)
