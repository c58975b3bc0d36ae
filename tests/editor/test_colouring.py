import json
import re
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Error, Keyword, Number

from cedant.compiler.accounts import ACCOUNTS, SUBJECT
from cedant.compiler.names.references import CONSTANTS
from cedant.diagnostics import Source
from cedant.editor.colouring import PATTERNS, CedantLexer
from cedant.graph.measures import STATISTICS
from cedant.syntax.parser import parse_with_terminals
from cedant.syntax.tables import grammar_text

ROOT = Path(__file__).parents[2]


def words_of(*scopes):
    patterns = [pattern for scope, pattern in PATTERNS.items() if scope.startswith(scopes)]
    return set(re.findall("[A-Za-z_]+", re.sub(r"\\[a-z]", " ", " ".join(patterns))))


def test_the_patterns_have_the_words_of_the_language_and_no_others():
    keywords = set(re.findall('"([a-z]+)"', re.sub("//.*", "", grammar_text())))
    assert words_of("keyword.control", "keyword.other") == keywords
    assert words_of("constant.language") == set(CONSTANTS)
    assert words_of("support.function") == set(STATISTICS)
    assert words_of("variable.language") == {*ACCOUNTS, *SUBJECT}


def test_the_manual_is_coloured_as_the_parser_reads_it():
    manual = (ROOT / "docs/language.md").read_text(encoding="utf-8")
    for text in re.findall(r"^```cedant\n(.*?)^```", manual, re.DOTALL | re.MULTILINE):
        pieces = CedantLexer().get_tokens_unprocessed(text)
        colours = [colour for _, colour, piece in pieces for _ in piece]
        assert Error not in colours
        for token, terminal in parse_with_terminals(Source("a", text))[1].items():
            if token.kind == "NAME":
                assert (colours[token.start] is Keyword) == (terminal != "NAME"), token
            elif token.kind == "NUMBER":
                assert set(colours[token.start : token.end]) == {Number}


@pytest.mark.parametrize(
    "text", ["cap = floor(limit * time)", "x = f(to = 1, xs)[years].on", "y = 2 * times"]
)
def test_a_keyword_used_as_a_name_is_not_coloured(text):
    assert Keyword not in [colour for colour, _ in CedantLexer().get_tokens(text)]


def test_pygments_finds_the_lexer():
    assert (
        type(get_lexer_by_name("cedant")) is type(get_lexer_for_filename("a.cede")) is CedantLexer
    )


def test_the_extension_names_the_grammar():
    manifest = json.loads((ROOT / "grammar/package.json").read_bytes())
    (entry,) = manifest["contributes"]["grammars"]
    grammar = json.loads((ROOT / "grammar" / entry["path"]).read_bytes())
    assert grammar["scopeName"] == entry["scopeName"]
