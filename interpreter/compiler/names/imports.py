"""Finds and parses what a program imports."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePosixPath

from ...diagnostics import CedantError, Diagnostic, Note, Source, did_you_mean
from ...syntax import parse, read_source, tree
from .. import limits

_LIBRARY = f"{__name__.partition('.')[0]}.stdlib"


class Importer:
    """Reads each file once, and refuses circles and a second currency."""

    def __init__(self, main: tree.Module, parsed: Iterable[tree.Module] = ()) -> None:
        self._parsed = {module.source.identity: module for module in parsed}
        self.currency = main.currency
        self._open = [main.source.identity]
        """The files whose imports are being followed."""

    def locate(self, target: tree.Text) -> Path:
        importing = target.span.source.path
        path = (importing.parent if importing else Path()) / target.value
        try:
            is_file = path.is_file()
        except (OSError, ValueError):
            is_file = False
        if not is_file:
            label = f"there is no file `{path}`"
            hint = "A path is found from the folder of the file that names it."
            if target.value.removesuffix(".cede") in library_modules():
                name = target.value.removesuffix(".cede")
                hint = f"For the standard library, leave out the quotes: `import {name}`."
            raise CedantError(Diagnostic("this file cannot be imported", target.span, label, hint))
        return path

    def enter(self, identity: object, target: tree.Expression) -> None:
        if identity in self._open:
            hint = "Move what both files need into a third, and import that from each."
            label = "this file is already being read"
            raise CedantError(
                Diagnostic("the imports go round in a circle", target.span, label, hint)
            )
        if len(self._open) > limits.IMPORT_DEPTH:
            title = f"imports are nested deeper than the limit of {limits.IMPORT_DEPTH}"
            raise CedantError(Diagnostic(title, target.span))
        self._open.append(identity)

    def leave(self) -> None:
        self._open.pop()

    def read(self, path: Path, target: tree.Text) -> tree.Module:
        if path.resolve() in self._parsed:
            return self._parsed[path.resolve()]
        try:
            source = read_source(path)
        except CedantError as error:
            first = error.diagnostics[0]
            raise CedantError(Diagnostic(first.title, target.span, hint=first.hint)) from None
        return parse(source)

    def currency_clash(self, number: tree.Number | None) -> list[Diagnostic]:
        first = self.currency = self.currency or number
        if first is None or number is None or number.currency == first.currency:
            return []
        return [
            Diagnostic(
                "a program can have only one currency",
                number.span,
                f"this is in {number.currency}",
                "Convert one of them at a rate that you define.",
                (Note(first.span, f"this is in {first.currency}"),),
            )
        ]


def library_modules() -> list[str]:
    from importlib.resources import files

    names = (entry.name for entry in files(_LIBRARY).iterdir())
    return sorted(name.removesuffix(".cede") for name in names if name.endswith(".cede"))


def library_module(name: tree.Name) -> tree.Module:
    known = library_modules()
    if name.name not in known:
        hint = did_you_mean(name.name, known) or (
            f'For a file of your own, write `import "{name.name}.cede"`.'
        )
        title = f"the standard library has no module `{name.name}`"
        raise CedantError(Diagnostic(title, name.span, hint=hint))
    return parsed_library_module(name.name)


def library_part(target: tree.Text) -> tree.Module:
    """A long module is split into files, which it imports as any program would."""
    folder = PurePosixPath(target.span.source.name).parent.relative_to("stdlib")
    return parsed_library_module(str(folder / target.value).removesuffix(".cede"))


def library_path(name: str) -> Path:
    from importlib.resources import files

    return Path(str(files(_LIBRARY) / f"{name}.cede"))


@cache
def parsed_library_module(name: str) -> tree.Module:
    text = library_path(name).read_text(encoding="utf-8")
    return parse(Source(f"stdlib/{name}.cede", text))
