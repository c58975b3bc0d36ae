"""Books whose totals are joined by a copula.

A joined book has no DRAW of its own. Each of its draws is a JOINED node: the outcome that the draw
has, ALONE, in a year of that book whose total stands at the level which the JOIN gives it. So all
joined books rest on the draws of one JOIN, and no test of independence can pass for them. An engine
that does not know a JOINED node has no law to draw it from, and cannot run.

A field that is joined to its claim's size needs none of that, as it follows from the size and
a draw of its own. It is only marked, so that it can be that plain draw where the size is not read.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..diagnostics import CedantError, Diagnostic
from . import build
from .node import OVER_CLAIMS, Joining, Key, Node, Op
from .walk import is_draw, is_figure, nodes_of, rebuild, rewrite, substitute_all, walk

COPULAS = ("gaussian_copula", "t_copula", "gumbel_copula", "clayton_copula", "frank_copula")
JOINED_FIELD = "joined field"
"""The kernel that marks such a field. Its arguments are the field as joined, which is its value,
the field alone, and the size."""


class Join(NamedTuple):
    """The arguments of a JOIN node."""

    parameters: Sequence[Node]
    """The degrees of freedom, and then the taus."""
    sources: Sequence[Node]
    """Independent exponential draws, from which the copula's levels are made."""
    totals: Sequence[Node]
    """Of each book, drawn alone."""

    @staticmethod
    def of(node: Node) -> "Join":
        size = node.joining.size
        first = len(node.args) - size - sources_needed(size)
        totals = [alone.args[0] for alone in node.args[-size:]]
        return Join(node.args[:first], node.args[first:-size], totals)

    def node(self, joining: Joining) -> Node:
        totals = (build.make(Op.ALONE, total) for total in self.totals)
        return build.make(Op.JOIN, *self.parameters, *self.sources, *totals, data=joining)


def sources_needed(books: int) -> int:
    """The same for every family, so that two copulas are compared on the same random numbers."""
    return 2 if books == 2 else books + 2


def member(join: Node, book: int, value: Node, claims: Node | None = None) -> Node:
    """A value of one book, as joined. `claims` is the joined set that its own set has become."""
    alone = build.make(Op.ALONE, value)
    return build.make(Op.JOINED, join, alone, *([claims] if claims else []), data=book)


def value_alone(joined: Node) -> Node:
    return joined.args[1].args[0]


def is_alone(node: Node) -> bool:
    return node.op is Op.ALONE


def members(*roots: Node) -> list[Node]:
    """The JOINED nodes that no figure has taken up."""
    return nodes_of((Op.JOINED,), *roots, stop=is_figure)


def joined_copies(join: Node, book: int, roots: Sequence[Node]) -> Mapping[Node, Node]:
    """For each node of a book drawn alone, the same node of the book as joined."""
    new: dict[Node, Node] = {}
    for node in walk(*roots, stop=is_figure, past_years=False):
        if node.op is Op.DRAW:
            new[node] = member(join, book, node, node.claims and new[node.claims])
        else:
            new[node] = node if is_figure(node) else rebuild(node, map(new.__getitem__, node.args))
    return new


def unjoined(roots: Sequence[Node], joined: Sequence[Node] | None = None) -> list[Node]:
    """With these joined values, or else all the books, as if they were independent.

    That keeps each book's law, and what outcomes are possible. It changes any joint chance.
    """

    def alone(node: Node, args: list[Node]) -> Node:
        return args[1].args[0] if node.op is Op.JOINED else args[1]

    chosen = set(members(*roots) if joined is None else joined)
    return rewrite(roots, chosen.__contains__, alone, is_figure) if chosen else list(roots)


def as_if_independent(roots: Sequence[Node]) -> list[Node]:
    """With no copula at all, on books or on fields."""
    return unjoined(roots, [*members(*roots), *joined_fields(*roots)])


def multiplies_joined(*roots: Node) -> bool:
    """Whether a joined value may scale another random one, or switch it off."""
    fields = set(joined_fields(*roots))
    sides: dict[Node, set[object]] = {}
    for node in walk(*roots, stop=lambda n: n in fields or is_draw(n)):
        below = [sides[arg] for arg in node.args if sides.get(arg)]
        if node.op is Op.JOINED:
            sides[node] = {(node.args[0], node.book)}
        elif node in fields or (fields and is_draw(node)):
            sides[node] = {node if node in fields else "a claim's size"}
        else:
            sides[node] = set().union(*below)
            if node.op in _PRODUCTS and len(below) > 1 and len(sides[node]) > 1:
                return True
    return False


