"""Poisson counts whose means share a random factor are one count, whose claims fall in classes.

With a gamma factor it is negative binomial, which is Heckman and Meyers' contagion. With another
its chances are tabulated. Either saves a lattice for each value of the factor.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from ...distributions.base import Law
from ...distributions.gamma import Gamma
from ...graph import build
from ...graph.linear import linear_form
from ...graph.node import RANDOM, Key, LawSpec, Node, Op
from ...graph.walk import is_random, rebuild, rewrite, walk
from ..laws import tabulated_law
from ..plans.sources import Sources, law_of, sources_of
from .mixed_poisson import mixed_poisson


def without_factors(sources: Sources, may_tabulate: bool) -> Sources:
    """The same amounts in law, less each draw that only scales the means of Poisson counts."""
    for parent in sources.parents:
        if simpler := _without_factor(sources.roots, parent, may_tabulate):
            return without_factors(sources_of(simpler), may_tabulate)
    return sources


def _without_factor(roots: Sequence[Node], factor: Node, may_tabulate: bool) -> list[Node] | None:
    if is_random(factor.args[0]) or Op.PARAMETER in (node.op for node in walk(factor)):
        return None
    nodes = walk(*roots)
    rates = {n: rate for n in nodes if n.op is Op.CLAIMS and (rate := _rate(n, factor))}
    counts = {claims.args[0] for claims in rates}
    uses = Counter(arg for node in nodes for arg in node.args) + Counter(roots)
    readers = (node for node in nodes if not rates.keys().isdisjoint(node.args))
    if (
        factor in walk(*roots, stop=counts.__contains__)
        or any(uses[count] > 1 for count in counts)
        or any(node.op not in (*RANDOM, Op.TOTAL) for node in readers)
    ):
        return None
    key, rate = factor.key, sum(rates.values())
    if (count := _count(rate, law_of(factor), may_tabulate)) is None:
        return None
    claims = build.make(Op.CLAIMS, build.make(Op.DRAW, count, data=key), data=key)
    classes = LawSpec("categorical", (), None)
    shares = build.make(Op.LAW, *(own / rate for own in rates.values()), data=classes)
    chosen = build.make(Op.DRAW, shares, claims, data=Key(f"class under {key.name}", key.year))

    def replace(node: Node, args: list[Node]) -> Node:
        if node in rates:
            return claims
        if len(rates) == 1:
            return rebuild(node, args)
        own = build.equal(chosen, list(rates).index(node.args[0]) + 1)
        return build.total(claims, build.choose(own, args[1], 0))

    def changes(node: Node) -> bool:
        return node in rates or (node.op is Op.TOTAL and node.args[0] in rates)

    return rewrite(roots, changes, replace)


@lru_cache(maxsize=64)  # Two tables are two laws, however alike, and would share no lattice.
def _count(rate: float, factor: Law, may_tabulate: bool) -> Node | None:
    # A gamma law with no spread has been made a constant.
    if isinstance(factor, Gamma) or factor.low == factor.high > 0:
        family = LawSpec("negative_binomial", ("mean", "contagion"), None)
        return build.make(Op.LAW, rate * factor.mean, factor.variance / factor.mean**2, data=family)
    if not may_tabulate or (chances := mixed_poisson(rate, factor)) is None:
        return None
    return tabulated_law(range(len(chances)), chances.tolist())


def _rate(claims: Node, factor: Node) -> float:
    """The Poisson mean of the set for each unit of the factor, or 0 if it has no such mean."""
    count = claims.args[0]
    if claims.args[1:] or count.op is not Op.DRAW or count.law_spec.name != "poisson":
        return 0.0
    terms, offset = linear_form(count.args[0].args[0])
    return max(terms[factor], 0.0) if list(terms) == [factor] and not offset else 0.0
