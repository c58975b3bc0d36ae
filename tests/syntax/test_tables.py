import os
import sys
from pathlib import Path

import pytest
from lark.exceptions import GrammarError

from cedant.syntax import table_cache, tables

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")


@pytest.fixture
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    return tmp_path / "cedant"


@pytest.fixture
def stored(folder: Path) -> Path:
    table_cache.write("a", [1, 2])
    assert table_cache.read("a") == [1, 2]
    return folder / "a"


def test_cached_tables_equal_fresh_ones(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    fresh = tables.load.__wrapped__()
    monkeypatch.delattr(tables, "build")
    assert tables.load.__wrapped__() == fresh
    assert len(list(folder.iterdir())) == 1


def test_a_grammar_with_two_readings_is_refused() -> None:
    with pytest.raises(GrammarError, match="conflict"):
        tables.build('module: fragment\nfragment: "a" | fragment "-" fragment')


def test_a_damaged_cache_is_ignored(stored: Path) -> None:
    stored.write_bytes(stored.read_bytes().replace(b"[1,", b"[3,"))
    assert table_cache.read("a") is None


@posix_only
def test_a_file_that_others_can_write_is_ignored(stored: Path) -> None:
    stored.chmod(0o666)
    assert table_cache.read("a") is None


@posix_only
def test_a_folder_that_others_can_write_is_not_used(stored: Path) -> None:
    stored.parent.chmod(0o777)
    table_cache.write("b", [])
    assert table_cache.read("a") is None
    assert list(stored.parent.iterdir()) == [stored]


@posix_only
def test_another_users_cache_is_ignored(stored: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(os, "getuid", lambda: stored.stat().st_uid + 1)
    assert table_cache.read("a") is None


def test_an_unwritable_cache_is_no_error(folder: Path) -> None:
    folder.write_text("a file is in the way")
    table_cache.write("a", [1, 2])
    assert table_cache.read("a") is None
