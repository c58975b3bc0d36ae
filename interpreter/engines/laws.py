"""The distribution that a LAW node stands for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ..diagnostics import CedantError, Diagnostic
from ..distributions.base import Law
from ..distributions.catalogue import ParameterError, RemoteRangeError
from ..graph.arrays import Array
from ..graph.build import make
from ..graph.evaluate import Year
from ..graph.law_kernels import law_from
from ..graph.node import Column, Joining, LawSpec, Node, Op
from .question import DeclinedError

if TYPE_CHECKING:
    from ..distributions.copulas import Copula

_FIXED: WeakKeyDictionary[Node, Law] = WeakKeyDictionary()


class _TooRemoteError(CedantError, DeclinedError):
    """A quadrature tries parameters so rare that a simulation may well do without them."""


def fixed_law(node: Node) -> Law:
    """The law of a node whose parameters are not random."""
    if node not in _FIXED:
        year = Year(1)
        span = node.law_spec.span
        _FIXED[node] = law(node.law_spec, [float(year.checked(arg, span)[0]) for arg in node.args])
    return _FIXED[node]


def copula_of(joining: Joining, parameters: Sequence[float]) -> "Copula":
    """That of a JOIN whose parameters have these values."""
    from ..distributions.copulas import copula

    family, size, survival, span, _ = joining
    try:
        return copula(family, size, survival, *parameters)
    except ParameterError as error:
        raise CedantError(Diagnostic(error.message, span, hint=error.hint or "")) from None


def tabulated_law(values: Sequence[float], chances: Sequence[float]) -> Node:
    """The LAW node of a table that an engine has worked out."""
    return make(Op.LAW, data=LawSpec("discrete", (), None, (Column(values), Column(chances))))


def law(family: LawSpec, parameters: Sequence[float | Array]) -> Law:
    """With arrays for parameters, a family of the catalogue has no moments."""
    try:
        return law_from(family, parameters)
    except ParameterError as error:
        label = f"`{error.parameter}` can take such a value here"
        diagnostic = Diagnostic(error.message, family.span, label, error.hint or "")
        refusal = _TooRemoteError if isinstance(error, RemoteRangeError) else CedantError
        raise refusal(diagnostic) from None
