"""The figures still to be asked for, so that one run can serve several."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ...graph.node import Node, Op
from ...graph.walk import is_draw, is_figure, walk
from .model import Model
from .sizing import expected_claims, work

_MOST_GROWTH, _LATER_GROWTH = 2, 1.25
"""How much more work a run may take for figures that, in the end, may not be simulated; and a
later round, which few of them need."""


class SharedRuns:
    def __init__(
        self, foreseen: list[Node], simplified: Callable[[Sequence[Node]], list[Node]]
    ) -> None:
        self._foreseen, self._simplified = foreseen, simplified
        self._amounts: dict[tuple[int, Node], dict[Node, set[Node]]] = defaultdict(dict)
        """For a year and a state or a draw, the amounts that rest on it, each with its nodes."""
        self._asked: set[tuple[int, Node]] = set()

    def companions(self, model: Model, year: int, is_first: bool) -> list[Node]:
        """Other amounts of that year, most of whose work is the model's own."""
        self._read()
        related: dict[Node, set[Node]] = {}
        for source in model.states or filter(is_draw, model.nodes):
            related |= self._amounts.get((year, source), {})
        if related.keys() <= set(model.roots):
            return []
        chosen, nodes = [], set(model.nodes)
        claims = expected_claims(model, year)
        most = (_MOST_GROWTH if is_first else _LATER_GROWTH) * work(nodes, claims)
        for amount, needed in related.items():
            has_no_others = all(node in claims for node in needed if node.op is Op.CLAIMS)
            if amount not in model.roots and has_no_others and work(nodes | needed, claims) <= most:
                chosen.append(amount)
                nodes |= needed
        return chosen

    def _read(self) -> None:
        asked = list(_asked_by_year(self._foreseen))
        self._foreseen.clear()
        if self._asked.issuperset(asked):
            return
        # New figures are foreseen once the last are done, as with each row of a sweep.
        self._asked = set(asked)
        self._amounts.clear()
        for year, written in asked:
            if not any(map(_is_worked_out_first, walk(written, stop=_is_worked_out_first))):
                (amount,) = self._simplified([written])
                nodes = set(walk(amount))
                states = [node for node in nodes if node.op is Op.CARRIED]
                for source in states or filter(is_draw, nodes):
                    self._amounts[year, source][amount] = nodes


def _asked_by_year(figures: Sequence[Node], year: int = 1) -> Iterator[tuple[int, Node]]:
    """The amount of each statistic, with the year that it is asked for."""
    for node in walk(*figures, stop=_is_worked_out_first):
        if node.op is Op.IN_YEAR:
            yield from _asked_by_year(node.args, node.dated.year)
        elif node.op is Op.STATISTIC:
            yield year, node.args[0]


def _is_worked_out_first(node: Node) -> bool:
    return is_figure(node) or node.op in (Op.IN_YEAR, Op.MISSING, Op.PARAMETER)
