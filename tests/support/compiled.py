"""From a program's text to its figures, and what a figure must satisfy."""

from cedant.compiler.program import CompiledProgram, compile_program
from cedant.diagnostics import Source
from cedant.engines import Settings, Solver
from cedant.pricing.measure import mapped, measure
from cedant.syntax import parse_expression


def program(text: str, name: str = "test.cede") -> CompiledProgram:
    return compile_program(Source(name, text))


def expression(text: str):
    return parse_expression(Source("expression", text))


class Priced:
    """`priced["E[claims]"]` is a figure. One solver serves them all, so they share their work."""

    def __init__(self, compiled: CompiledProgram | str, method="auto", step=None, **settings):
        self._program = program(compiled) if isinstance(compiled, str) else compiled
        self._solver = Solver(Settings(**settings).with_method(method, step))

    def measured(self, asked: str):
        report = self._program.report("asked", expression(asked))
        return measure(self._solver, report.value, report.span)

    def __getitem__(self, asked: str):
        return self.measured(asked).figure


def measured(compiled: CompiledProgram | str, asked: str, **settings):
    return Priced(compiled, **settings).measured(asked)


def value(compiled: CompiledProgram | str, asked: str, **settings):
    """A number, or nested lists of them."""
    return mapped(lambda number: number.figure.value, measured(compiled, asked, **settings))


def assert_exact(figure, truth, method, tolerance=1e-6, oracle=1e-11):
    """The bound covers the truth, which is itself good to `oracle`, and meets the tolerance."""
    assert figure.method == method, figure.reasons
    assert abs(figure.value - truth) <= figure.error + oracle * abs(truth), (figure, truth)
    assert figure.error <= tolerance * abs(truth), figure


def assert_agree(first, second, slack=1.0):
    gap = abs(first.value - second.value) if first.value != second.value else 0
    assert gap <= slack * (first.error + second.error) + 1e-12 * abs(first.value), (first, second)
