"""From the estimates of a fit to the distribution that they stand for."""

from collections.abc import Iterable, Mapping
from math import inf

from ....fitting.amounts import AmountFit
from ....fitting.counts import CountFit
from ....fitting.piecewise import PiecewiseFit
from ....graph import build
from ....graph.node import LawSpec
from ...values.distributions import DistributionValue, Parametric
from ...values.fits import Fitted
from ...values.located import Located
from ...values.truncation import Truncation
from ...values.values import Kind, ListValue, NumberValue
from .truncation import piecewise_pareto, zero_modified


def amount_distribution(fit: Fitted, best: AmountFit) -> DistributionValue:
    """That of a claim, given that it lies within the bounds of the fit."""
    if isinstance(best, PiecewiseFit):
        starts, shapes = _list(fit, best.starts, fit.kind), _list(fit, best.shapes, Kind.PLAIN)
        whole, least = piecewise_pareto(starts, shapes, fit.origin), best.starts[0]
    elif best.can_be_drawn:
        whole = _parametric(fit, best.family, best.parameters)
        least = best.parameters.get("threshold", -inf if best.family == "normal" else 0.0)
    else:
        raise fit.origin.error(
            f"this {best.family} is too extreme to draw from",
            "from the ground up, it leaves almost no chance of reaching the threshold",
            "It is all but a `pareto` or a `generalized_pareto`. Fit one of those.",
        )
    above, below = (
        None if x == end else Located(_number(x, fit.kind), fit.origin)
        for x, end in zip(best.bounds().values(), (least, inf), strict=True)
    )
    if above is None and below is None:
        return whole
    return Truncation(Located(whole, fit.origin), above, below, fit.origin)


def count_distribution(fit: Fitted, best: CountFit) -> DistributionValue:
    parameters = dict(best.parameters)
    zero = parameters.pop("zero", None)
    count = _parametric(fit, best.family, parameters)
    if zero is None:
        return count
    term = Located(count, fit.origin)
    return zero_modified(term, term.holding(_number(zero, Kind.RATIO)), fit.origin)


def _parametric(fit: Fitted, family: str, parameters: Mapping[str, float]) -> DistributionValue:
    law = LawSpec(family, tuple(parameters), fit.origin.blamed)
    return Parametric(law, [*map(build.constant, parameters.values())], fit.kind, fit.whole)


def _number(number: float, kind: Kind) -> NumberValue:
    return NumberValue(build.constant(number), kind)


def _list(fit: Fitted, numbers: Iterable[float], kind: Kind) -> Located:
    return Located(ListValue(tuple(_number(x, kind) for x in numbers)), fit.origin)
