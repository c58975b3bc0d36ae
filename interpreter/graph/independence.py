"""Which amounts share no draw, and so are independent."""

from collections.abc import Sequence

from . import build
from .linear import LinearForm, linear_form, summands
from .node import Node, Op
from .walk import dependants, is_draw, rewrite, walk


def draws_of(amount: Node) -> set[object]:
    """Marks of the randomness in an amount. Amounts that share none are independent."""
    nodes = walk(amount)
    keys: set[object] = {n.key if n.op is Op.DRAW else n for n in nodes if is_draw(n)}
    return keys | {Op.PARAMETER for node in nodes if node.op is Op.PARAMETER}


def independent_parts(amount: Node) -> list[Node]:
    """Independent amounts whose sum is this one, but for a constant."""
    groups: list[tuple[set[object], dict[Node, float]]] = []
    for term, weight in linear_form(amount).terms.items():
        draws, terms = draws_of(term), {term: weight}
        for shared, members in [group for group in groups if not draws.isdisjoint(group[0])]:
            groups.remove((shared, members))
            draws, terms = draws | shared, members | terms
        groups.append((draws, terms))
    return [LinearForm(terms).node() for _, terms in groups]


def through(roots: Sequence[Node], result: Node, name: Node) -> list[Node]:
    """The roots with `name` for the result, also where a longer sum holds its terms apart."""
    terms, offset = linear_form(result)
    if not terms:
        return list(roots)
    pivot = next(node for node in reversed(walk(result)) if node in terms)
    weight = terms.pop(pivot)
    rest = LinearForm(terms, offset).node()
    sums = {node for node in dependants(walk(*roots), lambda n: n is pivot) if summands(node)}

    def replace(node: Node, args: list[Node]) -> Node:
        solved = (
            (name - rest) / weight if node is pivot else build.make(node.op, *args, data=node.data)
        )
        return linear_form(solved).node()

    return rewrite(roots, lambda node: node is pivot or node in sums, replace)
