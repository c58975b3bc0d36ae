"""Whole distributions, against closed forms and sums done here."""

import numpy as np
import pytest
from scipy import integrate, stats
from support.compiled import expression, program

from cedant.diagnostics import CedantError
from cedant.engines import Method, Settings, Solver
from cedant.pricing.distribution import distribution, transitions

EXPONENTIAL_CLAIMS = "claims ~ compound(poisson(3), exponential(10))\n"
FIRST_CLAIM = "sum(claims[1..1])"
WALK = """premium = 1; claims ~ discrete([0, 2], [60%, 40%])
cede 100% of apparent_profit; draw apparent_loss from reserve
"""


def ask(function, text, amount, settings=None, **options):
    written = expression(amount)
    return function(Solver(settings), program(text).evaluate(written), written.span, **options)


def total_beyond(x):
    """P[S > x] for those claims: a Poisson mixture of gamma laws."""
    counts = np.arange(1, 60)[:, None]
    tail = stats.poisson.pmf(counts, 3) * stats.gamma.sf(np.atleast_1d(x), counts, scale=10)
    return np.where(np.asarray(x) < 0, 1.0, tail.sum(axis=0))


def assert_bounded(found, truth, at_most):
    assert (np.abs(found.beyond - truth) <= found.errors).all()
    assert found.error <= at_most
    assert (np.diff(found.amounts) > 0).all()
    assert (found.probabilities >= 0).all()
    assert found.probabilities.sum() + found.beyond[-1] == pytest.approx(1, abs=1e-9)


def atoms(found):
    return dict(
        zip(found.amounts[found.exactly > 0], found.exactly[found.exactly > 0], strict=True)
    )


def test_discrete_draws_are_listed_in_full():
    found = ask(
        distribution, "a ~ discrete([0.1, 0.2], [30%, 70%]); b ~ bernoulli(50%)", "a + b/10"
    )
    assert found.complete
    assert atoms(found) == pytest.approx({0.1: 0.15, 0.2: 0.5, 0.3: 0.35})
    assert [found.quantile(p) for p in (0.1, 0.65, 0.66)] == [0.1, 0.2, 0.3]


def test_a_layer_has_an_atom_at_each_end():
    law = stats.lognorm(0.8, scale=np.exp(2))
    found = ask(distribution, "x ~ lognormal(mu = 2, sigma = 0.8)", "layer(x, 10, 5)")
    assert_bounded(found, np.where(found.amounts < 10, law.sf(found.amounts + 5), 0), 1e-11)
    assert atoms(found) == pytest.approx({0: law.cdf(5), 10: law.sf(15)})
    assert found.quantile(0.6) == pytest.approx(law.ppf(0.6) - 5, rel=1e-4)


@pytest.mark.parametrize(
    ("amount", "truth", "error"),
    [
        ("3 - 2 * x", lambda t: stats.norm.cdf((3 - t) / 2), 1e-11),
        ("abs(x)", lambda t: 2 * stats.norm.sf(np.maximum(t, 0)), 1e-11),
        ("exp(x)", lambda t: stats.lognorm.sf(t, 1), 1e-3),
        ("x + y", lambda t: stats.norm.sf(t, scale=2**0.5), 1e-3),
    ],
)
def test_functions_of_continuous_draws(amount, truth, error):
    found = ask(distribution, "x ~ normal(0, 1); y ~ normal(0, 1)", amount, accuracy=1e-3)
    assert found.method is Method.DIRECT
    assert not atoms(found)
    assert_bounded(found, truth(found.amounts), error)


def test_a_very_skewed_law_is_still_tabulated_where_its_weight_lies():
    found = ask(distribution, "x ~ pareto(0.05, 1)", "x")
    assert_bounded(found, np.maximum(found.amounts, 1) ** -0.05, 1e-11)
    assert found.probabilities.max() < 0.1


def test_a_compound_total_reaches_far_into_its_tail():
    found = ask(distribution, EXPONENTIAL_CLAIMS, "claims")
    assert found.method is Method.LATTICE
    assert_bounded(found, total_beyond(found.amounts), 1e-6)
    assert atoms(found) == pytest.approx({0: np.exp(-3)})
    assert found.beyond[-1] < 1e-5


