"""The balances that an amount rests on, and how each year moves them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...graph import build
from ...graph.evaluate import Year
from ...graph.node import Node, Op, State
from ...graph.walk import substitute_all, walk
from ...graph.years import dated_among, states_of
from ..question import DeclinedError

_CALENDAR = 2_000
"""Terms that have stopped changing by half this year are taken to have stopped for good."""
_MOST_SETTLING_YEARS = 300


def slot(number: int) -> Node:
    """Stands for a balance as the year opens. Like processes then have like graphs."""
    return build.parameter(("balance", number))


@dataclass(frozen=True)
class Move:
    """One year: the closing balances in terms of slots, and of that year's draws."""

    closings: tuple[Node, ...]


class Process:
    """Balances that are known in advance, or that repeat another, take no slot."""

    def __init__(self, states: Sequence[Node]) -> None:
        self._states = states
        self._openings = [dict.fromkeys(states, build.ZERO)]
        self._moves: list[Move] = []
        self._named: list[list[State]] = []

    def move(self, year: int) -> Move:
        while len(self._moves) < year:
            closings = self.within([s.data.closing for s in self._states], len(self._moves) + 1)
            random = list(dict.fromkeys(c for c in closings if c.op is not Op.CONSTANT))
            slots = {closing: slot(number) for number, closing in enumerate(random)}
            pairs = zip(self._states, closings, strict=True)
            self._openings.append({state: slots.get(closing, closing) for state, closing in pairs})
            self._moves.append(Move(tuple(random)))
            self._named.append([self._states[closings.index(c)].data for c in random])
        return self._moves[year - 1]

    def within(self, roots: Sequence[Node], year: int) -> list[Node]:
        """The roots in a year, in terms of its slots."""
        if year > len(self._openings):
            self.move(year - 1)
        values = {build.YEAR: build.constant(year), **self._openings[year - 1]}
        return substitute_all(roots, values, past_years=False)

    def state(self, number: int, year: int) -> State:
        return self._named[year - 1][number]

    def settled_year(self, root: Node) -> int:
        """The first year from which every year is alike."""
        dated = max(last_dated_year([root]), self._last_dated_year)
        for year in range(dated + 1, dated + _MOST_SETTLING_YEARS):
            self.move(year)
            if self._openings[year] == self._openings[year - 1]:
                return year
        raise DeclinedError("its terms never stop changing from year to year")

    @cached_property
    def _last_dated_year(self) -> int:
        return last_dated_year(self._states)


def last_dated_year(roots: Sequence[Node]) -> int:
    """The last year whose terms differ from the next one's, as in `if year <= 5`; or 0."""
    nodes = walk(*roots)
    dated = dated_among(nodes)
    read = {arg for node in nodes if node not in dated for arg in node.args}
    read |= {*roots, *(state.data.closing for state in states_of(*roots))}
    terms = [term for term in read & dated if term.op is not Op.CONSTANT]
    calendar = Year(_CALENDAR, {build.YEAR: np.arange(1.0, _CALENDAR + 1)})
    last = 0
    for term in terms:
        values = np.nan_to_num(calendar[term])
        last = max(last, int(np.flatnonzero(values[1:] != values[:-1]).max(initial=-1)) + 1)
    if last > _CALENDAR // 2:
        raise DeclinedError("its terms never stop changing from year to year")
    return last
