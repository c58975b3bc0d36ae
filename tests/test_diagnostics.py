"""Each diagnostics/AREA/NAME.cede stands beside NAME.txt, the whole output of `cedant run` on it.

A first line such as `# cedant test --trials 1000` gives another command and options; the file's
name is added at the end. Files that a case imports or reads go in a subfolder of its area.

To rewrite the snapshots: UPDATE_SNAPSHOTS=1 pytest tests/test_diagnostics.py [-k AREA]
"""

import os
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from cedant.cli import main

FOLDER = Path(__file__).parent / "diagnostics"
CASES = sorted(FOLDER.glob("*/*.cede"))
PREFIX = "# cedant "


def arguments(case: Path) -> list[str]:
    first_line = case.read_text(encoding="utf-8", errors="replace").partition("\n")[0]
    command = first_line.removeprefix(PREFIX) if first_line.startswith(PREFIX) else "run"
    return [*shlex.split(command), case.name]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_message(case: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(case.parent)
    result = CliRunner().invoke(
        main, arguments(case), env={"CEDANT_DEBUG": "1"}, catch_exceptions=False
    )
    assert result.stderr or result.exit_code, "the case no longer gives a message"
    if any(line.startswith("error: ") for line in result.stderr.splitlines()):
        assert result.exit_code != 0

    snapshot = case.with_suffix(".txt")
    message = result.output.rstrip() + "\n"
    if os.environ.get("UPDATE_SNAPSHOTS") == "1":
        snapshot.write_text(message, encoding="utf-8", newline="\n")
    assert message == snapshot.read_text(encoding="utf-8")


def test_every_snapshot_has_its_case() -> None:
    assert {path.with_suffix(".cede") for path in FOLDER.glob("*/*.txt")} <= set(CASES)
