"""A changed term reuses earlier work, and must give what a fresh file with that term gives."""

from random import Random

import numpy as np
import pytest
from support.compiled import assert_agree

import cedant
from cedant.engines.simulation import kept_draws, streams

PROGRAMME = """
retention = {retention}; limit = {limit}; share = {share}; frequency = {frequency}
large ~ compound(poisson(frequency), lognormal(mean = 10, cv = 1.5), alae = exponential(2))
storms ~ compound(poisson(0.7), compound(poisson(3), gamma(mean = 6, cv = 1)))
contract Risk on large {{ cede limit xs retention each claim; deduct 3 in aggregate }}
contract Expenses on large {{ cede 30 xs retention each claim plus claim.alae pro rata }}
contract Cat on storms {{ cede 40 xs 2 * retention each event; cap ceded_loss at 3 * limit }}
contract Timed on large {{
  cede limit xs 8 each claim; charge 5; reinstate 1 time at 100% pro rata to time
}}
net = (1 - share) * (large + storms - Risk.ceded_loss - Cat.ceded_loss)
"""
CHOICES = {
    "retention": [0, 4, 7.5, 12],
    "limit": [5, 20, 35],
    "share": [0, 0.3, 1],
    "frequency": [2, 3],
}
SIMULATED = ["TVaR[net, 95%]", "SD[Expenses.ceded_loss + net]", "E[net + Timed.reinsurer_result]"]


def changes(seed, count):
    random = Random(seed)
    terms = {name: random.choice(values) for name, values in CHOICES.items()}
    for _ in range(count):
        name = random.choice([*CHOICES, "retention"])
        yield (terms := terms | {name: random.choice(CHOICES[name])})


def load(terms, **settings):
    return cedant.loads(PROGRAMME.format(**terms)).using(**settings)


@pytest.mark.parametrize("seed", range(2))
def test_a_simulation_gives_the_same_figures_either_way(seed):
    settings = {"method": "simulation", "trials": 1000}
    first, *others = changes(seed, 6)
    changing = load(first, **settings)
    for terms in others:
        changed, fresh = changing.with_(**terms), load(terms, **settings)
        for asked in SIMULATED:
            assert changed.evaluate(asked).value == pytest.approx(fresh.evaluate(asked).value, 1e-9)


def test_an_exact_figure_agrees_within_its_bound():
    first, *others = changes(5, 8)
    changing = load(first)
    for terms in others:
        for asked in ("E[Risk.ceded_loss]", "P[Risk.ceded_loss > 4]"):
            assert_agree(changing.with_(**terms).evaluate(asked), load(terms).evaluate(asked))


def test_the_third_retention_draws_nothing(monkeypatch):
    program = load(next(changes(0, 1)), method="simulation", trials=1000).with_(share=0)
    for retention in (1, 2):
        program.with_(retention=retention).evaluate("VaR[net, 90%]")
    drawn, draw = [], streams.Streams.draw

    def counted(self, node, year, levels, given):
        drawn.append(year.size)
        return draw(self, node, year, levels, given)

    monkeypatch.setattr(streams.Streams, "draw", counted)
    assert program.with_(retention=3).evaluate("VaR[net, 90%]").value > 0
    assert 1000 not in drawn


def test_a_run_too_large_to_keep_whole_keeps_its_beginning(monkeypatch):
    monkeypatch.setattr(kept_draws, "_MOST_NUMBERS", 20)
    kept, drawn = kept_draws.KeptDraws(), []
    for key in "abc" * 4 + "xy" * 3:
        kept.get(key, lambda key=key: drawn.append(key) or np.zeros(10))
    assert "".join(drawn) == "abc" * 2 + "cc" + "xy" * 2
