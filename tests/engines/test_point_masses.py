"""A figure that touches a point mass is exact, or has that mass in its bound."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from support.compiled import Priced, assert_exact

import cedant
from cedant.diagnostics import CedantError

ODD = [148883, 251735, 2286561]


def assert_covers(figure, truth, widest=math.inf):
    assert abs(figure.value - truth) <= figure.error + 1e-12 * abs(truth), (figure, truth)
    assert figure.error <= widest, figure


def years_of(rate, kinds, most=14):
    """Every year's number of claims of each of some equally likely kinds, and its chance."""
    counts = np.indices([most] * kinds).reshape(kinds, -1)
    return counts, stats.poisson.pmf(counts, rate / kinds).prod(axis=0)


def on_a_lattice(rate, sizes, length):
    """The chance of each whole total, for equally likely whole sizes."""
    claim = np.bincount(sizes, minlength=length) / len(sizes)
    return np.fft.irfft(np.exp(rate * (np.fft.rfft(claim) - 1)), length)


def without_a_unit(rate, sizes):
    """One more size, which all but never comes, takes away the common unit of the others."""
    claim = f"mixture([empirical({sizes.tolist()}), sqrt(2)], [1 - 1e-13, 1e-13])"
    return f"s ~ compound(poisson({rate}), {claim})"


class TestCurvedClaims:
    def test_expenses_pro_rata_leave_the_chance_of_a_hit(self):
        priced = Priced("""
            claims ~ compound(poisson(2), pareto(1.5, 500k), alae = lognormal(mean = 100k, cv = 1))
            cede 2m xs 1m each claim plus claim.alae pro rata
        """)
        assert_exact(priced["P[ceded_loss > 0]"], -math.expm1(-2 * 0.5**1.5), "direct", 1e-10)

    def test_two_draws_keep_the_mass_at_the_limit(self):
        priced = Priced("""
            claims ~ compound(poisson(2), gamma(shape = 1.5, scale = 1),
                              alae = gamma(shape = 0.5, scale = 1))
            cede layer(claim + claim.alae, 1, 2) each claim
        """, tolerance=1e-4)  # fmt: skip
        hit, full = 2 * stats.gamma.sf([2, 3], 2)
        assert_exact(priced["P[ceded_loss == 1]"], full * math.exp(-hit), "lattice", 1e-4)

    def test_each_draw_may_be_flat_where_the_other_is_not(self):
        priced = Priced("""
            claims ~ compound(1, exponential(1), alae = exponential(1))
            cede min(claim, 1) + min(claim.alae, 0.5) each claim
        """, tolerance=1e-4)  # fmt: skip
        assert_covers(priced["P[ceded_loss == 1.5]"], math.exp(-1.5), 1e-8)
        # Above 1.2, the expenses are at their cap and the claim above 0.7, or they are above 0.2.
        truth = math.exp(-1.2) + integrate.quad(lambda y: math.exp(-1.2), 0.2, 0.5)[0]
        assert_covers(priced["P[ceded_loss > 1.2]"], truth, 1e-4)

    def test_a_stepped_payout_is_discrete(self):
        priced = Priced("raw ~ compound(poisson(2), exponential(2)); s = [floor(c) for c in raw]")
        steps = -np.diff(np.exp(-np.arange(257) / 2))
        totals = np.fft.irfft(np.exp(2 * (np.fft.rfft(steps, 1024) - 1)))
        assert_exact(priced["P[s == 3]"], totals[3], "lattice")

    @pytest.mark.slow
    def test_steps_too_many_to_list_are_in_the_bound(self):
        model = "raw ~ compound(1, exponential(100k)); s = [floor(c) for c in raw]"
        figure = Priced(model, "lattice", tolerance=1e-3)["P[s == 100k]"]
        assert_covers(figure, math.exp(-1) * -math.expm1(-1e-5))


