"""`cedant diff`, and the `--coverage` and `--mutate` of `cedant test`."""

import json
import re
from pathlib import Path

import pytest

RENEWAL = Path(__file__).parents[2] / "examples" / "renewal"
WORDING = """share = 50%
premium = 100
cede share of claims
"Art. 3": deduct 10 in aggregate
"Art. 4": cap ceded_loss at 70
pay commission 20%
"""
TEST = 'test "small" { given claims = 60; expect ceded_loss == 20; expect commission == 10 }\n'


def test_diff_exits_with_0_for_no_difference_and_says_it_is_proved(cedant):
    Path("b.cede").write_text(WORDING.replace("at 70", "at 70% of premium"))
    result = cedant("diff a.cede b.cede", WORDING)
    assert result.exit_code == 0
    assert "No difference: proved for all claims of 0 or more" in result.stdout


def test_diff_of_a_file_with_itself_under_a_changed_term(cedant):
    result = cedant("diff a.cede --with share=60% --format json", WORDING)
    assert result.exit_code == 1
    band = json.loads(result.stdout)["witnesses"][0]["stretch"]["bands"][0]
    assert [band["low"], band["high"]] == pytest.approx([10 / 0.6, 80 / 0.5])


def test_diff_with_two_files_changes_both(cedant):
    model = '--with "claims=30" --format csv'
    Path("b.cede").write_text(WORDING.replace("deduct 10", "deduct 12"))
    result = cedant(f"diff a.cede b.cede {model}", WORDING)
    assert result.stdout.splitlines()[1] == "1,ceded_loss,value,5.0,3.0,-2.0,0.0"


def test_diff_finds_the_imports_of_a_copy_made_elsewhere(cedant):
    Path("copy").mkdir()
    Path("terms.cede").write_text(WORDING)
    Path("copy/a.cede").write_text('import "terms.cede"')
    assert cedant("diff copy/a.cede a.cede", 'import "terms.cede"').exit_code == 2
    assert cedant("diff copy/a.cede a.cede --as a.cede").exit_code == 0


@pytest.mark.parametrize("arguments", ["a.cede", "a.cede none.cede", "a.cede --with shar=1"])
def test_diff_refuses_bad_input(cedant, arguments):
    assert cedant(f"diff {arguments}", WORDING).exit_code == 2


def test_a_counterexample_is_printed_as_a_given_line(cedant):
    result = cedant("test a.cede", WORDING + 'test "t" { expect always ceded_loss != 31.5 }')
    assert result.exit_code == 1
    assert "= given claims = 83\n" in result.stdout


@pytest.mark.parametrize(
    ("more", "idle"),
    [
        ("", [5]),
        ('test "t" { expect always ceded_loss <= 70 }', [5]),
        ('test "t" { expect [ceded_loss given claims = x for x in [0, 900]] == [0, 70] }', []),
        ('test "t" { given claims = 0 then 900; expect ceded_loss == 70 in year 2 }', []),
        ('test "t" { given claims = 0 then 900; expect ceded_loss == 0 }', [5]),
        ('test "t" { expect E[ceded_loss] < 70 }', []),
        ('test "t" { expect E[claims] == 450 }', [5]),
    ],
)
def test_coverage(cedant, more, idle):
    model = "claims ~ uniform(0, 900); "
    result = cedant("test a.cede --coverage --format json", model + WORDING + TEST + more)
    assert result.exit_code == 0
    assert [place["line"] for place in json.loads(result.stdout)["coverage"]["idle"]] == idle


def test_each_unnoticed_change_comes_with_a_test_that_catches_it(cedant):
    Path("terms.cede").write_text(WORDING)
    tests = 'import "terms.cede"\n' + TEST

    def mutation(text):
        result = cedant("test a.cede --mutate --format json", text)
        assert result.exit_code == 0
        return json.loads(result.stdout)["mutation"]

    found = mutation(tests)
    assert [(x["file"], x["line"], x["change"]) for x in found["survivors"]] == [
        ("terms.cede", 4, "swapped with the clause on line 5"),
        ("terms.cede", 5, "with 71 for 70"),
        ("terms.cede", 5, "without this clause"),
    ]
    assert found["harmless"] == 1  # The cap swapped with the commission.
    for k, survivor in enumerate(found["survivors"]):
        tests += f'test "{k}" {{ {"; ".join(survivor["catch"])} }}\n'
    assert mutation(tests)["survivors"] == []


def test_nothing_is_mutated_while_a_test_fails(cedant):
    result = cedant("test a.cede --mutate", WORDING + TEST.replace("== 20", "== 21"))
    assert result.exit_code == 1
    assert "Nothing is mutated" in result.stderr


def test_the_renewal_guide_tells_the_truth(cedant):
    for file in RENEWAL.glob("*.cede"):
        Path(file.name).write_text(file.read_text())
    guide = (RENEWAL / "README.md").read_text()
    first, second = re.findall(r"```console\n\$ cedant (.*?)\n(.*?)```", guide, re.DOTALL)
    for command, output in (first, second):
        assert cedant(command).stdout == output
    assert cedant("test proposed.cede --mutate").stdout.count("unnoticed:") == 3
    closing = re.search(r"```\n(test .*?)```", guide, re.DOTALL)[1]
    result = cedant("test a.cede --mutate", Path("proposed.cede").read_text() + closing)
    assert result.exit_code == 0
    assert "unnoticed" not in result.stdout
