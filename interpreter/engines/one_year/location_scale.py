"""Writes a draw whose scale or location is random as arithmetic on a draw of a fixed law.

One law then serves every value of the parameter.
"""

from collections.abc import Sequence

from ...diagnostics import Diagnostic
from ...graph import build
from ...graph.node import Node, Op
from ...graph.walk import rewrite, walk

_SCALES = {
    "exponential": [{"mean"}],
    "gamma": [{"scale", "shape"}, {"mean", "cv"}],
    "inverse_gamma": [{"scale", "shape"}, {"mean", "cv"}],
    "lognormal": [{"mean", "cv"}],
    "weibull": [{"scale", "shape"}],
    "lomax": [{"scale", "shape"}],
    "pareto": [{"threshold", "shape"}],
}
"""The forms in which one parameter, and no other, carries the unit."""


def standardised(roots: Sequence[Node]) -> list[Node]:
    movable = {node for node in walk(*roots) if node.op is Op.DRAW and _moving(node.args[0])}
    return rewrite(roots, movable.__contains__, _on_a_fixed_law) if movable else list(roots)


def _moving(law: Node) -> str | None:
    """The one parameter that is not constant, if it only scales or shifts the law."""
    family = law.data
    if family.name != "normal" and set(family.parameters) not in _SCALES.get(family.name, ()):
        return None
    names = [p for p, arg in zip(family.parameters, law.args, strict=True) if arg.constant is None]
    return names[0] if names in (["mean"], ["scale"], ["threshold"]) else None


def _on_a_fixed_law(draw: Node, args: list[Node]) -> Node:
    law, *claims = args
    family, name = law.data, _moving(draw.args[0])
    place = family.parameters.index(name)
    value: Node = law.args[place]
    shifts = family.name == "normal"
    terms = (*law.args[:place], 0 if shifts else 1, *law.args[place + 1 :])
    fixed = build.make(Op.DRAW, build.make(Op.LAW, *terms, data=family), *claims, data=draw.data)
    if shifts:
        return value + fixed
    title = f"The {name} of `{family.name}` cannot be negative"
    negative = Diagnostic(title, family.span, f"`{name}` can take such a value here")
    return build.require(value, build.at_most(0, value), negative) * fixed
