"""Every example in the README and the manual runs, and prints what is shown.

A `cedant` block is a whole file, and its tests must pass. If its first line is `# NAME.cede` it is
saved under that name. A `console` block holds commands and their output; they run beside those
files and a copy of examples/. To rewrite the output: UPDATE_SNAPSHOTS=1 pytest tests/test_manual.py
"""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.marks import slow

import cedant
from cedant.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDE = ROOT / "docs" / "listing-to-price.md"
BLOCK = re.compile(r"^```(cedant|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_file(text):
    if named := re.match(r"# (\S+\.cede)\n", text):
        Path(named[1]).write_text(text, encoding="utf-8")
        return
    program = cedant.loads(text)  # A warning fails it too.
    assert program.test().passed if re.search("^test ", text, re.MULTILINE) else program.reports()


def run_commands(text):
    shown = []
    for command in re.findall(r"^\$ (.*)", text, re.MULTILINE):
        program, *arguments = shlex.split(command)
        assert program == "cedant"
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        shown.append(f"$ {command}\n{result.output}")
    return "".join(shown)


@pytest.mark.parametrize(
    "page", [slow(page) if page == GUIDE else page for page in PAGES], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    shutil.copytree(ROOT / "examples", "examples")

    def run(block):
        if block[1] == "console":
            return f"```console\n{run_commands(block[2])}```"
        run_file(block[2])
        return block[0]

    text = page.read_text(encoding="utf-8")
    as_run = BLOCK.sub(run, text)
    if os.environ.get("UPDATE_SNAPSHOTS") == "1" and as_run != text:
        page.write_text(text := as_run, encoding="utf-8", newline="\n")
    assert as_run == text
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}


def test_the_guide_shows_the_files_of_its_example():
    blocks = [text for kind, text in BLOCK.findall(GUIDE.read_text("utf-8")) if kind == "cedant"]
    example = ROOT / "examples" / "burning_cost"
    assert len(blocks) == len(list(example.glob("*.cede")))
    for name, text in (block.split("\n", 1) for block in blocks):
        assert text in (example / Path(name).name).read_text("utf-8")
