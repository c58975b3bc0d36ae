"""Truncated laws against sums and integrals of scipy's densities; laws with array parameters."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cedant.distributions.catalogue import FAMILIES, ParameterError, RemoteRangeError
from cedant.distributions.families import build

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)
LEVELS = np.array([1e-9, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])


def truncated(family, above, below, **parameters):
    return build(f"truncated {family}", parameters | {"above": above, "below": below})


def integrals(oracle, start, stop):
    """Of orders 0 to 3, on panels that shorten towards the start."""
    ends = (stop - start) * np.append(0, np.geomspace(1e-6, 1, 120))
    half = np.diff(ends)[:, None] / 2
    x = start + (ends[:-1, None] + half * (1 + NODES))
    masses = np.exp(oracle.logpdf(x)) * half * WEIGHTS
    return np.array([(masses * x**order).sum() for order in range(4)])


AMOUNTS = [
    ("lognormal", {"mu": 0, "sigma": 1}, stats.lognorm(1), [(2, 9), (1e9, 1e12), (3, 3.000001)]),
    ("gamma", {"shape": 3, "scale": 6}, stats.gamma(3, scale=6), [(1e-5, 1e-4), (2000, 2100)]),
    ("inverse_gamma", {"shape": 1, "scale": 3}, stats.invgamma(1, scale=3), [(5, 5.001)]),
    ("weibull", {"shape": 0.5, "scale": 3}, stats.weibull_min(0.5, scale=3), [(7, 7.01)]),
    ("pareto", {"shape": 0.01, "threshold": 1}, stats.pareto(0.01), [(1e6, 1e8), (2, 2.0001)]),
    ("lomax", {"shape": 2, "scale": 3}, stats.lomax(2, scale=3), [(1e8, 1e9)]),
    ("burr", {"shape": 2, "power": 3, "scale": 3}, stats.burr12(3, 2, scale=3), [(4, 4.001)]),
    ("generalized_pareto", {"shape": -0.5, "scale": 3}, stats.genpareto(-0.5, 0, 3), [(5, 5.001)]),
    ("normal", {"mean": 1, "sd": 2}, stats.norm(1, 2), [(-60, -59), (-1, 5), (1, 1.00001)]),
    ("beta", {"a": 2, "b": 5, "maximum": 8}, stats.beta(2, 5, scale=8), [(3, 3.0001)]),
    ("uniform", {"low": 2, "high": 6}, stats.uniform(2, 4), [(3, 3.0001)]),
    ("inverse_gaussian", {"mean": 1, "cv": 2}, stats.invgauss(4, scale=0.25), [(900, 901)]),
]


@pytest.mark.parametrize(
    ("family", "parameters", "oracle", "ranges"), AMOUNTS, ids=[case[0] for case in AMOUNTS]
)
def test_partial_moments_keep_their_digits(family, parameters, oracle, ranges):
    for above, below in ranges:
        law, whole = truncated(family, above, below, **parameters), integrals(oracle, above, below)
        assert (law.low, law.high, law.tail_index) == (above, below, inf)
        assert_allclose([law.moment(k) for k in range(4)], whole / whole[0], 1e-12)
        for x in above + (below - above) * np.array([1e-5, 0.3, 1 - 1e-5]):
            lower, upper = integrals(oracle, above, x), integrals(oracle, x, below)
            assert_allclose([law.below(x, k) for k in range(4)], lower / whole[0], 1e-12)
            assert_allclose([law.above(x, k) for k in range(4)], upper / whole[0], 1e-12)
        assert_allclose(law.below(law.quantile(LEVELS)), LEVELS, atol=1e-8)
        assert_allclose(law.above(law.invert(LEVELS)), LEVELS, atol=2e-7)


COUNTS = [
    ("poisson", {"mean": 2}, stats.poisson(2), [(0, inf), (2.5, 7), (60, inf), (-1, 1000)]),
    ("poisson", {"mean": 1e-9}, stats.poisson(1e-9), [(0, inf)]),
    ("poisson", {"mean": 300}, stats.poisson(300), [(0, inf), (-inf, 10)]),
    ("geometric", {"mean": 1e7}, stats.nbinom(1, 1 / (1 + 1e7)), [(1e7, 1e7 + 3)]),
    ("binomial", {"trials": 9, "probability": 0.4}, stats.binom(9, 0.4), [(0, 9), (8, 20)]),
    ("logarithmic", {"probability": 0.9}, stats.logser(0.9), [(0, inf), (3, 30)]),
    ("logarithmic", {"probability": 1e-6}, stats.logser(1e-6), [(0, inf)]),
]


@pytest.mark.parametrize(
    ("family", "parameters", "oracle", "ranges"), COUNTS, ids=[case[0] for case in COUNTS]
)
def test_counts(family, parameters, oracle, ranges):
    for above, below in ranges:
        law = truncated(family, above, below, **parameters)
        first, last = max(np.floor(above) + 1, 0), min(below, oracle.support()[1])
        assert (law.low, law.high) == (first, last)
        n = np.arange(first, min(last, first + 900) + 1)
        masses = oracle.pmf(n) / oracle.pmf(n).sum()
        for order in range(3):
            terms = masses * n**order
            before, after = np.cumsum(terms)[:-1], np.cumsum(terms[::-1])[-2::-1]
            assert_allclose(law.below(n[1:12], order), before[:11], 1e-11, 1e-300)
            assert_allclose(law.above(n[:-1][:11], order), after[:11], 1e-11, 1e-300)
        assert_allclose(law.mass(law.atoms()[0]), law.atoms()[1], 1e-12)
        levels = LEVELS[1:-1] + 1e-3
        assert law.quantile(levels).tolist() == n[np.cumsum(masses).searchsorted(levels)].tolist()
        if hasattr(law, "log_pgf"):
            z = np.array([0.999 + 0.01j, 0.3 - 0.5j, -0.9, 1e-3])
            assert_allclose(np.exp(law.log_pgf(z - 1)), z[:, None] ** n @ masses, 1e-9, 1e-14)
            mean, central = n @ masses, [(n - n @ masses) ** k @ masses for k in (2, 3)]
            wanted = mean, central[0] - mean, central[1] - 3 * central[0] + 2 * mean
            assert_allclose(law.factorial_cumulants(), wanted, 1e-10, 1e-7)


def test_the_atom_of_a_total_loss_is_kept_or_lost_whole():
    kept, lost = (truncated("mbbefd", 0.5, below, b=1, g=3) for below in (1, 0.9))
    assert_allclose(kept.atoms(), [[1], [2 / 3]])  # The survival function is 1 / (1 + 2x).
    assert_allclose([kept.below(1), kept.below(1.1), kept.above(1)], [1 / 3, 1, 0])
    assert lost.atoms()[0].size == 0


def test_a_range_without_a_chance_is_refused():
    with pytest.raises(ParameterError, match="no chance"):
        truncated("poisson", 2.1, 2.9, mean=2)
    with pytest.raises(RemoteRangeError):
        truncated("exponential", 1000, inf, mean=1)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_parameters_that_are_arrays_give_what_each_gives_alone(family):
    usual = {"probability": 0.4, "trials": 5.0, "g": 4.0, "high": 3.0, "maximum": 2.0, "low": 0.2}
    factors = np.array([1.0, 2.0, 1.0, 2.0, 2.0, 1.0])
    above = factors - 1 if family.is_count else factors / 8
    for name in family.forms[0]:
        given = {x: usual.get(x, 0.3) for x in family.forms[0]}
        given |= {name: given[name] * factors, "above": above * (name != "probability"), "below": 7}
        if family.name == "bernoulli":
            given["above"] = -1.0
        together = build(f"truncated {family.name}", given)
        x = together.quantile(LEVELS)
        tails = np.array(together.tails(x))
        for k, level in enumerate(LEVELS):
            own = {key: np.broadcast_to(value, 6)[k] for key, value in given.items()}
            alone = build(f"truncated {family.name}", own)
            assert x[k] == pytest.approx(alone.quantile(level), rel=1e-9)
            assert_allclose(tails[:, k], np.ravel(alone.tails(x[k : k + 1])), atol=1e-12)
