"""`over ... trials`, one run for several figures, and sums that skip the search for noise."""

import pytest
from support.compiled import measured, program, value

from cedant import api
from cedant.diagnostics import CedantError
from cedant.engines.simulation import samples

MODEL = program("""
x ~ exponential(1)
recent = sum(history(x, 4, 0))
total = to_date(recent)
most = max(previous(most, 0), recent)
faulty = to_date(log(recent - 1))
""")
ASKED = ["E[total]", "SD[most]", "P[recent > 4]"]


@pytest.fixture
def runs(monkeypatch):
    made, run = [], samples.Run
    monkeypatch.setattr(samples, "Run", lambda *terms: made.append(terms) or run(*terms))
    return made


def test_the_file_sets_the_trials_unless_the_settings_do():
    def reason(expression, **settings):
        return measured(MODEL, expression, **settings).figure.reasons[0]

    assert "300 trials" in reason("2 * SD[most] in year 9 over 300 trials")
    assert "300 trials" in reason("SD[most] over 300 trials in year 9 over 700 trials")
    assert "500 trials" in reason("SD[most] in year 9 over 300 trials", trials=500)
    assert "300 paths" in reason("P[recent > 4] in steady state over 300 trials")


def test_figures_share_a_run_and_come_out_as_they_would_alone(runs):
    settings = {"trials": 500, "method": "simulation"}
    together = value(MODEL, f"[{', '.join(ASKED)}] in year 9", **settings)
    assert len(runs) == 1
    assert together == [value(MODEL, f"{one} in year 9", **settings) for one in ASKED]


def test_figures_on_one_year_of_claims_share_a_run_too(runs):
    model = "claims ~ compound(poisson(10), exponential(50))\ncede 500 xs 800 in aggregate"
    asked, settings = ["E[claims]", "E[ceded_loss]"], {"trials": 5_000, "method": "simulation"}
    together = value(model, f"[{', '.join(asked)}]", **settings)
    assert len(runs) == 1
    assert together == [value(model, one, **settings) for one in asked]


def test_a_fault_in_one_figure_spares_the_others():
    asked = "[SD[most], if SD[most] > 0 then 0 else E[faulty]] in year 9 over 500 trials"
    assert value(MODEL, asked) == [value(MODEL, "SD[most] in year 9 over 500 trials"), 0]
    with pytest.raises(CedantError):
        value(MODEL, "[SD[most], E[faulty]] in year 9 over 500 trials")


def test_a_sum_whose_term_turns_negative_in_a_later_year_still_cancels():
    text = "x ~ exponential(1) once\nlate = previous(previous(-0.3 * x, 0), 0)"
    asked = "P[0.1 * x + 0.2 * x + late == 0] in year 3"
    assert value(text, asked, trials=200, method="simulation") == 1


def test_an_amount_made_of_sums_already_drawn_needs_no_run(runs):
    model = "claims ~ compound(poisson(10), exponential(50))\ncede 50 xs 80 each claim"
    settings = {"trials": 5_000, "method": "simulation"}
    program = api.loads(model).using(**settings)
    program.evaluate("E[net_claims]")
    later = "SD[min(claims, 700) - 50% of ceded_loss]"
    shared = program.evaluate(later).value
    assert program.distribution("net_claims").method == "simulation"
    assert len(runs) == 1
    assert shared == value(model, later, **settings)
