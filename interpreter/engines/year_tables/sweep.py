"""Runs a graph over all the years of a table, a few at a time and on all cores."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from threading import Event

import numpy as np

from ...diagnostics import Diagnostic
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.tables import Counts, listing_of, place_in_table
from ...graph.walk import walk
from ...parallel.threads import run_all

_SLICE = 100_000
"""The claims and years taken at once: few enough to stay in the processor's cache."""
_MOST_WORKERS = 8


class Sweep:
    """`row` is the draw of a year. The roots rest on nothing else, but for `known` columns."""

    def __init__(
        self, roots: Sequence[Node], row: Node, counts: Counts, known: Mapping[Node, Array]
    ) -> None:
        self._roots, self._row = roots, row
        self._offsets = np.asarray(counts.offsets.values)
        self._ends = self._offsets + np.asarray(counts.values)
        nodes = walk(*roots, stop=known.__contains__)
        self._yearly = {node: known[node] for node in nodes if node in known}
        self._sets = [n for n in nodes if n.op is Op.CLAIMS and listing_of(n) == (row, counts)]
        # Years are taken in the table's own order, so a lookup in it is a mere slice.
        places = {place_in_table(claims, row, counts) for claims in self._sets}
        self._by_claim: dict[Node, Array] = {}
        for node in nodes:
            if node.op is Op.LOOKUP and node.args[0] in places:
                self._by_claim[node] = np.asarray(node.lookup.column.values, dtype=float)
        self._yearly |= {claims.args[0]: np.asarray(counts.values) for claims in self._sets}
        given = {*self._yearly, *self._by_claim}
        self._nodes = walk(*self._sets, *roots, stop=given.__contains__)
        kept = {*roots, *self._sets}
        last_user = {a: n for n in self._nodes if n not in given for a in n.args if a not in kept}
        self._spent = defaultdict(list)
        for arg, user in last_user.items():
            self._spent[user].append(arg)

    def columns(self) -> list[Array]:
        """Each root's value in each year. A fault is NaN."""
        size = len(self._ends)
        work = self._ends + np.arange(size) if self._sets else np.arange(size)
        cuts = np.unique([0, *np.searchsorted(work, np.arange(0, work[-1], _SLICE)), size])
        results = [np.empty(size) for _ in self._roots]

        def fill(number: int, _: Event) -> None:
            start, stop = cuts[number], cuts[number + 1]
            year = self._years(start, stop)
            year.run(self._nodes, self._spent)
            for root, result in zip(self._roots, results, strict=True):
                result[start:stop] = year.values[root]

        run_all(fill, len(cuts) - 1, _MOST_WORKERS, None)
        return results

    def _years(self, start: int, stop: int) -> Year:
        claims = slice(int(self._offsets[start]), int(self._ends[stop - 1]))
        inputs = {node: values[claims] for node, values in self._by_claim.items()}
        inputs |= {node: values[start:stop] for node, values in self._yearly.items()}
        return Year(stop - start, {**inputs, self._row: np.arange(start + 1.0, stop + 1)})


def fault_in_year(root: Node, row: Node, place: int) -> Diagnostic:
    year = Year(1, {row: np.array([place + 1.0])})
    year.run(walk(root, stop=lambda node: node is row))
    return year.fault(root, 0)
