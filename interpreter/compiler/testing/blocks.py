"""Compiles a `test` block. A `given` holds for the lines below it."""

from functools import partial

from ...diagnostics import CedantError
from ...syntax import tree
from ..context.scope import Scope
from ..contracts.statements import top_level_guard
from ..expressions import suffixes
from ..expressions.conditions import condition, map_condition, numbers_of
from ..expressions.statistics import refuse_random
from ..records import Condition, Expectation, Junction, Relation
from ..values.located import Located, sound
from ..values.values import Kind, NumberValue
from .failure_details import workings
from .free_inputs import opening


def changed(scope: Scope, name: tree.Name, value: Located, given: bool) -> Scope:
    """Unlike a suffix, this leaves the definitions above it as they were."""
    alteration = suffixes.alteration(suffixes.target(name, scope), value, given, scope)
    return scope.but(world=scope.world.changed(*alteration))


def lines(test: tree.Test, scope: Scope) -> tuple[list[tuple[tree.Expect, Scope]], Scope]:
    """Each `expect` with its scope, and the scope at the end."""
    scope = scope.binding({})
    for change in test.changes:
        scope = changed(scope, change.name, scope.term(change.value), given=False)
    expects: list[tuple[tree.Expect, Scope]] = []
    unused: dict[str, tree.Change] = {}
    for line in test.body:
        if isinstance(line, tree.Expect):
            expects.append((line, scope))
            unused.clear()
        elif isinstance(line, tree.Change):
            if line.name.name in unused and not _reads(line.value, line.name.name):
                raise _idle(unused[line.name.name], scope)
            scope = changed(scope, line.name, scope.term(line.value), given=True)
            unused[line.name.name] = line
        else:
            assert scope.frame is not None
            scope.frame.definitions[scope.names.meaning[line.name]] = scope
            unused.clear()
    if expects and unused:
        raise _idle(next(iter(unused.values())), scope)
    return expects, scope


def _reads(expression: tree.Expression, word: str) -> bool:
    return any(isinstance(node, tree.Name) and node.name == word for node in expression.walk())


def _idle(line: tree.Change, scope: Scope) -> CedantError:
    hint = "A `given` holds for the lines below it, until another replaces it."
    return scope.origin(line).error("no `expect` sees this `given`", hint=hint)


def expectation(line: tree.Expect, scope: Scope) -> Expectation:
    def guarded(inner: Scope) -> Condition:
        return map_condition(condition(line.condition, inner), top_level_guard(inner))

    found = guarded(scope)
    sound(found.node)
    within = None
    if line.tolerance is not None:
        within = _tolerance(scope.term(line.tolerance), found)
    if not line.always:
        hint = "State the outcome with `given`, test a statistic such as `E[...]` or `P[...]`,\n"
        hint += "or write `expect always ...`."
        nodes, origin = [found.node], scope.origin(line.condition)
        scope.session.check_later(
            lambda: refuse_random(nodes, origin, "this expectation is still random", hint)
        )
    return Expectation(
        line.span,
        found,
        within,
        line.always,
        lambda: opening(scope, guarded, scope.names.mentioned(line.condition)),
        partial(workings, line.condition, scope),
    )


def _tolerance(term: Located, found: Condition) -> NumberValue:
    number = term.number()
    compared = _kinds(found)
    if number.kind is Kind.RATIO and Kind.AMOUNT in compared:
        hint = f"For a relative tolerance, name the base: `within {term.origin.text} of 5m`."
        raise term.origin.error("`within` is absolute", "this is a ratio beside amounts", hint)
    if number.kind is Kind.AMOUNT and Kind.RATIO in compared:
        hint = "Write it as a percentage."
        raise term.origin.error("`within` is absolute", "this is an amount beside ratios", hint)
    sound(number.node)
    return number


def _kinds(found: Condition) -> set[Kind]:
    if isinstance(found, Junction):
        return {kind for part in found.parts for kind in _kinds(part)}
    if isinstance(found, Relation):
        return {number.kind for number in numbers_of((found.left, found.right))}
    return set()
