"""Nodes for the questions that engines answer, for callers that ask their own."""

from ..diagnostics import Span
from .build import make
from .measures import Measure
from .node import Dated, Node, Op, Operand, Statistic
from .walk import rewrite


def statistic(measure: Measure, span: Span, *arguments: Operand) -> Node:
    return make(Op.STATISTIC, *arguments, data=Statistic(measure, span))


def in_year(node: Node, year: int, span: Span) -> Node:
    return make(Op.IN_YEAR, node, data=Dated(year, span))


def in_steady_state(node: Node, span: Span) -> Node:
    return make(Op.STEADY, node, data=span)


def over_trials(node: Node, trials: int) -> Node:
    """Sets the trials of the outermost statistics, unless they have been set already."""

    def is_statistic(inner: Node) -> bool:
        return inner.op is Op.STATISTIC

    def sized(inner: Node, args: list[Node]) -> Node:
        return make(
            inner.op, *args, data=inner.statistic._replace(trials=inner.statistic.trials or trials)
        )

    return rewrite([node], is_statistic, sized, stop=is_statistic, past_years=False)[0]
