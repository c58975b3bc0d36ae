"""Changes and statements that a narrow range or a short search would let through."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.compiled import program, value
from support.wordings import under

from cedant.engines import Settings, Solver
from cedant.graph import build
from cedant.graph.node import Op
from cedant.output.differences import conclusion
from cedant.review.diff.compare import compare
from cedant.review.runner import run_test
from cedant.review.scenarios.decide import Decision
from cedant.review.scenarios.ranges import Interval
from cedant.review.smt.induction import proved_same

GUIDE = Path(__file__).parents[2] / "docs" / "testing-changes.md"
LAYER = "cede 4m xs 1m each claim"
MODEL = "claims ~ compound(poisson(4), exponential(1m))"
TERM = "import treaties; cede 5m xs {} in aggregate; apply treaties.term_limit({})"
RARE = 'claim.peril == "wind" and claim.state == "FL" and claim.named and claim.depth < -3'
INSIDE = "contract A { load ~ uniform(1, 2); cede 30% of claims; charge load * 1m }"
EVENTS = 'claims ~ year_losses("old.csv", years = 5); cede 10m xs 5m each event'


def diff(old, before, after, **options):
    assert before in old
    return compare(program(old), program(old.replace(before, after)), **{"priced": False} | options)


def always(wording, condition):
    compiled = program(f'{wording}\ntest "t" {{ expect always {condition} }}')
    return run_test(compiled.tests[0], Solver()).checks[0].always


@pytest.mark.parametrize(
    ("old", "before", "after", "year"),
    [
        (
            "claims = [claim(3m, line = 40%)]; cede min(claim.line, 50%) * claim each claim",
            "50",
            "75",
            1,
        ),
        (f"{LAYER} where claim.event == 7", "7", "8", 1),
        (f"{LAYER} where claim.longitude < -30", "30", "60", 1),
        (f"{LAYER} where {RARE} and claim.time > 41% and claim.time < 42%", "42", "43", 1),
        ("def f(x, out) = if out then 0 else x; cede f(claim, claim.war) each claim", "0", "1", 1),
        ("cede 20k xs 5k each claim; deduct 25m in aggregate", "25m", "27m", 1),
        ("cede 10m xs 5m each event by claim.policy", "policy", "policy, claim.site", 1),
        (
            f"{LAYER} where claim.depth < -5; cap ceded_loss at 6m each event by claim.policy",
            "6m",
            "7m",
            1,
        ),
        (TERM.format("5m", "320m"), "320m", "325m", 65),
        ("claims ~ exponential(9m + year); " + TERM.format("E[claims]", "35m"), "35m", "40m", 8),
    ],
)
def test_a_difference_is_found_and_can_be_pasted(old, before, after, year):
    witness = diff(old, before, after).witnesses[0]
    paid = [
        value(under(program(text), witness.given), f"ceded_loss in year {year}")
        for text in (old, old.replace(before, after))
    ]
    assert witness.year == year
    assert paid[0] != paid[1]
    assert paid == pytest.approx(list(witness.payments[0][1:]))


@pytest.mark.parametrize(
    ("old", "before", "after"),
    [
        ("a = 4m; b = 3m; contract S on a + 2 * b { cede 5m xs 20m in aggregate }", "20m", "21m"),
        ("contract C on occurrences(claims, hours = 72) { cede 9m xs 5m each event }", "72", "73"),
        (f"contract A {{ {LAYER} }}; contract B {{ {LAYER} }}; programme All of A, B", "A, B", "A"),
        ("cede if event > 1m then min(event.costs, 4m) else 0 each event", "4m", "5m"),
        (INSIDE, "A { load ~ uniform(1", "B { load ~ uniform(0"),
    ],
)
def test_pays_differently(old, before, after):
    assert diff(old, before, after).witnesses


@pytest.mark.parametrize(
    ("old", "before", "after"),
    [
        (INSIDE, "contract A", "contract B"),
        (INSIDE, "load", "factor"),
        (f"{MODEL}; {LAYER}", MODEL, MODEL.replace("claims", "large") + "; claims = large"),
        (
            f"{MODEL}; {LAYER}",
            "claims ~ compound(poisson(4)",
            "n ~ poisson(4); claims ~ compound(n",
        ),
        (
            "claims ~ discrete([1, 2], [20%, 80%]); cede 50% of claims",
            "1, 2], [20%, 80",
            "2, 1], [80%, 20",
        ),
        (
            "x ~ exponential(1m); claims = x + 5m; cede 50% of claims",
            "claims = x + 5m",
            "y = 5m; claims = x + y",
        ),
        (
            "cede 5m xs 1m each claim; deduct 1m in aggregate",
            "5m xs 1m",
            "2m xs 1m each claim; cede 3m xs 3m",
        ),
    ],
)
def test_no_false_alarm(old, before, after):
    difference = diff(old, before, after)
    assert difference.proved and not difference.found


@pytest.mark.parametrize(
    ("rows", "remodelled"),
    [("2,6,X\n1,4,Z\n1,1,Y\n1,3,Z", ()), ("1,3,A\n1,4,B\n1,1,A\n2,6,C", ("claims",))],
)
def test_a_table_counts_by_its_events_and_not_its_order(rows, remodelled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old.csv").write_text("Year,Loss,Event\n1,3,A\n1,4,A\n1,1,B\n2,6,C\n")
    Path("new.csv").write_text(f"Year,Loss,Event\n{rows}\n")
    assert diff(EVENTS, "old", "new").remodelled == remodelled


def test_another_currency_is_a_difference():
    difference = diff("cede $4m xs $1m each claim", "$", "€")
    assert difference.found and difference.edits and not difference.proved


def test_files_with_no_contract_are_not_called_the_same():
    difference = diff(f"wording standard() {{ {LAYER} }}", "1m", "2m")
    assert not difference.is_clear and not difference.proved
    assert difference.uncompared == ("standard",)


def test_prices_find_what_no_scenario_has(monkeypatch):
    monkeypatch.setattr(Decision, "_search", lambda *_: None)
    difference = diff("claims ~ exponential(4); cede 3 xs 2 in aggregate", "3", "5", priced=True)
    assert difference.found and not difference.witnesses
    assert conclusion(difference)[-1] == "The two pay differently."


def test_the_chance_that_two_reserves_differ():
    old = "premium = 10; claims ~ uniform(0, 10); cede 100% of apparent_profit; cap reserve at 15"
    chance = (
        diff(old, "15", "16", priced=True, years=2, solver=Solver(Settings(tolerance=1e-3)))
        .costs[1]
        .chance.figure
    )
    assert chance.value == pytest.approx(1 / 8, abs=chance.error)  # Two profits come to over 15.


def test_an_example_is_one_that_could_happen():
    old = f"contract A {{ {LAYER} plus claim.alae pro rata }}\n"
    old += "contract B net of A { cede 10m xs 5m each claim }"
    (given,) = diff(old, "xs 5m", "xs 6m").witnesses[0].given
    assert re.fullmatch(r"given claims = \[claim\(\d+m, alae = 0\)\]", given)


def test_a_verdict_says_what_was_varied_and_what_was_not():
    found = always(
        f"limit = 9m; {LAYER} where claim.depth > 0; cap ceded_loss at limit", "ceded_loss <= 9m"
    )
    assert (
        found.summary
        == "proved for all claims of 0 or more with any depth; limit and the terms held fixed"
    )


def test_a_proof_for_a_few_years_is_not_one_for_all():
    found = always("cede 50% of claims", "year < 5000 or claims < 0")
    assert not found.proved
    assert "a proof only for each of years 1 to 3" in found.summary


def test_nothing_is_proved_of_an_operation_that_the_prover_does_not_know():
    x = build.parameter("x")
    unknown = build.make(Op.FIND, x, x, x)
    pairs = [(build.at_most(build.minimum(node, 1), 1), build.ONE) for node in (x, unknown)]
    assert proved_same(pairs, [], lambda _: lambda _: Interval(0, 9)) == {pairs[0]}


@pytest.mark.parametrize(
    ("edit", "status"),
    [
        ("set ceded_loss to ceded_loss + 0", 0),
        ("set ceded_loss to sqrt(ceded_loss)^2", 1),
    ],
)
def test_the_recipe_for_a_build_server(edit, status, tmp_path):
    def shell(script, folder):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        run = subprocess.run(["sh", "-c", script], cwd=folder, env=os.environ | {"PATH": path})
        return run.returncode

    treaty = 'cede 5m xs 9m in aggregate\ntest "a" { expect always claims >= 0 }\n'
    (tmp_path / "origin").mkdir()
    (tmp_path / "origin" / "treaty.cede").write_text(treaty)
    commit = "git add . && git -c user.name=Test -c user.email=test@example.com commit -qm Start"
    assert not shell(
        f"git init -qb main && {commit} && git clone -q . ../work", tmp_path / "origin"
    )
    (tmp_path / "work" / "treaty.cede").write_text(treaty + edit)
    (recipe,) = re.findall(r"```sh\n(set -e\n.*?)```", GUIDE.read_text(), re.DOTALL)
    assert shell(recipe, tmp_path / "work") == status
