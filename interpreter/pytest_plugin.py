"""Lets pytest collect the `test` blocks of the .cede files below the project's `cedant_paths`.

Pytest loads this in every project where Cedant is installed, so the rest is imported only once a
file is collected.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from .diagnostics import CedantError, Diagnostic

if TYPE_CHECKING:
    from .compiler.program import CompiledProgram
    from .engines import Solver


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("cedant_paths", "Folders or files whose .cede tests are collected", "paths")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> CedeFile | None:
    roots: list[Path] = parent.config.getini("cedant_paths")
    if file_path.suffix.lower() != ".cede" or file_path.name.startswith("."):
        return None
    if not any(file_path.resolve().is_relative_to(root.resolve()) for root in roots):
        return None
    return CedeFile.from_parent(parent, path=file_path)


class CedeFile(pytest.File):
    """Collecting only parses, so that a file whose tests are all deselected costs little."""

    def collect(self) -> Iterator[pytest.Item]:
        from .syntax import parse, read_source, tree

        try:
            statements = parse(read_source(self.path)).statements
        except CedantError:
            statements = ()  # The check below reports it, and other files' tests still run.
        tests = [statement for statement in statements if isinstance(statement, tree.Test)]
        for index, test in enumerate(tests):
            repeated = sum(other.title == test.title for other in tests) > 1
            name = f"{test.title} (line {test.span.line})" if repeated else test.title
            yield CedeTest.from_parent(self, name=name, index=index, line=test.span.line)
        if not tests:
            yield CedeTest.from_parent(self, name="check", index=None, line=1)

    @cached_property
    def compiled(self) -> tuple[CompiledProgram, Solver]:
        from .compiler.program import compile_program
        from .engines import Solver
        from .syntax import read_source

        return compile_program(read_source(self.path)), Solver()

    def teardown(self) -> None:
        vars(self).pop("compiled", None)


class CedeTest(pytest.Item):
    """One `test` block; or, with no `index`, the check that a file without any compiles."""

    parent: CedeFile

    def __init__(self, *, index: int | None, line: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.index, self.line = index, line

    def runtest(self) -> None:
        if problems := self._problems():
            pytest.fail(problems, pytrace=False)

    def _problems(self) -> str:
        from .output.outcomes import problems
        from .review.evidence import run_with_evidence

        try:
            program, solver = self.parent.compiled
        except CedantError as error:
            return _rendered(error.diagnostics)
        if program.warnings:
            self.add_report_section("call", "warnings", _rendered(program.warnings))
        if self.index is None:
            return ""
        return problems(run_with_evidence(program.tests[self.index], solver, program.currency))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.line - 1, self.name


def _rendered(diagnostics: Iterable[Diagnostic]) -> str:
    from .output.messages import render

    return "\n\n".join(map(render, diagnostics))
