"""Small changes to a wording: a number nudged, a clause dropped, two neighbours swapped.

They are made in the syntax tree, so all else keeps its place and its compiled work is shared.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ...compiler.values.values import Kind
from ...diagnostics import Span
from ...syntax import tree
from ..diff.edits import labelled
from ..scenarios.words import literal

_LARGEST_COUNT = 20
_NO_WORDING = (tree.Test, tree.Report, tree.Import, tree.Draw, tree.Warn)


class Mutant(NamedTuple):
    """`span` is what is changed, and `change` says how."""

    span: Span
    change: str
    module: tree.Module


def mutants(module: tree.Module) -> Iterator[Sequence[Mutant]]:
    """In groups. Of a number's group, one change that goes unnoticed is enough to tell."""
    for body in _bodies(module):
        clauses = [statement for statement in body if isinstance(statement, tree.Clause)]
        following = dict(pairwise(clauses))
        for statement in body:
            if isinstance(statement, (*_NO_WORDING, tree.Contract, tree.Wording, tree.Require)):
                continue
            span = labelled(statement)
            warnings = (part for part in statement.children() if isinstance(part, tree.Warn))
            idle = {node for warning in warnings for node in warning.walk()}
            for number in statement.walk():
                if isinstance(number, tree.Number) and number not in idle:
                    yield [
                        Mutant(
                            number.span,
                            f"with {nudged.spelling} for {number.span.text}",
                            _with(module, {number: nudged}),
                        )
                        for nudged in _nudged(number)
                    ]
            if isinstance(statement, tree.Clause):
                yield [Mutant(span, "without this clause", _with(module, {statement: None}))]
                if (other := following.get(statement)) is not None:
                    swapped = _with(module, {statement: other, other: statement})
                    change = f"swapped with the clause on line {other.span.line}"
                    yield [Mutant(span, change, swapped)]


def _bodies(module: tree.Module) -> Iterator[Sequence[tree.Statement]]:
    yield module.statements
    yield from (s.body for s in module.statements if isinstance(s, tree.Contract | tree.Wording))


def _nudged(number: tree.Number) -> Iterator[tree.Number]:
    """Up and down by one in the second digit; a small count, or nothing, by one."""
    value = Decimal(f"{number.value:.15g}")
    step = Decimal(1).scaleb(value.adjusted() - 1)
    is_bare = not (number.percent or number.suffix or number.currency)
    if not value or (is_bare and value == int(value) and value <= _LARGEST_COUNT):
        step = Decimal("0.01") if number.percent else Decimal(1)
    kind = Kind.RATIO if number.percent else Kind.PLAIN if is_bare else Kind.AMOUNT
    for moved in (value + step, value - step):
        if moved >= 0:
            spelling = number.currency + literal(float(moved), kind)
            yield number.replace(value=float(moved), spelling=spelling)


def _with(
    module: tree.Module, changes: Mapping[tree.SyntaxNode, tree.SyntaxNode | None]
) -> tree.Module:
    """A copy with these nodes replaced, or left out."""
    new = dict(changes)
    for node in reversed(list(module.walk())):
        if node not in new and any(child in new for child in node.children()):
            fields: dict[str, object] = {}
            for name, value in vars(node).items():
                if isinstance(value, tuple):
                    fields[name] = tuple(filter(None, (new.get(item, item) for item in value)))
                elif isinstance(value, tree.SyntaxNode):
                    fields[name] = new.get(value, value)
            new[node] = node.replace(**fields)
    changed = new[module]
    assert isinstance(changed, tree.Module)
    return changed
