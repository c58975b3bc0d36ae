"""What `fit` gives: a distribution, whose fields are its parameters and the figures of the fit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...diagnostics import CedantError, Diagnostic, did_you_mean
from ...distributions.catalogue import FAMILIES
from ...graph import build
from .distributions import DistributionValue, Occasion, Outcome
from .located import Origin
from .values import Kind, ListValue, NumberValue, Record, Value

if TYPE_CHECKING:
    from ...fitting.listings import ClaimListing, CountListing
    from ...fitting.results import Estimates


class Fitted(DistributionValue, Record):
    """One family, fitted to a listing. `kind` is that of the listing's numbers."""

    best: Estimates | None = None
    reason = ""
    """Why there is no `best`."""

    def __init__(
        self, family: str, listing: ClaimListing | CountListing, kind: Kind, origin: Origin
    ) -> None:
        self.family, self.listing, self.kind, self.origin = family, listing, kind, origin

    def kind_of(self, parameter: str) -> Kind:
        entry = FAMILIES.get(self.family)
        is_size = parameter in entry.scale if entry else parameter.startswith("thresholds")
        return self.kind if is_size else Kind.PLAIN


class NoFit(Fitted):
    """A family with no best member, among several that are compared. It is an error to use it."""

    def __init__(
        self,
        family: str,
        listing: ClaimListing | CountListing,
        kind: Kind,
        origin: Origin,
        reason: str,
        refusal: Diagnostic,
    ) -> None:
        super().__init__(family, listing, kind, origin)
        self.reason, self.refusal = reason, refusal

    def draw(self, occasion: Occasion) -> Outcome:
        raise CedantError(self.refusal)

    def field(self, name: str, origin: Origin) -> Value:
        return NumberValue(build.fault(self.refusal))


class BestFit(Fitted):
    """A family's best member. Amounts and counts differ only in how they are drawn."""

    best: Estimates

    def field(self, name: str, origin: Origin) -> Value:
        best = self.best
        if name in best.parameters:
            return fixed_number(best.parameters[name], self.kind_of(name))
        if items := [x for key, x in best.parameters.items() if key.startswith(f"{name}[")]:
            return list_of(fixed_number(x, self.kind_of(name)) for x in items)
        if name in ("standard_errors", "covariance"):
            return self._uncertainty(name, origin)
        known = best.statistics() | best.bounds()
        if name not in known:
            own = dict.fromkeys(key.partition("[")[0] for key in best.parameters)
            fields = [*own, "standard_errors", "covariance", *known]
            hint = did_you_mean(name, fields) or f"It has {', '.join(fields)}."
            raise origin.error(f"this fit of a {self.family} has no `{name}`", hint=hint)
        if math.isnan(known[name]):
            raise origin.error(f"these claims give no `{name}`", "all are on their thresholds")
        return fixed_number(known[name], self.kind if name in best.bounds() else Kind.PLAIN)

    def _uncertainty(self, name: str, origin: Origin) -> Value:
        if (covariance := self.best.covariance) is None:
            label = "they do not hold at the shape that was fitted"
            hint = "A generalized Pareto's must be above -0.5, and a piecewise Pareto's above 0."
            return NumberValue(origin.fault("this fit has no standard errors", label, hint))
        if name == "covariance":
            return list_of(list_of(map(fixed_number, row)) for row in covariance)
        return list_of(
            fixed_number(x, self.kind_of(k)) for k, x in self.best.standard_errors.items()
        )


def fixed_number(number: float, kind: Kind = Kind.PLAIN) -> NumberValue:
    return NumberValue(build.constant(number), kind)


def list_of(items: Iterable[Value]) -> ListValue:
    return ListValue(tuple(items))
