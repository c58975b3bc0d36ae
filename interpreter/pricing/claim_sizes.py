"""The distribution of a single claim or event, from a sample of any stream."""

import numpy as np

from ..compiler.values import events, streams
from ..compiler.values.values import Stream
from ..diagnostics import CedantError, Diagnostic, Span
from ..engines import Solver
from ..engines.curves.curve import Curve
from ..engines.curves.sampled import sampled_curve
from ..engines.simulation.streams import Streams
from ..graph import build
from ..graph.arrays import Array
from ..graph.evaluate import Year
from ..graph.node import Node
from ..graph.walk import is_random
from ..graph.years import refuse_missing, unrolled

_CLAIMS, _FEWEST = 200_000, 500
_PILOT_YEARS, _MOST_YEARS = 8, 200_000


def claim_sizes(solver: Solver, stream: Stream, by_event: bool, span: Span) -> Curve | None:
    """In year 1. None if the claims are stated, and there is none."""
    roots = [node for nodes in _sizes_and_weights(stream, by_event) for node in nodes]
    roots = unrolled(solver.filled(roots, 1, span)[0], 1)
    refuse_missing(roots)
    seed = solver.settings.seed

    def sample(years: int) -> Array:
        year, found = Year(years, sampler=Streams(seed, 0)), [np.empty(0)]
        for claims, size, weight in zip(*[iter(roots)] * 3, strict=True):
            count = len(year[claims])
            for node in (size, weight):
                year.checked(node, span)
            sizes, weights = (
                np.broadcast_to(year.at_level(node, claims), count) for node in (size, weight)
            )
            found.append(sizes[np.random.default_rng(seed).random(count) < weights])
        return np.concatenate(found)

    noun = "events" if by_event else "claims"
    if is_random(*roots):
        pilot = [Year(_PILOT_YEARS, sampler=Streams(seed, 0))[claims] for claims in roots[::3]]
        a_year = (sum(map(len, pilot)) + 1) / _PILOT_YEARS
        sizes, noun = sample(min(int(_CLAIMS / a_year) + 1, _MOST_YEARS)), f"simulated {noun}"
        if len(sizes) < _FEWEST:
            raise CedantError(Diagnostic(f"Fewer than {_FEWEST} {noun} are too few to draw"))
    else:
        sizes = sample(1)
    return sampled_curve(sizes[:, None], f"{len(sizes):,} {noun}") if len(sizes) else None


def _sizes_and_weights(stream: Stream, by_event: bool) -> list[tuple[Node, Node, Node]]:
    """Each claim set, a size for each claim, and the chance of keeping it: one of each event's."""
    if not by_event:
        return [(part.claims, part.amount, part.present) for part in stream.parts]
    return [
        (part.claims, event.total, part.present / build.maximum(streams.count(event.parts), 1))
        for part, event in zip(stream.parts, events.events_of(stream.parts), strict=True)
    ]
