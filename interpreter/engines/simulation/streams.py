"""Random outcomes by inversion, from one stream of uniform levels for each draw and year."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...diagnostics import CedantError, Diagnostic
from ...distributions.base import Law
from ...graph.arrays import Array
from ...graph.evaluate import Sampler, Year
from ...graph.joins import Join
from ...graph.node import Key, Node, Op
from ...graph.walk import has_constant_parameters
from ..laws import fixed_law, law
from .counters import stream_key, uniforms

_TIME_BITS = 40
_CLAIM_BITS = 32
"""A counter holds the path above these bits, and the claim within them."""


StreamName = tuple[int, str]
"""A year and a name."""


def key_of(node: Node) -> Key:
    """The stream of a draw, a claim set or its times."""
    if node.op is Op.TIME:
        name, year = node.args[0].key
        return Key(f"time of {name}", year)
    if node.op is Op.JOINED:
        return Join.of(node.args[0]).sources[0].key
    return node.key


def dated_key(node: Node, year: int) -> StreamName:
    """The stream that the node reads in a year."""
    name, pinned = key_of(node)
    return year if pinned is None else pinned, name


class Streams:
    """A sampler of independent, equally likely paths, numbered from `first_path` or by an array.

    An outcome's level, the chance of exceeding it, depends only on the seed, the stream, the path
    and the claim. Two wordings, or two models of one name, therefore meet the same levels.
    """

    def __init__(self, seed: int, first_path: int | Array) -> None:
        self._seed, self._first_path = seed, first_path

    def __call__(self, node: Node, year: Year, /) -> Array:
        if node.claims is not None and year.claim_sets[node.claims].size == 0:
            return np.empty(0)
        if node.op is Op.JOINED:
            return self._joined(node, year)
        if node.op is Op.TIME:
            levels = self._independent(dated_key(node, year.number), node.claims, year)
            return _times(levels, year.claim_sets[node.args[0]].paths)
        return self.draw(node, year, self._levels(node, year), _parameters(node, year))

    @cached_property
    def _joined(self) -> Sampler:
        from .joined import JoinedSampler

        assert isinstance(self._first_path, int), "no book is joined within a joined book"
        return JoinedSampler(self._seed, self._first_path)

    def draw(self, node: Node, year: Year, levels: Array, given: Sequence[Array]) -> Array:
        """The outcomes of a DRAW node whose parameters have the `given` values."""
        family = node.law_spec
        if family.name == "categorical" and any(weight.ndim for weight in given):
            return categorical(levels, given)
        try:
            with np.errstate(all="ignore"):
                return law_at(node.args[0], given).invert(levels)
        except OverflowError:
            title = f"A parameter of {family.name} can be too large to draw with"
            raise CedantError(Diagnostic(title, family.span, hint="Limit it with `min`.")) from None

    def _levels(self, node: Node, year: Year) -> Array:
        return self._independent(dated_key(node, year.number), node.claims, year)

    def _independent(self, stream: StreamName, claims: Node | None, year: Year) -> Array:
        """A level for each path, or for each claim of a set."""
        first = self._first_path
        numbers = np.arange(first, first + year.size) if isinstance(first, int) else first
        counters = numbers << _CLAIM_BITS
        if claims is not None:
            found = year.claim_sets[claims]
            counters = np.repeat(counters - found.starts, found.counts)
            counters += np.arange(found.size)
        return uniforms(stream_key(self._seed, *stream), counters.view(np.uint64))


def law_at(node: Node, given: Sequence[Array]) -> Law:
    """The law of a LAW node whose parameters have these values."""
    if has_constant_parameters(node):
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


def categorical(levels: Array, weights: Sequence[Array]) -> Array:
    """1, 2, 3 ... in proportion to the weights, which may differ from outcome to outcome."""
    point = levels * sum(weights)
    outcomes, beyond = np.ones(len(levels)), np.zeros(len(levels))
    for weight in weights[:0:-1]:
        beyond += weight
        outcomes += point < beyond
    return outcomes


def _times(levels: Array, paths: Array) -> Array:
    # With the path in the high bits and the time in the low, one flat sort orders every path.
    ticks = (levels * 2.0**_TIME_BITS).astype(np.int64)
    ticks |= paths.astype(np.int64) << _TIME_BITS
    ticks.sort()
    times: Array = ((ticks & (2**_TIME_BITS - 1)) + 0.5) / 2.0**_TIME_BITS
    return times
