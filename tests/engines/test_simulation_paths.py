"""Claims, years and random streams."""

from math import exp, sqrt

import pytest
from support.simulated import ask, balance, book, claim_set, covers, draw, question

from cedant.diagnostics import CedantError, Diagnostic
from cedant.engines.figure import Settings
from cedant.engines.simulation import Simulator, probe, sizing, streams
from cedant.graph import build
from cedant.graph.measures import Measure
from cedant.graph.node import Key, LawSpec, Op
from cedant.parallel import threads

CLAIMS, AMOUNT = book("fire", 4, "exponential", mean=10)
TOTAL = build.total(CLAIMS, AMOUNT)
TIME = build.make(Op.TIME, CLAIMS)
SHOCK = draw("shock", "normal", mean=0, sd=1)
WALK = balance("walk", lambda opening: opening + SHOCK)


def test_a_compound_total_has_its_mean_and_variance():
    assert covers(ask(Measure.MEAN, TOTAL), 40, 0.7)
    assert covers(ask(Measure.VARIANCE, TOTAL), 4 * 200, 40)


def test_parameters_may_differ_by_path_by_event_and_by_claim():
    events = claim_set("storms", 3 * draw("climate", "gamma", mean=1, cv=0.5))
    claims = claim_set("houses", 2 * draw("size", "exponential", events, mean=1), events)
    amount = draw(
        "damage", "exponential", claims, mean=draw("value", "uniform", claims, low=1, high=9)
    )
    assert covers(ask(Measure.MEAN, build.total(claims, amount)), 3 * 2 * 5, 1)


def test_categorical_probabilities_may_be_random():
    p = draw("p", "uniform", low=0, high=0.5)
    law = build.make(Op.LAW, p, 0, 1 - p, data=LawSpec("categorical", (), None))
    outcome = build.make(Op.DRAW, law, data=Key("kind"))
    assert covers(ask(Measure.MEAN, outcome), 1 * 0.25 + 3 * 0.75, 0.02)
    assert ask(Measure.PROBABILITY, build.equal(outcome, 2)).value == 0


def test_times_are_uniform_and_rise():
    assert covers(ask(Measure.MEAN, build.total(CLAIMS, TIME * TIME)), 4 / 3, 0.03)
    first = build.equal(build.make(Op.POSITION, CLAIMS), 1)
    early = build.total(CLAIMS, first * build.less(TIME, 0.25))
    assert covers(ask(Measure.PROBABILITY, early), 1 - exp(-1), 0.011)


def test_years_are_independent_unless_a_draw_is_made_once():
    assert covers(ask(Measure.SD, WALK, year=9), 3, 0.06)
    once = draw("shock", "normal", year=1, mean=0, sd=1)
    assert covers(ask(Measure.SD, balance("sum", lambda x: x + once), year=9), 9, 0.2)


def test_a_draw_made_once_cannot_rest_on_yearly_ones():
    with pytest.raises(CedantError, match="drawn once"):
        ask(Measure.MEAN, draw("level", "normal", year=1, mean=SHOCK, sd=1), year=2)


def test_a_claim_set_of_one_year_is_that_years_in_every_year():
    claims = claim_set("fire", 4, year=3)
    amount = draw("fire/severity", "exponential", claims, year=3, mean=10)
    pinned = build.total(claims, amount * build.make(Op.TIME, claims))
    gap = balance("sum", lambda x: x + pinned) - 3 * build.total(CLAIMS, AMOUNT * TIME)
    assert ask(Measure.SD, gap, year=3).value == 0


def test_figures_are_identical_on_any_number_of_cores(monkeypatch):
    reserve = balance("reserve", lambda x: build.clamp(x + 42 - TOTAL, 0, 100))
    figures = []
    for cores in (1, 2, 7):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        figures.append(ask(Measure.SD, reserve, year=3, trials=60_000))
    assert figures[0] == figures[1] == figures[2]


