import re
import subprocess
import sys
from pathlib import Path

import pytest

import cedant
from cedant.compiler import limits
from cedant.syntax import limits as text_limits

BOOK = "claims ~ compound(poisson(3), lognormal(mean = 5, cv = 1))\n"
STEPS = "limit of 600,000 steps"


def chain(first, step, length, last=""):
    steps = (step.format(new=k, old=k - 1) for k in range(1, length + 1))
    return "\n".join([first, *steps, last.format(new=length)])


def doubling(first, step, last="report y = a{new}"):
    return chain(first, step, 40, last)


TOO_LARGE = {
    "range": ("report x = sum(1..10bn)", "at most 100,000 numbers"),
    "brackets": ("x = " + "(" * 10_000 + "1" + ")" * 10_000, "limit of 50"),
    "sum": ("x = " + " + ".join("1" * 300), "limit of 200 operations"),
    "size": ("#" * 2_000_001, "limit of 2,000,000 bytes"),
    "circle": ('import "circle.cede"', "round in a circle"),
    "calls": (
        doubling("def f0(x) = x", "def f{new}(x) = f{old}(x) + f{old}(x + 1)", "y = f{new}(1)"),
        STEPS,
    ),
    "nested_calls": (
        doubling("def f0(x) = x", "def f{new}(x) = f{old}(f{old}(x))", "y = f{new}(1)"),
        STEPS,
    ),
    "loops": ("x = sum([sum([i * j for i in 1..1000]) for j in 1..1000])", STEPS),
    "wordings": (
        doubling(
            "wording w0() { }",
            "wording w{new}() {{ apply w{old}(); apply w{old}() }}",
            "apply w{new}()",
        ),
        "limit of 20,000 statements",
    ),
    "lists": (doubling("a0 = [1]", "a{new} = [a{old}, a{old}]"), "at most 100,000 numbers"),
    "empty_lists": (doubling("a0 = []", "a{new} = [a{old}, a{old}]"), "at most 100,000 numbers"),
    "streams": (doubling(BOOK + "a0 = claims", "a{new} = a{old} + a{old}"), "at most 200"),
    "mixtures": (
        doubling("a0 = 1", "a{new} = mixture([a{old}, a{old}], [50%, 50%])", "x ~ a{new}"),
        "limit of 20,000 parts",
    ),
    "searches": (
        doubling(
            "t0 = 1; a0 = t0",
            "t{new} = 1; a{new} = t{new} * (find t{old} in 0..9 such that a{old} == t{new})",
        ),
        "limit of 3",
    ),
    "year": (BOOK + "report x = E[to_date(claims)] in year 1bn", "at most 100,000"),
    "history": (BOOK + "x = history(claims, 1m, 0)", "at most 1,000"),
    "errors": (chain("", "name{new} = nome{old}", 300), "Stopped after 50 errors"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_refusals_name_the_limit_under_a_cap_on_memory_and_time(tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    for name, (text, _) in TOO_LARGE.items():
        (tmp_path / f"{name}.cede").write_text(text)
    command = [sys.executable, "-m", "cedant", "check", "."]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap)
    assert run.stdout == f"Checked {len(TOO_LARGE)} files: {len(TOO_LARGE)} with errors.\n"
    messages = run.stderr.split("\n\n")
    for name, (_, limit) in TOO_LARGE.items():
        place = r"Stopped" if name == "errors" else rf"\b{name}\.cede"
        assert any(limit in each and re.search(place, each) for each in messages), name


@pytest.mark.parametrize(
    "value",
    [
        "if true then 1 else f40(1)",
        "if false and f40(1) > 0 then 0 else 1",
        "1 + count([f40(k) for k in 1..50 if k < 0])",
        "1 + count([f40(k) for k in 50..1])",
    ],
)
def test_steps_that_are_never_taken_do_not_count(value):
    text = doubling("def f0(x) = x", "def f{new}(x) = f{old}(f{old}(x))", f"report y = {value}")
    assert cedant.loads(text).reports()["y"].value == 1


def test_a_search_may_use_the_result_of_any_number_before_it():
    step = "a{new} = find t in 0..99 such that t == a{old} + 1"
    text = chain("t = 0; a0 = 0", step, 6, "report y = a{new}")
    assert cedant.loads(text).reports()["y"].value == pytest.approx(6)


def test_changes_count_as_steps(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 2_000)
    with pytest.raises(cedant.CedantError, match="limit of 2,000 steps"):
        cedant.loads("t = 1; x = [(t with t = k) for k in 1..50]")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (BOOK + "report x = E[max(claims) * claims] over 10bn trials", "20,000,000 trials"),
        ("c ~ compound(poisson(1e12), 1); report x = E[max(c) * c]", "200,000,000"),
    ],
)
def test_a_simulation_that_is_too_large(text, limit):
    with pytest.raises(cedant.CedantError, match=limit):
        cedant.loads(text).using(method="simulation").reports()


def test_a_tolerance_out_of_reach_gives_the_figure_its_bound_and_a_warning():
    program = cedant.loads("x ~ uniform(0, 1)").using(tolerance=1e-17)
    with pytest.warns(UserWarning, match="could not be met"):
        figure = program.evaluate("E[sqrt(x)]")
    assert abs(figure.value - 2 / 3) <= figure.error < 1e-9


def test_the_manual_states_every_limit_on_a_program():
    page = (Path(__file__).parents[1] / "docs/limits.md").read_text(encoding="utf-8")
    stated = set(re.findall(r"\d+(?:,\d{3})*", page))
    values = [v for module in (limits, text_limits) for v in vars(module).values()]
    assert {f"{value:,}" for value in values if isinstance(value, int)} <= stated


def test_a_ledger_of_too_many_claims():
    program = cedant.loads("claims ~ compound(poisson(300k), 1); cede 1 xs 0 each claim")
    with pytest.raises(cedant.CedantError, match="200,000 that a ledger"):
        program.explain(sample=True)
