"""Tables of atoms."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cedant.distributions.discrete import Discrete

VALUES = np.array([-3.0, 0, 10, 15, 20, 25, 30])
WEIGHTS = np.array([0.2, 0.3, 0.2, 0.14, 0.08, 0.04, 0.04])
LAW = Discrete(VALUES, WEIGHTS)


def test_sorts_merges_and_drops() -> None:
    law = Discrete([5, -1, 5, 9, 2], [0.25, 0.125, 0.5, 0, 0.125])
    assert_array_equal(law.atoms(), [[-1, 2, 5], [0.125, 0.125, 0.75]])
    assert (law.low, law.high, law.tail_index) == (-1, 5, inf)


def test_lengths_must_agree() -> None:
    with pytest.raises(ValueError, match="2 values have 1 probabilities"):
        Discrete([1, 2], [1])


@pytest.mark.parametrize("order", range(5))
def test_partial_moments(order: int) -> None:
    x = np.array([[-inf, -3, -1, 0], [12, 25, 30, inf]])
    terms = WEIGHTS * VALUES**order
    for nudge in (1 - 1e-10, 1, 1 + 1e-10):
        assert_allclose(LAW.below(x * nudge, order), (x[..., None] > VALUES) @ terms, 1e-14)
        assert_allclose(LAW.above(x * nudge, order), (x[..., None] < VALUES) @ terms, 1e-14)
        assert_array_equal(LAW.mass(x * nudge), (x[..., None] == VALUES) @ WEIGHTS)
    assert_allclose(LAW.limited_moment(15, order), np.minimum(VALUES, 15) ** order @ WEIGHTS, 1e-14)


def test_atoms_apart_only_by_rounding_count_as_one() -> None:
    law = Discrete([0.1 + 0.2, 0.3, 1], [0.25, 0.25, 0.5])
    assert (law.below(0.3), law.mass(0.3), law.above(0.3)) == (0, 0.5, 0.5)


def test_a_level_on_a_step_takes_that_step() -> None:
    levels = np.array([0.2, 0.5, 0.7, 0.84, 0.92, 0.96, 1])
    assert_array_equal(LAW.quantile(levels), VALUES)
    assert_array_equal(LAW.upper_quantile(1 - levels), VALUES)
    assert_array_equal(LAW.quantile(levels[:-1] + 1e-12), VALUES[1:])


def test_quantiles_of_a_million_equal_atoms() -> None:
    n = 1_000_000
    law = Discrete(np.arange(1, n + 1), np.full(n, 1 / n))
    ranks = np.array([1, 100_000, 500_000, 900_000, 990_000, 995_000, 999_900, n - 1])
    assert_array_equal(law.quantile(ranks / n), ranks)


def test_far_tail_keeps_its_digits() -> None:
    law = Discrete([0, 1, 2], [1, 1e-100, 1e-200])
    assert law.above(1) == law.mass(2) == 1e-200
    assert_array_equal(law.upper_quantile([1e-50, 1e-150, 1e-300]), [0, 1, 2])


def test_central_moments_far_from_zero() -> None:
    law = Discrete([1e12, 1e12 + 4], [0.75, 0.25])
    assert (law.variance, law.third_central_moment) == (3, 6)


def test_atom_at_infinity() -> None:
    law = Discrete([1, inf, inf], [0.5, 0.25, 0.25])
    assert law.mean == law.variance == law.above(5, 1) == law.quantile(0.6) == inf
    assert (law.below(inf, 1), law.mass(inf), law.above(inf, 1)) == (0.5, 0.5, 0)
    assert law.limited_moment(3) == 2


def test_defective_and_negative_weights_are_kept() -> None:
    law = Discrete([1, 2, 3, 4], [0.5, -1e-17, 0.125, 0.125])
    assert (law.moment(0), law.mass(2)) == (0.75, -1e-17)
    assert_array_equal(law.quantile([0.5, 0.6, 0.7]), [1, 3, 4])


def test_samples() -> None:
    draws = LAW.invert(np.random.default_rng(1).random(40_000))
    assert_allclose((draws[:, None] == VALUES).mean(axis=0), WEIGHTS, 0, 0.01)
