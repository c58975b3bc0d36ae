"""Tabulates a plan's distribution on finer and finer grids, and bounds each chance."""

from itertools import count

import numpy as np

from ...graph.arrays import Array
from ..figure import Method, least_exact
from ..plans.extrapolation import extrapolate
from ..plans.plan import Plan
from ..plans.refinement import Grid, GridTooLargeError
from .amounts import MOST_ATOMS, chosen, merged
from .curve import Curve
from .reading import Chances, chances, is_list, points

_ROUNDING = 1e-12
"""Of a chance, in a sum of up to a million."""
_YEARS_OF_ROUNDING = 100
_COSTLY_LEVEL, _FINEST_LEVEL = 4, 12
"""From the first on, a lattice or a chain is refined only while its error falls fast."""
_FAINT = 1e-7
"""Amid a density, a point mass lighter than this gets no row of its own."""
_MOST_AMID_OTHERS = 100
_ALL = 1 - 1e-9


@np.errstate(all="ignore")
def exact_curve(plan: Plan, accuracy: float) -> Curve:
    grid = Grid(0, accuracy)
    if is_list(plan, grid):
        return _listed(plan, grid)
    amounts, atoms = _amounts(plan, accuracy)
    readings: list[Chances] = []
    methods: set[Method] = set()
    best = None
    for level in count():
        grid = Grid(level, accuracy)
        try:
            readings.append(chances(plan, amounts, grid))
        except GridTooLargeError:
            if best is None:
                raise
            break
        methods |= grid.methods
        if not grid.approximate:
            best = readings[-1]
            break
        if len(readings) >= 4:
            earlier, best = best, _limit(readings[-4:], np.isin(amounts, atoms), grid)
            error = best.noise.max()
            slow = earlier is not None and error > earlier.noise.max() / 3
            costly = level >= _COSTLY_LEVEL and methods != {Method.DIRECT}
            if error <= accuracy or (slow and costly) or level == _FINEST_LEVEL:
                break
    assert best is not None
    return _tidied(amounts, best, least_exact(*methods), plan.description)


@np.errstate(all="ignore")
def measured_against(plan: Plan, best: Curve) -> Curve:
    """The curve of a plan on a fixed step, whose bound is its distance from the best curve."""
    found = chances(plan, best.amounts, grid := Grid(0, best.error))
    errors = np.abs(found.beyond - best.beyond) + best.errors
    method = least_exact(*grid.methods)
    return Curve(best.amounts, found.beyond, found.exactly, errors, method, plan.description)


def _listed(plan: Plan, grid: Grid) -> Curve:
    values, weights = points(plan, grid)
    beyond = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)
    method = least_exact(*grid.methods)
    rounding = _ROUNDING * (_YEARS_OF_ROUNDING if method is Method.CHAIN else 1)
    errors = np.full(len(values), rounding + plan.listed(grid).lost(grid))
    return Curve(values, np.minimum(beyond, 1), weights, errors, method, plan.description, True)


def _amounts(plan: Plan, accuracy: float) -> tuple[Array, Array]:
    """The amounts to tabulate, and the point masses among them."""
    grid = Grid(1, accuracy)
    masses = plan.point_masses(grid, np.ones(1))
    atoms, chances = merged(masses.values, masses.placed)
    heaviest = np.argsort(-chances)[:MOST_ATOMS]
    if chances[heaviest].sum() > _ALL:
        atoms = np.sort(atoms[heaviest[chances[heaviest] > _ROUNDING]])
        return atoms, atoms
    atoms = np.sort(atoms[heaviest[chances[heaviest] > _FAINT][:_MOST_AMID_OTHERS]])
    return chosen(*points(plan, grid), atoms), atoms


def _limit(readings: list[Chances], is_atom: Array, grid: Grid) -> Chances:
    """Where the last four readings are heading. Its `noise` is the whole bound."""
    last = readings[-1]
    beyond, errors = _extrapolated([reading.beyond for reading in readings], last.noise, grid)
    exactly, _ = _extrapolated([reading.exactly for reading in readings], last.noise, grid)
    errors += np.where(is_atom, 0.0, np.abs(last.exactly))
    # Readings may agree at one amount by luck, but hardly at its neighbours too.
    padded = np.pad(errors, 1)
    errors = np.max([padded[:-2], errors, padded[2:]], axis=0)
    return Chances(beyond, np.where(is_atom, exactly, 0.0), np.minimum(errors + 2 * last.noise, 1))


def _extrapolated(readings: list[Array], noises: Array, grid: Grid) -> Array:
    each = zip(np.transpose(readings).tolist(), noises.tolist(), strict=True)
    return np.array(
        [extrapolate(values, noise + _ROUNDING, grid.roughness) for values, noise in each]
    ).T


def _tidied(amounts: Array, found: Chances, method: Method, reason: str) -> Curve:
    """Without the ripples of rounding, or the amounts outside the range of the law."""
    beyond = np.maximum.accumulate(np.clip(found.beyond, 0, 1)[::-1])[::-1]
    errors = found.noise + np.abs(beyond - found.beyond) + _ROUNDING
    exactly = np.minimum(found.exactly, -np.diff(beyond, prepend=1.0))
    exactly = np.where(exactly > _ROUNDING, exactly, 0.0)
    first = max(int(np.count_nonzero(beyond + exactly > 1 - _ROUNDING)) - 1, 0)
    first = min(first, int(np.argmax(exactly > 0))) if exactly.any() else first
    last = max(int(np.count_nonzero(beyond > 1e-15)), first)
    complete = bool(exactly.sum() > _ALL)
    kept = np.flatnonzero(exactly) if complete else slice(first, last + 1)
    return Curve(amounts[kept], beyond[kept], exactly[kept], errors[kept], method, reason, complete)
