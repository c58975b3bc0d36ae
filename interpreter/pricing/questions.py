"""Tables of figures to be worked out. All are drawn up first, so that they can share their work."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ..compiler.values.values import NumberValue
from ..diagnostics import CedantError, Span
from ..graph.figures import in_steady_state, in_year
from ..graph.node import Node
from .measure import Measured

if TYPE_CHECKING:
    from ..engines import Solver

VALUE = "value"
"""The only statistic of a row that is not random."""


@dataclass
class Summary:
    """`contract` is None for the file's own clauses or model; `year` for the steady state."""

    contract: str | None
    year: int | None
    rows: dict[str, dict[str, Measured]] = field(default_factory=dict)
    chances: dict[str, Measured] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def path(self, row: str) -> str:
        return f"{self.contract}.{row}" if self.contract else row


Filled = TypeVar("Filled", bound=Summary, covariant=True)


class Questions(NamedTuple, Generic[Filled]):
    """The figures of each row of a summary that is still empty."""

    summary: Filled
    rows: dict[str, dict[str, NumberValue]]
    span: Span
    essential: Collection[str] = ()

    def dated(self, node: Node) -> Node:
        year = self.summary.year
        return in_steady_state(node, self.span) if year is None else in_year(node, year, self.span)

    def ask(self, solver: Solver, number: NumberValue) -> Measured:
        return Measured(solver.figure(self.dated(number.node), self.span), number.kind)

    def answered(self, solver: Solver) -> Filled:
        """A figure that cannot be had becomes a note, unless an essential row has none at all."""
        summary = self.summary
        for name, numbers in self.rows.items():
            row: dict[str, Measured] = {}
            failures: dict[str, CedantError] = {}
            for label, number in numbers.items():
                try:
                    row[label] = self.ask(solver, number)
                except CedantError as error:
                    failures[label] = error
            if row:
                summary.rows[name] = row
            if failures:
                first = next(iter(failures.values()))
                if not row and name in self.essential:
                    raise first
                missing = f"{', '.join(failures)} of {name}" if row else name
                summary.notes.append(f"Not shown: {missing}. {reason(first)}")
        return summary


def foresee_all(solver: Solver, tables: Sequence[Questions[Summary]]) -> None:
    for table in tables:
        numbers = (number for row in table.rows.values() for number in row.values())
        solver.foresee(*(table.dated(number.node) for number in numbers))


def reason(error: CedantError) -> str:
    diagnostic = error.diagnostics[0]
    text = ": ".join(filter(None, [diagnostic.title, diagnostic.label]))
    return f"{text[0].upper()}{text[1:]}."
