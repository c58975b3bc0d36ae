"""A part's share of the TVaR or the distorted mean of a total.

Years with equal totals have equal weights, so the shares add up, and do not depend on the order in
which such years are taken.
"""

import math
from collections.abc import Callable

import numpy as np

from ...graph import build
from ...graph.node import Node, Op
from ...graph.scalar import EQUALITY
from ..distortion import Distortion, tie_groups
from ..figure import Method
from ..plans.driven import Driven
from ..plans.enumeration import Enumeration
from ..plans.plan import Plan
from ..plans.refinement import Estimate, Grid
from ..plans.rows import Rows
from ..question import DeclinedError

_SUMMING = 1e-14
_MOST_ROWS = 2_000_000
_TABLE_ENDS = 1e-12
"""A law that stops at a chance this small may have been cut short there."""


def tail_share(
    part: Node, total: Node, level: float, threshold: Estimate, mean: Callable[..., Estimate]
) -> Estimate:
    """(E[part; total > v] + b E[part; total = v]) / (1 - level), at the total's quantile v.

    b is the share of the years at v that the worst 1 - level take in. `mean` takes an amount, and
    the error that it stands beside.
    """
    v, doubt, tail = threshold.value, threshold.error, 1 - level
    if not math.isfinite(v + doubt):
        raise DeclinedError("the total's quantile is not known")
    above, on = build.less(v, total), build.equal(total, v)
    value, error, scale = mean(build.choose(above, part, 0))
    size = build.maximum(part, -part)
    if (mass := mean(on)).value > mass.error:
        beyond, tied = mean(above), mean(build.choose(on, part, 0))
        share = min(max((tail - beyond.value) / mass.value, 0), 1)
        blur = min((beyond.error + mass.error) / (mass.value - mass.error), 1)
        value += share * tied.value
        error += tied.error + blur * abs(tied.value)
        scale = max(scale, share * tied.scale)
        size = build.choose(on, 0, size)
    if doubt > 2 * EQUALITY * abs(v) or mass.value <= mass.error:
        # The true quantile may take in, or leave out, any of the years between it and v.
        near = build.both(build.at_most(v - doubt, total), build.at_most(total, v + doubt))
        missed = mean(build.choose(near, size, 0), max(error, EQUALITY * abs(value)))
        error += abs(missed.value) + missed.error
    return Estimate(value / tail, error / tail, scale / tail)


def distorted_share(
    part: Node, total: Node, g: Distortion, plan: Callable[[Node], Plan], used: Grid
) -> tuple[Estimate, str]:
    """The natural allocation, where every outcome can be listed; and how they were listed.

    Each distinct total s weighs g(P[total >= s]) - g(P[total > s]), and the part is its mean there.
    """
    # Both plans start from one condition on both amounts, so they list the same rows.
    is_finite = build.less(build.make(Op.MAX, part, total), build.INFINITY)
    parts, totals = (
        _listed(plan(build.choose(is_finite, x, build.INFINITY))) for x in (part, total)
    )
    if not np.array_equal(parts.weights, totals.weights):
        raise DeclinedError("its outcomes cannot be listed together")
    totals.listed(used)
    kept = totals.weights > 0
    amounts, chances = parts.outcomes[kept], totals.weights[kept]
    if not np.isfinite(totals.outcomes[kept] + amounts).all():
        raise DeclinedError("it can be infinite")
    groups = tie_groups(totals.outcomes[kept])
    masses = np.bincount(groups, chances)
    reached = np.append(0.0, np.cumsum(masses)) / masses.sum()
    weights = (np.diff(g(reached)) / masses)[groups] * chances
    value, scale = float(weights @ amounts), float(weights @ np.abs(amounts))
    lost = totals.rows.lost + (masses[0] if masses[0] < _TABLE_ENDS else 0.0)
    error = 2 * float(g(lost)) * float(np.abs(amounts).max()) + _SUMMING * scale
    return Estimate(value, error, scale), totals.description


def _listed(plan: Plan) -> Enumeration:
    """A sum of discrete claims has a lattice, and that is a list of its totals."""
    if isinstance(plan, Enumeration):
        return plan
    if isinstance(plan, Driven):
        totals = Rows.of_point_masses(plan.source, plan.driver.point_masses(Grid(0, 0.0)))
        if totals and len(plan.rows) * len(totals) <= _MOST_ROWS:
            return Enumeration(plan.outcome, plan.chance, plan.rows.crossed(totals), Method.LATTICE)
    raise DeclinedError("its outcomes cannot be listed")
