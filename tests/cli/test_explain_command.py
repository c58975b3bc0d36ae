import csv
import json
from pathlib import Path

LAYER = 'contract XL {\n  "Art. 2": cede 2m xs 1m each claim\n  deduct 500k in aggregate\n}\n'
GIVEN = '--given "claims=[4m, 2.5m]"'


def test_json(cedant):
    (year,) = json.loads(cedant(f"explain a.cede {GIVEN} --format json", LAYER).stdout)[
        "statements"
    ]
    clauses = [
        (c["label"], c["line"], c["accounts"]["ceded_loss"]["after"]) for c in year["clauses"]
    ]
    exact = {"error": 0, "method": "direct"}
    assert clauses == [("Art. 2", 2, {"value": 3.5e6, **exact}), (None, 3, {"value": 3e6, **exact})]
    assert [claim["ceded"]["value"] for claim in year["claims"]] == [1.5e6, 1.5e6]


def test_csv_has_one_figure_a_row(cedant):
    output = cedant(f"explain a.cede {GIVEN} --years 2 --format csv", LAYER).stdout
    rows = [row for row in csv.DictReader(output.splitlines()) if row["year"] == "2"]
    assert [row["change"] for row in rows if row["section"] == "clause"] == [
        "3500000.0",
        "-500000.0",
    ]
    assert sum(float(row["value"]) for row in rows if row["section"] == "claim by clause") == 3e6


def test_observed_years_make_the_as_if_ledger(cedant):
    Path("claims.csv").write_text("Date,Loss\n2019-03-01,4000000\n2021-07-01,2000000\n")
    result = cedant("explain a.cede --brief", f'claims = observed("claims.csv")\n{LAYER}')
    rows = [line.split() for line in result.stdout.splitlines()[3:] if not line.startswith("-")]
    assert rows == [
        ["2019", "4,000,000", "1,500,000", "2,500,000"],
        ["2020", "0", "0", "0"],
        ["2021", "2,000,000", "500,000", "1,500,000"],
        ["total", "6,000,000", "2,000,000", "4,000,000"],
        ["average", "2,000,000", "666,666.667", "1,333,333.33"],
    ]


def test_an_unknown_contract_is_refused(cedant):
    result = cedant(f"explain a.cede {GIVEN} --contract xl", LAYER)
    assert result.exit_code == 2
    assert "Did you mean `XL`?" in result.stderr


def test_the_label_of_an_apply_is_kept(cedant):
    wording = (
        'wording limit() { cap ceded_loss at 1m }\ncede 50% of claims\n"Art. 3": apply limit()'
    )
    assert "Art. 3: apply limit()" in cedant(f"explain a.cede {GIVEN}", wording).stdout
    (year,) = json.loads(cedant(f"explain a.cede {GIVEN} --format json", wording).stdout)[
        "statements"
    ]
    assert [clause["label"] for clause in year["clauses"]] == [None, "Art. 3"]
