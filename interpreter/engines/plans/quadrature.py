"""Adaptive quadrature over one continuous draw.

Each half of the law is read from its own end, at depth t = -log(2 * tail probability). A heavy
tail then makes an integrand that grows or dies away exponentially, and which it does says whether
the expected value exists.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...diagnostics import CedantError
from ...distributions.base import Law
from ...graph import build
from ...graph.arrays import Array
from ...graph.node import Node, Op
from ...graph.scalar import EQUALITY
from ..figure import Method
from ..question import DeclinedError
from .plan import Plan
from .point_masses import PointMasses
from .random_shape import RandomShape
from .refinement import Grid, Reading
from .switches import switches, switching

_FIRST_DEPTHS = (0.0, 1.0, 3.0, 8.0, 18.0, 36.0)
_DEEPEST = 680.0
"""A chance of 1e-296, near the least that a float holds."""
_LARGEST_VALUE = 1e70
"""The fourth power of a value must not overflow."""
_MOST_ROUNDS = 60
_COST = 4_000
_SAME_DEPTH = 1e-9
_JUMP = 1e-6
"""Only a jump makes the panels as narrow as this."""
_WIDEST_SLIVER = 0.1
"""In depth. Sides that stay within rounding of each other for longer are simply equal."""
_MARGIN = 3
"""The gap between the two rules is about the error of the rougher. At a jump the finer is little
better, and both err the same way, so the gap is taken this many times."""
_GOAL, _GOAL_OVER_GRIDS, _SHARE_OF_TOLERANCE = 1e-11, 1e-8, 1 / 50
"""The relative error aimed at. It must stay well below any change from one grid to the next."""
_ROUNDING = 1e-13
_UNSTEADY = 10
"""A tail whose rate of decay is still changing is in doubt by this many times that change."""
_NO_DECAY = 1e-9
_NEAR_AN_END = 1e-12
"""The draw is held this far, relatively, from an end of its support."""
_SLOWEST_DECAY = 1e-3
"""Near such an end rounding moves the values by up to 1e-4, so a slower decay counts as none."""
_PROBES = _FIRST_DEPTHS[-1] * 1.3 ** np.arange(1, 12)
"""The depths at which a draw that shapes a tail is tried, beyond the first panels."""


def _clenshaw_curtis(intervals: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. The rule takes in its ends, so no jump can hide beside them."""
    nodes = -np.cos(np.linspace(0, np.pi, intervals + 1))
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(intervals + 1)]
    basis = np.cos(np.outer(np.arange(intervals + 1), np.arccos(nodes)))
    return (nodes + 1) / 2, np.linalg.solve(basis, integrals)


_NODES, _WEIGHTS = _clenshaw_curtis(16)
_ROUGH_WEIGHTS = _clenshaw_curtis(8)[1]


