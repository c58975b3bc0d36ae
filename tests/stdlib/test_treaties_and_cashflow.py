"""What a `test` block cannot say: which engine serves a figure, and what is refused."""

from pathlib import Path

import numpy as np
import pytest
from support.compiled import measured, program, value

from cedant.diagnostics import CedantError
from cedant.engines import Method

HESS = (Path(__file__).parents[2] / "examples/cashflow/hess.cede").read_text(encoding="utf-8")
YEARS = 20_000

# From a separate simulation of 400,000 years: each treaty's mean and SD, and P[flat rate gains].
SIMULATED = {
    "auto": (
        [352.8, 288.3, 346.1, 318.4, 229.6, 210.1, 378.5, 272.6],
        [850, 784, 814, 695, 489, 434, 735, 775],
        0.708,
    ),
    "general": (
        [516.9, 424.3, 506.8, 463.3, 319.3, 282.4, 526.8, 426.8],
        [748, 673, 722, 630, 399, 345, 628, 670],
        0.783,
    ),
}


@pytest.mark.parametrize("line", SIMULATED)
def test_hess_by_simulation(line):
    text = HESS[: HESS.index("\nreport ")].replace("months = auto", f"months = {line}")
    figures = "[E[values], SD[values], P[values[1] > 0]]"
    found = value(text, figures, method=Method.SIMULATION, trials=YEARS)
    means, spreads, gains = map(np.array, SIMULATED[line])
    assert (np.abs(found[0] - means) < 4 * spreads / np.sqrt(YEARS)).all()
    assert found[1] == pytest.approx(spreads, rel=0.03)
    assert found[2] == pytest.approx(gains, abs=0.015)


BOOK = """
import cashflow
import treaties
premium = 10m
motor ~ compound(poisson(2), pareto(2, 500k), payment_lag = exponential(1))
fire ~ compound(poisson(1), 1m, payment_lag = exponential(2))
claims = motor + fire
paid = cashflow.paid(claims, 3)
contract Layer { cede 1m xs 500k each claim; charge 1m; reinstate 1 time at 100% }
contract Motor on motor { cede 1m xs 0 each claim }
"""
PROFILE = """
import treaties
claims ~ treaties.profile_claims([1m, 5m], [1m, 1m], mbbefd(c = 3))
contract Surplus { apply treaties.surplus_share(1m, 3) }
contract Layer net of Surplus { cede 1m xs 500k each event; deduct 100k in aggregate }
"""


@pytest.mark.parametrize(
    ("text", "figure"),
    [
        (BOOK, "E[cashflow.npv(cashflow.reinsurer_cash(Layer, paid), 5%)]"),
        (BOOK, "SD[cashflow.npv(cashflow.movements(paid), 5%) given motor = []]"),
        (PROFILE, "E[Layer.ceded_loss]"),
    ],
    ids=["two classes with lags", "a size discounted by its lag", "a layer net of a surplus"],
)
def test_ordinary_uses_are_exact(text, figure):
    found = measured(text, figure).figure
    assert found.method is not Method.SIMULATION
    assert found.error < 1e-6 * abs(found.value)


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        ("E[cashflow.losses(Motor, paid)]", "does not stand on `claims`"),
        ("E[cashflow.premiums(Motor, paid)]", "does not stand on `claims`"),
        ("E[cashflow.losses(Layer, cashflow.paid(motor, 3))]", "must hold all of `claims`"),
        ("E[cashflow.premiums(Layer, paid, cashflow.paid(claims, 4))]", "the same periods"),
        ("E[cashflow.premiums(Layer, paid, deposit = 1m)]", "needs a later period"),
        ("E[cashflow.profit_commissions(Layer, paid, 4)]", "first adjustment must be"),
        ("E[cashflow.reported(claims, 3)]", "no `report_lag`"),
        ("E[cashflow.paid(claims, 0)]", "number of periods"),
        ("E[cashflow.by_pattern(claims, [30%, 70%, 100%])]", "must sum to 100%"),
        ("E[cashflow.lag([120%, -20%])]", "cannot be negative"),
        ("cashflow.npv([1, 2], 8)", "write `8%`"),
        ("cashflow.funds_withheld([1], 8)", "write `8%`"),
        ("cashflow.irr([100, 10])", "going both ways"),
        ("cashflow.irr([-100, 230, -132])", "More than one value of `rate`"),
        ("cashflow.commuted([1, 2], 3, 0)", "must fall in one of the periods"),
        ("cashflow.indexation(1.2, 10%, 10%)", "not both"),
        ("cashflow.expected_reinsurer_deficit([0], [1], 5%)", "needs a premium"),
        ("treaties.surplus_cession([1m, 0], 1m, 4)", "sum insured must be above 0"),
        ("treaties.exposure_rate([1m], [1k, 2k], mbbefd(c = 3), 1m, 0)", "for each sum insured"),
        ("treaties.exposure_curve(uniform(0, 100), 50%)", "share of the sum insured"),
    ],
)
def test_a_refusal_points_at_the_users_own_call(figure, words):
    with pytest.raises(CedantError) as raised:
        value(BOOK, figure)
    found = raised.value.diagnostics[0]
    assert words in found.title
    assert found.span.text in figure


@pytest.mark.parametrize(
    ("clauses", "words"),
    [
        ("apply treaties.surplus_share(1m, 4)", "no `sum_insured`"),
        ("apply treaties.cession_cap(140%, 1m)", "between 0% and 100%"),
        ("apply treaties.no_claims_bonus(10%)", "needs a premium"),
        ("apply treaties.term_limit(5m, years = 2.5)", "whole number of years"),
        ("apply treaties.top_and_drop(5m, 2m, 2m, 1m, 4m)", "must start above"),
        ("apply treaties.reinstatement_premium_protection(Layer)", "the premium protected"),
        ("cede 1m xs 0 each event; apply treaties.second_event(1m, 1m)", "first cession"),
        ("charge 1m; apply treaties.sliding_scale([0%, 70%], [9%, 0%], 75%, 23)", "percentage"),
        (
            "charge 1m; pay commission 9%; apply treaties.sliding_scale([0%, 70%], [9%, 0%], 75%)",
            "replaces the commission",
        ),
    ],
)
def test_a_wording_is_refused_where_it_is_applied(clauses, words):
    with pytest.raises(CedantError) as raised:
        value(program(f"{BOOK}contract Other {{ {clauses} }}"), "E[Other.reinsurer_result]")
    found = raised.value.diagnostics[0]
    assert words in found.title
    assert found.span.text in clauses
