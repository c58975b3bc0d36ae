"""A claim and the field that is joined to its size, as a pair like any other."""

from ...distributions.copulas import Copula, copula
from ...graph.evaluate import Year
from ...graph.joins import COPULAS, members
from ...graph.node import Node, Op
from ...graph.walk import is_draw, nodes_of, walk
from ..lattice.typical import count_of, typical
from ..question import DeclinedError


def by_claim(total: Node) -> tuple[float, Node]:
    """The mean number of claims in a sum, and what a typical one adds."""
    claims, amount = total.args
    own = walk(amount, stop=lambda node: node is claims)
    # The copula holds given any yearly draw, and need not hold over them all.
    if members(total) or any(is_draw(node) and node.claims is not claims for node in own):
        raise DeclinedError("its joined field rests on more than one claim's own draws")
    ((units, each),) = typical([total])
    return count_of(units).mean, each


def copula_behind(field: Node) -> Copula:
    kernels = nodes_of((Op.KERNEL,), field)
    (partner,) = (node for node in kernels if node.kernel_result.kernel.name in COPULAS)
    survival, *parameters = (float(Year(1).checked(x)[0]) for x in partner.args[2:])
    return copula(partner.kernel_result.kernel.name, 2, bool(survival), *parameters)
