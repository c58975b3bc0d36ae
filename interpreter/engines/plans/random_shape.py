"""A draw that sets the shape of another law's tail, and so can make a moment infinite.

It may do so only at values far too rare for a quadrature to reach. It may also seem to where it
does not: the shape 1 + u is exactly 1 once u is lost in rounding.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...distributions.base import Law
from ...distributions.catalogue import Family, Tail
from ...graph import build
from ...graph.arrays import Array
from ...graph.derivative import derivative
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.walk import is_random, nodes_of, substitute, walk

_DEPTHS = np.arange(1.0, 680.0)
_RESOLVED = 1e-12
"""A shape that moves by less than this share in one unit of depth has four digits left to tell
it from its limit."""
_CRITICAL = np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4])
"""The tail indices, and their reciprocals, at which a moment that is used ceases to exist."""
_FURTHER = 1e6
"""Beyond the last probe, the draw is tried once at a value this many times as extreme."""
_QUICKENING = 1.01
"""Growth that is steady but for rounding changes its pace by less than this."""


class RandomShape:
    """Depths and sides are those of the quadrature over the draw."""

    def __init__(self, draw: Node, law: Law, roots: Sequence[Node]) -> None:
        self._draw, self._law = draw, law
        self.parameters: dict[Node, Family] = {
            parameter: family
            for node in nodes_of((Op.LAW,), *roots)
            if (family := node.law_spec.family) and family.tail is not Tail.BOUNDED
            for name, parameter in zip(node.law_spec.parameters, node.args, strict=True)
            if not family.is_count and name not in family.scale and draw in walk(parameter)
        }
        """Those of other laws that the draw sets, scales aside."""

    @cached_property
    def _of_power_tails(self) -> list[Node]:
        return [x for x, family in self.parameters.items() if family.tail is Tail.POWER]

    @cached_property
    def resolved_to(self) -> dict[int, float]:
        """For each side, the depth from which rounding would put a shape on a critical value."""
        found = {-1: math.inf, 1: math.inf}
        for shape in self._of_power_tails:
            if is_random(substitute(shape, {self._draw: build.parameter("the draw")})):
                continue
            for side, quantile in ((-1, self._law.quantile), (1, self._law.upper_quantile)):
                values = quantile(np.exp(-_DEPTHS) / 2)
                year = Year(len(values), {self._draw: values})
                with np.errstate(all="ignore"):
                    rate, shapes = year[derivative(shape, self._draw)], year[shape]
                    still = np.abs(rate * np.gradient(values)) < _RESOLVED * np.abs(shapes)
                critical = np.isclose(shapes[:, None], _CRITICAL, rtol=1e3 * _RESOLVED, atol=0)
                # Where the rate is 0 the shape is capped, and truly has that value.
                lost = _DEPTHS[still & (rate != 0) & critical.any(axis=1)]
                found[side] = min(found[side], lost.min(initial=math.inf))
        return found

    def remote_mean(
        self, side: int, depths: Array, values: Array, mean_at: Callable[[float], float]
    ) -> float:
        """Infinite if the means at these ever rarer values show the whole mean to be, else 0."""
        means = []
        for value in values.tolist():
            means.append(mean_at(value))
            if not math.isfinite(means[-1]):
                return means[-1] if math.isinf(means[-1]) else 0.0
        end = self._law.high if side > 0 else self._law.low
        if len(means) < 3 or self.resolved_to[side] < math.inf or (end and math.isfinite(end)):
            return 0.0
        # A mean that grows ever faster with the depth must in the end outgrow the chance of it.
        with np.errstate(all="ignore"):
            earlier, later = np.diff(np.log(np.abs(means[-3:]))) / np.diff(depths[-3:])
        if not (earlier > 0 and (self._of_power_tails or later > _QUICKENING * earlier)):
            return 0.0
        # Unless a cap stops it further out.
        last = float(values[-1])
        further = mean_at(last + side * _FURTHER * abs(last) if end else last / _FURTHER)
        return further if math.isinf(further) else 0.0
