"""The figures still to be asked for, so that one run through the years can serve several."""

from collections import defaultdict
from collections.abc import Iterator

from ...graph.node import Node, Op
from ...graph.walk import is_figure, walk
from .model import Model

_MOST_GROWTH = 2
"""How much larger a run may be made for figures that, in the end, may not be simulated."""


class Outlook:
    def __init__(self, foreseen: list[Node]) -> None:
        self._foreseen = foreseen
        self._amounts: dict[tuple[int, Node], dict[Node, set[Node]]] = defaultdict(dict)
        """For a year and a carried state, the amounts that rest on it, each with its nodes."""

    def companions(self, model: Model, year: int) -> list[Node]:
        """Other amounts of that year, most of whose work is the model's own."""
        self._read()
        related: dict[Node, set[Node]] = {}
        for state in model.states:
            related |= self._amounts.get((year, state), {})
        chosen, nodes = [], set(model.nodes)
        for amount, needed in related.items():
            if amount not in model.roots and len(nodes | needed) <= _MOST_GROWTH * len(model.nodes):
                chosen.append(amount)
                nodes |= needed
        return chosen

    def _read(self) -> None:
        for year, amount in _asked_by_year(self._foreseen):
            nodes = set(walk(amount, stop=_is_worked_out_first))
            if not any(map(_is_worked_out_first, nodes)):
                for state in (node for node in nodes if node.op is Op.CARRIED):
                    self._amounts[year, state][amount] = nodes
        self._foreseen.clear()


def _asked_by_year(figures: list[Node]) -> Iterator[tuple[int, Node]]:
    """The amount of each statistic that is asked for `in year`, with that year."""
    for dated in walk(*figures, stop=_is_worked_out_first):
        if dated.op is Op.IN_YEAR:
            for node in walk(*dated.args, stop=_is_worked_out_first):
                if node.op is Op.STATISTIC:
                    yield dated.data[0], node.args[0]


def _is_worked_out_first(node: Node) -> bool:
    return is_figure(node) or node.op in (Op.IN_YEAR, Op.MISSING, Op.PARAMETER)
