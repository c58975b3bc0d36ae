"""Cuts text into tokens. It never fails: what it cannot read becomes a STRAY token."""

import re
from typing import NamedTuple


class Token(NamedTuple):
    """`kind` is NAME (any word), NUMBER, STRING, NEWLINE, STRAY, EOF, or the symbol itself."""

    kind: str
    text: str
    start: int
    end: int


# Typographic signs with only one reading. A long dash is not among them: it may mean a range.
_SYNONYMS = {
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
}

# A number takes with it all that clings to it, so that `5mm` and `1.000.000` are judged whole.
_TOKEN = re.compile(
    rf"""
    (?: [^\S\r\n]+ | \#[^\r\n]* )*+
    (?: (?P<NEWLINE> [\r\n] (?: \s+ | \#[^\r\n]* )*+ )
      | (?P<NUMBER> [$£€]? (?: [1-9][0-9]{{0,2}} (?: ,[0-9]{{3}} (?![0-9]) )+ | [0-9]
                             | (?<![\w.)\]]) \.[0-9] )
                    (?: (?<=[0-9])[eE][-+][0-9] | [\w%] | [.'\u2019][0-9] )*+ )
      | (?P<NAME> [^\W\d] [\w\u0300-\u036f\u0900-\u0dff\u0e31-\u0e3a\u0e47-\u0e4e]* )
      | (?P<STRING> "[^"\r\n]*" | ["“”„] [^"“”\r\n]* ["“”] )
      | (?P<SYMBOL> [=!<>]= | \.\. | [-+*/^<>=~.,:;|()\[\]{{}}{"".join(_SYNONYMS)}] )
      | (?P<STRAY> . )
      | (?P<EOF> \Z )
    )
    """,
    re.VERBOSE,
)


def tokenize(text: str) -> list[Token]:
    """A run of line ends and comment lines is one NEWLINE. The last token is EOF."""
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        spelling = match[kind]
        start, end = match.span(kind)
        if kind == "SYMBOL":
            kind = _SYNONYMS.get(spelling, spelling)
        elif kind == "NAME" and not spelling.isidentifier():
            # A regular expression counts `²` and `½` as letters.
            start += next((i for i, c in enumerate(spelling) if not f"a{c}".isidentifier()), 0)
            kind, spelling, end = "STRAY", text[start], start + 1
        tokens.append(Token(kind, spelling, start, end))
        if kind == "EOF":
            break
    return tokens
