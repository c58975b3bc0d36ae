"""A simulation draws the total of many small claims at one go, only where that is the same."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.compiled import Priced

import cedant
from cedant.engines.figure import Method
from cedant.engines.one_year.attritional import AttritionalTotals
from cedant.engines.one_year.rules import OneYearRules
from cedant.graph.node import Op
from cedant.graph.walk import nodes_of

SMALL = "small ~ compound(poisson(400), exponential(1))\n"
OTHERS = "a ~ uniform(0, 1); b ~ uniform(0, 1); c ~ uniform(0, 1)\n"


def test_a_chance_is_that_of_the_series_of_gamma_laws():
    """The largest of three uniform draws has the density 3 u^2."""
    counts = np.arange(250, 560)
    weights = stats.poisson.pmf(counts, 400)

    def given(u):
        return 3 * u * u * (weights @ special.gammaincc(counts, 460 - 40 * u))

    figure = Priced(SMALL + OTHERS)["P[sum(small) + 40 * max(a, b, c) > 460]"]
    assert "fewer than usual" not in figure.reasons[0]
    assert figure.method == "simulation"
    assert abs(figure.value - integrate.quad(given, 0, 1)[0]) <= figure.error < 0.005 * figure.value


@pytest.mark.parametrize(
    ("model", "amount", "is_one_draw"),
    [
        (SMALL, "max(sum(small), 400)", True),
        (SMALL, "sum([min(x, 2) for x in small])", True),
        (SMALL + "all = previous(all, 0) + sum(small)", "all", True),
        (SMALL, "sum(small) + max(small)", False),
        (SMALL, "sum(small) / count(small)", False),
        (SMALL + OTHERS, "sum([min(x, a) for x in small])", False),
        (SMALL, "sum([min(x, year) for x in small])", False),
        (
            "n = 400; s ~ compound(poisson(n), exponential(1))",
            "sum(s) - (sum(s) with n = 401)",
            False,
        ),
        ("n ~ poisson(400); s ~ compound(n, exponential(1))", "sum(s) - n", False),
        ("f ~ uniform(1, 2); s ~ compound(poisson(400 * f), exponential(1))", "sum(s)", False),
        ("s ~ compound(poisson(400), pareto(3, 1))", "sum(s)", False),
        ("s ~ compound(poisson(400), lognormal(mu = 0, sigma = 3))", "sum(s)", False),
        ("s ~ compound(poisson(400), poisson(3))", "sum(s)", False),
        (SMALL, "sum([max(x - 6, 0) for x in small])", False),
    ],
)
def test_where_the_claims_need_not_be_drawn(model, amount, is_one_draw):
    (report,) = cedant.loads(f"{model}\nreport r = SD[{amount}]").compiled.reports
    roots = AttritionalTotals(OneYearRules(Method.LATTICE))(report.value.node.args)
    assert (not nodes_of((Op.CLAIMS,), *roots)) == is_one_draw


def test_the_largest_of_many_claims_is_one_draw():
    """The largest of a Poisson number of exponential claims has Gumbel's law."""
    priced = Priced("""
        small ~ compound(poisson(5000), exponential(2))
        a ~ exponential(1); b ~ exponential(1); c ~ exponential(1)
    """)
    figure = priced["P[max(small) + 1e-9 * a * b * c > 20]"]
    assert figure.method == "simulation"
    assert "fewer than usual" not in figure.reasons[0]
    assert abs(figure.value + math.expm1(-5000 * math.exp(-10))) <= figure.error < 2e-3
