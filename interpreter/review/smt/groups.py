"""Claims and groups of claims in z3's terms, and the lemmas that their sums obey."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...graph import build
from ...graph.node import Node
from ..scenarios.inputs import Input
from ..scenarios.ranges import Interval
from .logic import (
    Formula,
    Logic,
    Number,
    all_of,
    implies,
)
from .sums import Form, Summand
from .terms import Term


class Lemma(NamedTuple):
    """A weighted sum that is 0 or more for each claim; or, with an `event` key, for each event."""

    form: Form
    event: Node | None = None

    @property
    def claims(self) -> Node:
        return next(iter(self.form)).claims


@dataclass
class Setting:
    """What all the years of one proof share."""

    logic: Logic
    inputs: Sequence[Input]
    range_of: Callable[[Node], Interval]
    lemmas: list[Lemma] = field(default_factory=list)
    once: dict[Hashable, Term] = field(default_factory=dict)
    """The values of the inputs that are drawn once for all years."""


class SymbolicClaim:
    """One claim of a set. `present` says whether the year has it, and `copies` how many times."""

    def __init__(self, position: Number, present: Formula, copies: Number | None = None) -> None:
        self.position, self.present, self.copies = position, present, copies
        self.terms: dict[Node, Term] = {}
        self.facts: list[Formula] = []
        self.groups: dict[Hashable, Group] = {}
        """The groups that are known by their place beside this claim."""


class Group:
    """Some of a set's claims, known only by their sums. With `event`, it holds whole events."""

    def __init__(
        self, claims: Node, sum_of: Callable[[Summand], Number], event: Node | None = None
    ) -> None:
        self.claims, self.event, self._sum_of = claims, event, sum_of
        self.sums: dict[Summand, Number] = {}
        self._obeyed: list[Formula] = []

    def __getitem__(self, summand: Summand) -> Number:
        if summand not in self.sums:
            self.sums[summand] = self._sum_of(summand)
        return self.sums[summand]

    def weighted(self, logic: Logic, form: Form) -> Number:
        return logic.sum(self[s] if k == 1 else logic.exactly(k) * self[s] for s, k in form.items())

    def facts(self, setting: Setting) -> list[Formula]:
        for lemma in setting.lemmas[len(self._obeyed) :]:
            fits = lemma.claims is self.claims and (
                lemma.event is None or self.event in (lemma.event, self.claims)
            )
            self._obeyed.append(not fits or self.weighted(setting.logic, lemma.form) >= 0)
        count = self.sums.get(Summand(self.claims, build.ONE))
        if count is None:
            return self._obeyed
        empty = all_of(*(total == 0 for total in self.sums.values()))
        return [*self._obeyed, count >= 0, implies(count == 0, empty)]
