"""Largest claims first: the years must still be those of the model, and the same in two models."""

from math import e, exp, log, sqrt

import numpy as np
import pytest
from scipy import optimize, stats
from support.compiled import Priced, measured, program

import cedant

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def simulated(text, asked, trials=32_768, **settings):
    return cedant.loads(text).using(method="simulation", trials=trials, **settings).evaluate(asked)


def holds(figure, truth, at_most):
    return abs(figure.value - truth) <= figure.error <= at_most


def poisson_gamma(rate, shape=1):
    """The chance that a Poisson sum of gamma claims of scale 1 exceeds an amount."""
    n = np.arange(1, 400)
    return lambda x: stats.poisson.pmf(n, rate) @ stats.gamma.sf(x, n * shape)


def quantile(beyond, level):
    return optimize.brentq(lambda x: beyond(x) - (1 - level), 1e-9, 1e3)


BOOK = "claims ~ compound(poisson(6), exponential(1), alae = uniform(0, 2))"
MIXED = "claims ~ compound(poisson(6), mixture([exponential(1), uniform(0, 12)], [90%, 10%]))"
EVENTS = "claims ~ compound(poisson(2), compound(poisson(3), exponential(1)), toll = uniform(0, 2))"


@pytest.mark.parametrize(
    ("text", "asked", "truth", "at_most"),
    [
        (BOOK, "P[max(claims) <= 4]", exp(-6 * exp(-4)), 0.002),
        (BOOK, "P[sum([c > 2 for c in claims]) == 4]", stats.poisson.pmf(4, 6 / e**2), 0.002),
        (BOOK, "E[sum(claims[1..1])]", 1 - exp(-6), 0.02),
        (BOOK, "E[sum(claims[5..5])]", stats.poisson.sf(4, 6), 0.02),
        (BOOK, "E[sum([c * c.time for c in claims])]", 3, 0.03),
        (BOOK, "Var[sum([c * c.alae for c in claims])]", 6 * 2 * 4 / 3, 0.5),
        (MIXED, "Var[claims]", 6 * (0.9 * 2 + 0.1 * 48), 1.5),
        (EVENTS, "Var[claims]", 2 * (3 * 2 + 9), 1),
        (EVENTS, "E[sum([c * c.toll for c in claims if c.event == 1])]", 3 * (1 - exp(-2)), 0.1),
        (BOOK, "Var[to_date(claims)] in year 5", 5 * 12, 3),
        (BOOK, "Var[to_date(claims)] in year 6", 6 * 12, 3),
        ("claims ~ compound(2, normal(0, 1))", "Cov[claims[1], claims[2]]", 0, 0.03),
        ("claims ~ compound(poisson(300), exponential(1))", "Var[claims]", 600, 20),
    ],
)
def test_sizes_order_fields_and_events_keep_their_laws(text, asked, truth, at_most):
    assert holds(simulated(text, asked), truth, at_most)


def test_an_event_table_is_drawn_by_its_rates_with_its_largest_losses_favoured(tmp_path):
    rng = np.random.default_rng(0)
    rates, losses = rng.exponential(0.01, 200).round(6) + 1e-6, np.rint(1e3 / rng.random(200))
    rows = [f"{k},{r:.6f},{x:.0f}" for k, (r, x) in enumerate(zip(rates, losses, strict=True), 1)]
    (tmp_path / "events.csv").write_text("\n".join(["event,rate,loss", *rows]))
    figure = simulated(f'claims ~ event_losses("{tmp_path / "events.csv"}")', "E[claims]")
    assert holds(figure, rates @ losses, 3 * sqrt(rates @ losses**2 / 32_768) / 4)


@pytest.mark.parametrize(
    ("model", "added"),
    [
        ("claims ~ compound(poisson(n), gamma(mean = 100, cv = 2))", 0.01),
        ("claims ~ compound(poisson(n + 50), lognormal(mean = 100, cv = 2))", 0.01),
        ("z ~ uniform(1, 3)\nclaims ~ compound(poisson(n * z), exponential(z))", 0.02),
        ("claims ~ compound(poisson(n), compound(poisson(4), exponential(1)))", 0.01),
    ],
)
def test_a_higher_frequency_changes_only_the_years_that_gain_a_claim(model, added):
    figure = simulated(f"n = 3\n{model}", "P[(claims with n = 3.01) != claims]")
    assert 0.9 * added - figure.error < figure.value < added + figure.error


