"""What a program gives back. Each prints as the command line would, and as tables in a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, overload

from ..compiler.values.values import Kind, text_of
from ..diagnostics import Diagnostic
from ..engines.figure import BoundedFigure, least_exact
from ..output import (
    differences,
    export,
    outcomes,
    overview_export,
    statement_export,
    statements,
    terminal,
)
from ..output.blocks import Block, Heading, Table, as_html, as_text
from ..output.console import Paint, plain
from ..output.junit import junit_xml
from ..output.numbers import bound, written
from ..pricing import distribution as curves
from ..pricing.measure import Measured, Result, flattened, mapped
from ..pricing.pricing import Pricing
from ..review.diff.records import Difference
from ..review.explain import Explanation
from ..review.runner import Outcome
from ..review.statement import StatementOfAccount
from ..review.verdict import Verdict

if TYPE_CHECKING:
    import polars

_LEVELS = (0.005, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.995)


class Figure:
    """A value, with a bound on its distance from the true one. A ratio is a fraction."""

    def __init__(self, result: Result, currency: str = "") -> None:
        self._result, self._currency = result, currency
        self._numbers = dict(flattened("", result))

    @property
    def value(self) -> Any:
        """A float; for a condition a bool, for a text a str, and for a list a list."""
        return mapped(_value, self._result)

    @property
    def error(self) -> Any:
        """In the shape of `value`. For a simulation, at 99.73% confidence."""
        return mapped(lambda number: float(number.figure.error), self._result)

    @property
    def method(self) -> str:
        """The least exact engine that the figure rests on."""
        return least_exact(*(number.figure.method for number in self._numbers.values())).value

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(dict.fromkeys(w for x in self._numbers.values() for w in x.figure.warnings))

    def __float__(self) -> float:
        return float(self.value)

    def __bool__(self) -> bool:
        raise TypeError("a figure is not true or false: read its `.value`")

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def __repr__(self) -> str:
        return f"{self._shown(self._result)} ({self.method})"

    def _shown(self, result: Result) -> str:
        if not isinstance(result, Measured):
            return f"[{', '.join(map(self._shown, result))}]"
        text, error = written(result, self._currency)
        return f"{text} ± {bound(error, result.kind, self._currency)}" if error else text

    def _rows(self, name: str) -> Iterator[list[str]]:
        for place, number in self._numbers.items():
            text, error = written(number, self._currency)
            limit = bound(error, number.kind, self._currency)
            yield [name + place, text, limit, number.figure.method]


def _value(number: Measured) -> object:
    """A condition that the bounds leave undecided is None."""
    figure, kind = number
    if kind is Kind.TRUTH:
        return None if figure.error else bool(figure.value)
    return text_of(figure.value) if kind is Kind.TEXT else float(figure.value) + 0.0


class Reports(Mapping[str, Figure]):
    """Each report by name; for a file without reports, each figure of its summary."""

    def __init__(self, pricing: Pricing) -> None:
        self._pricing, row = pricing, pricing.rows[0]
        self._results: dict[str, Result] = row.reports or dict(row.numbers())

    def __getitem__(self, name: str) -> Figure:
        return Figure(self._results[name], self._pricing.currency)

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_json(self) -> str:
        return export.pricing_json(self._pricing)

    def to_csv(self) -> str:
        return export.pricing_csv(self._pricing)

    def to_frame(self) -> polars.DataFrame:
        """A row for each number. A condition is 1 or 0, and a text is left out."""
        rows = [
            (name, figure.value, figure.error, figure.method.value)
            for name, (figure, kind) in self._pricing.rows[0].numbers()
            if kind is not Kind.TEXT
        ]
        return _frame(rows, {"report": str, "value": float, "error": float, "method": str})

    def layer_frame(self) -> polars.DataFrame:
        """A summary's layer table, as on a workbook's sheet."""
        return _sheet(overview_export.layer_rows(self._pricing))

    def programme_frame(self) -> polars.DataFrame:
        """A summary's programme table, as on a workbook's sheet."""
        return _sheet(overview_export.programme_rows(self._pricing))

    def __repr__(self) -> str:
        return terminal.tables(self._pricing, plain)

    def _repr_html_(self) -> str:
        row = self._pricing.rows[0]
        if self._pricing.years or row.fits or not row.reports:
            return as_html(block for group in terminal.blocks(self._pricing) for block in group)
        rows = [row for name, figure in self.items() for row in figure._rows(name)]
        return as_html([Table(["report", "value", "error bound", "method"], rows, range(1, 2))])


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(curves.DistributionTable):
    """Arrays that run beside the rising `amounts`: `probabilities`, `at_most`, `beyond`."""

    name: str = ""
    currency: str = ""

    def to_frame(self) -> polars.DataFrame:
        import polars

        columns = (self.amounts, self.probabilities, self.at_most, self.beyond, self.errors)
        names = ("amount", "probability", "at_most", "beyond", "error")
        return polars.DataFrame(dict(zip(names, columns, strict=True)))

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    def _blocks(self) -> list[Block]:
        quantiles = [Measured(BoundedFigure(self.quantile(level)), self.kind) for level in _LEVELS]
        cells = [written(quantile, self.currency, digits=4).text for quantile in quantiles]
        error = bound(self.error, Kind.PLAIN)
        return [
            Heading(f"Quantiles of {self.name}"),
            Table([f"{100 * level:g}%" for level in _LEVELS], [cells], range(len(cells))),
            f"Read off {len(self.amounts):,} amounts ({self.method}; bound on chances: {error}).",
        ]


class Ledger(Sequence[StatementOfAccount]):
    """Statements of account: year by year, and within a year contract by contract."""

    def __init__(self, explanation: Explanation) -> None:
        self._explanation = explanation
        self.notes = explanation.notes
        self.programmes = explanation.programmes
        """For each year and programme, what each contract pays on each claim."""

    @overload
    def __getitem__(self, index: int) -> StatementOfAccount: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[StatementOfAccount]: ...
    def __getitem__(self, index: int | slice) -> StatementOfAccount | Sequence[StatementOfAccount]:
        return self._explanation.statements[index]

    def __len__(self) -> int:
        return len(self._explanation.statements)

    def to_text(self, brief: bool = False, all_claims: bool = False, paint: Paint = plain) -> str:
        return as_text(statements.ledger(self._explanation, brief, all_claims), paint)

    def to_json(self) -> str:
        return export.to_json(statement_export.document(self._explanation))

    def to_csv(self) -> str:
        return export.to_csv(
            [[*statement_export.COLUMNS], *statement_export.rows(self._explanation)]
        )

    def to_frame(self) -> polars.DataFrame:
        """The rows of `to_csv`."""
        return _frame(list(statement_export.rows(self._explanation)), statement_export.COLUMNS)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return as_html(statements.ledger(self._explanation))


class TestResults:
    """True only if there was a test, and every one passed."""

    __test__ = False  # pytest would collect a class of this name

    def __init__(self, results: Sequence[Outcome]) -> None:
        self.outcomes = tuple(results)

    @property
    def passed(self) -> bool:
        return {outcome.verdict for outcome in self.outcomes} == {Verdict.PASSED}

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def to_json(self) -> str:
        return outcomes.outcomes_json(self.outcomes)

    def to_junit(self) -> bytes:
        return junit_xml(self.outcomes)

    def __repr__(self) -> str:
        lines = "\n".join(outcomes.headline(outcome, plain) for outcome in self)
        parts = [lines, *map(outcomes.problems, self), outcomes.tally(self.outcomes) or "No test."]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        return _preformatted(repr(self))


class Comparison:
    """What `diff` found. `details` holds the edits, the witnesses and the changes in price."""

    def __init__(self, details: Difference) -> None:
        self.details = details
        self.differs = details.found
        self.proved = details.proved and not details.found
        """Whether the two are proved to be the same, rather than merely not seen to differ."""

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self.details.warnings

    def __bool__(self) -> bool:
        return self.differs

    def to_json(self) -> str:
        return differences.difference_json(self.details)

    def to_csv(self) -> str:
        return differences.difference_csv(self.details)

    def __repr__(self) -> str:
        return differences.difference_text(self.details, plain)

    def _repr_html_(self) -> str:
        return _preformatted(repr(self))


def _preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def _sheet(rows: Iterator[list[object]]) -> polars.DataFrame:
    import polars

    heading = list(map(str, next(rows)))
    return polars.DataFrame(list(rows), heading, orient="row", infer_schema_length=None)


def _frame(rows: Sequence[Sequence[object]], columns: Mapping[str, type]) -> polars.DataFrame:
    import polars

    return polars.DataFrame(rows, schema=dict(columns), orient="row", strict=False)
