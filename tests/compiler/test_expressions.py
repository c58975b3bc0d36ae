"""The meaning of expressions. Every expected value is worked by hand."""

import math

import pytest
from support.compiled import measured, program, value

from cedant.compiler import limits
from cedant.compiler.values.values import Kind
from cedant.diagnostics import CedantError

MODEL = """
xs = [4, 1, 3]
changing = [4, 1] then [2, 8, 5] then []
losses = stream([claim(4m, time = 50%, alae = 1m), claim(1m, time = 10%, alae = 0),
                 claim(3m, time = 90%, alae = 2m)])
others = stream([claim(2m, time = 30%)])
amount = 10 then 20 then 40
def f(x, y = 2 * x) { z = x + y; return z * z }
def root(x) { require x >= 0 else "no"; return sqrt(x) }
fibonacci = previous(fibonacci, 1) + previous(previous(fibonacci, 1), 0)
vintages = [amount, previous(vintages, [0, 0])[1]]
"""


@pytest.fixture(scope="module")
def model():
    return program(MODEL)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("2 + 3 * 4 ^ 2 / 8 - -1", 9),
        ("-2^2", -4),
        ("1 / 50% of 8", 0.25),
        ("[10%, 20%] of 50", [5, 10]),
        ("0.1 + 0.2 == 0.3", 1),
        ("if 1 > 2 then 1 / 0 else 5", 5),
        ("if amount > 10 then 1 / (amount - 10) else 5", 5),
        ("if amount > 10 then root(-1) else 5", 5),
        ("1 > 2 and 1 / 0 > 1", 0),
        ('"wind" == "wind" and "wind" != "quake"', 1),
        ("3..1", []),
        ("[x * x for x in xs if x > 1]", [16, 9]),
        ("[[i * j for j in 1..i] for i in 1..2][2]", [2, 4]),
        ("xs[2..3]", [1, 3]),
        ("xs[[3, 1]]", [3, 4]),
        ("xs[year] in year 3", 3),
        ("xs * xs + 1", [17, 2, 10]),
        ("[f(1), f(1, 1), f(y = 3, x = 1)]", [9, 4, 16]),
        ("[min(xs), max(xs), sum(xs), count(xs), mean(xs)]", [1, 4, 8, 3, 8 / 3]),
        ("sd(xs)", math.sqrt(7 / 3)),
        ("min(xs, 3, 3.5)", [3, 1, 3]),
        ("sort(xs)", [1, 3, 4]),
        ("sort([amount, 15, 30], descending = true) in year 2", [30, 20, 15]),
        ("cumulative(xs)", [4, 5, 8]),
        ("[any(xs > 3), all(xs > 3), all([]), sum(xs > 1)]", [1, 0, 1, 2]),
        ("round([2.5, -2.5, 0.49])", [3, -3, 0]),
        ("round(1.005, to = 0.01)", 1.01),
        ("[floor(-1.5), ceiling(1.2), abs(-3), floor(0.29 * 100)]", [-2, 2, 3, 29]),
        ("[layer(7, 5, 1), layer(3, unlimited, 1), clamp(7, 1, 5)]", [5, 2, 5]),
        ("interpolate([0, 1.5, 3, 9], [1, 2, 4], [10, 20, 0])", [10, 15, 10, 0]),
        ("interpolate([0, 1.5, 3, 9], [4, 2, 1], [0, 20, 10])", [10, 15, 10, 0]),
        ("changing in year 2", [2, 8, 5]),
        ("[sum(changing) in year t for t in 1..4]", [5, 15, 0, 0]),
        ("[count(changing) in year t for t in 1..3]", [2, 3, 0]),
        ("[sort(changing)[2] in year t for t in 1..2]", [4, 5]),
        ("[x for x in changing if x > 3][2] in year 2", 5),
        ("[max(changing), mean(changing)] in year 2", [8, 5]),
        ("[sum(losses), count(losses), max(losses), min(losses)]", [8e6, 3, 4e6, 1e6]),
        ("max([c for c in losses if c > 9m])", 0),
        ("sd(losses) / 1m", math.sqrt(7 / 3)),
        ("losses[[1, 2, 3]]", [1e6, 4e6, 3e6]),
        ("(losses + others)[2]", 2e6),
        ("sum(sort(losses, descending = true)[1..2])", 7e6),
        ("cumulative(losses) == [1m, 5m, 8m]", [1, 1, 1]),
        ("sum((2 * losses).alae)", 3e6),
        ("sum([c + c.alae for c in losses if c.time > 20%])", 10e6),
        ("sum([claim(c, cost = 10% of c) for c in losses].cost)", 8e5),
        ("[previous(amount, 5) in year t for t in 1..3]", [5, 10, 20]),
        ("history(amount, 3, [1, 2, 3]) in year 3", [3, 10, 20]),
        ("history(amount, 2, 7) in year 2", [7, 10]),
        ("to_date(amount) in year 4", 110),
        ("[ever(amount == 20) in year t for t in 1..3]", [0, 1, 1]),
        ("[fibonacci in year t for t in 1..6]", [1, 2, 3, 5, 8, 13]),
        ("vintages in year 3", [40, 20]),
        ("(if year == 3 then previous(amount, 0) else 0) in year 3", 20),
    ],
)
def test_value(model, expression, expected):
    assert value(model, expression) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "kind"),
    [
        ("5m / 10m", Kind.RATIO),
        ("10% of premium", Kind.AMOUNT),
        ("1 - 30%", Kind.RATIO),
        ("E[premium]", Kind.AMOUNT),
        ("P[premium > 0]", Kind.RATIO),
        ("1 / premium * premium", Kind.PLAIN),
    ],
)
def test_kind(expression, kind):
    assert measured("premium = 13", expression).kind is kind


def test_a_files_own_names_hide_built_ins_and_keywords():
    assert value("cap = 3; max = 4; limit = cap + max", "limit") == 7


def test_runaway_expansion_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 2_000)
    doubling = [f"def f{k + 1}(x) = f{k}(x) + f{k}(x + 1)" for k in range(40)]
    with pytest.raises(CedantError, match="more than the limit of 2,000 steps"):
        program("\n".join(["def f0(x) = x", *doubling, "a = f40(1)", "b = f40(2)"]))


def test_a_long_chain_of_definitions_can_be_changed():
    chain = "\n".join(["x0 = 0", *(f"x{k + 1} = x{k} + 1" for k in range(1_000))])
    assert value(chain, "x1000 with x0 = 5") == 1_005


@pytest.mark.parametrize("carried", ["previous(changing, 0)", "to_date([changing])"])
def test_a_list_that_changes_its_length_cannot_be_carried(model, carried):
    with pytest.raises(CedantError, match="fixed length"):
        value(model, f"{carried} in year 2")


def test_an_error_is_not_left_behind_for_the_next_expression():
    compiled = program("x ~ poisson(1); y = 1")
    with pytest.raises(CedantError):
        value(compiled, '(find y in 0..1 minimizing x) + "text"')
    assert value(compiled, "y") == 1
