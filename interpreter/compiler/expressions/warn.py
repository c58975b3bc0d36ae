"""`warn`, and the values shown in its message or that of a `require`.

A `warn` is decided while the program compiles, and adds nothing to any figure's graph.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ...diagnostics import CedantError, Diagnostic, Note
from ...graph import build
from ...graph.build import ONE, YEAR, ZERO
from ...graph.node import FAULTS, Node, Op
from ...graph.walk import is_figure, nodes_of, substitute
from ...graph.years import last_named_year
from ...syntax import tree
from ..context.scope import Scope
from ..context.world import identity
from ..values.located import Located
from ..values.packed import item_by_item_if
from ..values.values import Kind, ListValue, NumberValue, describe, text_of
from .misreadings import CALENDAR_YEARS

_LAST_YEAR_TRIED = 100
_ITEMS_SHOWN = 5


class _Case(NamedTuple):
    """Where a condition holds: at which of how many items, and in which year."""

    item: int
    items: int
    year: int


def warn(statement: tree.Warn, scope: Scope) -> None:
    if statement.span.source not in scope.names.libraries:
        _carry_out(statement, scope)
        return
    # The library's warnings never stop a program. An argument of the wrong sort is left to the
    # calculation, which says what it needs.
    with suppress(CedantError), scope.session.uncounted():
        if isinstance(statement, tree.WarnOf):
            _unless_passed_before(statement, scope)
        else:
            _carry_out(statement, scope)


def _unless_passed_before(statement: tree.WarnOf, scope: Scope) -> None:
    """The library's checks rest on their arguments alone, and mostly meet the same ones again."""
    session, arguments = scope.session, statement.check.arguments
    values = [(a.name and a.name.name, identity(scope.value(a.value))) for a in arguments]
    key = (statement.check.function.span.text, *values)
    if key not in session.checks_passed:
        given = session.warnings_given
        _carry_out(statement, scope)
        if session.warnings_given == given:
            session.checks_passed.add(key)


def _carry_out(statement: tree.Warn, scope: Scope) -> None:
    call = scope.checked_call or scope.caller or scope.call
    if isinstance(statement, tree.WarnOf):
        checked = call or statement.check.span
        scope.derive(lambda outer: outer.but(checked_call=checked)).term(statement.check)
        return
    assert isinstance(statement, tree.WarnIf)
    is_own = statement.span.source not in scope.names.libraries
    term = scope.term(statement.condition)
    truths = [build.both(there, item.truth()) for item, there in _items(term)]
    for truth in truths:
        item_by_item_if(truth)
    if case := _first_case(truths):
        wording = re.sub(r"`(\w+)`", partial(_as_passed, scope), statement.message)
        title = _filled(wording, statement.shown, case, scope)
        place, written = call or statement.condition.span, statement.condition.span
        notes = (Note(written, "this holds"),) if call and is_own else ()
        label = "in this call" if call else "this holds"
        label += f", in year {case.year}" if case.year > 1 else ""
        scope.session.warn(Diagnostic(title, place, label, "", notes, "warning"), wording)
    elif is_own and not all(map(_is_settled, truths)):
        title, label = "this `warn` cannot be decided", "it is not known before the model is run"
        hint = (
            "`warn` is for terms. For outcomes, write `require`, a test, or a report of `P[...]`."
        )
        scope.session.warn(term.origin.warning(title, label, hint))


def failure_message(statement: tree.Require, condition: Located, scope: Scope) -> str:
    """Braces around anything but a name that is in view stay as they are."""
    shown = [name for name in statement.shown if name in scope.names.meaning]
    if not shown:
        return statement.message
    failures = [build.both(there, build.negation(x.truth())) for x, there in _items(condition)]
    return _filled(statement.message, shown, _first_case(failures) or _Case(0, 0, 1), scope)


def _filled(message: str, shown: Iterable[tree.Name], case: _Case, scope: Scope) -> str:
    values = {name.span.text: _shown(scope.term(name), case) for name in shown}
    return tree.PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), message)


def _items(term: Located, there: Node = ONE) -> Iterator[tuple[Located, Node]]:
    """The items of a list at every depth, each with whether it is there."""
    if not isinstance(term.value, ListValue):
        yield term, there
        return
    for item, inner in zip(term.value.items, term.value.presence(), strict=True):
        yield from _items(term.holding(item), build.both(there, inner))


def _in_year(node: Node, year: int) -> Node:
    """The value in that year, as far as it folds. Nothing is carried into year 1."""
    if node.op is Op.CONSTANT:
        return node
    carried = nodes_of((Op.CARRIED,), node, stop=_is_dated, past_years=False) if year == 1 else []
    known = dict.fromkeys(carried, ZERO) | {YEAR: build.constant(year)}
    return substitute(node, known, _is_dated, past_years=False)


def _is_dated(node: Node) -> bool:
    return is_figure(node) or node.op is Op.IN_YEAR


def _years(truth: Node) -> range:
    return range(1, min((last_named_year(truth) or 0) + 1, _LAST_YEAR_TRIED) + 1)


def _first_case(truths: list[Node]) -> _Case | None:
    for item, truth in enumerate(truths):
        for year in _years(truth) if truth is not ZERO else ():
            if _in_year(truth, year) is ONE:
                return _Case(item, len(truths), year)
    return None


def _is_settled(truth: Node) -> bool:
    """Whether it fails in every year, or else waits for an input or a search to supply a term."""
    if nodes_of((*FAULTS, Op.PARAMETER), truth, past_years=False):
        return True
    last = last_named_year(truth)
    if last == 0 and nodes_of((Op.CARRIED,), truth, past_years=False):
        return False
    is_tried = last is not None and last < _LAST_YEAR_TRIED
    return is_tried and all(_in_year(truth, year) is ZERO for year in _years(truth))


def _as_passed(scope: Scope, quoted: re.Match[str]) -> str:
    return f"`{scope.passed_as.get(quoted[1], quoted[1])}`"


def _shown(term: Located, case: _Case) -> str:
    """Of a list that is as long as the condition, only the item for which that holds."""
    items = [item for item, _ in _items(term)]
    if items and len(items) == case.items:
        return _number(items[case.item], case.year)
    first = [_number(item, case.year) for item in items[:_ITEMS_SHOWN]]
    text = ", ".join(first + ["..."] * (len(items) > _ITEMS_SHOWN))
    return f"[{text}]" if isinstance(term.value, ListValue) else text


def _number(term: Located, year: int) -> str:
    value = term.value
    size = _in_year(value.node, year).constant if isinstance(value, NumberValue) else None
    if size is None or not isinstance(value, NumberValue):
        return describe(value)
    if value.kind is Kind.TEXT:
        return text_of(size) or ""
    if value.kind is Kind.TRUTH:
        return "true" if size else "false"
    if math.isinf(size):
        return "unlimited" if size > 0 else "-unlimited"
    if value.kind is Kind.PLAIN and CALENDAR_YEARS.start <= size < CALENDAR_YEARS.stop:
        return f"{size:.7g}"
    return f"{100 * size:,.10g}%" if value.kind is Kind.RATIO else f"{size:,.12g}"
