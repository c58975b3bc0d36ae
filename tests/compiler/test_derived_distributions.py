"""Truncated and spliced distributions, counts of counts, `cdf` and lists of draws."""

from math import e, exp, inf, log, pi

import pytest
from support.compiled import Priced, value

import cedant
from cedant.diagnostics import CedantError

TWO = "mixture([exponential(1), exponential(2)], [50%, 50%])"
CLAIMS = "[claim(5, alae = 1), claim(7, alae = 2), claim(9, alae = 4)]"
GEOMETRIC = "compound(poisson(log(2)), logarithmic(50%))"
JOINED = "claim(exponential(1), alae = joined(exponential(1), gumbel_copula(40%)))"
LEVEL = "u ~ uniform(0, 1)"
CASES = [
    # An exponential law forgets, and the weights of a mixture follow Bayes' rule.
    ("x ~ truncated(exponential(2), above = 900)", "E[x]", 902),
    (f"x ~ truncated({TWO}, above = 2)", "E[x]", 2 + (1 + 2 * e) / (1 + e)),
    ("x ~ truncated(limited(2 * exponential(5) + 1, 20), 3, 25)", "P[x == 20]", exp(-1.7)),
    ("x ~ truncated(truncated(uniform(0, 9), above = 1), below = 2)", "E[x]", 1.5),
    ("x ~ truncated(pareto(1, 1), below = exp(1))", "E[x]", e / (e - 1)),
    ("x ~ truncated(pareto(1.5, 1), above = 7)", "SD[x]", inf),
    ("x ~ truncated(mixture([pareto(0.5, 5), 2], [50%, 50%]), below = 3)", "E[x]", 2),
    ("t ~ uniform(1, 3); x ~ truncated(empirical([1, 2, 3, 4]), above = t)", "E[x]", 3.25),
    ("m ~ empirical([1, 3]); x ~ truncated(exponential(m), above = 5)", "E[x]", 7),
    ("x ~ truncated(exponential(year), above = year) once", "E[x] in year 3", 2),
    ("x ~ splice([uniform(0, 9), pareto(3, 1)], [2], [25%, 75%])", "E[x]", 0.25 + 0.75 * 3),
    ("x ~ piecewise_pareto([1, 2, 4], [1, 0, 3])", "E[x]", 3 + log(2)),
    ("x ~ compound(zero_modified(poisson(2), 40%), 1)", "P[x == 1]", 1.2 / (e**2 - 1)),
    ("x ~ compound(zero_modified(1, 40%), exponential(1))", "E[max(x)]", 0.6),
    # A Poisson sum of logarithmic counts is negative binomial, here geometric with mean 1.
    (f"x ~ compound({GEOMETRIC}, exponential(1))", "P[x > 2]", 0.5 / e),
    ("x ~ compound(compound(2, 3), 5); claims = x; cede 1 xs 4 each event", "E[ceded_loss]", 6),
    (LEVEL, "P[quantile(poisson(3), u) == 2]", 4.5 * exp(-3)),
    (LEVEL, "E[quantile(piecewise_pareto([1, 2, 4], [1, 0, 3]), u)]", 3 + log(2)),
    (LEVEL, f"E[quantile({TWO}, u)]", 1.5),
    # These levels round to 100% in the draw's far tail.
    ("x ~ gamma(shape = 2, scale = 1)", "E[quantile(exponential(5), 1 - exp(-x))]", 10),
    ("z ~ normal(0, 1)", "SD[quantile(lognormal(mean = 9, cv = 1), cdf(normal(0, 1), z))]", 9),
    (LEVEL, "P[quantile(uniform(100, 101), u) > 100.99]", 0.01),
    ("x ~ exponential(1)", "E[survival(geometric(1), x)]", (e - 1) / (2 * e - 1)),
    ("s ~ empirical([-1, 1])", "E[if s > 0 then cdf(exponential(s), 1) else 0]", (1 - 1 / e) / 2),
    ("xs ~ [bernoulli(50%) for k in 1..3]", "P[sum(xs * [1, 2, 4]) == 5]", 1 / 8),
    (f"x ~ compound(2, discrete({CLAIMS}, [50%, 25%, 25%]))", "E[x.alae]", 4),
    (f"x ~ compound(2, truncated(empirical({CLAIMS}), above = 6))", "E[x.alae]", 6),
    ("x ~ compound(2, limited(claim(9, alae = 1), 4))", "E[x + x.alae]", 10),
]  # fmt: skip


