"""The work that an exact engine may do on one figure. It is counted, and never timed.

A unit is about a nanosecond on the machine of docs/benchmarks.md. Work that an earlier figure has
done costs nothing, and neither does listing discrete outcomes, which has limits of its own.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple


class StepCost(NamedTuple):
    """The work of one step: so much to begin it, and so much for each item."""

    first: float
    each: float


# Round figures, guided by a least-squares fit to the times of the audit's slower kinds and of
# twelve realistic contracts. They are meant to be right within a factor of two or three.
LATTICE = StepCost(3e5, 200)
PLANE = StepCost(3e6, 60)
INTERVALS = StepCost(5e5, 15)
PIECES = StepCost(0, 1000)
COMPARISON = StepCost(2e4, 30)
CURVE = StepCost(5e5, 450)
TRANSITIONS = StepCost(1e6, 600)
EQUATIONS = StepCost(0, 0.05)

_TOLD_EVERY = 5e7


class OverBudgetError(Exception):
    """Not a `DeclinedError`: no engine may take it for a fact about the model, and remember it."""


@dataclass
class Budget:
    needed: float = math.inf
    """What is left for the planning and the first grids, without which there is no figure."""
    spare: float = math.inf
    """What is left for finer grids, which only narrow its bound."""
    for_a_term: float = 0.0
    """The least that `begin_a_term` leaves."""
    tell: Callable[[int, int], None] | None = None
    """Told the work done, and the most that there may be."""
    spent: float = 0.0
    is_short: bool = False
    """Whether an attempt or a finer grid was given up for want of work."""

    def spend(self, work: float) -> None:
        self.needed -= work
        before, self.spent = self.spent, self.spent + work
        if self.needed < 0:
            raise OverBudgetError
        if self.tell and before // _TOLD_EVERY < self.spent // _TOLD_EVERY:
            left = self.needed + self.spare
            self.tell(int(self.spent), int(self.spent + (left if left < math.inf else _AHEAD)) + 1)

    def begin_a_term(self) -> None:
        self.needed = max(self.needed, self.for_a_term)

    def foresee(self, work: float) -> None:
        """Gives up now, if so much is still to come and is too much."""
        if work > self.needed:
            raise OverBudgetError

    @contextmanager
    def sparing(self, likely: float) -> Iterator[None]:
        """For work that the figure can do without. Raises at once, if it is not likely to fit."""
        needed, before, spare = self.needed, self.spent, self.spare
        try:
            if likely > spare:
                raise OverBudgetError
            self.needed = _OVERRUN * spare
            yield
        except OverBudgetError:
            self.is_short = True
            raise
        finally:
            self.needed, self.spare = needed, max(spare - (self.spent - before), 0.0)


_OVERRUN = 1.5
"""A grid that was begun may overrun by this factor, as giving it up would waste what it took."""
_AHEAD = 5e9
"""With no limit, progress is told as if this much were always still to do."""
_CURRENT: ContextVar[Budget] = ContextVar("budget")


def current() -> Budget:
    return _CURRENT.get(None) or Budget()


def charge(cost: StepCost, items: float) -> None:
    """Call this before the work, or as soon as its size is known."""
    if budget := _CURRENT.get(None):
        budget.spend(cost.first + cost.each * items)


@contextmanager
def within(budget: Budget) -> Iterator[None]:
    token = _CURRENT.set(budget)
    try:
        yield
    finally:
        _CURRENT.reset(token)
        if budget.tell and budget.spent >= _TOLD_EVERY:
            budget.tell(1, 1)
