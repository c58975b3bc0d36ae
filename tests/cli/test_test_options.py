import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

SUITE = """claims ~ discrete([2, 12], [75%, 25%])
cede 50% of claims
test "A small year" { given claims = 2; expect ceded_loss == 1 }
test "a <large> year" { given claims = 12; expect ceded_loss == 5 }
test "the mean does not move" { expect E[claims] == 4.5 }
test "broken" { }
"""
TWO = """share = 50%
contract First { cede share of claims }
contract Other { cede 10% of claims }
contract Fund { add claims to reserve; draw 1 from reserve }
"""


def lines(output):
    return [test["line"] for test in json.loads(output)["tests"]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", [3, 4, 5, 6]),
        ("-x", [3, 4]),
        ("-k year", [3, 4]),
        ('-k "a  SMALL"', [3]),
        ('-k "year and not small or broken"', [4, 6]),
        ('-k "does not move"', [5]),
        ("-k a.cede", [3, 4, 5, 6]),
    ],
)
def test_selection(cedant, options, expected):
    assert lines(cedant(f"test --format json {options}", SUITE).stdout) == expected


def test_quiet_prints_only_the_count_when_all_pass(cedant):
    result = cedant("test -q -k small", SUITE)
    assert (result.stdout, result.exit_code) == ("1 passed, 3 deselected\n", 0)


def test_selecting_nothing_is_a_failure(cedant):
    result = cedant("test -k smal1", SUITE)
    assert result.exit_code == 1
    assert "No test matches `smal1`" in result.stderr


def test_junit_tells_the_verdicts_apart(cedant):
    Path("b.cede").write_text("x = \x01")
    cedant("test --junit-xml out/r.xml --method simulation --trials 1000", SUITE)
    root = ElementTree.parse("out/r.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["5", "2", "2"]
    cases = {c.get("name"): [(x.tag, x.get("type")) for x in c] for c in root.iter("testcase")}
    assert cases == {
        "A small year": [],
        "a <large> year": [("failure", "failed")],
        "the mean does not move": [("failure", "undecided")],
        "broken": [("error", "errored")],
        "check": [("error", "errored")],
    }
    assert "`ceded_loss` is 6" in root.find(".//failure").text


def test_junit_never_takes_a_contract_for_its_file(cedant):
    assert cedant("test --junit-xml a.cede", SUITE).exit_code == 2
    assert Path("a.cede").read_text() == SUITE


def failure(cedant, body):
    output = cedant("test --format json", f'{TWO}test "t" {{ {body} }}').stdout
    return next(e for e in json.loads(output)["tests"][0]["expectations"] if "trace" in e)


def test_each_part_is_valued_in_the_year_asked_for(cedant):
    body = "given claims = 10 then 20; expect First.ceded_loss + max(claims, 1) == 0 in year 2"
    parts = {part["text"]: part["value"] for part in failure(cedant, body)["parts"]}
    assert parts == {"First.ceded_loss": 10, "max(claims, 1)": 20, "claims": 20}


@pytest.mark.parametrize(
    ("body", "traced"),
    [
        ("expect First.ceded_loss == 0; given claims = 9; expect 1 == 1", [("First", 1, 2)]),
        ("expect First.ceded_loss == 0 in year 2", [("First", 2, 6)]),
        ("expect Fund.reserve == 0 in year 2", [("Fund", 1, 2), ("Fund", 2, 6)]),
        ("expect First.ceded_loss == 0 given claims = 8", [("First", 1, 8)]),
        ("expect (Other.ceded_loss given claims = 8) == 0", [("Other", 1, 8)]),
        ("x = First.ceded_loss; expect x == 0", [("First", 1, 2)]),
        ("x = First.ceded_loss given claims = 8; expect x == 0", []),
        ("expect [First.ceded_loss given claims = c for c in [4]] == [0]", []),
        ("expect share == 0", []),
    ],
)
def test_the_trace_is_of_the_scenario_that_failed(cedant, body, traced):
    trace = failure(cedant, f"given claims = 2 then 6; {body}")["trace"]
    assert [(s["contract"], s["year"], s["subject"]["claims"]["value"]) for s in trace] == traced


def test_a_counterexample_is_traced(cedant):
    found = failure(cedant, "expect always Fund.reserve <= max(claims, 0)")
    year = found["trace"][-1]
    assert year["year"] == found["always"]["counterexample"]["year"] > 1
    assert year["closing"]["reserve"]["value"] == found["sides"][0]["value"]
    assert year["subject"]["claims"]["value"] == found["parts"][0]["value"]


def test_require_proof_passes_no_statement_that_is_only_searched(cedant):
    text = 'test "root" { expect always sqrt(claims) <= claims + 1 }'
    assert cedant("test a.cede", text).exit_code == 0
    result = cedant("test a.cede --require-proof")
    assert result.exit_code == 1
    assert "this is not proved" in result.stdout
