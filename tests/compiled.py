"""From a program's text to its figures, for tests."""

from cedant.compiler.program import Program, compile_program
from cedant.diagnostics import Source
from cedant.engines import Settings, Solver
from cedant.review.measure import Measured, measure
from cedant.syntax import parse_expression


def program(text: str) -> Program:
    return compile_program(Source("test.cede", text))


def measured(compiled: Program | str, expression: str, **settings):
    compiled = program(compiled) if isinstance(compiled, str) else compiled
    report = compiled.report("it", parse_expression(Source("expression", expression)))
    return measure(Solver(Settings(**settings)), report.value, report.span)


def value(compiled: Program | str, expression: str, **settings):
    """A number, or nested lists of them."""

    def plain(result):
        return result.figure.value if isinstance(result, Measured) else list(map(plain, result))

    return plain(measured(compiled, expression, **settings))
