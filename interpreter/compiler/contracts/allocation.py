"""Shares an annual amount among the claims, in their order.

What falls on the k-th claim is the amount on the first k claims less that on the first k - 1.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from ...graph import build
from ...graph.build import INFINITY, ONE, ZERO
from ...graph.node import OVER_CLAIMS, Node, Op, Running
from ...graph.walk import dependants, is_figure, substitute, walk
from ..values import streams
from ..values.values import Part, Stream


def shared_out(amount: Node, stream: Stream, weights: Sequence[Node] | None = None) -> list[Node]:
    """For each part of the stream, what falls on each of its claims.

    Merged shares of one claim come at once. They divide what falls on it by their `weights`, or by
    their sizes where they have none.
    """
    amounts, parts = _by_claim_set(amount, stream), stream.parts
    weighted = streams.holding(parts, weights) if weights else ()

    def share(at: int, part: Part) -> Node:
        fraction = _fraction(part, _of_set(part.claims, parts))
        if weighted and fraction is not ONE:
            whole = _size(_of_set(part.claims, weighted))
            fraction = build.choose(build.equal(whole, 0), fraction, weighted[at].amount / whole)
        return amounts[part.claims] * fraction

    return [share(at, part) for at, part in enumerate(parts)]


def has_shares(stream: Stream) -> bool:
    """Whether several of its parts can hold one claim."""
    return len({part.claims for part in stream.parts}) < len(stream.parts)


def laid_on(stream: Stream, subject: Stream, amounts: Sequence[Node]) -> list[Node]:
    """Amounts on the parts of a subject, moved to those of a stream that holds its claims."""
    found = [ZERO] * len(stream.parts)
    for own, amount in zip(subject.parts, amounts, strict=True):
        places = _counterparts(own, stream.parts)
        alike = [stream.parts[at] for at in places]
        for at, part in zip(places, alike, strict=True):
            there = amount if part.present is own.present else streams.masked(own, amount)
            found[at] += there * _fraction(part, alike)
    return found


def _counterparts(own: Part, parts: Sequence[Part]) -> list[int]:
    """The places of the parts that this one was made from, as far as their forms show."""

    def narrowed(places: list[int], fits: Callable[[Part], bool]) -> list[int]:
        return [at for at in places if fits(parts[at])] or places

    places = [at for at, part in enumerate(parts) if part.claims is own.claims]
    places = narrowed(places, lambda part: part.source == own.source)
    places = narrowed(places, lambda part: part.present is own.present)
    if len({parts[at].present for at in places}) > 1:
        return places
    places = narrowed(places, lambda p: all(own.facts.get(k, x) == x for k, x in p.facts.items()))
    return narrowed(places, lambda part: part.amount is own.amount)


def _of_set(claims: Node, parts: Sequence[Part]) -> list[Part]:
    return [part for part in parts if part.claims is claims]


def _size(parts: Sequence[Part]) -> Node:
    return build.combine(Op.ADD, [streams.masked(part, part.amount) for part in parts])


def _fraction(part: Part, alike: Sequence[Part]) -> Node:
    return ONE if len(alike) == 1 else streams.fraction(part.amount, _size(alike))


class _Dependence:
    """How an amount rests on the sums over a stream's claims."""

    def __init__(self, amount: Node, stream: Stream) -> None:
        # A factor that scales every claim belongs to the whole year, even if it rests on their sum.
        sizes = walk(*(p.amount for p in stream.parts), stop=lambda n: n.claims is None)
        self._factors = {
            node for node in sizes if node.claims is None and node.op not in OVER_CLAIMS
        }
        nodes = walk(amount, stop=self._is_whole, past_years=False)
        sets = {part.claims for part in stream.parts}
        self.sums = [node for node in nodes if node.op in OVER_CLAIMS and node.args[0] in sets]
        of_this_year = [node for node in nodes if node.op is not Op.CARRIED]
        self._nodes = of_this_year
        self.moving = dependants(of_this_year, self.sums.__contains__) - self._factors

    def moved_by(self, claims: Node) -> set[Node]:
        """The nodes that a claim of this set can change."""
        own = {total for total in self.sums if total.args[0] is claims}
        return dependants(self._nodes, own.__contains__) - self._factors

    def _is_whole(self, node: Node) -> bool:
        return (
            node in self._factors
            or is_figure(node)
            or node.op in (Op.IN_YEAR, Op.DRAW, Op.JOINED, *OVER_CLAIMS)
        )

    def cut_short(self, node: Node, sums: dict[Node, Node]) -> Node:
        return substitute(node, sums, self._is_whole, False)


def with_no_claim(amount: Node, stream: Stream) -> Node:
    """The part of the amount that falls on no claim."""
    dependence = _Dependence(amount, stream)
    return dependence.cut_short(amount, {total: _of_none(total) for total in dependence.sums})


def _of_none(total: Node) -> Node:
    return -INFINITY if total.op is Op.LARGEST else ZERO


def _by_claim_set(amount: Node, stream: Stream) -> dict[Node, Node]:
    orders = {part.claims: part.order for part in reversed(stream.parts)}
    orders = {part.claims: orders[part.claims] for part in stream.parts}
    dependence = _Dependence(amount, stream)
    sums, moving = dependence.sums, dependence.moving

    def on(claims: Node) -> Node:
        moved = dependence.moved_by(claims)
        before = {total: _before(total, claims, orders) for total in sums}
        through = {total: _through(total, claims, before[total]) for total in sums}

        @cache
        def step(node: Node) -> Node:
            """Sums and multiples pass a claim's part straight on, so its order does not matter."""
            if node not in moved:
                return ZERO
            still = [arg not in moving for arg in node.args]
            match node.op, node.args:
                case Op.TOTAL, (its_claims, value):
                    return value if its_claims is claims else ZERO
                case Op.ADD | Op.SUBTRACT, (a, b):
                    return build.make(node.op, step(a), step(b))
                case Op.MULTIPLY, (a, b) if still[0]:
                    return a * step(b)
                case Op.MULTIPLY | Op.DIVIDE | Op.REQUIRE, (a, b) if still[1]:
                    return build.make(node.op, step(a), b, data=node.data)
                case Op.IF | Op.PICK, (which, *options) if still[0]:
                    return build.make(node.op, which, *map(step, options), data=node.data)
            with_it, without = (dependence.cut_short(node, cut) for cut in (through, before))
            return with_it - without

        return step(amount)

    return {claims: on(claims) for claims in orders}


def _before(total: Node, claims: Node, orders: Mapping[Node, Node]) -> Node:
    largest, nothing = total.op is Op.LARGEST, _of_none(total)
    orders = {c: order for c, order in orders.items() if c in (claims, total.args[0])}
    parts = [
        (c, order, total.args[1] if c is total.args[0] else nothing) for c, order in orders.items()
    ]
    return build.earlier(parts, Running(list(orders).index(claims), largest))


def _through(total: Node, claims: Node, before: Node) -> Node:
    if total.args[0] is not claims:
        return before
    return build.make(Op.MAX if total.op is Op.LARGEST else Op.ADD, before, total.args[1])


def together(payments: Sequence[Sequence[Node]], stream: Stream) -> list[Node]:
    """For each part of the stream, what several contracts pay on each of its claims."""
    places = range(len(stream.parts))
    return [build.combine(Op.ADD, [paid[at] for paid in payments]) for at in places]
