"""What lies behind an `expect`: the parts of its sides, and the contracts that they read."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ...diagnostics import CedantError
from ...graph.build import YEAR
from ...graph.figures import in_year
from ...graph.node import Node, Op
from ...graph.walk import walk
from ...syntax import tree
from ..context.scope import Scope
from ..contracts import statements
from ..expressions import suffixes
from ..expressions.conditions import map_shown, numbers_of, shown
from ..names.declarations import Declaration, Declarations, Role
from ..records import ContractReading, FailureDetails, Shown
from ..values.located import Located
from ..values.values import Value

_LEAVES_THE_SCENARIO = (tree.With, tree.Given, tree.Find, tree.InSteadyState)


class _Place(NamedTuple):
    """Where an expression is read. `changes` are the `with` and `given` suffixes around it."""

    scope: Scope
    year: int
    """The year in which a value with no suffix is read."""
    date: Callable[[Node], Node] = lambda node: node
    changes: str = ""


def workings(
    condition: tree.Expression, scope: Scope, given: Mapping[str, Value], year: int
) -> FailureDetails:
    """In a year, under further outcomes: those of a counterexample to `expect always`.

    A part that cannot be compiled by itself is left out: it may be a branch not taken.
    """
    names, origin = scope.names, scope.origin(condition)
    for word, value in given.items():
        name, term = names.subject.get(word) or names.top[word], Located(value, origin)
        change = scope.session.finished(partial(suffixes.alteration, name, term, True, scope))
        scope = scope.altered(change)
    found = FailureDetails({}, [])
    _condition(condition, _Place(scope, year), found)
    return found


def _condition(expression: tree.Expression, place: _Place, found: FailureDetails) -> None:
    """Suffixes out here cover every part below them, and so need no mention beside each."""
    with suppress(CedantError):
        if inner := _within_suffix(expression, place):
            _condition(*inner, found)
        elif isinstance(expression, tree.Parenthesised | tree.Not | tree.Logical):
            for operand in _operands(expression):
                _condition(operand, place, found)
        else:
            _side(expression, place, found, listed=True)


def _side(expression: tree.Expression, place: _Place, found: FailureDetails, listed: bool) -> None:
    operands = _operands(expression)
    with suppress(CedantError):
        if listed and _is_worth_listing(expression):
            found.parts[expression.span] = _value(expression, place)
        if inner := _within_suffix(expression, place):
            _side(*inner, found, listed=False)
        elif not operands:
            found.readings.extend(_readings(expression, place))
    for operand in operands:
        _side(operand, place, found, listed)


def _is_worth_listing(expression: tree.Expression) -> bool:
    joins = isinstance(expression, tree.Parenthesised | tree.Compare | tree.List)
    return not joins and any(isinstance(node, tree.Name) for node in expression.walk())


def _operands(expression: tree.Expression) -> list[tree.Expression]:
    match expression:
        case tree.Parenthesised():
            return [expression.inner]
        case tree.Not() | tree.Negate():
            return [expression.operand]
        case tree.Binary() | tree.Compare() | tree.Logical():
            return [expression.left, expression.right]
        case tree.If():
            return [expression.condition, expression.then, expression.otherwise]
        case tree.List():
            return list(expression.items)
        case tree.Call():
            return [argument.value for argument in expression.arguments]
    return []


def _within_suffix(
    expression: tree.Expression, place: _Place
) -> tuple[tree.Expression, _Place] | None:
    scope = place.scope
    if isinstance(expression, tree.With | tree.Given):
        inner = scope.session.finished(partial(suffixes.changed, expression, scope))
        word = "with" if isinstance(expression, tree.With) else "given"
        changes = f"{word} {expression.name.name} = {expression.value.span.text} {place.changes}"
        return expression.operand, place._replace(scope=inner, changes=" ".join(changes.split()))
    if isinstance(expression, tree.InYear | tree.InSteadyState):
        move = scope.session.finished(partial(suffixes.dating, expression, scope))
        return expression.operand, place._replace(date=lambda node: place.date(move(node)))
    return None


def _value(expression: tree.Expression, place: _Place) -> Shown:
    scope = place.scope

    def dated(node: Node) -> Node:
        return in_year(place.date(node), place.year, expression.span)

    return scope.session.finished(lambda: map_shown(shown(scope.term(expression)), dated))


def _readings(leaf: tree.Expression, place: _Place) -> Iterator[ContractReading]:
    session, world = place.scope.session, place.scope.world
    read = _contracts_read(leaf, session.names)
    year = session.finished(lambda: place.date(YEAR))
    if not read or year.op is Op.STEADY:
        return
    value = session.finished(lambda: shown(place.scope.term(leaf)))
    nodes = [session.finished(partial(place.date, number.node)) for number in numbers_of(value)]
    dated = walk(*nodes, past_years=False)
    years = {node.dated.year for node in dated if node.op is Op.IN_YEAR} or {
        int(year.constant or place.year)
    }
    for name in read:
        if (layout := session.layout(name)).clauses:
            contract = session.finished(
                partial(statements.compiled_contract, layout, session, world)
            )
            yield ContractReading(contract, frozenset(years), place.changes)


def _contracts_read(leaf: tree.Expression, names: Declarations) -> list[Declaration]:
    """None where the leaf makes changes of its own, as a trace would then show another case."""
    reached = names.reach(names.mentioned(leaf))
    between = (Role.VALUE, Role.LOCAL, Role.FUNCTION)
    terms = names.reach(name for name in reached if name.role is Role.CONTRACT)
    written = [x.statement for x in reached - terms if x.role in between and x.statement]
    if any(isinstance(n, _LEAVES_THE_SCENARIO) for node in (leaf, *written) for n in node.walk()):
        return []
    found = [name for name in reached if name.role is Role.CONTRACT]
    return sorted(found, key=lambda name: (name.span is None, name.span and name.span.start))
