import itertools
import math

import numpy as np
import pytest
from support.compiled import Priced, assert_agree, assert_exact

from cedant.diagnostics import CedantError

DEFICIT = "deficit = max(previous(deficit, 0) + claims - {premium}, 0)\n"
RESERVE = "cede 60% of apparent_profit; draw apparent_loss from reserve; cap reserve at {cap}\n"


def test_a_year_against_every_path():
    claims, chances = [3, 10, 25], [0.5, 0.3, 0.2]
    priced = Priced(
        f"premium = 13; claims ~ discrete({claims}, {chances})\n" + RESERVE.format(cap=11)
    )
    mean = full = 0
    for path in itertools.product(range(3), repeat=5):
        reserve = 0
        for result in (13 - claims[k] for k in path):
            reserve = min(max(reserve + min(result, 0.6 * result), 0), 11)
        chance = math.prod(chances[k] for k in path)
        mean, full = mean + chance * reserve, full + chance * (reserve == 11)
    assert_exact(priced["E[reserve] in year 5"], mean, "chain")
    assert_exact(priced["P[reserve == 11] in year 5"], full, "chain")


def test_a_walk_with_no_upper_bound_is_geometric():
    priced = Priced("claims ~ discrete([0, 2], [60%, 40%])\n" + DEFICIT.format(premium=1))
    assert_exact(priced["P[deficit == 0] in steady state"], 1 / 3, "chain")
    assert_exact(priced["E[deficit] in steady state"], 2, "chain")
    assert priced["VaR[deficit, 90%] in steady state"].value == 5


def test_exponential_claims_give_the_waiting_time_of_a_queue():
    # With claims of mean 1, the deficit exceeds x with chance s exp(-(1 - s) x).
    s = 0.5
    premium = -math.log(s) / (1 - s)
    priced = Priced("claims ~ exponential(1)\n" + DEFICIT.format(premium=premium), tolerance=2e-4)
    assert_exact(priced["P[deficit > 3] in steady state"], s * math.exp(-1.5), "chain", 2e-4)
    assert_exact(priced["E[deficit] in steady state"], s / (1 - s), "chain", 2e-4)
    assert_exact(priced["SD[deficit] in steady state"], math.sqrt(3), "chain", 2e-4)


@pytest.mark.parametrize("claims", ["discrete([0, 3], [50%, 50%])", "exponential(1.2)"])
def test_a_deficit_that_drifts_up_has_no_steady_state(claims):
    with pytest.raises(CedantError, match="no steady state"):
        Priced(f"claims ~ {claims}\n" + DEFICIT.format(premium=1))["E[deficit] in steady state"]


def test_a_deficit_with_no_mean_is_not_given_a_tight_one():
    model = "claims ~ lomax(shape = 1.5, scale = 0.2)\n" + DEFICIT.format(premium=1)
    figure = Priced(model, trials=500)["E[deficit] in steady state"]
    assert figure.value == math.inf or figure.warnings


def test_a_rare_event_is_certain_in_the_long_run():
    priced = Priced("hit ~ bernoulli(1e-10); struck = ever(hit == 1)")
    assert_exact(priced["P[struck] in steady state"], 1, "chain")
    assert_exact(priced["P[struck] in year 30"], -math.expm1(30 * math.log1p(-1e-10)), "chain")


def test_a_draw_made_once_has_a_chain_for_each_outcome():
    model = """
        bad ~ discrete([25%, 40%], [50%, 50%]) once
        hit ~ bernoulli(bad)
        claims = 2 * hit
    """
    figure = Priced(model + DEFICIT.format(premium=1))["E[deficit] in steady state"]
    assert_exact(figure, (0.5 + 2) / 2, "chain")


def test_terms_that_change_before_they_settle():
    model = "chance = 50% then 50% then 25%; hit ~ bernoulli(chance); claims = 2 * hit\n"
    priced = Priced(model + DEFICIT.format(premium=1))
    assert_exact(priced["E[deficit] in year 2"], 0.75, "chain")
    assert_exact(priced["E[deficit] in steady state"], 0.5, "chain")


def test_a_running_total_of_a_compound():
    model = """
        claims ~ compound(count = poisson(2), severity = exponential(1))
        five_years ~ compound(count = poisson(10), severity = exponential(1))
    """
    priced, cover = Priced(model), "E[max(to_date(claims) - 15, 0)] in year 5"
    assert priced["E[to_date(claims)] in year 40"].value == pytest.approx(80, rel=1e-12)
    truth = priced["E[max(five_years - 15, 0)]"].value
    assert_exact(priced[cover], truth, "lattice", oracle=1e-6)
    assert_exact(Priced(model, "chain", tolerance=0.02)[cover], truth, "chain", 0.02)


def test_a_balance_that_clean_years_land_on_keeps_its_chance():
    priced = Priced(
        "premium = 5; claims ~ compound(count = poisson(0.5), severity = pareto(3, 30))\n"
        + RESERVE.format(cap=20)
    )
    # Any claim empties the reserve, and each clean year adds 3.
    clean = math.exp(-0.5)
    assert_exact(priced["P[reserve == 9] in steady state"], (1 - clean) * clean**3, "chain")
    assert_exact(priced["P[reserve <= 9] in year 6"], 1 - clean**4, "chain")


