"""The quick way through one case must give what arrays give for many."""

import random

import numpy as np
import pytest

from cedant.graph import build
from cedant.graph.evaluate import Year
from cedant.graph.node import Op
from cedant.graph.piecewise import Piecewise, analyse, polynomial

X = build.parameter("x")


def payoff(rng):
    nodes = [X]
    for _ in range(12):
        a, b, number = nodes[-1], rng.choice(nodes), rng.choice([-3, -0.1, 0.3, 2, 10])
        op = rng.choice([Op.ADD, Op.SUBTRACT, Op.MIN, Op.MAX])
        scaled = rng.choice([b * number, b / number, number * b + 1, build.constant(number)])
        nodes.append(build.make(op, *rng.sample([a, scaled], 2)))
    return nodes[-1]


@pytest.mark.parametrize("seed", range(40))
def test_one_case_agrees_with_two_and_with_plain_evaluation(seed):
    root = payoff(random.Random(seed))
    one, two = (analyse([root], {X: Piecewise.identity(n)}, Year(n))[0] for n in (1, 2))
    assert one.breaks[0] == pytest.approx(two.breaks[0], rel=1e-9)
    assert one.at[0] == pytest.approx(two.at[0], rel=1e-9, abs=1e-12)
    x = np.random.default_rng(seed).standard_cauchy(200) * 10
    found = polynomial(one.coefficients[0, one.breaks[0].searchsorted(x)], x)
    assert found == pytest.approx(Year(len(x), {X: x})[root], rel=1e-9, abs=1e-9)


def test_a_limit_is_met_exactly():
    layer = analyse([build.layer(X * 0.3, 0.7, 0.1)], {X: Piecewise.identity(1)}, Year(1))[0]
    assert layer.at.tolist() == [[0.0, 0.7]]
