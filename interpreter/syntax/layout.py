"""Where statements end: which lines go on, and where to resume after a mistake."""

from .forms import STATEMENTS
from .lexer import Token

OPERATORS = frozenset(["+", "-", "*", "/", "^", "..", "==", "!=", "<", "<=", ">", ">="])
WORD_OPERATORS = frozenset(["of", "and", "or"])
JOINING_WORDS = (
    *("to", "and", "or", "then", "else", "with", "within", "between"),
    *("carrying", "such", "minimizing", "maximizing", "where", "starting"),
)
OPENERS = {"(": ")", "[": "]"}
CLOSERS = (")", "]")

_LEADING_WORDS = WORD_OPERATORS.union(JOINING_WORDS)
_TRAILING = OPERATORS | _LEADING_WORDS | {"=", "~", ",", ":", "not", "that"}


def defines(tokens: list[Token], at: int) -> bool:
    return tokens[at].kind == "NAME" and tokens[at + 1].kind in ("=", "~")


def goes_on(tokens: list[Token], at: int, last_terminal: str) -> bool:
    """Whether the statement goes on past the line end `tokens[at]`."""
    following = tokens[at + 1]
    if defines(tokens, at + 1):
        return last_terminal == "with"
    return (
        last_terminal in _TRAILING
        or following.kind in OPERATORS
        or following.kind == "{"
        or following.text in _LEADING_WORDS
    )


def unclosed(tokens: list[Token]) -> set[Token]:
    """The brackets and braces that are opened and never closed."""
    found: set[Token] = set()
    brackets: list[Token] = []
    braces: list[Token] = []
    for token in tokens:
        if token.kind in OPENERS:
            brackets.append(token)
        elif token.kind in CLOSERS:
            del brackets[-1:]
        elif token.kind in ("{", "}"):
            found.update(brackets)
            brackets.clear()
            # Blocks do not nest, so one that is open when the next begins was never closed.
            if token.kind == "{":
                found.update(braces)
            braces = [token] if token.kind == "{" else []
    return found.union(brackets, braces)


def end_of_statement(tokens: list[Token], start: int, never_closed: set[Token]) -> int:
    """The position of the token that ends the faulty statement beginning at `start`."""
    depth, adrift = 0, False
    for at in range(start, len(tokens) - 1):
        token = tokens[at]
        if token in never_closed:
            adrift = True
        elif token.kind in ("(", "[", "{"):
            depth += 1
        elif token.kind in (")", "]", "}") and depth:
            depth -= 1
        elif depth:
            continue
        elif token.kind in (";", "}") and not (adrift and token.kind == ";"):
            return at
        elif token.kind == "NEWLINE":
            begins = defines(tokens, at + 1) or tokens[at + 1].text in STATEMENTS
            if begins or not (adrift or goes_on(tokens, at, tokens[at - 1].text)):
                return at
    return len(tokens) - 1
