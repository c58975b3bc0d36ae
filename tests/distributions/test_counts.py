"""Counts against Panjer's recursion in 60 digits, and generating functions against sums."""

from decimal import Decimal, localcontext
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import perm

from cedant.distributions.base import Count, Floats
from cedant.distributions.counts import Binomial, NegativeBinomial, Poisson
from cedant.distributions.families import build
from cedant.distributions.generating import NestedCount, TabulatedCount
from cedant.distributions.integer import IntegerLaw

CASES = [
    ("poisson", {"mean": 1e-6}, stats.poisson(1e-6)),
    ("poisson", {"mean": 3.5}, stats.poisson(3.5)),
    ("poisson", {"mean": 200}, stats.poisson(200)),
    ("negative_binomial", {"mean": 6, "contagion": 0.5}, stats.nbinom(2, 0.25)),
    ("negative_binomial", {"mean": 1, "variance": 5}, stats.nbinom(0.25, 0.2)),
    ("geometric", {"mean": 3}, stats.nbinom(1, 0.25)),
    ("binomial", {"trials": 40, "probability": 0.3}, stats.binom(40, 0.3)),
    ("binomial", {"trials": 2, "probability": 0.99}, stats.binom(2, 0.99)),
    ("bernoulli", {"probability": 0.5}, stats.binom(1, 0.5)),
]
each_case = pytest.mark.parametrize(("family", "parameters", "oracle"), CASES)
N = np.arange(4000.0)
U = np.array([0, -1, -0.05, -0.02 + 0.1j, -1e-3 - 2e-3j])


def count(family: str, **parameters: float) -> IntegerLaw:
    law = build(family, parameters)
    assert isinstance(law, IntegerLaw)
    return law


def check_generating_function(law: Count, probabilities: Floats) -> None:
    n = np.flatnonzero(probabilities)
    p = probabilities[n] / probabilities.sum()  # scipy's are all off by one rounded factor
    for order in range(4):
        expected = (1 + U[:, None]) ** np.maximum(n - order, 0) @ (p * perm(n, order))
        assert_allclose(law.pgf_derivative(U, order), expected, 1e-12, 1e-15 * abs(expected[0]))
    assert_allclose(np.exp(law.log_pgf(U)), (1 + U[:, None]) ** n @ p, 1e-12, 1e-15)
    m1, m2, m3 = (p @ perm(n, order) for order in (1, 2, 3))
    cumulants = m1, m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3
    for order, found in enumerate(law.factorial_cumulants()):
        assert_allclose(found, cumulants[order], 1e-12, 1e-12 * m1 ** (order + 1))
    assert_allclose(law.mean, m1, 1e-13)
    tiny = -1e-20 + 3e-20j
    assert_allclose(law.log_pgf(tiny), m1 * tiny, 1e-13)


@each_case
def test_partial_moments(family: str, parameters: dict[str, float], oracle: Any) -> None:
    law, p = count(family, **parameters), oracle.pmf(N)
    x = np.array([-np.inf, -1, 0, 0.5, 1, 2, 3, 7.5, 25, 40, 150, 200, 700, 1600, np.inf])
    for order in range(5):
        terms = p * N**order
        assert_allclose(law.below(x, order), (x[:, None] > N) @ terms, 1e-12, 1e-290)
        assert_allclose(law.above(x, order), (x[:, None] < N) @ terms, 1e-12, 1e-290)
        assert_allclose(law.moment(order), terms.sum(), 1e-12)
    assert_allclose(law.mass(x), (x[:, None] == N) @ p, 1e-12, 1e-290)
    mean, variance, skew = oracle.stats("mvs")
    assert_allclose(
        [law.mean, law.variance, law.third_central_moment],
        [mean, variance, skew * variance**1.5],
        1e-13,
    )
    for method in (law.below, law.mass, law.above):
        assert method(1 - 1e-10) == method(1) == method(1 + 1e-10)


@each_case
def test_quantiles(family: str, parameters: dict[str, float], oracle: Any) -> None:
    law = count(family, **parameters)
    beyond = np.cumsum(oracle.pmf(N + 1)[::-1])[::-1]
    for level in (2e-300, 2e-40, 2e-9, 0.013, 0.3, 0.5, 0.8):
        assert law.quantile(level) == oracle.ppf(level)
        assert law.upper_quantile(level) == np.argmax(beyond <= level * (1 + 1e-15))


@each_case
def test_generating_functions(family: str, parameters: dict[str, float], oracle: Any) -> None:
    law, p = count(family, **parameters), oracle.pmf(N)
    check_generating_function(law, p)
    assert law.panjer is not None
    a, b = law.panjer
    assert_allclose(p[:2] * (a + b / N[1:3]), p[1:3], 1e-12)


