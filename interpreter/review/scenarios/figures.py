"""Puts numbers in place of the statistics that stand in a wording."""

from collections.abc import Sequence

from ...diagnostics import CedantError, Diagnostic
from ...engines import Method, Solver
from ...graph import build
from ...graph.node import Measure, Node, Op
from ...graph.walk import is_figure, is_random, rewrite, walk
from ...graph.years import varies_by_year


def with_figures(roots: Sequence[Node], solver: Solver, years: int) -> tuple[list[Node], bool]:
    """Also says whether they are firm enough for a proof: for all years, and not simulated."""
    is_firm = True

    def number(node: Node, year: int) -> Node:
        nonlocal is_firm
        figure = solver.figure(
            node if year == 1 else build.make(Op.IN_YEAR, node, data=(year, None))
        )
        is_firm &= figure.method is not Method.SIMULATION or not figure.error
        return build.constant(figure.value)

    def replace(node: Node, args: list[Node]) -> Node:
        nonlocal is_firm
        if _rests_on_scenario(node):
            if (
                node.op is Op.STATISTIC
                and node.data.measure is Measure.MEAN
                and not is_random(*args)
            ):
                return with_figures(args, solver, years)[0][0]
            hint = "Give the claims a model, as in `claims ~ lognormal(...)`."
            title = "This figure needs a model of the claims that vary here"
            raise CedantError(Diagnostic(title, getattr(node.data, "span", None), hint=hint))
        if not varies_by_year(node):
            return number(node, 1)
        is_firm = False
        return build.pick(build.YEAR, [number(node, year) for year in range(1, years + 1)])

    return rewrite(roots, is_common, replace, stop=is_common), is_firm


def is_common(node: Node) -> bool:
    """Whether this is one number a year, whatever the scenario."""
    if node.op is Op.IN_YEAR:
        return not is_random(node) and not _rests_on_scenario(node)
    return is_figure(node)


def _rests_on_scenario(figure: Node) -> bool:
    keys = (node.data for node in walk(figure) if node.op is Op.PARAMETER)
    return any(isinstance(key, tuple) and key[0] == "scenario" for key in keys)
