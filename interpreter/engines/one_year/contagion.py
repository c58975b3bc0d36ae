"""Poisson counts whose means share a gamma factor are one negative binomial count.

That is Heckman and Meyers' contagion. Seeing it saves a lattice for each value of the factor.
"""

from collections import Counter
from collections.abc import Sequence

from ...distributions.gamma import Gamma
from ...graph import build
from ...graph.linear import linear_form
from ...graph.node import RANDOM, Key, LawSpec, Node, Op
from ...graph.walk import is_random, rebuild, rewrite, walk
from ..plans.sources import law_of


def without_factor(roots: Sequence[Node], factor: Node) -> list[Node] | None:
    """The same amounts in law, if the draw does nothing but scale the means of Poisson counts."""
    if is_random(factor.args[0]):
        return None
    # A gamma law with no spread has been made a constant.
    if not (isinstance(law := law_of(factor), Gamma) or law.low == law.high > 0):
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
    family = LawSpec("negative_binomial", ("mean", "contagion"), None)
    count = build.make(Op.LAW, rate * law.mean, law.variance / law.mean**2, data=family)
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


def _rate(claims: Node, factor: Node) -> float:
    """The Poisson mean of the set for each unit of the factor, or 0 if it has no such mean."""
    count = claims.args[0]
    if claims.args[1:] or count.op is not Op.DRAW or count.law_spec.name != "poisson":
        return 0.0
    terms, offset = linear_form(count.args[0].args[0])
    return max(terms[factor], 0.0) if list(terms) == [factor] and not offset else 0.0
