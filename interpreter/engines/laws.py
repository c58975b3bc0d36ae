"""The distribution that a LAW node stands for."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ..diagnostics import CedantError, Diagnostic
from ..distributions.base import Law
from ..distributions.catalogue import ParameterError
from ..distributions.discrete import Discrete
from ..distributions.families import build
from ..graph.arrays import Array
from ..graph.build import make
from ..graph.evaluate import Year
from ..graph.node import Column, LawSpec, Node, Op

_FIXED: WeakKeyDictionary[Node, Law] = WeakKeyDictionary()


def fixed_law(node: Node) -> Law:
    """The law of a node whose parameters are not random."""
    if node not in _FIXED:
        year = Year(1)
        span = node.law_spec.span
        _FIXED[node] = law(node.law_spec, [float(year.checked(arg, span)[0]) for arg in node.args])
    return _FIXED[node]


def tabulated_law(values: Sequence[float], chances: Sequence[float]) -> Node:
    """The LAW node of a table that an engine has worked out."""
    return make(Op.LAW, data=LawSpec("discrete", (), None, (Column(values), Column(chances))))


def law(family: LawSpec, parameters: Sequence[float | Array]) -> Law:
    """With arrays for parameters, a family of the catalogue can be sampled and no more."""
    if family.table is not None:
        return Discrete(*(np.asarray(column.values, dtype=float) for column in family.table))
    if family.name == "categorical":
        return Discrete(np.arange(1.0, len(parameters) + 1), np.array(parameters))
    try:
        return build(family.name, dict(zip(family.parameters, parameters, strict=True)))
    except ParameterError as error:
        label = f"`{error.parameter}` can take such a value here"
        diagnostic = Diagnostic(error.message, family.span, label, error.hint or "")
        raise CedantError(diagnostic) from None
