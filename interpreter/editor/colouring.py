"""A Pygments lexer. It runs the patterns of the TextMate grammar, so that the two colour alike."""

import json
from collections.abc import Iterator
from importlib.resources import files

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

_TOKENS = {
    "comment": Comment.Single,
    "string": String.Double,
    "constant.numeric": Number,
    "constant.language": Keyword.Constant,
    "keyword.operator": Operator,
    "keyword": Keyword,
    "support.function": Name.Builtin,
    "entity.name.function": Name.Function,
    "variable.language": Name.Variable.Magic,
    "variable": Name,
    "punctuation": Punctuation,
}
_SEMANTIC = {
    Comment.Single: "comment",
    String.Double: "string",
    Number: "number",
    Keyword: "keyword",
    Keyword.Constant: "enumMember",
    Name.Builtin: "function",
    Name.Function: "function",
    Name.Variable.Magic: "property",
}
SEMANTIC_TYPES = sorted(set(_SEMANTIC.values()))
"""The same in the words of the language server protocol."""
_GRAMMAR = files(f"{__name__.partition('.')[0]}.grammar") / "cedant.tmLanguage.json"
PATTERNS: dict[str, str] = {
    rule["name"]: rule["match"] for rule in json.loads(_GRAMMAR.read_bytes())["patterns"]
}
"""By TextMate scope, in the order in which they are tried."""


class CedantLexer(RegexLexer):
    name = "Cedant"
    aliases = ("cedant", "cede")
    filenames = ("*.cede",)
    tokens = {  # noqa: RUF012 (Pygments asks for a dict)
        "root": [
            *(
                (pattern, next(_TOKENS[start] for start in _TOKENS if scope.startswith(start)))
                for scope, pattern in PATTERNS.items()
            ),
            (r"\n|[^\S\n]+", Text.Whitespace),
        ]
    }


def semantic_tokens(text: str) -> Iterator[tuple[int, int, int]]:
    """The start and end of each coloured piece, and its place in `SEMANTIC_TYPES`."""
    for start, token, piece in CedantLexer().get_tokens_unprocessed(text):
        if token in _SEMANTIC:
            yield start, start + len(piece), SEMANTIC_TYPES.index(_SEMANTIC[token])
