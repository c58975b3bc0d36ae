"""What a summary of several contracts starts with, and a page opens with."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..compiler.program import CompiledProgram
from .layers import LayerSummary, covers_of, layer_questions
from .programmes import ProgrammeSummary, programme_questions, with_cost_ratio
from .questions import Questions, Summary

if TYPE_CHECKING:
    from ..engines import Solver


class Overview(NamedTuple):
    """The layer table and the programme table of one year."""

    year: int
    layers: list[LayerSummary]
    programmes: list[ProgrammeSummary]

    @property
    def summaries(self) -> list[Summary]:
        return [*self.layers, *self.programmes]


class OverviewQuestions:
    def __init__(self, program: CompiledProgram, solver: Solver, year: int) -> None:
        self._year = year
        self._layers = [layer_questions(program, c, solver, year) for c in covers_of(program)]
        self._programmes = [programme_questions(program, p, year) for p in program.programmes]
        self.tables: list[Questions[Summary]] = [*self._programmes, *self._layers]

    def answered(self, solver: Solver) -> Overview:
        programmes = [with_cost_ratio(table.answered(solver)) for table in self._programmes]
        return Overview(self._year, [table.answered(solver) for table in self._layers], programmes)
