"""Joined books, joined expenses, and the shares of a total.

The figures of the two discrete books, and of the claim with its expense, come from a calculation on
a grid that shares no code with the engines.
"""

from math import asin, exp, log, pi, sqrt

import pytest
from support.compiled import Priced, assert_agree, value
from support.marks import slow

from cedant.diagnostics import CedantError

BOOKS = """
a = compound(poisson(2), discrete([1, 2, 10], [60%, 30%, 10%]))
b = compound(poisson(3), discrete([1, 3, 8], [50%, 40%, 10%]))
books ~ joined([a, b{}], {})
claims = books[1] + books[2]
cede unlimited xs 2 each claim
"""
GUMBEL = BOOKS.format("", "gumbel_copula(0.35)")
ASKED = "TVaR[claims, 99%]", "co_tvar(books[1], claims, 99%)", "TVaR[net_claims, 99%]"
FIGURES = {
    "gumbel_copula(0)": (34, 38.31136, 17.73903, 18.19868),
    "clayton_copula(0.35)": (36, 40.85957, 19.09651, 18.99062),
    "frank_copula(0.35)": (38, 42.51697, 19.86912, 19.40510),
    "gaussian_copula(0.35)": (40, 46.07684, 21.58456, 20.01933),
    "t_copula(0.35, 4)": (41, 48.29195, 22.75812, 20.40894),
    "gumbel_copula(0.35)": (43, 50.22083, 23.70959, 20.86509),
    "clayton_copula(0.35, survival = true)": (44, 51.19201, 24.15058, 21.09542),
    "frank_copula(1)": (46, 52.74406, 24.77713, 21.60431),
}


def assert_within(figure, truth, digits=0.0, width=1.0):
    assert abs(figure.value - truth) <= figure.error + digits, figure
    assert figure.error <= width * abs(truth), figure


@pytest.mark.parametrize("copula", FIGURES)
def test_two_discrete_books_are_exact(copula):
    priced = Priced(BOOKS.format("", copula))
    for asked, truth in zip(("VaR[claims, 99%]", *ASKED), FIGURES[copula], strict=True):
        assert_within(priced[asked], truth, 5e-6, width=1e-6)


def test_simulated_books_keep_their_claims_and_their_copula():
    priced = Priced(GUMBEL, "simulation", trials=16_384)
    for asked, truth in zip(ASKED, FIGURES["gumbel_copula(0.35)"][1:], strict=True):
        assert_within(priced[asked], truth, width=0.05)
    other = priced["co_tvar(books[2], claims, 99%)"]
    assert priced[ASKED[1]].value + other.value == pytest.approx(priced[ASKED[0]].value)


def test_two_of_three_books_have_the_copula_of_their_pair():
    taus = "[[1, 0.35, 0.1], [0.35, 1, 0.2], [0.1, 0.2, 1]]"
    assert_within(Priced(BOOKS.format(", a", f"t_copula({taus}, 4)"))[ASKED[0]], 48.29195, 5e-6)


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_no_figure_of_one_book_changes(method):
    apart = GUMBEL.replace("joined([a, b], gumbel_copula(0.35))", "[a, b]")
    asked = "[TVaR[books[1], 99%], SD[[min(c, 2) for c in books[2]]]]"
    joined, alone = (value(x, asked, method=method, trials=1000) for x in (GUMBEL, apart))
    assert joined == alone


@pytest.mark.slow
def test_joined_normals_add_up_to_a_normal():
    tau, sd = 2 / pi * asin(0.5), sqrt(1 + 4 + 2)
    model = f"x ~ joined([normal(0, 1), normal(0, 2), normal(0, 3)], gaussian_copula({tau}))"
    priced = Priced(model, tolerance=1e-4, trials=8192)
    tail = sd * exp(-(2.3263478740408408**2) / 2) / sqrt(2 * pi) / 0.01
    assert_within(priced["TVaR[x[1] + x[2], 99%]"], tail, width=1e-4)
    assert_within(priced["co_tvar(x[1], x[1] + x[2], 99%)"], tail * 2 / 7, width=1e-3)
    assert_within(priced["P[x[1] > 0 and x[2] > 0]"], 1 / 3, width=1e-9)
    assert_within(priced["SD[sum(x)]"], sqrt(14 + 2 + 3 + 6), width=0.02)


