"""Long lists of constants, such as the columns of a table, which are worked on as arrays.

To make a node of each of 100,000 claims takes seconds. So work on a long list is compiled once, for
an item that is a variable, and its graph is run on the arrays. Whatever cannot be done in that way,
every fault and warning included, is left to be done item by item.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, overload

from ...diagnostics import CedantError
from ...graph import build
from ...graph.node import Node, Op
from ...graph.walk import nodes_of, walk
from ..limits import TooLarge
from .values import NumberValue, Value

if TYPE_CHECKING:
    from ...graph.arrays import Array

LONG = 500
"""A shorter list is worked item by item."""
_MOST_NODES = 200
"""Of the graph for one item, as each takes an array."""


class PackedItems(Sequence[Value]):
    """An item is made from the node of its number, when it is first asked for."""

    def __init__(self, numbers: Array, make: Callable[[Node], Value]) -> None:
        self.numbers, self.make = numbers, make
        self._made: dict[int, Value] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> Value: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Value]: ...
    def __getitem__(self, at: int | slice) -> Value | Sequence[Value]:
        if isinstance(at, slice):
            return PackedItems(self.numbers[at], self.make)
        if at not in self._made:
            self._made[at] = self.make(build.constant(self.numbers[at]))
        return self._made[at]

    def __iter__(self) -> Iterator[Value]:
        return map(self.__getitem__, range(len(self)))


@dataclass(eq=False)
class _AnyItem:
    """What a variable stands for. Each is new, as one loop over a list may stand inside another."""

    numbers: Array
    differ: bool = False
    """Whether the items would not all compile as the variable did."""


def _variables(node: Node) -> dict[Node, _AnyItem]:
    found = nodes_of((Op.PARAMETER,), node, past_years=False)
    return {each: each.data for each in found if isinstance(each.data, _AnyItem)}


def item_by_item(node: Node) -> None:
    """Gives up the arrays, if this rests on an item that is being worked on as a variable."""
    for item in _variables(node).values():
        item.differ = True


def item_by_item_if(condition: Node) -> None:
    """The same, unless the condition fails for every item."""
    items = _variables(condition)
    if len({len(item.numbers) for item in items.values()}) == 1:
        holds = _run(condition, {variable: item.numbers for variable, item in items.items()})
        if holds is not None and not holds.any():
            return
    item_by_item(condition)


def as_long(items: Sequence[Value]) -> PackedItems | None:
    return items if isinstance(items, PackedItems) and len(items) >= LONG else None


def for_all(
    work: Callable[..., Value], lists: Sequence[PackedItems], kept: Array | None = None
) -> PackedItems | None:
    """The results of work on an item of each list, for the items that are `kept`."""
    arrays = [each.numbers if kept is None else each.numbers[kept] for each in lists]
    any_items = list(map(_AnyItem, arrays))
    variables = [Node.of(Op.PARAMETER, (), item) for item in any_items]
    items = [each.make(variable) for each, variable in zip(lists, variables, strict=True)]
    try:
        result = work(*items)
    except TooLarge:
        raise
    except CedantError:
        return None
    if any(item.differ for item in any_items):
        return None
    if result is items[0]:
        return PackedItems(arrays[0], lists[0].make)
    if not isinstance(result, NumberValue):
        return None
    if (numbers := _run(result.node, dict(zip(variables, arrays, strict=True)))) is None:
        return None
    return PackedItems(numbers, partial(NumberValue, kind=result.kind, bare=result.bare))


def _run(root: Node, variables: Mapping[Node, Array]) -> Array | None:
    import numpy as np

    from ...graph.arrays import ELEMENTWISE, apply

    nodes, known = walk(root, past_years=False), dict(variables)
    if len(nodes) > _MOST_NODES:
        return None
    for node in nodes:
        if node.op is Op.CONSTANT:
            known[node] = np.asarray(node.number)
        elif node.op in ELEMENTWISE or node.op is Op.LOOKUP:
            args = [known[arg] for arg in node.args]
            with np.errstate(all="ignore"):
                known[node] = result = apply(node.op, node.data, args)
            if np.isinf(result).any() and not any(np.isinf(arg).any() for arg in args):
                return None  # An overflow, which on one number is a fault.
        elif node not in known:
            return None
    if np.isnan(known[root]).any():
        return None
    return np.broadcast_to(known[root], next(iter(variables.values())).shape)
