"""How large a budget each exact attempt is given."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..graph.node import OVER_CLAIMS, Node, Op
from ..graph.walk import nodes_of
from . import budget
from .budget import Budget
from .figure import Settings
from .question import DeclinedError, Question

_NEEDED, _SPARE = 1.0e9, 0.8e9
"""Each about as much as a simulation of a programme takes."""
_TERM = 0.6e9
"""What each term of a mean starts with, at least: the work on those before it was not wasted."""
_CONTROL = 1 / 4
"""The share for an exact mean that only helps a simulation."""
_CONTROL_SPARE = 3e7
"""It needs few digits, and gets more only if they are cheap."""
_AGAIN = 1 / 8
"""The share for another way to a figure, or for another figure, once the work has proved long.
If it does so again, the next has that share of this one."""


class Allowance:
    """There is no limit where a method is forced, or more than the usual digits are asked for."""

    def __init__(self, settings: Settings) -> None:
        self._tell = settings.progress
        is_usual = settings.method is None and settings.tolerance >= Settings.tolerance
        self._is_limited = settings.has_budget and is_usual
        self.has_run_short = False
        """Whether any figure might have been more accurate with more work."""
        self._too_long: list[tuple[int | None, set[Node]]] = []

    def unlimited(self) -> Budget:
        return Budget(tell=self._tell)

    def for_a_figure(self, question: Question, share: float = 1.0) -> Budget:
        if not self._is_limited:
            return self.unlimited()
        wasted = [sums for year, sums in self._too_long if year == question.year]
        if times := wasted and sum(map(_sums(question).issuperset, wasted)):
            share = _AGAIN ** min(times, 2)
        return Budget(share * _NEEDED, share * _SPARE, share * _TERM, self._tell)

    def for_a_control(self, question: Question) -> Budget:
        return replace(self.for_a_figure(question, _CONTROL), spare=_CONTROL_SPARE)

    def note_waste(self, question: Question, allowed: Budget) -> None:
        """An attempt gave no figure, or a poor one. Others on its sums would do no better."""
        if (allowed.is_short or allowed.spent > _CONTROL * _NEEDED) and (sums := _sums(question)):
            self._too_long.append((question.year, sums))

    @contextmanager
    def spending(self, allowed: Budget) -> Iterator[None]:
        with budget.within(allowed):
            try:
                yield
            except budget.OverBudgetError:
                raise overdrawn() from None
            finally:
                self.has_run_short |= allowed.is_short


def overdrawn() -> DeclinedError:
    """The refusal of an attempt that has spent its budget. The next is left a little."""
    current = budget.current()
    current.needed, current.is_short = _AGAIN * _NEEDED, True
    return DeclinedError("an exact figure would take too long")


def _sums(question: Question) -> set[Node]:
    """The sums over claims and the balances, which are what take the work."""
    return set(nodes_of((*OVER_CLAIMS, Op.CARRIED), *question.args))
