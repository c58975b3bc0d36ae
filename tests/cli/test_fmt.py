import codecs
import os
from pathlib import Path

import pytest

UNTIDY, TIDY = "limit=£5m #Rück\ncede  limit xs 0\n", "limit = £5m  #Rück\ncede limit xs 0\n"


def test_check_changes_nothing_and_says_what_would_change(cedant):
    result = cedant("fmt --check .", UNTIDY)
    assert (result.exit_code, result.stdout) == (1, "Would format a.cede\n1 file: 1 to format.\n")
    assert Path("a.cede").read_text(encoding="utf-8") == UNTIDY
    assert cedant("fmt .").stdout == "Formatted a.cede\n1 file: 1 formatted.\n"
    assert cedant("fmt --check .").exit_code == 0


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_the_encoding_and_line_ends_are_kept(cedant, mark, encoding, line_end):
    file = Path("a.cede")
    file.write_bytes(mark + UNTIDY.replace("\n", line_end).encode(encoding))
    assert cedant("fmt a.cede").exit_code == 0
    assert file.read_bytes() == mark + TIDY.replace("\n", line_end).encode(encoding)


def test_a_comment_in_a_code_page_that_is_not_read_keeps_its_bytes(cedant):
    comment = "# \u518d\u4fdd\u76c3".encode("gbk")  # Its last byte is A0.
    Path("a.cede").write_bytes(b"x=1 " + comment)
    assert cedant("fmt a.cede").exit_code == 0
    assert Path("a.cede").read_bytes() == b"x = 1  " + comment + b"\n"


def test_a_faulty_file_is_left_alone_and_the_others_are_formatted(cedant):
    Path("b.cede").write_text("x=1")
    result = cedant("fmt .", "y=2\nz=(")
    assert result.exit_code == 2
    assert "a.cede:2" in result.stderr
    assert result.stdout.endswith("2 files: 1 formatted, 1 left alone because of errors.\n")
    assert [Path(name).read_text() for name in ("a.cede", "b.cede")] == ["y=2\nz=(", "x = 1\n"]


def test_a_full_disk_loses_nothing(cedant, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = cedant("fmt a.cede", "x=1")
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("a.cede", "x=1")]


def test_a_read_only_file_is_not_replaced(cedant, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # An administrator may write to anything.
    assert "is read-only" in cedant("fmt a.cede", "x=1").stderr
    assert Path("a.cede").read_text() == "x=1"


def test_a_link_stays_a_link(cedant):
    Path("link.cede").symlink_to("a.cede")
    cedant("fmt link.cede", "x=1")
    assert Path("link.cede").is_symlink()
    assert Path("a.cede").read_text() == "x = 1\n"
