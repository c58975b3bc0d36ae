"""What the pictures of a contract show, against the clauses worked by hand."""

import numpy as np
import pytest
from support.compiled import program

from cedant.engines import Solver
from cedant.pricing.claim_sizes import claim_sizes
from cedant.pricing.payoffs import Payoffs

CLAIMS = "claims ~ compound(poisson(2), exponential(100))\n"


def contract_of(text):
    return program(text).contracts[-1]


def test_each_clause_of_a_reinstated_layer():
    text = CLAIMS + "cede 20 xs 10 each claim; charge 4; deduct 5 in aggregate; reinstate at [50%]"
    layer, deductible, limit, premium = Payoffs(Solver(), contract_of(text)).drawn
    assert layer.loss.basis == "claim"
    assert layer.after == pytest.approx((layer.amounts - 10).clip(0, 20))
    assert layer.layers == ((10, 30, 1),)
    x = limit.amounts
    assert (limit.loss.basis, premium.account) == ("cover", "reinstatement_premium")
    assert deductible.before == pytest.approx(x)
    assert limit.after == pytest.approx((x - 5).clip(0, 40))
    assert premium.after == pytest.approx(2 * (x - 5).clip(0, 20) / 20)
    assert x.max() > 45


def test_a_corridor_leaves_two_layers():
    text = CLAIMS + "premium = 100; cede 50% of claims; retain loss_ratio between 80% and 90%"
    corridor = Payoffs(Solver(), contract_of(text)).drawn[-1]
    assert np.array(corridor.layers) == pytest.approx(np.array([[0, 80, 0.5], [90, np.inf, 0.5]]))


def test_a_franchise_is_no_layer():
    text = CLAIMS + "cede if claim > 50 then claim else 0 each claim"
    (franchise,) = Payoffs(Solver(), contract_of(text)).drawn
    assert franchise.after == pytest.approx(franchise.amounts * (franchise.amounts > 50))
    assert franchise.layers == ()


def test_statistics_stay_those_of_the_model_and_other_draws_are_held():
    text = """claims ~ exponential(10); premium ~ uniform(10, 14)
    cede 50% of apparent_profit; draw apparent_loss from reserve; cap reserve at E[claims]"""
    capped = Payoffs(Solver(), contract_of(text), opening_reserve=7).drawn[-1]
    profit = 12 - capped.amounts
    assert capped.after == pytest.approx((7 + np.minimum(profit / 2, profit)).clip(0, 10))
    assert capped.held == ("premium",)


def test_a_clause_that_rests_on_the_dates_of_claims_is_left_out():
    text = CLAIMS + "cede 20 xs 10 each claim; charge 4; reinstate at [100%] pro rata to time"
    payoffs = Payoffs(Solver(), contract_of(text))
    assert [step.clause.span.text[:9] for step in payoffs.left_out] == ["reinstate"]


def test_each_event_counts_once_however_many_claims_it_has():
    text = """claims ~ compound(poisson(2), compound(discrete([1, 4], [50%, 50%]), 10))
    cede 20 xs 10 each event"""
    contract = contract_of(text)
    events = claim_sizes(Solver(), contract.subject, True, contract.span)
    assert events.amounts.tolist() == [10, 40]
    assert events.exactly == pytest.approx([0.5, 0.5], abs=events.error)
