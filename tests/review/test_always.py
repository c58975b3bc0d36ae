"""`expect always`: what is proved, what is refuted, and what is only searched."""

import pytest
from support.compiled import program, value
from support.wordings import under

from cedant.engines import Solver
from cedant.review.runner import run_test
from cedant.review.verdict import Verdict

SHARE = "premium = 9m; cede 100% of claims;"
LAYER = "cede 5m xs 1m each claim; charge 1m; reinstate 2 times at 100%;"
RESERVE = "premium = 13; cede 60% of apparent_profit; draw apparent_loss from reserve;"
MODEL = "claims ~ discrete([3, 5, 30], [50%, 40%, 10%]);"
PROFIT = "pay profit commission 20% after 10% expenses carrying deficit"


def check(wording, condition, setting=""):
    compiled = program(f'{wording}\ntest "t" {{ {setting}\nexpect always {condition} }}')
    return run_test(compiled.tests[0], Solver()).checks[0]


@pytest.mark.parametrize(
    ("wording", "condition"),
    [
        (SHARE + "cap loss_ratio at 90%", "loss_ratio <= 90%"),
        (SHARE + "deduct 60% of premium in aggregate", "ceded_loss == max(claims - 5.4m, 0)"),
        (SHARE + "deduct 1m in aggregate", "claims > 1m or ceded_loss == 0"),
        (SHARE + "deduct 1m in aggregate", "ceded_loss == claims within 1m"),
        (SHARE + PROFIT, "profit_commission <= 18% of premium"),
        (LAYER, "ceded_loss <= 15m and reinstatement_premium <= 2m"),
        (SHARE + "cap loss_ratio at 120%;" + PROFIT, "reinsurer_result >= -1.8m"),
        (LAYER, "ceded_loss <= claims"),
        (LAYER, "all([layer(c, 5m, 1m) <= c for c in claims])"),
        (MODEL + RESERVE + "cap reserve at 2*E[claims]", "reserve >= 0 and reserve <= 2*E[claims]"),
        ("cede 30% of claims; cap loss_ratio at 90%", "ceded_loss <= 27% of premium"),
        ("premium = 5 then 6; cede 50% of claims; cap loss_ratio at 1", "ceded_loss <= premium/2"),
        (LAYER, "(ceded_loss given claims = [2m, 9m]) == 6m"),
        ("rate ~ uniform(1%, 5%)", "rate * 100m <= 5m"),
    ],
)
def test_proves(wording, condition):
    found = check(wording, condition)
    assert found.verdict is Verdict.PASSED
    assert found.always.proved


@pytest.mark.parametrize(
    ("wording", "condition", "given", "year"),
    [
        (SHARE, "ceded_loss != 7_123_457", "7_123_457", 1),
        (SHARE, "claims <= 7_123_457 or claims >= 7_123_458", None, 1),
        (LAYER, "ceded_loss < 12_345_678 or ceded_loss > 12_345_679", None, 1),
        (LAYER, "count(claims) < 3", "[0, 0, 0]", 1),
        (LAYER, "count(claims) < 40", None, 1),
        (RESERVE, "reserve < 20", "0", 3),
        (RESERVE, "year < 2 or reserve != 9.87654", None, 2),
        (SHARE, "to_date(1) < 25", None, 25),
        ("claims ~ normal(5, 1)", "claims >= 0", None, 1),
        ("cede claim * claim.share each claim", "ceded_loss <= claims", None, 1),
        ("a ~ poisson(3); b ~ lognormal(mean = 1m, cv = 1); claims = a*b", "claims < 9m", None, 1),
    ],
)
def test_refutes_with_lines_that_can_be_pasted(wording, condition, given, year):
    example = check(wording, condition).always.counterexample
    assert example.year == year
    assert given is None or example.given == (f"given claims = {given}",)
    assert value(under(program(wording), example.given), f"({condition}) in year {year}") == 0


def test_a_search_is_not_called_a_proof():
    found = check(SHARE, "sqrt(claims) * sqrt(claims) <= claims + 1").always
    assert not found.proved
    assert found.summary.startswith(f"no counterexample in {found.scenarios:,} scenarios of")


def test_a_fault_is_a_counterexample():
    example = check(SHARE, "ceded_loss / claims == 1").always.counterexample
    assert example.given == ("given claims = 0",)
    assert "zero" in example.fault.title


def test_what_the_test_gives_stays_fixed():
    assert check(SHARE, "ceded_loss == 5m", "given claims = 5m").always.proved
    wording = "claims ~ exponential(3); rate ~ uniform(0, 1); cost = rate * claims"
    assert check(wording, "cost <= 5", "given claims = 5").always.proved


def test_stated_claims_are_varied():
    assert check("claims = [2m]; " + LAYER, "ceded_loss <= 1m").verdict is Verdict.FAILED


def test_years_named_in_the_condition_lie_on_one_path():
    condition = "(reserve in year 2) >= (reserve in year 1)"
    example = check(RESERVE, condition).always.counterexample
    assert value(under(program(RESERVE), example.given), condition) == 0


def test_a_draw_inside_a_contract_keeps_to_its_law():
    wording = SHARE + "round ceded_loss to 1000 at random"
    assert check(wording, "abs(ceded_loss - claims) < 1000").verdict is Verdict.PASSED
    assert check(wording, "ceded_loss <= claims").always.counterexample.unstated
