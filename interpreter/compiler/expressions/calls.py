"""Calls of functions, which are written out in place."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from ...diagnostics import Diagnostic, Note
from ...graph import build
from ...graph.build import ONE, ZERO
from ...graph.node import Node, Op
from ...syntax import tree
from ..context.arguments import Matched, Signature, match
from ..context.scope import Scope
from ..names.declarations import Declaration, Role
from ..values.arithmetic import map_nodes
from ..values.distributions import DistributionValue, Occasion, Outcome
from ..values.located import Located, required
from ..values.records import NamedValues
from ..values.values import ListValue, NumberValue, Opaque, Value
from .built_ins import BUILT_INS, BuiltIn
from .built_ins.registry import Defined
from .statistics import StatisticName
from .warn import failure_message, warn


class UserFunction(Defined):
    def __init__(self, statement: tree.Function) -> None:
        self.statement = statement

    def applied(
        self, first: Value, more: list[tree.Argument], site: tree.Call, scope: Scope
    ) -> Value:
        whole = Signature.of(self.statement)
        if not whole.parameters:
            raise scope.origin(site).error(f"`{whole.name}` must take an argument")
        rest = whole._replace(parameters=whole.parameters[1:])
        matched = match(rest, more, scope.origin(site), scope)
        inner = scope.derive(lambda outer: _entered(self.statement, matched, site, outer, [first]))
        return _result(self.statement, inner)


def call(expression: tree.Call, scope: Scope) -> Value:
    callee = scope.term(expression.function)
    origin = scope.origin(expression)
    if isinstance(callee.value, BuiltIn):
        return callee.value.call(expression, scope)
    if isinstance(callee.value, UserFunction):
        function = callee.value.statement
        matched = match(Signature.of(function), expression.arguments, origin, scope)
        inner = scope.derive(lambda outer: _entered(function, matched, expression, outer))
        return _result(function, inner)
    word = callee.origin.text
    hint = "To multiply, write `*`."
    if isinstance(callee.value, StatisticName):
        hint = f"A statistic takes square brackets: `{word}[...]`."
    elif word in BUILT_INS:
        hint = f"The file's own `{word}` hides the built-in function. Give it another name."
    elif isinstance(callee.value, Opaque):
        hint = ""
    raise callee.mismatch("a function", hint)


def _entered(
    function: tree.Function,
    matched: Matched,
    site: tree.Call,
    outer: Scope,
    leading: Sequence[Value] = (),
) -> Scope:
    meaning = outer.names.meaning
    values: dict[Declaration, Value] = {}
    inner = outer.binding(values)
    inner.call = site.span
    if site.span.source not in outer.names.libraries:
        inner.caller = site.span if function.span.source in outer.names.libraries else None
    inner.passed_as = _passed_as(matched, site, outer)
    for at, parameter in enumerate(function.parameters):
        argument = matched.given.get(parameter.name.name)
        if at < len(leading):
            values[meaning[parameter.name]] = leading[at]
        elif argument is not None:
            values[meaning[parameter.name]] = outer.value(argument.value)
        elif parameter.default is not None:
            values[meaning[parameter.name]] = inner.value(parameter.default)
    assert inner.frame is not None
    for step in function.body:
        if isinstance(step, tree.Definition) and meaning[step.name].role is Role.LOCAL:
            inner.frame.definitions[meaning[step.name]] = inner
    return inner


def _passed_as(matched: Matched, site: tree.Call, outer: Scope) -> dict[str, str]:
    """What the library or a check hands on keeps the name under which it came in."""
    if outer.checked_call is None and site.span.source not in outer.names.libraries:
        return {}
    given = ((word, argument.value) for word, argument in matched.given.items())
    return {
        word: outer.passed_as.get(value.name, value.name)
        for word, value in given
        if isinstance(value, tree.Name)
    }


def _result(function: tree.Function, scope: Scope) -> Value:
    requirements = []
    for step in function.body:
        if isinstance(step, tree.Require):
            condition, otherwise = requirement(step, scope)
            if condition is ZERO or condition.op is Op.FAULT:
                # A fault and not an error, as the call may stand in a branch not taken.
                return NumberValue(build.require(ZERO, condition, otherwise))
            requirements.append((condition, otherwise))
        elif isinstance(step, tree.Warn):
            warn(step, scope)
    return guarded(scope.value(function.result), requirements)


def requirement(statement: tree.Require, scope: Scope) -> tuple[Node, Diagnostic]:
    """The condition, and what to say where it fails."""
    term = scope.term(statement.condition)
    condition = _all_of(term)
    message = statement.message if condition is ONE else failure_message(statement, term, scope)
    otherwise = term.origin.diagnostic(message, "this does not hold")
    if scope.call is not None and term.origin.caller is None:
        otherwise = replace(otherwise, notes=(Note(scope.call, "in this call"),))
    return condition, otherwise


def _all_of(term: Located) -> Node:
    """What is required of a list is required of every item that it has."""
    if not isinstance(term.value, ListValue):
        return term.truth()
    pairs = zip(term.value.presence(), term.value.items, strict=True)
    each = [build.choose(there, _all_of(term.holding(item)), ONE) for there, item in pairs]
    return build.combine(Op.MIN, each, ONE)


def guarded(value: Value, requirements: list[tuple[Node, Diagnostic]]) -> Value:
    """The value, refused wherever a requirement fails."""
    if isinstance(value, NamedValues) and any(holds is not ONE for holds, _ in requirements):
        return value.changed(partial(guarded, requirements=requirements))
    guard = partial(required, requirements=[x for x in requirements if x[0] is not ONE])
    if isinstance(value, DistributionValue) and any(holds is not ONE for holds, _ in requirements):
        return _Guarded(value, guard)
    return map_nodes(value, guard) if requirements else value


class _Guarded(DistributionValue):
    def __init__(self, base: DistributionValue, guard: Callable[[Node], Node]) -> None:
        self.base, self.guard, self.whole = base, guard, base.whole

    def draw(self, occasion: Occasion) -> Outcome:
        return cast(Outcome, map_nodes(self.base.draw(occasion), self.guard))
