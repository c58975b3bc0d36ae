"""The fewest steps that an expression can take, read from its words alone.

It never counts a step that may be skipped, so it refuses only what would be refused in the end.
"""

from ..syntax import tree
from . import limits
from .names.declarations import Declarations
from .names.references import LOOKING_BACK

_FARTHEST = 400
"""How deep it looks, through calls too."""


class StepEstimate:
    def __init__(self, names: Declarations) -> None:
        self._names = names
        self._known: dict[tree.Expression, int] = {}
        self._depth = 0

    def steps(self, expression: tree.Expression) -> int:
        if expression not in self._known and self._depth < _FARTHEST:
            self._depth += 1
            self._known[expression] = 1 + self._inside(expression)
            self._depth -= 1
        return self._known.get(expression, 1)

    def _turn(self, loop: tree.Comprehension | tree.RollForward) -> int:
        condition = loop.condition if isinstance(loop, tree.Comprehension) else None
        return self.steps(condition or loop.element)

    def _inside(self, expression: tree.Expression) -> int:
        steps = self.steps
        match expression:
            case tree.Binary() | tree.Compare():
                return steps(expression.left) + steps(expression.right)
            case tree.Parenthesised():
                return steps(expression.inner)
            case tree.Negate() | tree.Not():
                return steps(expression.operand)
            case tree.List() | tree.Series():
                return sum(map(steps, expression.items))
            case tree.If():
                either = min(steps(expression.then), steps(expression.otherwise))
                return steps(expression.condition) + either
            case tree.Comprehension() | tree.RollForward():
                source = expression.source
                return steps(source) + _length(source) * self._turn(expression)
            case tree.Call():
                return self._call(expression)
        return 0

    def _call(self, call: tree.Call) -> int:
        callee = isinstance(call.function, tree.Name) and self._names.meaning.get(call.function)
        function = callee.statement if callee else None
        if not isinstance(function, tree.Function):
            read = () if callee and callee.name in LOOKING_BACK else call.arguments[:1]
            return sum(self.steps(argument.value) for argument in read)
        arguments = sum(self.steps(argument.value) for argument in call.arguments)
        may_stop = any(isinstance(step, tree.Require) for step in function.body)
        return arguments + (0 if may_stop else self.steps(function.result))


def _length(source: tree.Expression) -> int:
    match source:
        case tree.Range(low=tree.Number(value=low), high=tree.Number(value=high)):
            return int(high - low) if 0 < high - low < limits.LIST_LENGTH else 0
    return 0
