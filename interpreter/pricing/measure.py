"""Puts a compiled value to the engines."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from ..compiler.expressions.conditions import numbers_of
from ..compiler.records import Shown
from ..compiler.values.values import Kind, NumberValue
from ..diagnostics import Span
from ..engines.figure import BoundedFigure
from ..graph.figures import in_year

if TYPE_CHECKING:
    from ..engines import Solver


class Measured(NamedTuple):
    figure: BoundedFigure
    kind: Kind


Result: TypeAlias = "Measured | list[Result]"
Leaf = TypeVar("Leaf")


def measure(solver: Solver, value: Shown, span: Span, year: int | None = None) -> Result:
    if not isinstance(value, NumberValue):
        foresee(solver, value, span, year)
        return [measure(solver, item, span, year) for item in value]
    node = value.node if year is None else in_year(value.node, year, span)
    return Measured(solver.figure(node, span), value.kind)


def foresee(solver: Solver, value: Shown, span: Span, year: int | None = None) -> None:
    for number in numbers_of(value):
        solver.foresee(number.node if year is None else in_year(number.node, year, span))


def flattened(name: str, result: Result) -> Iterator[tuple[str, Measured]]:
    return named(name, result, Measured)


def named(name: str, nested: Any, leaf: type[Leaf]) -> Iterator[tuple[str, Leaf]]:
    """Each leaf of lists to any depth, under a name such as `name[2]`."""
    if isinstance(nested, leaf):
        yield name, nested
    else:
        for position, item in enumerate(nested, 1):
            yield from named(f"{name}[{position}]", item, leaf)


def mapped(read: Callable[[Measured], object], result: Result) -> object:
    """What is read of each number, in the shape of the result."""
    return read(result) if isinstance(result, Measured) else [mapped(read, r) for r in result]
