"""Proves quickly, where it can, that two values are always equal.

Whatever rests on one value alone (an annual total, a claim, a balance with the year's result added)
is held exactly, as a piecewise linear function of it. The rest is bounded by intervals. A failure
to prove shows nothing either way.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Protocol

from ...graph import arrays, build, scalar
from ...graph.evaluate import Year
from ...graph.linear import linear_form
from ...graph.node import Node, Op
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import walk
from . import ranges
from .alike import Unify, merged
from .ranges import FALSE, INF, TRUE, Interval

_JOINS = frozenset(arrays.ELEMENTWISE)
_MOST_CANDIDATES = 3


class Prover:
    """`domains` has the range of each input and carried balance.

    A `rough` one uses intervals alone, and is several times as quick.
    """

    def __init__(self, domains: Mapping[Node, Interval], rough: bool = False) -> None:
        self._is_rough = rough
        self._ranges = dict(domains)
        self._functions: dict[Node, tuple[Node, Piecewise]] = {}

    def assume(self, node: Node, domain: Interval) -> None:
        self._ranges.setdefault(node, domain)

    def range(self, root: Node) -> Interval:
        for node in walk(root, stop=self._ranges.__contains__, past_years=False):
            if node not in self._ranges:
                self._ranges[node] = self._work_out(node)
        return self._ranges[root]

    def are_equal(self, a: Node, b: Node) -> bool:
        return a is b or (self.is_at_least(a, b) and self.is_at_least(b, a))

    def is_at_least(self, a: Node, b: Node) -> bool:
        if not (self.range(a).is_sound and self.range(b).is_sound):
            return False
        return self._least(*linear_form(a - b)) >= 0

    def _work_out(self, node: Node) -> Interval:
        found = ranges.of_operation(node, [self._ranges[arg] for arg in node.args])
        if (share := _as_share(node)) and all(self._ranges[x].is_sound for x in share.args):
            found = found._replace(is_sound=True)
        if self._is_rough:
            return found
        if (exact := self._as_function(node)) is not None:
            driver, function = self._functions[node] = exact
            found = ranges.meet(found, ranges.image(function, self._ranges[driver]))
            if driver.op not in _JOINS:
                return found
        if node.op is Op.LESS and found == Interval(0, 1) and self.is_at_least(*node.args):
            return FALSE
        if node.op is Op.EQUAL and found == Interval(0, 1) and self.are_equal(*node.args):
            return TRUE
        return found

    def _driver(self, node: Node) -> Node:
        return self._functions[node][0] if node in self._functions else node

    def _as_function(self, node: Node) -> tuple[Node, Piecewise] | None:
        varying = [arg for arg in node.args if arg.op is not Op.CONSTANT]
        if node.op not in arrays.ELEMENTWISE or len(set(map(self._driver, varying))) != 1:
            return None
        # Stand-ins let a value of each claim be analysed like a value of the year.
        stand_ins = {arg: build.parameter(("argument", k)) for k, arg in enumerate(varying)}
        known = {
            stand_in: self._functions[arg][1] if arg in self._functions else Piecewise.identity(1)
            for arg, stand_in in stand_ins.items()
        }
        alone = Node.of(node.op, tuple(stand_ins.get(arg, arg) for arg in node.args), node.data)
        try:
            (function,) = analyse([alone], known, Year(1))
        except NotPiecewiseError:
            return None
        return (self._driver(varying[0]), function) if function.degree <= 1 else None

    def _least(self, terms: Mapping[Node, float], offset: float) -> float:
        """Terms that share a driver, or sum over the same claims, are taken together."""
        groups: dict[Node, list[Node]] = defaultdict(list)
        for term, weight in terms.items():
            self.range(term)
            if term.op is Op.TOTAL:
                groups[term.args[0]].append(weight * term.args[1])
            else:
                groups[self._driver(term)].append(weight * term)
        least = offset
        for key, parts in groups.items():
            whole = build.combine(Op.ADD, parts)
            found = self.range(whole)
            if not found.is_sound or (key.op is Op.CLAIMS and found.low < 0):
                return -INF
            least = scalar.add(least, 0 if key.op is Op.CLAIMS else found.low)
        return least


def _as_share(node: Node) -> Node | None:
    """The quotient in `if whole == 0 then 0 else part / whole`, which cannot divide by 0."""
    match node.op, node.args:
        case Op.IF, (test, build.ZERO, share) if test.op is Op.EQUAL and share.op is Op.DIVIDE:
            return share if test.args == (share.args[1], build.ZERO) else None
    return None


def with_balances(
    roots: Sequence[Node], domains: Mapping[Node, Interval], rough: bool = False
) -> dict[Node, Interval]:
    """Adds a range for each balance: one that holds at first, and that no year breaks."""
    assumed = {node: Interval(0, INF) for node in walk(*roots) if node.op is Op.CARRIED}
    while True:
        prover = Prover({**domains, **assumed}, rough)
        found = {node: ranges.hull([FALSE, prover.range(node.closing)]) for node in assumed}
        wider = {
            node: ranges.hull([guess, found[node]])._replace(
                low=-INF if found[node].low < 0 else guess.low
            )
            for node, guess in assumed.items()
        }
        if wider == assumed:
            return {**domains, **found}
        assumed = wider


def ranges_below(
    domains: Mapping[Node, Interval], roots: Sequence[Node]
) -> Callable[[Node], Interval]:
    """Gives each node below the roots a range that holds in every year."""
    return Prover(with_balances(roots, domains)).range


class FinerProver(Protocol):
    def are_same(self, a: Node, b: Node) -> bool: ...


def merged_where_equal(
    pairs: Sequence[tuple[Node, Node]],
    domains: Mapping[Node, Interval],
    fingerprint: Callable[[Node], Hashable],
    finer: Callable[[Callable[[Node], Interval]], FinerProver] | None = None,
) -> list[tuple[Node, Node]]:
    """Works up from the inputs, merging the nodes that share a fingerprint and are proved equal.

    So a clause reworded low down leaves all that rests on it the same node in both. `finer` makes
    a second prover, for the nodes that intervals leave apart.
    """
    roots = [node for pair in pairs for node in pair]
    known = with_balances(roots, domains)
    prover = Prover(known)
    second = finer(prover.range) if finer else None

    def are_same(a: Node, b: Node) -> bool:
        return prover.are_equal(a, b) or (second is not None and second.are_same(a, b))

    def start() -> Unify:
        seen: dict[Hashable, list[Node]] = defaultdict(list)
        found: dict[Node, Node] = {}

        def unify(original: Node, node: Node) -> Node:
            if original.op is Op.CARRIED:
                prover.assume(node, known[original])
            if node.op in (Op.LAW, Op.CLAIMS):
                return node
            if node not in found:
                candidates = seen[fingerprint(original), node.claims]
                tried = candidates[:_MOST_CANDIDATES] if node.args else []
                found[node] = next((other for other in tried if are_same(node, other)), node)
                candidates += [node] * (found[node] is node)
            return found[node]

        return unify

    new = merged(roots, fingerprint, start)
    return [(a, a if are_same(a, b) else b) for a, b in zip(new[::2], new[1::2], strict=True)]
