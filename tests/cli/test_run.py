import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from click.testing import Result

Cedant = Callable[..., Result]

SHARE = """\
premium = 10m
share = 50%
claims ~ discrete([2m, 12m], [75%, 25%])
cede share of claims
"""
COST = SHARE + "report cost = E[ceded_loss]\n"
RESERVE = """\
premium = 2
claims ~ discrete([1, 3], [50%, 50%])
cede 100% of apparent_profit; draw apparent_loss from reserve
"""


def document(result: Result) -> Any:
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def words(result: Result) -> list[list[str]]:
    assert result.exit_code == 0, result.output
    return [line.split() for line in result.stdout.splitlines()]


def test_json_has_value_error_and_method(cedant: Cedant) -> None:
    text = COST + 'report all = [1, unlimited]\nreport yes = 1 < 2\nreport word = "fire"'
    reports = document(cedant("run a.cede --format json", text))["reports"]
    assert reports["cost"] == {
        "value": pytest.approx(2.25e6),
        "error": pytest.approx(0, abs=1e-3),
        "method": "direct",
    }
    assert reports["all"] == {"value": [1, "Infinity"], "error": [0, 0], "method": "direct"}
    assert reports["yes"]["value"] is True
    assert reports["word"]["value"] == "fire"


def test_a_table_groups_amounts_and_shows_ratios_in_percent(cedant: Cedant) -> None:
    rows = words(cedant("run a.cede", COST + "report ratio = E[loss_ratio]"))
    assert [row[:2] for row in rows[2:]] == [["cost", "2,250,000"], ["ratio", "45%"]]


def test_csv_has_a_row_for_each_item(cedant: Cedant) -> None:
    result = cedant("run a.cede --format csv", "report x = [1m, 5%]")
    assert result.stdout.splitlines() == [
        "report,value,error,method",
        "x[1],1000000.0,0.0,direct",
        "x[2],0.05,0.0,direct",
    ]


def test_with_changes_the_model_and_given_only_the_outcome(cedant: Cedant) -> None:
    text = SHARE + "charge E[claims]\nreport price = E[ceded_premium]"
    for option, price in (("--with", 6e6), ("--given", 9.5e6)):
        reports = document(cedant(f"run a.cede {option} claims=1m --format json", text))["reports"]
        assert reports["price"]["value"] == pytest.approx(price)


def test_years(cedant: Cedant) -> None:
    command = "run a.cede --given 'claims=1 then 1 then 3' --years 4"
    found = document(cedant(f"{command} --format json", RESERVE + "report balance = reserve"))
    assert found["years"] == [1, 2, 3, 4]
    assert found["reports"]["balance"]["value"] == [1, 2, 1, 0]
    assert words(cedant(command))[2:6] == [["1", "1"], ["2", "2"], ["3", "1"], ["4", "0"]]


def test_sweeps_cross(cedant: Cedant) -> None:
    command = "run a.cede --sweep share=10%,20% --sweep claims=100,200,300"
    rows = document(cedant(f"{command} --format json", COST))["sweep"]
    assert [row["reports"]["cost"]["value"] for row in rows] == pytest.approx(
        [10, 20, 30, 20, 40, 60]
    )
    assert rows[1]["with"] == {"share": 0.1, "claims": 200}
    assert words(cedant(command))[3] == ["10%", "200", "20"]
    table = list(csv.DictReader(cedant(f"{command} --format csv").stdout.splitlines()))
    assert (table[1]["share"], table[1]["cost"], table[1]["cost method"]) == (
        "0.1",
        "20.0",
        "direct",
    )


@pytest.mark.parametrize(
    ("values", "numbers"),
    [("1k*(1..2)", [1000, 2000]), ("$1,000,$2,000", [1000, 2000]), ("max(1,2),3", [2, 3])],
)
def test_ways_to_write_a_sweep(cedant: Cedant, values: str, numbers: list[float]) -> None:
    result = cedant(f"run a.cede --sweep 'x={values}' --format json", "x = 1; report y = x")
    assert [row["reports"]["y"]["value"] for row in document(result)["sweep"]] == numbers


