"""Whether two nodes are the same whatever the sums, balances and inputs below them come to."""

from collections.abc import Callable

from ...graph.arrays import ELEMENTWISE
from ...graph.node import Node, Op
from ...graph.walk import walk
from ..scenarios.ranges import Interval
from . import terms
from .logic import Formula, Logic, WorkLimit
from .terms import Term

_WORK_LIMIT = WorkLimit(100_000, 1_500_000)


class LocalProver:
    def __init__(self, range_of: Callable[[Node], Interval]) -> None:
        self._logic, self._range_of = Logic(_WORK_LIMIT), range_of
        self._terms: dict[Node, Term] = {}
        self._facts: dict[Node, Formula] = {}

    def are_same(self, a: Node, b: Node) -> bool:
        nodes = walk(a, b, stop=lambda node: node.op not in ELEMENTWISE, past_years=False)
        for node in nodes:
            if node not in self._terms:
                self._terms[node] = self._term(node)
        facts = (self._facts[node] for node in nodes if node in self._facts)
        return self._logic.follows(terms.same(self._terms[a], self._terms[b]), *facts)

    def _term(self, node: Node) -> Term:
        logic = self._logic
        if node.op in ELEMENTWISE or node.op is Op.CONSTANT:
            return terms.applied(logic, node, [self._terms[arg] for arg in node.args])
        reach = self._range_of(node)
        if not reach.is_sound:
            return terms.anything(logic)
        term = Term(logic.whole() if node.op is Op.YEAR else logic.real())
        self._facts[node] = terms.within(logic, term.value, reach)
        return term
