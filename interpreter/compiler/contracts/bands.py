"""Which slices of a loss a contract can take, to tell whether two of them overlap."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ...graph import scalar
from ...graph.node import Node


class Band(NamedTuple):
    """At most this `share` of what lies between `low` and `high`, of a claim, event or year.

    Bands can be set side by side only on one `basis`: the same unit, made of the same claims.
    """

    basis: Hashable
    low: float = 0.0
    high: float = math.inf
    share: float = 1.0

    @staticmethod
    def of(basis: Hashable, low: Node, high: Node) -> "Band | None":
        known = low.constant is not None and high.constant is not None
        return Band(basis, low.number, high.number) if known else None

    def overlaps(self, other: "Band") -> bool:
        low, high = max(self.low, other.low), min(self.high, other.high)
        return self.basis == other.basis and low < high and not scalar.equal(low, high)


def fit_together(contracts: Sequence[Sequence[Band] | None]) -> bool:
    """Whether no unit of loss can be paid twice. None is a contract that may pay anything."""
    if any(bands is None for bands in contracts):
        return False
    bands = [band for found in contracts for band in found or ()]
    thickest = 0.0
    for basis in {band.basis for band in bands}:
        alike = [band for band in bands if band.basis == basis]
        thickest += max(
            sum(x.share for x in alike if x.low <= band.low and x.overlaps(band)) for band in alike
        )
    return thickest <= 1 + scalar.EQUALITY