@pytest.mark.parametrize(
    "asked",
    [
        "Cov[count(books[1]), books[2]]",
        "E[books[1] * books[2]]",
        "SD[to_date(claims)] in year 2",
        "E[balance] in year 2",
        slow("VaR[claims + other, 95%]"),
    ],
)
def test_no_engine_takes_joined_books_for_independent(asked):
    """Each of these has a short cut that is right only for independent draws."""
    more = "balance = max(previous(balance, 0) + claims - 20, 0)\nother ~ bernoulli(50%)"
    joined = Priced(GUMBEL + more, trials=8192)[asked]
    assert_agree(joined, Priced(GUMBEL + more, "simulation", trials=8192)[asked])
    apart = Priced(BOOKS.format("", "gumbel_copula(0)") + more, trials=8192)[asked]
    assert joined.value - joined.error > apart.value + apart.error


def test_the_bound_covers_the_blur_of_the_pools():
    model = "a = compound(poisson(2), exponential(1))\nx ~ joined([a, a], gumbel_copula(1))"
    figure = Priced(model, "simulation", trials=16_384)["Var[x[1] - x[2]]"]
    assert 0 < figure.value <= figure.error < 0.02


def test_a_moment_that_the_copula_makes_infinite_is_warned_of():
    priced = Priced("x ~ joined([pareto(1.8, 1), pareto(1.8, 1)], gumbel_copula(0.4))", trials=4096)
    assert priced["E[x[1] * x[2]] over 4096 trials"].warnings
    assert priced["SD[x[1] + x[2]]"].value == float("inf")


def test_a_random_parameter_belongs_to_its_book():
    model = "f ~ uniform(1, 3)\nx ~ joined([exponential(f), exponential(1)], frank_copula(0.4))"
    assert_within(Priced(model)["Cov[f, x[1]]"], 1 / 3, width=1e-6)
    with pytest.raises(CedantError, match="belongs to a joined book"):
        Priced(model)["Cov[f, x[2]]"]


EXPENSES = """
loss = limited(lomax(1.122, 14_036), 1m)
claims ~ compound(1, loss, alae = joined(lomax(2.118, 14_219), gumbel_copula(1 - 1 / 1.453)))
contract Shared { cede 500k xs 500k each claim plus claim.alae pro rata }
contract Inside { cede layer(claim + claim.alae, 500k, 500k) each claim }
"""


@pytest.mark.parametrize(("contract", "truth"), [("Shared", 6715.29), ("Inside", 6580.78)])
def test_a_claim_with_its_expense(contract, truth):
    asked = f"E[{contract}.ceded_loss]"
    assert_within(Priced(EXPENSES, tolerance=1e-3)[asked], truth, 0.005, width=1e-3)
    assert_within(Priced(EXPENSES, "simulation", trials=16_384)[asked], truth, width=0.05)


def test_an_expense_alone_keeps_its_law():
    assert_within(Priced(EXPENSES)["E[claims.alae]"], 14_219 / 1.118, width=1e-9)


TIES = "a ~ discrete([0, 9, 10], [50%, 25%, 25%])\nb ~ discrete([0, 1, 90], [50%, 25%, 25%])"


@pytest.mark.parametrize(("method", "width"), [("auto", 1e-9), ("simulation", 0.05)])
def test_ties_are_averaged(method, width):
    priced = Priced(TIES + "\ndef g(p) = min(p / 40%, 1)", method, trials=8192)
    for part, truth in (("a", 319 / 48), ("b", 2711 / 48)):
        assert_within(priced[f"co_tvar({part}, a + b, 60%)"], truth, width=width)
        assert_within(priced[f"distorted_mean({part}, g, by = a + b)"], truth, width=width)


YEARS = """
k = 0.5
n ~ empirical(1..10)
parts = [[5, 7, 15, 15, 13, 5, 15, 26, 17, 16][n], [20, 33, 13, 7, 20, 27, 16, 19, 8, 20][n],
         [11, 0, 0, 0, 7, 8, 9, 10, 40, 64][n]]
total = sum(parts)
def hazard(p, k) = p^k
def wang(p, k) = if p <= 0 or p >= 1 then p else normal_cdf(normal_quantile(p) + k)
def dual(p, k) = 1 - (1 - p)^(1 + k)
def tail(p, k) = min(1, p / (1 - k))
"""