def test_a_heavier_severity_raises_every_year():
    model = "k = 2\nclaims ~ compound(poisson(9), gamma(shape = k, scale = 1))"
    assert simulated(model, "P[(claims with k = 2.01) < claims]").value == 0


def test_bounds_hold_at_the_stated_rate_on_weighted_paths():
    beyond = poisson_gamma(2, 0.25)
    n, var = np.arange(1, 400), quantile(beyond, 0.995)
    truths = {
        "E[claims]": 0.5,
        "SD[claims]": sqrt(2 * 0.25 * 1.25),
        "VaR[claims, 99.5%]": var,
        "TVaR[claims, 99.5%]": stats.poisson.pmf(n, 2)
        * n
        / 4
        @ stats.gamma.sf(var, n / 4 + 1)
        * 200,
        "P[claims > 8]": beyond(8),
        "P[claims < 0.01]": 1 - beyond(0.01),
    }
    model = cedant.loads("claims ~ compound(poisson(2), gamma(shape = 0.25, scale = 1))")
    misses = 0
    for seed in range(60):
        priced = model.using(method="simulation", trials=5_000, seed=seed)
        figures = {asked: priced.evaluate(asked) for asked in truths}
        misses += sum(abs(f.value - truths[asked]) > f.error for asked, f in figures.items())
    # One miss is due in 360 figures; six or more have a probability below 0.1%.
    assert misses <= 5


def test_trials_are_added_until_the_aim_is_met():
    model = "claims ~ compound(poisson(1), pareto(1.2, 1))"
    figure = simulated(model, "VaR[max(claims), 99.9%]", trials=None)
    truth = (-log(0.999)) ** (-1 / 1.2)
    assert holds(figure, truth, 0.002 * truth)


BLOCKS = """
a ~ compound(poisson(3), exponential(1))
b ~ compound(poisson(4), exponential(1))
c ~ compound(poisson(5), exponential(1))
"""


@pytest.mark.parametrize(
    ("asked", "sign"), [("VaR[a + b + c - 7, 99.5%]", 1), ("VaR[7 - a - b - c, 0.5%]", -1)]
)
def test_the_quantile_of_independent_blocks_is_read_from_their_convolution(asked, sign):
    figure = measured(program(BLOCKS), asked, method="simulation", trials=32_768).figure
    assert "3 independent blocks" in figure.reasons[0]
    assert holds(figure, sign * (quantile(poisson_gamma(12), 0.995) - 7), 0.1)


def test_a_weighted_sample_gives_a_distribution_and_a_distorted_mean():
    model = "claims ~ compound(poisson(2), exponential(1))\ndef g(p) = min(20 * p, 1)"
    beyond, n = poisson_gamma(2), np.arange(1, 400)
    tvar = stats.poisson.pmf(n, 2) * n @ stats.gamma.sf(quantile(beyond, 0.95), n + 1) * 20
    assert holds(simulated(model, "distorted_mean(claims, g)"), tvar, 0.1 * tvar)
    table = cedant.loads(model).using(method="simulation").distribution("claims")
    for amount, chance, error in zip(table.amounts, table.beyond, table.errors, strict=True):
        assert abs(chance - beyond(amount)) <= error < 0.003


@pytest.mark.parametrize(
    "body",
    ["exponential(1)", "mixture([exponential(1), 1], [50%, 50%])", "compound(1, exponential(1))"],
)
def test_the_rare_component_of_a_mixture_keeps_its_law(body):
    """Claims above 40 are Poisson, and all but e^-40 of them are of the last component."""
    priced = Priced(
        f"""
        share = 2%
        claims ~ compound(poisson(10), mixture([{body}, pareto(2.5, 20)], [1 - share, share]))
        large = count([c for c in claims if c > 40])
        """,
        "simulation",
        trials=8192,
    )
    rate = 0.2 * 2**-2.5
    truths = {
        "P[large > 0]": -np.expm1(-rate),
        "E[(large with share = 4%) - large]": rate,
        "E[sum([min(c, 20) for c in claims])]": 9.8 + 4,
    }
    for asked, truth in truths.items():
        assert abs(priced[asked].value - truth) <= 1.5 * priced[asked].error
    if body == "exponential(1)":
        assert priced["P[large > 0]"].error < 3 * np.sqrt(rate / 8192)  # that of plain trials
