"""Follows many paths through a span of years, and collects what is asked of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError, Diagnostic, Span
from ...graph.arrays import Array
from ...graph.node import Node
from ...graph.packing import Packed, pack, unpack
from ...parallel import Lost, Pool
from ...parallel.threads import run_all
from ..figure import Settings
from .design import NO_DESIGN, Design
from .kept_draws import KeptDraws
from .largest_first import LargestFirst
from .model import Model
from .sizing import Sizing

MOST_OUTCOMES = 20_000_000
"""The most numbers kept from one run."""

_CHUNKS_A_WORKER = 4
"""So that a slow or lost worker of a cluster holds up only a small part."""


class Checkpoint(NamedTuple):
    """Every path's carried states as a year opens."""

    year: int
    states: Mapping[Node, Array]


class Run:
    """A range of paths, followed from a start to the last of the years `reported`.

    `outcomes` has for each root a row a path, and a column for each of those years.
    """

    def __init__(
        self,
        model: Model,
        sizing: Sizing,
        paths: range,
        reported: Sequence[int],
        start: Checkpoint | None = None,
        saved: Sequence[int] = (),
        design: Design = NO_DESIGN,
        kept: KeptDraws | None = None,
    ) -> None:
        self._design, self._kept = design, kept
        self._model, self._sizing, self._paths = model, sizing, paths
        self._columns = {year: column for column, year in enumerate(reported)}
        self._beginning = Checkpoint(model.start(reported[0]), {})
        self._start = start or self._beginning
        self._last = reported[-1]
        self.outcomes = [np.empty((len(paths), len(reported))) for _ in model.roots]
        self.weights = np.ones(len(paths) if design.favoured else 0)
        """Empty if the paths are equally likely."""
        self.checkpoints = {
            year: Checkpoint(year, {state: np.empty(len(paths)) for state in model.states})
            for year in saved
            if year > self._start.year
        }

    def complete(self, settings: Settings, span: Span | None) -> "Run":
        def task(batch: int, abandoned: Event) -> None:
            if not self._follow(batch, settings.seed, span, abandoned, traceable=False):
                self._follow(batch, settings.seed, span, abandoned, traceable=True)

        batches = -(-len(self._paths) // self._sizing.batch)
        if settings.cluster is not None and batches > 1:
            self._share_out(settings.cluster, batches, settings, span)
        else:
            run_all(task, batches, self._sizing.workers, settings.progress)
        return self

    def _share_out(self, pool: Pool, batches: int, settings: Settings, span: Span | None) -> None:
        """A path's outcomes depend only on its number, so it does not matter where it runs."""
        model, start, batch = self._model, self._start, self._sizing.batch
        graph = pack([*model.roots, *model.states])
        years = list(self._columns), start.year, list(self.checkpoints)
        job = _Job(graph, len(model.roots), self._sizing, *years, self._design, settings.seed, span)
        size = batch * -(-batches // (_CHUNKS_A_WORKER * pool.width))
        parts = [slice(low, low + size) for low in range(0, len(self._paths), size)]
        opening = [start.states[state] for state in model.states if start.states]
        chunks = [(self._paths[rows], [values[rows] for values in opening]) for rows in parts]
        for done, found in enumerate(pool.map(_run_chunk, job, chunks)):
            if isinstance(found, Lost):
                title = f"Part of this simulation brought down its process, {found.cause}"
                raise CedantError(Diagnostic(title, span, hint="Give the workers more memory."))
            for values, part in zip(self._results(model.states), found, strict=True):
                values[parts[done]] = part
            if settings.progress is not None:
                settings.progress(done + 1, len(parts))

    def _results(self, states: Sequence[Node]) -> list[Array]:
        saved = self.checkpoints.values()
        carried = [each.states[state] for each in saved for state in states]
        return [*self.outcomes, *carried, *([self.weights] if self._design.favoured else [])]

    def _follow(
        self, batch: int, seed: int, span: Span | None, abandoned: Event, traceable: bool
    ) -> bool:
        """False if the batch meets a fault. Run again as `traceable`, it raises that fault."""
        model = self._model
        start = self._beginning if traceable else self._start
        end = min((batch + 1) * self._sizing.batch, len(self._paths))
        for low in range(batch * self._sizing.batch, end, self._sizing.slice):
            rows = slice(low, min(low + self._sizing.slice, end))
            opening = {state: values[rows] for state, values in start.states.items()}
            size = rows.stop - low
            streams = LargestFirst(seed, self._paths[rows], model, self._design, self._kept)
            if self._design.favoured:
                self.weights[rows] = streams.weights
            for year in model.years(size, streams, self._columns, start.year, opening, traceable):
                if abandoned.is_set():
                    return True
                if year.number in self._columns:
                    for root, outcomes in zip(model.roots, self.outcomes, strict=True):
                        values = year.checked(root, span) if traceable else year.values[root]
                        if np.isnan(values).any():
                            return False
                        outcomes[rows, self._columns[year.number]] = values
                if checkpoint := self.checkpoints.get(year.number + 1):
                    for state, values in checkpoint.states.items():
                        values[rows] = year.values[state.closing]
                if year.number == self._last:
                    break
        return True


class _Job(NamedTuple):
    graph: Packed
    """The roots, and then the states."""
    roots: int
    sizing: Sizing
    reported: list[int]
    first_year: int
    saved: list[int]
    design: Design
    seed: int
    span: Span | None


def _run_chunk(job: _Job, chunk: tuple[range, list[Array]]) -> list[Array]:
    (paths, opening), nodes = chunk, unpack(job.graph)
    model, states = Model(nodes[: job.roots]), nodes[job.roots :]
    start = Checkpoint(job.first_year, dict(zip(states, opening, strict=False)))
    run = Run(
        model, replace(job.sizing, workers=1), paths, job.reported, start, job.saved, job.design
    )
    return run.complete(Settings(seed=job.seed), job.span)._results(states)


def check_trials(trials: int, numbers_each: int, span: Span | None) -> None:
    """Refuses a run that would keep too many numbers."""
    most = MOST_OUTCOMES // numbers_each
    if not 1 <= trials <= most:
        hint = f"The limit is from 1 to {most:,} trials. For more, average runs on several seeds."
        raise CedantError(Diagnostic(f"This cannot take {trials:,} trials", span, hint=hint))
