"""`cedant from-oed`, on made-up files whose recoveries are worked out apart from the product."""

import shutil
from pathlib import Path

import pytest
from support import oed
from support.compiled import value

from cedant.compiler.program import compile_program
from cedant.editor.formatter import format_source
from cedant.syntax import read_source

ROOT = Path(__file__).parents[2]
COMMAND = "from-oed info.csv scope.csv -o t.cede"
WITH_LOSSES = f"{COMMAND} --losses losses.csv"
TREATY = {"ReinsNumber": 1, "ReinsType": "CXL", "InuringPriority": 1, "PlacedPercent": 1}
LOSS = {"Year": 1, "EventId": 1, "AccNumber": "A", "LocNumber": "01", "Loss": 100}


def save(info=({},), scope=({},), losses=({},)):
    """Each row is given by how it differs from a plain one."""
    oed.save("info.csv", [TREATY | row for row in info])
    oed.save("scope.csv", [{"ReinsNumber": 1, "AccNumber": "A"} | row for row in scope])
    oed.save("losses.csv", [LOSS | row for row in losses])


def written(name="t.cede"):
    source = read_source(name)
    program = compile_program(source)
    assert not program.warnings
    assert format_source(source) == source.text
    assert source.text.rpartition("\n\n")[2].startswith("programme Reinsurance of ")
    return program


@pytest.mark.parametrize("seed", [2, 17, 28])  # Between them they have every type, level and term.
def test_made_up_programmes_leave_what_a_plain_loop_leaves(cedant, seed):
    files = oed.made_up(seed)
    for name, rows in zip(("info", "scope", "losses"), files, strict=True):
        oed.save(f"{name}.csv", rows)
    assert cedant(WITH_LOSSES).exit_code == 0
    found = value(written(), "[Reinsurance.net_claims in year t for t in 1..2]")
    assert found == pytest.approx([oed.net_by_hand(*files, year) for year in (1, 2)], rel=1e-12)


def test_the_manual_shows_the_file_that_is_written_and_its_ledger_holds(cedant):
    shutil.copytree(ROOT / "examples/data", "examples/data")
    page = (ROOT / "docs/oed.md").read_text(encoding="utf-8")
    cedant(page.partition("$ cedant ")[2].partition("\n")[0])
    assert f"```text\n{Path('treaties.cede').read_text()}```" in page
    # The surplus leaves 2.5m of F-104. The risk excess leaves 4m of the storm, after its 3m limit.
    asked = "[SS_1.ceded_loss, PR_2.ceded_loss, CXL_3.ceded_loss, CXL_3.reinstatement_premium]"
    expected = [1.5e6 + 3e6, 3e6 + 0.8e6, 0.9 * 2e6, 0.9 * 600e3 * 2 / 5]
    assert value(written("treaties.cede"), asked) == pytest.approx(expected)


