"""Sums of gamma claims are gamma given their number, which gives exact answers to test against."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from support.compiled import Priced, assert_agree, assert_exact

from cedant.diagnostics import CedantError


class GammaSum:
    def __init__(self, count, shape=1.0, scale=1.0):
        mean, spread = count.mean(), count.std()
        self.n = np.arange(max(1, int(mean - 14 * spread)), int(mean + 40 * spread + 20))
        self.chances, self.shapes, self.scale = count.pmf(self.n), shape * self.n, scale

    def above(self, x):
        return self.chances @ special.gammaincc(self.shapes, x / self.scale)

    def excess(self, x):
        means = self.shapes * self.scale * special.gammaincc(self.shapes + 1, x / self.scale)
        return self.chances @ means - x * self.above(x)

    def quantile(self, level):
        top = 50 + 3 * self.shapes[-1] * self.scale
        return optimize.brentq(lambda x: self.above(x) - (1 - level), 0, top, rtol=1e-14)


BOOKS = {
    "rare": ("poisson(0.0001)", stats.poisson(1e-4), 2, 0.99999),
    "small": ("poisson(3)", stats.poisson(3), 9, 0.995),
    "contagious": ("negative_binomial(mean = 40, variance = 200)", stats.nbinom(10, 0.2), 90, 0.99),
    "binomial": ("binomial(30, 90%)", stats.binom(30, 0.9), 60, 0.99),
    "no claims underflows": ("poisson(1500)", stats.poisson(1500), 3100, 0.995),
}


@pytest.mark.parametrize("method", ["lattice", "panjer"])
@pytest.mark.parametrize("book", BOOKS)
def test_against_the_closed_form(book, method):
    text, count, x, level = BOOKS[book]
    model = f"s ~ compound(count = {text}, severity = gamma(shape = 0.8, scale = 2.5))"
    priced, truth = Priced(model, method), GammaSum(count, 0.8, 2.5)
    assert_exact(priced[f"P[s > {x}]"], truth.above(x), method)
    assert_exact(priced[f"E[max(s - {x}, 0)]"], truth.excess(x), method, oracle=1e-9)
    assert_exact(priced[f"VaR[s, {level}]"], truth.quantile(level), method)


def test_a_million_claims_a_year():
    priced = Priced("s ~ compound(count = poisson(1m), severity = exponential(1))")
    truth = GammaSum(stats.poisson(1e6))
    assert_exact(priced["P[s > 1_003_000]"], truth.above(1_003_000), "lattice", oracle=1e-8)


def test_classes_add_up():
    priced = Priced("""
        a ~ compound(count = poisson(2), severity = exponential(1))
        b ~ compound(count = poisson(3), severity = exponential(4))
        total = a + b / 4
    """)
    assert_exact(priced["E[max(total - 8, 0)]"], GammaSum(stats.poisson(5)).excess(8), "lattice")


def test_a_gamma_frequency_is_a_negative_binomial():
    priced = Priced("""
        level ~ gamma(shape = 4, scale = 1.5)
        s ~ compound(count = poisson(level), severity = exponential(1))
    """)
    assert_exact(priced["P[s > 12]"], GammaSum(stats.nbinom(4, 0.4)).above(12), "lattice")


def test_classes_that_share_a_gamma_frequency():
    model = """
        level ~ gamma(mean = 1, cv = 0.5)
        a ~ compound(count = poisson(2 * level), severity = exponential(1))
        b ~ compound(count = poisson(4 * level), severity = exponential(3))
    """
    priced = Priced(model)
    assert_exact(priced["P[a + b / 3 > 12]"], GammaSum(stats.nbinom(4, 0.4)).above(12), "lattice")
    assert priced["Cov[a, b]"].value == pytest.approx(2 * 12 * 0.25)
    assert priced["E[level * a]"].value == pytest.approx(2 * 1.25)


def test_any_other_random_frequency():
    model = "level ~ uniform(2, 4); s ~ compound(count = poisson(level), severity = exponential(1))"
    truth = integrate.quad(lambda rate: GammaSum(stats.poisson(rate)).above(6) / 2, 2, 4)[0]
    assert_exact(Priced(model, tolerance=1e-5)["P[s > 6]"], truth, "lattice", 1e-5)


def test_one_random_scale_on_two_classes():
    priced = Priced("""
        shock ~ uniform(0.5, 1.5)
        a ~ compound(count = poisson(2), severity = exponential(1))
        b ~ compound(count = poisson(3), severity = exponential(1))
        claims = shock * (a + b)
    """)
    plain = GammaSum(stats.poisson(5))
    truth = integrate.quad(lambda shock: shock * plain.excess(8 / shock), 0.5, 1.5)[0]
    assert_exact(priced["E[max(claims - 8, 0)]"], truth, "lattice")


def test_claims_in_events():
    priced = Priced("""
        s ~ compound(count = poisson(8), severity = compound(count = bernoulli(25%),
                                                             severity = exponential(1)))
    """)
    assert_exact(priced["P[s > 5]"], GammaSum(stats.poisson(2)).above(5), "lattice")


def test_point_masses_of_a_layer():
    priced = Priced("""
        claims ~ compound(count = poisson(2), severity = exponential(10))
        cede 7 xs 5 each claim
    """)
    reach, fill = 2 * math.exp(-0.5), 2 * math.exp(-1.2)
    assert_exact(priced["P[ceded_loss == 0]"], math.exp(-reach), "direct")
    assert_exact(priced["P[ceded_loss == 14]"], math.exp(-reach) * fill**2 / 2, "lattice")
    # Below the limit no claim has been capped, so the sum is one of plain exponentials.
    assert_exact(
        priced["P[ceded_loss < 7]"], 1 - GammaSum(stats.poisson(reach)).above(0.7), "lattice"
    )
    just_short = 1 - GammaSum(stats.poisson(reach)).above(0.7)
    assert priced[f"VaR[ceded_loss, {just_short + 0.01:.6f}]"].value == 7


def test_sizes_with_no_common_unit_admit_their_doubt():
    priced = Priced("s ~ compound(count = poisson(1), severity = empirical([1, sqrt(2), 3.14159]))")
    counts = np.indices((12, 12, 12)).reshape(3, -1)
    chances = stats.poisson.pmf(counts, 1 / 3).prod(axis=0)
    sums = np.array([1, math.sqrt(2), 3.14159]) @ counts
    assert_exact(priced["E[max(s - 3, 0)]"], chances @ np.maximum(sums - 3, 0), "lattice")
    on_one = priced["P[s <= sqrt(2)]"]
    assert abs(on_one.value - chances[sums <= math.sqrt(2)].sum()) <= on_one.error


def test_claims_of_nearly_one_size():
    priced = Priced("s ~ compound(count = poisson(400), severity = normal(mean = 100, sd = 1))")
    n = np.arange(1, 900)
    truth = stats.poisson.pmf(n, 400) @ stats.norm.sf(41_025, 100 * n, np.sqrt(n))
    assert_exact(priced["P[s > 41_025]"], truth, "lattice")


def test_a_heavy_tail_keeps_its_moments():
    priced = Priced(
        "s ~ compound(count = poisson(2), severity = pareto(shape = 1.5, threshold = 1))"
    )
    # Below 2 there is room for one claim at most.
    limited = 1.8 - math.exp(-2) * (1.8 + 2 * (0.8 - 2 * (1 - 1.8**-0.5)))
    assert_exact(priced["E[max(s - 1.8, 0)]"], 6 - limited, "lattice")
    assert priced["SD[max(s - 1.8, 0)]"].value == math.inf


class TestTwoSums:
    def test_discrete_claims_against_enumeration(self):
        priced = Priced("""
            claims ~ compound(count = poisson(3), severity = discrete([2, 5, 9], [50%, 30%, 20%]))
            contract Layer { cede 4 xs 3 each claim; deduct 3 in aggregate }
            net = claims - Layer.ceded_loss
        """)
        counts = np.indices((25, 25, 25)).reshape(3, -1)
        chances = stats.poisson.pmf(counts, [[1.5], [0.9], [0.6]]).prod(axis=0)
        net = [2, 5, 9] @ counts - np.maximum([0, 2, 4] @ counts - 3, 0)
        assert_exact(priced["E[max(net - 20, 0)]"], chances @ np.maximum(net - 20, 0), "lattice")
        assert_exact(priced["P[net == 7]"], chances[net == 7].sum(), "lattice")
        assert_exact(priced["SD[net]"], math.sqrt(np.cov(net, aweights=chances, ddof=0)), "lattice")

    def test_continuous_claims_against_conditioning(self):
        priced = Priced("""
            claims ~ compound(count = poisson(4), severity = exponential(1))
            large = sum([1 for c in claims if c > 1])
            excess = sum([max(c - 1, 0) for c in claims])
        """)
        k = np.arange(1, 40)
        chances, attaches = stats.poisson.pmf(k, 4 / math.e), 0.7 * k + 0.5
        layers = k * special.gammaincc(k + 1, attaches) - attaches * special.gammaincc(k, attaches)
        assert_exact(priced["E[max(excess - 0.7 * large - 0.5, 0) * min(large, 3)]"],
                     chances @ (layers * np.minimum(k, 3)), "lattice")  # fmt: skip


def test_an_unreachable_tolerance_gives_the_best_figure_and_a_warning():
    model = "s ~ compound(count = poisson(3), severity = exponential(1))"
    figure = Priced(model, tolerance=1e-15)["P[s > 7]"]
    assert_exact(figure, GammaSum(stats.poisson(3)).above(7), "lattice", oracle=1e-14)
    assert "could not be met" in figure.warnings[0].title


def test_what_follows_the_order_of_claims_is_simulated_unless_forbidden():
    model = """
        claims ~ compound(count = poisson(2), severity = exponential(10))
        cede 7 xs 5 each claim; charge 1; reinstate unlimited times at 100%
        first = sum([c for c in claims if c > 0.5 * max(claims)])
    """
    assert Priced(model, trials=1000)["E[first]"].method == "simulation"
    with pytest.raises(CedantError, match="lattice method cannot"):
        Priced(model, "lattice")["E[first]"]


def test_claims_with_expenses_agree_with_simulation():
    model = """
        claims ~ compound(count = poisson(3), severity = lognormal(mean = 10, cv = 1),
                          alae = exponential(2))
        cede layer(claim + claim.alae, 20, 10) each claim; deduct 5 in aggregate
    """
    figure = Priced(model, tolerance=1e-4)["E[ceded_loss]"]
    assert figure.method == "lattice"
    assert_agree(figure, Priced(model, "simulation")["E[ceded_loss]"])


@pytest.mark.parametrize("amount", [0.002, 3.6, 1000])
def test_an_amount_far_below_the_retention_keeps_its_chance(amount):
    model = "claims ~ compound(poisson(5), pareto(2.5, 1m)); cede 5m xs 5m each claim"
    by_one_claim = -math.expm1(-5 * (1e6 / (5e6 + amount)) ** 2.5)
    assert Priced(model)[f"P[ceded_loss > {amount}]"].value == pytest.approx(by_one_claim, 1e-7)


@pytest.mark.parametrize(
    "amount", ["layer(s, 4, 3) - 0.5 * s", "if s >= 6 then 1 else if s > 2 then s else -1"]
)
def test_reading_a_point_at_a_time_matches_reading_arrays(amount):
    priced = Priced("""
        s ~ compound(count = poisson(3), severity = limited(exponential(2), 3))
        one ~ discrete([1, 3], [50%, 50%])
    """)
    # A discrete factor makes rows, which are read as arrays.
    alone, in_rows = priced[f"E[{amount}]"], priced[f"E[({amount}) * one / 2]"]
    assert alone.value == pytest.approx(in_rows.value, rel=1e-7)
    assert_agree(alone, in_rows)


def test_a_point_mass_at_the_end_of_a_stretch_counts_once():
    model = """
        damage ~ compound(count = poisson(3), severity = mbbefd(c = 2))
        claims = 60 * damage
        cede 16 xs 4 each claim
    """
    exact, simulated = Priced(model), Priced(model, "simulation", trials=40_000)
    for x in (10, 39, 50):
        assert_agree(exact[f"P[net_claims > {x}]"], simulated[f"P[net_claims > {x}]"])


def test_a_limit_that_no_year_can_reach_needs_no_lattice():
    priced = Priced("s ~ compound(count = poisson(3), severity = limited(exponential(2), 1))")
    assert_exact(priced["E[min(s, 1bn)]"], -6 * math.expm1(-0.5), "direct")


@pytest.mark.parametrize("event", ["net_claims >= 10", "net_claims > 10", "net_claims == 10"])
def test_a_net_amount_of_exactly_two_retentions_is_not_smeared_unseen(event):
    model = """
        claims ~ compound(count = poisson(2), severity = uniform(0, 20))
        cede 12 xs 5 each claim; cap ceded_loss at 24
    """
    simulated = Priced(model, "simulation", trials=40_000)[f"P[{event}]"]
    assert_agree(Priced(model, "lattice", tolerance=1e-2)[f"P[{event}]"], simulated)


def test_a_fast_fall_in_the_error_is_not_trusted_to_last():
    model = "s ~ compound(count = poisson(900), severity = gamma(shape = 4, scale = 2.5))"
    truth = GammaSum(stats.poisson(900), 4, 2.5)
    for level in (0.8, 0.93, 0.99):
        quantile = truth.quantile(level)
        tail = quantile + truth.excess(quantile) / (1 - level)
        assert_exact(Priced(model)[f"TVaR[s, {level}]"], tail, "lattice")
