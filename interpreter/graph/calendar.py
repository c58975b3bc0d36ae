"""When the terms that the year alone decides, as in `if year <= 5`, stop changing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import arrays, build
from .arrays import Array
from .evaluate import Year
from .node import COMPARISONS, Node, Op
from .walk import walk
from .years import last_change

END_OF_TIME = 2**48
_EVERY_YEAR_UNTIL = 2_000
_SETTLED = 1e-12
"""A term that fades, as 0.9^year does, has stopped once it is this near its end, relatively."""
_LONGEST_FADE = 50_000
"""One that takes more years than this, as 1 / year does, is said never to stop."""
_FADED = 1e-6
"""A term has a limit if the last doubling of the years moves it by less than this share."""
_MOST_CROSSINGS = 8
"""A comparison that changes its answer more often than this is part of a cycle."""
_OVERFLOWING = 1e150


class Calendar(NamedTuple):
    last_change: int
    """The last year whose terms differ from the next one's, or 0. If some terms never stop
    changing, it is the last year in which a comparison changes its answer."""
    settles: bool = True
    grows: bool = False
    """Whether a term grows without end, as a trend does."""
    is_certain: bool = True
    """Whether this was read off the thresholds that `year` is compared with, as a proof needs."""
    fades: bool = False
    """Whether it fails to settle only because a term nears its limit slowly, as 1 / year does."""


def calendar_of(roots: Sequence[Node], past_years: bool = True) -> Calendar:
    nodes = walk(*roots, past_years=past_years)
    if build.YEAR not in nodes:
        return Calendar(0)
    results = {*roots, *(n.closing for n in nodes if past_years and n.op is Op.CARRIED)}
    changes = [last_change(node) for node in nodes if build.YEAR in node.args]
    if None not in changes and build.YEAR not in results:
        return Calendar(max(change or 0 for change in changes))
    return _searched(nodes, results)


def _searched(nodes: Sequence[Node], results: set[Node]) -> Calendar:
    """Reads the terms in early years, in ever later ones, and wherever a comparison turns."""
    dated = _dated_among(nodes)
    users = [node for node in nodes if node not in dated]
    terms = dated & (results | {arg for node in users for arg in node.args})
    # What is divided by a growing term only fades, as the steps of a running mean do.
    felt = results | {arg for n in users for arg in n.args[: 1 if n.op is Op.DIVIDE else None]}
    later = np.floor(np.geomspace(_EVERY_YEAR_UNTIL, END_OF_TIME, _EVERY_YEAR_UNTIL))
    years = np.unique(np.r_[1:_EVERY_YEAR_UNTIL, later, later + 1])
    turns = [year for node in dated if node.op in COMPARISONS for year in _turns(node, years)]
    years = np.union1d(years, np.add.outer(turns, [0, 1, 2]))
    last, grows, last_turn = 0, False, max(turns, default=0)
    has_limit: list[bool] = []
    for term in terms:
        values = _in_years(term, years)
        sizes = np.abs(np.where(np.isfinite(values), values, 0))
        grows |= term in felt and _grows(years, sizes)
        near = np.isclose(values, values[-1], rtol=0, atol=_SETTLED * sizes.max(), equal_nan=True)
        if not near.all():
            last = max(last, int(years[np.flatnonzero(~near)[-1] + 1]) - 1)
            late = values[years > END_OF_TIME / 2]
            has_limit.append(bool(np.isfinite(late).all() and np.ptp(late) <= _FADED * sizes.max()))
    settles = not grows and last <= max(_LONGEST_FADE, last_turn + 1)
    fades = not settles and all(has_limit)
    return Calendar(last if settles else last_turn, settles, grows, is_certain=False, fades=fades)


def _dated_among(nodes: Sequence[Node]) -> set[Node]:
    """Those of a walk's nodes that the year alone decides, constants included."""
    dated = {build.YEAR}
    for node in nodes:
        if node.op is Op.CONSTANT or (node.op in arrays.ELEMENTWISE and dated >= set(node.args)):
            dated.add(node)
    return dated


def _in_years(term: Node, years: Array) -> Array:
    return Year(len(years), {build.YEAR: years})[term]


def _turns(comparison: Node, years: Array) -> list[int]:
    """Each year after which the two sides of a comparison change places, by bisection."""

    def sides(at: Array) -> Array:
        first, second = (_in_years(arg, at) for arg in comparison.args)
        return np.asarray((first > second).astype(int) - (first < second))

    seen = sides(years)
    places = np.flatnonzero(seen[1:] != seen[:-1])
    if len(places) > _MOST_CROSSINGS:
        return []
    low, high = years[places], years[places + 1]
    while (high - low > 1).any():
        middle = np.floor((low + high) / 2)
        same = sides(middle) == seen[places]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return [int(year) for year in low]


def _grows(years: Array, sizes: Array) -> bool:
    """Whether the last doubling of the years adds about as much as the one before, or more."""
    ends = (END_OF_TIME / part for part in (4, 2, 1))
    quarter, half, whole = (float(sizes[years <= end].max()) for end in ends)
    return whole > _OVERFLOWING or whole - half > max(0.9 * (half - quarter), _SETTLED * whole)
