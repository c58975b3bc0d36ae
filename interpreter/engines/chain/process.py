"""The balances that an amount rests on, and how each year moves them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...graph import build
from ...graph.calendar import calendar_of
from ...graph.node import Node, Op, State
from ...graph.walk import substitute_all
from ..question import DeclinedError

_MOST_DATED_YEARS, _MOST_SETTLING_YEARS = 10_000, 300
_UNSETTLED = "its terms never stop changing from year to year"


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
            closings = self.within([s.closing for s in self._states], len(self._moves) + 1)
            random = list(dict.fromkeys(c for c in closings if c.op is not Op.CONSTANT))
            slots = {closing: slot(number) for number, closing in enumerate(random)}
            pairs = zip(self._states, closings, strict=True)
            self._openings.append({state: slots.get(closing, closing) for state, closing in pairs})
            self._moves.append(Move(tuple(random)))
            self._named.append([self._states[closings.index(c)].state for c in random])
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
        dated = last_change([root, *self._states])
        if dated > _MOST_DATED_YEARS:
            raise DeclinedError(f"its terms change as late as year {dated:,}")
        for year in range(dated + 1, dated + _MOST_SETTLING_YEARS):
            self.move(year)
            if self._openings[year] == self._openings[year - 1]:
                return year
        raise DeclinedError(_UNSETTLED)


def last_change(roots: Sequence[Node]) -> int:
    """The last year whose terms differ from the next one's, or 0."""
    if not (calendar := calendar_of(roots)).settles:
        raise DeclinedError(_UNSETTLED)
    return calendar.last_change
