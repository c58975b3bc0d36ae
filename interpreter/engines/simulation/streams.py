"""Random outcomes, from one stream for each draw, year and batch of paths."""

from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from ...diagnostics import CedantError, Diagnostic
from ...distributions.base import Law
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Key, Node, Op
from ..laws import fixed_law, law

_TIME_BITS = 40


def key_of(node: Node) -> Key:
    """The stream of a draw, a claim set or its times."""
    if node.op is Op.TIME:
        name, year = node.args[0].key
        return Key(f"time of {name}", year)
    return node.key


class Streams:
    """The sampler of one batch.

    Each slice of the batch takes up a stream where the slice before left it. So a path's losses
    do not depend on how the batch is sliced, nor on what else the graph draws.
    """

    def __init__(self, seed: int, batch: int) -> None:
        self._seed, self._batch = seed, batch
        self._open: dict[tuple[Node, int], np.random.Generator] = {}

    def __call__(self, node: Node, year: Year, /) -> Array:
        size = year.size if node.claims is None else year.claim_sets[node.claims].size
        if size == 0:
            return np.empty(0)
        rng = self._stream(node, year.number)
        if node.op is Op.TIME:
            return _times(rng, year.claim_sets[node.args[0]].paths)
        return self.draw(node, year, rng, _parameters(node, year), size)

    def draw(
        self, node: Node, year: Year, rng: np.random.Generator, given: Sequence[Array], size: int
    ) -> Array:
        """`size` outcomes of a DRAW node whose parameters have the `given` values."""
        family = node.law_spec
        if family.name == "categorical":
            return categorical(rng, given, size)
        try:
            with np.errstate(all="ignore"):
                return law_at(node.args[0], given).sample(rng, size)
        except (ValueError, OverflowError):  # numpy draws counts as 64-bit integers.
            title = f"A parameter of {family.name} can be too large to draw with"
            raise CedantError(Diagnostic(title, family.span, hint="Limit it with `min`.")) from None

    def _stream(self, node: Node, number: int) -> np.random.Generator:
        name, pinned = key_of(node)
        number = number if pinned is None else pinned
        if (node, number) not in self._open:
            key = f"{self._seed} {self._batch} {number} {name}".encode(errors="replace")
            entropy = int.from_bytes(blake2b(key, digest_size=16).digest())
            self._open[node, number] = np.random.Generator(np.random.SFC64(entropy))
        return self._open[node, number]


def law_at(node: Node, given: Sequence[Array]) -> Law:
    """The law of a LAW node whose parameters have these values."""
    if all(arg.op is Op.CONSTANT for arg in node.args):
        return fixed_law(node)
    if any(values.ndim for values in given):
        return law(node.law_spec, given)
    return _scalar_law(node.law_spec, tuple(map(float, given)))


_scalar_law = lru_cache(maxsize=256)(law)


def _parameters(node: Node, year: Year) -> list[Array]:
    parameters = node.args[0].args
    for parameter in parameters:
        if parameter.op is not Op.CONSTANT:
            year.checked(parameter, node.law_spec.span)
    return [year.at_level(parameter, node.claims) for parameter in parameters]


def categorical(rng: np.random.Generator, weights: Sequence[Array], size: int) -> Array:
    """1, 2, 3 ... in proportion to the weights, which may differ from outcome to outcome."""
    if not any(weight.ndim for weight in weights):
        steps = np.cumsum(weights)
        passed: Array = np.searchsorted(steps[:-1], rng.random(size) * steps[-1], side="right")
        return passed + 1.0
    point = rng.random(size) * sum(weights)
    outcomes, reached = np.ones(size), np.zeros(size)
    for weight in weights[:-1]:
        reached += weight
        outcomes += point >= reached
    return outcomes


def _times(rng: np.random.Generator, paths: Array) -> Array:
    # With the path in the high bits and the time in the low, one flat sort orders every path.
    ticks = (rng.random(len(paths)) * 2.0**_TIME_BITS).astype(np.int64)
    ticks |= paths.astype(np.int64) << _TIME_BITS
    ticks.sort()
    times: Array = ((ticks & (2**_TIME_BITS - 1)) + 0.5) / 2.0**_TIME_BITS
    return times
