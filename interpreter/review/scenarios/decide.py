"""Decides whether two values are always the same: by a scenario, by a proof, or not at all."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from ...graph import build
from ...graph.node import Node
from ..verdict import Bound
from .inputs import Scenario
from .prover import merged_where_equal, ranges_below
from .search import Effort, Rule, ScenarioSearch
from .space import Space


class Equation(NamedTuple):
    """That `left` and `right` are the same. A year that breaks it meets the `rule`."""

    left: Node
    right: Node
    rule: Rule


class Decision:
    """Each equation, by its place, ends as `refuted`, as `proved` or in `open`.

    The quick ways come first. With `any_one`, the work stops at the first that is refuted.
    """

    def __init__(self, space: Space, equations: Sequence[Equation], any_one: bool = False) -> None:
        self._space, self._equations, self._any_one = space, list(equations), any_one
        self.refuted: dict[int, Scenario] = {}
        self.proved = {k for k, (left, right, _) in enumerate(equations) if left is right}
        self.bounds: dict[int, Bound] = {}
        """For one that is open, the scenarios for which it is proved."""
        self.tried = 0
        quick, long, further = (partial(self._search, effort) for effort in Effort)
        for step in (quick, self._prove, long, self._solve, further):
            if self.open and not (any_one and self.refuted):
                step()
                self.tried = self.search.tried

    @property
    def open(self) -> list[int]:
        places = range(len(self._equations))
        return [k for k in places if k not in self.proved and k not in self.refuted]

    @cached_property
    def search(self) -> ScenarioSearch:
        unlike = (self._equations[k] for k in self.open)
        return ScenarioSearch(self._space, [each.right - each.left for each in unlike])

    def _search(self, batches: Effort | Iterable[list[Scenario]]) -> None:
        places = self.open
        rules = [self._equations[k].rule for k in places]
        found = self.search.counterexamples(rules, batches, self._any_one)
        self.refuted |= {places[k]: scenario for k, scenario in found.items()}

    def _prove(self) -> None:
        if self._space.is_single:
            self.proved.update(self.open)
            return
        self.proved.update(proofs(self._space, self._sides(self.open), self.search))

    def _sides(self, places: Iterable[int]) -> dict[int, tuple[Node, Node]]:
        return {k: self._equations[k][:2] for k in places}

    def _solve(self) -> None:
        from ..smt.bounded import WORK_LIMIT, BoundedSearch
        from ..smt.logic import Logic

        logic = Logic(WORK_LIMIT)
        for k, sides in self._sides(self.open).items():
            if k in self.refuted or logic.is_spent or (self._any_one and self.refuted):
                continue
            bounded = BoundedSearch(*sides, self._space, logic)
            for suggestion in bounded.suggestions():
                self._search([self.search.with_any_luck(suggestion)])
                if k in self.refuted:
                    break
            else:
                if len(self._space.horizons) > 1 and (years := list(bounded.moving_balances())):
                    self._search(self.search.long_runs(years))
                if bounded.cleared:
                    self.bounds[k] = Bound(*bounded.cleared[:2])


def proofs(space: Space, sides: dict[int, tuple[Node, Node]], search: ScenarioSearch) -> list[int]:
    """The keys of the pairs that are proved the same. `search` only guesses at equal nodes."""
    if space.only_year:
        then = build.equal(build.YEAR, space.only_year)
        sides = {k: (build.choose(then, a, b), b) for k, (a, b) in sides.items()}
    fingerprint, domains = search.fingerprints(), space.domains
    merged = merged_where_equal(list(sides.values()), domains, fingerprint)
    rest = {k: pair for (k, pair), (a, b) in zip(sides.items(), merged, strict=True) if a is not b}
    if not rest:
        return list(sides)

    from ..smt.induction import proved_same
    from ..smt.merging import LocalProver

    def unproved(pairs: dict[int, tuple[Node, Node]]) -> list[int]:
        shown = proved_same(list(pairs.values()), space.inputs, partial(ranges_below, domains))
        return [k for k, pair in pairs.items() if pair not in shown]

    # A statement is easiest as it was written. Two wordings gain by sharing their nodes first.
    statements = {k: pair for k, pair in rest.items() if pair[1] is build.ONE}
    left = [*unproved(statements), *(k for k in rest if k not in statements)]
    merged = merged_where_equal([rest[k] for k in left], domains, fingerprint, LocalProver)
    apart = {k: (a, b) for k, (a, b) in zip(left, merged, strict=True) if a is not b}
    failed = {*unproved({k: pair for k, pair in apart.items() if k not in statements})}
    return [k for k in sides if k not in failed and not (k in statements and k in apart)]
