"""Samples of one year's amounts. Recent ones are kept, and so are the paths that led to them."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError, Span
from ...graph.arrays import Array
from ...graph.node import Node
from ..figure import Settings
from .importance import Tilt
from .model import Model
from .run import MOST_OUTCOMES, Checkpoint, Run
from .sizing import size_up

_MOST_KEPT = 512
_MOST_COMPANIONS = 32
_WEIGHTS = "weights"


class Order(NamedTuple):
    """What a simulation is to draw, but for the amounts."""

    year: int
    tilt: Tilt
    rounds: Sequence[int]
    """The number of paths after each round."""
    span: Span | None


class Samples:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._kept: OrderedDict[Hashable, Array | Checkpoint] = OrderedDict()
        self._model = lru_cache(maxsize=16)(Model)
        self._size_up = lru_cache(maxsize=16)(size_up)

    def of(
        self, roots: Sequence[Node], order: Order, rounds: int, companions: Callable[[], list[Node]]
    ) -> tuple[list[Array], Array | None]:
        """Each root's outcomes in the first few rounds, as a column, and the paths' weights.

        If a round has to be run, it is run for the `companions` too.
        """
        names = [*roots, *([_WEIGHTS] if order.tilt.streams else [])]
        parts = []
        for ends in pairwise([0, *order.rounds[:rounds]]):
            paths = range(*ends)
            found = {name: self._recall((name, order.year, order.tilt, paths)) for name in names}
            if any(outcomes is None for outcomes in found.values()):
                found |= self._shared_run(roots, companions(), order, paths)
            parts.append([np.asarray(found[name]) for name in names])
        joined = [
            np.concatenate(each) if rounds > 1 else each[0] for each in zip(*parts, strict=True)
        ]
        return joined[: len(roots)], joined[-1] if order.tilt.streams else None

    def _shared_run(
        self, roots: Sequence[Node], others: list[Node], order: Order, paths: range
    ) -> dict[Node | str, Array]:
        room = min(MOST_OUTCOMES // paths.stop - len(roots) - 1, _MOST_COMPANIONS)
        others = [
            root for root in others if (root, order.year, order.tilt, paths) not in self._kept
        ]
        if others := [root for root in others if root not in roots][: max(room, 0)]:
            with suppress(CedantError):  # The fault may be another figure's.
                return self._run((*roots, *others), order, paths)
        return self._run(roots, order, paths)

    def _run(self, roots: Sequence[Node], order: Order, paths: range) -> dict[Node | str, Array]:
        year, tilt, rounds, span = order
        model = self._model(tuple(dict.fromkeys(roots)))
        # Where next year opens serves a series of years; where this one does, other amounts in it.
        lineage = (frozenset(model.states), tilt, paths)
        room = MOST_OUTCOMES // max(rounds[-1], 1) - len(roots)
        affordable = room // len(model.states) if model.states and not tilt.streams else 0
        saved = (year + 1, year)[: max(affordable, 0)]
        start = self._latest(lineage, year)
        self._make_room(len(paths) * (len(roots) + 1 + len(saved) * len(model.states)))
        run = Run(model, self._size_up(model, year), paths, [year], start, saved, tilt)
        run.complete(self._telling_progress(paths, rounds[-1]), span)
        found: dict[Node | str, Array] = dict(zip(model.roots, run.outcomes, strict=True))
        found[_WEIGHTS] = run.weights
        self._kept.update(((lineage, number), each) for number, each in run.checkpoints.items())
        self._kept.update(((name, year, tilt, paths), each) for name, each in found.items())
        return found

    def _telling_progress(self, paths: range, most: int) -> Settings:
        """Progress is told in paths, out of the most that the rounds may come to."""
        if (tell := self._settings.progress) is None:
            return self._settings
        return replace(
            self._settings,
            progress=lambda done, of: tell(paths.start + len(paths) * done // of, most),
        )

    def _recall(self, key: Hashable) -> Array | Checkpoint | None:
        if key in self._kept:
            self._kept.move_to_end(key)
        return self._kept.get(key)

    def _latest(self, lineage: Hashable, year: int) -> Checkpoint | None:
        usable = [
            found
            for key, found in self._kept.items()
            if isinstance(found, Checkpoint) and key == (lineage, found.year) and found.year <= year
        ]
        return max(usable, key=lambda found: found.year, default=None)

    def _make_room(self, needed: int) -> None:
        held = sum(map(_size, self._kept.values()))
        while self._kept and (held + needed > MOST_OUTCOMES or len(self._kept) > _MOST_KEPT):
            held -= _size(self._kept.popitem(last=False)[1])


def _size(kept: Array | Checkpoint) -> int:
    return sum(map(len, kept.states.values())) if isinstance(kept, Checkpoint) else kept.size