@each_case
def test_inversion(family: str, parameters: dict[str, float], oracle: Any) -> None:
    levels = np.r_[np.random.default_rng(1).random(2_000), np.geomspace(1.1e-12, 1.1e-3, 20)]
    arrays = {name: np.full(len(levels), value) for name, value in parameters.items()}
    for law in (build(family, parameters), build(family, arrays)):
        draws = law.invert(levels)
        assert draws.dtype == np.float64
        assert ((oracle.sf(draws) <= levels) & (levels < oracle.sf(draws - 1))).all()


def exact_ratio(law: IntegerLaw) -> tuple[Decimal, Decimal]:
    match law:
        case Poisson(rate):
            return Decimal(0), Decimal(rate)
        case NegativeBinomial(shape, scale):
            a = Decimal(scale) / (1 + Decimal(scale))
            return a, (Decimal(shape) - 1) * a
        case Binomial(trials, probability):
            odds = Decimal(probability) / (1 - Decimal(probability))
            return -odds, (Decimal(trials) + 1) * odds
    raise AssertionError(law)


@pytest.mark.parametrize(
    "law",
    [
        count("poisson", mean=1e6),
        count("poisson", mean=3e7),
        count("negative_binomial", mean=2**20, contagion=2**-16),
        count("negative_binomial", mean=2**20, contagion=2**-50),
        count("geometric", mean=1000),
        count("binomial", trials=4e6, probability=0.25),
        count("binomial", trials=2**40, probability=2**-30),
    ],
    ids=repr,
)
def test_large_books(law: IntegerLaw) -> None:
    values, probabilities = law.atoms()
    assert law.atom_count == values.size
    assert law.below(values[0]) <= 1e-30 and law.above(values[-1]) <= 1.000001e-30
    with localcontext(prec=60):
        a, b = exact_ratio(law)
        terms = [Decimal(1)]
        for n in range(int(values[0]) + 1, int(values[-1]) + 1):
            terms.append(terms[-1] * (a + b / n))
        total = sum(terms)
        exact = np.array([float(term / total) for term in terms])
    assert_allclose(probabilities, exact, 1e-13)
    for x in np.round(law.mean + np.array([-6, -4.6, -0.5, 0, 2, 4.6, 6]) * law.variance**0.5):
        assert_allclose(law.below(x, 1), exact @ (values * (values < x)), 1e-11)
        assert_allclose(law.above(x, 1), exact @ (values * (values > x)), 1e-11)


def test_tiny_contagion_is_nearly_poisson() -> None:
    u = np.array([-1e-9 + 1e-6j, -1e-13 + 1e-9j])
    found = count("negative_binomial", mean=1e6, contagion=1e-12).log_pgf(u)
    expected = 1e6 * u + 1e-12 * (1e6 * u) ** 2 / 2
    assert_allclose([found.real, found.imag], [expected.real, expected.imag], 1e-14)


def test_generating_function_at_its_zero() -> None:
    coin = count("bernoulli", probability=0.5)
    assert np.exp(coin.log_pgf(-2)) == 0
    assert_array_equal([coin.pgf_derivative(-2, order) for order in range(4)], [0, 0.5, 0, 0])


@pytest.mark.parametrize("table", [{0: 1}, {3: 1}, {0: 0.2, 1: 0.5, 7: 0.3}, {2: 0.5, 900: 0.5}])
def test_tabulated_count(table: dict[int, float]) -> None:
    probabilities = np.zeros(N.size)
    probabilities[list(table)] = list(table.values())
    check_generating_function(TabulatedCount(list(table), list(table.values())), probabilities)


@pytest.mark.parametrize("value", [-1, 0.5, np.inf])
def test_tabulated_count_takes_whole_numbers(value: float) -> None:
    with pytest.raises(ValueError, match="a count takes only"):
        TabulatedCount([value], [1])


def test_nested_count() -> None:
    events = np.arange(200)[:, None]
    probabilities = stats.nbinom(2, 0.5).pmf(events) * stats.binom(3 * events, 0.4).pmf(N[:600])
    outer = count("negative_binomial", mean=2, contagion=0.5)
    nested = NestedCount(outer, count("binomial", trials=3, probability=0.4))
    check_generating_function(nested, probabilities.sum(axis=0))
    assert nested.panjer is None
    triples = np.where(N % 3 == 0, stats.nbinom(2, 0.5).pmf(N // 3), 0)
    check_generating_function(NestedCount(outer, TabulatedCount([3], [1])), triples)
