"""From a sample to the statistic asked for."""

from collections.abc import Callable, Sequence
from math import inf, isfinite, isnan

import numpy as np

from ....graph.arrays import Array
from ....graph.measures import Measure
from ..tail_checks.growth import Tails
from ..tail_checks.tails import infinite
from . import moments, quantiles
from .estimate import Reach, SampleEstimate, UndefinedError
from .trials import Trials

_MOMENTS: dict[Measure, Callable[..., SampleEstimate]] = {
    Measure.MEAN: moments.mean,
    Measure.PROBABILITY: moments.probability,
    Measure.CONDITIONAL_MEAN: moments.conditional_mean,
    Measure.COVARIANCE: moments.covariance,
    Measure.VARIANCE: moments.variance,
    Measure.SD: moments.standard_deviation,
    Measure.CV: moments.coefficient_of_variation,
    Measure.SKEW: moments.skewness,
}


def estimate(
    measure: Measure,
    level: float,
    trials: Trials,
    samples: Sequence[Array],
    tails: Sequence[Tails],
    reach: Reach,
) -> SampleEstimate:
    """`tails` is empty where no draw is heavy-tailed. Raises `UndefinedError`."""
    with np.errstate(all="ignore"):
        if measure is Measure.VAR:
            return quantiles.value_at_risk(trials, samples[0], level, reach)
        amounts = samples if measure is Measure.COVARIANCE else samples[:1]
        seen = [_infinities(sample) for sample in amounts]
        if measure is Measure.COVARIANCE:
            seen.append(Tails())
        for evidence in filter(None, (tails, seen)):
            if found := infinite(measure, evidence):
                negative = measure is Measure.CV and trials.average(np.asarray, samples[0]) < 0
                return SampleEstimate(-found if negative else found, 0.0)
        try:
            if measure is Measure.TVAR:
                result = quantiles.tail_value_at_risk(trials, samples[0], level, reach)
            else:
                result = _MOMENTS[measure](trials, *samples, reach)
        except ArithmeticError:
            result = SampleEstimate(inf, inf)
    if not isfinite(result.value) or isnan(result.error):
        hint = "Numbers end near 1e308. Check the units and the exponents."
        raise UndefinedError("This is too large to work with", hint)
    return result


def _infinities(sample: Array) -> Tails:
    """An outcome that is itself infinite leaves no moment on its side."""
    return Tails(0.0 if sample.max() == inf else inf, 0.0 if sample.min() == -inf else inf)
