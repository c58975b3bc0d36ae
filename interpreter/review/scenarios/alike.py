"""Makes one node of those that say the same thing in two places, or in two files."""

from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from ...engines.laws import fixed_law
from ...graph import build
from ...graph.node import Column, Key, LawSpec, Node, Op, State
from ...graph.walk import has_constant_parameters, rebuild, walk

Unify = Callable[[Node, Node], Node]
"""Given a node and its rebuilt form, the node to stand for it."""


def alike(roots: Sequence[Node], renamed: Mapping[str, str] | None = None) -> list[Node]:
    """The roots without regard to places in a file, or to the last digits of a number.

    A draw whose name is `renamed` takes the random stream of its other name.
    """

    def start() -> Unify:
        first: dict[Hashable, Node] = {}

        def unify(_: Node, node: Node) -> Node:
            if isinstance(node.data, Key):
                name, slash, rest = node.data.name.partition("/")
                key = node.data._replace(name=(renamed or {}).get(name, name) + slash + rest)
                node = Node.of(node.op, node.args, key)
            return first.setdefault(_meaning(node), node)

        return unify

    return merged(roots, lambda _: None, start)


def merged(
    roots: Sequence[Node], label: Callable[[Node], Hashable], start: Callable[[], Unify]
) -> list[Node]:
    """Rebuilds the graph from the bottom, with one balance for all that move together.

    Balances with one `label` are supposed equal as a year opens. All begin at 0, so if they then
    close alike they are equal for good. If not, they are parted, and the work starts again.
    """
    nodes = walk(*roots)
    labels = {node: label(node) for node in nodes if node.op is Op.CARRIED}
    while True:
        unify, new = start(), dict[Node, Node]()
        states = {key: State(n.state.name, n.state.span) for n, key in reversed(labels.items())}
        for node in nodes:
            if node in labels:
                new[node] = unify(node, build.carried(states[labels[node]]))
            else:
                new[node] = unify(node, _rebuilt(node, [new[arg] for arg in node.args]))
        finer: dict[Node, Hashable] = {n: (new[n], new[n.closing]) for n in labels}
        if len(set(finer.values())) <= len(states):
            for node, key in labels.items():
                states[key].closing = new[node.closing]
            return [new[root] for root in roots]
        labels = finer


def _rebuilt(node: Node, args: list[Node]) -> Node:
    """Does not fold `x == x` or `0 * x`, as that would hide a fault in x."""
    is_hiding = node.op in (Op.EQUAL, Op.MULTIPLY) or (node.op is Op.REQUIRE and args[1].args)
    if is_hiding and any(arg.op is not Op.CONSTANT for arg in args) and build.ONE not in args:
        return Node.of(node.op, tuple(args), node.data)
    return rebuild(node, args)


def _meaning(node: Node) -> Hashable:
    """What a node computes, apart from where it was written."""
    data: Hashable = None if node.span else node.data
    match node.op:
        case Op.CONSTANT:
            data = f"{node.number:.13g}"
        case Op.FAULT | Op.MISSING | Op.REQUIRE:
            data = node.diagnostic.title
        case Op.IN_YEAR:
            data = node.dated.year
        case Op.STATISTIC:
            data = node.statistic.measure
        case Op.LOOKUP:
            data = type(node.lookup.column).__name__, _content(node.lookup.column)
        case Op.JOIN:
            data = node.joining._replace(span=None)
        case Op.KERNEL:
            kernel, place = node.kernel_result
            keys = kernel.keys and _content(kernel.keys)
            data = kernel.name, kernel.size, place, tuple(map(_form, kernel.laws)), keys
        case Op.LAW if node.law_spec.family and has_constant_parameters(node):
            # One law can be given by several sets of parameters.
            law = fixed_law(node)
            marks = [law.mean, law.variance, *law.quantile([0.2, 0.6, 0.9]), law.low, law.high]
            return node.law_spec.name, tuple(f"{mark:.11g}" for mark in marks)
        case Op.LAW:
            data = _form(node.law_spec)
    return node.op, data, node.args


def _form(law: LawSpec | None) -> Hashable:
    return law and (law.name, law.parameters, tuple(map(_content, law.table or ())))


def _content(column: Column) -> bytes:
    return np.asarray(column.values, dtype=float).tobytes()
