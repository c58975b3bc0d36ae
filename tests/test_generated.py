"""Whatever the program, the outcome is figures or a refusal: never a traceback or a hang."""

import math

import pytest
from generated.trial import attempt, commands_for, text_of

import cedant

SEEDS = {"plausible": 15, "derived": 20, "call": 30, "damaged": 20}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("maker", SEEDS)
def test_every_program_ends_well(maker):
    statuses = set()
    for seed in range(SEEDS[maker]):
        text = text_of(maker, seed)
        for command in commands_for(seed):
            try:
                statuses.add(attempt(text, command))
            except BaseException as error:
                error.add_note(f"{maker} {seed}: cedant {command}\n{text}")
                raise
    assert statuses >= {0, 2}


@pytest.mark.parametrize(
    "text",
    [
        "report x = SD[empirical([1e300, 20])]",
        "report x = E[loglogistic(1e-9, 1e300)]",
        "c ~ poisson(2); def g(p) = sqrt(p)\n"
        "report x = distorted_mean(previous(c, 0), g) in year 2",
        "t = 5; z ~ normal(0, 1); report x = Cov[E[z], z] / Var[t]",
        "c ~ compound(poisson(2), generalized_pareto(1, 7.5)); report x = VaR[-c, 90%]",
        "c ~ compound(poisson(2), exponential(1)); def g(p) = sqrt(p)\n"
        "report x = distorted_mean(mean(cumulative(c)), g)",
    ],
)
def test_programs_of_kinds_that_longer_searches_met(text):
    assert attempt(text, "run a.cede --trials 200") in (0, 2)


def test_a_law_that_follows_last_year():
    walk = cedant.loads("x ~ normal(previous(x, 0), 2)").using(trials=20_000)
    figure = walk.evaluate("Var[x] in year 3")
    assert abs(figure.value - 3 * 2**2) <= figure.error


@pytest.mark.parametrize("year", [1, 2])
def test_rounding_at_random_an_amount_that_rests_on_a_sum_of_claims(year):
    text = "claims ~ compound(poisson(1), uniform(2.9, 3.1)); add claims - reserve / 2 to reserve"
    program = cedant.loads(f"{text}; round reserve to 10 at random; draw 0 from reserve")
    rounded_down = (1 + 0.7 + 0.4 / 2 + 0.1 / 6) / math.e
    figure = program.evaluate(f"P[reserve == 0 and previous(reserve, 0) == 0] in year {year}")
    assert abs(figure.value - rounded_down**year) <= figure.error + 1e-12
