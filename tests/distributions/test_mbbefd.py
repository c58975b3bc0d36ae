"""MBBEFD against the formulas of Bernegger (1997), special cases included."""

from math import exp, log

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

from cedant.distributions.families import build


def swiss_re(c: float) -> tuple[float, float]:
    return exp(3.1 - 0.15 * (1 + c) * c), exp((0.78 + 0.12 * c) * c)


def exposure_curve(x: float, b: float, g: float) -> float:
    if b == 1:
        return log(1 + (g - 1) * x) / log(g)
    if b * g == 1:
        return (1 - b**x) / (1 - b)
    return log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / log(g * b)


def survival(x: float, b: float, g: float) -> float:
    if b == 1:
        return 1 / (1 + (g - 1) * x)
    return (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b)


CURVES = [*map(swiss_re, (1.5, 2, 3, 4, 5, 8)), (1, 30), (0.125, 8), (1e-12, 3), (1e6, 1.5)]
each_curve = pytest.mark.parametrize(("b", "g"), CURVES)
POINTS = [0.01, 0.1, 0.5, 0.9]


@each_curve
def test_exposure_curve(b: float, g: float) -> None:
    law = build("mbbefd", {"b": b, "g": g})
    expected = [exposure_curve(x, b, g) for x in [*POINTS, 1]]
    assert_allclose(law.limited_moment([*POINTS, 1]) / law.mean, expected, 1e-12)


@each_curve
def test_moments(b: float, g: float) -> None:
    law = build("mbbefd", {"b": b, "g": g})

    def integral(order: int, start: float, stop: float) -> float:
        def integrand(x: float) -> float:
            return order * x ** (order - 1) * survival(x, b, g)

        return float(quad(integrand, start, stop, epsabs=0, epsrel=1e-13, limit=200)[0])

    for order in range(1, 5):
        above = [x**order * survival(x, b, g) + integral(order, x, 1) for x in POINTS]
        assert_allclose(law.above(POINTS, order), above, 1e-13)
        limited = [integral(order, 0, x) for x in POINTS]
        assert_allclose(law.limited_moment(POINTS, order), limited, 1e-13)
    m1, m2, m3 = (integral(order, 0, 1) for order in (1, 2, 3))
    assert_allclose(law.variance, m2 - m1**2, 1e-12)
    assert_allclose(law.third_central_moment, m3 - 3 * m1 * m2 + 2 * m1**3, 1e-10)


@each_curve
def test_quantiles_and_samples(b: float, g: float) -> None:
    law = build("mbbefd", {"b": b, "g": g})
    tails = [survival(x, b, g) for x in POINTS]
    assert_allclose([survival(x, b, g) for x in law.upper_quantile(tails)], tails, 1e-13)
    assert law.upper_quantile(0.5 / g) == 1
    draws = law.invert(np.random.default_rng(1).random(40_000))
    assert_allclose((draws[:, None] > POINTS).mean(axis=0), tails, 0, 0.01)
    assert_allclose((draws == 1).mean(), 1 / g, 0, 0.01)


def test_total_loss_is_an_atom() -> None:
    law = build("mbbefd", {"b": 2, "g": 4})
    x = [-np.inf, 0, 1 - 1e-10, 1, 1 + 1e-10, 2, np.inf]
    assert_array_equal(law.atoms(), [[1], [0.25]])
    assert_allclose(law.mass(x), [0, 0, 0.25, 0.25, 0.25, 0, 0])
    assert_allclose(law.below(x), [0, 0, 0.75, 0.75, 0.75, 1, 1])
    assert_allclose(law.above(x), [1, 1, 0, 0, 0, 0, 0])
    assert_allclose(law.below(x, 2) + law.mass(x) + law.above(x, 2), law.moment(2), 1e-14)


@pytest.mark.parametrize("c", [1.5, 3, 5, 20])
def test_swiss_re_curves(c: float) -> None:
    b, g = swiss_re(c)
    mean = log(g * b) * (1 - b) / (log(b) * (1 - g * b))
    assert_allclose(build("mbbefd", {"c": c}).mean, mean, 1e-13)
