"""Common slips inside an expression, each with the way to mend it."""

from ...diagnostics import Diagnostic
from ..forms import CLAUSES, form_of
from ..layout import OPERATORS, WORD_OPERATORS
from ..numbers import GROUPING_HINT, SCALES
from .situation import Situation

_COMPARISONS = frozenset(["==", "!=", "<", "<=", ">", ">="])
_FOREIGN = {
    "**": "Write a power as `x^2`.",
    "//": "A comment starts with `#`.",
    "/*": "A comment starts with `#`.",
    "<>": "Write `!=` for 'is not equal to'.",
    "=<": "Write `<=`.",
    "=>": "Write `>=`.",
    "===": "Write `==`.",
    "||": "Write `or`.",
    "...": "A range is written with two full stops: `1..10`.",
}


def _foreign_sign(s: Situation) -> Diagnostic | None:
    for first, last in ((s.previous, s.token), (s.token, s.following)):
        sign = first.text + last.text
        if first.end == last.start and sign in _FOREIGN:
            title = f"`{sign}` has no meaning here"
            return s.error(title, hint=_FOREIGN[sign], at=s.span(first, last))
    return None


def _split_number(s: Situation) -> Diagnostic | None:
    before, token, following = s.previous, s.token, s.following
    if before.text == "." and len(s.taken) > 1 and s.taken[-2][0] == "NUMBER":
        number = s.taken[-2][1]
        hint = f"Write `{number.text}` without it."
        return s.error("A number cannot end in a full stop", hint=hint, at=s.span(before))
    if before.kind != "NUMBER" or not before.text[-1].isdigit():
        return None
    if token.kind == "," and following.kind == "NUMBER" and token.end == following.start:
        at = s.span(before, following)
        label = "a comma in a number stands before three digits"
        return s.error(f"`{at.text}` is not a number", label, GROUPING_HINT, at)
    if token.kind == "NUMBER" and len(token.text) >= 3 and token.text[:3].isdigit():
        hint = GROUPING_HINT + ("\nPut a comma between two numbers." if s.brackets else "")
        return s.error("A number cannot hold a space", hint=hint, at=s.span(before, token))
    if scale := SCALES.get(token.text.lower()):
        at = s.span(before, token)
        return s.error(f"`{at.text}` is not a number", hint=f"Write `{before.text}{scale}`.", at=at)
    return None


def _is_operator(s: Situation) -> bool:
    return s.token.kind in OPERATORS or s.token.text in WORD_OPERATORS


def _operator_after_suffix(s: Situation) -> Diagnostic | None:
    level = s.level
    suffixes = [t for t in level[1:] if t in ("year", "state", "with", "given")]
    if not suffixes or not _is_operator(s) or not (s.after_value or level[-1] == "state"):
        return None
    if "+" in s.expected or "within" in level:
        return None
    if suffixes[-1] in ("with", "given"):
        word = suffixes[-1]
        hint = (
            f"If it is part of the new value, write `{word} limit = (2 * premium)`.\n"
            f"If it works on the result, write `(x {word} limit = 2) * premium`."
        )
    else:
        suffix = "in steady state" if suffixes[-1] == "state" else "in year 2"
        hint = f"Put brackets around the suffixed part: `(x {suffix}) - (x in year 1)`."
        if s.token.kind in _COMPARISONS:
            hint = f"Put the suffix last, as in `x == 12 {suffix}`, or write `(x {suffix}) == 12`."
        elif suffixes[-1] == "year":
            hint += "\nTo work out the year, write `x in year (n + 1)`."
    label = "a suffix covers everything on its left, and ends the expression"
    return s.error(f"`{s.token.text}` cannot follow a suffix", label, hint)


def _chained_comparison(s: Situation) -> Diagnostic | None:
    if s.token.kind in _COMPARISONS and s.after_value and _COMPARISONS.intersection(s.level):
        hint = "Join two comparisons with `and`: `1 < x and x < 5`."
        return s.error("Comparisons cannot be chained", hint=hint)
    return None


def _single_equals(s: Situation) -> Diagnostic | None:
    if s.token.kind == "=" and "==" in s.expected:
        hint = "To compare, write `==`. Start each definition on a line of its own."
        return s.error("`=` defines a name and cannot compare", hint=hint)
    return None


def _needs_brackets(s: Situation) -> Diagnostic | None:
    if s.terminals[-1:] == ["NAME"] and s.previous.text in ("if", "not", "find") and s.after_value:
        word = s.previous.text
        hint = f"Write `({word} ...)`."
        return s.error(f"This `{word}` needs brackets around it", hint=hint, at=s.span(s.previous))
    if not s.after_value:
        return None
    word = s.token.text
    if word == "then" and "if" not in s.level:
        hint = "Write `(3 then 3 then 30)`."
        return s.error("A series of years needs brackets around it here", hint=hint)
    if word == "if" and "else" not in s.expected:
        return s.error("`if` comes before the values it chooses from", hint=form_of("if"))
    suffix = word in ("with", "given") or (word == "in" and s.following.text in ("year", "steady"))
    if suffix and "within" in s.level:
        return s.error("`within` comes last in an `expect`", hint=s.form)
    if suffix and word not in s.expected and (s.head in CLAUSES or "if" in s.level):
        hint = "Put it in brackets with the value it applies to: `(E[claims] in year 2)`."
        return s.error("A suffix needs brackets here", hint=hint)
    return None


def _spreadsheet_if(s: Situation) -> Diagnostic | None:
    """`if(claims > 1m, 1, 0)`, or the same with semicolons."""
    if s.token.kind not in (",", ";") or not s.brackets:
        return None
    words = [token for _, token in s.taken]
    before = words[words.index(s.brackets[-1]) - 1] if s.brackets[-1] in words[1:] else None
    if before is None or before.text.lower() != "if":
        return None
    hint = "Write `if condition then a else b`, as in `if claims > 1m then 1 else 0`."
    return s.error("`if` is not a function", hint=hint, at=s.span(before))


def _semicolon_in_brackets(s: Situation) -> Diagnostic | None:
    if s.token.kind == ";" and "," in s.expected and s.brackets:
        hint = "Write `,` here, and `.` as the decimal point."
        return s.error("Values in brackets are separated by commas", hint=hint, at=s.span(s.token))
    return None


RULES = (
    _foreign_sign,
    _split_number,
    _operator_after_suffix,
    _chained_comparison,
    _single_equals,
    _needs_brackets,
    _spreadsheet_if,
    _semicolon_in_brackets,
)
