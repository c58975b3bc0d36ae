"""The steady state of autoregressions, queues and balances that have none."""

from math import sqrt
from statistics import NormalDist

import pytest
from support.simulated import ask, balance, covers, draw, warned

import cedant
from cedant.diagnostics import CedantError
from cedant.graph import build
from cedant.graph.measures import Measure

SHOCK = draw("shock", "normal", mean=1, sd=1)
FIGURE = NormalDist(1 / (1 - 0.8), 1 / sqrt(1 - 0.8**2))


def smoothed(memory):
    return balance("smoothed", lambda opening: memory * opening + SHOCK)


@pytest.mark.parametrize(
    ("measure", "truth"),
    [(Measure.MEAN, FIGURE.mean), (Measure.SD, FIGURE.stdev), (Measure.VAR, FIGURE.inv_cdf(0.9))],
)
def test_errors_allow_for_the_likeness_of_one_year_to_the_next(measure, truth):
    amount = smoothed(0.8)
    figures = [ask(measure, amount, level=0.9, year=None, trials=400, seed=s) for s in range(25)]
    assert sum(not covers(figure, truth, 0.4) for figure in figures) <= 1


def test_a_queue_has_its_known_mean_wait():
    excess = draw("loss", "exponential", mean=1) - draw("income", "exponential", mean=2)
    deficit = balance("deficit", lambda opening: build.maximum(opening + excess, 0))
    figure = ask(Measure.MEAN, deficit, year=None, trials=None)
    assert covers(figure, 1, 0.03)
    assert not figure.warnings


def test_slow_mixing_does_not_pass_for_rest():
    assert covers(ask(Measure.MEAN, smoothed(0.995), year=None, trials=500), 200, 1.5)


def test_a_drift_still_fading_at_the_end_joins_the_error():
    figure = ask(Measure.MEAN, smoothed(0.9995), year=None, trials=200)
    assert covers(figure, 2000, 2000)
    assert "still drifting" in warned(figure)


def test_a_state_that_the_figure_does_not_yet_feel_is_waited_for():
    filling = balance("fund", lambda opening: build.minimum(opening + SHOCK, 500))
    assert covers(
        ask(Measure.PROBABILITY, build.less(480, filling), year=None, trials=300), 1, 0.04
    )


def test_terms_that_change_late_are_waited_for():
    late = build.choose(build.less(build.YEAR, 400), 0, 10)
    assert covers(ask(Measure.MEAN, late + SHOCK, year=None), 11, 0.03)
    assert covers(ask(Measure.MEAN, late + smoothed(0.5), year=None, trials=300), 12, 0.15)


@pytest.mark.parametrize(("memory", "mean"), [(1, 1), (1, 0), (3, 1)])
@pytest.mark.slow
def test_a_growing_balance_is_named(memory, mean):
    fund = balance("fund", lambda opening: memory * opening + (SHOCK + (mean - 1)))
    with pytest.raises(CedantError) as refusal:
        ask(Measure.MEAN, build.minimum(fund, 5), year=None, trials=1_000)
    assert "fund" in repr(refusal.value.diagnostics)
    assert "steady state" in repr(refusal.value.diagnostics)


def test_a_cycle_does_not_pass_for_rest():
    with pytest.raises(CedantError, match="not settled"):
        ask(Measure.MEAN, balance("switch", lambda opening: 1 - opening), year=None)


@pytest.mark.parametrize("amount", ["x", "min(x + previous(x, 0), 9)"])
@pytest.mark.parametrize("mean", ["2 * year", "1.03 ^ year", "1.0001 ^ year", "log(1 + year)"])
def test_a_trend_has_no_steady_state(mean, amount):
    program = cedant.loads(f"x ~ poisson({mean})")
    with pytest.raises(cedant.CedantError, match="grows with `year`"):
        program.evaluate(f"E[{amount}] in steady state")


@pytest.mark.filterwarnings("ignore:This was still drifting")
@pytest.mark.parametrize("term", ["5 * 0.97 ^ year", "5 / year", "5 * x / year"])
def test_a_term_that_fades_leaves_its_limit(term):
    program = cedant.loads("x ~ poisson(2)").using(method="simulation", trials=500)
    figure = program.evaluate(f"E[x + {term}] in steady state")
    assert abs(figure.value - 2) <= figure.error < 0.5
