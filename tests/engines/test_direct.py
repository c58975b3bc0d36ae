import math
from itertools import pairwise

import pytest
from scipy import integrate, stats
from support.compiled import Priced, assert_exact

from cedant.diagnostics import CedantError

LOGNORMAL = "x ~ lognormal(mu = 1, sigma = 0.8)\n"
ORACLE = stats.lognorm(0.8, scale=math.e)


def expected(payoff, law=ORACLE, kinks=()):
    edges = [0, *kinks, math.inf]
    pieces = pairwise(edges)
    return sum(integrate.quad(lambda x: payoff(x) * law.pdf(x), *ends)[0] for ends in pieces)


@pytest.mark.parametrize(
    ("amount", "payoff"),
    [
        ("layer(x, 4, 3)", lambda x: min(max(x - 3, 0), 4)),
        ("if x > 3 then x else 0", lambda x: x * (x > 3)),
        ("min(x, 7) ^ 2", lambda x: min(x, 7) ** 2),
        ("sqrt(x)", math.sqrt),
        ("min(x, 3) / (1 + x)", lambda x: min(x, 3) / (1 + x)),
    ],
)
def test_mean_against_quadrature(amount, payoff):
    truth = expected(payoff, kinks=(3, 7))
    assert_exact(Priced(LOGNORMAL)[f"E[{amount}]"], truth, "direct", oracle=1e-9)


def test_every_statistic_of_a_lognormal():
    priced = Priced(LOGNORMAL)
    level = ORACLE.ppf(0.99)
    tail = ORACLE.mean() * stats.norm.sf(stats.norm.ppf(0.99) - 0.8) / 0.01
    assert_exact(priced["SD[x]"], ORACLE.std(), "direct")
    assert_exact(priced["Skew[x]"], float(ORACLE.stats("s")), "direct")
    assert_exact(priced["VaR[x, 99%]"], level, "direct")
    assert_exact(priced["TVaR[x, 99%]"], tail, "direct")
    assert_exact(priced[f"E[x | x > {level:.17g}]"], tail, "direct")
    assert_exact(priced["VaR[5 - x, 1%]"], 5 - level, "direct")
    assert_exact(priced["Cov[x, 3 - 2 * x]"], -2 * ORACLE.var(), "direct")


def test_two_continuous_draws():
    priced = Priced("a ~ gamma(shape = 2, scale = 3); b ~ gamma(shape = 1.5, scale = 3)")
    total = stats.gamma(3.5, scale=3)
    assert_exact(priced["P[a + b > 25]"], total.sf(25), "direct")
    assert_exact(priced["VaR[a + b, 95%]"], total.ppf(0.95), "direct")


def test_a_gamma_rate_makes_an_exponential_a_lomax():
    priced = Priced("rate ~ gamma(shape = 3, scale = 0.1); x ~ exponential(1 / rate)")
    assert_exact(priced["P[x > 20]"], 3.0**-3, "direct")


def test_quantile_at_a_step_is_the_least_value():
    priced = Priced("x ~ discrete([1, 2, 3], [70%, 20%, 10%])")
    assert [priced[f"VaR[x, {p}]"].value for p in ("70%", "90%", "90.001%")] == [1, 2, 3]


def test_quantile_on_a_limit():
    figure = Priced(LOGNORMAL)["VaR[layer(x, 4, 3), 99%]"]
    assert figure.value == 4


@pytest.mark.parametrize("statistic", ["E[x^2]", "SD[x]", "E[x^1.6]", "TVaR[x^2, 90%]"])
def test_missing_moments_are_infinite(statistic):
    assert Priced("x ~ pareto(shape = 1.5, threshold = 1)")[statistic].value == math.inf


def test_a_fault_that_can_happen_is_an_error():
    with pytest.raises(CedantError):
        Priced("x ~ normal(mean = 3, sd = 1)")["E[sqrt(x)]"]


def test_error_is_carried_through_arithmetic():
    priced = Priced("x ~ compound(count = poisson(3), severity = exponential(2))")
    one, scaled = priced["P[x > 9]"], priced["1000 * P[x > 9] + 1"]
    assert scaled.error == pytest.approx(1000 * one.error, rel=1e-2)


def test_the_bound_covers_a_jump_in_a_curved_payoff():
    figure = Priced("x ~ exponential(1)")["E[if x < 3 then 0 else exp(x / 2)]"]
    assert_exact(figure, 2 * math.exp(-1.5), "direct", oracle=1e-15)


def test_a_random_scale_that_can_be_negative_is_an_error():
    with pytest.raises(CedantError, match="mean"):
        Priced("level ~ normal(mean = 3, sd = 1); x ~ exponential(level)")["E[x]"]
