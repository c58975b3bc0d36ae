"""The copulas against the oracle's textbook forms, and their samples against them."""

from math import inf

import numpy as np
import pytest
from oracle.truth import copulas as textbook
from scipy import stats

from cedant.distributions.copulas import copula

CASES = {
    "gumbel": (("gumbel_copula", False, inf, 0.35), textbook.gumbel(0.35), 0.435304),
    "clayton": (("clayton_copula", False, inf, 0.35), textbook.clayton(0.35), 0.020548),
    "frank": (("frank_copula", False, inf, 0.35), textbook.frank(0.35), 0.034949),
    "gaussian": (("gaussian_copula", False, inf, 0.35), textbook.correlated(0.35), 0.140996),
    "t": (("t_copula", False, 4, 0.35), textbook.correlated(0.35, 4), 0.300754),
    "survival clayton": (
        ("clayton_copula", True, inf, 0.35),
        textbook.survival(textbook.clayton(0.35)),
        0.527096,
    ),
    "survival gumbel": (
        ("gumbel_copula", True, inf, 0.6),
        textbook.survival(textbook.gumbel(0.6)),
        None,
    ),
    "negative frank": (("frank_copula", False, inf, -0.4), textbook.frank(-0.4), None),
    "negative t": (("t_copula", False, 2.5, -0.3), textbook.correlated(-0.3, 2.5), None),
}
LEVELS = np.array([1e-4, 0.01, 0.0101, 0.3, 0.5, 0.9, 0.999])


def made(given, size=2):
    return copula(given[0], size, *given[1:])


@pytest.mark.parametrize(("given", "truth", "both_worst"), CASES.values(), ids=CASES)
def test_joint_and_conditional_chances(given, truth, both_worst):
    s, t = np.ix_(LEVELS, LEVELS)
    found = made(given).both_beyond(s, t)
    assert found == pytest.approx(s + t - 1 + truth.joint(1 - s, 1 - t), abs=1e-9)
    assert both_worst is None or found[1, 1] / 0.01 == pytest.approx(both_worst, abs=1e-6)
    s, t = (x.ravel() for x in np.broadcast_arrays(s, t))
    assert 1 - truth.given(1 - s, 1 - made(given).partner(s, t)) == pytest.approx(t, abs=1e-8)


@pytest.mark.parametrize("tau", [0.02, 0.35, 0.995])
@pytest.mark.parametrize("case", list(CASES)[:7])
def test_three_outcomes_are_uniform_and_have_their_tau(case, tau):
    three = made((*CASES[case][0][:-1], tau), 3)
    levels = three.levels(stats.qmc.Sobol(5, seed=1).random(4096).T)
    assert np.abs(np.sort(levels) - np.linspace(0, 1, 4096)).max() < 0.02
    assert stats.kendalltau(levels[0], levels[2]).statistic == pytest.approx(tau, abs=0.02)
    both = three.both_beyond(np.array([0.1]), np.array([0.1]))[0]
    assert (levels[:2] < 0.1).all(axis=0).mean() == pytest.approx(both, abs=0.007)


@pytest.mark.parametrize("survival", [False, True])
@pytest.mark.parametrize("family", ["gumbel", "clayton", "frank"])
def test_three_outcomes_together(family, survival):
    """Their pairs do not show this: Frank's pairs are the same in its survival form."""
    truth, three = getattr(textbook, family)(0.4), copula(f"{family}_copula", 3, survival, inf, 0.4)
    truth = textbook.survival(truth) if survival else truth
    levels = three.levels(stats.qmc.Sobol(5, seed=1).random(16_384).T)
    best = truth.joint(*np.full((3, 1), 0.3))[0]
    assert (levels > 0.7).all(axis=0).mean() == pytest.approx(best, abs=0.004)
