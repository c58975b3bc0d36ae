"""Visits and rewrites graphs. Nothing here recurses: a graph may be very deep."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from .build import carried, make
from .node import FIGURES, RANDOM, Node, Op, State, bits

Test = Callable[[Node], bool]


def is_figure(node: Node) -> bool:
    """Whether this is a number that an engine works out, however random its arguments."""
    return node.op in FIGURES


def walk(*roots: Node, stop: Test | None = None, past_years: bool = True) -> list[Node]:
    """Every node the roots rest on, arguments first. A node that meets `stop` is not entered."""
    order: list[Node] = []
    seen: set[Node] = set()
    pending = list(reversed(roots))
    while pending:
        rest: Iterator[Node] = iter((pending.pop(),))
        above: list[tuple[Node, Iterator[Node]]] = []
        while True:
            for node in rest:
                if node in seen:
                    continue
                seen.add(node)
                if stop is None or not stop(node):
                    if node.args:
                        above.append((node, rest))
                        rest = iter(node.args)
                        break
                    if past_years and node.op is Op.CARRIED:
                        pending.append(node.closing)
                order.append(node)
            else:
                if not above:
                    break
                node, rest = above.pop()
                order.append(node)
    return order


def nodes_of(
    ops: Collection[Op], *roots: Node, stop: Test | None = None, past_years: bool = True
) -> list[Node]:
    """Those of a walk's nodes that have one of these operations."""
    wanted = bits(*ops)
    if not (holding := [root for root in roots if root.holds & wanted]):
        return []

    def halts(node: Node) -> bool:
        return not node.holds & wanted or (stop is not None and stop(node))

    return [node for node in walk(*holding, stop=halts, past_years=past_years) if node.op in ops]


def dependants(nodes: Iterable[Node], test: Test) -> set[Node]:
    """Those of a walk's `nodes` that meet the test or rest on one that does, in any year."""
    users = defaultdict(list)
    pending = []
    for node in nodes:
        for arg in (node.closing,) if node.op is Op.CARRIED else node.args:
            users[arg].append(node)
        if test(node):
            pending.append(node)
    found = set(pending)
    while pending:
        for user in users[pending.pop()]:
            if user not in found:
                found.add(user)
                pending.append(user)
    return found


def is_draw(node: Node) -> bool:
    return node.op in RANDOM


def is_categorical(node: Node) -> bool:
    return node.op is Op.DRAW and node.law_spec.name == "categorical"


def has_constant_parameters(law: Node) -> bool:
    return all(parameter.op is Op.CONSTANT for parameter in law.args)


def is_toss(node: Node) -> bool:
    """A choice whose chances are worked out, as in rounding at random. It may prove certain."""
    return not node.claims and is_categorical(node) and not has_constant_parameters(node.args[0])


def open_draws(*roots: Node) -> list[Node]:
    """Those that no figure has taken up."""
    return nodes_of(RANDOM, *roots, stop=is_figure)


def is_random(*roots: Node) -> bool:
    return bool(open_draws(*roots))


def is_known(node: Node) -> bool:
    """Whether this is one number, the same for every outcome: a figure, or a dated fixed value."""
    return is_figure(node) or (node.op is Op.IN_YEAR and not is_random(node))


def lacks_input(*roots: Node) -> bool:
    """Whether any rests on an input that the file leaves open."""
    return bool(nodes_of((Op.MISSING,), *roots))


def rebuild(node: Node, args: Iterable[Node]) -> Node:
    """The same operation on other arguments."""
    args = tuple(args)
    return node if args == node.args else make(node.op, *args, data=node.data)


def rewrite(
    roots: Iterable[Node],
    test: Test,
    replace: Callable[[Node, list[Node]], Node],
    stop: Test | None = None,
    past_years: bool = True,
) -> list[Node]:
    """Puts `replace(node, its rewritten arguments)` for each node that meets the test."""
    roots = list(roots)
    nodes = walk(*roots, stop=stop, past_years=past_years)
    crosses_years = past_years and any(node.op is Op.CARRIED for node in nodes)
    changing = _changing(nodes, test, stop) if crosses_years else set()
    new: dict[Node, Node] = {}
    states: list[tuple[State, State]] = []
    for node in nodes:
        stopped = stop is not None and stop(node)
        args = list(node.args) if stopped else [new[arg] for arg in node.args]
        if test(node):
            new[node] = replace(node, args)
        elif node.op is Op.CARRIED and node in changing:
            states.append((node.state, State(node.state.name, node.state.span)))
            new[node] = carried(states[-1][1])
        else:
            new[node] = rebuild(node, args)
    for old, state in states:
        state.closing = new[old.closing]
    return [new[root] for root in roots]


def _changing(nodes: list[Node], test: Test, stop: Test | None) -> set[Node]:
    return dependants((n for n in nodes if stop is None or not stop(n) or test(n)), test)


def substitute(
    root: Node, values: Mapping[Node, Node], stop: Test | None = None, past_years: bool = True
) -> Node:
    """The graph with `values` in place of their keys."""
    return substitute_all([root], values, stop, past_years)[0]


def substitute_all(
    roots: Iterable[Node],
    values: Mapping[Node, Node],
    stop: Test | None = None,
    past_years: bool = True,
) -> list[Node]:
    wanted = bits(*{node.op for node in values})

    def halts(node: Node) -> bool:
        return node in values or not node.holds & wanted or (stop is not None and stop(node))

    return rewrite(roots, values.__contains__, lambda node, _: values[node], halts, past_years)
