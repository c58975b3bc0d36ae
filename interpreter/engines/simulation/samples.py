"""Samples of one year's amounts. Recent ones are kept, and so are the paths that led to them."""

from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress

from ...diagnostics import CedantError, Span
from ...graph.arrays import Array
from ..figure import Settings
from .model import Model
from .run import MOST_OUTCOMES, Checkpoint, Run, check_trials
from .shared_runs import SharedRuns
from .sizing import Sizing, size_up

_MOST_KEPT = 64


class Samples:
    def __init__(self, settings: Settings, shared_runs: SharedRuns) -> None:
        self._settings, self._shared_runs = settings, shared_runs
        self._kept: OrderedDict[Hashable, Array | Checkpoint] = OrderedDict()

    def of(
        self, model: Model, sizing: Sizing, trials: int, year: int, span: Span | None
    ) -> list[Array]:
        """Each root's outcomes in the year, as a column."""
        check_trials(trials, len(model.roots), span)
        keys = [(root, year, trials, sizing.batch) for root in model.roots]
        known = [found for key in keys if not isinstance(found := self._recall(key), tuple | None)]
        if len(known) == len(keys):
            return known
        others = self._shared_runs.companions(model, year)
        others = [root for root in others if (root, year, trials, sizing.batch) not in self._kept]
        if others := others[: min(MOST_OUTCOMES // 4 // trials, _MOST_KEPT // 2)]:
            with suppress(CedantError):  # The fault may be another figure's.
                joint = Model([*model.roots, *others])
                if (together := size_up(joint, year)).batch == sizing.batch:
                    return self._run(joint, together, trials, year, span)[: len(keys)]
        return self._run(model, sizing, trials, year, span)

    def _run(
        self, model: Model, sizing: Sizing, trials: int, year: int, span: Span | None
    ) -> list[Array]:
        keys = [(root, year, trials, sizing.batch) for root in model.roots]
        # Where next year opens serves a series of years; where this one does, other amounts in it.
        lineage = (frozenset(model.states), sizing.batch)
        state_size, sample_size = trials * len(model.states), trials * len(keys)
        affordable = (MOST_OUTCOMES - sample_size) // state_size if state_size else 0
        saved = (year + 1, year)[:affordable]
        start = self._latest(lineage, trials, year)
        self._make_room(sample_size + len(saved) * state_size)
        run = Run(model, sizing, trials, [year], start, saved).complete(self._settings, span)
        self._kept.update(((lineage, number), found) for number, found in run.checkpoints.items())
        self._kept.update(zip(keys, run.outcomes, strict=True))
        return run.outcomes

    def _recall(self, key: Hashable) -> Array | Checkpoint | None:
        if key in self._kept:
            self._kept.move_to_end(key)
        return self._kept.get(key)

    def _latest(self, lineage: Hashable, trials: int, year: int) -> Checkpoint | None:
        """More paths will do as well: a smaller run is the beginning of a larger one."""
        usable = [
            found
            for key, found in self._kept.items()
            if isinstance(found, Checkpoint) and key == (lineage, found.year) and found.year <= year
            if all(len(values) >= trials for values in found.states.values())
        ]
        return max(usable, key=lambda found: found.year, default=None)

    def _make_room(self, needed: int) -> None:
        held = sum(map(_size, self._kept.values()))
        while self._kept and (held + needed > MOST_OUTCOMES or len(self._kept) > _MOST_KEPT):
            held -= _size(self._kept.popitem(last=False)[1])


def _size(kept: Array | Checkpoint) -> int:
    return sum(map(len, kept.states.values())) if isinstance(kept, Checkpoint) else kept.size
