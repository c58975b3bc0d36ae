import json
from collections.abc import Callable
from pathlib import Path

import pytest
from click.testing import Result

Cedant = Callable[..., Result]

MODEL = "share = 50%\nclaims ~ discrete([2, 12], [75%, 25%])\ncede share of claims\n"
ROUGH = "--method simulation --trials 1000"
WIDE = "E[claims] == 4.5"


@pytest.mark.parametrize(
    ("body", "options", "verdict", "status"),
    [
        ("given claims = 8; expect ceded_loss == 4", "", "passed", 0),
        ("given claims = 8; expect ceded_loss == 4", "--with share=10%", "failed", 1),
        ("expect 1 == 2; expect 1 == 1", "", "failed", 1),
        ("expect E[claims] == 4.4 within 0.2", "", "passed", 0),
        ("expect E[claims] == 4.4 within 0.05", "", "failed", 1),
        ("expect [1, E[claims]] == [1, 4.5]", "", "passed", 0),
        ("expect [1, E[claims]] == [1, 4.6]", "", "failed", 1),
        ("expect [1, 2] != [1, 2]", "", "failed", 1),
        ("expect all([1 < 2, 3 < 2])", "", "failed", 1),
        (f"expect {WIDE}", ROUGH, "undecided", 1),
        (f"expect {WIDE} within 2", ROUGH, "passed", 0),
        (f"expect not {WIDE}", ROUGH, "undecided", 1),
        (f"expect {WIDE} or 1 == 1", ROUGH, "passed", 0),
        (f"expect {WIDE} or 1 == 2", ROUGH, "undecided", 1),
        (f"expect {WIDE} and 1 == 2", ROUGH, "failed", 1),
        ("expect all([E[claims] < 4.5])", ROUGH, "undecided", 1),
        ("given claims = 0; expect claims == 0 or 1 / claims > 2", "", "passed", 0),
        ("expect E[1 / (claims - 2)] > 0", "", "errored", 2),
        ("expect claims == 2", "", "errored", 2),
        ("expect 1 == 1 within -1", "", "errored", 2),
        ("given claims = 8", "", "errored", 2),
    ],
)
def test_verdict(cedant: Cedant, body: str, options: str, verdict: str, status: int) -> None:
    result = cedant(f"test a.cede --format json {options}", f'{MODEL}test "t" {{ {body} }}')
    (test,) = json.loads(result.stdout)["tests"]
    assert (test["verdict"], result.exit_code) == (verdict, status)


def test_finding_no_test_is_a_failure(cedant: Cedant) -> None:
    result = cedant("test .", MODEL)
    assert result.exit_code == 1
    assert "no test" in result.stderr


def test_folders_are_searched_and_a_bad_file_costs_only_itself(cedant: Cedant) -> None:
    for folder in ("book", ".hidden"):
        Path(folder).mkdir()
        Path(folder, "b.cede").write_text('test "fine" { expect 1 == 1 }')
    result = cedant("test . book", "ceed")
    assert result.exit_code == 2
    assert result.stdout.endswith("1 passed, 1 errored\n")


def test_csv_has_a_row_for_each_test(cedant: Cedant) -> None:
    result = cedant("test a.cede --format csv", 'test "one, two" { expect 1 < 2 }')
    assert result.stdout == 'file,line,title,verdict\na.cede,1,"one, two",passed\n'


def test_an_undecided_test_says_how_to_narrow_the_bound(cedant: Cedant) -> None:
    result = cedant(f"test a.cede {ROUGH}", f'{MODEL}test "t" {{ expect {WIDE} }}')
    assert "more --trials" in result.stdout
    assert result.stdout.endswith("1 undecided\n")
