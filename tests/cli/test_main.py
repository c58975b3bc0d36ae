import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest
from click.testing import Result

from cedant import syntax
from cedant.engines.figure import Method

Cedant = Callable[..., Result]

LAYER = "claims ~ lognormal(mean = 5, cv = 1); cede 5 xs 5 in aggregate; report x = E[ceded_loss]"
COMMAND = [sys.executable, "-m", "cedant"]


def test_version(cedant: Cedant) -> None:
    assert cedant("--version").stdout.startswith("cedant 0.")


@pytest.mark.parametrize(("typed", "meant"), [("a.cede", "run a.cede"), ("help", "--help")])
def test_a_missing_command_is_named(cedant: Cedant, typed: str, meant: str) -> None:
    result = cedant(typed)
    assert result.exit_code == 2
    assert f"Did you mean `cedant {meant}`?" in result.stderr


def test_every_method_can_be_chosen(cedant: Cedant) -> None:
    for method in ("auto", *Method):
        assert cedant(f"run a.cede --method {method}", "report x = 1").exit_code == 0


def test_check_goes_through_every_file(cedant: Cedant) -> None:
    assert cedant("check .", "cede 50% of claims").stdout == "Checked 1 file: no errors.\n"
    Path("b.cede").write_text("ceed")
    result = cedant("check . missing.cede")
    assert (result.exit_code, result.stdout) == (2, "Checked 3 files: 2 with errors.\n")


def test_check_refuses_a_folder_without_files(cedant: Cedant) -> None:
    assert cedant("check .").exit_code == 2


@pytest.mark.parametrize(
    "option", ["--tolerance nan", "--tolerance 0", "--trials 100.5", "--years 0", "--seed -1"]
)
def test_a_bad_option_is_a_usage_error(cedant: Cedant, option: str) -> None:
    result = cedant(f"run a.cede {option}", LAYER)
    assert result.exit_code == 2
    assert option.split()[0] in result.stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyError("x"), 2, "Internal error"),
        (MemoryError(), 2, "memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_no_traceback(
    cedant: Cedant, monkeypatch: pytest.MonkeyPatch, error: BaseException, status: int, message: str
) -> None:
    def fail(path: Path) -> None:
        raise error

    monkeypatch.setattr(syntax, "read_source", fail)
    monkeypatch.delenv("CEDANT_DEBUG")
    result = cedant("run a.cede")
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_debugging_lets_the_exception_out(cedant: Cedant, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(syntax, "read_source", None)
    with pytest.raises(TypeError):
        cedant("run a.cede")


def test_a_console_without_the_letters(cedant: Cedant) -> None:
    result = cedant("run a.cede", "report 保険料 = €5", charset="cp437")
    assert result.exit_code == 0
    assert "\\u20ac5" in result.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="no broken pipe there")
def test_a_closed_pipe_is_quiet(cedant: Cedant) -> None:
    Path("a.cede").write_text("x = 1")
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        run = subprocess.run([*COMMAND, "check", "."], stdout=pipe, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "scipy", "rich", "lark"}),
        ("check a.cede", {"numpy", "scipy", "rich"}),
        ("run a.cede --format json", {"rich"}),
    ],
)
def test_heavy_libraries_stay_unloaded(cedant: Cedant, arguments: str, unwanted: set[str]) -> None:
    Path("a.cede").write_text(LAYER)
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    run = subprocess.run(
        [*COMMAND, *arguments.split()], env=environment, capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & unwanted
