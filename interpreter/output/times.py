"""Where a run's time went, by figure and engine."""

from collections.abc import Iterable, Iterator

from ..engines.figure import BoundedFigure, TimeTaken

_MOST_NAMED = 10
_FELT = 0.005
"""Less than this prints as no time at all."""


def where_time_went(figures: Iterable[tuple[str, BoundedFigure]]) -> Iterator[str]:
    """Work that figures share is put down to the first of them, which did it."""
    seen: set[TimeTaken] = set()
    spent: dict[str, tuple[float, float]] = {}
    for name, figure in figures:
        own = set(figure.times) - seen
        seen |= own
        exact, simulating = spent.get(name, (0.0, 0.0))
        spent[name] = exact + sum(t.exact for t in own), simulating + sum(t.simulating for t in own)
    yield _line("all figures", sum(t.exact for t in seen), sum(t.simulating for t in seen))
    for name in sorted(spent, key=lambda name: -sum(spent[name]))[:_MOST_NAMED]:
        if sum(spent[name]) >= _FELT:
            yield _line(name, *spent[name])


def _line(name: str, exact: float, simulating: float) -> str:
    return (
        f"time: {exact + simulating:6.2f} s "
        f"({exact:.2f} in exact engines, {simulating:.2f} in simulation) for {name}"
    )
