"""What comes of typing a clause as it stands on the slip, each with the way to mend it."""

import re

from ...diagnostics import Diagnostic, Span
from ..forms import CLAUSES
from .situation import Situation

_CURRENCIES = frozenset(["USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD"])
_BARE_LABEL = re.compile(rf"""([^\n:;="'#{{}}]+):[ \t]*(?:{"|".join(CLAUSES)})\b""")
_PART_OF = re.compile(r"(?P<words>part +of|p/o|po) +(?P<whole>[^\s;}]+)", re.IGNORECASE)
_NAMED = ("contract", "report", "wording")
_NAME_RULE = "A name is letters, digits and `_`, and starts with a letter."


def _bare_label(s: Situation) -> Diagnostic | None:
    first = s.taken[0][1] if s.taken else s.token
    found = _BARE_LABEL.match(s.source.text, first.start)
    if not found or first.text in (*_NAMED, "test"):
        return None
    at = Span(s.source, *found.span(1))
    return s.error("A label goes in double quotes", hint=f'Write `"{found[1]}":`.', at=at)


def _currency_code(s: Situation) -> Diagnostic | None:
    for code, number in ((s.previous, s.token), (s.token, s.previous)):
        if code.text in _CURRENCIES and number.kind == "NUMBER":
            hint = f"Write `{number.text}` alone, or with `$`, `£` or `€` in front."
            return s.error("A number takes no currency code", hint=hint, at=s.span(code))
    return None


def _full_stop(s: Situation) -> Diagnostic | None:
    if s.token.kind == "." and s.following.kind in ("NEWLINE", "EOF") and "_END" in s.expected:
        return s.error("A statement does not end in a full stop", hint="Remove it.")
    return None


def _return_period(s: Situation) -> Diagnostic | None:
    if [token.text for _, token in s.taken[-2:]] != ["1", "in"] or s.token.kind != "NUMBER":
        return None
    at, years = s.span(s.taken[-2][1], s.token), s.token.text
    hint = f"As a level for `VaR` or `TVaR`, write `1 - 1/{years}`. As a chance, `1/{years}`."
    return s.error(f"`{at.text}` is not a number", hint=hint, at=at)


def _part_of(s: Situation) -> Diagnostic | None:
    """`50% part of 4m xs 1m`, `2m part of 4m xs 1m` or `2m p/o 4m xs 1m`."""
    found = _PART_OF.match(s.source.text, s.token.start)
    if s.head != "cede" or not found:
        return None
    part, whole = s.previous.text, found["whole"]
    share = part if part.endswith("%") else f"{part} / {whole}"
    hint = (
        f"Cede the whole layer, `cede {whole} xs ...`, and end the contract with `place {share}`."
    )
    at = Span(s.source, *found.span("words"))
    return s.error(f"A share of a layer is not written with `{at.text}`", hint=hint, at=at)


def _second_xs(s: Situation) -> Diagnostic | None:
    """On a slip, `4m xs 1m xs 2m` is a layer with an annual aggregate deductible of 2m."""
    if s.head != "cede" or s.token.text != "xs" or "xs" not in s.terminals:
        return None
    amount = s.following.text if s.following.kind in ("NUMBER", "NAME") else "2m"
    hint = f"For an annual aggregate deductible, add the line `deduct {amount} in aggregate`."
    return s.error("A layer has only one `xs`", hint=hint)


def _co_participation(s: Situation) -> Diagnostic | None:
    if s.head != "retain" or not s.at_end or "between" not in s.expected:
        return None
    hint = f"{s.form}\nTo keep 5% of the whole contract, write `place 95%`."
    return s.error("This `retain` is not finished", "expected `between`", hint)


def _list_without_brackets(s: Situation) -> Diagnostic | None:
    kinds = [token.kind for token in (s.previous, s.token, s.following)]
    takes_list = s.terminals[-2:-1] in ([], ["="]) or s.terminals[:-1] == ["reinstate", "at"]
    may_be_decimal = s.previous.text[-1:].isdigit() and s.token.end == s.following.start
    if kinds == ["NUMBER", ",", "NUMBER"] and takes_list and not (s.brackets or may_be_decimal):
        hint = f"Write `[{s.previous.text}, {s.following.text}]`, with all its items."
        return s.error("A list goes in square brackets", hint=hint)
    return None


def _bad_name(s: Situation) -> Diagnostic | None:
    if not s.taken and s.token.kind == "NUMBER" and s.following.kind in ("=", "~"):
        return s.error(f"`{s.token.text}` cannot be a name", hint=_NAME_RULE)
    if s.head not in _NAMED:
        return None
    if len(s.taken) == 1 and s.token.kind == "STRING":
        name = "_".join(re.findall(r"\w+", s.token.text))
        hint = f"Write `{name}`." if name.isidentifier() else _NAME_RULE
        return s.error(f"The name of a {s.head} takes no quotes", hint=hint)
    is_word = s.token.kind in ("NAME", "NUMBER")
    if len(s.taken) == 2 and is_word and s.following.kind in ("=", "{"):
        return s.two_words()
    return None


RULES = (
    _bare_label,
    _currency_code,
    _full_stop,
    _return_period,
    _part_of,
    _second_xs,
    _co_participation,
    _list_without_brackets,
    _bad_name,
)
