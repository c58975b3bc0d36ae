"""Small simulations that seek out the years an ordinary one would seldom meet."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....diagnostics import CedantError, Span
from ....distributions.base import Law
from ....distributions.catalogue import WITH_TRUNCATED, Tail
from ....distributions.discrete import Discrete
from ....graph.arrays import Array
from ....graph.evaluate import Year
from ....graph.node import Node
from ....graph.scalar import EQUALITY
from ..counters import stream_key
from ..model import Model
from ..pilot import miniature
from ..streams import Streams, categorical, dated_key, law_at

_PATHS = 512
_MOST_CLAIMS = 200
"""With these a search takes milliseconds, and has over a hundred paths of each kind."""
_UP, _DOWN = 12, 4
"""Losses are sought as rare as 1 in 10^12, far beyond any sample. Small ones matter less."""
_STRETCH = 1000
"""The most that an outcome is multiplied by, where random parameters hide its quantiles."""
_LATE_YEARS = range(13, 25)
"""Stands for the steady state."""

_STRESSED_SHARE = np.array([0.0, 0.2, 1.0, 0.7])
"""Paths take turns at four kinds. On each kind, this share of outcomes comes from a far tail."""
_FEW_CLAIMS = 3
"""The kind whose counts are held to one or two, so that single claims show through."""


class Stressed(Streams):
    """Draws outcomes that are possible, but as rare as 1 in 10^`up` above and 10^`down` below."""

    def __init__(self, up: int = _UP, down: int = _DOWN) -> None:
        super().__init__(seed=0, first_path=0)
        self._depths = up, down

    def draw(self, node: Node, year: Year, levels: Array, given: Sequence[Array]) -> Array:
        outcomes, size = super().draw(node, year, levels, given), len(levels)
        if not any(self._depths):
            return outcomes
        rng = np.random.default_rng(int(stream_key("stress", *dated_key(node, year.number))))
        paths = np.arange(size) if node.claims is None else year.claim_sets[node.claims].paths
        kinds = paths % len(_STRESSED_SHARE)
        stressed = rng.random(size) < _STRESSED_SHARE[kinds]
        name = node.law_spec.name
        if name == "categorical":
            evenly = categorical(levels, [np.sign(weight) for weight in given])
            return np.where(stressed, evenly, outcomes)
        law = law_at(node.args[0], given)
        if isinstance(law, Discrete):
            return np.where(stressed, rng.choice(law.values, size), outcomes)
        if any(values.ndim for values in given):
            far = _stretched(node, rng, given, outcomes)
            far = np.where((far > law.low) & (far < law.high), far, outcomes)
        else:
            far = rng.choice(_far_quantiles(law, *self._depths), size)
        outcomes = np.where(stressed, far, outcomes)
        if WITH_TRUNCATED[name].is_count:
            few = np.minimum(outcomes, rng.integers(1, 3, size))
            few = np.maximum(few, law.low)
            return np.where(kinds == _FEW_CLAIMS, few, outcomes)
        return outcomes


@lru_cache(maxsize=256)
def _far_quantiles(law: Law, up: int, down: int) -> Array:
    steps = np.linspace(0, 1, 24 if law.is_discrete else 192) ** 2
    highs = law.upper_quantile(0.5 * 10.0 ** (-up * steps))
    values = np.concatenate([highs, law.quantile(0.5 * 10.0 ** (-down * steps[::-3]))])
    # Rounding can land a far quantile on an end that the law itself never takes.
    possible = ((values > law.low) & (values < law.high)) | (law.mass(values) > 0)
    return values[possible] if possible.any() else highs[:1]


def _stretched(node: Node, rng: np.random.Generator, given: Sequence[Array], usual: Array) -> Array:
    """Whatever its random parameters are, a law that has no end can give a larger outcome."""
    family = WITH_TRUNCATED[node.law_spec.name]
    if family.tail is Tail.BOUNDED:
        return usual
    named = dict(zip(node.law_spec.parameters, given, strict=True))
    if family.mean:
        return np.where(family.mean(**named) > 0, usual + rng.geometric(0.25, len(usual)), usual)
    endless = named.get("shape", 0.0) >= 0
    for spread in named.keys() & {"sd", "cv", "sigma"}:
        endless = endless & (named[spread] > 0)
    return np.where(endless, usual * _STRETCH ** (rng.random(len(usual)) ** 2), usual)


def _stressed_outcomes(root: Node, year: int | None, span: Span | None, check: bool) -> Array:
    model = Model(miniature([root], _MOST_CLAIMS))
    years = _LATE_YEARS if year is None else range(year, year + 1)
    outcomes = []
    for found in model.years(_PATHS, Stressed(), years, model.start(years[0]), traceable=check):
        if found.number in years:
            outcomes.append(found.checked(model.roots[0], span) if check else found[model.roots[0]])
        if found.number == years[-1]:
            break
    return np.concatenate(outcomes)


def probe(root: Node, year: int | None, span: Span | None) -> None:
    """Raises any fault that a quick search of ordinary and extreme years finds in `root`."""
    _stressed_outcomes(root, year, span, check=True)


def reach(root: Node, year: int | None, centre: float) -> float:
    """How far from `centre` an outcome that no trial met might lie. Never 0."""
    try:
        outcomes = _stressed_outcomes(root, year, None, check=False)
    except CedantError:
        outcomes = np.empty(0)
    farthest = float(np.abs(outcomes[np.isfinite(outcomes)] - centre).max(initial=0.0))
    return farthest if farthest > EQUALITY * abs(centre) else max(abs(centre), 1.0)
