"""Which amounts share no draw, and so are independent."""

from .linear import LinearForm, linear_form
from .node import Node, Op
from .walk import is_draw, walk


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
