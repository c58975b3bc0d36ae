"""What heavy tails mean for a statistic: that it is infinite, or undefined, or hard to estimate."""

from collections.abc import Sequence
from math import inf

from ....graph.measures import Measure
from ....graph.scalar import EQUALITY
from ..estimators.estimate import UndefinedError
from .growth import Tails

_LIMIT_IT = "Limit the amount, or ask for a quantile with `VaR`."


def _lacks(index: float, order: int) -> bool:
    return order >= index * (1 - EQUALITY)


def infinite(measure: Measure, tails: Sequence[Tails]) -> float | None:
    """The statistic, if it is infinite. For a covariance the last of `tails` is the product's."""
    if not all(tail.certain for tail in tails):
        return None
    order, tail = measure.shape.order, tails[-1]
    heaviest = min(tail.up, tail.down)
    if measure is Measure.COVARIANCE and any(_lacks(min(t.up, t.down), 1) for t in tails[:-1]):
        raise UndefinedError("An amount with an infinite mean has no covariance", _LIMIT_IT)
    if measure is Measure.CV and _lacks(heaviest, 1):
        raise UndefinedError("An amount with an infinite mean has no `CV`", _LIMIT_IT)
    if measure is Measure.SKEW and _lacks(heaviest, 2):
        raise UndefinedError("An amount with an infinite variance has no `Skew`", _LIMIT_IT)
    up, down = _lacks(tail.up, order), _lacks(tail.down, order) and measure is not Measure.TVAR
    if not (up or down):
        return None
    if order == 2:
        return inf
    if up and down:
        raise UndefinedError("This has no value: it is infinite both above and below", _LIMIT_IT)
    return inf if up else -inf


def lacks_standard_error(measure: Measure, tails: Sequence[Tails]) -> bool:
    """Whether the estimate's own variance is infinite."""
    sides = [tail.up if measure is Measure.TVAR else min(tail.up, tail.down) for tail in tails]
    return _lacks(min(sides, default=inf), 2 * measure.shape.order)