def test_two_balances_against_simulated_paths():
    model = """
        premium = 100; claims ~ gamma(mean = 65, cv = 0.4)
        cede 50% of claims; pay profit commission 50% after 15% expenses carrying deficit
    """ + RESERVE.format(cap=30)
    figure = Priced(model, tolerance=2e-3)["E[reserve] in year 4"]
    assert figure.method == "chain"
    assert_agree(figure, Priced(model, "simulation")["E[reserve] in year 4"])


@pytest.mark.slow
def test_a_reserve_behind_a_treaty_against_simulated_paths():
    model = """
        premium = 45
        claims ~ compound(count = poisson(4), severity = lognormal(mean = 10, cv = 1.5))
        cede 20 xs 10 each claim; charge 6; reinstate 1 time at 100%
    """ + RESERVE.format(cap=60)
    exact, simulated = Priced(model, tolerance=2e-3), Priced(model, "simulation")
    for statistic in ("E[reserve] in year 6", "P[reserve == 0] in year 6"):
        assert exact[statistic].method == "chain"
        assert_agree(exact[statistic], simulated[statistic])


def test_a_continuous_reserve_against_a_plain_matrix():
    priced = Priced("premium = 1; claims ~ uniform(0, 2)\n" + RESERVE.format(cap=1))
    points, results = np.linspace(0, 1, 401), np.linspace(-1, 1, 4001)[1::2]
    closing = 400 * np.clip(points[:, None] + np.minimum(results, 0.6 * results), 0, 1)
    matrix = np.zeros((401, 402))
    rows, below = np.indices(closing.shape)[0], closing.astype(int)
    np.add.at(matrix, (rows, below), (1 - closing + below) / len(results))
    np.add.at(matrix, (rows, below + 1), (closing - below) / len(results))
    truth = np.linalg.matrix_power(matrix[:, :-1], 128)[0] @ points
    assert_exact(priced["E[reserve] in steady state"], truth, "chain", 1e-5, oracle=2e-6)


def test_a_fault_at_a_balance_that_cannot_arise_is_no_fault():
    model = """
        premium = 100; claims ~ lognormal(mean = 90, sd = 20)
        add apparent_profit to reserve; draw {} from reserve; cap reserve at 50
    """
    careful, plain = (
        Priced(model.format(drawn), tolerance=1e-4)["E[reserve] in year 5"]
        for drawn in ("min(apparent_loss, reserve)", "apparent_loss")
    )
    assert careful.method == "chain"
    assert_agree(careful, plain)


def test_a_rounded_reserve_on_continuous_claims():
    model = "premium = 4; claims ~ uniform(0, 8); cede 100% of apparent_profit\n"
    model += "draw apparent_loss from reserve; round reserve to 1 {}; cap reserve at 3"
    # Either way of rounding moves the balance by each of -3 to 3 one time in eight.
    moves = np.array([0.5, 1, 1, 1, 1, 1, 1, 1, 0.5]) / 8
    matrix = [np.bincount(np.clip(np.arange(-4, 5) + k, 0, 3), moves) for k in range(4)]
    truth = np.linalg.matrix_power(matrix, 3)[0, 2]
    for manner in ("", "at random"):
        assert_exact(Priced(model.format(manner))["P[reserve == 2] in year 3"], truth, "chain")


def test_a_mean_that_follows_last_year():
    priced = Priced("x ~ normal(mean = previous(x, 0) / 2, sd = 3)", tolerance=1e-3)
    assert_exact(priced["SD[x] in steady state"], 3 / math.sqrt(0.75), "chain", 1e-3)


@pytest.mark.parametrize("drawn", ["max(net_claims - 20, 0)", "max(net_claims - 3, 0) / 10"])
@pytest.mark.slow
def test_a_result_of_exactly_one_retention_is_not_smeared_unseen(drawn):
    model = f"""
        premium = 30; claims ~ compound(count = poisson(1), severity = uniform(5, 25))
        cede 12 xs 3 each claim; cap ceded_loss at 30
        open reserve at 10; add 2 to reserve; draw {drawn} from reserve
    """
    # One claim within the layer leaves exactly 3, so the profit is exactly 30 - 3 - 2.
    figure = Priced(model, "chain", tolerance=0.5)["P[realized_profit >= 25] in year 2"]
    assert abs(figure.value - 1.5 / math.e) <= figure.error


def test_a_reserve_on_seven_hundred_values_is_solved_on_them():
    """In steps of 2,500 it gains 171 or 6, or loses 94, between 0 and 720."""
    model = """
        premium = 900k
        claims ~ empirical([45k, 870k, 1135k])
        cede 50% of apparent_profit; draw apparent_loss from reserve; cap reserve at 1.8m
    """
    weights, states = np.eye(721)[0], np.arange(721)
    for _ in range(1000):
        moved = (np.clip(states + step, 0, 720) for step in (171, 6, -94))
        weights = sum(np.bincount(to, weights, 721) for to in moved) / 3
    figure = Priced(model)["P[reserve == 1.8m] in steady state"]
    assert abs(figure.value - weights[-1]) <= figure.error < 1e-9
