"""Messages for characters that are no part of the language."""

import unicodedata

from ...diagnostics import Diagnostic, Span
from ..numbers import GROUPING_HINT

_HINTS = {
    "\u2010\u2011\u2012\u2013\u2014\u2015": (
        "A word processor may have put it in. Write `-` to subtract, or `..` for a range."
    ),
    "'`\u2018\u2019\u00b4«»": 'Text goes in double quotes: "Art. 7".',
    "%": "A percent sign follows its number with no space: `60%`.",
    "$£€": "A currency sign stands directly in front of its number: `$5m`.",
    "¥₹₩₽¢": "The currency signs are `$`, `£` and `€`. Leave any other out.",
    "&": "Write `and`.",
    "!": "Write `not`, or `!=` for 'is not equal to'.",
    "@": "Write `at`.",
    "?": "A choice is written `if condition then a else b`.",
    "\\": "A statement goes on by itself after an operator or a comma, and inside brackets.",
    "²³": "Write a power as `x^2`.",
    "·•∙": "Write `*` to multiply, and start a comment with `#`.",
    "…": "A range is written with two full stops: `1..10`.",
    "∞": "Write `unlimited`.",
    "½¼¾": GROUPING_HINT,
    "\ufffd": "The file was damaged by a change of encoding. Type this character again.",
}


def stray_character(span: Span) -> Diagnostic:
    character = span.text
    if character in '"“”„':
        hint = 'End it with `"` on the same line.'
        return Diagnostic("This text is never closed", span, "it starts here", hint)
    hint = next((hint for signs, hint in _HINTS.items() if character in signs), "")
    if character.isascii() and character.isprintable():
        return Diagnostic(f"`{character}` has no meaning here", span, hint=hint)
    name = f"U+{ord(character):04X} {unicodedata.name(character, '').lower()}".strip()
    if not character.isprintable():
        hint = "Delete it, or type the line again. Such characters come in with pasted text."
        return Diagnostic(f"There is an invisible character here ({name})", span, hint=hint)
    plain = unicodedata.normalize("NFKC", character)
    if not hint and plain.isascii():
        hint = f"Write `{plain}`."
    return Diagnostic(f"`{character}` ({name}) has no meaning here", span, hint=hint)
