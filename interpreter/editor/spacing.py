"""Which neighbours on a line have a space between them."""

from functools import lru_cache

from ..syntax.layout import CLOSERS, OPENERS
from ..syntax.lexer import tokenize
from .lines import Word

_VALUE_ENDS = ("NAME", "NUMBER", "STRING", *CLOSERS)
_NO_SPACE_BEFORE = (*CLOSERS, ",", "_END", ":", ".", "^")
_NO_SPACE_AFTER = (*OPENERS, ".", "^")
_ARITHMETIC = ("+", "-", "*", "/", "of")


def spaces(words: list[Word], before: str) -> list[str]:
    """The space in front of each word. `before` is the last terminal of the lines above."""
    terminals = [before, *(word.terminal for word in words)]
    for at in range(1, len(terminals)):
        if terminals[at] == "-" and terminals[at - 1] not in _VALUE_ENDS:
            terminals[at] = "negative"
    del terminals[0]
    tight = {at for at in range(len(words)) if _is_tight_sign(words, terminals, at)}

    def touches(at: int) -> bool:
        left, right = terminals[at - 1], terminals[at]
        return (
            left in (*_NO_SPACE_AFTER, "negative")
            or right in _NO_SPACE_BEFORE
            or (right in OPENERS and left in _VALUE_ENDS)
            or (left, right) == ("{", "}")
            or not tight.isdisjoint((at - 1, at))
        ) and _stay_apart(words[at - 1].text, words[at].text)

    return ["" if at == 0 or touches(at) else " " for at in range(len(words))]


def _is_tight_sign(words: list[Word], terminals: list[str], at: int) -> bool:
    """`1..n` and `1/3`, but not where they would seem to bind more tightly than they do."""
    if terminals[at] == "..":
        return not (_is_sum(terminals, at, -1) or _is_sum(terminals, at, 1))
    if terminals[at] != "/" or not 0 < at < len(words) - 1:
        return False
    ahead = [terminal for terminal in terminals[max(at - 3, 0) : at - 1] if terminal != "negative"]
    return (
        words[at - 1].text.isdigit()
        and words[at + 1].text.isdigit()
        and ahead[-1:] not in (["^"], ["/"])
        and terminals[at + 2 : at + 3] not in (["^"], ["of"])
    )


def _is_sum(terminals: list[str], at: int, step: int) -> bool:
    """Whether the operand on that side of `at` has arithmetic outside brackets."""
    depth = 0
    while 0 <= (at := at + step) < len(terminals) and depth >= 0:
        terminal = terminals[at]
        if terminal in OPENERS or terminal in CLOSERS:
            depth += step if terminal in OPENERS else -step
        elif depth == 0 and terminal not in (*_VALUE_ENDS, ".", "^", "negative"):
            return terminal in _ARITHMETIC
    return False


@lru_cache(maxsize=4096)
def _stay_apart(left: str, right: str) -> bool:
    """`..` and `.5` would not be read as two tokens with no space between."""
    return [token.text for token in tokenize(left + right)] == [left, right, ""]
