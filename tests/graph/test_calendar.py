import pytest
from support.compiled import Priced, expression, program

from cedant.diagnostics import CedantError
from cedant.graph.calendar import calendar_of

COIN = "claims ~ discrete([0, 10], [50%, 50%])\n"


def calendar(term):
    return calendar_of([program("x = 1").report("term", expression(term)).value.node])


@pytest.mark.parametrize(
    ("term", "last_change"),
    [
        ("if year <= 2500 then 1 else 2", 2500),
        ("if year < 7m then 1 else 2", 6_999_999),
        ("if year == 123456 then 1 else 2", 123_456),
        ("if 2 * year + 1 == 600001 then 1 else 2", 300_000),
        ("min(year, 200k)", 199_999),
        ("min(1.00001 ^ year, 2)", 69_315),
        ("min(floor(year / 70k), 1)", 69_999),
        ("(1 then 2 then 3)", 2),
    ],
)
def test_the_last_change_is_found_however_late(term, last_change):
    assert calendar(term)[:3] == (last_change, True, False)


@pytest.mark.parametrize("term", ["1 / year", "year - 2 * floor(year / 2)", "1.03 ^ year"])
def test_terms_that_never_stop_changing(term):
    assert not calendar(term).settles


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("late", ["2500", "3bn"])
def test_the_long_run_starts_after_the_last_change(method, late):
    priced = Priced(COIN + f"share = if year <= {late} then 100% else 20%", method)
    figure = priced["E[share * claims] in steady state"]
    assert abs(figure.value - 1) <= figure.error < 0.02


def test_a_balance_is_followed_past_a_late_change_or_refused():
    model = COIN + "last = previous(if year <= {} then claims else claims / 5, 0)"
    assert Priced(model.format(2500))["E[last] in steady state"].value == pytest.approx(1)
    with pytest.raises(CedantError, match="too late"):
        Priced(model.format("5m"))["E[last] in steady state"]
