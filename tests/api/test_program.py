import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cedant

SHARE = """
share = 50%
claims ~ discrete([2, 12], [75%, 25%])
cede share of claims
cap ceded_loss at E[claims]
report price = E[ceded_loss]
test "small" { given claims = 8; expect ceded_loss == 4 }
test "large" { given claims = 20; expect ceded_loss == 10 }
"""
PRICE = 0.75 * 1 + 0.25 * 4.5


@pytest.fixture
def program():
    return cedant.loads(SHARE)


def test_importing_loads_nothing_else():
    code = "import sys, cedant; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    heavy = ("cedant.", "numpy", "lark", "click", "polars")
    assert "cedant" in loaded.split()
    assert not [name for name in loaded.split() if name.startswith(heavy)]


def test_every_public_name_exists():
    assert all(getattr(cedant, name) for name in dir(cedant))
    assert not hasattr(cedant, "laod")


def test_a_report_has_its_value_bound_and_method(program):
    price = program.reports()["price"]
    assert (price.value, price.method) == (pytest.approx(PRICE), "direct")
    assert 0 <= price.error < 1e-9
    assert (float(price), f"{price:.1f}") == (price.value, "1.9")
    assert program.reports(years=2)["price"].value == pytest.approx([PRICE, PRICE])
    assert program.reports().to_frame()["value"].to_list() == [price.value]
    assert json.loads(program.reports().to_json())["reports"]["price"]["value"] == price.value


def test_a_file_without_reports_gives_its_summary():
    reports = cedant.loads("claims ~ uniform(0, 8)\ncede 50% of claims").reports()
    assert reports["mean of ceded_loss in year 1"].value == pytest.approx(2)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("E[claims] > 4", True),
        ('"fire"', "fire"),
        ("[share, [1]]", [0.5, [1]]),
        ("unlimited", math.inf),
    ],
)
def test_values_are_pythons_own(program, expression, value):
    found = program.evaluate(expression).value
    assert (found, type(found)) == (value, type(value))


def test_a_figure_is_never_taken_for_true(program):
    with pytest.raises(TypeError):
        bool(program.evaluate("1 > 2"))


def test_with_changes_the_model_and_given_only_the_outcome(program):
    assert program.given(claims=20).evaluate("ceded_loss").value == pytest.approx(4.5)
    assert program.with_(claims=20).evaluate("ceded_loss").value == 10
    assert program.with_(share="10%").reports()["price"].value == pytest.approx(0.45)
    assert program.with_(share=0.1).reports()["price"].value == pytest.approx(0.45)
    assert program.reports()["price"].value == pytest.approx(PRICE)


@pytest.mark.parametrize(
    "claims", [[1, 2.5], (1, "2.5"), np.array([1, 2.5]), np.float32(3.5), "[1, 2.5]", 3.5]
)
def test_numbers_lists_and_arrays(program, claims):
    assert program.given(claims=claims).evaluate("claims").value == 3.5


@pytest.mark.parametrize("number", [0.1 + 0.2, -1e-300, 1.5e22, 100_000, math.inf, -math.inf])
def test_a_number_arrives_with_every_digit(number):
    assert cedant.loads("x = [1]").with_(x=[1, number]).evaluate("x[2]").value == number


def test_years(program):
    scenario = program.given(claims=cedant.years([1, 2], [], np.array([4.0])))
    assert scenario.evaluate("[claims in year t for t in 1..4]").value == [3, 0, 4, 4]


def test_changes_can_be_in_place_for_the_first_check(tmp_path: Path):
    path = tmp_path / "a.cede"
    path.write_text("claims ~ poisson(3)\nreport twice = 2 * claims")
    assert cedant.load(path, given={"claims": 4}).reports()["twice"].value == 8


def test_settings_are_kept_until_they_are_named(program):
    rough = program.using(method="simulation", trials=2000)
    first, again, other = (
        p.reports()["price"] for p in (rough, rough.using(), rough.using(seed=1))
    )
    assert first.value == again.value != other.value
    assert other.method == "simulation"
    assert abs(other.value - PRICE) <= other.error


def test_distribution(program):
    found = program.distribution("ceded_loss")
    assert found.amounts == pytest.approx([1, 4.5])
    assert found.to_frame()["probability"].to_list() == pytest.approx([0.75, 0.25])
    assert "Quantiles of ceded_loss" in repr(found)


def test_tests(program):
    results = program.test()
    assert [(test.title, test.verdict) for test in results] == [
        ("small", "passed"),
        ("large", "failed"),
    ]
    assert not results
    assert "cap ceded_loss at E[claims]" in repr(results)
    assert program.test("small")
    assert not program.test("no such test")


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda p: cedant.loads("ceed 50% of claims"), "cede"),
        (lambda p: cedant.load("no such file.cede"), "no file"),
        (lambda p: p.evaluate("E[clams]"), "Did you mean `claims`"),
        (lambda p: p.evaluate("ceded_loss"), "random"),
        (lambda p: p.with_(shares=1), "Did you mean `share`"),
        (lambda p: p.with_(share=50), "Write `50% of`"),
        (lambda p: p.with_(share=None), "cannot use None"),
        (lambda p: p.given(claims=[1, math.nan]), "NaN"),
        (lambda p: p.given(claims={1, 2}), "cannot use"),
        (lambda p: p.given(claims=np.array(["2020-01-01"], "datetime64[ns]")), "dates"),
        (lambda p: p.using(method="simulaton"), "Did you mean `simulation`"),
        (lambda p: p.using(trials=2.5), "whole number"),
        (lambda p: p.using(tolerance=0), "above 0"),
        (lambda p: p.reports(years=0), "whole number"),
        (lambda p: p.distribution("claims", year="steady"), "whole number"),
        (lambda p: p.explain(), "still random"),
    ],
)
def test_every_refusal_is_one_type_of_error(program, attempt, words):
    with pytest.raises(cedant.CedantError, match=words) as refusal:
        attempt(program)
    assert refusal.value.diagnostics


def test_a_warning_is_given_once_and_at_the_callers_line():
    with pytest.warns(UserWarning, match="never drawn on") as caught:
        program = cedant.loads("x = 1\nadd x to reserve")
    assert [warning.filename for warning in caught] == [__file__]
    assert program.with_(x=2).evaluate("reserve").value == 2


def test_any_line_end_ends_a_comment():
    assert cedant.loads("# a remark\u2028x = 1").evaluate("x").value == 1


def test_text_stays_text_in_a_notebook():
    program = cedant.loads(
        'claims = 1\n"<i>": cede 50% of claims\nreport name = "<i>"\ntest "<i>" { expect 1 == 2 }'
    )
    for result in (program.reports(), program.reports(2), program.explain(), program.test()):
        assert "&lt;i&gt;" in result._repr_html_()
        assert "<i>" not in result._repr_html_()


def test_diff_takes_programs_and_paths(program, tmp_path: Path):
    path = tmp_path / "old.cede"
    path.write_text(SHARE)
    same, less = cedant.diff(path, program), cedant.diff(str(path), program.with_(share=0.1))
    assert (bool(same), same.proved, bool(less), less.proved) == (False, True, True, False)
    assert less.details.reports[0].change.figure.value == pytest.approx(0.45 - PRICE)
