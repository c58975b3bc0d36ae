"""Adaptive quadrature over one continuous draw.

Each half of the law is read from its own end, at depth t = -log(2 * tail probability). A heavy
tail then makes an integrand that grows or dies away exponentially, and which it does says whether
the expected value exists.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...distributions.base import Law
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import COMPARISONS, Node, Op
from ...graph.scalar import EQUALITY
from ...graph.walk import dependants, is_draw, walk
from ..figure import Method
from .plan import Plan
from .refinement import Grid, Reading

_FIRST_DEPTHS = (0.0, 1.0, 3.0, 8.0, 18.0, 36.0)
_DEEPEST = 680.0
_LARGEST_VALUE = 1e70
_MOST_ROUNDS = 60
_COST = 4_000
_JUMP = 1e-6
"""Only a jump makes the panels as narrow as this."""


def _clenshaw_curtis(intervals: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. The rule takes in its ends, so no jump can hide beside them."""
    nodes = -np.cos(np.linspace(0, np.pi, intervals + 1))
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(intervals + 1)]
    basis = np.cos(np.outer(np.arange(intervals + 1), np.arccos(nodes)))
    return (nodes + 1) / 2, np.linalg.solve(basis, integrals)


_NODES, _WEIGHTS = _clenshaw_curtis(16)
_ROUGH_WEIGHTS = _clenshaw_curtis(8)[1]


