"""A quantile at a random level has a heavy tail that no draw shows."""

from collections.abc import Sequence

from ....graph import build
from ....graph.law_kernels import by_component
from ....graph.levels import is_quantile_at_random
from ....graph.node import Key, Node, Op
from ....graph.walk import nodes_of, rewrite
from .growth import extremes


def quantiles_as_draws(roots: Sequence[Node]) -> list[Node] | None:
    """The roots with a draw from its own law added to each such quantile; None if none is."""
    draws = {}
    for number, node in enumerate(nodes_of((Op.KERNEL,), *roots)):
        if is_quantile_at_random(node):
            draws[node] = _heavy_components(node, f"quantile {number}")
    heavy = {node: extra for node, extra in draws.items() if extra is not build.ZERO}

    def with_draws(node: Node, args: list[Node]) -> Node:
        return build.make(Op.KERNEL, *args, data=node.data) + heavy[node]

    return rewrite(roots, heavy.__contains__, with_draws) if heavy else None


def _heavy_components(quantile: Node, name: str) -> Node:
    kernel = quantile.kernel_result.kernel
    components = by_component(kernel, quantile.args[kernel.size :])
    owners, total = [quantile.claims] if quantile.claims else [], build.ZERO
    for place, (family, (_, scale, _, cap), parameters) in enumerate(components):
        if family is not None:
            law = build.make(Op.LAW, *parameters, data=family)
            draw = build.make(Op.DRAW, law, *owners, data=Key(f"{name}/{place}"))
            if extremes([draw]):
                total += build.minimum(scale * draw, cap)
    return total