_PRODUCTS = frozenset({Op.MULTIPLY, Op.DIVIDE, Op.POWER, Op.IF, Op.PICK})


def joined_amounts(roots: Sequence[Node]) -> list[Node]:
    """All that a copula joins to something else, each as it is alone."""
    totals = [x for join in nodes_of((Op.JOIN,), *roots) for x in Join.of(join).totals]
    return [x for field in joined_fields(*roots) for x in field.args[1:]] + totals


def joined_fields(*roots: Node) -> list[Node]:
    kernels = nodes_of((Op.KERNEL,), *roots)
    return [node for node in kernels if node.kernel_result.kernel.name == JOINED_FIELD]


def is_joined(*roots: Node) -> bool:
    """Whether any copula stands behind them."""
    return bool(members(*roots) or joined_fields(*roots))


def _keys(*roots: Node, apart_from: Node | None = None) -> set[Key]:
    return {node.key for node in nodes_of((Op.DRAW,), *roots, stop=lambda n: n is apart_from)}


def without_idle_joins(roots: Sequence[Node]) -> list[Node]:
    """The same amounts in law, with no trace of a join of which they read only one side."""
    roots = _without_idle_books(roots)
    for node in joined_fields(*roots):
        _, alone, size = node.args
        own = _keys(size) - _keys(alone)
        if not members(node) and own.isdisjoint(_keys(*roots, apart_from=node)):
            return without_idle_joins(substitute_all(roots, {node: alone}))
    return roots


def _without_idle_books(roots: Sequence[Node]) -> list[Node]:
    if not (joined := members(*roots)):
        return list(roots)
    direct = {node.key for node in walk(*roots, stop=is_alone) if node.op is Op.DRAW}
    groups: dict[object, list[Node]] = {}
    for node in joined:
        groups.setdefault(Join.of(node.args[0]).sources[0].key, []).append(node)
    own = {
        key: [(book, draw.key) for node in group for book, draw in _draws(node.args[0])]
        for key, group in groups.items()
    }
    idle = []
    for key, group in groups.items():
        # A random parameter belongs to its book, and what else reads it is reading that book.
        elsewhere = direct.union(*({k for _, k in own[other]} for other in own if other != key))
        shared = [(book, draw) for book, draw in own[key] if draw in elsewhere]
        books = {node.book for node in group} | {book for book, _ in shared}
        # One book under two copulas has two levels, which the join alone ties together.
        is_one_level = len(books) == len({_copula(node.args[0]) for node in group}) == 1
        if is_one_level or all(_is_independence(node.args[0]) for node in group):
            idle += group
        elif shared:
            raise CedantError(_read_apart(shared[0][1].drawn, group[0].args[0]))
    return unjoined(roots, idle)


def _copula(join: Node) -> object:
    return join.joining._replace(span=None), *Join.of(join).parameters


def _is_independence(join: Node) -> bool:
    return list(Join.of(join).parameters) == [build.INFINITY, build.ZERO]


def _draws(join: Node) -> list[tuple[int, Node]]:
    totals = enumerate(Join.of(join).totals)
    return [(book, draw) for book, total in totals for draw in nodes_of((Op.DRAW,), total)]


def _read_apart(name: str, join: Node) -> Diagnostic:
    return Diagnostic(
        f"`{name}` belongs to a joined book, and this figure also reads it apart from that book",
        join.joining.span,
        f"the copula moves `{name}` with the other books",
        "Make it a field of the book's claims and read that, or give the other use its own draw.",
    )


def by_book(roots: Sequence[Node]) -> list[Node]:
    """With one JOINED node for a book's total, and for any other sum over its claims."""
    if not (joined := members(*roots)):
        return list(roots)
    new: dict[Node, Node] = {}
    for join, book in dict.fromkeys((node.args[0], node.book) for node in joined):
        total = Join.of(join).totals[book]
        new[joined_copies(join, book, [total])[total]] = member(join, book, total)
    roots = rewrite(roots, new.__contains__, lambda node, _: new[node], _is_whole)
    for node in nodes_of(OVER_CLAIMS, *roots, stop=_is_whole):
        inner = [n for n in walk(node, stop=_is_join) if is_draw(n) or n.op is Op.CARRIED]
        if all(n.op is Op.JOINED for n in inner) and len({(n.args[0], n.book) for n in inner}) == 1:
            new[node] = member(inner[0].args[0], inner[0].book, unjoined([node])[0])
    return rewrite(roots, new.__contains__, lambda node, _: new[node], _is_whole)


def _is_whole(node: Node) -> bool:
    return is_alone(node) or is_figure(node)


def _is_join(node: Node) -> bool:
    return node.op is Op.JOIN or _is_whole(node)
