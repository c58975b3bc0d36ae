"""The top-level names that contracts stand on, or that their subjects are made of."""

from collections.abc import Callable, Iterator

from ...syntax import tree
from ..names.declarations import Declaration, Declarations, Role
from ..values.values import Kind, ListValue, NumberValue, Stream, Value


class Subjects:
    """`sources` are the names that vary in any case: the draws, and those left undefined."""

    def __init__(
        self, names: Declarations, sources: set[Declaration], value: Callable[[Declaration], Value]
    ) -> None:
        self._names, self._sources, self._value = names, sources, value
        self.whole = {names.subject["claims"]}
        """The subjects that have a name, and the streams in the others."""
        self.summands: set[Declaration] = set()
        """The fixed amounts that go into a subject, as in `on motor + home`."""
        written = [x for contract in names.statements for x in written_subjects(contract)]
        for subject in written:
            used = (name for name in names.mentioned(subject) if name.role is Role.VALUE)
            is_named = isinstance(subject, tree.Name)
            self.whole.update(x for x in used if is_named or isinstance(value(x), Stream))
        while True:
            defined = (x.statement for x in self.whole | self.summands if self._follows(x))
            formulas = [*written, *(s.value for s in defined if isinstance(s, tree.Definition))]
            found = {name for x in formulas for name in self._amounts(x, False)} - self.whole
            if found <= self.summands:
                break
            self.summands |= found

    def is_free(self, name: Declaration) -> bool:
        """A subject that follows from other outcomes must go on following them."""
        return (name in self.whole or name in self.summands) and not self._follows(name)

    def _follows(self, name: Declaration) -> bool:
        return self._varies(self._names.reach([name]) - {name})

    def _varies(self, below: set[Declaration]) -> bool:
        outcomes = self._sources | self.whole | self.summands
        return not (below - {self._names.subject["premium"]}).isdisjoint(outcomes)

    def _amounts(self, formula: tree.Expression, is_factor: bool) -> Iterator[Declaration]:
        """A factor, a limit or a retention is a term of the wording, and is left as it is."""
        names = self._names
        is_fixed = not self._varies(names.reach(names.mentioned(formula)))
        parts: tuple[tree.Expression, ...] = ()
        match formula:
            case tree.Name() if formula in names.meaning:
                name = names.meaning[formula]
                if name.role is Role.VALUE and is_fixed and self._is_amount(name, is_factor):
                    yield name
                elif isinstance(name.statement, tree.Definition) and name not in self.whole:
                    is_member = name.role is Role.MEMBER
                    parts = (name.statement.value,) if is_member or self._follows(name) else ()
            case tree.Parenthesised():
                parts = (formula.inner,)
            case tree.List() | tree.Series():
                parts = formula.items
            case tree.If():
                parts = formula.then, formula.otherwise
            case tree.Binary(operator="+"):
                parts = formula.left, formula.right
            case tree.Binary(operator="-" | "/"):
                parts = (formula.left,)
            case tree.Binary(operator="*" | "of"):
                sides = formula.left, formula.right
                parts = tuple(x for x in sides if is_fixed or not isinstance(x, tree.Name))
                is_factor = not any(isinstance(side, tree.Number) for side in sides)
            case tree.Call() if is_fixed:
                parts = tuple(argument.value for argument in formula.arguments[:1])
            case tree.Comprehension() if is_fixed:
                parts = (formula.source,)
        for part in parts:
            yield from self._amounts(part, is_factor)

    def _is_amount(self, name: Declaration, is_factor: bool) -> bool:
        value = self._value(name)
        items = value.items if isinstance(value, ListValue) else (value,)
        kinds = (Kind.AMOUNT,) if is_factor else (Kind.AMOUNT, Kind.PLAIN)
        return all(not isinstance(x, NumberValue) or x.kind in kinds for x in items)


def written_subjects(statement: tree.SyntaxNode | None) -> list[tree.Expression]:
    """What follows a contract's `on`, or its own `claims =`."""
    if not isinstance(statement, tree.Contract):
        return []
    own = (s for s in statement.body if isinstance(s, tree.Definition) and s.name.name == "claims")
    return list(filter(None, (statement.subject, *(definition.value for definition in own))))
