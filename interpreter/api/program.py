"""A program, and the questions that can be put to it."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from ..compiler import program as compiler
from ..compiler.limits import LAST_YEAR, YEARS_SHOWN
from ..compiler.records import Override
from ..diagnostics import CedantError, Diagnostic, Source, did_you_mean
from ..engines import Solver
from ..engines.figure import METHOD_NAMES
from ..output.console import counted
from ..output.messages import render
from ..pricing.distribution import STEADY_STATE, Period, distribution
from ..pricing.measure import measure
from ..pricing.pricing import Choice, Extent, Pricing, price
from ..review.evidence import run_with_evidence
from ..review.explain import explain
from ..review.runner import Outcome
from ..review.selection import is_selected
from ..syntax import parse_expression, read_source, tree
from ..syntax.encoding import source_of
from .results import Comparison, Distribution, Figure, Ledger, Reports, TestResults
from .values import changes_of

Tell = Callable[[Iterable[Diagnostic]], None]
Values = Mapping[str, object]


def load(
    path: str | PathLike[str], *, with_: Values | None = None, given: Values | None = None
) -> Program:
    """Reads and checks a .cede file. Changes made here are in place for that check."""
    return Program.of(read_source(Path(path)), _changes(with_, given), Solver())


def loads(text: str, *, with_: Values | None = None, given: Values | None = None) -> Program:
    """The same for a program in a string. Its paths are found from the current folder."""
    return Program.of(source_of("<text>", text), _changes(with_, given), Solver())


def diff(
    old: Program | str | PathLike[str],
    new: Program | str | PathLike[str],
    *,
    years: int | None = None,
    prices: bool = True,
) -> Comparison:
    """Where two programs, or files, pay differently, and its worth under `new`'s settings."""
    from ..review.diff.compare import compare

    before, after = (x if isinstance(x, Program) else load(x) for x in (old, new))
    found = compare(before.compiled, after.compiled, after.solver, _years(years), prices)
    comparison = Comparison(found)
    after._tell(comparison.warnings)
    return comparison


def _changes(with_: Values | None, given: Values | None) -> list[Override]:
    return [*changes_of(with_ or {}, given=False), *changes_of(given or {}, given=True)]


