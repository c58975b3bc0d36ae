"""A drawn number as a finite mixture, read from the graph of its draw.

However a distribution of one number was built, each of its components is a constant or one draw
that is scaled, shifted and limited. Its distribution function and its truncation follow from that.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...graph import build
from ...graph.build import INFINITY, ONE, ZERO
from ...graph.levels import both_sides
from ...graph.node import Kernel, Key, Node, Op
from ...graph.walk import is_categorical, is_draw, is_figure, walk
from .located import Origin


class NotAMixtureError(Exception):
    """It is a sum over claims, say, whose law only an engine can work out."""


class Branch(NamedTuple):
    """With the chance `weight`, the number is the lesser of scale * draw + shift and the cap."""

    draw: Node | None
    shift: Node = ZERO
    scale: Node = ONE
    cap: Node = INFINITY
    weight: Node = ONE
    choices: tuple[tuple[Node, int], ...] = ()
    """The categorical draws that lead to it, and the outcome of each."""

    @property
    def is_continuous(self) -> bool:
        family = self.draw.law_spec.family if self.draw else None
        return bool(family and not (family.is_count or family.has_atom) and self.cap is INFINITY)


def branches_of(amount: Node, key: Key, origin: Origin) -> list[Branch]:
    """Draws under another key than this are parameters: they are taken as given."""
    own: set[Node] = set()
    for node in walk(amount, stop=lambda n: is_draw(n) or is_figure(n), past_years=False):
        if node.op is Op.DRAW:
            if f"{node.key.name}/".startswith(f"{key.name}/"):
                own.add(node)
        elif node.op is Op.CLAIMS and f"{node.key.name}/".startswith(f"{key.name}/"):
            raise NotAMixtureError
        elif not own.isdisjoint(node.args):
            own.add(node)

    def chosen(index: Node, items: Sequence[Node]) -> Iterator[Branch]:
        if index in own and not is_categorical(index):
            if index.op is not Op.PICK:
                raise NotAMixtureError
            yield from read(
                build.pick(index.args[0], [build.pick(k, items) for k in index.args[1:]])
            )
            return
        for k, item in enumerate(items, 1):
            weight = index.args[0].args[k - 1] if index in own else build.equal(index, k)
            for x in read(item):
                choices = ((index, k), *x.choices) if index in own else x.choices
                yield x._replace(weight=weight * x.weight, choices=choices)

    def read(node: Node) -> Iterator[Branch]:
        if node not in own:
            yield Branch(None, node)
        elif is_categorical(node):
            yield from chosen(node, [build.constant(k + 1) for k in range(len(node.args[0].args))])
        elif node.op is Op.DRAW:
            yield Branch(node)
        elif node.op is Op.PICK:
            yield from chosen(node.args[0], node.args[1:])
        elif node.op is Op.LOOKUP:
            yield from chosen(node.args[0], list(map(build.constant, node.lookup.column.values)))
        else:
            inner, *others = node.args[::-1] if node.args[0] not in own else node.args
            if len(others) != 1 or others[0] in own:
                raise NotAMixtureError
            if inner is not node.args[0] and node.op not in (Op.ADD, Op.MULTIPLY):
                raise NotAMixtureError
            yield from (_changed(x, node, others[0], origin) for x in read(inner))

    return list(read(amount))


def _changed(x: Branch, node: Node, operand: Node, origin: Origin) -> Branch:
    def moved(term: Node) -> Node:
        return term if term is INFINITY else build.make(node.op, term, operand, data=node.data)

    match node.op:
        case Op.ADD | Op.SUBTRACT:
            return x._replace(shift=moved(x.shift), cap=moved(x.cap))
        case Op.MULTIPLY | Op.DIVIDE if (positive := build.less(0, operand)) is not ZERO:
            title = "a distribution that is truncated or read at a point needs a factor above 0"
            scale = origin.require(moved(x.scale), positive, title, "its factor can be 0 or less")
            return x._replace(scale=scale, shift=moved(x.shift), cap=moved(x.cap))
        case Op.MIN:
            return x._replace(cap=build.minimum(x.cap, operand))
        case Op.REQUIRE:
            return x._replace(weight=moved(x.weight))
    raise NotAMixtureError


def chance_between(branches: Sequence[Branch], lower: Node, upper: Node, origin: Origin) -> Node:
    """P[lower < X <= upper]."""
    chance = _kernel("chance", branches, [lower, upper], origin)
    return _with_steps(_with_steps(chance, branches, lower, origin), branches, upper, origin)


def quantile_at(
    branches: Sequence[Branch], level: Node, origin: Origin, from_top: bool = False
) -> Node:
    name, sides = ("upper quantile", [level]) if from_top else ("quantile", [*both_sides(level)])
    amount = _kernel(name, branches, sides, origin)
    if len(branches) == 1 and branches[0].is_continuous:
        return amount
    return _with_steps(amount, branches, amount, origin)


def _kernel(name: str, branches: Sequence[Branch], points: list[Node], origin: Origin) -> Node:
    args = list(points)
    for x in branches:
        args += [x.weight, x.scale, x.shift, x.cap, *(x.draw.args[0].args if x.draw else ())]
    laws = tuple(x.draw.law_spec if x.draw else None for x in branches)
    otherwise = origin.diagnostic(
        "a parameter of this distribution can take a value that is not allowed",
        hint="Draw from the distribution with `~` to see which.",
    )
    return build.kernel(Kernel(name, len(points), otherwise, laws), args)[0]


def _with_steps(value: Node, branches: Sequence[Branch], x: Node, origin: Origin) -> Node:
    """The same value, under a test that never holds but shows the engines where it is not smooth.

    They look for jumps and kinks at the steps of a `floor`, and cannot see into a kernel.
    """
    if (value.op is not Op.KERNEL and value.op is not Op.IF) or x in (INFINITY, -INFINITY):
        return value
    stretch = build.make(Op.FLOOR, _kernel("stretch", branches, [x], origin))
    return build.choose(build.less(stretch, 0), 0, value)
