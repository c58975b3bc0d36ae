"""Turns a token that the parser could not take into a message: the first rule that fits speaks."""

from ...diagnostics import Diagnostic, Note, did_you_mean
from ..forms import CHECKS, CLAUSES, EXPRESSIONS, STATEMENTS, TOP_LEVEL, form_of
from ..glossary import translation_at
from ..layout import CLOSERS, JOINING_WORDS, OPENERS, OPERATORS, WORD_OPERATORS
from ..lexer import Token
from . import expressions, slips
from .characters import stray_character
from .situation import Situation

_BLOCKS = {"contract": "contract", "wording": "wording", "test": "test", "def": "function"}
_INNER_WORDS = frozenset(
    ["xs", "each", "in", "at", "from", "after", "plus", "pro", "on", "net", "for", "including"]
).union(["without", "as", "once", "times", "expenses"], JOINING_WORDS)
# What may follow nearly any value, and so says nothing about what is missing.
_CONTINUATIONS = OPERATORS | WORD_OPERATORS | {".", "(", "[", "with", "given", "over", "|"}
_DESCRIPTIONS = {
    "NAME": "a name",
    "STRING": "text in double quotes",
    "_END": "the end of the line",
    "each": "`each claim`, `each event`",
    "such": "`such that`",
    "pro": "`pro rata`",
    "net": "`net of`",
    "without": "`without release`",
    "carrying": "`carrying deficit`",
}
_SYNONYMS = {
    "per": "each",
    "every": "each",
    "excess": "xs",
    "x": "xs",
    "occurrence": "event",
    "risk": "claim",
    "loss": "claim",
    "print": "report",
    "assert": "expect",
    "treaty": "contract",
    "function": "def",
    "limit": "cap",
    "is": "==",
    "equals": "==",
}


def explain(s: Situation) -> Diagnostic:
    if s.token.kind == "STRAY":
        return stray_character(s.span(s.token))
    in_expressions = (*expressions.RULES, _bad_closer, _word_as_name)
    for rule in (_unclosed, *slips.RULES, _bad_start, *in_expressions):
        if diagnostic := rule(s):
            return diagnostic
    return _unexpected(s)


def _unclosed(s: Situation) -> Diagnostic | None:
    for bracket in reversed(s.brackets):
        later = "\n" in s.source.text[bracket.start : s.token.start]
        if bracket in s.never_closed and (later or s.at_end):
            hint = f"Add the `{OPENERS[bracket.kind]}` that ends it."
            return s.error(f"This `{bracket.text}` is never closed", hint=hint, at=s.span(bracket))
    if s.block and s.block[1] in s.never_closed:
        word, brace = s.block
        first = s.taken[0][1] if s.taken else s.token
        if first.text in TOP_LEVEL or (s.token.kind == "EOF" and not s.wants_value):
            title = f"This {_BLOCKS[word.text]} is never closed"
            return s.error(title, hint="Add the `}` that ends it.", at=s.span(brace))
    return None


def _bad_start(s: Situation) -> Diagnostic | None:
    """The statement's first word is no keyword here, and no `=` or `~` follows it."""
    labelled = len(s.terminals) < len(s.taken)
    if labelled and not s.terminals:
        hint = did_you_mean(s.token.text, CLAUSES) or 'As in `"Art. 7": deduct 1m in aggregate`.'
        return s.error("A label must be followed by a clause", "expected a clause", hint)
    if not s.taken and not s.wants_value:
        return _bad_first_token(s)
    if s.terminals != ["NAME"] or "=" not in s.expected:
        return None
    word, at = s.previous.text, s.span(s.previous)
    place = _BLOCKS[s.block[0].text] if s.block else ""
    if word in STATEMENTS:
        return s.error(*_misplaced(word, place), at=at)
    if s.token.kind == "~":
        return s.error(f"A {place} cannot draw from a distribution", hint="Draw it outside.")
    if s.token.kind in (":", "==", "<"):
        return s.error("A definition is written with `=`", hint=f"Write `{word} = ...`.")
    if word in _INNER_WORDS or word in WORD_OPERATORS:
        hint = (
            "To continue the statement above, move this up to the end of its line. A line\n"
            f"continues it only by starting with an operator or one of these words:\n"
            f"  {' '.join(JOINING_WORDS)}"
        )
        if word == "with" and place == "test":
            hint = form_of("test")
        return s.error(f"A statement cannot start with `{word}`", hint=hint, at=at)
    two_words = s.token.kind == "NAME" and s.following.kind in ("=", "~")
    keywords = {"report", "given"} | ({"expect"} if place == "test" else set())
    if two_words and not _suggestion(word, keywords):
        return s.two_words()
    title = f"`{word}` does not start a clause or any other statement"
    return s.error(title, hint=_better_start(s), at=at)


def _better_start(s: Situation) -> str:
    word = s.previous.text
    if word.lower() in STATEMENTS:
        return f"Keywords are in lower case: write `{word.lower()}`."
    if word == "if":
        return "Put the condition inside the clause: `cede (if ... then 30% else 0%) of claims`."
    if s.token.kind == "[":
        return f"To show a figure, name it: `report name = {word}[...]`."
    if s.token.kind == ".":
        return f"To put a wording in place, write `apply {word}.{s.following.text}(...)`."
    if hint := _translation(s, s.previous) or _suggestion(word, set(STATEMENTS)):
        return hint
    hint = f"To define a name, write `{word} = ...`. To show a figure, `report name = ...`."
    if s.token.kind == "(":
        return f"To put a wording in place, write `apply {word}(...)`.\n{hint}"
    return f"{hint}\n`cedant doc clauses` lists the clauses."


