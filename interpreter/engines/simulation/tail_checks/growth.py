"""Measures an amount's tails, by forcing one heavy-tailed outcome to be vast on each path.

If the amount then grows as that outcome to the power e, and the outcome has the tail index a, the
amount has no moment of order a / e or above. No sample could show that.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf, isclose, log
from typing import NamedTuple

import numpy as np

from ....diagnostics import CedantError
from ....distributions.base import Law
from ....distributions.catalogue import Tail
from ....graph.arrays import Array, close
from ....graph.evaluate import Year
from ....graph.independence import draws_of
from ....graph.joins import joined_amounts
from ....graph.node import AMONG_CLAIMS, Node, Op
from ....graph.signs import never_negative
from ....graph.walk import has_constant_parameters, nodes_of, walk
from ...laws import fixed_law
from ..model import Model
from ..pilot import VAST, miniature
from ..streams import law_at
from .stress import Stressed

_LOW, _HIGH = 1e30, 1e60
"""The two forced sizes: beyond any limit of a contract, and with fifth powers that fit a float."""
_UNFORCED = 1e15
"""Other outcomes are held below this, to keep clear of the forced one."""
_NEAR_ZERO = np.array([1e-15, 1e-25, 1e-35])
"""Shares of a median. The last underflows only for an index above 8, which costs no moment used."""
_LEAST_EXPONENT = 0.01
"""Slower growth is taken for a logarithm's, which over these sizes looks like this power."""
_ROUNDING, _NEARLY_LINEAR = 1e-14, 0.1
"""What rounding leaves of a forced outcome that cancels, as in gross less ceded, is at most this
share of it, and grows as a power this near to 1."""
_DEPTHS = (200, 12, 0)
"""Other outcomes are as rare as 1 in 10 to this power. The first is for random parameters."""

_ORDINARY = {"above": -inf, "below": inf, "probability": 0.5}
"""Parameters with which any count can be drawn. The rest may be 1."""

_STEADY_YEARS = 32
_PATHS_A_DRAW, _PATHS_A_YEAR, _MOST_PATHS = 512, 32, 8192
"""Enough that each draw is forced in each year on paths of every kind, and so in rare branches."""
_MOST_CLAIMS, _FEWEST_CLAIMS = 100_000, 16
"""On all paths together, which keeps a study to milliseconds, and on one path."""


class Tails(NamedTuple):
    """The least order of moment that is infinite, on each side of an amount."""

    up: float = inf
    down: float = inf
    certain: bool = True
    """If not, the orders are only grounds for a warning."""


class Extreme(NamedTuple):
    """A way for an amount to be vast: a draw with a heavy tail, or a divisor's draw near 0."""

    draw: Node
    index_at_zero: float | None = None
    """For a divisor, the power of x at which the chance of being below x fades."""


def extremes(nodes: Sequence[Node]) -> list[Extreme]:
    def is_heavy(law: Node) -> bool:
        if has_constant_parameters(law):
            return fixed_law(law).tail_index < inf
        return (family := law.law_spec.family) is not None and family.tail is Tail.POWER

    found = [Extreme(node) for node in nodes if node.op is Op.DRAW and is_heavy(node.args[0])]
    divisors = [node.args[1] for node in nodes if node.op is Op.DIVIDE]
    divisors += [n.args[0] for n in nodes if n.op is Op.POWER and not never_negative(n.args[1])]
    for draw in nodes_of((Op.DRAW,), *divisors):
        if (
            has_constant_parameters(draw.args[0])
            and (index := _index_at_zero(fixed_law(draw.args[0]))) < inf
        ):
            found.append(Extreme(draw, index))
    return found


def _index_at_zero(law: Law) -> float:
    if law.is_discrete or law.low != 0:
        return inf
    near, nearer, nearest = law.below(_NEAR_ZERO * law.quantile(0.5)).tolist()
    is_power = nearest > 0 and isclose(near / nearer, nearer / nearest, rel_tol=1e-6)
    return log(nearer / nearest) / log(_NEAR_ZERO[1] / _NEAR_ZERO[2]) if is_power else inf


