"""A program's fits, with those to the same data side by side."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ..compiler.fits import NamedFit
from ..compiler.program import CompiledProgram
from ..compiler.values.values import Kind, total_of
from ..graph.node import Op
from ..graph.walk import nodes_of

if TYPE_CHECKING:
    from ..fitting.experience import LayerCost

_Layer = tuple[float, float]
"""Its bottom and its top."""


class FittedParameter(NamedTuple):
    name: str
    value: float
    kind: Kind
    is_fixed: bool
    standard_error: float | None


class FitRow(NamedTuple):
    name: str
    family: str
    parameters: Sequence[FittedParameter] = ()
    statistics: Mapping[str, float] = {}
    layers: Sequence[LayerCost] = ()
    """What it expects in each layer of its table."""
    refusal: str = ""
    """Why the family has no best member."""


class FitTable(NamedTuple):
    """Fits to the same data, the one with the least AIC first."""

    data: Mapping[str, float]
    """What was fitted: see `description` of a listing."""
    kind: Kind
    rows: Sequence[FitRow]
    layers: Sequence[tuple[_Layer, LayerCost]]
    """What was observed in each."""
    is_estimated: bool = False
    """Whether that is by Kaplan-Meier."""
    ceded: int = 0
    """How many of the layers, at the end, are the program's own and not round bands."""


def rival_fits(program: CompiledProgram) -> list[tuple[NamedFit, ...]]:
    """In groups that are fitted to the same data, each in order of AIC."""
    groups: dict[Hashable, list[NamedFit]] = {}
    for fit in program.fits:
        groups.setdefault(fit.value.listing.as_compared(), []).append(fit)
    return [tuple(sorted(group, key=_rank)) for group in groups.values()]


def _rank(fit: NamedFit) -> float:
    return float("inf") if fit.value.best is None else round(fit.value.best.aic, 6)


def fit_tables(program: CompiledProgram) -> list[FitTable]:
    return [_table(fits, _layers_on(fits, program)) for fits in rival_fits(program)]


def _layers_on(fits: Sequence[NamedFit], program: CompiledProgram) -> tuple[_Layer, ...]:
    """Those that the program cedes of each claim that is drawn from one of the fits."""
    places, found = {fit.value.origin.blamed for fit in fits}, set()
    for contract in program.contracts:
        laws = nodes_of((Op.LAW,), total_of(contract.subject))
        for layer in contract.cover.layers if any(x.law_spec.span in places for x in laws) else ():
            low, width = (x.constant if x else None for x in (layer.retention, layer.limit))
            if layer.basis == "claim" and low is not None and width and width < float("inf"):
                found.add((low, low + width))
    return tuple(sorted(found))


@lru_cache(maxsize=8)
def _table(fits: tuple[NamedFit, ...], ceded: tuple[_Layer, ...]) -> FitTable:
    from ..fitting.amounts import AmountFit
    from ..fitting.experience import Experience, FittedTail
    from ..fitting.listings import ClaimListing

    first, rows = fits[0].value, [_row(fit) for fit in fits]
    seen = Experience(first.listing) if isinstance(first.listing, ClaimListing) else None
    if seen is None or not seen.sizes.size:
        return FitTable(first.listing.description(), first.kind, rows, [])
    bands = seen.bands()
    own = [x for x in ceded if seen.start <= x[0] and x[1] <= seen.known_to]
    layers = [(layer, seen.layer(*layer)) for layer in (*bands, *own)]
    for at, (_, fit) in enumerate(fits):
        if isinstance(fit.best, AmountFit):
            tail = FittedTail(fit.best, seen)
            rows[at] = rows[at]._replace(layers=[tail.layer(*layer) for layer, _ in layers])
    return FitTable(
        first.listing.description(), first.kind, rows, layers, seen.is_estimated, len(own)
    )


def _row(fit: NamedFit) -> FitRow:
    name, value = fit
    if (best := value.best) is None:
        return FitRow(name, value.family, refusal=value.reason)
    errors = best.standard_errors
    parameters = [
        FittedParameter(word, x, value.kind_of(word), word not in best.fitted, errors.get(word))
        for word, x in best.parameters.items()
    ]
    return FitRow(name, value.family, parameters, best.statistics())
