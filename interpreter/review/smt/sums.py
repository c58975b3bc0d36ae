"""Sums over claims, as weighted sums of a few summands, and what might be true of them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain, combinations, product
from typing import NamedTuple, TypeAlias

from ...graph import build
from ...graph.arrays import ELEMENTWISE
from ...graph.node import AMONG_CLAIMS, COMPARISONS, OVER_CLAIMS, Node, Op
from ...graph.walk import nodes_of, walk
from .logic import rational

_MOST_PIECES = 24
"""How many of a value's linear pieces are followed."""


class Summand(NamedTuple):
    """What each claim of a set adds to a sum."""

    claims: Node
    node: Node
    counts_faults: bool = False
    """If so, it adds 1 where the node is a fault or infinite, and not the node's value."""


Form: TypeAlias = dict[Summand, Fraction]
"""A weight for each summand."""


def form_of(claims: Node, value: Node) -> Form:
    """Opens out sums and constant multiples, exactly. A constant is so many times the count."""
    weights: dict[Node, Fraction] = {value: Fraction(1)}
    form: Form = {}
    for node in reversed(walk(value, stop=lambda n: not _parts(n), past_years=False)):
        weight = weights.get(node, Fraction(0))
        for part, factor in _parts(node):
            weights[part] = weights.get(part, 0) + weight * factor
        if weight and not _parts(node) and node is not build.ZERO:
            form[Summand(claims, node)] = weight
    return form


def _parts(node: Node) -> list[tuple[Node, Fraction]]:
    factors = [_factor(arg) for arg in node.args[:2]]
    match node.op, node.args, factors:
        case Op.CONSTANT, _, _ if node is not build.ONE and (size := _factor(node)):
            return [(build.ONE, size)]
        case Op.ADD | Op.SUBTRACT, (a, b), _:
            return [(a, Fraction(1)), (b, Fraction(1 if node.op is Op.ADD else -1))]
        case (Op.MULTIPLY, (_, a), [Fraction() as k, _]) | (
            Op.MULTIPLY,
            (a, _),
            [_, Fraction() as k],
        ):
            return [(a, k)]
        case Op.DIVIDE, (a, _), [_, Fraction() as k]:
            return [(a, 1 / k)]
        case Op.REQUIRE, (a, _), _:
            return [(a, Fraction(1))]
    return []


def _factor(node: Node) -> Fraction | None:
    return rational(node.number) if 0 < abs(node.constant or 0) < math.inf else None


def summed_by(node: Node) -> list[tuple[Node, Node]]:
    """Each claim set that the node adds up over, with the value that it adds."""
    if node.op in (Op.TOTAL, Op.EVENT_TOTAL):
        return [(node.args[0], node.args[-1])]
    if node.op is Op.EARLIER and not node.running.largest:
        return list(zip(node.args[::3], node.args[2::3], strict=True))
    return []


def _plus(a: Form, b: Form, factor: Fraction | int = 1) -> Form:
    both = {**a, **{summand: a.get(summand, 0) + factor * k for summand, k in b.items()}}
    return {summand: weight for summand, weight in both.items() if weight}


def _distinct(forms: Iterable[Form]) -> list[Form]:
    return list({frozenset(form.items()): form for form in forms}.values())


def conjectures(nodes: Sequence[Node], compared: Iterable[Sequence[Node]]) -> list[Form]:
    """Weighted sums, each over one claim set, that a proof might need to be 0 or more.

    They are the sums themselves, the gaps between them, and the gaps between the linear pieces of
    whatever a walk's `nodes` compare.
    """
    pieces: dict[Node, list[Form]] = {}
    # An annual term is also the sum of its steps.
    stepped = {ends.args[0]: steps for steps, ends in telescopes(nodes)}
    for node in nodes:
        totals = nodes_of((Op.TOTAL,), stepped[node], stop=_is_total) if node in stepped else []
        steps = [reduce(_plus, (form_of(*total.args) for total in totals))] if totals else []
        pieces[node] = _distinct([*steps, *_pieces(node, pieces)])[:_MOST_PIECES]
    sums = _distinct(form_of(*each) for node in nodes for each in summed_by(node))
    singles = [{summand: Fraction(1)} for form in sums for summand in form]
    pairs = chain(compared, (node.args for node in nodes if node.op in COMPARISONS))
    sides = chain(combinations(sums, 2), *(product(pieces[a], pieces[b]) for a, b in pairs))
    found = []
    for form in (*singles, *sums, *(_plus(a, b, -1) for a, b in sides)):
        for claims in dict.fromkeys(summand.claims for summand in form):
            own = {summand: k for summand, k in form.items() if summand.claims is claims}
            found += [
                _plus({}, own, Fraction(way) / max(map(abs, own.values()))) for way in (1, -1)
            ]
    return _distinct(found)


