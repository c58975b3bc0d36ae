"""Gary Venter, "Easier Algorithms for Aggregate Excess", CAS Forum, Fall 1989.

His continuous excess ratios do not follow his own formulas; those here do.
"""

import pytest
from support.compiled import Priced

MODEL = "claims ~ compound(count = poisson({}), severity = lomax(shape = 3, scale = 1m))"

# Rule, claims a year, step and amount in thousands; then F and R, and their converged values.
TABLE = [
    ("discrete", 1, 100, 500, 0.726017, 0.562316, 0.705183, 0.564417),
    ("discrete", 1, 100, 1000, 0.853154, 0.346864, 0.843760, 0.347845),
    ("discrete", 1, 10, 1000, 0.844683, 0.347838, 0.843760, 0.347845),
    ("discrete", 1, 100, 10000, 0.999108, 0.009311, 0.999095, 0.009312),
    ("discrete", 5, 100, 2500, 0.626428, 0.300896, 0.615912, 0.301525),
    ("discrete", 5, 100, 5000, 0.903292, 0.090350, 0.900462, 0.090527),
    ("trapezoid", 1, 100, 1000, 0.846864, 0.354981, 0.843760, 0.347845),
    ("quadratic", 1, 100, 1000, 0.845431, 0.350803, 0.843760, 0.347845),
    ("trapezoid", 1, 100, 10000, 1.003116, 0.087657, 0.999095, 0.009312),
    ("trapezoid", 5, 10, 5000, 0.900417, 0.090473, 0.900462, 0.090527),
    ("quadratic", 5, 10, 5000, 0.900420, 0.090478, 0.900462, 0.090527),
    ("quadratic", 5, 100, 20000, 0.994330, -0.030329, 0.999131, 0.003071),
]


@pytest.mark.parametrize("row", TABLE, ids=lambda row: "-".join(map(str, row[:4])))
def test_his_tables(row):
    rule, frequency, step, x, below, ratio, true_below, true_ratio = row
    priced = Priced(MODEL.format(frequency), f"venter-{rule}", 1000 * step)
    for statistic, wanted, truth in (
        (f"P[claims <= {x}k]", below, true_below),
        (f"E[max(claims - {x}k, 0)] / E[claims]", ratio, true_ratio),
    ):
        figure = priced[statistic]
        assert figure.value == pytest.approx(wanted, abs=1e-5)
        assert abs(figure.value - truth) <= figure.error + 1e-6


def test_his_discrete_claim_sizes():
    priced = Priced("claims ~ compound(count = 1, severity = lomax(shape = 3, scale = 1m))",
                    "venter-discrete", 100_000)  # fmt: skip
    found = [priced[f"P[claims == {k}00k]"].value for k in (1, 2, 3, 4)]
    assert found == pytest.approx([0.456, 0.032, 0.1101296, 0.0738536], abs=1e-7)


def test_a_negative_probability_is_reported():
    figure = Priced(MODEL.format(1), "venter-discrete", 200_000)["P[claims <= 1m]"]
    assert "negative probability" in figure.warnings[0].title
