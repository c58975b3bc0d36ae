"""The statistics that stand inside a graph, as `E[claims]` does in `cap reserve at 2*E[claims]`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..diagnostics import CedantError
from ..graph import build
from ..graph.node import FIGURES, Node, Op
from ..graph.walk import Test, is_known, nodes_of, substitute_all, walk
from ..graph.years import varies_by_year
from .figure import BoundedFigure, least_exact

Group = dict[Node, BoundedFigure]
"""The placeholders of one inner figure, with their values: one, or one a year."""

_KNOWN_OR_CARRIED = *FIGURES, Op.IN_YEAR, Op.CARRIED


class InnerFigures:
    """`roots` is the graph with a placeholder for each figure that stood in it.

    It is to be read in `year` (None is the steady state), or with `each_year` in any year up to
    that. A figure that has no value becomes a fault, as it may stand in a branch not taken.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        year: int | None,
        work_out: Callable[[Node, int | None], BoundedFigure],
        each_year: bool = False,
        known: Test = is_known,
    ) -> None:
        self.groups: list[Group] = []
        self.failures: list[CedantError] = []
        self.hold_in_all_years = True
        nodes = nodes_of(_KNOWN_OR_CARRIED, *roots, stop=known)
        closings = [node.closing for node in nodes if node.op is Op.CARRIED]
        read_in_past_years = set(walk(*closings, stop=known))
        values = {}
        for node in filter(known, nodes):
            varies = varies_by_year(node)
            self.hold_in_all_years &= not varies
            yearly = year is not None and varies and (each_year or node in read_in_past_years)
            years = range(1, (year or 0) + 1) if yearly else [year if varies else 1]
            group: Group = {}
            items = []
            for number in years:
                try:
                    figure = work_out(node, number)
                except CedantError as error:
                    self.failures.append(error)
                    items.append(build.fault(error.diagnostics[0]))
                else:
                    items.append(build.parameter((node, number)))
                    group[items[-1]] = figure
            values[node] = build.pick(build.YEAR, items) if yearly else items[0]
            if group:
                self.groups.append(group)
        self.roots = substitute_all(roots, values) if values else list(roots)

    @property
    def figures(self) -> list[BoundedFigure]:
        return [figure for group in self.groups for figure in group.values()]

    def values(self, moved: Group | None = None, direction: int = 0) -> dict[Node, float]:
        """Each placeholder's value, with one figure moved to an end of its bound."""
        return {
            placeholder: figure.value + (direction * figure.error if group is moved else 0)
            for group in self.groups
            for placeholder, figure in group.items()
        }

    def filled(self, moved: Group | None = None, direction: int = 0) -> list[Node]:
        """The roots with those values in place."""
        values = {node: build.constant(x) for node, x in self.values(moved, direction).items()}
        return substitute_all(self.roots, values) if values else self.roots

    def backing(self, figure: BoundedFigure) -> BoundedFigure:
        return resting_on(figure, self.figures)


def resting_on(figure: BoundedFigure, inner: Sequence[BoundedFigure]) -> BoundedFigure:
    """The figure, with the methods, reasons and warnings of those it rests on."""
    parts = [figure, *inner]
    return replace(
        figure,
        method=least_exact(*{part.method for part in parts}),
        reasons=tuple(dict.fromkeys(r for part in parts for r in part.reasons)),
        warnings=tuple(dict.fromkeys(w for part in parts for w in part.warnings)),
        times=tuple(dict.fromkeys(t for part in parts for t in part.times)),
    )


def relative_error(group: Group) -> float:
    return max(f.error and f.error / (abs(f.value) + f.error) for f in group.values())
