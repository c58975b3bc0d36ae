"""A real client talks to `cedant lsp` over its standard input and output."""

import asyncio
import sys
from pathlib import Path

from click.testing import CliRunner
from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

from cedant.cli import main

# The page break is no line end to an editor, and the rocket is two of its columns.
TEXT = (
    "import treaties\r\n"
    'import "model.cede" #\f\r\n'
    '"\N{ROCKET}": cede treaties.franchise(claim,limt) each claim\r\n'
)


async def converse(folder):
    client, published = LanguageClient("test", "1"), asyncio.Queue()

    @client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def receive(params):
        published.put_nowait(params.diagnostics)

    model, uri = folder / "model.cede", (folder / "ä b.cede").as_uri()
    model.write_text("claims = [4m]\nlimit = 1m\n")
    file = lsp.TextDocumentIdentifier(uri)

    await client.start_io(sys.executable, "-m", "cedant", "lsp")
    try:
        started = await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
        client.initialized(lsp.InitializedParams())

        opened = lsp.TextDocumentItem(uri, "cedant", 1, TEXT)
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(opened))
        (mistake,) = await published.get()
        assert mistake.range == lsp.Range(lsp.Position(2, 36), lsp.Position(2, 40))
        assert mistake.message == "`limt` is not defined\nDid you mean `limit`?"
        assert mistake.severity == lsp.DiagnosticSeverity.Error

        on_function = lsp.Position(2, 22)
        hover = await client.text_document_hover_async(lsp.HoverParams(file, on_function))
        assert "treaties.franchise(loss, threshold" in hover.contents.value

        place = await client.text_document_definition_async(lsp.DefinitionParams(file, on_function))
        library = Path(to_fs_path(place.uri)).read_text(encoding="utf-8").split("\n")
        assert library[place.range.start.line].startswith("def franchise(")

        asked = lsp.CompletionParams(file, lsp.Position(2, 39))
        offered = await client.text_document_completion_async(asked)
        assert {"limit", "threshold = "} <= {item.label for item in offered}

        asked = lsp.SemanticTokensParams(file)
        colours = await client.text_document_semantic_tokens_full_async(asked)
        kinds = started.capabilities.semantic_tokens_provider.legend.token_types
        assert list(colours.data[:5]) == [0, 0, len("import"), kinds.index("keyword"), 0]

        mended = TEXT.replace("limt", "limit").replace(" #\f", "")
        for version, text in [(2, "oops oops"), (3, mended)]:
            changed = lsp.VersionedTextDocumentIdentifier(version, uri)
            whole = lsp.TextDocumentContentChangeWholeDocument(text)
            client.text_document_did_change(lsp.DidChangeTextDocumentParams(changed, [whole]))
        while await published.get():
            pass

        asked = lsp.DocumentFormattingParams(file, lsp.FormattingOptions(4, True))
        (edit,) = await client.text_document_formatting_async(asked)
        assert edit.new_text == mended.replace(",limit", ", limit")
        assert edit.range == lsp.Range(lsp.Position(0, 0), lsp.Position(3, 0))

        model.write_text("claims = [4m]\nlimit = 1mm\n")
        saved = lsp.TextDocumentIdentifier(model.as_uri())
        client.text_document_did_save(lsp.DidSaveTextDocumentParams(saved))
        (mistake,) = await published.get()
        assert mistake.range.start == lsp.Position(1, 0)
        assert "(in model.cede, line 2)" in mistake.message
        assert mistake.related_information[0].location.uri == model.resolve().as_uri()

        client.text_document_did_close(lsp.DidCloseTextDocumentParams(file))
        assert not await published.get()
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


def test_an_editing_session(tmp_path):
    asyncio.run(asyncio.wait_for(converse(tmp_path), timeout=120))


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    result = CliRunner().invoke(main, ["lsp"])
    assert (result.exit_code, "pip install pygls" in result.stderr) == (2, True)
