"""`none`, `stated`, `flatten` and `quantile`."""

import math

import pytest
from support.compiled import value

from cedant.diagnostics import CedantError


def test_a_parameter_may_be_left_out():
    text = "def net(x, limit = none) = if stated(limit) then min(x, limit) else x"
    assert value(text, "[net(5), net(5, 3), net(5, 0)]") == [5, 3, 0]
    with pytest.raises(CedantError, match="stated"):
        value("", "none + 1")


def test_flatten():
    assert value("", "flatten([1, [], [2, [3]]])") == [1, 2, 3]
    assert value("", "flatten(4)") == [4]
    text = "x = 1 then 3\nkept = [[k, 10 * k] for k in 1..3 if k > x]"
    assert value(text, "[sum(flatten([kept, 100])) in year t for t in 1..2]") == [155, 100]


def test_quantile():
    assert value("", "quantile(exponential(2), [50%, 75%])") == pytest.approx(
        [2 * math.log(2), 2 * math.log(4)]
    )
    assert value("", "quantile(binomial(2, 50%), [25%, 26%])") == [0, 1]


def test_a_quantile_follows_a_given_outcome_and_that_of_a_total_refuses_a_random_one():
    text = "top ~ uniform(1, 9)\nmiddle = quantile(compound(2, uniform(0, top)), 50%)"
    with pytest.raises(CedantError, match="not random itself"):
        value(text, "middle")
    text = "top ~ uniform(1, 9)\ndef middle() = quantile(uniform(0, top), 50%)"
    assert value(text, "middle() given top = 6") == pytest.approx(3)
    with pytest.raises(CedantError, match="below 100%"):
        value("", "quantile(uniform(0, 1), 100%)")
