import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from cedant.cli import main
from cedant.cli.examples import copy_example, examples

ROOT = Path(__file__).parents[2]


def files():
    return sorted(path.as_posix() for path in Path().rglob("*.*") if path.suffix != ".md")


def test_the_copy_passes_its_tests(cedant):
    assert "cedant run motor/halmstad.cede\n" in cedant("new motor").stdout
    assert cedant("test motor").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("mine.cede --example franchise", ["mine.cede"]),
        ("a/b --example renewal", ["a/b/book.cede", "a/b/expiring.cede", "a/b/proposed.cede"]),
        ("a/mine.cede --example renewal/proposed", ["a/book.cede", "a/mine.cede"]),
        (". --example rating/wind.cede", ["connecticut.csv", "wind.cede"]),
    ],
)
def test_imports_and_data_come_along(cedant, arguments, expected):
    assert cedant(f"new {arguments}").exit_code == 0
    assert files() == expected
    assert cedant("check .").exit_code == 0


def test_a_folder_comes_with_its_notes(cedant):
    cedant("new a --example renewal")
    assert Path("a/README.md").read_bytes() == (ROOT / "examples/renewal/README.md").read_bytes()


def test_nothing_is_overwritten_and_nothing_is_left_half_done(cedant):
    Path("proposed.cede").write_text("mine")
    result = cedant("new . --example renewal")
    assert (result.exit_code, "`proposed.cede` is already there" in result.stderr) == (2, True)
    assert (files(), Path("proposed.cede").read_text()) == (["proposed.cede"], "mine")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("x --example halmsted", "Did you mean `halmstad`?"),
        ("x.cede --example renewal", "more than one file"),
    ],
)
def test_refusals(cedant, arguments, message):
    assert message in cedant(f"new {arguments}").stderr
    assert files() == []


def test_an_example_that_reads_from_another_folder_keeps_its_layout(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/a.cede").write_text('import "../b.cede"')
    (tmp_path / "b.cede").write_text("x = 1")
    copies = copy_example(tmp_path / "inner/a.cede", tmp_path / "new")
    assert copies == [tmp_path / "new/inner/a.cede", tmp_path / "new/b.cede"]


def test_the_list_names_every_example(cedant):
    listed = {line.split()[0] for line in cedant("new --list").stdout.splitlines()}
    assert listed == {name for name, path in examples().items() if path.is_file()}


def test_the_wheel_takes_every_file_of_the_examples():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    folder = ROOT / "examples"
    packed = {
        file for glob in settings["package-data"]["cedant.examples"] for file in folder.glob(glob)
    }
    assert packed == {
        file for file in folder.rglob("[!.]*.*") if file.suffix not in (".py", ".pyc")
    }


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("fm", "plain,fmt"), ("new x --example halm", "plain,halmstad"), ("fmt a", "file,a")],
)
def test_shell_completion(typed, offered):
    shell = {"COMP_WORDS": f"cedant {typed}", "COMP_CWORD": str(len(typed.split()))}
    result = CliRunner().invoke(main, env={"_CEDANT_COMPLETE": "bash_complete", **shell})
    assert result.stdout == f"{offered}\n"
