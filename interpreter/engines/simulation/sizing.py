"""How much work a model is, and how to cut it up. Nothing here depends on the machine."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...graph import build
from ...graph.evaluate import MOST_CLAIMS
from ...graph.node import CHANGING_BY_YEAR, Node, Op, events_of
from .model import Model, Schedule
from .pilot import miniature
from .streams import Streams

TRIALS = 200_000
EFFORT = 16e9
"""The work spent on a figure unless told otherwise: about that many nanoseconds of one core."""

_ROUND_TRIALS = (TRIALS, 100_000, 50_000, 20_000, 10_000, 5_000, 2_000, 1_000, 500, 200, 100)
_BATCHES = ((1_500, 12_500), (75_000, 250), (np.inf, 5))
"""Up to so many claims a year, so many paths a batch. Batches fix the random streams, so the steps
are few: two wordings on one model should not fall either side of one."""

_SLICE_CLAIMS = 140_000
_SLICE_VALUES = 4_000_000
_WORKING_BYTES = 150e6
_WORTH_A_THREAD = 40e3
"""Threads take turns to start each operation, so short operations leave room for few of them."""

_PILOT_PATHS = 256
_COSTS = {Op.DRAW: 18, Op.TIME: 30, Op.EARLIER: 60, Op.EVENT_TOTAL: 40, Op.POWER: 15, Op.RANKED: 40}
_USUAL_COST = 2.5


@dataclass(frozen=True)
class Sizing:
    batch: int
    """The paths that share random streams. A batch is one worker's task."""
    slice: int
    """The paths evaluated at once."""
    workers: int
    """The most that fit in memory together and would not just wait for each other."""
    reporting_cost: float
    """The work of one path in a year that is reported."""
    carrying_cost: float

    def trials(self, years: int) -> int:
        """As many as can be followed for so many years with the usual effort."""
        cost = self.reporting_cost + (years - 1) * self.carrying_cost
        return next((n for n in _ROUND_TRIALS if n * cost <= EFFORT), _ROUND_TRIALS[-1])


def size_up(model: Model, year: int) -> Sizing:
    first, claims = _expected_claims(model, year)
    busiest = max(first.values(), default=0.0)
    batch = next(paths for most, paths in _BATCHES if busiest <= most)
    held = _most_held(model.reporting, claims)
    fitting = min(_SLICE_CLAIMS / max([1.0, *claims.values()]), _SLICE_VALUES / held)
    slices = -(-batch // max(int(fitting), 1))
    paths = -(-batch // slices)
    reporting, carrying = _cost(model.reporting, claims), _cost(model.carrying, claims)
    operations = sum(_width(node, claims) > 0 for node in model.reporting.nodes)
    useful = 1 + paths * reporting / max(operations, 1) / _WORTH_A_THREAD
    workers = max(int(min(useful, _WORKING_BYTES / (8 * held * paths))), 1)
    return Sizing(batch, paths, workers, reporting, carrying)


def _width(node: Node, claims: Mapping[Node, float]) -> float:
    """The numbers that a node holds for one path."""
    if node.op in (Op.CONSTANT, Op.LAW, Op.CLAIMS):
        return 0.0
    return 1.0 if node.claims is None else claims[node.claims]


def _cost(schedule: Schedule, claims: Mapping[Node, float]) -> float:
    return sum(
        _COSTS.get(node.op, _USUAL_COST) * max(_width(n, claims) for n in (node, *node.args))
        for node in schedule.nodes
    )


def _most_held(schedule: Schedule, claims: Mapping[Node, float]) -> float:
    held = most = 4 * max([1.0, *claims.values()])  # Room for one operation's own working.
    for node in schedule.nodes:
        held += _width(node, claims)
        most = max(most, held)
        held -= sum(_width(arg, claims) for arg in schedule.spent.get(node, ()))
    return most


def _expected_claims(model: Model, year: int) -> tuple[dict[Node, float], dict[Node, float]]:
    """Each set's claims a path in year 1, and in the busiest year up to `year`, from a pilot."""
    sets = [node for node in model.nodes if node.op is Op.CLAIMS]
    if not sets:
        return {}, {}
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
    return seen[0], {claims: max(counts[claims] for counts in seen) for claims in sets}


def _mean_count(claims: Node) -> Node:
    """A set's claims on one path, or on the average event of one path."""
    count, events = claims.args[0], events_of(claims)
    if events is None or count.claims is None:
        return count
    return build.total(events, count) / build.maximum(build.total(events, 1), 1)
