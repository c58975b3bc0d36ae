"""Makes a node of the tree from each rule of the grammar, as the parser completes it."""

import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any

from ..diagnostics import CedantError, Diagnostic, Span
from . import tree
from .lexer import Token
from .numbers import read_number

Builder = Callable[..., Any]
_SUFFIXED = (tree.InYear, tree.InSteadyState, tree.OverTrials, tree.With, tree.Given)


def _suffix(whole: tree.Expression, operand: tree.Expression) -> Span:
    source, end = whole.span.source, whole.span.end
    return Span(source, end - len(source.text[operand.span.end : end].lstrip()), end)


def _series(span: Span, *items: tree.Expression) -> tree.Series:
    for item in items:
        if isinstance(item, _SUFFIXED):
            raise CedantError(
                Diagnostic(
                    "A suffix beside `then` has two readings",
                    _suffix(item, item.operand),
                    "how far does this reach?",
                    "Put brackets around the years, as in `x given claims = (3 then 30)`,\n"
                    "or around one year's value, as in `(x given claims = 3) then 30`.",
                )
            )
    return tree.Series(span, items)


def _scenario(span: Span, name: tree.Name, value: tree.Expression) -> tree.Change:
    # Read as a suffix, the second change would alter this one value and not the test.
    if isinstance(value, tree.With | tree.Given):
        raise CedantError(
            Diagnostic(
                "A second change on a `given` line has two readings",
                _suffix(value, value.operand),
                f"for the test, or only for the value of `{name.name}`?",
                "For the test, put a `given` on a line of its own, and a `with` after the title.\n"
                f"For the value alone, write `given {name.name} = (...)`.",
            )
        )
    return tree.Change(span, name, value)


def _cede(span: Span, *parts: Any) -> tree.Cede:
    """Its `where` may stand before or after `plus ... pro rata`."""
    amount, retention, basis, by, where, pro_rata, last_where = parts
    if where and last_where:
        hint = "Join the conditions with `and`."
        raise CedantError(Diagnostic("A clause has only one `where`", last_where.span, hint=hint))
    chosen = where or last_where
    return tree.Cede(span, None, amount, retention, basis, _by(basis, by), chosen, pro_rata)


def _by(basis: str, by: tree.By | None) -> tree.By | None:
    if by and basis != "event":
        hint = f"For the claims of one event that agree in this, write `each event {by.span.text}`."
        raise CedantError(Diagnostic("Only `each event` can take `by`", by.span, hint=hint))
    return by


def _name(span: Span) -> tree.Name:
    """An accented letter may be stored as one character or as two."""
    return tree.Name(span, unicodedata.normalize("NFC", span.text))


def _with_message(node: Builder) -> Builder:
    def build(span: Span, condition: tree.Expression, message: tree.Text) -> Any:
        found = tree.PLACEHOLDER.finditer(span.source.text, message.span.start, message.span.end)
        shown = tuple(_name(Span(span.source, *each.span(1))) for each in found)
        return node(span, condition, message.value, shown)

    return build


def _warn_of(span: Span, check: tree.Expression) -> tree.WarnOf:
    if not isinstance(check, tree.Call):
        hint = 'To give a message of your own, write `warn if condition then "message"`.'
        title = "`warn of` needs a call of a function that warns"
        raise CedantError(Diagnostic(title, check.span, hint=hint))
    return tree.WarnOf(span, check)


def _infix(node: Builder) -> Builder:
    def build(span: Span, left: tree.Expression, sign: Token, right: tree.Expression) -> Any:
        return node(span, sign.text if sign.kind == "NAME" else sign.kind, left, right)

    return build


def _flagged(node: Builder) -> Builder:
    """For a clause that ends in optional words."""
    return lambda span, *parts: node(span, None, *parts[:-1], bool(parts[-1]))


_BUILDERS: dict[str, Builder] = {
    "module": lambda span, *statements: statements,
    "fragment": lambda span, value: value,
    "items": lambda span, *items: items,
    "flag": lambda span: True,
    "last_word": lambda span, *words: words[-1].text,
    "words": lambda span, *words: " ".join(word.text for word in words),
    "name": lambda span, token: _name(span),
    "number": lambda span, token: read_number(span),
    "text": lambda span, token: tree.Text(span, token.text[1:-1]),
    "series": _series,
    "binary": _infix(tree.Binary),
    "compare": _infix(tree.Compare),
    "logical": _infix(tree.Logical),
    "list": lambda span, *items: tree.List(span, items),
    "index": lambda span, target, first, condition, *rest: tree.Index(
        span, target, (first, *rest), condition
    ),
    "labelled": lambda span, label, clause: clause.replace(label=label.value),
    "cede": _cede,
    "deem": lambda span, amount, basis, by: tree.Deem(span, None, amount, basis, _by(basis, by)),
    "deduct_in_aggregate": lambda span, amount, where: tree.Deduct(
        span, None, amount, False, None, where
    ),
    "cap": lambda span, account, amount, without_release, each_event, *rest: tree.Cap(
        span, None, account, amount, bool(without_release), bool(each_event), *rest
    ),
    "by": lambda span, *fields: tree.By(span, fields),
    "round": _flagged(tree.Round),
    "reinstate": _flagged(tree.Reinstate),
    "reinstate_none": lambda span, times, limit: tree.Reinstate(
        span, None, times, None, limit, False
    ),
    "carry": lambda span, credit, *rest: tree.Carry(span, bool(credit), *rest),
    "draw": lambda span, name, value, once: tree.Draw(span, name, value, bool(once)),
    "require": _with_message(tree.Require),
    "warn_if": _with_message(tree.WarnIf),
    "warn_of": _warn_of,
    "short_function": lambda span, name, parameters, result: tree.Function(
        span, name, parameters, (), result
    ),
    "contract": lambda span, name, subject, net_of, body: tree.Contract(
        span, name, subject, net_of or (), body
    ),
    "test": lambda span, title, changes, body: tree.Test(span, title.value, changes, body),
    "scenario": _scenario,
    "expect": lambda span, always, condition, tolerance: tree.Expect(
        span, condition, tolerance, bool(always)
    ),
}


@cache
def builder(rule: str) -> Builder:
    """By default, a rule's children are the fields of the class that has its name."""
    if rule in _BUILDERS:
        return _BUILDERS[rule]
    node: Builder = getattr(tree, rule.title().replace("_", ""))
    if isinstance(node, type) and issubclass(node, tree.Clause):
        clause: Builder = node
        return lambda span, *parts: clause(span, None, *parts)
    return node
