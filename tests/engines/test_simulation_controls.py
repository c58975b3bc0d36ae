"""Exact means of an amount's terms: in a mean, and as a control variate."""

from math import exp, sqrt

import pytest
from support.simulated import balance, book, covers, draw, question, warned

from cedant.engines.figure import BoundedFigure, Settings
from cedant.engines.simulation import Simulator, sizing
from cedant.graph import build
from cedant.graph.measures import Measure
from cedant.graph.node import Op

HEAVY = build.total(*book("heavy", 3, "pareto", shape=1.2, threshold=1))
BUSY = build.total(*book("busy", 40, "exponential", mean=1))
CLAIMS, AMOUNT = book("fire", 4, "exponential", mean=1)
TIMED = build.total(CLAIMS, AMOUNT * build.make(Op.TIME, CLAIMS))
MEANS = {HEAVY: 3 * 1.2 / 0.2, BUSY: 40}


def ask(measure, amount, year=1, trials=16_384, means=MEANS):
    def exact_mean(term, _):
        return BoundedFigure(means[term]) if term in means else None

    simulator = Simulator(Settings(trials=trials), None, exact_mean)
    return simulator.answer(question(measure, amount, year=year))


def test_only_the_terms_with_no_exact_mean_are_simulated():
    figure = ask(Measure.MEAN, 2 * HEAVY - TIMED + 5)
    assert covers(figure, 36 - 2 + 5, 0.05)
    assert not figure.warnings


@pytest.mark.parametrize("year", [3, 8])
def test_so_are_those_of_a_running_total(year):
    figure = ask(Measure.MEAN, balance("to date", lambda total: total + HEAVY + TIMED), year)
    assert covers(figure, 20 * year, 0.2)
    assert not figure.warnings


def test_terms_that_offset_each_other_stay_together():
    x = draw("x", "pareto", shape=1.2, threshold=1)
    figure = ask(Measure.MEAN, x - build.maximum(x - 2, 0), means={x: 6})
    assert covers(figure, 6 - 5 * 2**-0.2, 0.001)
    assert "untrustworthy" not in warned(figure)


def test_an_exact_mean_narrows_a_figure_that_moves_with_it(monkeypatch):
    monkeypatch.setattr(sizing.Sizing, "rounds", lambda *_: [1024, 2048])
    # Far below the mean, E[x | x > 0] of a large book is its mean but for exp(-40).
    asked = question(Measure.CONDITIONAL_MEAN, BUSY, build.less(0, BUSY))
    exact = {build.choose(build.less(0, BUSY), BUSY, 0): BoundedFigure(40.0)}
    alone = Simulator(Settings()).answer(asked)
    helped = Simulator(Settings(), None, lambda term, _: exact.get(term)).answer(asked)
    assert covers(alone, 40 / (1 - exp(-40)), 4 * sqrt(80 / 2048) + 1)
    assert covers(helped, 40, 0.8 * alone.error)
