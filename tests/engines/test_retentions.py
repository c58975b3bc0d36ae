"""The choice of retention, against the closed forms of de Finetti's problem and its kin."""

import pytest
from support.compiled import value


def test_stop_losses_that_keep_a_given_mean():
    """Loss Data Analytics, section 10.4.3: each retention less its limited mean is 1,344.13."""
    model = "m = 1\nbooks ~ [lomax(3, 1000), lomax(3, 2000), lomax(4, 3000)]"
    found = [
        value(model, f"find m in 1000..3000 such that m - E[min(books[{k}], m)] == 1344.1334")
        for k in (1, 2, 3)
    ]
    assert found == pytest.approx([1779.410, 2106.989, 2146.002], abs=0.002)


def test_retentions_in_proportion_to_the_loadings():
    model = """
    m = 1
    a ~ compound(poisson(100), lomax(3, 2000))
    b ~ compound(poisson(20), lomax(2.5, 9000))
    contract A on a { cede unlimited xs m each claim }
    contract B on b { cede unlimited xs (2 * m) each claim }
    """
    loadings = "20% of E[A.ceded_loss] + 40% of E[B.ceded_loss]"
    m = value(model, f"find m in 1000..50_000 such that {loadings} == 10_000")
    assert m == pytest.approx(8912.46, abs=0.02)
    net = value(model, f"SD[A.net_claims + B.net_claims] with m = {m}")
    assert net == pytest.approx(35_400.06, abs=0.02)


@pytest.mark.slow
def test_the_least_cost_of_cover_and_capital():
    model = """
    d = 100
    claims ~ gamma(shape = 4, scale = 25)
    cede unlimited xs d in aggregate
    cost = 50% of E[ceded_loss] + 10% of (VaR[net_claims, 99.5%] - E[net_claims])
    """
    d = value(model, "find d in 100..250 minimizing cost")
    assert d == pytest.approx(145.8439, abs=0.05)  # The optimum is flat.
    assert value(model, f"cost with d = {d}") == pytest.approx(8.47550, abs=1e-5)
    assert value(model, "cost with d = 1bn") == pytest.approx(17.44369, abs=1e-5)


@pytest.mark.parametrize(("limit", "factor"), [("unlimited", 0.476828), ("4m", 0.740279)])
def test_what_a_layer_takes_off_the_standard_deviation(limit, factor):
    model = "claims ~ compound(poisson(1), lognormal(mean = 50k, cv = 5))\n"
    model += f"cede {limit} xs 1m each claim"
    assert value(model, "SD[net_claims] / SD[claims]") == pytest.approx(factor, abs=1e-6)
