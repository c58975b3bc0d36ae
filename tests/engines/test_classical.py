"""Events, the largest claim, event tables and independent sums, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.compiled import Priced, assert_exact
from support.marks import slow

EVENTS = "claims ~ compound(poisson(2), compound(geometric(3), exponential(1)))\n"
"""A geometric sum of exponential claims is 0 one time in four, and else exponential with mean 4."""


def gamma_sum_above(rate, mean, x):
    n = np.arange(1, 120)
    return stats.poisson.pmf(n, rate) @ special.gammaincc(n, x / mean)


class TestEvents:
    def test_a_layer_on_each_event(self):
        priced = Priced(EVENTS + "cede 6 xs 5 each event")
        rate = 1.5 * math.exp(-5 / 4)
        assert_exact(priced["E[ceded_loss]"], rate * 4 * -math.expm1(-1.5), "lattice")
        assert_exact(priced["P[ceded_loss > 4]"], gamma_sum_above(rate, 4, 4), "lattice")
        assert_exact(priced["P[ceded_loss == 6]"], rate * math.exp(-1.5 - rate), "lattice")

    def test_each_risk_under_a_limit_on_the_event(self):
        """A quarter of the risks reach the layer, so an event's total is 0 or exponential."""
        priced = Priced("""
            risks ~ compound(poisson(2), compound(geometric(3), exponential(1)))
            claims = [claim(c, part = max(c - log(4), 0)) for c in risks]
            cede min(event.part, 5) each event
        """)
        assert_exact(priced["P[ceded_loss > 4]"], gamma_sum_above(6 / 7, 7 / 4, 4), "lattice")

    def test_a_year_that_is_one_of_two_models(self):
        priced = Priced("""
            storms = compound(poisson(2), compound(geometric(3), exponential(1)))
            claims ~ mixture([storms, compound(poisson(1), exponential(2))], [40%, 60%])
            cede 6 xs 5 each event
        """)
        stormy, calm = (gamma_sum_above(n * math.exp(-5 / m), m, 4) for n, m in ((1.5, 4), (1, 2)))
        assert_exact(priced["P[ceded_loss > 4]"], 0.4 * stormy + 0.6 * calm, "lattice")

    def test_a_payment_for_each_event_needs_a_claim(self):
        priced = Priced(EVENTS + "cede 1 + 0.5 * event each event")
        assert_exact(priced["E[ceded_loss]"], 1.5 * (1 + 0.5 * 4), "lattice")

    def test_the_net_of_two_layers_in_one_contract(self):
        priced = Priced(EVENTS + "cede 2 xs 3 each event; cede unlimited xs 5 each event")
        assert_exact(priced["P[net_claims > 2]"], gamma_sum_above(1.5, 4, 2), "lattice")

    def test_terms_on_each_risk_under_an_event_limit(self):
        # Past the retention a claim is exponential again, and such claims are still geometric.
        priced = Priced(EVENTS + """
            recoveries = [max(c - log(3), 0) for c in claims]
            contract Risk on recoveries { cede 3 xs 0 each event }
        """)  # fmt: skip
        assert_exact(priced["E[Risk.ceded_loss]"], 2 * -math.expm1(-1.5), "lattice")
        assert_exact(priced["P[Risk.ceded_loss > 2]"], gamma_sum_above(1, 2, 2), "lattice")

    def test_a_draw_that_scales_a_whole_event(self):
        priced = Priced("""
            raw ~ compound(poisson(2), compound(geometric(3), exponential(1)),
                           size = empirical([1, 2]))
            claims = [c * c.size for c in raw]
            cede unlimited xs 5 each event
        """)
        truth = 0.75 * (4 * math.exp(-5 / 4) + 8 * math.exp(-5 / 8))
        assert_exact(priced["E[ceded_loss]"], truth, "lattice")


class TestLargestClaim:
    def test_its_chances_and_moments(self):
        priced = Priced(
            "a ~ compound(poisson(2), pareto(2.5, 1)); b ~ compound(poisson(1), pareto(2.5, 1))"
        )
        mean = 3**0.4 * special.gamma(0.6) * special.gammainc(0.6, 3)
        assert_exact(priced["P[max(a + b) > 4]"], -math.expm1(-3 / 32), "direct", 1e-11)
        assert_exact(priced["VaR[max(a + b), 99.5%]"], (-3 / math.log(0.995)) ** 0.4, "direct")
        assert_exact(priced["E[max(a + b)]"], mean, "direct")
        assert priced["Skew[max(a)]"].value == math.inf

    def test_of_discrete_claims_that_meet_a_condition(self):
        priced = Priced("s ~ compound(binomial(3, 50%), empirical([1, 2, 5, 9]))")
        figure = priced["P[max([c for c in s if c < 9]) == 5]"]
        assert_exact(figure, 1 - (7 / 8) ** 3, "direct", 1e-11)

    def test_beside_the_total_it_is_simulated(self):
        priced = Priced("s ~ compound(poisson(2), exponential(1))", trials=2_000)
        assert priced["P[max(s) > s / 2]"].method == "simulation"


