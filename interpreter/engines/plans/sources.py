"""Finds where the randomness of one year's amounts comes from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ...distributions.base import Law
from ...graph import build
from ...graph.joins import is_joined
from ...graph.node import OVER_CLAIMS, Node, Op, events_of
from ...graph.walk import is_categorical, is_draw, is_random, substitute_all, walk
from ..laws import fixed_law
from ..question import DeclinedError
from .rows import Rows

CONTINUUM = 10**30
"""The number of outcomes of a continuous draw: more than can be listed."""
_MOST_ATOMS = 2_000_000


@dataclass(frozen=True)
class Sources:
    roots: list[Node]
    discrete: list[Node]
    continuous: list[Node]
    totals: list[Node]
    """Sums over claims that are themselves drawn."""
    parents: list[Node]
    """Draws that shape the law of another source, and so must be fixed first."""


def sources_of(roots: Sequence[Node]) -> Sources:
    if is_joined(*roots):
        raise DeclinedError("its draws are joined by a copula")
    nodes = walk(*roots)
    drawn = {node.claims for node in nodes if is_draw(node) and node.claims}

    def is_modelled(claims: Node | None) -> bool:
        return claims is not None and (claims in drawn or is_modelled(events_of(claims)))

    def is_sum(node: Node) -> bool:
        return node.op in OVER_CLAIMS and is_modelled(node.args[0])

    counts = {
        node: _count_of(node.args[0])
        for node in nodes
        if node.op is Op.TOTAL and node.args[1] is build.ONE and not is_sum(node)
    }
    if counts:
        return sources_of(substitute_all(roots, counts))
    _refuse_shared_streams(nodes)
    outer = walk(*roots, stop=is_sum)
    totals = list(filter(is_sum, outer))
    draws = [node for node in outer if node.op is Op.DRAW]
    laws = [draw.args[0] for draw in draws if not is_categorical(draw)]
    within = walk(*laws, *(arg for total in totals for arg in total.args))
    if any(map(is_sum, within)):
        raise DeclinedError("a claim or a distribution depends on a total over claims")
    uses = Counter(arg for node in nodes for arg in node.args) + Counter(roots)
    own_counts = {n.args[0] for n in within if n.op is Op.CLAIMS and uses[n.args[0]] == 1}
    parents = [n for n in within if n.op is Op.DRAW and n.claims is None and n not in own_counts]
    if parents:
        return Sources(list(roots), [], [], totals, list(filter(_can_be_fixed, parents)))
    if any(node.op is Op.PARAMETER for node in walk(*laws)):
        raise DeclinedError("the law of a draw follows a balance")
    discrete = [draw for draw in draws if outcome_count(draw) <= _MOST_ATOMS]
    return Sources(list(roots), discrete, [d for d in draws if d not in discrete], totals, [])


def discrete_in(roots: Sequence[Node], before: Sources) -> list[Node]:
    """The discrete draws once the totals are replaced: one whose chances read a total is new."""
    return sources_of(roots).discrete if before.totals and before.discrete else before.discrete


def _count_of(claims: Node) -> Node:
    """The claims of events are counted for each event."""
    events = events_of(claims)
    return claims.args[0] if events is None else _count_of(events) * claims.args[0]


def _refuse_shared_streams(nodes: Sequence[Node]) -> None:
    keys = Counter((n.op, n.key) for n in nodes if n.op in (Op.DRAW, Op.CLAIMS) and is_random(n))
    for (_, key), times in keys.items():
        if times > 1:
            raise DeclinedError(f"it compares two versions of `{key.name}` on the same draws")


def _can_be_fixed(draw: Node) -> bool:
    return is_categorical(draw) or not is_random(draw.args[0])


def law_of(draw: Node) -> Law:
    return fixed_law(draw.args[0])


def outcome_count(draw: Node) -> int:
    if is_categorical(draw):
        return len(draw.args[0].args)
    return int(getattr(law_of(draw), "atom_count", CONTINUUM))


def outcomes_of(draw: Node) -> tuple[Rows, Node]:
    """A discrete draw's rows, and the chance that multiplies their weights.

    The probabilities of a categorical draw may be random, so they stay in the graph.
    """
    probabilities = draw.args[0].args
    if is_categorical(draw) and any(p.op is not Op.CONSTANT for p in probabilities):
        size = len(probabilities)
        return Rows({draw: np.arange(1.0, size + 1)}, np.ones(size)), build.pick(
            draw, probabilities
        )
    values, weights = law_of(draw).atoms()
    return Rows({draw: values}, weights), build.ONE


def combination_count(draws: Sequence[Node]) -> int:
    return prod(map(outcome_count, draws))


def combinations_of(draws: Sequence[Node], chance: Node = build.ONE) -> tuple[Rows, Node]:
    rows = Rows.single()
    for draw in draws:
        outcomes, its_chance = outcomes_of(draw)
        rows, chance = rows.crossed(outcomes), chance * its_chance
    return rows, chance
