"""A mixed or spliced severity whose last component is its tail, drawn from one level a claim.

The smallest levels then choose that component, so the claims that are ranked first and favoured
are those of the tail. A draw's name says which levels are its own.
"""

import re
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...graph import build
from ...graph.node import Node, Op
from ...graph.walk import (
    has_constant_parameters,
    is_categorical,
    nodes_of,
    rebuild,
    rewrite,
    substitute_all,
)
from ..laws import fixed_law

_AT_LEVELS = re.compile(r"(?P<name>.*) at levels (?P<low>\S+) to (?P<high>\S+)")
_FAR = 1e-4
"""The components are compared by the amounts that this share of all claims exceed in each."""


def own_levels(name: str) -> tuple[str, tuple[float, float] | None]:
    """A draw's name as it was written, and its stretch of its claim's levels if it has one."""
    found = _AT_LEVELS.fullmatch(name)
    return (found["name"], (float(found["low"]), float(found["high"]))) if found else (name, None)


def on_one_level(roots: Sequence[Node]) -> list[Node]:
    """The same amounts in law."""
    choices = {pick.args[0] for pick in nodes_of((Op.PICK,), *roots) if _ends_in_its_tail(pick)}
    if not choices or nodes_of((Op.JOIN,), *roots):
        return list(roots)

    def moved(pick: Node, args: list[Node]) -> Node:
        choice, *items = args
        ends = [*accumulate(reversed(_weights(choice)), initial=0.0)][::-1]
        for k, item in enumerate(items, 1):
            renamed = {x: _at_levels(x, ends[k], ends[k - 1]) for x in _sizes(item, choice, k)}
            (items[k - 1],) = substitute_all([item], renamed)
        return rebuild(pick, [_at_levels(choice, 0.0, 1.0), *items])

    found = rewrite(roots, lambda node: node.op is Op.PICK and node.args[0] in choices, moved)
    # Any draw of these severities that is left would share a level with the choice, unscaled.
    names = "|".join(re.escape(choice.key.name) for choice in choices)
    left = re.compile(rf"({names})(/\d+)*(/count)?")
    is_whole = not any(left.fullmatch(x.key.name) for x in nodes_of((Op.DRAW, Op.CLAIMS), *found))
    return found if is_whole else list(roots)


def _ends_in_its_tail(pick: Node) -> bool:
    choice, *items = pick.args
    if not is_categorical(choice) or choice.claims is None or not _weights(choice):
        return False
    if choice.key.name != f"{choice.claims.key.name}/severity":
        return False
    reached = []
    for k, (item, weight) in enumerate(zip(items, _weights(choice), strict=True), 1):
        level = np.array([min(_FAR / weight, 0.5)])
        sizes = (x for x in _sizes(item, choice, k) if has_constant_parameters(x.args[0]))
        far = {x: build.constant(fixed_law(x.args[0]).invert(level)[0]) for x in sizes}
        if (amount := substitute_all([item], far)[0].constant) is None:
            return False
        reached.append(amount)
    return reached[-1] > max(reached[:-1], default=np.inf)


def _weights(choice: Node) -> list[float]:
    """None at all, unless they are fixed and above 0."""
    weights = [weight.constant or 0.0 for weight in choice.args[0].args]
    return [weight / sum(weights) for weight in weights] if min(weights) > 0 else []


def _sizes(item: Node, choice: Node, k: int) -> list[Node]:
    """The draw of the k-th component, if that is a single claim of one law."""
    draws = (x for x in nodes_of((Op.DRAW,), item) if x.key.name == f"{choice.key.name}/{k}")
    return [x for x in draws if x.claims is choice.claims and not is_categorical(x)]


def _at_levels(draw: Node, low: float, high: float) -> Node:
    key = draw.key._replace(name=f"{draw.key.name} at levels {low!r} to {high!r}")
    return build.make(Op.DRAW, *draw.args, data=key)
