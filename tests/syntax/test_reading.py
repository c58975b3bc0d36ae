import codecs
from pathlib import Path

import pytest

from cedant.diagnostics import CedantError
from cedant.syntax import read_source
from cedant.syntax.limits import MAX_FILE_SIZE

TEXT = "# \u201cRückversicherung\u201d\nprämie = €5m\n"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "utf-32")),
        *(TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\u2028")),
        TEXT.encode() + b"\x1a",
    ],
    ids=range(13),
)
def test_encodings_and_line_ends(tmp_path: Path, data: bytes) -> None:
    (tmp_path / "a.cede").write_bytes(data)
    assert read_source(tmp_path / "a.cede").text == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"PK\x03\x04 sheet", "a workbook"),
        (b"{\\rtf1 premium = 1}", "rich text"),
        (b" " * (MAX_FILE_SIZE + 1), "limit of 2,000,000 bytes"),
    ],
    ids=["binary", "cut short", "workbook", "rich text", "huge"],
)
def test_other_files_are_refused(tmp_path: Path, data: bytes, message: str) -> None:
    (tmp_path / "a.cede").write_bytes(data)
    with pytest.raises(CedantError, match=message):
        read_source(tmp_path / "a.cede")


def test_a_folder_is_refused(tmp_path: Path) -> None:
    with pytest.raises(CedantError, match="is a folder"):
        read_source(tmp_path)


def test_a_missing_file_points_to_its_neighbour(tmp_path: Path) -> None:
    (tmp_path / "treaty.cede").touch()
    (tmp_path / "model.cede").touch()
    with pytest.raises(CedantError, match="no file") as caught:
        read_source(tmp_path / "traety.cede")
    assert "treaty.cede" in caught.value.diagnostics[0].hint
    with pytest.raises(CedantError, match="no file") as caught:
        read_source(tmp_path / "x.cede")
    assert not caught.value.diagnostics[0].hint


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('x = "Zürich"\n# '.encode() + b"\xfc", "line 2 has a character in another encoding"),
        (b"x = 1\n\n# \x81", "line 3 has a character in another encoding"),
        (b"x = 1\ny = 1_000_000\0", "line 2 has a NUL character"),
    ],
)
def test_a_damaged_file_is_refused_with_the_line(tmp_path: Path, data: bytes, cause: str) -> None:
    (tmp_path / "a.cede").write_bytes(data)
    with pytest.raises(CedantError, match=cause):
        read_source(tmp_path / "a.cede")
