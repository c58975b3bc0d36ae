"""A moment that does not exist is infinite, never a large number."""

from math import inf

import pytest
from support.simulated import ask, balance, book, claim_set, covers, draw, warned

from cedant.diagnostics import CedantError
from cedant.graph import build
from cedant.graph.build import ONE
from cedant.graph.measures import Measure
from cedant.graph.node import Op


def pareto(shape, name="x"):
    return draw(name, "pareto", shape=shape, threshold=1)


def power(x, exponent):
    return build.make(Op.POWER, x, exponent)


CLAIMS, AMOUNT = book("fire", 0.001, "pareto", shape=0.9, threshold=1)
RARELY = draw("rarely", "bernoulli", probability=1e-5)
LIGHT = draw("light", "exponential", mean=1)
RATE = draw("rate", "gamma", shape=2, scale=1)


@pytest.mark.parametrize(
    ("measure", "args", "truth"),
    [
        (Measure.MEAN, (pareto(1),), inf),
        (Measure.MEAN, (5 - pareto(0.9),), -inf),
        (Measure.MEAN, (power(pareto(3), 3),), inf),
        (Measure.MEAN, (power(pareto(1 / 3), 1 / 3),), inf),
        (Measure.MEAN, (build.make(Op.EXP, build.make(Op.LOG, pareto(1))),), inf),
        (Measure.MEAN, (build.total(CLAIMS, build.maximum(AMOUNT - 1e9, 0)),), inf),
        (Measure.MEAN, (RARELY * pareto(0.9),), inf),
        (Measure.SD, (pareto(2),), inf),
        (Measure.VARIANCE, (-pareto(1.5),), inf),
        (Measure.CV, (-pareto(1.5),), -inf),
        (Measure.SKEW, (-pareto(2.5),), -inf),
        (Measure.TVAR, (pareto(1),), inf),
        (Measure.COVARIANCE, (pareto(2), -pareto(2)), -inf),
        (Measure.CONDITIONAL_MEAN, (pareto(1), build.less(2, pareto(1))), inf),
        (Measure.SD, (draw("g", "gamma", mean=pareto(2), cv=1),), inf),
        (Measure.SD, (build.total(*book("b", pareto(2), "exponential", mean=1)),), inf),
        (Measure.SD, (pareto(draw("shape", "uniform", low=1.9, high=9)),), inf),
        (Measure.MEAN, (pareto(draw("shape", "uniform", low=1, high=2)),), inf),
        (Measure.MEAN, (ONE / LIGHT,), inf),
        (Measure.SD, (draw("lomax", "exponential", mean=ONE / RATE),), inf),
        (Measure.MEAN, (pareto(draw("shape", "gamma", mean=3, cv=0.1)),), inf),
    ],
)
def test_a_missing_moment_is_infinite(measure, args, truth):
    figure = ask(measure, *args, level=0.9, trials=2_000)
    assert (figure.value, figure.error, figure.warnings) == (truth, 0, ())


@pytest.mark.parametrize(
    ("measure", "args", "truth"),
    [
        (Measure.MEAN, (build.minimum(pareto(0.5), 4),), 3),
        (Measure.MEAN, (pareto(0.5) - build.maximum(pareto(0.5) - 4, 0),), 3),
        (Measure.MEAN, (build.make(Op.LOG, pareto(0.5)),), 2),
        (Measure.MEAN, (power(pareto(1), 0.125),), 8 / 7),
        (Measure.MEAN, (LIGHT / (LIGHT + RATE),), 1 / 3),
        (Measure.VAR, (pareto(1),), 2),
        (Measure.TVAR, (-pareto(1),), -1.3862943611198906),  # -2 log 2
        (Measure.CONDITIONAL_MEAN, (pareto(1), build.less(pareto(1), 2)), 1.3862943611198906),
        (Measure.COVARIANCE, (pareto(9), LIGHT), 0),
        (Measure.MEAN, (build.minimum(build.total(claim_set("b", 50 * pareto(3)), 1), 5),), 5),
    ],
)
def test_a_heavy_draw_that_is_tamed_does_no_harm(measure, args, truth):
    figure = ask(measure, *args, level=0.5)
    assert covers(figure, truth, 0.06)
    assert "untrustworthy" not in warned(figure)


@pytest.mark.parametrize(
    ("measure", "args", "message"),
    [
        (Measure.MEAN, (pareto(1) - pareto(1, "y"),), "both above and below"),
        (Measure.SKEW, (pareto(2),), "infinite variance"),
        (Measure.CV, (pareto(1),), "infinite mean"),
        (Measure.COVARIANCE, (pareto(1), LIGHT), "infinite mean"),
    ],
)
def test_an_undefined_moment_is_refused(measure, args, message):
    with pytest.raises(CedantError, match=message):
        ask(measure, *args, trials=2_000)


@pytest.mark.parametrize(
    ("measure", "amount"),
    [
        (Measure.MEAN, pareto(2)),
        (Measure.SD, pareto(4)),
        (Measure.MEAN, draw("skew", "lognormal", mu=0, sigma=4)),
    ],
)
def test_an_untrustworthy_error_is_warned_of(measure, amount):
    figure = ask(measure, amount)
    assert figure.value < inf
    assert "untrustworthy" in warned(figure)


def test_a_heavy_year_counts_only_while_it_is_carried():
    second = build.choose(build.equal(build.YEAR, 2), pareto(1), LIGHT)
    to_date = balance("to date", lambda opening: opening + second)
    assert covers(ask(Measure.MEAN, to_date, year=1), 1, 0.03)
    assert ask(Measure.MEAN, to_date, year=11, trials=500).value == inf
    assert covers(ask(Measure.MEAN, second, year=11), 1, 0.03)


def test_a_deficit_worked_off_slowly_loses_a_further_moment_in_the_long_run():
    # A queue's mean wait is finite only if its service time has a finite variance.
    deficit = balance("deficit", lambda opening: build.maximum(opening + pareto(1.9) - 9, 0))
    assert ask(Measure.MEAN, deficit, year=20, trials=500).value < inf
    assert ask(Measure.MEAN, deficit, year=None, trials=500).value == inf