class Quadrature(Plan):
    """`given` makes the plan with one case for each value of the draw.

    A panel is a row (side, from, to) of depths; side is -1 below the median and 1 above it.
    """

    def __init__(
        self,
        draw: Node,
        law: Law,
        roots: Sequence[Node],
        given: Callable[[Array], Plan],
        most_panels: int,
    ) -> None:
        self._draw, self._law, self._roots, self._given = draw, law, roots, given
        self._most_panels = most_panels
        self._plans: dict[bytes, Plan] = {}
        inner = given(law.quantile(np.array([0.5]))).description
        over = f"quadrature over `{draw.key.name}`"
        self.description = over if inner == "enumeration" else f"{inner}, with {over}"

    def means(self, payoff: Node, grid: Grid) -> Reading:
        panels = self._first_panels
        density, noise, scale = self._read(panels, payoff, grid)
        for _ in range(_MOST_ROUNDS):
            if not np.isfinite(density).all():
                return _exactly(density[~np.isfinite(density)])
            widths = panels[:, 2] - panels[:, 1]
            errors = widths * np.abs(density @ _WEIGHTS - density[:, ::2] @ _ROUGH_WEIGHTS)
            size, floor = (widths @ (part @ _WEIGHTS) for part in (scale, noise))
            goal = max(min(grid.tolerance / 50, 1e-8 if grid.approximate else 1e-11) * size, floor)
            tails = [self._tail(side, panels, density) for side in (-1, 1)]
            further = [panel for rest, _, panel in tails if panel and not abs(rest) <= goal]
            rough = errors > (goal / len(panels) if errors.sum() > goal else np.inf)
            if not (further or rough.any()) or len(panels) > self._most_panels:
                break
            new = np.concatenate([_halves(panels[rough]), np.reshape(further, (-1, 3))])
            fresh = (new, *self._read(new, payoff, grid))
            kept = (panels[~rough], density[~rough], noise[~rough], scale[~rough])
            panels, density, noise, scale = map(np.concatenate, zip(kept, fresh, strict=True))
        rests = np.array([rest for rest, _, _ in tails])
        if np.isinf(rests).any():
            return _exactly(rests)
        value = (panels[:, 2] - panels[:, 1]) @ (density @ _WEIGHTS) + rests.sum()
        error = 3 * errors.sum() + floor + sum(doubt for _, doubt, _ in tails) + 1e-13 * size
        if (panels[:, 2] - panels[:, 1]).min() < _JUMP:
            error += 4 * EQUALITY * size  # A comparison's allowance for rounding moves each jump.
        return Reading(np.array([value]), np.array([error]), np.array([size]))

    def points(self, grid: Grid) -> tuple[Array, Array]:
        plan, chances = self.cases(grid)
        outcomes, weights = plan.points(grid)
        return outcomes.reshape(1, -1), (weights * chances[:, None]).reshape(1, -1)

    def cases(self, grid: Grid) -> tuple[Plan, Array]:
        """The plan with a case for each node of a fixed rule, and their weights."""
        panels = self._first_panels
        for _ in range(grid.level // 2):
            panels = _halves(panels)
        grid.use(Method.DIRECT, self, 0)
        chances = (panels[:, 2:] - panels[:, 1:2]) * _WEIGHTS * np.exp(-_depths(panels)) / 2
        return self._plan(panels), chances.ravel()

    def _read(self, panels: Array, payoff: Node, grid: Grid) -> list[Array]:
        grid.spend(_COST)
        chances = np.exp(-_depths(panels)) / 2
        reading = self._plan(panels).means(payoff, grid)
        return [part.reshape(chances.shape) * chances for part in reading]

    def _plan(self, panels: Array) -> Plan:
        key = panels.tobytes()
        if key not in self._plans:
            if len(self._plans) > 200:
                self._plans.clear()
            self._plans[key] = self._given(self._values(panels[:, :1] * _depths(panels)).ravel())
        return self._plans[key]

    def _values(self, signed_depths: Array) -> Array:
        law, chance = self._law, np.exp(-np.abs(signed_depths)) / 2
        values, upper = np.empty(chance.shape), signed_depths > 0
        values[upper] = law.upper_quantile(chance[upper])
        values[~upper] = law.quantile(chance[~upper])
        # Rounding can reach an end of the support that the draw itself never does.
        low, high = (
            end if law.mass(end) or np.isinf(end) else end + way * max(abs(end) * 1e-12, 1e-300)
            for end, way in ((law.low, 1), (law.high, -1))
        )
        return np.clip(values, low, high)

    def _tail(
        self, side: int, panels: Array, density: Array
    ) -> tuple[float, float, tuple[float, float, float] | None]:
        """The integral beyond the last panel, its error, and the next panel if there can be one."""
        last = int(np.where(panels[:, 0] == side, panels[:, 2], -1).argmax())
        _, start, end = panels[last]
        first, middle, final = density[last, [0, len(_NODES) // 2, -1]]
        reach = min(2 * end, self._deepest[side])
        further = (side, end, reach) if reach > end else None
        if final == 0:
            return 0.0, 0.0, None
        with np.errstate(all="ignore"):
            early, late = np.log(np.abs([first / middle, middle / final])) * 2 / (end - start)
        if late < 1e-9:
            return float(np.copysign(np.inf, final)), 0.0, further
        doubt = abs(final / late) * (min(abs(late / early - 1) * 10, 10) if early > 0 else 10)
        return final / late, doubt, further

    @cached_property
    def _deepest(self) -> dict[int, float]:
        """How deep each side can be read before its values leave the range of the arithmetic."""
        depths = np.linspace(1, _DEEPEST, 340)
        result = {}
        for side in (-1, 1):
            sizes = np.abs(self._values(side * depths))
            usable = (sizes < _LARGEST_VALUE) & (sizes > 1 / _LARGEST_VALUE)
            usable &= np.r_[True, sizes[1:] != sizes[:-1]]
            result[side] = float(depths[usable].max(initial=1))
        return result

    @cached_property
    def _first_panels(self) -> Array:
        panels = []
        switches = self._switches()
        for side in (-1, 1):
            cuts = {*_FIRST_DEPTHS, *(side * switches[side * switches > 0])}
            if max(cuts) > _FIRST_DEPTHS[-1]:
                cuts.add(min(max(cuts) + 8, _DEEPEST + 8))
            if self._deepest[side] < _FIRST_DEPTHS[-1] and np.isinf(self._law.high) and side > 0:
                cuts = {cut for cut in cuts if cut < self._deepest[side]} | {self._deepest[side]}
            panels += [(side, a, b) for a, b in pairwise(sorted(cuts))]
        return np.array(panels)

    def _switches(self) -> Array:
        """The signed depths at which a comparison on this draw alone changes its answer.

        A narrow band between two of them could otherwise lie unseen between two nodes.
        """
        nodes = walk(*self._roots)
        own = dependants(nodes, lambda n: n is self._draw)
        others = dependants(
            nodes, lambda n: (is_draw(n) and n is not self._draw) or n.op is Op.PARAMETER
        )
        switches = [n for n in own - others if n.op in COMPARISONS and n.claims is None]
        half = np.geomspace(1e-3, _DEEPEST, 600)
        depths = np.r_[-half[::-1], 0, half]

        def sides(at: Array) -> Array:
            year = Year(len(at), {self._draw: self._values(at)})
            return np.array([year[n.args[0]] < year[n.args[1]] for n in switches])

        if not switches:
            return np.empty(0)
        signs = sides(depths)
        which, place = np.nonzero(signs[:, 1:] != signs[:, :-1])
        low, high = depths[place], depths[place + 1]
        for _ in range(44 if len(place) else 0):
            middle = (low + high) / 2
            same = sides(middle)[which, np.arange(len(middle))] == signs[which, place]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return np.asarray(high)


def _depths(panels: Array) -> Array:
    return np.asarray(panels[:, 1:2] + (panels[:, 2:] - panels[:, 1:2]) * _NODES)


def _halves(panels: Array) -> Array:
    side, start, end = panels.T
    middle = (start + end) / 2
    return np.concatenate([np.c_[side, start, middle], np.c_[side, middle, end]])


def _exactly(infinities: Array) -> Reading:
    with np.errstate(invalid="ignore"):
        return Reading(np.array([infinities.sum()]), np.zeros(1), np.zeros(1))
