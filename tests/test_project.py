"""The shape of the code: what is packaged, and which way imports run."""

import ast
import graphlib
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "interpreter"

LAYERS = [
    ["diagnostics", "distributions"],
    ["syntax", "graph", "parallel"],
    ["data", "engines", "fitting"],
    ["compiler", "oed"],
    ["pricing"],
    ["review", "reference"],
    ["output", "editor"],
    ["api", "pytest_plugin"],
    ["cli", "__init__"],
    ["__main__"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imports(path, nodes):
    """The parts of each name that a relative import among the nodes brings in."""
    package = path.relative_to(SOURCE).parts[:-1]
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*package[: len(package) - node.level + 1], *(node.module or "").split("."))
            yield from (tuple(filter(None, (*base, alias.name))) for alias in node.names)


@cache
def modules():
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")}


def test_no_list_of_packages_can_leave_a_folder_out():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert "packages" not in settings
    assert settings["package-dir"]["cedant"] == SOURCE.name


@pytest.mark.parametrize("folder", ["compiler", "engines"])
def test_the_large_stages_keep_their_files_in_folders(folder):
    assert len(list((SOURCE / folder).glob("*.py"))) <= 12


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for tree in modules().values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, times in names.items() if times > 1] == []


def test_each_stage_imports_only_those_below_it():
    for path, tree in modules().items():
        own = path.relative_to(SOURCE).with_suffix("").parts[0]
        for other, *_ in imports(path, ast.walk(tree)):
            assert other == own or HEIGHT[other] < HEIGHT[own], f"{path} imports {other}"


def test_no_module_needs_itself_to_load():
    def module(parts):
        found = (SOURCE.joinpath(*parts[:k]).with_suffix(".py") for k in range(len(parts), 0, -1))
        return next((path for path in found if path.exists()), None)

    needs = {
        path: set(map(module, imports(path, tree.body))) - {None}
        for path, tree in modules().items()
    }
    assert list(graphlib.TopologicalSorter(needs).static_order())
