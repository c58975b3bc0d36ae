"""Climbs a log-likelihood: the simplex method from several starts, and then Newton's method.

Where there is no maximum, an optimiser stops somewhere along a ridge and calls it success. Newton's
steps do not shrink there, so a summit counts only once they have.
"""

import itertools
from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..distributions.base import Floats, quiet

Coordinate = Callable[[float], float]
"""Takes the whole line onto a parameter's range, and 0 to a likely value."""
LogLikelihood = Callable[[Mapping[str, float]], float]
_Surface = Callable[[Floats], float]

_REACH = 40.0
"""Of a coordinate. Most are logarithms, and exp(-40) is lost beside 1."""
_GRIDS = ((-3.0, -1.0, 1.0, 3.0), (-24.0, -12.0, -6.0, 0.0, 6.0, 12.0, 24.0))
"""The second is for when a fixed parameter leaves no point of the first possible."""
_NEAR = 0.02
"""The size of a simplex at which Newton's method takes over."""

# Differences are taken over this share of a standard error, and never over more than the longest
# step. Tuned on closed forms for 3 to 100,000 claims, which it then meets to 1e-10.
_STEP, _LONGEST_STEP = 5e-3, 2e-2
_SETTLED = 1e-3
"""Two steps running that are this short, in standard errors and in coordinates, end the search."""
_STEADY = 0.02
"""A curvature that changes by more than this share between those steps is rounding error."""
_FLAT = 1e-8
"""For each observation, the least curvature that can be told from rounding error."""
_NEWTON_STEPS, _PATIENCE = 25, 3
"""It gives up sooner after so many steps running that are flat, or lead no higher."""
_CORNERS = tuple(itertools.product((1, -1), repeat=2))


class Summit(NamedTuple):
    """The highest point found. Without a `covariance` it is no maximum."""

    parameters: dict[str, float]
    log_likelihood: float
    covariance: Floats | None
    runaway: tuple[str, bool] | None = None
    """Then, the parameter that has gone farthest, and whether it rises."""


@quiet
def climb(
    log_likelihood: LogLikelihood,
    coordinates: Mapping[str, Coordinate],
    observations: int,
    rough: LogLikelihood | None = None,
) -> Summit:
    """`rough` is a quick approximation, which serves for all but the last steps."""

    def parameters(point: Floats) -> dict[str, float]:
        pairs = zip(coordinates.items(), point, strict=True)
        return {name: float(to(u)) for (name, to), u in pairs}

    def surface(of: LogLikelihood) -> _Surface:
        def height(point: Floats) -> float:
            value = of(parameters(point)) if np.all(np.abs(point) <= _REACH) else -inf
            return value if isfinite(value) else -inf

        return height

    size, exact = len(coordinates), surface(log_likelihood)
    if not size:
        return Summit({}, exact(np.empty(0)), np.empty((0, 0)))
    near = surface(rough or log_likelihood)
    point = max((_simplex(near, start) for start in _starts(near, size)), key=near)
    steps = np.eye(size) * _STEP / np.sqrt(observations)
    for height in (near, exact) if rough else (exact,):
        point, steps, covariance = _newton(height, point, steps, _FLAT * observations)
    if covariance is None:
        farthest = int(np.abs(point).argmax())
        runaway = list(coordinates)[farthest], bool(point[farthest] > 0)
        return Summit(parameters(point), exact(point), None, runaway)
    above, below = (np.array([*parameters(point + h).values()]) for h in (1e-6, -1e-6))
    slopes = (above - below) / 2e-6
    return Summit(parameters(point), exact(point), covariance * np.outer(slopes, slopes))


def _starts(height: _Surface, size: int) -> list[Floats]:
    """The origin, and as many of the best points of a grid as there are parameters."""
    for grid in _GRIDS:
        points = [np.zeros(size), *map(np.array, itertools.product(grid, repeat=size))]
        heights = np.array([height(point) for point in points])
        chosen = [0, *(1 + np.argsort(-heights[1:], kind="stable")[:size])]
        if possible := [points[at] for at in chosen if heights[at] > -inf]:
            return possible
    return [np.zeros(size)]


def _simplex(height: _Surface, start: Floats) -> Floats:
    if height(start) == -inf:
        return start
    corners = np.vstack([start, start + np.eye(len(start)) / 2])
    options: Any = {"initial_simplex": corners, "xatol": _NEAR, "fatol": _NEAR**2}

    def depth(point: Floats) -> float:
        return -height(point)

    found = minimize(depth, start, method="Nelder-Mead", options=options)
    return np.asarray(found.x, dtype=float)


def _newton(
    height: _Surface, point: Floats, steps: Floats, flat: float
) -> tuple[Floats, Floats, Floats | None]:
    """Where it ends; the steps for differences there, as columns; and the covariance, if any."""
    level, short, stuck, before = height(point), 0, 0, np.zeros(len(point))
    for _ in range(_NEWTON_STEPS if level > -inf else 0):
        slope, curvature = _derivatives(height, point, level, steps)
        if not np.isfinite(curvature).all():  # A difference has crossed the end of the support.
            steps, short = steps / 8, 0
            continue
        sizes, axes = np.linalg.eigh(-curvature)
        magnitudes = np.maximum(np.abs(sizes), flat)
        # Along a ridge the curvature is slight, and shows only in differences along that ridge.
        steps = axes * np.minimum(_STEP / np.sqrt(magnitudes), _LONGEST_STEP)
        along = slope @ axes / magnitudes
        move = axes @ along
        is_short = np.abs(along * np.maximum(np.sqrt(magnitudes), 1)).max() < _SETTLED
        is_steady = sizes.min() > flat and np.allclose(sizes, before, rtol=_STEADY, atol=0)
        short, before = short + 1 if is_short else 0, sizes
        if short >= 2 and is_steady and height(point + move) > -inf:
            return point + move, steps, (axes / sizes) @ axes.T
        found = _uphill(height, point, -inf if is_short else level, move)
        point, level = found or (point, level)
        stuck = stuck + 1 if found is None or magnitudes.min() == flat else 0
        if stuck == _PATIENCE:
            break
    return point, steps, None


def _uphill(
    height: _Surface, point: Floats, level: float, move: Floats
) -> tuple[Floats, float] | None:
    """The first point above a level, as the move is halved; and its height."""
    for share in 0.5 ** np.arange(8) / max(np.abs(move).max(), 1):
        if (reached := height(point + share * move)) > level:
            return point + share * move, reached
    return None


def _derivatives(
    height: _Surface, point: Floats, level: float, steps: Floats
) -> tuple[Floats, Floats]:
    """The gradient and the Hessian, by central differences along the columns of `steps`."""
    size = len(point)
    first, second = np.empty(size), np.empty((size, size))
    for i, step in enumerate(steps.T):
        far_back, back, on, far_on = (height(point + k * step) - level for k in (-2, -1, 1, 2))
        first[i] = (8 * (on - back) - (far_on - far_back)) / 12
        second[i, i] = (16 * (on + back) - (far_on + far_back)) / 12
        for j, other in enumerate(steps.T[:i]):
            corners = (a * b * height(point + a * step + b * other) for a, b in _CORNERS)
            second[i, j] = second[j, i] = sum(corners) / 4
    inverse = np.linalg.inv(steps)
    return first @ inverse, inverse.T @ second @ inverse
