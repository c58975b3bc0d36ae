"""Proves that a condition always holds, or that two values are always equal.

Whatever rests on one value alone (an annual total, a claim, a balance with the year's result added)
is held exactly, as a piecewise linear function of it. The rest is bounded by intervals. A failure
to prove shows nothing either way.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from ...graph import arrays, build, scalar
from ...graph.evaluate import Year
from ...graph.linear import linear_form
from ...graph.node import Node, Op
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import walk
from . import ranges
from .alike import Unify, merged
from .cases import cases
from .ranges import FALSE, INF, TRUE, Interval

_MOST_CASES = 48
"""How many ways an inequality is split at its `min`s and `max`es before it is given up."""
_JOINS = frozenset(arrays.ELEMENTWISE)
_MOST_CANDIDATES = 3


class Prover:
    """`domains` has the range of each input and carried balance."""

    def __init__(self, domains: Mapping[Node, Interval]) -> None:
        self._ranges = dict(domains)
        self._functions: dict[Node, tuple[Node, Piecewise]] = {}
        self._cases = 0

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
        self._cases = _MOST_CASES
        return self._never_negative(a - b)

    def _work_out(self, node: Node) -> Interval:
        found = ranges.of_operation(node, [self._ranges[arg] for arg in node.args])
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

    def _never_negative(self, node: Node) -> bool:
        form = linear_form(node)
        if self._least(form.terms, form.offset) >= 0:
            return True
        self._cases -= 1
        kinks = [term for term in form.terms if term.op in (Op.MIN, Op.MAX)]
        if self._cases <= 0 or not kinks:
            return False

        def needs_both(term: Node) -> bool:
            return (form.terms[term] > 0) == (term.op is Op.MIN)

        # A kink that joins several drivers hides the most.
        kink = max(kinks, key=lambda term: (self._driver(term).op in _JOINS, needs_both(term)))
        branches = (node + form.terms[kink] * (arg - kink) for arg in kink.args)
        return (all if needs_both(kink) else any)(map(self._never_negative, branches))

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


def with_balances(roots: Sequence[Node], domains: Mapping[Node, Interval]) -> dict[Node, Interval]:
    """Adds a range for each balance: one that holds at first, and that no year breaks."""
    assumed = {node: Interval(0, INF) for node in walk(*roots) if node.op is Op.CARRIED}
    while True:
        prover = Prover({**domains, **assumed})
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


def always_holds(condition: Node, domains: Mapping[Node, Interval]) -> bool:
    prover = Prover(with_balances([condition], domains))
    return prover.range(condition) == TRUE or all(
        prover.range(case) == TRUE for (case,) in cases([condition], domains)
    )


def always_equal(
    pairs: Sequence[tuple[Node, Node]],
    domains: Mapping[Node, Interval],
    fingerprint: Callable[[Node], Hashable],
) -> list[bool]:
    """Works up from the inputs, merging the nodes that share a fingerprint and are proved equal.

    So a clause reworded low down leaves all that rests on it the same node in both.
    """
    roots = [node for pair in pairs for node in pair]
    if all(a is b for a, b in pairs):
        return [True] * len(pairs)
    known = with_balances(roots, domains)
    prover = Prover(known)

    def start() -> Unify:
        seen: dict[Hashable, list[Node]] = defaultdict(list)

        def unify(original: Node, node: Node) -> Node:
            if original.op is Op.CARRIED:
                prover.assume(node, known[original])
            if not node.args or node.op in (Op.LAW, Op.CLAIMS):
                seen[fingerprint(original), node.claims].append(node)
                return node
            candidates = seen[fingerprint(original), node.claims]
            for other in candidates[:_MOST_CANDIDATES]:
                if other.op not in (Op.LAW, Op.CLAIMS) and prover.are_equal(node, other):
                    return other
            candidates.append(node)
            return node

        return unify

    new = merged(roots, fingerprint, start)
    return [
        prover.are_equal(a, b) or all(prover.are_equal(*case) for case in cases([a, b], domains))
        for a, b in zip(new[::2], new[1::2], strict=True)
    ]
