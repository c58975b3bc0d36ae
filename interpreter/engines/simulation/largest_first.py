"""The sampler of a simulation: Sobol points, with each year's largest claims drawn first."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...graph.arrays import Array
from ...graph.claims import ClaimSet
from ...graph.evaluate import Year
from ...graph.levels import BELOW_ONE
from ...graph.node import Node
from .design import RANKS, Design
from .kept_draws import KeptDraws
from .mixtures import own_levels
from .model import Model
from .ranking import ranked_rows
from .sobol import coordinate
from .streams import StreamName, Streams, dated_key

_LAST_EVEN_YEAR = 100
"""Later years take independent numbers. They are met on the way to a steady state, where a figure
rests on too many years for even points to repay the cost of setting them up."""
_ABOVE_ZERO = 2.0**-200


class _Rank(NamedTuple):
    """The k-th claim of each path that has so many."""

    paths: Array | slice
    places: Array
    left: Array
    """The path's claims from this one on."""


class _Layout(NamedTuple):
    claims: ClaimSet
    ranks: list[_Rank]
    shuffle: Array | None
    """The place in the year that each claim is moved to, if its place matters."""


class LargestFirst(Streams):
    """A sampler of weighted paths, in which the outcomes that matter most are spread evenly.

    Each yearly draw takes a Sobol point, and so do the first few claims of each set. The levels of
    those claims' sizes are the least order statistics of the year's levels, drawn one after another
    (Devroye, 1986, section V.3). The other claims are independent, given that they are smaller.
    """

    def __init__(
        self,
        seed: int,
        paths: range | Array,
        model: Model,
        design: Design,
        kept: KeptDraws | None = None,
    ) -> None:
        super().__init__(seed, paths.start if isinstance(paths, range) else paths)
        self._paths, self._model, self._design = paths, model, design
        self._kept = None if model.states else kept
        self._layouts: dict[Node, _Layout] = {}
        self._tilts: dict[StreamName, tuple[Array, Array]] = {}

    def __call__(self, node: Node, year: Year, /) -> Array:
        draw = partial(super().__call__, node, year)
        way = self._model.ways.get(node) if self._kept else None
        return self._remembered((way, year.number), draw) if way else draw()

    @property
    def weights(self) -> Array:
        """The likelihood ratio of each path."""
        each = (self._tilted(stream)[1] for stream in self._design.tilts)
        return self._remembered("weights", lambda: reduce(np.multiply, each))

    def _remembered(self, name: Hashable, draw: Callable[[], Array]) -> Array:
        if self._kept and isinstance(self._paths, range):
            return self._kept.get((name, self._design, self._paths), draw)
        return draw()

    def _tilted(self, stream: StreamName) -> tuple[Array, Array]:
        """Its levels and their weights."""
        if stream not in self._tilts:
            self._tilts[stream] = self._design.tilts[stream].apply(self._even_points(stream, 0))
        return self._tilts[stream]

    def draw(self, node: Node, year: Year, levels: Array, given: Sequence[Array]) -> Array:
        for row, losses in self._design.rankings:
            if row is node:
                return ranked_rows(row.table[1], losses)(levels)
        return super().draw(node, year, levels, given)

    def _points(self, stream: StreamName, rank: int, among: Array | slice = slice(None)) -> Array:
        if rank == 0 and stream in self._design.tilts:
            return self._tilted(stream)[0][among]
        return self._even_points(stream, rank, among)

    def _even_points(
        self, stream: StreamName, rank: int, among: Array | slice = slice(None)
    ) -> Array:
        own = self._design.places.get((stream, rank))
        found = coordinate((self._seed, *stream), rank if own is None else own, own is None)
        return found.points(self._paths, among)

    def _levels(self, node: Node, year: Year) -> Array:
        number, _ = stream = dated_key(node, year.number)
        if number > _LAST_EVEN_YEAR and self._model.states:
            return super()._levels(node, year)
        if node.claims is None:
            return self._points(stream, 0)
        layout = self._layout(node.claims, year)
        if node in self._model.sizes:
            levels = self._ranked((number, self._model.sizes[node]), node.claims, year)
            if stretch := own_levels(node.key.name)[1]:
                low, high = stretch  # A claim outside it takes another component.
                levels = np.clip((levels - low) / (high - low), _ABOVE_ZERO, BELOW_ONE)
        else:
            levels = self._independent(stream, node.claims, year)
            for k, rank in enumerate(layout.ranks):
                levels[rank.places] = self._points(stream, k, rank.paths)
        if layout.shuffle is None:
            return levels
        shuffled = np.empty_like(levels)
        shuffled[layout.shuffle] = levels
        return shuffled

    def _ranked(self, stream: StreamName, claims: Node, year: Year) -> Array:
        """The levels of the claims' sizes, with the largest claims first on each path."""
        found, ranks, _ = self._layout(claims, year)
        reached, tops = np.zeros(year.size), []
        for k, rank in enumerate(ranks):
            # The least of n uniform levels is 1 - (1 - u)^(1 / n) of the way from the last to 1.
            points = self._points(stream, k, rank.paths)
            if k == 0:  # Only this one can be so near 0 as to need the slower functions.
                top = -np.expm1(np.log1p(-points) / rank.left)
            else:
                last = reached[rank.paths]
                top = last + (1 - last) * (1 - np.exp(np.log(1 - points) / rank.left))
            reached[rank.paths] = np.minimum(top, BELOW_ONE, out=top)
            tops.append(top)
        levels = self._independent(stream, claims, year)
        levels *= np.repeat(reached - 1, found.counts)
        levels += 1
        for rank, top in zip(ranks, tops, strict=True):
            levels[rank.places] = top
        return levels

    def _layout(self, claims: Node, year: Year) -> _Layout:
        found = year.claim_sets[claims]
        if claims not in self._layouts or self._layouts[claims].claims is not found:
            ranks, fewest = [], found.counts.min()
            for k in range(min(RANKS, int(found.counts.max()))):
                paths = slice(None) if k < fewest else np.flatnonzero(found.counts > k)
                ranks.append(_Rank(paths, found.starts[paths] + k, found.counts[paths] - k))
            shuffle = self._shuffle(claims, year, ranks) if claims in self._model.ordered else None
            self._layouts[claims] = _Layout(found, ranks, shuffle)
        return self._layouts[claims]

    def _shuffle(self, claims: Node, year: Year, ranks: list[_Rank]) -> Array:
        """The first steps of Fisher and Yates's shuffle. The rest are in no order already."""
        number, name = dated_key(claims, year.number)
        places = np.arange(year.claim_sets[claims].size)
        for k, rank in enumerate(ranks):
            points = self._points((number, f"order of {name}"), k, rank.paths)
            others = rank.places + (points * rank.left).astype(np.intp)
            places[rank.places], places[others] = places[others], places[rank.places]
        return places
