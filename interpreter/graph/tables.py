"""Claims that are listed year by year in a table, as lookups by the year's row."""

from dataclasses import dataclass

from . import build
from .node import Column, Key, Node, Op


@dataclass(frozen=True, eq=False)
class Counts(Column):
    """The number of claims in each year, and in `offsets` the number before it."""

    offsets: Column


def listed_claims(row: Node, counts: Counts, key: Key) -> Node:
    """The claim set of the year in this row, from 1."""
    return build.make(Op.CLAIMS, build.lookup(row, counts), data=key)


def listing_of(claims: Node) -> tuple[Node, Counts] | None:
    """The row and the counts, if the set is one of `listed_claims`."""
    count = claims.args[0]
    if count.op is Op.LOOKUP and isinstance(count.lookup.column, Counts):
        return count.args[0], count.lookup.column
    return None


def place_in_table(claims: Node, row: Node, counts: Counts) -> Node:
    """Each claim's place among the claims of all years, from 1."""
    return build.lookup(row, counts.offsets) + build.make(Op.POSITION, claims)
