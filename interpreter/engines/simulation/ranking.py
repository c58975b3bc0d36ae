"""Reads from a graph which draws give claims their size, and where the order of claims matters."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from ...distributions.inversion import GuideTable
from ...graph.node import BY_ORDER, Column, Node, Op, events_of
from ...graph.walk import is_categorical
from .mixtures import own_levels

_SEVERITY = re.compile(r"/severity(/\d+)*(?P<count>/count)?")
"""What follows a compound's name in the name of its severity, of a component of a mixed severity,
or of the number of claims in its event."""


def event_rows(nodes: Sequence[Node]) -> dict[Node, Column]:
    """The draws that pick rows of an event loss table, each with its column of losses.

    That is taken to be the column that varies most. Any other would only rank them less well.
    """
    columns = defaultdict(list)
    for node in nodes:
        if node.op is Op.LOOKUP and (row := node.args[0]).op is Op.DRAW and row.claims is not None:
            table, column = row.law_spec.table, node.lookup.column
            is_row = table is not None and _numbers_the_rows(table[0], column)
            if is_row and row.key.name == f"{row.claims.key.name}/event":
                columns[row].append(column)
    return {row: max(found, key=_spread) for row, found in columns.items()}


@lru_cache(maxsize=64)
def _numbers_the_rows(numbers: Column, column: Column) -> bool:
    return np.array_equal(numbers.values, np.arange(1, len(column.values) + 1))


@lru_cache(maxsize=64)
def _spread(column: Column) -> float:
    """The variance of its logarithms, which a unit or a column of flags cannot inflate."""
    values = np.asarray(column.values, dtype=float)
    values = values[(values > 0) & np.isfinite(values)]
    return float(np.log(values).var()) if values.size else 0.0


@lru_cache(maxsize=16)
def ranked_rows(chances: Column, losses: Column) -> GuideTable:
    """Draws rows so that a smaller level gives a larger loss."""
    order = np.argsort(losses.values, kind="stable")
    from_the_top = np.cumsum(np.asarray(chances.values)[order[::-1]])
    return GuideTable(
        order.astype(float) + 1, np.append(from_the_top[-2::-1], 0.0) / from_the_top[-1]
    )


def size_streams(nodes: Sequence[Node], rows: Collection[Node]) -> dict[Node, str]:
    """The draws by which claims are ranked, each with the name of its stream of levels.

    A claim takes only one component of a mixture, so the components can share one stream.
    """
    counts = {node.args[0] for node in nodes if node.op is Op.CLAIMS}
    streams = {row: f"size of {row.claims.key.name}" for row in rows if row.claims}
    tabled = set(streams.values())
    for node in nodes:
        if node.op is Op.DRAW and node.claims is not None:
            compound, (name, stretch) = node.claims.key.name, own_levels(node.key.name)
            if is_categorical(node) and not stretch:
                continue
            part = _SEVERITY.fullmatch(name, len(compound)) if name.startswith(compound) else None
            if (
                part
                and (not part["count"] or node in counts)
                and f"size of {compound}" not in tabled
            ):
                streams[node] = f"size of {compound}"
    return streams


def ordered_sets(nodes: Sequence[Node]) -> set[Node]:
    """The claim sets in which a claim's place matters: its turn, its time or its event."""
    found = set()
    for node in nodes:
        if node.op in BY_ORDER or node.op is Op.TIME:
            found |= {arg for arg in node.args if arg.op is Op.CLAIMS}
        elif node.op is Op.CLAIMS and (events := events_of(node)) is not None:
            found |= {node, events}
    return found