def test_two_wordings_see_the_same_losses_however_they_are_sliced(monkeypatch):
    plain = ask(Measure.MEAN, TOTAL, trials=14_000).value
    monkeypatch.setattr(sizing, "_SLICE_CLAIMS", 9_000)
    assert ask(Measure.MEAN, TOTAL, trials=14_000).value == plain
    expenses = draw("fire/alae", "gamma", CLAIMS, mean=1, cv=2)
    unpaid = build.minimum(build.total(CLAIMS, expenses * TIME) + SHOCK * SHOCK, 0)
    assert ask(Measure.MEAN, TOTAL + unpaid, trials=14_000).value == pytest.approx(plain, 1e-12)
    assert ask(Measure.MEAN, TOTAL, trials=14_000, seed=1).value != plain


def test_a_series_of_years_simulates_each_once_and_changes_no_figure(monkeypatch):
    fresh = ask(Measure.SD, WALK, year=12, trials=1_000)
    drawn, usual = [], streams.Streams.__call__

    def counted(self, node, year):
        drawn.append(year.number)
        return usual(self, node, year)

    monkeypatch.setattr(streams.Streams, "__call__", counted)
    simulator = Simulator(Settings(trials=1_000))
    for year in range(6, 13):
        simulator.answer(question(Measure.MEAN, WALK, year=year))
        resumed = simulator.answer(question(Measure.SD, WALK, year=year))
    assert drawn == list(range(1, 13))
    assert resumed == fresh


def test_a_fault_carried_from_an_earlier_year_keeps_its_cause():
    divisor = build.choose(build.equal(build.YEAR, 2), build.maximum(SHOCK, 0), 1)
    with pytest.raises(CedantError, match="Division by zero"):
        ask(Measure.MEAN, balance("sum", lambda x: x + SHOCK / divisor), year=5)


def test_a_large_model_gets_fewer_trials_and_says_so(monkeypatch):
    monkeypatch.setattr(sizing, "EFFORT", 1e8)
    figure = ask(
        Measure.MEAN, build.total(*book("motor", 10_000, "exponential", mean=1)), trials=None
    )
    assert "fewer than usual" in figure.reasons[0]
    assert covers(figure, 10_000, 4 * sqrt(2 * 10_000 / 100))


def test_progress_is_told_and_an_interruption_stops_the_work():
    told = []

    def progress(done, total):
        told.append((done, total))
        if len(told) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Simulator(Settings(trials=5_000_000, progress=progress)).answer(
            question(Measure.MEAN, TOTAL)
        )
    first = told[0][0]
    assert told == [
        (first, 5_000_000),
        (pytest.approx(2 * first, abs=1), 5_000_000),
        (5_000_000, 5_000_000),
    ]
    assert first < 100_000


def covered_twice(frequency, second_retention, mean=1):
    claims, amount = book("fire", frequency, "lognormal", mean=mean, cv=2)
    paid = build.layer(amount, 9_000, 100) + build.layer(amount, 9_000, second_retention)
    net = build.require(amount - paid, build.at_most(paid, amount), Diagnostic("Paid twice"))
    return build.total(claims, net)


@pytest.mark.parametrize("frequency", [1e-4, 5, 1e6])
@pytest.mark.parametrize("year", [1, 7, None])
def test_the_probe_finds_a_fault_that_only_remote_claims_meet(frequency, year):
    probe(covered_twice(frequency, 9_100), year, None)
    with pytest.raises(CedantError, match="Paid twice"):
        probe(covered_twice(frequency, 2_000), year, None)


def test_the_probe_stresses_laws_with_random_parameters():
    with pytest.raises(CedantError, match="Paid twice"):
        probe(covered_twice(5, 2_000, mean=draw("scale", "gamma", mean=1, cv=0.1)), 1, None)


def test_the_probe_meets_years_of_one_claim_and_no_impossible_ones():
    def demanding(count, condition):
        return build.require(count, condition, Diagnostic("Met"))

    busy = draw("n", "poisson", mean=500)
    with pytest.raises(CedantError, match="Met"):
        probe(demanding(busy, build.less(1, busy)), 1, None)
    share = draw("share", "beta", a=0.1, b=2)
    probe(demanding(share, build.both(build.less(0, share), build.at_most(share, 1))), 1, None)
