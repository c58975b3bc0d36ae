"""A file as it stands in an editor, and what its names refer to though it may be half written."""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ..compiler import limits
from ..compiler.accounts import ACCOUNTS, BY_CLAIM, SUBJECT
from ..compiler.expressions.built_ins import BUILT_INS
from ..compiler.names.declarations import Declaration, Declarations, Role
from ..compiler.names.imports import library_path
from ..compiler.names.references import References
from ..compiler.names.resolver import Resolver
from ..compiler.program import compile_program
from ..diagnostics import CedantError, Diagnostic, Source, Span
from ..syntax import parse, tree

_ROUNDS = 10
"""Blanking one faulty line may show up another, such as the rest of its statement."""


class Location(NamedTuple):
    """`path` is None for the document itself."""

    path: Path | None
    span: Span


class Document:
    def __init__(self, source: Source) -> None:
        self.source = source

    def problems(self) -> list[Diagnostic]:
        """What `cedant check` says."""
        try:
            return list(compile_program(self.source).warnings)
        except CedantError as error:
            return list(error.diagnostics)

    @cached_property
    def module(self) -> tree.Module:
        """The tree of the lines that can be read. Every character keeps its position."""
        text = self.source.text
        for _ in range(_ROUNDS):
            try:
                return parse(Source(self.source.name, text, self.source.path))
            except CedantError as error:
                for span in filter(None, (found.span for found in error.diagnostics)):
                    text = _with_line_blanked(text, span.start)
        return parse(Source(self.source.name, "", self.source.path))

    @cached_property
    def names(self) -> Declarations:
        uses = References(Declarations(), BUILT_INS)
        with limits.room_to_recurse():
            Resolver(uses, self.module)
        return uses.names

    def nodes_at(self, offset: int) -> list[tree.SyntaxNode]:
        """The statement that holds this position, and each node on the way down to it."""
        nodes: list[tree.SyntaxNode] = [self.module]
        while inner := [n for n in nodes[-1].children() if n.span.start <= offset <= n.span.end]:
            nodes.append(inner[-1])
        return nodes[1:]

    def declaration_at(self, offset: int) -> Declaration | None:
        match self.nodes_at(offset):
            case [*_, tree.Call() | tree.Apply() as site, tree.Argument(name=label), name] if (
                name is label
            ):
                return self._parameter(site, name.span.text)
            case [*_, tree.Field(name=name), last] if last is name and name.name in ACCOUNTS:
                return Declaration(name.name, Role.ACCOUNT)
            case [*_, tree.Field(name=name), last] if last is name and name.name in SUBJECT:
                return self.names.meaning.get(name, Declaration(name.name, Role.SUBJECT))
            case [*_, tree.Field(name=name), last] if last is name and name.name in BY_CLAIM:
                return self.names.meaning.get(name, Declaration(name.name, Role.ACCOUNT))
            case [tree.Import(), tree.Name() as name]:
                return self.names.top.get(name.name)
            case [*_, tree.Name() as name]:
                return self.names.meaning.get(name)
        return None

    def _parameter(self, site: tree.Call | tree.Apply, word: str) -> Declaration | None:
        called = site.name if isinstance(site, tree.Apply) else site.function
        name = called.name if isinstance(called, tree.Field) else called
        found = self.names.meaning.get(name) if isinstance(name, tree.Name) else None
        if found and isinstance(found.statement, tree.Function | tree.Wording):
            named = [p.name for p in found.statement.parameters if p.name.name == word]
            return self.names.meaning[named[0]] if named else None
        return found

    def definition_at(self, offset: int) -> Location | None:
        match self.nodes_at(offset):
            case [tree.Import(), tree.Text(value=name)]:
                path = ((self.source.path or Path()).parent / name).resolve()
                files = [s for s in self.names.sources if s.path and s.path.resolve() == path]
                return self.place(Span(files[0], 0, 0)) if files else None
        found = self.declaration_at(offset)
        if found and found.role is Role.MODULE:
            return Location(library_path(found.name), Span(self.source, 0, 0))
        if found and found.role is Role.SUBJECT:
            found = self._subject(found.name, self.nodes_at(offset)[0])
        return self.place(found.span) if found and found.span else None

    def _subject(self, word: str, block: tree.SyntaxNode) -> Declaration | None:
        if not isinstance(block, tree.Contract):
            return None
        inherited = None if block.subject else self.names.subject[word]
        return self.names.meaning[block.name].members.get(word, inherited)

    def place(self, span: Span) -> Location | None:
        source = span.source
        if source in (self.source, self.module.source):
            return Location(None, span)
        path = source.path or library_path(source.name.partition("/")[2].removesuffix(".cede"))
        return Location(path, span) if path.is_file() else None

    def import_of(self, source: Source) -> Span:
        """Where to show a fault of another file: at its `import`, or else at the first."""
        imports = [s for s in self.module.statements if isinstance(s, tree.Import)]
        naming = [s for s in imports if Path(source.name).stem in s.target.span.text]
        return next((s.span for s in (*naming, *imports)), Span(self.source, 0, 0))


def _with_line_blanked(text: str, offset: int) -> str:
    """A mistake that shows only at a line end belongs to the last line with anything on it."""
    last = len(text[: offset + 1].rstrip()) - 1
    start = text.rfind("\n", 0, max(last, 0)) + 1
    line = text[start:].partition("\n")[0]
    return text[:start] + " " * len(line) + text[start + len(line) :]
