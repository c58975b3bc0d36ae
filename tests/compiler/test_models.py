"""Draws, statistics and the suffixes that change them, against closed forms."""

import math

import pytest
from support.compiled import measured, program, value

from cedant.diagnostics import CedantError
from cedant.engines import Method

COIN = """
high = 30
claims ~ discrete([10, high], [75%, 25%])
average = E[claims]
def loaded(x) = x + E[x]
doubled = loaded(2 * claims)
each = [x - E[x] for x in [claims, 2 * claims]]
def spread(x) { s = SD[claims]; return s with high = x }
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[E[claims], Var[claims], Cov[claims, -claims], P[claims > 10]]", [15, 75, -75, 0.25]),
        ("[CV[claims], Skew[claims]]", [math.sqrt(75) / 15, 2 / math.sqrt(3)]),
        ("E[claims | claims > 10]", 30),
        ("VaR[claims, [75%, 76%]]", [10, 30]),
        ("TVaR[claims, 50%]", 20),
        ("average with high = 50", 20),
        ("average with high = 50 with high = 90", 20),
        ("average with high = (2 * high)", 22.5),
        ("average with claims = 4", 4),
        ("average with claims = uniform(0, 8)", 4),
        ("average given claims = 4", 15),
        ("E[claims] given claims = 4", 4),
        ("average given high = 50", 20),
        ("average given claims = 4 with high = 50", 20),
        ("doubled given claims = 4", 38),
        ("each given claims = 4", [-11, -22]),
        ("E[claims - (claims with high = 50)]", -5),
        ("E[doubled] given claims = min(claims, 20)", 55),
        ("spread(14)", math.sqrt(3)),
        ("E[(claims in year 1) * (claims in year 2)]", 225),
        ("find high in 10..100 such that average == 20", 50),
        ("find high in 0..100 minimizing (average - 12)^2", 18),
    ],
)
def test_statistics_and_changes(expression, expected):
    assert value(COIN, expression) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "expression", "expected"),
    [
        ("x ~ mixture([exponential(1), 10], [80%, 20%])", "E[x]", 2.8),
        ("x ~ limited(exponential(1), 2)", "E[x]", 1 - math.exp(-2)),
        ("x ~ 3 * uniform(0, 2) + 1", "[E[x], Var[x]]", [4, 3]),
        ("p ~ empirical([20%, 60%]); x ~ bernoulli(p)", "E[x * p]", 0.2),
        ("m ~ empirical([1, 3]); x ~ poisson(m)", "Var[x]", 3),
        ("m ~ empirical([1, 3]); x ~ discrete([0, m], [50%, 50%])", "E[x]", 1),
        ('x ~ discrete(["wind", "quake"], [70%, 30%])', 'P[x == "quake"]', 0.3),
        ("x ~ empirical([0, 2]) once", "Var[to_date(x)] in year 3", 9),
        ("x ~ empirical([0, 2])", "Var[to_date(x)] in year 3", 3),
        ("x ~ (poisson(1) then poisson(4))", "E[x] in year 2", 4),
        ("x ~ compound(poisson(3), 2)", "[E[count(x)], Var[x]]", [3, 12]),
        (
            "x ~ compound(poisson(3), 2, paid = bernoulli(50%))",
            "E[[c for c in x if c.paid == 1]]",
            3,
        ),
    ],
)
def test_distributions(model, expression, expected):
    assert value(model, expression) == pytest.approx(expected, rel=1e-6)


def simulated(model, expression):
    return measured(model, expression, method=Method.SIMULATION, trials=20_000).figure


def test_the_claims_of_an_event_share_its_layer():
    model = """
    claims ~ compound(poisson(2), compound(empirical([1, 3]), 10))
    cede 100 xs 15 each event
    """
    figure = simulated(model, "E[ceded_loss]")
    assert abs(figure.value - 2 * 0.5 * 15) <= figure.error < 0.5


def test_time_is_uniform_in_a_model():
    model = """
    claims ~ compound(poisson(2), 10)
    cede 10 xs 0 each claim; charge 1; reinstate unlimited times at 100% pro rata to time
    """
    figure = simulated(model, "E[reinstatement_premium]")
    assert abs(figure.value - 1) <= figure.error < 0.03


def test_two_versions_of_a_file_draw_the_same_losses():
    old = "claims ~ compound(poisson(3), lognormal(mean = 5, cv = 1))"
    new = f"# Renewal\nother ~ poisson(9)\n{old}\ncede 5 xs 5 each claim"
    assert simulated(old, "E[claims]").value == simulated(new, "E[claims]").value


def test_a_file_without_a_model_can_be_tested_but_not_priced():
    treaty = program("cede 50% of claims; slide commission from 35% at 55% to 25% at 65%")
    assert value(treaty, "commission given claims = 60 given premium = 100") == pytest.approx(15)
    with pytest.raises(CedantError, match="`premium` is not defined"):
        value(treaty, "commission given claims = 60")
    with pytest.raises(CedantError, match="`claims` is not defined"):
        value(treaty, "E[ceded_loss]")


def test_a_random_term_is_checked_when_it_is_drawn():
    with pytest.raises(CedantError, match="limit cannot be negative"):
        value("claims = 5; x ~ empirical([-1, 1]); cede x xs 0 in aggregate", "E[ceded_loss]")