@pytest.mark.parametrize(("model", "asked", "truth"), CASES)
def test_exact_and_simulated(model, asked, truth):
    exact, simulated = Priced(model)[asked], Priced(model, "simulation", trials=2048)[asked]
    assert exact.method != "simulation"
    assert exact.error <= 1e-4 * truth
    assert exact.value == pytest.approx(truth, rel=1e-15, abs=exact.error)
    assert simulated.value == pytest.approx(truth, rel=1e-15, abs=2 * simulated.error)


def test_the_distribution_function():
    asked = "[cdf(2 * poisson(1) + 0.1, 2.1), survival(exponential(1), 600), cdf(5, [4, 5])[2]]"
    assert value("", asked) == pytest.approx([2 / e, exp(-600), 1], rel=1e-13, abs=0)
    assert value("", "survival(compound(geometric(1), exponential(1)), 2)") == pytest.approx(
        0.5 / e
    )


def test_a_quantile_lands_on_a_point_mass_inside_a_density():
    law = "mixture([uniform(-2, 2), 1], [50%, 50%])"
    found = value(LEVEL, f"[E[quantile({law}, (0.1 + 0.4 * k) * (u > 0))] for k in 0..2]")
    assert found == pytest.approx([-1.2, 1, 1.2], rel=1e-12)


@pytest.mark.slow
def test_a_lattice_weighs_a_point_mass_inside_a_density():
    law = "mixture([uniform(0, 3), 1], [70%, 30%])"
    model = f"us ~ compound(poisson(1), uniform(0%, 100%)); x = [quantile({law}, u) for u in us]"
    figure = Priced(model)["P[x == 1]"]
    assert figure.value == pytest.approx(0.3 / e, abs=figure.error)
    assert figure.error < 1e-9


def test_a_level_that_rounds_to_one_is_not_taken_for_an_infinite_mean():
    priced = Priced("x ~ exponential(1); u ~ uniform(0, 1)")
    (warning,) = priced["E[quantile(exponential(1), (1 - exp(-9 * x))^2)]"].warnings
    assert "only through rounding" in warning.title
    heavy = priced["E[quantile(pareto(0.9, 1), u)]"]
    assert (heavy.value, heavy.warnings) == (inf, ())


def test_a_narrow_truncation_keeps_its_spread():
    priced = Priced("x ~ truncated(normal(1e6, 1), above = 1e6)", trials=4096)
    variance = 1 - 2 / pi
    skew = (2 / pi) ** 0.5 * (4 / pi - 1) / variance**1.5
    for asked, truth in [("SD[x]", variance**0.5), ("Var[x]", variance), ("Skew[x]", skew)]:
        assert abs(priced[asked].value - truth) <= priced[asked].error < truth / 4


def test_simulation_warns_of_the_tail_of_a_quantile():
    figure = Priced(LEVEL, "simulation", trials=1024)["E[quantile(pareto(0.9, 1), u)]"]
    assert any("heavy" in warning.title for warning in figure.warnings)


@pytest.mark.parametrize(
    ("drawn", "message"),
    [
        ("truncated(pareto(2, 1), 3)", "which side"),
        ("truncated(pareto(2, 1), below = 0.5)", "no chance"),
        ("truncated(pareto(2, 1), above = 5, below = 2)", "range is empty"),
        ("truncated(compound(2, exponential(1)), above = 1)", "one amount or count"),
        (f"compound(2, truncated({JOINED}, above = 1))", "joined to its size"),
        ("splice([pareto(2, 5), exponential(1)], [2], [50%, 50%])", "stretch 1"),
        ("piecewise_pareto([2, 2], [2, 2])", "must rise"),
        ("piecewise_pareto([1, 2], [2, 0])", "last shape"),
        ("zero_modified(exponential(1), 5%)", "needs a count"),
        ("compound(compound(2, exponential(1)), 1)", "whole number"),
    ],
)
def test_refusals(drawn, message):
    with pytest.raises(CedantError, match=message):
        value(f"x ~ {drawn}", "E[x]")


def test_what_holds_always():
    text = """
    xs ~ [normal(0, 1), uniform(0, 1)]
    n ~ truncated(poisson(2), above = 0, below = 1000)
    books ~ [compound(1, uniform(0, 1)), compound(poisson(1), 2)]
    test "passed 1" { expect always xs[2] <= 1 and count(xs) == 2 and n >= 1 }
    test "failed 2" { expect always xs[1] >= 0 }
    test "failed 3" { expect always n < 500 }
    test "failed 4" { expect always books[1] < 9 }
    test "failed 5" { expect always cdf(lomax(2, 1), xs[2]) == cdf(weibull(2, 1), xs[2]) }
    test "passed 6" { given books = [[7, 20], [9]]; expect count(books[1] + books[2]) == 3 }
    """
    results = cedant.loads(text).test()
    assert [x.title.split()[0] for x in results] == [x.verdict.value for x in results]