@pytest.mark.parametrize(
    ("g", "parts", "shares"),
    [
        ("hazard", "parts", [14.060, 18.349, 21.156]),
        ("wang", "parts", [14.109, 18.637, 20.819]),
        ("dual", "parts", [14.127, 19.117, 20.322]),
        ("tail", "parts", [13.783, 20.412, 19.371]),
        ("wang", "[layer(total, 35, 65), min(total, 65)]", [6.087, 47.478]),
    ],
)
def test_the_natural_allocations_of_major_and_mildenhall(g, parts, shares):
    """CAS Monograph 15, chapters 4 to 6: a return of 15% on assets of 100."""
    price = "(E[total] + 15) / 1.15"
    k = value(YEARS, f"find k in 0.1..0.9 such that distorted_mean(total, {g}, k) == {price}")
    found = value(YEARS, f"distorted_mean({parts}, {g}, {k}, by = total)")
    assert found == pytest.approx(shares, abs=6e-4)


def test_amounts_in_lockstep_add_their_quantiles():
    model = "x ~ joined([exponential(1), pareto(2, 1)], clayton_copula(1))"
    figure = Priced(model, trials=8192)["VaR[x[1] + x[2], 99%]"]
    assert_within(figure, log(100) + 10, width=0.05)


@pytest.mark.slow
def test_a_book_that_is_narrow_beside_the_cells_of_the_other():
    """The chance then all but jumps within one cell. The truth is by quadrature over the first."""
    books = "lognormal(mu = 0, sigma = 1), compound(poisson(1.5), exponential(2))"
    priced = Priced(f"x ~ joined([{books}], gaussian_copula(-0.9))", tolerance=1e-3)
    assert_within(priced["P[x[1] + x[2] > 30]"], 3.835345e-4, 1e-10, width=1e-3)


@pytest.mark.slow
def test_a_heavy_tail_that_is_tied_to_the_best_years_of_the_other_book():
    """A t copula ties opposite tails too. The truth is the oracle's, by quadrature."""
    model = "x ~ joined([pareto(4, 3m), lomax(1.3, 1m)], t_copula(0.5, 4.5))"
    figure = Priced(model, tolerance=1e-2)["E[max(x[1] + x[2] - 8_772_076, 0)]"]
    assert_within(figure, 2_215_735.612, 0.004, width=1e-3)


def test_the_same_copula_on_the_net_totals_is_another_model():
    net = GUMBEL.replace("[1, 2, 10]", "[1, 2, 2]").replace("[1, 3, 8]", "[1, 2, 2]")
    assert_within(Priced(net)["TVaR[claims, 99%]"], 22.47006, 5e-6, width=1e-6)


def test_a_share_lies_between_the_slopes_of_the_tvar():
    slopes = "[(TVaR[(1 + h) * a + b, 60%] - TVaR[a + b, 60%]) / h for h in [-0.001, 0.001]]"
    assert value(TIES, slopes) == pytest.approx([6.5625, 6.71875])


def test_one_book_under_two_copulas_is_two_amounts():
    model = "tau = 0; z ~ joined([normal(0, 1), normal(0, 1)], gaussian_copula(tau))"
    priced = Priced(model, trials=2048)
    moved = [priced[f"Var[z[{k}] - (z[{k}] with tau = 1)]"] for k in (1, 2)]
    total = priced["Var[sum(z) - (sum(z) with tau = 1)]"]
    assert abs(moved[0].value) <= moved[0].error  # The first book leads, under any copula.
    assert_within(moved[1], 2, width=0.1)
    assert_within(total, 2, width=0.1)


IN_LOCKSTEP = """
size = limited(lognormal(mean = 1, cv = 4), 300)
book = compound(negative_binomial(mean = 800, contagion = 0.02), size)
books ~ joined([book, book, 2 * book], gaussian_copula(1))
"""


def test_totals_of_many_small_claims_are_joined_far_into_their_tails():
    priced = Priced(IN_LOCKSTEP, trials=65_536)
    amount = 4 * priced["VaR[book, 99.98%]"].value
    assert_within(priced["VaR[sum(books), 99.98%]"], amount, width=0.01)


@pytest.mark.slow
def test_the_bound_covers_a_tail_beyond_the_reach_of_the_pools():
    book = "mixture([uniform(0, 1), uniform(1, 2)], [50%, 50%])"
    priced = Priced(f"b = {book}; books ~ joined([b, b, b], gaussian_copula(1))", seed=1)
    assert_within(priced["P[sum(books) > 6 * 99.8%]"], 0.002, width=0.05)
