"""The language server: it puts the answers of the other modules into the protocol's words."""

import asyncio
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from ..compiler.names.declarations import Role
from ..diagnostics import CedantError, Diagnostic, Span
from ..syntax.encoding import usual_line_end
from .colouring import SEMANTIC_TYPES, semantic_tokens
from .completion import suggestions
from .descriptions import describe_at
from .document import Document, Location
from .formatter import format_source
from .positions import Buffer

PAUSE = 0.15
"""The seconds without a key stroke after which a file is checked."""

_KINDS = {
    None: lsp.CompletionItemKind.Keyword,
    Role.FUNCTION: lsp.CompletionItemKind.Function,
    Role.BUILT_IN: lsp.CompletionItemKind.Function,
    Role.WORDING: lsp.CompletionItemKind.Method,
    Role.CONTRACT: lsp.CompletionItemKind.Class,
    Role.PROGRAMME: lsp.CompletionItemKind.Class,
    Role.MODULE: lsp.CompletionItemKind.Module,
    Role.ACCOUNT: lsp.CompletionItemKind.Field,
    Role.TERM: lsp.CompletionItemKind.Property,
}

server = LanguageServer("cedant", version("cedant"), lsp.TextDocumentSyncKind.Full)


def _buffer(uri: str) -> Buffer:
    path = to_fs_path(uri) if uri.startswith("file:") else None
    text = server.workspace.get_text_document(uri).source
    return Buffer(text, server.workspace.position_codec, Path(path) if path else None)


def _location(place: Location, uri: str, buffer: Buffer) -> lsp.Location:
    if place.path:
        uri = place.path.resolve().as_uri()
        buffer = Buffer(place.span.source.text, server.workspace.position_codec)
    return lsp.Location(uri, buffer.range(place.span.start, place.span.end))


def _markdown(text: str) -> lsp.MarkupContent:
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, text)


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: lsp.DidOpenTextDocumentParams) -> None:
    _check(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
async def _changed(params: lsp.DidChangeTextDocumentParams) -> None:
    await asyncio.sleep(PAUSE)
    changed = params.text_document
    if server.workspace.get_text_document(changed.uri).version == changed.version:
        _check(changed.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
def _saved(params: lsp.DidSaveTextDocumentParams) -> None:
    """Any open file may import the one saved."""
    for opened in list(server.workspace.text_documents.values()):
        _check(opened.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: lsp.DidCloseTextDocumentParams) -> None:
    cleared = lsp.PublishDiagnosticsParams(params.text_document.uri, [])
    server.text_document_publish_diagnostics(cleared)


def _check(uri: str) -> None:
    buffer = _buffer(uri)
    document = Document(buffer.source)
    found = [_diagnostic(problem, document, uri, buffer) for problem in document.problems()]
    checked = server.workspace.get_text_document(uri).version
    server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, found, checked))


def _diagnostic(
    problem: Diagnostic, document: Document, uri: str, buffer: Buffer
) -> lsp.Diagnostic:
    span = problem.span or Span(document.source, 0, 0)
    notes = [(note.span, note.text) for note in problem.notes]
    title = problem.title[:1].upper() + problem.title[1:]
    if span.source is not document.source:
        title = f"{title} (in {Path(span.source.name).name}, line {span.line})"
        notes.insert(0, (span, problem.label or problem.title))
        span = document.import_of(span.source)
    return lsp.Diagnostic(
        buffer.range(span.start, span.end),
        "\n".join(filter(None, [title, problem.label, problem.hint])),
        lsp.DiagnosticSeverity[problem.severity.title()],
        source="cedant",
        related_information=[
            lsp.DiagnosticRelatedInformation(_location(place, uri, buffer), text)
            for where, text in notes
            if (place := document.place(where))
        ],
    )


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
def _hover(params: lsp.HoverParams) -> lsp.Hover | None:
    buffer = _buffer(params.text_document.uri)
    text = describe_at(Document(buffer.source), buffer.offset(params.position))
    return lsp.Hover(_markdown(text)) if text else None


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=[".", "("]))
def _complete(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    buffer = _buffer(params.text_document.uri)
    return [
        lsp.CompletionItem(
            found.text,
            kind=_KINDS.get(found.role, lsp.CompletionItemKind.Variable),
            documentation=_markdown(found.description) if found.description else None,
            sort_text=f"{rank:05}",
        )
        for rank, found in enumerate(suggestions(buffer.source, buffer.offset(params.position)))
    ]


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def _definition(params: lsp.DefinitionParams) -> lsp.Location | None:
    uri = params.text_document.uri
    buffer = _buffer(uri)
    place = Document(buffer.source).definition_at(buffer.offset(params.position))
    return _location(place, uri, buffer) if place else None


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def _format(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    uri = params.text_document.uri
    buffer = _buffer(uri)
    try:
        text = format_source(buffer.source)
    except CedantError:
        return None  # The diagnostics say why.
    if text == buffer.source.text:
        return []
    line_end = usual_line_end(server.workspace.get_text_document(uri).source)
    return [lsp.TextEdit(buffer.range(0, len(buffer.source.text)), text.replace("\n", line_end))]


@server.feature(
    lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, lsp.SemanticTokensLegend(SEMANTIC_TYPES, [])
)
def _colours(params: lsp.SemanticTokensParams) -> lsp.SemanticTokens:
    """For editors that read no TextMate grammar. Each place is counted from the one before."""
    buffer = _buffer(params.text_document.uri)
    data, last = [], lsp.Position(0, 0)
    for start, end, kind in semantic_tokens(buffer.source.text):
        here = buffer.position(start)
        column = here.character - (last.character if here.line == last.line else 0)
        length = buffer.position(end).character - here.character
        data += [here.line - last.line, column, length, kind, 0]
        last = here
    return lsp.SemanticTokens(data)
