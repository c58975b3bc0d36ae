"""`fit`. What does the work is imported only when it is called."""

from ...values.values import Value
from .registry import BuiltInCall, built_in


@built_in(
    "fit(family, values, above = ..., censored = ..., below = ..., exposures = ..., "
    "exposure = ..., parameter = ...)",
    "The member of a family that fits the values best, by maximum likelihood. "
    "A list of families gives a list.",
)
def _fit(call: BuiltInCall) -> Value:
    from .fitting import fitted

    scope, value = call.scope, fitted(call)
    if scope.frame is None and not scope.alterations:
        scope.session.fits[scope.world, call.site] = value
    return value
