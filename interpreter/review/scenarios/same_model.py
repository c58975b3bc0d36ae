"""Whether two loss models are the same, whatever their draws are called and their rows' order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...compiler.values import streams
from ...compiler.values.values import Stream, Value, nodes_of
from ...graph import build
from ...graph.arrays import ELEMENTWISE, Array
from ...graph.evaluate import Year
from ...graph.node import Key, Node, Op
from ...graph.tables import listing_of
from ...graph.walk import is_categorical, rebuild, rewrite, substitute_all, walk
from .alike import alike
from .luck import mixed

_ROUNDING = 1e-12
_OF_A_ROW = frozenset({*ELEMENTWISE, Op.LOOKUP, Op.POSITION, Op.EVENT_TOTAL})


class _Table(NamedTuple):
    """A fingerprint of each distinct row, in rising order, with the chance of drawing it."""

    rows: Array
    chances: Array

    def matches(self, other: "_Table") -> bool:
        is_alike = np.array_equal(self.rows, other.rows)
        return is_alike and np.allclose(self.chances, other.chances, rtol=_ROUNDING, atol=0)


def same_model(old: Sequence[Value], new: Sequence[Value], in_order: bool = True) -> bool:
    """Each side lists the same outcomes. Unless `in_order`, a listed year's claims have none."""
    fields = [sorted({*_fields(a), *_fields(b)}) for a, b in zip(old, new, strict=True)]
    first, second = (
        [node for value, names in zip(side, fields, strict=True) for node in _nodes(value, names)]
        for side in (old, new)
    )
    if len(first) != len(second):
        return False
    (first, tables), (second, others) = (
        _without_tables(_plain(x), in_order) for x in (first, second)
    )
    nodes = alike([*_numbered(first), *_numbered(second)])
    if nodes[: len(first)] != nodes[len(first) :] or len(tables) != len(others):
        return False
    return all(a.matches(b) for a, b in zip(tables, others, strict=True))


def _fields(value: Value) -> list[str]:
    parts = value.parts if isinstance(value, Stream) else ()
    return [name for part in parts for name in part.facts]


def _nodes(value: Value, fields: Sequence[str]) -> Iterator[Node]:
    if not isinstance(value, Stream):
        yield from nodes_of(value)
        return
    for part in value.parts:
        # Only which claims share an event matters, and not what it is called.
        event = part.event or streams.position(part.claims)
        yield from (part.amount, part.present, Node.of(Op.EVENT_TOTAL, (part.claims, event, event)))
        yield from (part.facts[name].node if name in part.facts else _ABSENT for name in fields)
        yield from (build.constant(name in part.of_event) for name in fields)


_ABSENT = build.parameter("a field that the model lacks")


def _plain(roots: list[Node]) -> list[Node]:
    """Without the checks that naming a draw brings, and with each mixture's parts in one order."""
    roots = rewrite(roots, lambda node: node.op is Op.REQUIRE, lambda _, args: args[0])
    nodes, orders = walk(*roots), {}
    for draw in filter(is_categorical, nodes):
        users, chances = [n for n in nodes if draw in n.args], draw.args[0].args
        only_picks = all(n.op is Op.PICK and draw not in n.args[1:] for n in users)
        if only_picks and draw not in roots and all(x.op is Op.CONSTANT for x in chances):
            orders[draw] = np.argsort([x.number for x in chances], kind="stable").tolist()

    def reordered(node: Node, args: list[Node]) -> Node:
        if node.op is Op.PICK:
            return build.pick(args[0], [args[1 + k] for k in orders[node.args[0]]])
        law = rebuild(args[0], [args[0].args[k] for k in orders[node]])
        return rebuild(node, [law, *args[1:]])

    return rewrite(
        roots, lambda n: n in orders or (n.op is Op.PICK and n.args[0] in orders), reordered
    )


def _numbered(roots: Sequence[Node]) -> list[Node]:
    """With each random stream named by its first appearance."""
    keys = dict.fromkeys(node.key.name for node in walk(*roots) if isinstance(node.data, Key))
    numbers = {name: str(number) for number, name in enumerate(keys)}

    def renamed(node: Node, args: list[Node]) -> Node:
        return Node.of(node.op, tuple(args), node.key._replace(name=numbers[node.key.name]))

    return rewrite(roots, lambda node: isinstance(node.data, Key), renamed)


def _without_tables(roots: list[Node], in_order: bool) -> tuple[list[Node], list[_Table]]:
    """Puts a placeholder for each value that a drawn row decides alone, and gives the tables."""
    nodes = walk(*roots)
    tables, placeholders = list[_Table](), dict[Node, Node]()
    for draw in (node for node in nodes if node.op is Op.DRAW and node.law_spec.table):
        decided = {draw}
        for node in nodes:
            is_plain = node.op in _OF_A_ROW or (node.op is Op.CLAIMS and listing_of(node))
            varying = [arg for arg in node.args if arg.op not in (Op.CONSTANT, Op.FAULT)]
            if is_plain and varying and decided.issuperset(varying):
                decided.add(node)
        read = [*roots, *(arg for node in nodes if node not in decided for arg in node.args)]
        read += [node.closing for node in nodes if node.op is Op.CARRIED]
        columns = [node for node in dict.fromkeys(read) if node in decided]
        if any(column.op is Op.CLAIMS for column in columns):
            continue  # Something more is drawn for each listed claim.
        source = Node.of(Op.DRAW, (_ABSENT, *draw.args[1:]), draw.key)
        for place, column in enumerate(columns):
            placeholders[column] = Node.of(Op.PARAMETER, (source,), ("column", len(tables), place))
        tables.append(_table(draw, columns, in_order))
    return substitute_all(roots, placeholders), tables


def _table(draw: Node, columns: Sequence[Node], in_order: bool) -> _Table:
    values, chances = (np.asarray(column.values, dtype=float) for column in draw.table)
    row = build.parameter("the row")
    year = Year(len(values), {row: values})
    columns = substitute_all(columns, {draw: row})
    rows = _fingerprints([year[node] for node in columns if node.claims is None], len(values))
    for claims in dict.fromkeys(node.claims for node in columns if node.claims is not None):
        own = [node for node in columns if node.claims is claims]
        facts = [year[node] for node in own if node.op is not Op.EVENT_TOTAL]
        year[claims]
        listed = year.claim_sets[claims]
        each = _fingerprints([*facts, *[listed.positions] * in_order], listed.size)
        for event in (year[node.args[1]] for node in own if node.op is Op.EVENT_TOTAL):
            # Few enough bits that their sum is exact, in any order.
            fellows = listed.over_events(np.add, event, (each >> np.uint64(34)).astype(float))
            each = mixed(each + fellows.astype(np.uint64))
        rows = mixed(rows + listed.total(each))
    distinct, which = np.unique(rows[chances > 0], return_inverse=True)
    return _Table(distinct, np.bincount(which, chances[chances > 0]))


def _fingerprints(columns: Sequence[Array], size: int) -> Array:
    found = np.zeros(size, dtype=np.uint64)
    for column in columns:
        bits = np.where(np.isnan(column), np.nan, column + 0.0).view(np.uint64)
        found = mixed(found + bits + np.uint64(1))
    return found