class Growth:
    """The tails of some amounts in each of a range of years; None is the steady state.

    With `together`, each amount that a copula joins has an outcome forced on the same path.
    """

    def __init__(self, roots: Sequence[Node], years: range | None, together: bool = False) -> None:
        self._steady = years is None
        self._joined = list(map(draws_of, joined_amounts(roots))) if together else []
        self._years = range(1, _STEADY_YEARS + 1) if years is None else years
        draws = len(extremes(walk(*roots)))
        each = max(_PATHS_A_DRAW, _PATHS_A_YEAR * len(self._years))
        self._paths = min(max(draws, 1) * each, _MOST_PATHS)
        self._model = Model(
            miniature(roots, max(_MOST_CLAIMS // self._paths, _FEWEST_CLAIMS), weighted=True)
        )
        self._extremes = extremes(self._model.nodes)
        self._draws = [extreme.draw for extreme in self._extremes]
        self._certain = not self._orders_vast_counts()
        self._tails: dict[int, list[Tails]] = {}
        # A random shape may be small only very rarely, and that is enough to lose a moment. But
        # outcomes so rare may be ones that the model cannot take, so milder ones are tried next.
        fixed = all(has_constant_parameters(draw.args[0]) for draw in self._draws)
        for depth in _DEPTHS[1:] if fixed else _DEPTHS:
            try:
                self._measure(depth)
            except CedantError:
                continue
            if depth != _DEPTHS[0] or not self._is_borderline():
                break
            self._tails.clear()

    def _is_borderline(self) -> bool:
        """A shape such as 1 + u is 1 when u is lost in rounding, though it is never truly so."""
        orders = [min(x.up, x.down) for year in self._tails.values() for x in year]
        return all(isclose(x, round(x)) for x in orders if x < inf) and min(orders) < inf

    def tails(self, year: int | None) -> list[Tails]:
        unknown = [Tails(0.0, 0.0, certain=False)] * len(self._model.roots)
        return self._tails.get(self._years[-1] if year is None else year, unknown)

    def _orders_vast_counts(self) -> bool:
        """A few weighted claims can stand for a vast count only if their order plays no part."""
        nodes = self._model.nodes
        counts = walk(*(node for node in nodes if node.op is Op.CLAIMS))
        ordered = any(node.op in AMONG_CLAIMS for node in nodes)
        return ordered and not set(self._draws).isdisjoint(counts)

    def _measure(self, depth: int) -> None:
        model, years = self._model, self._years
        samplers = [
            _Forced(self._extremes, model, self._paths, years, size, depth, self._joined)
            for size in (_LOW, _HIGH)
        ]
        runs = [model.years(self._paths, sampler, years, years[0]) for sampler in samplers]
        before: list[Array] = []
        for number, low, high in zip(years, *runs, strict=False):
            indices = samplers[0].indices
            if self._steady:
                states = [high[state.closing] for state in model.states]
                indices = indices - _lingering(before, states) * samplers[0].passing
                before = states
            found = [_tails(low[root], high[root], indices, self._certain) for root in model.roots]
            self._tails.setdefault(number, found)


def _lingering(before: Sequence[Array], after: Sequence[Array]) -> Array:
    """The paths on which a vast balance is worked off only by ordinary amounts.

    It then stays for a time in proportion to its size, which in the long run costs one moment.
    """
    with np.errstate(all="ignore"):
        stuck = [(np.abs(b) > _LOW) & close(a, b) for a, b in zip(before, after, strict=False)]
    return np.asarray(np.any(stuck, axis=0))


def _tails(low: Array, high: Array, indices: Array, certain: bool) -> Tails:
    with np.errstate(all="ignore"):
        exponents = np.log(np.abs(high / low)) / log(_HIGH / _LOW)
        exponents = np.where(np.isinf(high), np.log(np.abs(low)) / log(_LOW), exponents)
        rounding = (np.abs(exponents - 1) < _NEARLY_LINEAR) & (np.abs(high) < _ROUNDING * _HIGH)
        growing = (low != 0) & (exponents > _LEAST_EXPONENT) & ~rounding & (indices < inf)
        orders = np.where(growing, indices / exponents, inf)

    def least(side: Array) -> float:
        path = int(np.where(side, orders, inf).argmin())
        if not (side[path] and growing[path]):
            return inf
        if exponents[path] == inf:
            return 0.0
        # A moment is lost at exactly the index, so an exponent of 0.9999999 must count as 1.
        return float(indices[path]) / float(Fraction(exponents[path]).limit_denominator(1000))

    return Tails(least(high > 0), least(high < 0), certain)


class _Forced(Stressed):
    """Gives each path one extreme and one year, and there an outcome of `size` or 1 / `size`."""

    def __init__(
        self,
        ways: Sequence[Extreme],
        model: Model,
        paths: int,
        years: range,
        size: float,
        depth: int,
        joined: Sequence[set[object]],
    ) -> None:
        super().__init__(depth, depth)
        rng = np.random.default_rng(0)
        chosen = rng.integers(max(len(ways), 1), size=paths)
        self._chosen = {way: chosen == number for number, way in enumerate(ways)}
        for draws in joined:
            own = [way for way in ways if way.draw.key in draws]
            chosen = rng.integers(max(len(own), 1), size=paths)
            self._chosen |= {way: chosen == number for number, way in enumerate(own)}
        self._when = rng.integers(years.start, years.stop, paths)
        self._which_claim = rng.random(paths)
        self._lasting, self._size = model.lasting, size
        self.indices = np.full(paths, inf)
        """The tail index of the outcome forced on each path so far."""
        self.passing = np.zeros(paths)
        """1 where that outcome belongs to one year only."""

    def draw(self, node: Node, year: Year, levels: Array, given: Sequence[Array]) -> Array:
        family = node.law_spec.family
        if family and family.mean and (expected := _vast(family.mean, node, given)).any():
            usual = [
                np.where(expected > 0, _ORDINARY.get(name, 1.0), values)
                for name, values in zip(node.law_spec.parameters, given, strict=True)
            ]
            return np.where(expected > 0, expected, super().draw(node, year, levels, usual))
        outcomes = super().draw(node, year, levels, given)
        if not any(np.abs(values).max() > _UNFORCED for values in given):
            outcomes = np.clip(outcomes, -_UNFORCED, _UNFORCED)
        for way in self._chosen:
            if way.draw is node:
                self._force(way, year, given, outcomes)
        return outcomes

    def _force(self, way: Extreme, year: Year, given: Sequence[Array], outcomes: Array) -> None:
        node = way.draw
        passing = node not in self._lasting
        due = self._chosen[way] & (self._when == year.number) if passing else self._chosen[way]
        paths = places = np.flatnonzero(due)
        if node.claims is not None:
            claims = year.claim_sets[node.claims]
            paths = paths[claims.counts[paths] > 0]
            offsets = (self._which_claim[paths] * claims.counts[paths]).astype(np.intp)
            places = claims.starts[paths] + offsets
        if way.index_at_zero is not None:
            indices = np.full(len(paths), way.index_at_zero)
        elif any(values.ndim for values in given):
            each = ([np.asarray(v[place] if v.ndim else v) for v in given] for place in places)
            indices = np.array([law_at(node.args[0], own).tail_index for own in each])
        else:
            indices = np.full(len(paths), law_at(node.args[0], given).tail_index)
        outcomes[places[indices < inf]] = (
            self._size if way.index_at_zero is None else 1 / self._size
        )
        # Outcomes at one level are all as large as that with the lightest tail.
        earlier = self.indices[paths]
        self.indices[paths] = np.where(earlier < inf, np.maximum(earlier, indices), indices)
        self.passing[paths] = passing


def _vast(mean_of: Callable[..., Array], node: Node, given: Sequence[Array]) -> Array:
    """The size of a count whose parameter has been forced past drawing, and elsewhere 0."""
    named = dict(zip(node.law_spec.parameters, given, strict=True))
    mean = mean_of(**named)
    return np.where(mean > VAST, np.rint(mean), 0.0)
