"""Nodes for the questions that engines answer, for callers that ask their own."""

from ..diagnostics import Span
from ..graph.build import make
from ..graph.node import Measure, Node, Op, Operand, Statistic


def statistic(measure: Measure, span: Span, *arguments: Operand) -> Node:
    return make(Op.STATISTIC, *arguments, data=Statistic(measure, span))


def in_year(node: Node, year: int, span: Span) -> Node:
    return make(Op.IN_YEAR, node, data=(year, span))


def in_steady_state(node: Node, span: Span) -> Node:
    return make(Op.STEADY, node, data=span)
