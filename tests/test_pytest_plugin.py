import subprocess
import sys
from pathlib import Path

import pytest

TREATY = """cede 50% of claims
test "half" { given claims = 8; expect ceded_loss == 4 }
test "wrong" { given claims = 8; expect ceded_loss == 5 }
test "unwanted" { expect 1 == 2 }
"""
FILES = {
    "book/treaty.cede": TREATY,
    "book/fine.cede": "a = 1",
    "book/unknown.cede": "a = b",
    "book/unreadable.cede": "a = (",
    "drafts/treaty.cede": TREATY,
}


def run_pytest(folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    command = [sys.executable, "-m", "pytest", "-rA", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_nothing_is_collected_without_opting_in(tmp_path: Path) -> None:
    assert run_pytest(tmp_path).returncode == pytest.ExitCode.NO_TESTS_COLLECTED


def test_the_named_folders_are_tested_and_files_without_tests_checked(tmp_path: Path) -> None:
    (tmp_path / "pytest.ini").write_text("[pytest]\ncedant_paths = book\n")
    output = run_pytest(tmp_path, "-k", "not unwanted").stdout
    lines = [line.split()[:2] for line in output.splitlines() if ".cede::" in line]
    assert {name: verdict for verdict, name in lines} == {
        "book/treaty.cede::half": "PASSED",
        "book/treaty.cede::wrong": "FAILED",
        "book/fine.cede::check": "PASSED",
        "book/unknown.cede::check": "FAILED",
        "book/unreadable.cede::check": "FAILED",
    }
    assert "`ceded_loss` is 4" in output
    assert "Traceback" not in output
