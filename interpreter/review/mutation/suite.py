"""The tests under review, and the files of wording that they rest on."""

from collections.abc import Sequence
from typing import NamedTuple

from ...compiler.program import CompiledProgram
from ...compiler.records import CompiledTest
from ...syntax import parse, tree
from ..selection import is_selected


class Suite(NamedTuple):
    """`pattern` chooses among the programs' tests, as `-k` does."""

    programs: Sequence[CompiledProgram]
    pattern: str | None = None

    def tests(self, program: CompiledProgram) -> list[CompiledTest]:
        return [test for test in program.tests if is_selected(test, self.pattern)]

    def files(self) -> list[tuple[tree.Module, list[CompiledProgram]]]:
        """Each file once, with the tested programs that are it or import it."""
        found: dict[object, tuple[tree.Module, list[CompiledProgram]]] = {}
        for program in filter(self.tests, self.programs):
            for source in dict.fromkeys(statement.span.source for statement in program.statements):
                if source.identity not in found:
                    is_main = source is program.module.source
                    found[source.identity] = program.module if is_main else parse(source), []
                found[source.identity][1].append(program)
        return list(found.values())
