"""The kernels that read a distribution at a point or a level.

Their arguments are `Kernel.size` points, and then for each of `Kernel.laws` the weight, scale,
shift and cap of a `Component` and the law's own parameters.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..distributions import mixtures
from ..distributions.base import Floats, Law
from ..distributions.catalogue import ParameterError
from ..distributions.discrete import Discrete
from ..distributions.families import build
from .node import Kernel, LawSpec

_T = TypeVar("_T")
_ROUTINES: dict[str, Callable[..., Floats]] = {
    "chance": mixtures.chance_between,
    "quantile": mixtures.quantile,
    "upper quantile": mixtures.upper_quantile,
    "stretch": mixtures.stretch,
}


def law_from(family: LawSpec, parameters: Sequence[float | Floats]) -> Law:
    """Raises `ParameterError`."""
    if family.table is not None:
        return Discrete(*(np.asarray(column.values, dtype=float) for column in family.table))
    if family.name == "categorical":
        return Discrete(np.arange(1.0, len(parameters) + 1), np.array(parameters))
    return build(family.name, dict(zip(family.parameters, parameters, strict=True)))


@np.errstate(all="ignore")
def run(kernel: Kernel, args: Sequence[Any]) -> Floats:
    """NaN where an argument is, or where no law has the parameters."""
    shape = np.broadcast_shapes(*map(np.shape, args))
    usable = np.ones(shape, dtype=bool)
    for arg in args:
        usable &= ~np.isnan(arg)
    found = np.full(shape, np.nan)
    while count := int(usable.sum()):
        flat = [
            np.broadcast_to(x, shape)[usable] if np.size(x) > 1 else np.ravel(x)[0] for x in args
        ]
        try:
            components = _components(kernel, flat[kernel.size :])
        except ParameterError as error:
            usable[usable.copy()] = error.allowed  # The rest may lie in a branch not taken.
            continue
        points = (np.full(count, x) for x in flat[: kernel.size])
        found[usable] = _ROUTINES[kernel.name](components, *points)
        break
    return found


def by_component(
    kernel: Kernel, args: Sequence[_T]
) -> Iterator[tuple[LawSpec | None, list[_T], tuple[_T, ...]]]:
    """From the arguments after the points: each law, its four terms, and its parameters."""
    rest = iter(args)
    for family in kernel.laws:
        terms = list(islice(rest, 4))
        yield family, terms, tuple(islice(rest, len(family.parameters) if family else 0))


def _components(kernel: Kernel, args: Sequence[Any]) -> list[mixtures.Component]:
    components = []
    for family, (weight, scale, shift, cap), given in by_component(kernel, args):
        law = (
            law_from(family, given)
            if family and any(map(np.ndim, given))
            else _fixed(family, given)
        )
        components.append(mixtures.Component(weight, scale, shift, cap, law))
    return components


@lru_cache(maxsize=256)
def _fixed(family: LawSpec | None, parameters: tuple[float, ...]) -> Law:
    return Discrete([0.0], [1.0]) if family is None else law_from(family, parameters)
