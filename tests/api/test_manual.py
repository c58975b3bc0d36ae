"""The examples in the manual print what it says they do."""

import doctest
import re
import shlex
from pathlib import Path

from click.testing import CliRunner

from cedant.cli import main

DOCS = Path(__file__).parents[2] / "docs"


def test_python_api():
    results = doctest.testfile(str(DOCS / "python-api.md"), module_relative=False, encoding="utf-8")
    assert results.attempted and not results.failed


def test_tests_and_ledgers(tmp_path, monkeypatch):
    page = (DOCS / "tests-and-ledgers.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("layer.cede").write_text(re.findall(r"```cede\n(.*?)```", page, re.DOTALL)[0])
    sessions = re.findall(r"```console\n\$ cedant (.*?)\n(.*?)```", page, re.DOTALL)
    assert sessions
    for command, shown in sessions:
        assert CliRunner().invoke(main, shlex.split(command)).output == shown
