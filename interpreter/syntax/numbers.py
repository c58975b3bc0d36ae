"""The value of a number as it is written."""

import math
import re

from ..diagnostics import CedantError, Diagnostic, Span
from .tree import Number

_NUMBER = re.compile(
    r"""(?P<currency> [$£€]? )
        (?P<digits> (?: [0-9]+ (?: [_,][0-9]+ )* )? (?: \.[0-9]+ (?: _[0-9]+ )* )? )
        (?: [eE] (?P<exponent> [-+]?[0-9]{1,9} ) )?
        (?P<ending> .* )""",
    re.VERBOSE,
)
POINTED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
"""Digits whose full stop could mark the thousands."""
_DECIMAL_COMMA = re.compile(r"[$£€]?[0-9]+,[0-9]{1,2}(?:%|k|m|bn)", re.IGNORECASE)
_POWERS = {"": 0, "%": -2, "k": 3, "m": 6, "bn": 9}
SCALES = {
    **dict.fromkeys(["k", "thousand"], "k"),
    **dict.fromkeys(["m", "mm", "mn", "mio", "million"], "m"),
    **dict.fromkeys(["bn", "billion"], "bn"),
    **dict.fromkeys(["percent", "pct"], "%"),
}
"""Other spellings of a number's ending."""
GROUPING_HINT = "Write a million as `1_000_000` or `1m`, and one and a half as `1.5`."


def read_number(span: Span) -> Number:
    spelling = span.text
    parts = _NUMBER.match(spelling)
    assert parts is not None
    currency, digits, ending = parts["currency"], parts["digits"], parts["ending"].lower()
    if ending not in _POWERS:
        raise CedantError(_bad_ending(span, parts["ending"]))
    if currency and ending == "%":
        title = f"`{spelling}` is both an amount and a percentage"
        raise CedantError(Diagnostic(title, span, hint=f"Remove the `{currency}` or the `%`."))
    if currency and not parts["exponent"] and not ending and POINTED.fullmatch(digits):
        hint = (
            f"For thousands, write `{spelling.replace('.', ',')}`.\n"
            f"For decimals, write `{spelling}0`, or fewer of them."
        )
        label = "is the full stop a decimal point, or does it mark the thousands?"
        raise CedantError(Diagnostic(f"`{spelling}` has two readings", span, label, hint))
    if digits[0] == "0" and digits[1:2].isdigit():
        title = f"`{spelling}` looks like a piece of a longer number"
        raise CedantError(Diagnostic(title, span, "a number has no leading zeros", GROUPING_HINT))
    # Scaling in decimal makes `5.4m` exactly 5400000 and `7%` exactly 0.07.
    power = int(parts["exponent"] or 0) + _POWERS[ending]
    value = float(f"{digits.replace(',', '')}e{power}")
    if math.isinf(value):
        hint = "Numbers reach about 1e308. For no limit at all, write `unlimited`."
        raise CedantError(Diagnostic("This number is too large", span, hint=hint))
    if value == 0 and digits.strip("0._"):
        hint = "Numbers reach down to about 1e-308."
        raise CedantError(Diagnostic("This number is too small to tell from 0", span, hint=hint))
    return Number(span, value, spelling, ending == "%", ending.strip("%"), currency)


def _bad_ending(span: Span, ending: str) -> Diagnostic:
    title = f"`{span.text}` is not a number"
    if not ending[0].isalpha():
        return Diagnostic(title, span, hint=GROUPING_HINT)
    if scale := SCALES.get(ending.lower()):
        return Diagnostic(title, span, hint=f"Write `{span.text.removesuffix(ending)}{scale}`.")
    return Diagnostic(
        title,
        span,
        f"a number cannot end in `{ending}`",
        "A number may end in `k` (thousand), `m` (million), `bn` (billion) or `%`.\n"
        "Put a space before a word that follows it, or `*` to multiply.",
    )


def ambiguous_commas(span: Span) -> Diagnostic:
    """For `1,000` inside brackets, where a comma also separates values."""
    return _one_or_several(span, span.text.replace(",", "_"))


def decimal_comma(span: Span) -> Diagnostic | None:
    """For the `1,5m` of `[1,5m, 2m]`: it has no space after its comma, though its neighbour has."""
    text = span.source.text
    beside = text.startswith(", ", span.end) or text.endswith(", ", 0, span.start)
    if not (beside and _DECIMAL_COMMA.fullmatch(span.text)):
        return None
    return _one_or_several(span, span.text.replace(",", "."))


def _one_or_several(span: Span, as_one: str) -> Diagnostic:
    pieces = [re.sub(r"^0+(?=[0-9])", "", piece) for piece in span.text.split(",")]
    return Diagnostic(
        f"`{span.text}` has two readings inside brackets",
        span,
        f"one number, or {len(pieces)}?",
        f"For one number, write `{as_one}`.\n"
        f"For {len(pieces)} numbers, write `{', '.join(pieces)}`.",
    )