class Quadrature(Plan):
    """Adaptive Clenshaw-Curtis quadrature (Numerische Mathematik 2, 1960), on 17 and 9 points.

    `given` makes the plan with one case for each value of the draw.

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
            goal = max(self._goal(grid) * size, floor)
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
        unseen = np.array([self._at_an_end(side, panels, density) for side in (-1, 1)])
        if not np.isfinite(parts := np.append(unseen, self._remote(payoff, grid))).all():
            return _exactly(parts)
        error = _MARGIN * errors.sum() + floor + sum(doubt for _, doubt, _ in tails)
        error += np.abs(unseen).sum() + _ROUNDING * size
        if (panels[:, 2] - panels[:, 1]).min() < _JUMP:
            error += 4 * EQUALITY * size  # A comparison's allowance for rounding moves each jump.
            error += self._in_slivers(panels, density)
        return Reading(np.array([value]), np.array([error]), np.array([size]))

    def points(self, grid: Grid) -> tuple[Array, Array]:
        plan, chances = self.cases(grid)
        outcomes, weights = plan.points(grid)
        return outcomes.reshape(1, -1), (weights * chances[:, None]).reshape(1, -1)

    def point_masses(self, grid: Grid, shares: Array) -> PointMasses:
        plan, chances = self.cases(grid)
        return plan.point_masses(grid, shares * chances)

    def cases(self, grid: Grid) -> tuple[Plan, Array]:
        """The plan with a case for each node of a fixed rule, and their weights."""
        panels = self._first_panels
        for _ in range(grid.level // 2):
            panels = _halves(panels)
        grid.use(Method.DIRECT, self, 0)
        chances = (panels[:, 2:] - panels[:, 1:2]) * _WEIGHTS * np.exp(-_depths(panels)) / 2
        return self._plan(panels), chances.ravel()

    @staticmethod
    def _goal(grid: Grid) -> float:
        goal = _GOAL_OVER_GRIDS if grid.approximate else _GOAL
        return min(grid.tolerance * _SHARE_OF_TOLERANCE, goal)

    def _at_an_end(self, side: int, panels: Array, density: Array) -> float:
        """What is lost by holding the draw back from an end, where the integrand has a pole."""
        if not np.isfinite(self._held_from[side]):
            return 0.0
        own = panels[:, 0] == side
        depths, heights = _depths(panels[own]).ravel(), density[own].ravel()
        clear = depths < self._held_from[side]
        if clear.all() or not (earlier := depths < depths[clear].max(initial=0) - 2).any():
            return 0.0
        far, near = (int(np.where(among, depths, -1).argmax()) for among in (clear, earlier))
        if heights[far] * heights[near] <= 0:
            return 0.0
        decay = np.log(heights[near] / heights[far]) / (depths[far] - depths[near])
        if decay < _SLOWEST_DECAY:
            return float(np.copysign(np.inf, heights[far]))
        return float(heights[far] * max(1 / decay - 1, 0))

    @cached_property
    def _held_from(self) -> dict[int, float]:
        """For each side, the depth from which `_values` holds the draw back."""
        law, margin = self._law, 2 * _NEAR_AN_END
        ends = ((-1, law.below, law.low), (1, law.above, law.high))
        with np.errstate(all="ignore"):
            held = {s: -np.log(2 * tail(x - s * margin * abs(x))) for s, tail, x in ends}
        return {side: float(np.fmin(held[side], self._shape.resolved_to[side])) for side in held}

    @cached_property
    def _shape(self) -> RandomShape:
        return RandomShape(self._draw, self._law, self._roots)

    def _remote(self, payoff: Node, grid: Grid) -> float:
        """An infinite mean from values of the draw too rare for any panel to reach."""

        def mean_at(value: float) -> float:
            try:
                plan = self._given(np.array([value]))
                return float(plan.means(payoff, Grid(0, grid.tolerance)).value[0])
            except OverflowError:
                return np.inf
            except (CedantError, DeclinedError, ArithmeticError):
                return np.nan

        if grid.level or not self._shape.parameters:
            return 0.0
        for side in (-1, 1):
            depths = _PROBES[self._deepest[side] > _PROBES]
            values = self._values(side * depths)
            if np.isinf(found := self._shape.remote_mean(side, depths, values, mean_at)):
                return found
        return 0.0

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
        law, upper, resolved = self._law, signed_depths > 0, self._shape.resolved_to
        depths = np.minimum(np.abs(signed_depths), np.where(upper, resolved[1], resolved[-1]))
        chance, values = np.exp(-depths) / 2, np.empty(depths.shape)
        values[upper] = law.upper_quantile(chance[upper])
        values[~upper] = law.quantile(chance[~upper])
        # Rounding can reach an end of the support that the draw itself never does.
        low, high = (
            end
            if law.mass(end) or np.isinf(end)
            else end + way * max(abs(end) * _NEAR_AN_END, 1e-300)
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
        if late < _NO_DECAY:
            return float(np.copysign(np.inf, final)), 0.0, further
        doubt = abs(final / late) * _UNSTEADY * (min(abs(late / early - 1), 1) if early > 0 else 1)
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
        turns = self._turns
        for side in (-1, 1):
            cuts = {*_FIRST_DEPTHS, *(side * turns[side * turns > 0])}
            if max(cuts) > _FIRST_DEPTHS[-1]:
                cuts.add(min(max(cuts) + 8, _DEEPEST + 8))
            if self._deepest[side] < _FIRST_DEPTHS[-1] and np.isinf(self._law.high) and side > 0:
                cuts = {cut for cut in cuts if cut < self._deepest[side]} | {self._deepest[side]}
            panels += [(side, a, b) for a, b in pairwise(sorted(cuts))]
        return np.array(panels)

    @cached_property
    def _turns(self) -> Array:
        """The signed depths at which a comparison on this draw alone changes its answer.

        A narrow band between two of them could otherwise lie unseen between two nodes.
        """
        return self._switches(
            [n for n in switching(self._roots, self._draw) if n.op is not Op.FLOOR]
        )

    @cached_property
    def _slivers(self) -> list[tuple[float, float]]:
        """Where a test changes its answer, and how far its allowance for rounding has moved that.

        It is far if the amount compared moves slowly with the draw.
        """
        tests = [n for n in switching(self._roots, self._draw) if n.op in (Op.LESS, Op.EQUAL)]
        places = self._switches([build.less(test, 0.5) for test in tests]).tolist()
        found = [(x, float(np.abs(self._turns - x).min(initial=np.inf))) for x in places]
        return [(place, width) for place, width in found if width < _WIDEST_SLIVER]

    def _in_slivers(self, panels: Array, density: Array) -> float:
        depths = panels[:, :1] * _depths(panels)
        near = ((density[np.abs(depths - x) <= 2 * width], width) for x, width in self._slivers)
        return sum(2 * width * float(np.ptp(heights)) for heights, width in near if heights.size)

    def _switches(self, nodes: Sequence[Node]) -> Array:
        half = np.geomspace(1e-3, _DEEPEST, 600)
        depths = np.r_[-half[::-1], 0, half]
        found = np.sort(switches(nodes, self._draw, depths, value_at=self._values).places[0])
        return np.asarray(found[np.diff(found, append=np.inf) > _SAME_DEPTH])


def _depths(panels: Array) -> Array:
    return np.asarray(panels[:, 1:2] + (panels[:, 2:] - panels[:, 1:2]) * _NODES)


def _halves(panels: Array) -> Array:
    side, start, end = panels.T
    middle = (start + end) / 2
    return np.concatenate([np.c_[side, start, middle], np.c_[side, middle, end]])


def _exactly(infinities: Array) -> Reading:
    with np.errstate(invalid="ignore"):
        return Reading(np.array([infinities.sum()]), np.zeros(1), np.zeros(1))
