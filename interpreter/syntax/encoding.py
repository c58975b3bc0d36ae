"""Reads a source file in whichever encoding its editor saved it."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from ..diagnostics import Source, did_you_mean, refusal
from .limits import MAX_FILE_SIZE

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOCUMENTS = {
    b"PK\x03\x04": "a workbook, a Word document or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
# Whatever an editor may show as a new line must end a comment, or it would hide a clause.
_LINE_END = re.compile("\r+\n|[\r\v\f\x85\u2028\u2029]")
# Read as Windows-1252 because of one stray byte, a file would have all of these garbled.
_PLAINLY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_SAVE_AS_TEXT = "Cedant reads plain text files. Save the contract as text, in UTF-8."


class Saved(NamedTuple):
    """A file's text, and how it was saved."""

    source: Source
    data: bytes
    encoding: str
    line_end: str

    def holding(self, text: str) -> bytes:
        """Another text, saved with the same encoding, byte order mark and line ends."""
        text = text.replace("\n", self.line_end)
        for mark, _ in _MARKS:
            if self.data.startswith(mark):
                order = "-be" if mark in (codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE) else "-le"
                wide = self.encoding != "utf-8-sig"
                return mark + text.encode(self.encoding + order if wide else "utf-8")
        return text.encode(self.encoding)


def read_source(path: Path | str) -> Source:
    """The file's text, with every line ending in a plain line feed."""
    return read_saved(Path(path)).source


def read_saved(path: Path) -> Saved:
    data = _read(path)
    text, encoding = _decode(data, path)
    return Saved(source_of(str(path), text, path), data, encoding, usual_line_end(text))


def usual_line_end(text: str) -> str:
    return "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"


def source_of(name: str, text: str, path: Path | None = None) -> Source:
    return Source(name, _LINE_END.sub("\n", text.lstrip("\ufeff").removesuffix("\x1a")), path)


def _read(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise refusal(f"`{path}` is a folder, not a file", "Name a .cede file in it.")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_SIZE + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        near = did_you_mean(path.stem, (file.stem for file in path.parent.glob("*.cede")))
        raise refusal(f"There is no file `{path}`", near.replace("`?", ".cede`?")) from None
    except OSError as error:
        raise refusal(f"`{path}` cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_SIZE:
        raise refusal(
            f"`{path}` is larger than the limit of {MAX_FILE_SIZE:,} bytes",
            "Keep long lists of figures in a data file.",
        )
    return data


def _decode(data: bytes, path: Path) -> tuple[str, str]:
    for signature, kind in _DOCUMENTS.items():
        if data.startswith(signature):
            raise refusal(f"`{path}` is {kind}", _SAVE_AS_TEXT)
    problem = ""
    for encoding in likely_encodings(data):
        if encoding == "cp1252" and _PLAINLY_UTF8.search(data):
            break
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
            problem = problem or f"line {line} has a character in another encoding"
            continue
        if "\0" not in text:
            return text, encoding
        line = text.count("\n", 0, text.index("\0")) + 1
        problem = f"line {line} has a NUL character"
    raise refusal(f"`{path}` is not a text file, or is damaged: {problem}", _SAVE_AS_TEXT)


def likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows in the zero that accompanies each Latin letter.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 8:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")
