"""Workbooks and CSV files, and what may be written where."""

import csv
import errno
import os
import zipfile
from pathlib import Path

import fastexcel
import pytest

WALK = """premium = 1; claims ~ discrete([0, 2], [60%, 40%])
top = 1
cede 100% of apparent_profit; draw apparent_loss from reserve; cap reserve at top
report full = P[reserve == top] in steady state
"""


def sheet(name):
    return fastexcel.read_excel("r.xlsx").load_sheet(name).to_polars().to_dict(as_series=False)


def rows():
    with Path("r.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_workbook_holds_numbers(cedant):
    asked = '--distribution "reserve in steady state" --transitions reserve'
    result = cedant(f"run a.cede -o r.xlsx {asked}", WALK)
    assert (result.exit_code, result.stderr) == (0, "Wrote r.xlsx\n")
    assert "60%" in result.stdout
    assert sheet("Figures")["value"] == pytest.approx([0.6])
    law = sheet("Distribution")
    assert law["amount"] == [0, 1]
    assert law["probability"] + law["at most"] == pytest.approx([0.4, 0.6, 0.4, 1])
    assert sheet("Transitions")["to 1"] == pytest.approx([0.6, 0.6])
    assert sheet("Wording")["text"] == WALK.splitlines()


def test_a_csv_file_holds_the_figures_or_the_table_asked_for(cedant):
    cedant("run a.cede -o r.csv", WALK)
    assert [(row["report"], float(row["value"])) for row in rows()] == [
        ("full", pytest.approx(0.6))
    ]
    cedant('run a.cede -o r.csv --sweep top=1,2 --distribution "reserve in year 2"')
    tops = [(row["of"][-7:], float(row["probability"])) for row in rows() if row["above"] == "0.0"]
    assert tops == [("top = 1", pytest.approx(0.6)), ("top = 2", pytest.approx(0.36))]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1"])
def test_text_is_never_a_formula(cedant, text):
    result = cedant("run a.cede -o r.csv -o r.xlsx --format csv", f'report a = ["{text}", "b"]')
    assert rows()[0]["value"] == f"'{text}"
    assert f",'{text}," in result.stdout
    assert sheet("Figures")["value"] == [text, "b"]
    with zipfile.ZipFile("r.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_text_is_never_markup_in_a_workbook(cedant):
    cedant("run a.cede -o r.xlsx", 'report a = "<r><t>x</t></r>"')
    assert sheet("Figures")["value"][0].strip() == "<r><t>x</t></r>"


def test_negative_and_infinite_figures(cedant):
    cedant("run a.cede -o r.csv -o r.xlsx", "report a = -5; report b = -unlimited")
    assert [float(row["value"]) for row in rows()] == [-5, float("-inf")]


@pytest.mark.parametrize("command", ["run a.cede", "diff a.cede --with x=2"])
@pytest.mark.parametrize("read", ["a.cede", "model.cede", "paid.csv", "via.cede"])
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_no_input_is_written_over_by_any_name(cedant, command, read, link):
    Path("paid.csv").write_text("loss\n5\n")
    Path("model.cede").write_text('paid = table("paid.csv")')
    Path("via.cede").write_text('import "model.cede"')
    Path("a.cede").write_text('import "via.cede"\nx = 1\nreport a = x * sum(paid.loss)')
    before = Path(read).read_bytes()
    link(read, "r.html")
    result = cedant(f"{command} -o r.html")
    assert result.exit_code == 2
    assert "will not be written over" in result.stderr
    assert Path(read).read_bytes() == before


def test_data_that_only_a_sweep_reads_is_safe_too(cedant):
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("loss\n5\n")
    text = 'file = "a.csv"\nreport a = sum(table(file).loss)'
    result = cedant("""run a.cede --sweep 'file="a.csv","b.csv"' -o r.csv -o b.csv""", text)
    assert result.exit_code == 2
    assert Path("b.csv").read_text() == "loss\n5\n"
    assert not Path("r.csv").exists()


def test_a_failure_leaves_the_old_file_as_it_was(cedant, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("r.csv").write_text("old")
    assert cedant("run a.cede -o r.csv --transitions claims", WALK).exit_code == 2
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cedant("run a.cede -o r.csv").stderr
    assert Path("r.csv").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["a.cede", "r.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o r.pdf", "End the name with .html or .xlsx or .csv"),
        ("-o folder.csv", "not a regular file"),
        ("--distribution reserve", "needs a file"),
        ("-o r.csv --distribution reserve --transitions reserve", "can hold one table"),
        ("-o r.csv --distribution reserv", "`reserve`"),
    ],
)
def test_bad_requests_are_refused_before_any_work(cedant, options, message):
    Path("folder.csv").mkdir()
    result = cedant(f"run a.cede {options}", WALK)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
