"""Puts numbers in place of the statistics that stand in a wording."""

from collections.abc import Sequence

from ...diagnostics import CedantError, Diagnostic
from ...engines import Method, Solver
from ...graph import build
from ...graph.measures import Measure
from ...graph.node import Dated, Node, Op
from ...graph.walk import is_figure, is_random, rewrite, substitute_all, walk
from ...graph.years import varies_by_year


def with_figures(roots: Sequence[Node], solver: Solver, years: int) -> list[Node]:
    """The roots for use in the first so many years."""
    inner = solver.inner_figures(_without_free_means(roots), years, None, True, is_common)
    for failure in inner.failures:
        raise failure
    return inner.filled()


def with_firm_figures(roots: Sequence[Node], solver: Solver) -> tuple[list[Node], dict[Node, Node]]:
    """A figure that is simulated, or changes by the year, is no ground for a proof.

    Each such one becomes a placeholder, and is given under it.
    """
    roots, values, loose = _without_free_means(roots), {}, {}
    for node in filter(is_common, walk(*roots, stop=is_common)):
        figure = solver.figure(node)
        if varies_by_year(node) or (figure.method is Method.SIMULATION and figure.error):
            values[node] = build.parameter(("figure", node))
            loose[values[node]] = node
        else:
            values[node] = build.constant(figure.value)
    return substitute_all(roots, values), loose


def figure_in(year: int, figure: Node, solver: Solver) -> float:
    return solver.figure(build.make(Op.IN_YEAR, figure, data=Dated(year, None))).value


def _without_free_means(roots: Sequence[Node]) -> list[Node]:
    """The mean of what a scenario states is that value. No other figure of it has a meaning."""

    def replace(node: Node, args: list[Node]) -> Node:
        if not _rests_on_scenario(node):
            return node
        is_mean = node.op is Op.STATISTIC and node.statistic.measure is Measure.MEAN
        if is_mean and not is_random(*args):
            return _without_free_means(args)[0]
        hint = "Give the claims a model, as in `claims ~ lognormal(...)`."
        title = "This figure needs a model of the claims that vary here"
        raise CedantError(Diagnostic(title, getattr(node.data, "span", None), hint=hint))

    return rewrite(roots, is_common, replace, stop=is_common)


def is_common(node: Node) -> bool:
    """Whether this is one number a year, whatever the scenario."""
    if node.op is Op.IN_YEAR:
        return not is_random(node) and not _rests_on_scenario(node)
    return is_figure(node)


def _rests_on_scenario(figure: Node) -> bool:
    keys = (node.data for node in walk(figure) if node.op is Op.PARAMETER)
    return any(isinstance(key, tuple) and key[0] == "scenario" for key in keys)