class TestIndependentBlocks:
    @pytest.mark.parametrize("terms", [3, slow(300)])
    def test_a_sum_of_draws(self, terms):
        shapes = 1 + np.arange(terms) / terms
        lines = [f"x{k} ~ gamma(shape = {shape}, scale = 2)" for k, shape in enumerate(shapes)]
        lines.append(f"total = sum([{', '.join(f'x{k}' for k in range(terms))}])")
        truth = stats.gamma.ppf(0.995, shapes.sum(), scale=2)
        assert_exact(Priced("\n".join(lines))["VaR[total, 99.5%]"], truth, "lattice")

    def test_a_result_that_falls_with_each_block(self):
        model = "".join(f"{x} ~ compound(poisson(1), exponential(1))\n" for x in "abc")
        priced = Priced(model + "result = 10 - min(a, 3) - min(b, 4) - min(c, 5)")
        assert_exact(priced["P[result < 8]"], gamma_sum_above(3, 1, 2), "lattice")
        all_full = math.prod(gamma_sum_above(1, 1, x) for x in (3, 4, 5))
        assert_exact(priced["P[result == -2]"], all_full, "lattice", 1e-5)

    def test_blocks_of_either_sign(self):
        priced = Priced("a ~ normal(5, 3); b ~ normal(-1, 4); c ~ normal(0, 12)")
        assert_exact(priced["P[a - b + c > 20]"], stats.norm.sf(20, 6, 13), "lattice")


def test_a_reinstatement_pro_rata_to_time():
    priced = Priced("""
        claims ~ compound(poisson(2), 10)
        cede 5 xs 5 each claim; charge 1; reinstate 1 time at 100% pro rata to time
    """)
    # The first claim, at an exponential time, uses the whole limit.
    truth = integrate.quad(lambda t: 2 * math.exp(-2 * t) * (1 - t), 0, 1)[0]
    assert_exact(priced["E[reinstatement_premium]"], truth, "lattice")


def test_a_long_event_table_with_uncertainty(tmp_path):
    rng = np.random.default_rng(5)
    size = 2_500
    rate, mean = rng.uniform(1e-5, 1e-3, size), rng.lognormal(14, 1, size)
    most = mean * rng.uniform(5, 30, size)
    sd = mean * rng.uniform(0.2, 1.2, size) * (np.arange(size) % 10 > 0)
    table = np.c_[np.arange(size), rate, mean, sd, most]
    np.savetxt(
        tmp_path / "elt.csv",
        table,
        "%.17g",
        ",",
        header="EventId,Rate,MeanLoss,SDLoss,MaxLoss",
        comments="",
    )
    priced = Priced(f"""
        claims ~ event_losses("{(tmp_path / "elt.csv").as_posix()}")
        cede 5m xs 5m each event
    """, tolerance=1e-4)  # fmt: skip
    m, v = mean / most, np.where(sd > 0, sd / most, 1e-3) ** 2
    a, b = (share * (m * (1 - m) / v - 1) for share in (m, 1 - m))

    def above(x):
        return np.where(sd > 0, stats.beta.sf(x / most, a, b), mean > x) @ rate

    def excess(x):
        tail = mean * stats.beta.sf(x / most, a + 1, b) - x * stats.beta.sf(x / most, a, b)
        return np.where(sd > 0, tail, np.maximum(mean - x, 0)) @ rate

    assert_exact(priced["E[ceded_loss]"], excess(5e6) - excess(1e7), "direct", 1e-10)
    assert_exact(priced["P[max(claims) > 20m]"], -math.expm1(-above(2e7)), "direct", 1e-10)
    full = above(1e7) * math.exp(-above(5e6))
    assert_exact(priced["P[ceded_loss == 5m]"], full, "lattice", 1e-3)


def test_the_mean_of_claims_of_many_draws_is_taken_term_by_term():
    priced = Priced("""
        parts ~ compound(poisson(3), exponential(2), a = pareto(1.5, 1), b = uniform(0, 1))
        claims = [min(c, 2) + c.a + 2 * c.b + 1 for c in parts]
    """)
    figure = priced["E[claims]"]
    assert_exact(figure, 3 * (2 * -math.expm1(-1) + 3 + 1 + 1), "direct")


def test_counts_of_a_mixture_by_band_are_listed():
    """The counts in bands that do not overlap are independent Poissons."""
    priced = Priced("""
        claims ~ compound(poisson(2), mixture([exponential(1), pareto(2, 3)], [80%, 20%]))
        def any_in(low, high) = min(count([c for c in claims if c > low and c <= high]), 1)
    """)
    above = np.array([0.8 * math.exp(-x) + 0.2 * min(9 / x**2, 1) for x in (1, 4, 9, 20)])
    figure = priced["P[any_in(1, 4) + any_in(4, 9) + any_in(9, 20) == 3]"]
    assert_exact(figure, np.prod(-np.expm1(2 * np.diff(above))), "lattice")
