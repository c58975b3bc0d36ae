"""Each statistic against its closed form, and its error against the spread over many seeds."""

from math import e, exp, inf, log, sqrt

import numpy as np
import pytest
from support.simulated import ask, covers, draw, question, warned

from cedant.diagnostics import CedantError
from cedant.engines.figure import Method, Settings
from cedant.engines.simulation import Simulator
from cedant.graph import build
from cedant.graph.measures import Measure

X = draw("x", "exponential", mean=1)
Y = draw("y", "exponential", mean=1)
COIN = draw("coin", "bernoulli", probability=0.5)
NEVER = build.less(40, X)

CLOSED_FORMS = {
    Measure.MEAN: ((X,), 1),
    Measure.SD: ((2 * X,), 2),
    Measure.VARIANCE: ((2 * X,), 4),
    Measure.CV: ((X + 1,), 0.5),
    Measure.SKEW: ((X + Y,), sqrt(2)),
    Measure.COVARIANCE: ((X, 3 * X + Y), 3),
    Measure.PROBABILITY: ((build.less(2, X),), exp(-2)),
    Measure.CONDITIONAL_MEAN: ((X, build.less(1, X)), 2),
    Measure.VAR: ((X,), log(10)),
    Measure.TVAR: ((X,), log(10) + 1),
}


@pytest.mark.parametrize("measure", CLOSED_FORMS)
def test_the_bound_covers_the_truth_and_is_of_its_size(measure):
    args, truth = CLOSED_FORMS[measure]
    figures = [ask(measure, *args, level=0.9, trials=10_000, seed=seed) for seed in range(150)]
    misses = np.array([figure.value - truth for figure in figures])
    errors = np.array([figure.error for figure in figures])
    # 0.4 misses are due; four or more have a probability below 0.1%.
    assert (np.abs(misses) > errors).sum() <= 3
    # In one dimension a scrambling's error is that of a point or two, and the allowance for a
    # point that no scrambling had is as large again as Student's bound.
    assert 3 < np.median(errors) / misses.std() < 10


def test_the_figure_says_how_it_was_made():
    figure = ask(Measure.MEAN, build.minimum(X, 5) + exp(-5), trials=None)
    assert (figure.method, figure.reasons) == (Method.SIMULATION, ("131,072 trials, seed 0",))
    assert covers(figure, 1, 3 / sqrt(131_072) / 10)
    assert not figure.warnings


def test_rare_events_are_covered_too():
    rare = build.less(8, X)
    figures = [ask(Measure.PROBABILITY, rare, trials=5_000, seed=seed) for seed in range(100)]
    assert all(covers(figure, exp(-8), 0.004) and figure.warnings for figure in figures)


def test_var_is_the_atom_that_holds_the_level():
    count = draw("n", "poisson", mean=1)  # P[n <= 1] = 2 / e
    for level, truth in [(2 / e - 0.02, 1), (2 / e + 0.02, 2)]:
        figure = ask(Measure.VAR, count, level=level)
        assert (figure.value, figure.error) == (truth, 0)


def test_var_on_the_step_between_two_atoms_allows_for_both():
    assert all(covers(ask(Measure.VAR, COIN, level=0.5, seed=seed), 0, 1) for seed in range(8))


def test_tvar_splits_an_atom():
    assert covers(ask(Measure.TVAR, COIN, level=0.2), 0.5 / 0.8, 0.02)


def test_the_variance_of_a_fair_coin_is_covered_though_its_influence_vanishes():
    assert all(covers(ask(Measure.VARIANCE, COIN, seed=seed), 0.25, 1e-3) for seed in range(20))


def test_an_event_never_seen_is_not_called_impossible():
    figure = ask(Measure.PROBABILITY, NEVER)
    assert figure.value == 0
    assert 3 / 20_000 <= figure.error <= 10 / 20_000
    assert "same outcome" in warned(figure)


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (Measure.MEAN, 1e9 * exp(-15) * (1 - 1 / e)),
        (Measure.SD, 1e9 * sqrt(exp(-15) * (2 - 4 / e))),
    ],
)
def test_a_layer_never_reached_has_an_error_of_its_own_size(measure, truth):
    figure = ask(measure, build.layer(1e9 * X, 1e9, 15e9))
    assert figure.value == 0
    assert covers(figure, truth, 3e7)


@pytest.mark.parametrize("measure", [Measure.VAR, Measure.TVAR])
def test_a_level_beyond_the_sample_is_warned_of(measure):
    figure = ask(measure, X, level=1 - 1e-7)
    assert "beyond" in warned(figure)
    assert figure.value + figure.error > log(1e7)


@pytest.mark.parametrize(
    ("measure", "args", "message"),
    [
        (Measure.CONDITIONAL_MEAN, (X, NEVER), "none of the trials"),
        (Measure.CV, (X - Y,), "cannot be told from 0"),
        (Measure.CV, (NEVER,), "cannot be told from 0"),
        (Measure.SKEW, (NEVER,), "same value"),
        (Measure.MEAN, (build.divide(1, COIN, None),), "Division by zero"),
        (Measure.MEAN, (build.choose(COIN, inf, -inf),), "both above and below"),
        (Measure.VARIANCE, (1e200 * X,), "too large"),
        (Measure.MEAN, (draw("n", "poisson", mean=1e30 * X),), "too large"),
        (Measure.MEAN, (draw("g", "exponential", mean=X - 1),), "must be above 0"),
        (Measure.MEAN, (draw("g", "normal", mean=X / COIN, sd=1),), "Division by zero"),
    ],
)
def test_what_has_no_value_is_refused(measure, args, message):
    with pytest.raises(CedantError, match=message):
        ask(measure, *args)


def test_a_fault_where_the_condition_fails_is_no_fault():
    assert covers(ask(Measure.CONDITIONAL_MEAN, X / COIN, COIN), 1, 0.04)


@pytest.mark.parametrize("measure", CLOSED_FORMS)
@pytest.mark.parametrize("trials", [1, 2, 5])
def test_a_tiny_sample_gives_a_warning_or_a_refusal(measure, trials):
    try:
        figure = ask(measure, *CLOSED_FORMS[measure][0], level=0.9, trials=trials)
    except CedantError:
        return
    assert np.isfinite(figure.value)
    assert figure.error > 0
    assert figure.warnings


def test_an_infinite_outcome_makes_moments_infinite_and_spares_quantiles():
    amount = build.choose(build.less(3, X), inf, X)
    assert ask(Measure.MEAN, amount).value == ask(Measure.SD, amount).value == inf
    assert covers(ask(Measure.VAR, amount, level=0.5), log(2), 0.03)


def test_what_is_not_random_is_exact():
    figure = ask(Measure.MEAN, 2 * build.YEAR, year=3)
    assert (figure.value, figure.error, figure.warnings) == (6, 0, ())


def test_too_many_trials_are_refused_with_the_limit():
    with pytest.raises(CedantError) as refusal:
        Simulator(Settings(trials=10**10)).answer(question(Measure.MEAN, X))
    assert "20,000,000" in refusal.value.diagnostics[0].hint