def test_verbose_goes_to_standard_error(cedant: Cedant) -> None:
    quiet, verbose = cedant("run a.cede", COST), cedant("run a.cede --verbose")
    assert (quiet.stderr, quiet.stdout) == ("", verbose.stdout)
    assert verbose.stderr.startswith("cost: ")


def test_a_warning_is_given_once(cedant: Cedant) -> None:
    text = SHARE + "cede 10% of apparent_profit\nreport cost = E[reserve]"
    result = cedant("run a.cede --sweep share=1%,2%,3% --format json", text)
    assert len(document(result)["sweep"]) == 3
    assert result.stderr.count("warning: ") == 1


def test_a_simulation_follows_its_seed(cedant: Cedant) -> None:
    command = "run a.cede --method simulation --trials 2k --format json --seed"
    first, again, other = (document(cedant(f"{command} {seed}", COST)) for seed in (1, 1, 2))
    assert first == again != other
    assert first["reports"]["cost"]["method"] == "simulation"


def test_a_summary_of_a_contract(cedant: Cedant) -> None:
    (summary,) = document(cedant("run a.cede --format json", SHARE))["summary"]
    ceded = {name: f["value"] for name, f in summary["accounts"]["ceded_loss"].items()}
    assert ceded == pytest.approx(
        {"mean": 2.25e6, "SD": 2165063.5, "0.5%": 1e6, "median": 1e6, "90%": 6e6, "99.5%": 6e6}
    )
    assert summary["accounts"]["ceded_premium"]["value"]["value"] == 5e6
    assert ["ceded_loss", "2,250,000"] in [row[:2] for row in words(cedant("run a.cede"))]
    assert ",1,ceded_premium,value,5000000.0," in cedant("run a.cede --format csv").stdout


def test_a_summary_of_a_reserve(cedant: Cedant) -> None:
    result = cedant("run a.cede --format json", RESERVE + "cap reserve at 3")
    steady = document(result)["summary"][-1]
    reserve = steady["accounts"]["reserve"]
    assert steady["year"] == "steady state"
    found = [reserve[name]["value"] for name in ("mean", "empty", "full")]
    assert found == pytest.approx([1.5, 0.25, 0.25])
    assert "empty in 25% and full in 25% of years" in cedant("run a.cede").stdout


def test_a_summary_survives_the_lack_of_a_steady_state(cedant: Cedant) -> None:
    result = cedant("run a.cede --with premium=2.5 --format json", RESERVE)
    first, steady = document(result)["summary"]
    assert first["accounts"]["reserve"]["mean"]["value"] == pytest.approx(0.75)
    assert not steady["accounts"]
    assert steady["notes"][0].startswith("No steady state")


def test_a_model_alone_is_summarised_by_its_draws(cedant: Cedant) -> None:
    (summary,) = document(cedant("run a.cede --format json", "m = 3; n ~ poisson(m)"))["summary"]
    assert list(summary["accounts"]) == ["n"]
    assert summary["accounts"]["n"]["mean"]["value"] == pytest.approx(3)


def test_stated_claims_give_plain_values(cedant: Cedant) -> None:
    rows = words(cedant("run a.cede", "claims = [4m, 2m]; cede 2m xs 1m each claim"))
    assert ["ceded_loss", "3,000,000", "exact", "direct"] in rows
    assert "net_result" not in [row[0] for row in rows]


@pytest.mark.parametrize("command", ["test a.cede", "diff a.cede --with share=1%", "run . -j 1"])
def test_verbose_says_what_was_read(cedant, command):
    Path("claims.csv").write_text("Year,Loss\n2020,30\n2021,12\n")
    text = 'claims = observed("claims.csv")\nshare = 50%\ncede share of claims\n'
    told = cedant(f"{command} -v", text + 'test "half" { expect ceded_loss == 15 }').stderr
    assert told.count("Read claims.csv") == told.count("total: 42") == 1
