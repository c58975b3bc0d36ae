"""Moves what a claim adds to two sums onto a lattice, keeping the mean of each."""

import numpy as np

from ....graph.arrays import Array
from ...plans.driver import two_points
from ..severity import Severity, Stretch, shifted


def plane_masses(severity: Severity, steps: tuple[float, float], shape: tuple[int, int]) -> Array:
    """Claims beyond the last column are left out, and those beyond the last row stay in it.

    The rows end where the largest claim does.
    """
    values, weights = [severity.values], [severity.weights]
    for stretch in severity.stretches:
        edges = _edges(
            stretch, [step * np.arange(size + 1) for step, size in zip(steps, shape, strict=True)]
        )
        moments = stretch.moments(edges, 2)
        x, masses = two_points(edges, moments)
        values.append(stretch.intercept + stretch.slope * x[:, None])
        weights.append(masses)
    weight = np.concatenate(weights)
    rows, columns = np.concatenate(values).T
    row, up = _split(rows / steps[0], shape[0] - 1)
    column, across = _split(columns / steps[1], shape[1])
    # Sharing a claim between two columns adds variance, which many small claims would show.
    # Second differences on either side take it back, or on the one side that the first column has.
    added = across * (1 - across) / 2
    left = np.where(column > 0, added / 2, 0.0)
    right = added - left
    parts = (-left, 1 - across + 2 * left - right, across - left + 2 * right, -right)
    width, rows_reached = shape[1] + 3, row.max(initial=0) + 2
    places = [(row + i) * width + column + j for i in (0, 1) for j in range(4)]
    shares = [weight * share * part for share in (1 - up, up) for part in parts]
    masses = np.bincount(np.concatenate(places), np.concatenate(shares), rows_reached * width)
    return masses.reshape(-1, width)[:, 1:-2]


def inner_moments(severity: Severity, step: float, size: int, degree: int) -> Array:
    """E[inner^k; the outer amount goes to point j], with a row for each k up to `degree`."""
    result = np.zeros((degree + 1, size))
    row, up = _split(severity.values[:, 0] / step, size - 1)
    for k in range(degree + 1):
        whole = severity.weights * severity.values[:, 1] ** k
        result[k] = np.bincount(row, whole * (1 - up), size) + np.bincount(
            row + 1, whole * up, size
        )
    for stretch in severity.stretches:
        edges = _edges(stretch, [step * np.arange(size)])
        start, slope = stretch.intercept[0] / step, stretch.slope[0] / step
        moments = stretch.moments(edges, degree + 1)
        middles = start + slope * (edges[:-1] / 2 + edges[1:] / 2) if slope else np.array([start])
        row, _ = _split(middles, size - 1)
        for k in range(degree + 1):
            line = stretch.intercept[1], stretch.slope[1], k
            whole = shifted(moments, *line)
            with np.errstate(invalid="ignore"):
                raised = (start - row) * whole + (
                    slope * shifted(moments[:, 1:], *line) if slope else 0
                )
            raised = np.where(middles < size - 1, raised, whole)
            result[k] += np.bincount(row, whole - raised, size) + np.bincount(row + 1, raised, size)
    return result


def _edges(stretch: Stretch, lines: list[Array]) -> Array:
    """The values of the draw at which the stretch starts, crosses a lattice line, or ends."""
    cuts = [stretch.cuts(axis, at) for axis, at in enumerate(lines) if stretch.slope[axis]]
    return np.unique(np.concatenate([[stretch.low, stretch.high], *cuts]))


def _split(place: Array, last: int) -> tuple[Array, Array]:
    """The point below each place, and the share that goes to the point above."""
    place = np.clip(place, 0, last)
    below = np.minimum(place.astype(np.intp), last - 1)
    return below, place - below
