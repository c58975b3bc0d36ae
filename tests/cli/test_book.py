import csv
import io
import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from cedant.cli import book
from cedant.parallel import Lost, processes

MODEL = "share = 50%\nclaims ~ discrete([$10, $30], [75%, 25%])\n"
TREATY = 'import "model.cede"\ncede {} of claims\nreport loss = E[ceded_loss]\n'


class InThisProcess:
    """Spares most tests the start of new interpreters."""

    def __init__(self, width):
        pass

    def map(self, work, shared, tasks):
        for task in tasks:
            yield Lost("signal 9") if task.stem == "fatal" else work(shared, task)


@pytest.fixture
def folder(cedant):
    Path("book").mkdir()
    Path("book/model.cede").write_text(MODEL)
    Path("book/a.cede").write_text(TREATY.format("share"))
    Path("book/b.cede").write_text(TREATY.format("20%") + 'report broker = "Acme"')
    return Path("book")


@pytest.fixture
def quick(folder, monkeypatch):
    monkeypatch.setattr(processes, "Processes", InThisProcess)
    return folder


def rows(text):
    return {Path(row["file"]).stem: row for row in csv.DictReader(io.StringIO(text))}


def test_a_bad_file_costs_only_its_own_row(cedant, folder):
    (folder / "aa.cede").write_text("ceed 5")
    result = cedant("run book --format csv --sweep share=50%*(1..1)")
    table = rows(result.stdout)
    assert result.exit_code == 2
    assert list(table) == ["a", "aa", "b"]  # The shared model is no treaty.
    assert [float(table[name]["loss"]) for name in "ab"] == pytest.approx([7.5, 3])
    assert (table["a"]["broker"], table["b"]["broker"]) == ("", "Acme")
    assert "ceed" in table["aa"]["problem"]
    assert "Did you mean `cede`?" in result.stderr


def test_a_dead_process_is_named_in_its_row(cedant, quick):
    (quick / "fatal.cede").write_text("report loss = 1")
    result = cedant("run book")
    lines = result.stdout.splitlines()
    assert result.exit_code == 2
    assert "$7.5" in lines[2]
    assert "died (signal 9)" in lines[4]
    assert lines[-1] == "Priced 2 of 3 files."


def test_a_process_that_dies_is_replaced():
    tasks = [f"__import__('os')._exit({k})" if k % 2 else str(k) for k in range(5)]
    pool = processes.Processes(2)
    answers = list(pool.map(eval, "eval(task)", [{"task": task} for task in tasks]))
    assert answers == [0, Lost("exit status 1"), 2, Lost("exit status 3"), 4]


def test_each_file_has_the_document_of_its_own_run(cedant, quick):
    options = "--format json --years 2 --with share=10%"
    files = json.loads(cedant(f"run book {options}").stdout)["files"]
    assert len(files) == 2
    for document in files:
        alone = cedant(f"run {Path(document.pop('file')).as_posix()} {options}")
        assert document == json.loads(alone.stdout)


def test_a_file_without_reports_has_a_row_for_each_contract(cedant, quick):
    contracts = "contract A { cede 10% of claims }\ncontract B { cede 40% of claims }"
    Path("c.cede").write_text(MODEL + contracts)
    table = list(csv.DictReader(io.StringIO(cedant("run c.cede book --format csv").stdout)))
    means = {row["contract"]: float(row["mean of ceded_loss"]) for row in table[:2]}
    assert means == pytest.approx({"A": 1.5, "B": 6})


def test_the_table_in_files(cedant, quick):
    result = cedant("run book --format csv -o t.csv -o t.xlsx -o t.html")
    assert result.exit_code == 0
    assert Path("t.csv").read_text(encoding="utf-8-sig") == result.stdout
    assert "Acme" in Path("t.html").read_text(encoding="utf-8")
    with zipfile.ZipFile("t.xlsx") as workbook:
        assert b"<v>7.5</v>" in workbook.read("xl/worksheets/sheet1.xml")


def test_a_data_file_of_the_book_is_not_written_over(cedant, quick):
    (quick / "d.csv").write_text("loss\n4\n")
    (quick / "d.cede").write_text('report loss = sum(table("d.csv").loss)')
    assert "will not be written over" in cedant("run book -o book/d.csv").stderr
    assert (quick / "d.csv").read_text() == "loss\n4\n"


def test_figures_from_another_copy_of_a_file_are_refused(cedant, quick, monkeypatch):
    def overtaken(order, file, price_file=book.price_file):
        entry = price_file(order, file)
        if file.stem == "a":
            file.write_text(TREATY.format("1%"))
        return entry

    monkeypatch.setattr(book, "price_file", overtaken)
    table = rows(cedant("run book --format csv").stdout)
    assert "different" in table["a"]["problem"]
    assert (table["a"]["loss"], table["b"]["problem"]) == ("", "")


@pytest.mark.parametrize("option", ["--with share", "--distribution claims -o t.csv", "--jobs 0"])
def test_a_slip_in_an_option_stops_the_whole_book(cedant, quick, option):
    result = cedant(f"run book {option}")
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals and named pipes")
def test_ctrl_c_ends_every_process_quietly(folder):
    os.mkfifo("slow.cede")
    command = [sys.executable, "-m", "cedant", "run", "slow.cede", "slow.cede"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell's background job ignores Ctrl-C, and would hand that on to the command.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The named pipe opens once a worker reads it, and the output ends once no process holds it.
    with subprocess.Popen(command, start_new_session=True, **options) as process:  # noqa: SIM117
        with Path("slow.cede").open("w"):
            os.killpg(process.pid, signal.SIGINT)
            output = process.communicate()
    assert (process.returncode, *output) == (130, b"", b"\nInterrupted.\n")