def _is_total(node: Node) -> bool:
    return node.op is Op.TOTAL


def _pieces(node: Node, known: Mapping[Node, list[Form]]) -> Iterable[Form]:
    """The weighted sums that the node can follow, apart from a constant."""
    if sums := summed_by(node):
        return [{s: k for each in sums for s, k in form_of(*each).items()}]
    if node.op is not Op.CONSTANT and (parts := _parts(node)):
        found: list[Form] = [{}]
        for part, factor in parts:
            found = [_plus(a, b, factor) for a in found for b in known[part]]
        return found
    if node.op in ELEMENTWISE and node.op not in (Op.LESS, Op.EQUAL):
        return chain(*(known[arg] for arg in node.args[node.op in (Op.IF, Op.PICK) :]))
    return [{}]


def depths(nodes: Sequence[Node]) -> dict[Node, int]:
    """For each of a walk's nodes, how many sums lie one within another below it."""
    found: dict[Node, int] = {}
    for node in nodes:
        below = max((found[arg] for arg in node.args), default=0)
        found[node] = below + (node.op in OVER_CLAIMS | AMONG_CLAIMS - {Op.POSITION})
    return found


def telescopes(nodes: Sequence[Node]) -> Iterator[tuple[Node, Node]]:
    """Pairs that are equal, unless one is a fault or infinite.

    An annual term g is shared among the claims as g(through this claim) - g(before it). Those
    steps add up to g(all the claims) - g(none).
    """
    for node in nodes:
        if node.op is not Op.SUBTRACT or node.claims is None:
            continue
        before = node.args[1]
        leaves = [n for n in walk(before, stop=_is_leaf, past_years=False) if _is_leaf(n)]
        running = [leaf for leaf in leaves if leaf.claims is not None]
        if not running or not all(n.op is Op.EARLIER and summed_by(n) for n in running):
            continue
        sets = running[0].args[::3]
        orders = {(leaf.args[::3], leaf.args[1::3]) for leaf in running}
        if len(orders) > 1 or len(set(sets)) < len(sets):
            continue
        steps = [_step(before, running, part) for part in range(len(sets))]
        if node in steps:
            whole = _sum(Node.of(Op.TOTAL, each) for each in zip(sets, steps, strict=True))
            ends = (_with(before, running, end) for end in (_all_claims, lambda _: build.ZERO))
            yield whole, Node.of(Op.SUBTRACT, tuple(ends))


def _is_leaf(node: Node) -> bool:
    return node.claims is None or node.op not in ELEMENTWISE


def _step(before: Node, running: Sequence[Node], part: int) -> Node:
    def earlier(leaf: Node) -> Node:
        return Node.of(Op.EARLIER, leaf.args, leaf.running._replace(part=part))

    def through(leaf: Node) -> Node:
        return earlier(leaf) + leaf.args[3 * part + 2]

    return Node.of(Op.SUBTRACT, (_with(before, running, through), _with(before, running, earlier)))


def _all_claims(leaf: Node) -> Node:
    return _sum(Node.of(Op.TOTAL, each) for each in summed_by(leaf))


def _sum(nodes: Iterable[Node]) -> Node:
    return build.combine(Op.ADD, nodes)


def _with(root: Node, leaves: Sequence[Node], value: Callable[[Node], Node]) -> Node:
    """Folds no constants: one rounded here would make the pair unequal in exact arithmetic."""
    new = {leaf: value(leaf) for leaf in leaves}
    for node in walk(root, stop=_is_leaf, past_years=False):
        if not _is_leaf(node):
            new[node] = Node.of(node.op, tuple(new.get(arg, arg) for arg in node.args), node.data)
    return new[root]
