"""Two balances that one loss has moved lie on a line, which every grid blurs.

A payoff that bends along such a line may get the same wrong mean however fine the grid is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...diagnostics import CedantError
from ...graph.arrays import Array
from ...graph.derivative import derivative
from ...graph.node import COMPARISONS, Node
from ...graph.walk import dependants, walk
from ..plans.point_masses import NEGLIGIBLE
from ..plans.refinement import Grid
from ..question import DeclinedError
from .outcomes import BlurredError, outcomes
from .process import slot
from .shocks import Shock

_DIGITS = 9
"""Slopes that agree to so many decimals are those of parallel lines."""


def slopes_of_lines(shock: Shock, opening: Array) -> frozenset[float]:
    """How far a year's loss moves the second balance, for each unit that it moves the first."""
    if shock.source is None or len(shock.roots) < 2:
        return frozenset()
    first, second = _values(shock, [derivative(x, shock.source) for x in shock.roots], opening)
    return _ratios(second, first)


def refuse_bends_along(
    slopes: frozenset[float], shock: Shock, roots: Sequence[Node], opening: Array
) -> None:
    """Declines where a kink or a jump runs along one of the lines, and no draw smooths it."""
    if not slopes:
        return
    nodes = walk(*roots)
    first, second = (dependants(nodes, {slot(k)}.__contains__) for k in range(2))
    bends = [n for n in nodes if n.op in COMPARISONS and n in first and n in second]
    variables = [slot(0), slot(1), *filter(None, [shock.source])]
    gaps = [bend.args[0] - bend.args[1] for bend in bends if not bend.claims]
    if not gaps:
        return
    found = _values(shock, [derivative(gap, x) for gap in gaps for x in variables], opening)
    for across, up, *by_the_loss in found.reshape(len(gaps), len(variables), -1):
        is_flat = ~np.any(by_the_loss, axis=0) if by_the_loss else True
        if slopes & _ratios(-across * is_flat, up):
            raise BlurredError


def _values(shock: Shock, roots: list[Node], opening: Array) -> Array:
    """A row for each root, over the likely outcomes of the year."""
    try:
        _, values, chances = outcomes(replace(shock, roots=roots), opening, None, Grid(0, 0.0))
    except CedantError:  # A slope in a branch that is not taken may have no value.
        raise DeclinedError("it cannot tell how its two balances move together") from None
    return np.asarray(values[chances > NEGLIGIBLE].T)


def _ratios(rises: Array, runs: Array) -> frozenset[float]:
    slanting = (rises != 0) & (runs != 0)
    return frozenset(np.unique(np.round(rises[slanting] / runs[slanting], _DIGITS)).tolist())
