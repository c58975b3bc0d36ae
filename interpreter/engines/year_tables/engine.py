"""Turns whatever rests on a table's year alone into a column, with a value for each year."""

from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...graph import build
from ...graph.arrays import Array
from ...graph.node import CHANGING_BY_YEAR, OVER_CLAIMS, RANDOM, Column, Node, Op
from ...graph.tables import Counts, listing_of
from ...graph.walk import dependants, is_draw, substitute_all, walk
from ..plans.enumeration import Enumeration
from ..plans.rows import Rows
from ..plans.sources import Sources, combination_count, outcome_count
from ..question import DeclinedError

_MOST_KEPT = 25_000_000
"""The numbers kept in columns that later figures may share."""
_MOST_CLAIMS_LISTED = 2_000_000
_MOST_OUTCOMES_FIXED = 100
_OPEN = frozenset({*RANDOM, *CHANGING_BY_YEAR, Op.PARAMETER})


def tables_in(roots: Sequence[Node]) -> dict[Node, Counts]:
    """For each table whose claims the roots read, the draw of its year."""
    sets = (node for node in walk(*roots, past_years=False) if node.op is Op.CLAIMS)
    return {found[0]: found[1] for found in map(listing_of, sets) if found and is_draw(found[0])}


def claims_listed(roots: Sequence[Node]) -> float:
    """How many claims the tables that the roots read have in a year, on average."""
    return sum(float(np.mean(counts.values)) for counts in tables_in(roots).values())


class YearTables:
    def __init__(self) -> None:
        self._kept: OrderedDict[Node, Array] = OrderedDict()

    def plan(self, outcome: Node) -> Enumeration | None:
        """The plan for an amount that rests on one table and nothing else."""
        for row, counts in tables_in([outcome]).items():
            if _widest([outcome], row) == [outcome]:
                (values,) = self._columns([outcome], row, counts)
                if not np.isnan(values).any():
                    weights = np.asarray(row.table[1].values)
                    plan = Enumeration(outcome, build.ONE, Rows({outcome: values}, weights))
                    plan.description = f"a sum over the table's {len(values):,} years"
                    return plan
        return None

    def summed(self, roots: Sequence[Node]) -> list[Node]:
        """The roots with lookups in place of the work on a table's claims, where that can be."""
        roots = list(roots)
        for row, counts in tables_in(roots).items():
            widest = _widest(roots, row)
            columns = zip(widest, self._columns(widest, row, counts), strict=True)
            lookups = {node: _lookup(node, row, values) for node, values in columns}
            roots = substitute_all(roots, lookups, past_years=False)
        return roots

    def _columns(self, nodes: list[Node], row: Node, counts: Counts) -> list[Array]:
        from .sweep import Sweep

        below = walk(*nodes, stop=self._kept.__contains__)
        wanted = dict.fromkeys([*(node for node in below if node.op in OVER_CLAIMS), *nodes])
        if new := [node for node in wanted if node not in self._kept]:
            self._kept.update(zip(new, Sweep(new, row, counts, self._kept).columns(), strict=True))
        for node in wanted:
            self._kept.move_to_end(node)
        columns = [self._kept[node] for node in nodes]
        while len(self._kept) > 1 and sum(map(len, self._kept.values())) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return columns


def draw_to_fix(sources: Sources) -> Node | None:
    """Where other draws reach into a table's claims, the one to take an outcome at a time.

    None if there is no such draw, or if all the claims of all the combinations can be listed.
    """
    tables = tables_in(sources.roots)
    if not tables:
        return None
    claims = claims_listed(sources.roots)
    all_discrete = not (sources.continuous or sources.totals or sources.parents)
    if all_discrete and claims * combination_count(sources.discrete) <= _MOST_CLAIMS_LISTED:
        return None
    within = set(walk(*(node for node in walk(*sources.roots) if node.claims is not None)))
    few = [d for d in sources.discrete if d in within and outcome_count(d) <= _MOST_OUTCOMES_FIXED]
    if few := [draw for draw in few if draw not in tables]:
        return few[0]
    raise DeclinedError("what a table's claims cost depends on another draw")


def _widest(roots: Sequence[Node], row: Node) -> list[Node]:
    """The yearly amounts that rest on this draw's claims alone, and are part of no other such."""
    nodes = walk(*roots, past_years=False)
    mixed = dependants(nodes, lambda node: node.op in _OPEN and node is not row)
    summing = dependants(nodes, lambda node: node.op is Op.CLAIMS) & dependants(
        nodes, lambda node: node is row
    )

    def is_column(node: Node) -> bool:
        return node.claims is None and node in summing and node not in mixed

    return list(filter(is_column, walk(*roots, stop=is_column, past_years=False)))


def _lookup(node: Node, row: Node, values: Any) -> Node:
    faulty: Any = np.isnan(values)
    if not faulty.any():
        return build.lookup(row, Column(values))
    from .sweep import fault_in_year

    fault = build.fault(fault_in_year(node, row, int(faulty.argmax())))
    return build.choose(build.lookup(row, Column(faulty)), fault, build.lookup(row, Column(values)))