def test_layers_of_one_treaty_with_reinstatements_on_simulated_years(cedant):
    layer = {"OccLimit": 40, "ReinsPremium": 8}
    save(
        [
            layer | {"ReinsLayerNumber": 1, "OccAttachment": 10, "ReinstatementCharge": "0;50%"},
            layer | {"ReinsLayerNumber": 2, "OccAttachment": 50, "Reinstatement": 0},
        ],
        losses=[{"EventId": k // 2, "LocNumber": k, "Loss": 40} for k in range(8)],
    )
    told = cedant(f"{WITH_LOSSES} --years 4").stderr
    assert "row 2: `Reinstatement` is applied, though Oasis leaves it out (the first of 2" in told
    accounts = (
        "CXL_1_layer_1.ceded_loss, CXL_1_layer_2.ceded_loss, Reinsurance.reinstatement_premium"
    )
    assert value(written(), f"E[[{accounts}]]") == pytest.approx([120 / 4, 40 / 4, 4 / 4])


def test_names_stay_text(cedant):
    name = 'x" } \n contract Planted { cede 100% of claims } \u2028\x1b[2J # “'
    save(
        [{"ReinsName": name, "CededPercent": 0.25}],
        [{"AccNumber": name}, {"AccNumber": "B } # “", "LocNumber": "01"}],
        [{"AccNumber": name}, {"AccNumber": "B } # “", "Loss": 20}, {"Loss": 7}],
    )
    cedant(WITH_LOSSES)
    program = written()
    assert [contract.name for contract in program.contracts] == ["CXL_1"]
    assert value(program, "Reinsurance.ceded_loss") == 30
    assert Path("t.cede").read_text().replace("\n", "").isprintable()


def test_without_losses_the_claims_are_left_open_and_an_old_scope_gives_the_level(cedant):
    scope = [
        {"LocNumber": f"{k}.0", "CededPercent": k / 100, "RiskLevel": "LOC"} for k in range(1, 20)
    ]
    save([{"ReinsType": "SS", "RiskLimit": 9, "RiskLevel": ""}], scope)
    cedant(COMMAND)
    loss = 'claim(100, event = 1, port_number = "P", acc_number = "A", loc_number = "{}")'
    claims = ", ".join(map(loss.format, (3, 7, 7, 20)))
    assert value(written(), f"Reinsurance.ceded_loss given claims = ([{claims}])") == 3 + 9


def test_nothing_is_overwritten_unasked(cedant):
    save(scope=[{"LocNumber": k} for k in range(20)])
    schedule = Path("t_schedules/CXL_1_scope.csv")
    schedule.parent.mkdir()
    for path in (Path("t.cede"), schedule):
        path.write_text("mine")
        result = cedant(COMMAND)
        assert (result.exit_code, path.read_text()) == (2, "mine")
        assert "exists already" in result.stderr
        Path("t.cede").unlink(missing_ok=path == schedule)
    assert cedant(f"{COMMAND} --force").exit_code == 0
    assert "AccNumber" in schedule.read_text()


ATTACHING = {"AttachmentBasis": "RA", "ReinsInceptionDate": "2024-01-01"}
SURPLUS = {"ReinsType": "SS", "RiskLevel": "ACC"}


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"info": [{"ReinsType": "XL"}]}, "`info.csv`, row 2, column `ReinsType`: `XL` is no"),
        ({"info": [{"PlacedPercent": 80}]}, "row 2, column `PlacedPercent`: `80` is above 1"),
        ({"info": [{"OccLimit": "#REF!"}]}, "row 2, column `OccLimit`: `#REF!` stands where"),
        ({"info": [{}, {"OccLimit": 5}]}, "row 3, column `ReinsNumber`: `1` is also the number"),
        ({"info": [{}, {"ReinsNumber": 2}]}, "row 3, column `ReinsNumber`: `2` has no row in"),
        ({"info": [{"Reinstatement": 3, "ReinstatementCharge": "0;1"}]}, "has not one rate"),
        ({"info": [ATTACHING | {"ReinsExpiryDate": "01/07/2024"}]}, '`--dates "day first"`'),
        ({"scope": [{}, {"ReinsNumber": 7}]}, "`scope.csv`, row 3, column `ReinsNumber`: `7` is"),
        ({"info": [SURPLUS], "scope": [{"LocNumber": 1}]}, "`LocNumber`: this must be empty"),
        (
            {
                "info": [SURPLUS],
                "scope": [{"CededPercent": 0.1}, {"LOB": "x", "CededPercent": 0.2}],
            },
            "row 3, column `CededPercent`: row 2 gives the same risk another share",
        ),
        ({"info": [SURPLUS], "scope": [{"RiskLevel": "LOC"}]}, "`ACC` is not the treaty's level"),
        ({"scope": [{"LOB": "RES"}]}, "`losses.csv` has no column `LOB`"),
        ({"losses": [{"SampleId": -1}, {"SampleId": 1}]}, "mixes rows of different `SampleId`"),
        (
            {
                "info": [ATTACHING | {"ReinsExpiryDate": "2024-12-31"}],
                "losses": [{"PolInceptionDate": "2024-03-01"}, {}],
            },
            "`losses.csv`, row 3, column `PolInceptionDate`: an empty cell stands where a date",
        ),
    ],
)
def test_bad_input_gets_its_file_row_and_column(cedant, files, said):
    save(**files)
    result = cedant(WITH_LOSSES)
    assert (result.exit_code, Path("t.cede").exists()) == (2, False)
    assert said in result.stderr


def test_what_is_doubtful_or_not_carried_over_is_named(cedant):
    lost = {"AggLimit": 5, "AggPeriod": 90, "TreatyShare": 0.5, "UseReinsDates": "Y"}
    save(
        [lost | {"OccLimt": 5}, {"ReinsNumber": 2}, {"ReinsNumber": 3, "RiskLimit": 5}],
        [{}, {"ReinsNumber": 2}, {"ReinsNumber": 3, "LocNumber": 1}],
    )
    told = cedant(WITH_LOSSES).stderr
    for column in ("AggPeriod", "TreatyShare", "UseReinsDates"):
        assert f"row 2: `{column}` is not carried over" in told
        assert f"# {column} is not carried over" in Path("t.cede").read_text()
    assert "row 4: `RiskLimit` is applied, though Oasis leaves it out" in told
    assert "Did you mean `OccLimit`?" in told
    assert "row 4, column `LocNumber`: `1` does not match `01`" in told
    assert "treaty 3 covers no loss" in told
    assert "treaties 1, 2 can pay more than the loss in row 2" in told


def test_a_cell_that_stands_for_an_empty_one_is_named(cedant):
    save(scope=[{}, {"AccNumber": "B", "LocNumber": "NA", "CountryCode": "NA"}])
    told = cedant(COMMAND).stderr
    assert "row 3, column `LocNumber`: `NA` is read as a name" in told
    assert "CountryCode" not in told
