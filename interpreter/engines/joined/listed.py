"""Two joined books whose outcomes can all be listed.

Given its total, a book is independent of the other. So with p the joint chances of the totals, and
M the chances of what is read of a book given its total, the joint law is M' p M.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...distributions.copulas import Copula
from ...graph import build
from ...graph.arrays import Array
from ...graph.joins import Join, joined_fields, member, unjoined, value_alone
from ...graph.linear import LinearForm, linear_form, summands
from ...graph.node import Node, Op
from ...graph.walk import is_random, nodes_of, rebuild, substitute_all, walk
from ..figure import Method
from ..lattice.sums import FIRST, Sums
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..plans.point_masses import distinct
from ..plans.refinement import Grid
from ..plans.rows import Rows
from ..plans.sources import combination_count, combinations_of, sources_of
from .checkerboard import joint_chances

_MOST_ROWS = 2_000_000
_COPULA_ERROR = 1e-12
"""The most chance that the rounding in a copula puts in the wrong rows."""


class _Listing(NamedTuple):
    totals: Array
    values: Array
    """A row for each outcome, and a column for each value that is read."""
    chances: Array
    lost: float


def listed_pair(
    outcome: Node,
    join: Node,
    books: Sequence[int],
    copula: Copula,
    plan: Callable[[Node], Plan],
    sums: Sums,
) -> Plan | None:
    """None if a book has a density, or the outcomes are too many."""
    totals = [Join.of(join).totals[book] for book in books]
    if joined_fields(outcome) or not all(map(_is_discrete, nodes_of((Op.DRAW,), *totals))):
        return None
    levels, shares, columns, lost = [], [], [], _COPULA_ERROR
    separate = _separated(outcome, join)
    read = [n for n in walk(separate, stop=_is_joined) if _is_joined(n)]
    for book, total in zip(books, totals, strict=True):
        own = [node for node in read if node.book == book]
        listing = _listing(total, list(map(value_alone, own)), plan, sums)
        if listing is None:
            return None
        _, row = distinct(-listing.totals[:, None])
        first, column = distinct(listing.values)
        if (row.max() + 1) * len(first) > _MOST_ROWS:
            return None
        chances = np.bincount(row, listing.chances)
        shares.append(np.zeros((len(chances), len(first))))
        np.add.at(shares[-1], (row, column), listing.chances / chances[row])
        levels.append(np.r_[0, np.minimum(np.cumsum(chances[:-1]), 1), 1])
        columns.append(
            Rows(dict(zip(own, listing.values[first].T, strict=True)), np.ones(len(first)))
        )
        lost += 2 * listing.lost
    if max(len(levels[0]) * len(levels[1]), len(columns[0]) * len(columns[1])) > _MOST_ROWS:
        return None
    joint = shares[0].T @ np.maximum(joint_chances(copula, *levels), 0) @ shares[1]
    rows = Rows(columns[0].crossed(columns[1]).values, joint.ravel(), lost=lost)
    method = Method.LATTICE if nodes_of((Op.CLAIMS,), *totals) else Method.DIRECT
    found = Enumeration(separate, build.ONE, rows, method)
    found.description = f"all {len(rows):,} outcomes of two joined books"
    return found


def _is_joined(node: Node) -> bool:
    return node.op is Op.JOINED


def _is_discrete(draw: Node) -> bool:
    return (family := draw.law_spec.family) is None or family.is_count


def _separated(outcome: Node, join: Node) -> Node:
    """With one JOINED node for each part that rests on one book, so that few values are read."""
    new: dict[Node, Node] = {}

    def folded(node: Node) -> Node:
        books = {n.book for n in walk(node, stop=_is_joined) if _is_joined(n)}
        return member(join, books.pop(), unjoined([node])[0]) if len(books) == 1 else node

    for node in walk(outcome, stop=_is_joined):
        found = node if _is_joined(node) else rebuild(node, (new[arg] for arg in node.args))
        if summands(found):
            form, groups = linear_form(found), dict[int | None, dict[Node, float]]()
            for term, weight in form.terms.items():
                groups.setdefault(term.book if _is_joined(term) else None, {})[term] = weight
            parts = (folded(LinearForm(terms).node()) for terms in groups.values())
            found = build.combine(Op.ADD, parts) + form.offset
        new[node] = folded(found)
    return new[outcome]


def _listing(
    total: Node, values: list[Node], plan: Callable[[Node], Plan], sums: Sums
) -> _Listing | None:
    if not is_random(*substitute_all(values, {total: FIRST})):
        masses = plan(total).point_masses(Grid(0, 0.0), np.ones(1))
        rows, roots = Rows.of_point_masses(total, masses), [total, *values]
    else:
        sources = sources_of([total, *values])
        listed = sums.listed(sources.totals) if sources.totals else Rows.single()
        if sources.parents or sources.continuous or listed is None:
            return None
        if len(listed) * combination_count(sources.discrete) > _MOST_ROWS:
            return None
        others, chance = combinations_of(sources.discrete)
        if chance is not build.ONE:
            return None
        rows, roots = listed.crossed(others), sources.roots
    if rows is None:
        return None
    rows = rows.taken(np.flatnonzero(rows.weights > 0))
    year = rows.year()
    found = np.stack([year[root] for root in roots], axis=1)
    if not np.isfinite(found).all():  # A fault may stand in a branch that is not taken.
        return None
    return _Listing(found[:, 0], found[:, 1:], rows.weights, rows.lost)