def _warn(diagnostics: Iterable[Diagnostic]) -> None:
    """As Python's own warnings, laid at the caller's door."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("cedant."):
        frame, level = frame.f_back, level + 1
    for diagnostic in dict.fromkeys(diagnostics):
        warnings.warn(render(diagnostic).removeprefix("warning: "), stacklevel=level)


class Program:
    """Made by `load` or `loads`, and never changed: `with_`, `given` and `using` give new ones.

    Those share whatever work does not depend on the change, and see the same random draws.
    """

    def __init__(self, compiled: compiler.CompiledProgram, solver: Solver, tell: Tell) -> None:
        self.compiled, self.solver, self._tell = compiled, solver, tell

    @classmethod
    def of(
        cls, source: Source, changes: Iterable[Override], solver: Solver, tell: Tell = _warn
    ) -> Program:
        compiled = compiler.compile_program(source, changes)
        tell(compiled.warnings)
        return cls(compiled, solver, tell)

    def with_(self, /, **values: object) -> Program:
        """Changes terms or the model, and works everything out again."""
        return self._changed(changes_of(values, given=False))

    def given(self, /, **values: object) -> Program:
        """Fixes outcomes. Statistics inside clauses stay those of the model."""
        return self._changed(changes_of(values, given=True))

    def using(
        self,
        *,
        method: str | None = None,
        step: float | None = None,
        tolerance: float | None = None,
        trials: int | None = None,
        seed: int | None = None,
    ) -> Program:
        """Changes the engines' settings that are named, as the command line's options do."""
        settings = self.solver.settings
        if method is not None and method not in METHOD_NAMES:
            hint = did_you_mean(str(method), METHOD_NAMES) or f"Use {', '.join(METHOD_NAMES)}."
            raise CedantError(Diagnostic(f"There is no method `{method}`", hint=hint))
        if step is not None:
            _require(0 < step < float("inf"), "step", "an amount above 0")
        if method is not None or step is not None:
            settings = settings.with_method(method or "auto", step)
        if tolerance is not None:
            _require(0 < tolerance < 1, "tolerance", "above 0 and below 1")
            settings = settings.with_tolerance(tolerance)
        if trials is not None:
            settings = replace(settings, trials=_whole(trials, "trials", 100, 10**10))
        if seed is not None:
            settings = replace(settings, seed=_whole(seed, "seed", 0, 2**64))
        return Program(self.compiled, Solver(settings), self._tell)

    def reports(self, years: int | None = None) -> Reports:
        """With `years`, each report is the list of its values in years 1 to `years`."""
        return Reports(self.price([], years))

    def summary(self, years: int | None = None, *, brief: bool = False) -> Reports:
        """The layer table and the programmes; and unless `brief`, each contract's accounts."""
        return Reports(self.price([], years, "overview" if brief else "summary"))

    def price(
        self, sweeps: Sequence[Sequence[Choice]], years: int | None, extent: Extent = "reports"
    ) -> Pricing:
        """The reports for each row of a sweep, as `cedant run` prints them."""
        known = self.compiled.warnings
        pricing = price(self.compiled, self.solver, sweeps, _years(years), extent)
        self._tell_fresh(known)
        self._tell(pricing.warnings)
        return pricing if sweeps else pricing._replace(program_warnings=self.compiled.own_warnings)

    def evaluate(self, expression: str) -> Figure:
        """Works out an expression as if it were a report at the end of the file."""
        known, written = self.compiled.warnings, _parsed(expression)
        report = self.compiled.report(written.span.text, written)
        self._tell_fresh(known)
        figure = Figure(measure(self.solver, report.value, report.span), self.compiled.currency)
        self._tell(figure.warnings)
        return figure

    def distribution(self, amount: str, year: Period = 1) -> Distribution:
        """The whole distribution of an amount, in a year or in the "steady state"."""
        known, written = self.compiled.warnings, _parsed(amount)
        value = self.compiled.evaluate(written)
        self._tell_fresh(known)
        period = year if year == STEADY_STATE else _whole(year, "year", 1, LAST_YEAR)
        curve = distribution(self.solver, value, written.span, period)
        self._tell(curve.warnings)
        return Distribution(**vars(curve), name=written.span.text, currency=self.compiled.currency)

    def explain(
        self, years: int | None = None, *, contracts: str | Sequence[str] = (), sample: bool = False
    ) -> Ledger:
        """What each clause does in the stated scenario. `sample` draws whatever is not given."""
        names = [contracts] if isinstance(contracts, str) else contracts
        ledger = Ledger(explain(self.compiled, self.solver, _years(years), names, sample))
        self._tell(w for statement in ledger for f in statement.figures() for w in f.warnings)
        return ledger

    def test(self, select: str | None = None) -> TestResults:
        """Runs the tests, or those that `select` picks as `cedant test -k` does."""
        return TestResults(list(self.outcomes(select)))

    def outcomes(self, select: str | None = None) -> Iterator[Outcome]:
        """The same, a test at a time."""
        for test in self.compiled.tests:
            if is_selected(test, select):
                with self.solver.at_work():
                    outcome = run_with_evidence(test, self.solver, self.compiled.currency)
                self._tell(w for c in outcome.checks for f in c.figures() for w in f.warnings)
                yield outcome

    def __repr__(self) -> str:
        compiled = self.compiled
        parts = {"contract": compiled.contracts, "report": compiled.reports, "test": compiled.tests}
        counts = (counted(len(x), noun) for noun, x in parts.items())
        return f"<Program {compiled.module.source.name}: {', '.join(counts)}>"

    def _changed(self, changes: list[Override]) -> Program:
        known = self.compiled.own_warnings
        compiled = self.compiled.changed(changes)
        _ = compiled.contracts  # A term that makes no sense is refused here, not at its first use.
        self._tell(warning for warning in compiled.own_warnings if warning not in known)
        return Program(compiled, self.solver, self._tell)

    def _tell_fresh(self, known: Sequence[Diagnostic]) -> None:
        self._tell(warning for warning in self.compiled.warnings if warning not in known)


def _parsed(expression: str) -> tree.Expression:
    return parse_expression(source_of("<expression>", expression))


def _years(years: int | None) -> int | None:
    return None if years is None else _whole(years, "years", 1, YEARS_SHOWN)


def _whole(number: Any, name: str, least: int, most: int) -> int:
    is_number = isinstance(number, Real)
    fits = is_number and least <= number <= most and number == int(number)
    _require(fits, name, f"a whole number from {least:,} to {most:,}")
    return int(number)


def _require(fits: bool, name: str, wanted: str) -> None:
    if not fits:
        raise CedantError(Diagnostic(f"`{name}` must be {wanted}"))