def _translation(s: Situation, token: Token) -> str:
    return translation_at(s.source.text, token.start, token.end)


def _bad_first_token(s: Situation) -> Diagnostic:
    if s.token.kind == "}" and s.block:
        return s.error("This function returns nothing", "expected `return`", form_of("def"))
    if s.token.kind in ("}", *CLOSERS):
        return s.error(f"This `{s.token.text}` closes nothing")
    if s.expected <= {"_END", "}"}:
        return s.error("Nothing can follow a function's `return`", "expected `}`")
    hint = _translation(s, s.following) or (
        "A statement starts with a clause such as `cede`, or with a name and `=`."
    )
    if s.token.kind == "/":
        hint = "A comment starts with `#`."
    return s.error(f"A statement cannot start with `{s.token.text}`", hint=hint)


def _misplaced(word: str, place: str) -> tuple[str, str, str]:
    if word in CHECKS:
        return f"`{word}` belongs inside a test", "", form_of("test")
    if word == "return":
        return "`return` belongs at the end of a function", "", form_of("def")
    hint = f"Move it out of the {place}."
    if place == "function" and word in CLAUSES:
        hint = "For a reusable group of clauses, write a `wording`."
    return f"`{word}` cannot stand inside a {place}", "", hint


def _bad_closer(s: Situation) -> Diagnostic | None:
    if s.token.kind not in CLOSERS or s.wants_value:
        return None
    if not s.brackets:
        return s.error(f"This `{s.token.text}` closes nothing")
    opener = s.brackets[-1]
    if OPENERS[opener.kind] == s.token.kind:
        return None
    return s.error(
        f"A `{opener.text}` cannot be closed by `{s.token.text}`",
        f"expected `{OPENERS[opener.kind]}`",
        notes=(Note(s.span(opener), "opened here"),),
    )


def _word_as_name(s: Situation) -> Diagnostic | None:
    """In `cede xs 5m`, `xs` was read as a name because no keyword can stand there."""
    word = s.previous.text
    if s.terminals[-1:] != ["NAME"] or s.at_end or len(s.taken) < 2:
        return None
    before = s.taken[-2][1]
    if word in STATEMENTS and "\n" in s.source.text[before.end : s.previous.start]:
        return s.error(f"A value is missing after `{before.text}`", at=s.span(before))
    if word in _INNER_WORDS and word in s.expected | {"to", "and", "each"}:
        missing = "A value" if s.after_value else "A name"
        return s.error(f"{missing} is missing before `{word}`", "", s.form, s.span(s.previous))
    return None


def _unexpected(s: Situation) -> Diagnostic:
    wanted = _wanted(s)
    construct = next((word for word in reversed(s.level) if word in EXPRESSIONS), "")
    complete = s.expected & {"_END", "$END", ",", "xs"}
    form = form_of(construct) if construct and not complete else "" if s.brackets else s.form
    if s.at_end:
        what = f"`{s.head}`" if s.head in STATEMENTS else "statement"
        return s.error(f"This {what} is not finished", f"expected {wanted}", form)
    word = s.token.text
    known = {terminal for terminal in s.expected if terminal.islower() or terminal == "=="}
    hint = _suggestion(word, known) if word.isalpha() else ""
    if word in STATEMENTS and "_END" in s.expected:
        hint, form = "Start a new line for it, or put `;` in front.", ""
    elif s.head in CLAUSES and not s.brackets and (meant := _translation(s, s.token)):
        hint = meant
    elif s.previous.text.endswith("%") and _is_own_name(s.token) and not hint:
        hint = f"For a share of it, write `{s.previous.text} of {word}`."
    elif "," in s.expected and s.token.kind in ("NAME", "NUMBER", "STRING"):
        hint = hint or "Is a comma or an operator missing before it?"
    elif s.after_value and s.token.kind in ("NAME", "NUMBER") and not form:
        hint = hint or "Is an operator missing before it?"
    hint = "\n".join(filter(None, [hint, form]))
    title = f"`{word}` cannot follow `{s.previous.text}` here"
    return s.error(title if s.taken else f"`{word}` is not a value", f"expected {wanted}", hint)


def _is_own_name(token: Token) -> bool:
    return token.kind == "NAME" and token.text not in _INNER_WORDS


def _wanted(s: Situation) -> str:
    if s.wants_value:
        return "a value"
    terminals = s.expected - {"}", "$END"}
    if s.after_value:
        terminals -= _CONTINUATIONS
        if "between" in s.level and "and" not in s.level:
            terminals.add("and")
        if "find" in s.level and ".." not in s.level:
            terminals.add("..")
        if "with" in s.expected and s.head != "test":
            terminals -= {"in"} if "if" in s.level and not s.brackets else {"in", "then", "for"}
    descriptions = _DESCRIPTIONS | {"in": "`in aggregate`"} if s.head in CLAUSES else _DESCRIPTIONS
    if s.head in ("cap", "deduct"):
        descriptions["each"] = "`each event`"
    options = [descriptions.get(t, f"`{t}`") for t in sorted(terminals - {"_END"})]
    if "_END" in terminals or not options:
        options.append("the end of the line")
    return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))


def _suggestion(word: str, known: set[str]) -> str:
    synonym = _SYNONYMS.get(word.lower())
    if synonym in known:
        return f"Did you mean `{synonym}`?"
    # Two swapped letters in a short word are too far apart for a measure of likeness.
    swapped = [other for other in sorted(known) if sorted(other) == sorted(word.lower())]
    return f"Did you mean `{swapped[0]}`?" if swapped else did_you_mean(word, sorted(known))
