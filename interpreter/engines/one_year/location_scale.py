"""Writes a draw whose scale or location is random as arithmetic on a draw of a fixed law.

One law then serves every value of the parameter.
"""

from collections.abc import Sequence

from ...diagnostics import Diagnostic
from ...distributions.catalogue import ParameterError
from ...graph import build
from ...graph.node import Node, Op
from ...graph.walk import nodes_of, rewrite


def standardised(roots: Sequence[Node]) -> list[Node]:
    movable = {draw for draw in nodes_of((Op.DRAW,), *roots) if _moving(draw.args[0])}
    return rewrite(roots, movable.__contains__, _on_a_fixed_law) if movable else list(roots)


def _moving(law: Node) -> str | None:
    """The one parameter that is not constant, if it only scales or shifts the law."""
    given = dict(zip(law.law_spec.parameters, (arg.constant for arg in law.args), strict=False))
    random = [name for name, value in given.items() if value is None]
    if (family := law.law_spec.family) is None or len(random) != 1:
        return None
    (name,) = random
    if name == family.location:
        return name
    if name not in family.scale or any(given.get(other) for other in family.scale):
        return None
    try:
        family.validate(given | {name: 1.0})
    except ParameterError:
        return None
    return name


def _on_a_fixed_law(draw: Node, args: list[Node]) -> Node:
    law, *claims = args
    spec, name = law.law_spec, _moving(draw.args[0])
    assert spec.family is not None and name is not None
    place, shifts = spec.parameters.index(name), name == spec.family.location
    value = law.args[place]
    terms = (*law.args[:place], 0 if shifts else 1, *law.args[place + 1 :])
    fixed = build.make(Op.DRAW, build.make(Op.LAW, *terms, data=spec), *claims, data=draw.key)
    if shifts:
        return value + fixed
    title = f"The {name} of `{spec.name}` cannot be negative"
    negative = Diagnostic(title, spec.span, f"`{name}` can take such a value here")
    return build.require(value, build.at_most(0, value), negative) * fixed
