"""Gives each form of expression its value."""

from ...graph import build
from ...graph.build import ONE, YEAR, ZERO
from ...syntax import tree
from ..context.scope import Scope
from ..values import arithmetic
from ..values.located import sound
from ..values.values import Kind, NumberValue, Value, text_code
from . import calls, lookup, sequences, statistics, suffixes
from .find import find
from .lints import warn_of_misspelling
from .misreadings import warn_of_calendar_year


def evaluate(expression: tree.Expression, scope: Scope) -> Value:
    match expression:
        case tree.Name():
            return lookup.name(expression, scope)
        case tree.Number():
            return _number(expression)
        case tree.Binary():
            return _binary(expression, scope)
        case tree.Parenthesised():
            return scope.value(expression.inner)
        case tree.Call():
            return calls.call(expression, scope)
        case tree.Field():
            return lookup.field(expression, scope)
        case tree.Index():
            target = scope.term(expression.target)
            if isinstance(target.value, statistics.StatisticName):
                return statistics.statistic(target.value, expression, scope)
            return sequences.index(target, expression, scope)
        case tree.Compare():
            left, right = scope.term(expression.left), scope.term(expression.right)
            warn_of_misspelling(expression, (left, right), scope)
            warn_of_calendar_year(left, right, scope)
            return arithmetic.compare_items(
                expression.operator, left, right, scope.origin(expression)
            )
        case tree.If():
            return _choice(expression, scope)
        case tree.Logical():
            return _logical(expression, scope)
        case tree.Not():
            return NumberValue(build.negation(scope.term(expression.operand).truth()), Kind.TRUTH)
        case tree.Negate():
            operand = scope.term(expression.operand)
            return arithmetic.each_item(arithmetic.negate, operand.origin, operand)
        case tree.Text():
            return NumberValue(text_code(expression.value), Kind.TEXT)
        case tree.List():
            items = [scope.value(item) for item in expression.items]
            return sequences.listed(items, scope.origin(expression))
        case tree.Range():
            return sequences.whole_numbers(expression, scope)
        case tree.Comprehension():
            return sequences.comprehension(expression, scope)
        case tree.RollForward():
            return sequences.roll_forward(expression, scope)
        case tree.Series():
            years = [scope.term(item) for item in expression.items]
            return arithmetic.select(
                build.minimum(YEAR, len(years)), years, scope.origin(expression)
            )
        case tree.With() | tree.Given():
            return suffixes.changed(expression, scope).value(expression.operand)
        case tree.InYear() | tree.InSteadyState() | tree.OverTrials():
            return suffixes.dated(expression, scope.term(expression.operand), scope)
    assert isinstance(expression, tree.Find)
    return find(expression, scope)


def _number(number: tree.Number) -> NumberValue:
    node = build.constant(number.value)
    if number.percent:
        return NumberValue(node, Kind.RATIO)
    if number.suffix or number.currency:
        return NumberValue(node, Kind.AMOUNT)
    return NumberValue(node, bare=True)


def _binary(binary: tree.Binary, scope: Scope) -> Value:
    left, right = scope.term(binary.left), scope.term(binary.right)
    origin = scope.origin(binary)
    if binary.operator == "-":
        warn_of_calendar_year(left, right, scope)
    if binary.operator != "of":
        value = arithmetic.calculate(binary.operator, left, right, origin)
    else:
        shares = arithmetic.each_item(
            lambda share: arithmetic.percentage(share, binary.left), origin, left
        )
        value = arithmetic.calculate("*", left.holding(shares), right, origin)
    scope.session.spend(sequences.steps_to_make(value), origin.blamed)
    return value


def _choice(choice: tree.If, scope: Scope) -> Value:
    condition = scope.term(choice.condition).truth()
    if condition.constant is not None:
        return scope.value(choice.otherwise if condition is ZERO else choice.then)
    then, otherwise = scope.term(choice.then), scope.term(choice.otherwise)
    if not (isinstance(then.value, NumberValue) and isinstance(otherwise.value, NumberValue)):
        sound(condition)
    return arithmetic.either(condition, then, otherwise, scope.origin(choice))


def _logical(logical: tree.Logical, scope: Scope) -> NumberValue:
    left = scope.term(logical.left).truth()
    decisive, join = (ZERO, build.both) if logical.operator == "and" else (ONE, build.either)
    if left is decisive:
        return NumberValue(left, Kind.TRUTH)
    return NumberValue(join(left, scope.term(logical.right).truth()), Kind.TRUTH)