def test_a_total_on_whole_numbers_is_listed():
    found = ask(
        distribution, "claims ~ compound(poisson(4), discrete([0, 5], [50%, 50%]))", "claims"
    )
    assert found.complete
    assert found.exactly == pytest.approx(stats.poisson.pmf(found.amounts / 5, 2), abs=1e-10)


def test_net_of_a_layer_with_an_annual_limit():
    """Small claims stay; of the N claims of 10, all but the first are kept too."""
    text = """claims ~ compound(poisson(2), discrete([1, 10], [50%, 50%]))
    cede 9 xs 1 each claim; reinstate 0 times at 0%"""
    found = ask(distribution, text, "net_claims")
    small, large = np.meshgrid(np.arange(30), np.arange(30))
    weights = stats.poisson.pmf(small, 1) * stats.poisson.pmf(large, 1)
    net = small + 10 * large - 9 * (large > 0)
    assert_bounded(found, [weights[net > x].sum() for x in found.amounts], 1e-6)


def test_a_reserve_that_can_take_any_value():
    text = """premium = 2; claims ~ exponential(1)
    cede 100% of apparent_profit; draw apparent_loss from reserve"""
    found = ask(distribution, text, "reserve in year 2", accuracy=1e-3)

    def beyond(x):
        def given(first):
            return np.exp(-first) * -np.expm1(-max(max(2 - first, 0) + 2 - x, 0))

        return integrate.quad(given, 0, 50, points=[2, max(4 - x, 0)], epsabs=1e-13)[0]

    assert found.method is Method.CHAIN
    assert_bounded(found, [beyond(x) if x >= 0 else 1 for x in found.amounts], 1e-3)


def test_the_steady_state_and_the_matrix_of_a_random_walk():
    shares = 1.5 ** np.arange(4) / (1.5 ** np.arange(4)).sum()
    found = ask(distribution, WALK + "cap reserve at 3", "reserve in steady state")
    assert atoms(found) == pytest.approx(dict(enumerate(shares)))
    chain, _ = ask(transitions, WALK + "cap reserve at 3", "reserve")
    moves = [[0.4, 0.6, 0, 0], [0.4, 0, 0.6, 0], [0, 0.4, 0, 0.6], [0, 0, 0.4, 0.6]]
    assert chain.states.ravel().tolist() == [0, 1, 2, 3]
    assert chain.chances == pytest.approx(np.array(moves))
    assert chain.steady == pytest.approx(shares)


@pytest.mark.parametrize(
    ("text", "amount", "why"),
    [
        (WALK.replace("60%, 40%", "10%, 90%"), "reserve", "more than 500 values"),
        (WALK.replace("discrete([0, 2], [60%, 40%])", "exponential(1)"), "reserve", "too many"),
        (WALK, "claims", "no random balance"),
    ],
)
def test_a_matrix_is_never_cut_short(text, amount, why):
    with pytest.raises(CedantError) as caught:
        ask(transitions, text, amount)
    assert why in caught.value.diagnostics[0].label


def test_what_no_exact_engine_can_do_is_simulated():
    found = ask(distribution, EXPONENTIAL_CLAIMS, FIRST_CLAIM, Settings(trials=50_000))
    assert found.method is Method.SIMULATION
    assert_bounded(found, -np.expm1(-3) * np.exp(-found.amounts / 10), 0.011)
    assert list(atoms(found)) == [0]


def test_a_forced_method_is_obeyed_or_refused():
    simulated = Settings(Method.SIMULATION, trials=2_000)
    found = ask(distribution, WALK + "cap reserve at 1", "reserve", simulated, year="steady state")
    assert found.method is Method.SIMULATION
    assert_bounded(found, [0.6, 0], 0.04)
    with pytest.raises(CedantError, match="lattice method cannot"):
        ask(distribution, EXPONENTIAL_CLAIMS, FIRST_CLAIM, Settings(Method.LATTICE))


@pytest.mark.parametrize(
    ("amount", "message"), [("[1, 2]", "not an amount"), ("1 / (claims - 2)", "zero")]
)
def test_bad_amounts(amount, message):
    with pytest.raises(CedantError, match=message):
        ask(distribution, WALK, amount)