class TestDiscreteClaims:
    def test_sizes_with_no_common_unit(self):
        priced = Priced(f"s ~ compound(poisson(1), empirical({ODD}))")
        counts, chances = years_of(1, 3)
        totals = ODD @ counts
        assert_exact(priced["P[s == 400618]"], chances[totals == 400618].sum(), "lattice", 1e-10)
        assert_exact(priced["E[min(s, 400620)]"], chances @ np.minimum(totals, 400620), "lattice")

    def test_odd_sizes_beside_a_density(self):
        priced = Priced(
            "s ~ compound(poisson(2), mixture([1, sqrt(2), exponential(1)], [1/4, 1/4, 1/2]))"
        )
        assert_exact(priced["P[s == 1 + sqrt(2)]"], math.exp(-2) / 4, "lattice", 1e-9)

    @pytest.mark.parametrize(("rate", "widest"), [(3, 2e-3), (100, 2e-5)])
    def test_too_many_sizes_to_list(self, rate, widest):
        sizes = np.random.default_rng(1).integers(1_000, 40_000, 300)
        totals = on_a_lattice(rate, sizes, 1 << 22)
        x = int(sizes[0]) if rate == 3 else 2_100_000
        model = without_a_unit(rate, sizes)
        assert_covers(Priced(model, "lattice")[f"P[s <= {x}]"], totals[: x + 1].sum(), widest)

    def test_many_claims_that_nearly_share_a_unit(self):
        sizes = 1000 * np.arange(1, 301)
        totals = on_a_lattice(60, sizes // 1000, 1 << 15)
        model = without_a_unit(60, sizes)
        assert_covers(Priced(model, "lattice")["P[s <= 9m]"], totals[:9001].sum(), 1e-3)

    def test_three_sums(self):
        sizes = np.array([1230, 1770, 3410])
        priced = Priced(f"""
            claims ~ compound(poisson(2), empirical({sizes.tolist()}))
            contract Low {{ cede 500 xs 1000 each claim; cap ceded_loss at 1000 }}
            contract High {{ cede 1500 xs 1500 each claim; deduct 300 in aggregate }}
            net = claims - Low.ceded_loss - High.ceded_loss
        """)
        counts, chances = years_of(2, 3, 20)
        low = np.minimum(np.clip(sizes - 1000, 0, 500) @ counts, 1000)
        net = sizes @ counts - low - np.maximum(np.clip(sizes - 1500, 0, 1500) @ counts - 300, 0)
        assert_exact(priced["P[net == 2000]"], chances[net == 2000].sum(), "lattice", 1e-10)
        assert priced["VaR[net, 99%]"].value == np.quantile(
            net, 0.99, weights=chances, method="inverted_cdf"
        )

    def test_claims_of_either_sign(self):
        priced = Priced("s ~ compound(poisson(3), empirical([-1, 1]))")
        assert_exact(priced["P[s <= -2]"], stats.skellam.cdf(-2, 1.5, 1.5), "lattice", 1e-10)

    def test_a_quantile_behind_a_large_deductible_is_the_point_mass_itself(self):
        priced = Priced("s ~ compound(poisson(3), empirical([1m, 1.01m])); x = max(s - 5m, 0)")
        assert priced["VaR[x, 85%]"].value == 20_000


class TestBalances:
    RESERVE = "cede 100% of apparent_profit; draw apparent_loss from reserve; cap reserve at {}"

    def test_a_reserve_over_a_compound(self):
        model = "premium = 9; claims ~ compound(poisson(2), empirical([2, 3, 7]))\n"
        totals = on_a_lattice(2, [2, 3, 7], 256)
        matrix = [np.bincount(np.clip(k + 9 - np.arange(256), 0, 15), totals) for k in range(16)]
        truth = np.linalg.matrix_power([np.pad(x, (0, 16 - len(x))) for x in matrix], 7)[0]
        priced = Priced(model + self.RESERVE.format(15))
        assert_exact(priced["P[reserve == 6] in year 7"], truth[6], "chain", 1e-9)

    @pytest.mark.parametrize("event", ["b == 150", "b > 149.9 and b < 150.1", "b <= 150"])
    def test_point_masses_too_many_to_keep_off_the_grid(self, event):
        priced = Priced("""
            step ~ discrete(1..300, [1 / 300 for k in 1..300])
            noise ~ mixture([0, uniform(1000, 1001)], [90%, 10%])
            b = previous(min(step + noise, 400), 0)
        """, "chain", tolerance=1e-3)  # fmt: skip
        assert_covers(priced[f"P[{event}] in year 2"], 0.45 if "<=" in event else 0.003)

    def test_a_threshold_that_a_clean_year_carries_across_a_density(self):
        # Last year's amount is uniform, and half the years add nothing to it.
        priced = Priced(
            """
            u ~ uniform(0, 1); x ~ mixture([0, uniform(2, 3)], [50%, 50%])
            b = previous(u, 0) + x
        """,
            "chain",
        )
        assert_exact(priced["P[b < 0.33334] in year 2"], 0.16667, "chain")

    def test_a_distribution_has_unplaced_mass_in_its_bound(self):
        table = cedant.loads("""
            step ~ discrete(1..300, [1 / 300 for k in 1..300])
            noise ~ mixture([0, uniform(1000, 1001)], [90%, 10%])
            b = previous(min(step + noise, 400), 0)
        """).using(method="chain", tolerance=1e-2).distribution("b", 2)  # fmt: skip
        truth = np.where(
            table.amounts >= 400, 1, 0.003 * np.floor(table.amounts.clip(0, 300) + 1e-6)
        )
        assert (np.abs(table.at_most - truth) <= table.errors).all()


class TestTails:
    @pytest.mark.parametrize(
        ("shape", "statistic"),
        [("uniform(1, 2)", "E"), ("uniform(2, 5)", "SD"), ("gamma(mean = 3, cv = 0.1)", "E")],
    )
    @pytest.mark.slow
    def test_a_moment_that_a_random_shape_takes_away(self, shape, statistic):
        assert Priced(f"a ~ {shape}; x ~ pareto(a, 1m)")[f"{statistic}[x]"].value == math.inf

    def test_a_pole_that_can_be_integrated(self):
        figure = Priced("a ~ uniform(1, 2)")["E[1 / sqrt(a - 1)]"]
        assert_covers(figure, 2, 1e-4)

    @pytest.mark.slow
    def test_a_grid_has_the_tail_that_it_cuts_in_its_bound(self):
        model = "claims ~ pareto(2.05, 1); s = 50% of claims + 50% of previous(s, 2)"
        truth = math.sqrt(2.05 / 1.05**2 / 0.05 / 3)
        figure = Priced(model, trials=500)["SD[s] in steady state"]
        assert figure.method == "chain"
        assert_covers(figure, truth, truth / 2)

    def test_a_simulation_that_doubts_itself_is_not_preferred(self):
        # By Spitzer's identity: the sum over k of E[max(k years' claims - k premiums, 0)] / k.
        model = "claims ~ compound(poisson(1), pareto(1.05, 1))\n"
        model += "d = max(previous(d, 0) + claims - 10, 0)"
        figure = Priced(model, trials=2_000)["E[d] in year 3"]
        assert figure.method != "simulation"
        assert_covers(figure, 52.9633247)

    @pytest.mark.slow
    def test_a_balance_that_settles_far_from_zero(self):
        model = "claims ~ gamma(mean = 100, cv = 0.01); s = 10% of claims + 90% of previous(s, 0)"
        figure = Priced(model, tolerance=1e-4)["SD[s] in steady state"]
        assert_exact(figure, 0.1 / math.sqrt(0.19), "chain", 1e-4)

    @pytest.mark.parametrize("method", ["auto", "simulation"])
    @pytest.mark.slow
    def test_a_balance_that_is_slow_to_settle_is_not_said_never_to(self, method):
        model = "x ~ uniform(0, 2); s = x + (1 - 1e-7) * previous(s, 0)"
        try:
            figure = Priced(model, method, trials=200, tolerance=1e-2)["E[s] in steady state"]
        except CedantError as error:
            assert "There is no steady state" not in str(error)
        else:
            assert_covers(figure, 1e7)


def test_two_balances_that_one_loss_moves_reach_three_digits():
    """Year 3's payoff is max(S - 2, 0) + max(S / 2 - 1, 0), where S is gamma with shape 2."""
    model = """
        x ~ exponential(1)
        a = min(previous(a, 0) + x, 40)
        b = min(previous(b, 0) + x / 2, 30)
        paid = max(previous(a, 0) - 2, 0) + max(previous(b, 0) - 1, 0)
    """
    figure = Priced(model, "chain", tolerance=1e-3)["E[paid] in year 3"]
    assert_covers(figure, 1.5 * 4 * math.exp(-2))
    assert figure.error < 1e-3


class TestRandomShapes:
    @pytest.mark.parametrize(
        ("prior", "mean"),
        [
            ("u ~ gamma(shape = 10, scale = 0.1)", 1 + 1 / 0.9),
            ("u ~ gamma(shape = 1.2, scale = 1)", 6),
            ("u ~ beta(a = 2, b = 2)", 4),
            ("u ~ lognormal(mu = 0, sigma = 1)", 1 + math.exp(0.5)),
            ("z ~ normal(0, 1); u = exp(z)", 1 + math.exp(0.5)),
            ("v ~ lognormal(mu = 0, sigma = 1); u = 1 / v", 1 + math.exp(0.5)),
        ],
    )
    @pytest.mark.slow
    def test_a_shape_that_only_nears_1_leaves_the_mean_finite(self, prior, mean):
        """The mean is 1 + E[1 / u]."""
        figure = Priced(f"{prior}; x ~ pareto(1 + u, 1)")["E[x]"]
        assert_covers(figure, mean)
        assert figure.error < mean / 50

    def test_nor_does_a_simulation_call_it_infinite(self):
        model = "u ~ gamma(shape = 10, scale = 0.1); x ~ pareto(1 + u, 1)"
        assert Priced(model, "simulation")["E[x]"].value == pytest.approx(1 + 1 / 0.9, rel=0.02)

    @pytest.mark.parametrize(
        "model",
        [
            "u ~ exponential(1); x ~ pareto(1 + u, 1)",
            "u ~ normal(3, 0.2); x ~ pareto(max(u, 1), 1)",
            "s ~ gamma(mean = 1, cv = 0.3); x ~ lognormal(mu = 0, sigma = s)",
            "s ~ gamma(mean = 1, cv = 0.1); x ~ lognormal(mu = 0, sigma = s)",
            "s ~ lognormal(mean = 1, cv = 0.05); x ~ lognormal(mu = 0, sigma = s)",
            "k ~ gamma(mean = 1, cv = 0.1); x ~ weibull(k, 1)",
            "k ~ normal(0.3, 0.015); x ~ generalized_pareto(k, 1)",
        ],
    )
    @pytest.mark.slow
    def test_a_mean_that_is_lost_only_far_out_is_infinite(self, model):
        assert Priced(model)["E[x]"].value == math.inf

    @pytest.mark.parametrize("amount", ["min(x, 1m)", "y"])
    def test_a_limit_or_a_cap_on_the_shape_keeps_it_finite(self, amount):
        model = """
            s ~ gamma(mean = 1, cv = 0.1)
            x ~ lognormal(mu = 0, sigma = s)
            y ~ lognormal(mu = 0, sigma = min(s, 15))
        """
        mean = stats.gamma(100, scale=0.01).expect(lambda s: math.exp(s * s / 2), ub=3)
        assert Priced(model)[f"E[{amount}]"].value == pytest.approx(mean, rel=1e-6)


class TestChangesBeyondTheYearsSimulated:
    def test_a_term_that_fades_slowly_is_taken_at_its_limit(self):
        model = "claims ~ exponential(5); share = if claims > 1e6 / year then 20% else 100%"
        assert_covers(Priced(model)["E[share * claims] in steady state"], 1)

    @pytest.mark.parametrize(
        "trigger", ["ever(sum(history(claims, 4, 0)) > 120)", "previous(claims, 0) > 1e6 / year"]
    )
    def test_a_figure_that_it_would_change_has_a_warning(self, trigger):
        model = f"claims ~ exponential(5); share = if {trigger} then 20% else 100%"
        figure = Priced(model, trials=500)["E[share * claims] in steady state"]
        assert "The long run may be far" in figure.warnings[0].hint.replace("so the", "The")


def test_the_rounding_in_a_long_lattice_is_in_its_bound():
    """The truth is that of the audit's own transform, which is good to 1.3e-11."""
    model = "claims ~ compound(poisson(3.5), pareto(0.9, 25000))"
    figure = Priced(model)["P[claims > 5300000]"]
    assert abs(figure.value - 0.0308448496685) <= figure.error + 1.3e-11


@pytest.mark.slow
def test_rounding_at_remote_balances_does_not_move_a_steady_tail():
    """The waiting time of a queue with exponential service exceeds x with chance s e^(-(1-s)x)."""
    model = "x ~ exponential(1); d = max(previous(d, 0) + x - 2, 0)"
    s = optimize.brentq(lambda s: s - math.exp(2 * (s - 1)), 0, 0.9, xtol=1e-15)
    figure = Priced(model)["TVaR[d, 99%] in steady state"]
    assert_covers(figure, (math.log(100 * s) + 1) / (1 - s))


def test_a_threshold_on_a_jump_in_the_density_of_a_reserve():
    """The truth is that of the audit's own chain, on a grid that holds every jump."""
    model = """
        claims ~ compound(poisson(1.3), pareto(2, 1m)); premium = 3m
        cede 100% of apparent_profit; draw apparent_loss from reserve; cap reserve at 5m
    """
    assert_covers(Priced(model)["P[reserve == 5m] in year 5"], 0.4052008)


def test_the_tail_of_a_count_does_not_wrap_around_in_a_list():
    """The net is at least 31m only with many claims. The truth is by enumeration."""
    model = """
        sizes = discrete([3.25m, 3.3m, 4.35m], [68%, 27%, 5%])
        claims ~ compound(negative_binomial(mean = 3.1, contagion = 0.5), sizes)
        cede 2.5m xs 1.45m each claim; deduct 2.5m in aggregate; cap ceded_loss at 10m
    """
    figure = Priced(model)["P[net_claims >= 31m]"]
    assert abs(figure.value - 0.010032132372098) <= figure.error + 2e-14


@pytest.mark.parametrize(
    ("model", "question", "truth"),
    [
        (
            """claims ~ compound(poisson(6), pareto(1.5, 500k))
            contract Low { cede 1m xs 1.5m each claim; cap ceded_loss at 3m }
            contract High { cede 1.5m xs 2.5m each claim; cap ceded_loss at 5.5m }""",
            "VaR[Low.ceded_loss + High.ceded_loss, 99.5%]",
            6_888_489.486,
        ),
        (
            "claims ~ compound(poisson(2), limited(weibull(0.9, 100k), 500k))",
            "VaR[claims, 99.5%]",
            1_003_760.9475,
        ),
    ],
)
def test_readings_that_settle_by_luck_are_not_trusted(model, question, truth):
    """The truths are those of the audit's own transforms."""
    assert_covers(Priced(model, "lattice")[question], truth)


TWO_RESERVES = """
    premium = 30
    claims ~ uniform(10, 30)
    a = min(previous(a, 0) + premium - claims, 15)
    b = min(previous(b, 0) + premium - claims, 16)
"""


@pytest.mark.parametrize("asked", ["P[a != b]", "P[b > a]", "1 - P[b - a <= 0]"])
def test_two_balances_that_lie_on_a_line_are_not_compared_on_a_grid(asked):
    """They differ once two uniform profits on (0, 20) add up to more than 15."""
    assert_covers(Priced(TWO_RESERVES)[f"({asked}) in year 2"], 1 - 15**2 / 2 / 400)


def test_a_steep_ramp_along_that_line_is_as_a_jump():
    """Four profits add up to 15 or less with a chance of (3 / 4)^4 / 4!."""
    figure = Priced(TWO_RESERVES)["E[min(abs(b - a) * 1e6, 1)] in year 4"]
    assert abs(figure.value - (1 - 0.75**4 / 24)) <= figure.error + 1e-8
