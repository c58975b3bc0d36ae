"""Prices a few lines of a contract file, for the tests of the engines."""

from cedant.compiler.program import compile_program
from cedant.diagnostics import Source
from cedant.engines import Settings, Solver
from cedant.syntax import parse_expression


class Priced:
    def __init__(self, text, method="auto", step=None, **settings):
        self._program = compile_program(Source("test.cede", text))
        self._solver = Solver(Settings(**settings).with_method(method, step))

    def __getitem__(self, expression):
        report = self._program.report("asked", parse_expression(Source("asked", expression)))
        return self._solver.figure(report.value.node, report.span)


def assert_exact(figure, truth, method, tolerance=1e-6, oracle=1e-11):
    """The bound covers the truth, which is itself good to `oracle`, and meets the tolerance."""
    assert figure.method == method, figure.reasons
    assert abs(figure.value - truth) <= figure.error + oracle * abs(truth), (figure, truth)
    assert figure.error <= tolerance * abs(truth), figure


def assert_agree(first, second, slack=1.0):
    gap = abs(first.value - second.value) if first.value != second.value else 0
    assert gap <= slack * (first.error + second.error) + 1e-12 * abs(first.value), (first, second)
