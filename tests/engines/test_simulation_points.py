"""Sobol points, their scrambling, and the tilts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from cedant.engines.simulation import directions, importance
from cedant.engines.simulation.counters import stream_key, uniforms
from cedant.engines.simulation.sobol import SCRAMBLINGS, Coordinate


def test_the_direction_numbers_are_those_of_scipys_generator(monkeypatch, tmp_path):
    read = directions.from_table()
    monkeypatch.setattr(directions, "_TABLE", tmp_path / "moved.npz")
    assert_array_equal(directions.direction_numbers.__wrapped__(), read)


def scramblings(name, dimension, points, reordered=False):
    """A row for each scrambling."""
    found = Coordinate((name,), dimension, reordered).points(range(points * SCRAMBLINGS))
    return found.reshape(points, SCRAMBLINGS).T


@pytest.mark.parametrize("reordered", [False, True])
@pytest.mark.parametrize("dimension", [0, 1, 7, 255])
def test_each_scrambling_has_one_point_in_each_interval(dimension, reordered):
    cells = np.floor(scramblings("x", dimension, 4096, reordered) * 4096)
    assert (np.sort(cells) == np.arange(4096)).all()


@pytest.mark.parametrize("reordered", [False, True])
@pytest.mark.parametrize("across", [2, 16, 128])
def test_the_first_two_dimensions_have_one_point_in_each_box(across, reordered):
    x, y = (scramblings("x", dimension, 256, reordered) for dimension in (0, 1))
    boxes = np.floor(x * across) * (256 // across) + np.floor(y * (256 // across))
    assert (np.sort(boxes) == np.arange(256)).all()


def test_any_range_of_paths_is_part_of_one_sequence():
    coordinate = Coordinate(("x",), 3, False)
    assert_array_equal(coordinate.points(range(45, 777)), coordinate.points(range(1000))[45:777])


def test_one_point_is_uniform_over_scramblings():
    points = np.array([scramblings(name, 2, 8)[:, 5] for name in range(200)])
    assert stats.kstest(points.ravel(), "uniform").pvalue > 1e-3


def test_counters_give_independent_uniform_numbers():
    paths, claims = np.arange(300, dtype=np.uint64) << 32, np.arange(300, dtype=np.uint64)
    x, y = (uniforms(stream_key(name), paths[:, None] + claims) for name in "xy")
    for first, second in [(x, y), (x[1:], x[:-1]), (x[:, 1:], x[:, :-1])]:
        counts = np.histogram2d(first.ravel(), second.ravel(), 20, [[0, 1]] * 2)[0]
        assert stats.chisquare(counts.ravel()).pvalue > 1e-3


@pytest.mark.parametrize("streams", [1, 2, 50])
@pytest.mark.parametrize("name", ["LARGEST_CLAIM", "COUNT", "HEAVY_DRAW"])
def test_weights_undo_a_tilt_and_do_not_grow_with_the_streams(name, streams):
    tilt = getattr(importance, name)
    # Gauss's rule in the fourth root of a point, as the tilts bend sharply near 0.
    roots, widths = np.polynomial.legendre.leggauss(200)
    roots = (roots + 1) / 2
    levels, weights = tilt.shared(streams).apply(roots**4)
    chances = weights * 2 * widths * roots**3
    assert_allclose([chances @ levels**k for k in range(3)], [1, 1 / 2, 1 / 3], 1e-7)
    assert weights.max() ** streams <= 1 / (1 - tilt.near) / (1 - tilt.far)
