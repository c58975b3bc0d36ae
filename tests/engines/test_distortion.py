"""Wang's transform keeps a normal or lognormal law in its family, and a proportional hazard does
the same for an exponential or a Pareto. That gives exact prices to test against."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.compiled import Priced, assert_agree, assert_exact

MODEL = """
import capital
def wang(x, shift) = capital.wang_price(x, shift)
def hazard(x, index) = capital.proportional_hazard_price(x, index)
def worst(chance, share) = min(chance / share, 1)
bell ~ normal(mean = 10, sd = 2)
skewed ~ lognormal(mu = 0, sigma = 2)
heavy ~ pareto(2.5, 1)
number ~ poisson(3)
total ~ compound(geometric(4), exponential(1))
large ~ compound(poisson(5), pareto(2.5, 1))
"""
POISSON = np.sqrt(stats.poisson(3).sf(np.arange(150))).sum()

PRICES = {
    "wang(bell, 0.5)": 11,
    "wang(-bell, 0.5)": -9,
    "wang(skewed, 0.5)": math.exp(3),
    "wang(exp(bell / 4), 0.5)": math.exp(2.875),
    "hazard(exponential(3), 2)": 6,
    "hazard(uniform(0, 1), 2)": 2 / 3,
    "hazard(heavy, 2)": 5,
    "hazard(-heavy, 1)": -5 / 3,
    "hazard(min(heavy, 10_000), 2)": 4.6,
    "hazard(layer(heavy, 1000, 1000), 2)": 4 * (1000**-0.25 - 2000**-0.25),
    "hazard(number, 2)": POISSON,
    "hazard(bernoulli(25%), 2)": 0.5,
    "distorted_mean(heavy, worst, 1%)": 100**0.4 * 5 / 3,
}


@pytest.fixture(scope="module")
def priced():
    return Priced(MODEL)


@pytest.fixture(scope="module")
def simulated():
    return Priced(MODEL, "simulation", trials=20_000)


@pytest.mark.parametrize(("price", "truth"), PRICES.items(), ids=PRICES)
def test_closed_forms(priced, price, truth):
    assert_exact(priced[price], truth, "direct")


@pytest.mark.parametrize(("price", "truth"), PRICES.items(), ids=PRICES)
def test_a_simulated_price_is_within_its_bound(simulated, price, truth):
    figure = simulated[price]
    assert figure.method == "simulation"
    assert abs(figure.value - truth) <= figure.error


def test_a_sum_over_claims(priced):
    """This total exceeds x with the chance 0.8 exp(-x / 5)."""
    assert_exact(priced["hazard(total, 1.5)"], 7.5 * 0.8 ** (1 / 1.5), "lattice")
    bent = integrate.quad(lambda x: special.ndtr(special.ndtri(0.8 * np.exp(-x / 5)) + 1), 0, 400)
    assert_exact(priced["wang(total, 1)"], bent[0], "lattice", oracle=1e-8)


def test_a_book_of_many_claims(priced):
    counts = np.arange(600, 1500)

    def bent(x):
        chance = stats.poisson(1000).pmf(counts) @ special.gammaincc(2 * counts, x)
        return special.ndtr(special.ndtri(min(chance, 1)) + 1)

    truth = 1400 + integrate.quad(bent, 1400, 2900)[0]
    price = priced["wang(compound(poisson(1000), gamma(shape = 2, scale = 1)), 1)"]
    assert_exact(price, truth, "lattice", oracle=1e-8)


def test_a_tail_that_fades_into_rounding_widens_the_bound(priced):
    figure = priced["hazard(total, 4)"]
    assert abs(figure.value - 20 * 0.8**0.25) <= figure.error < 0.1
    assert figure.warnings


@pytest.mark.parametrize("amount", ["heavy", "large"])
def test_a_price_with_no_end_is_infinite(priced, amount):
    assert priced[f"hazard({amount}, 2.5)"].value == math.inf


def test_a_capped_layer_agrees_with_simulation(priced, simulated):
    price = "hazard(min(sum([layer(c, 5, 5) for c in large]), 15), 1.5)"
    assert priced[price].method == "lattice"
    assert_agree(priced[price], simulated[price])


def test_the_terms_of_a_distortion_may_be_found_or_follow_the_year():
    priced = Priced(MODEL + "shift = 0")
    assert_exact(priced["wang(bell, (0.5 then 1)) in year 2"], 12, "direct")
    assert_exact(priced["wang(bell, SD[bell] / 4)"], 11, "direct")
    assert_exact(
        priced["find shift in 0..1 such that wang(bernoulli(50%), shift) == 0.6"],
        special.ndtri(0.6),
        "direct",
    )


def test_a_price_in_a_definition_stays_that_of_the_model():
    priced = Priced(MODEL + "result = wang(bell, 0.5) - bell")
    assert priced["result given bell = 4"].value == pytest.approx(7)
