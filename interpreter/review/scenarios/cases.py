"""Ways to take a variable out of a statement, so that what is left may rest on one alone."""

from collections.abc import Iterator, Mapping

from ...graph import build
from ...graph.calendar import calendar_of
from ...graph.node import Node, Op
from ...graph.walk import substitute_all, walk
from .inputs import leaf
from .ranges import INF, Interval

_LAST_YEAR = 40
_SAME_DEGREE = (Op.ADD, Op.SUBTRACT, Op.MIN, Op.MAX, Op.LESS, Op.EQUAL)


def cases(roots: list[Node], domains: Mapping[Node, Interval]) -> Iterator[list[Node]]:
    """Forms of the roots. An equation or a condition that holds in them all always holds."""
    for dated in _in_each_year(roots):
        yield _for_unit_premium(dated, domains)


def _in_each_year(roots: list[Node]) -> Iterator[list[Node]]:
    """Where terms change only in the first few years, each is a case, and so is the rest."""
    calendar = calendar_of(roots, past_years=False)
    if not calendar.is_certain or calendar.last_change >= _LAST_YEAR:
        yield roots
        return
    for year in range(1, calendar.last_change + 2):
        yield substitute_all(roots, {build.YEAR: build.constant(year)}, past_years=False)


def _for_unit_premium(roots: list[Node], domains: Mapping[Node, Interval]) -> list[Node]:
    """If every amount is in proportion to premium and claims, one premium stands for all."""
    premium = leaf("premium")
    degrees: dict[Node, int | None] = {}  # None for 0 and `unlimited`, which fit any scale.
    for node in walk(*roots, past_years=False):
        args = [degrees[arg] for arg in node.args]
        terms = {*(args[1:] if node.op is Op.IF else args)} - {None}
        if node.op is Op.CONSTANT:
            degrees[node] = None if abs(node.number) in (0, INF) else 0
        elif node.op is Op.PARAMETER:
            is_scalable = domains[node].low in (0, -INF) and domains[node].high == INF
            degrees[node] = int(is_scalable or node is premium)
        elif node.op in (*_SAME_DEGREE, Op.IF) and len(terms) <= 1:
            degrees[node] = 0 if node.op in (Op.LESS, Op.EQUAL) else next(iter(terms), None)
        elif node.op in (Op.MULTIPLY, Op.DIVIDE) and args[0] is not None and args[1] is not None:
            degrees[node] = args[0] + args[1] if node.op is Op.MULTIPLY else args[0] - args[1]
        elif node.op is Op.REQUIRE:
            degrees[node] = args[0]
        else:
            return roots
    if len({degrees[root] for root in roots} - {None}) > 1:
        return roots
    return substitute_all(roots, {premium: build.ONE})
