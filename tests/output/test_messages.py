import io

import pytest

from cedant.diagnostics import Diagnostic, Note, Source, Span
from cedant.output import progress
from cedant.output.console import coloured, columns, paint_for, plain
from cedant.output.messages import render


def place(text: str, word: str, name: str = "a.cede") -> Span:
    return Span(Source(name, text), text.index(word), text.index(word) + len(word))


@pytest.mark.parametrize("before", ["\t", "保険料 = ", "\x1b[31m ", "1 + " * 500])
def test_the_caret_stands_under_the_fault(before: str) -> None:
    *_, line, caret = render(Diagnostic("Bad", place(f"{before}fault + 1", "fault"))).split("\n")
    assert columns(line[: line.index("fault")]) == caret.index("^")
    assert line.isprintable()
    assert len(line) < 130


def test_a_note_in_another_file_names_it() -> None:
    note = Note(place("\nx = 1", "x", "model.cede"), "first here")
    assert "--> model.cede:2:1" in render(Diagnostic("Twice", place("x = 2", "x"), notes=(note,)))


def test_colour_is_for_terminals(monkeypatch: pytest.MonkeyPatch) -> None:
    stream = io.StringIO()
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    assert paint_for(stream) is plain
    monkeypatch.setattr(stream, "isatty", lambda: True)
    assert paint_for(stream) is coloured
    monkeypatch.setenv("NO_COLOR", "1")
    assert paint_for(stream) is plain


@pytest.mark.parametrize(("patience", "appears"), [(0, True), (60, False)])
def test_only_long_work_gets_a_bar(
    monkeypatch: pytest.MonkeyPatch, patience: float, appears: bool
) -> None:
    monkeypatch.setattr(progress, "PATIENCE", patience)
    bar = progress.ProgressBar(io.StringIO())
    bar.update(1, 3)
    bar._timer.join(10 * appears)
    assert (bar.bar is not None) == appears
    bar.update(3, 3)
    assert bar.bar is None
