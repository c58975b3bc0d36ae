import shlex
from collections.abc import Callable
from pathlib import Path

import pytest
from click.testing import CliRunner, Result

from cedant.cli import main


@pytest.fixture
def cedant(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Callable[..., Result]:
    """Runs a command line in an empty folder, after saving `text` there as a.cede."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CEDANT_DEBUG", "1")

    def invoke(command: str, text: str | None = None, charset: str = "utf-8") -> Result:
        if text is not None:
            Path("a.cede").write_text(text, encoding="utf-8")
        return CliRunner(charset).invoke(main, shlex.split(command), catch_exceptions=False)

    return invoke
