"""Puts numbers in place of the statistics that stand in a wording."""

from collections.abc import Sequence

from ...diagnostics import CedantError, Diagnostic
from ...engines import Method, Solver
from ...graph.measures import Measure
from ...graph.node import Node, Op
from ...graph.walk import is_figure, is_random, rewrite, walk


def with_figures(roots: Sequence[Node], solver: Solver, years: int) -> tuple[list[Node], bool]:
    """Also says whether they are firm enough for a proof: for all years, and not simulated."""
    inner = solver.inner_figures(_without_free_means(roots), years, None, True, is_common)
    for failure in inner.failures:
        raise failure
    simulated = any(f.method is Method.SIMULATION and f.error for f in inner.figures)
    return inner.filled(), inner.hold_in_all_years and not simulated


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
