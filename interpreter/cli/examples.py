"""The examples that come with Cedant, and copies of them to start from."""

import os
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from ..diagnostics import CedantError, Diagnostic, did_you_mean
from ..syntax import parse, read_source, tree


def examples() -> dict[str, Path]:
    """By name, such as `treaties/franchise`. A folder is an example too: all the files in it."""
    root = Path(import_module("..examples", __package__).__path__[0])
    files = list(root.rglob("*.cede"))
    paths = sorted({*files, *(file.parent for file in files)} - {root})
    return {path.relative_to(root).with_suffix("").as_posix(): path for path in paths}


def subject_of(example: Path) -> str:
    """The first paragraph of the comment that a file opens with."""
    opening = re.match(r"(?:#[ ]*\S.*\n)*", read_source(example).text)
    return " ".join(opening[0].replace("#", " ").split()) if opening else ""


def find_example(name: str) -> Path:
    """The folder may be left out of a name, where no other has the same."""
    known = examples()
    name = Path(name).as_posix().removeprefix("examples/").removesuffix(".cede")
    fitting = [name] if name in known else [key for key in known if key.endswith(f"/{name}")]
    if len(fitting) == 1:
        return known[fitting[0]]
    if fitting:
        hint = f"Write {' or '.join(f'`{key}`' for key in fitting)}."
        raise CedantError(Diagnostic(f"Several examples are called `{name}`", hint=hint))
    near = did_you_mean(name, [*known, *(path.stem for path in known.values())])
    hint = f"{near} `cedant new --list` shows them all.".strip()
    raise CedantError(Diagnostic(f"There is no example `{name}`", hint=hint))


def copy_example(example: Path, target: Path) -> list[Path]:
    """Into a folder, or to a .cede file with what it reads beside it. All of it or nothing."""
    in_folder = [*sorted(example.rglob("*.cede")), *sorted(example.rglob("*.md"))]
    files = _with_what_they_read(in_folder or [example])
    base = Path(os.path.commonpath([file.parent for file in files]))
    if target.suffix.lower() != ".cede":
        copies = [target / file.relative_to(base) for file in files]
    elif example.parent == base:
        copies = [target, *(target.parent / file.relative_to(base) for file in files[1:])]
    else:
        hint = f"Name a folder for it: `cedant new {target.with_suffix('')} ...`."
        raise CedantError(Diagnostic("This example is more than one file", hint=hint))
    _write_all(files, copies)
    return copies


def _with_what_they_read(files: list[Path]) -> list[Path]:
    found = list(files)
    for file in found:  # It grows as it is read.
        nodes = parse(read_source(file)).walk() if file.suffix == ".cede" else ()
        for text in (node.value for node in nodes if isinstance(node, tree.Text)):
            named = Path(os.path.normpath(file.parent / text))
            if os.path.isfile(named) and named not in found:  # noqa: PTH113 (never raises)
                found.append(named)
    return found


def _write_all(files: list[Path], copies: list[Path]) -> None:
    made: list[Path] = []
    try:
        for file, copy in zip(files, copies, strict=True):
            for folder in reversed(copy.parents):
                if not folder.is_dir():
                    folder.mkdir()
                    made.append(folder)
            with copy.open("xb") as opened:
                made.append(copy)
                opened.write(file.read_bytes())
    except BaseException as error:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        if not isinstance(error, OSError):
            raise
        problem = f"cannot be written: {error.strerror}"
        if isinstance(error, FileExistsError):
            problem = "is already there"
        hint = "Nothing was changed. Choose another name."
        raise CedantError(Diagnostic(f"`{error.filename or copy}` {problem}", hint=hint)) from None
