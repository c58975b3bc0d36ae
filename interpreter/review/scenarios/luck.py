"""The outcomes of the draws that a scenario does not state."""

from typing import NamedTuple
from zlib import crc32

import numpy as np

from ...engines.laws import fixed_law, law
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.joins import value_alone
from ...graph.node import Node, Op
from ...graph.walk import has_constant_parameters, nodes_of


class Luck(NamedTuple):
    """Draws by inversion, so that a scenario has the same outcomes whatever is run beside it."""

    seeds: Array

    def __call__(self, node: Node, year: Year, /) -> Array:
        if node.op is Op.JOINED:
            return _joined(node, year)
        key = (node.args[0] if node.op is Op.TIME else node).key
        salt = crc32(f"{node.op} {key.name} {key.year or year.number}".encode(errors="replace"))
        seeds = self.seeds * np.uint64(1 << 32) + np.uint64(salt)
        if node.claims is not None:
            claims = year.claim_sets[node.claims]
            seeds = mixed(seeds)[claims.paths] + claims.positions.astype(np.uint64)
        chances = ((mixed(seeds) >> np.uint64(12)) + 0.5) / 2.0**52
        if node.op is Op.TIME:
            return np.asarray(chances[np.lexsort((chances, claims.paths))])
        given = [year.at_level(arg, node.claims) for arg in node.args[0].args]
        family = node.law_spec
        if family.name == "categorical":
            steps = np.cumsum(np.broadcast_arrays(chances, *given)[1:], axis=0)
            return np.asarray(1.0 + (chances * steps[-1] >= steps[:-1]).sum(axis=0))
        if has_constant_parameters(node.args[0]):
            return fixed_law(node.args[0]).quantile(chances)
        table = np.stack(np.broadcast_arrays(chances, *given)[1:], axis=1)
        rows, which = np.unique(table, axis=0, return_inverse=True)
        outcomes = np.empty(len(chances))
        for k, row in enumerate(rows):
            outcomes[which == k] = law(family, row.tolist()).quantile(chances[which == k])
        return outcomes


def _joined(node: Node, year: Year) -> Array:
    """A book whose law differs by scenario has no pool. Any outcome that it has alone will do."""
    from ...engines.simulation.joined import JoinedSampler

    if any(np.ndim(year.values[x]) for x in nodes_of((Op.PARAMETER,), *node.args[:2])):
        return np.array(year[value_alone(node)])
    return JoinedSampler(0, None)(node, year)


def mixed(x: Array) -> Array:
    """The finaliser of SplitMix64 (Steele, Lea and Flood)."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(x ^ (x >> np.uint64(31)))
