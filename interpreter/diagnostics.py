"""The one record for everything Cedant has to tell a user about their input."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Literal


@dataclass(frozen=True, eq=False)
class Source:
    """A program's text. `path` is None for text that came from no file."""

    name: str
    text: str
    path: Path | None = None

    @property
    def identity(self) -> object:
        """The same for a file however it was reached."""
        return self.path.resolve() if self.path else self

    @property
    def file_name(self) -> str:
        return self.path.name if self.path else self.name


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `start` up to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def words(self) -> str:
        """The text on one line."""
        return " ".join(self.text.split())

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def __repr__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Note:
    """A further place that bears on a diagnostic."""

    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """What is wrong (`title`), where (`span`, with `label` under the caret) and what to do."""

    title: str
    span: Span | None = None
    label: str = ""
    hint: str = ""
    notes: tuple[Note, ...] = ()
    severity: Literal["error", "warning"] = "error"


class CedantError(Exception):
    """Input that Cedant refuses, with every reason found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def placed(self, span: Span | None) -> "CedantError":
        """The same, with `span` for each reason that has no place of its own."""
        return CedantError(*(d if d.span else replace(d, span=span) for d in self.diagnostics))

    def __str__(self) -> str:
        return "\n".join(map(_in_brief, self.diagnostics))


def refusal(title: str, hint: str = "") -> CedantError:
    """An error with no place in a program, such as one about a file. See `CedantError.placed`."""
    return CedantError(Diagnostic(title, hint=hint))


def _in_brief(diagnostic: Diagnostic) -> str:
    span, title = diagnostic.span, diagnostic.title
    details = [line for line in (diagnostic.label, *diagnostic.hint.split("\n")) if line]
    return "\n  ".join([f"{span}: {title}" if span else title, *details])


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the nearest known word, or "" when none is near."""
    by_lower_case = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return f"Did you mean `{by_lower_case[near[0]]}`?" if near else ""
