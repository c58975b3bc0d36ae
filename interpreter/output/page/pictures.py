"""What the pictures of a page share: their distributions, and notes of what could not be drawn."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ...compiler.program import CompiledProgram
from ...compiler.values.values import Stream, Value
from ...diagnostics import CedantError
from ...engines import Solver
from ...graph.walk import is_random, lacks_input
from ...pricing.distribution import DistributionTable, Period, distribution
from ..messages import as_sentence
from . import laws
from .markup import Html, gallery

T = TypeVar("T")


class Pictures:
    def __init__(self, program: CompiledProgram, solver: Solver) -> None:
        self.program, self.solver = program, solver
        self.notes: list[str] = []
        self._known: dict[object, DistributionTable] = {}

    def gallery(self, title: str, figures: Iterable[Html]) -> Html:
        """With the notes that were made in drawing them."""
        drawn = list(figures)
        notes, self.notes = self.notes, []
        return gallery(title, drawn, *notes)

    def attempt(self, what: str, work: Callable[[], T]) -> T | None:
        """A picture that cannot be had becomes a note, as the figures stand without it."""
        try:
            return work()
        except CedantError as error:
            cause = error.diagnostics[0]
            if cause.span == self.program.module.span:
                cause = replace(cause, span=None)
            self.notes.append(f"Not drawn: {what}. {as_sentence(cause)}")
            return None

    def law(self, name: str, value: Value, year: Period = 1) -> DistributionTable | None:
        node = value.total if isinstance(value, Stream) else getattr(value, "node", None)
        if node is None or not is_random(node) or lacks_input(node):
            return None
        if (node, year) not in self._known:
            span = self.program.module.span
            work = partial(distribution, self.solver, value, span, year, laws.ACCURACY)
            if (law := self.attempt(name, work)) is None:
                return None
            self._known[node, year] = law
            self.notes += [f"{name}: {warning.title}." for warning in law.warnings]
        return self._known[node, year]
