"""From the arguments of `fit` to a listing and its fits, or to an error at its place."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....diagnostics import CedantError, Diagnostic, did_you_mean
from ....distributions.base import Floats
from ....distributions.catalogue import FAMILIES, ParameterError
from ....fitting.amounts import AmountFit, fit_amounts
from ....fitting.counts import fit_counts, fit_zero_modified
from ....fitting.listings import ClaimListing, CountListing
from ....fitting.models import MODELS
from ....fitting.piecewise import fit_piecewise_pareto
from ....fitting.results import FitError, NoMaximumError
from ...values import kinds
from ...values.arithmetic import common_kind
from ...values.fits import Fitted, NoFit
from ...values.located import Located, sound
from ...values.packed import PackedItems
from ...values.values import NONE, Kind, ListValue, Stream, Value
from .fitted_distributions import FittedAmount, FittedCount
from .registry import BuiltIn, BuiltInCall

_OF_AMOUNTS, _OF_COUNTS = ("above", "censored", "below"), ("exposures", "exposure")
_COUNTS = (*(name for name, entry in FAMILIES.items() if entry.is_count), "zero_modified")
_ALL_BUT_SURE = 1e-6
"""A listing whose least claim is this unlikely under its fit has a threshold that was not given."""


def fitted(call: BuiltInCall) -> Value:
    """Among several families, one that has no maximum is an error only where it is used."""
    arguments = _Arguments(call)
    term = arguments.terms["family"]
    is_list = isinstance(term.value, ListValue)
    fits = [arguments.fit(family) for family in (term.items() if is_list else [term])]
    if not fits:
        raise term.origin.error("there is no family to fit", "this list is empty")
    if len(refusals := [fit.refusal for fit in fits if isinstance(fit, NoFit)]) == len(fits):
        raise CedantError(*refusals)
    arguments.warn(fits)
    return ListValue(tuple(fits)) if is_list else fits[0]


class _Numbers(NamedTuple):
    values: Floats
    kind: Kind


class _Arguments:
    def __init__(self, call: BuiltInCall) -> None:
        self.call = call
        terms = {name: call[name] for name in call.matched.given} | call.fields()
        needed = ("family", "values")
        self.terms = {k: x for k, x in terms.items() if x.value is not NONE or k in needed}

    def fit(self, term: Located) -> Fitted:
        family = _family(term)
        try:
            if family in _COUNTS:
                return self._counts(family)
            return self._amounts(family)
        except FitError as error:
            raise CedantError(self._placed(error)) from None

    def _amounts(self, family: str) -> Fitted:
        self._refuse(_OF_COUNTS, f"is for counts, and a {family} is an amount")
        listing, kind = self._claim_listing, self._kind
        try:
            if family == "piecewise_pareto":
                best: AmountFit = fit_piecewise_pareto(listing, self._starts())
            else:
                best = fit_amounts(family, listing, self._fixed(family))
        except NoMaximumError as error:
            return self._no_fit(family, listing, kind, error)
        return FittedAmount(best, kind, self.call.origin)

    def _counts(self, family: str) -> Fitted:
        self._refuse(_OF_AMOUNTS, f"is for amounts, and a {family} is a count")
        exposure = self._constant("exposure", 1.0)
        listing = CountListing.checked(self._values.values, self._each("exposures", 1.0), exposure)
        try:
            if family == "zero_modified":
                parent = self._parent()
                fixed = self._fixed(parent, also=("count", "zero"))
                best = fit_zero_modified(parent, listing, fixed)
            else:
                best = fit_counts(family, listing, self._fixed(family))
        except NoMaximumError as error:
            return self._no_fit(family, listing, Kind.PLAIN, error)
        return FittedCount(family, best, self.call.origin)

    def _no_fit(
        self, family: str, listing: ClaimListing | CountListing, kind: Kind, error: NoMaximumError
    ) -> NoFit:
        return NoFit(family, listing, kind, self.call.origin, error.reason, self._placed(error))

    def _starts(self) -> Floats:
        hint = "Give where each piece starts, as in `thresholds = [1m, 5m]`. The shapes are fitted."
        if self.call.matched.fields.keys() != {"thresholds"} or "thresholds" not in self.terms:
            title = "a fit of a piecewise_pareto takes `thresholds`, and no other parameter"
            raise self.call.origin.error(title, hint=hint)
        return _numbers(self.terms["thresholds"], "a threshold").values

    def _parent(self) -> str:
        hint = "Name the family that it modifies, as in `count = poisson`."
        if "count" not in self.terms:
            raise self.call.origin.error("a fit of a zero_modified needs `count`", hint=hint)
        parent = _family(self.terms["count"])
        if parent not in FAMILIES or not FAMILIES[parent].is_count:
            raise self.terms["count"].origin.error("this must be a family of counts", hint=hint)
        return parent

    @cached_property
    def _values(self) -> _Numbers:
        term = self.terms["values"]
        if isinstance(term.value, Stream):
            hint = "A list that is named `claims` becomes a stream: give it another name.\n"
            raise term.mismatch("a list", hint + "To fit a file's claims, read it with `table`.")
        numbers = _numbers(term, "each value")
        if not numbers.values.size:
            raise term.origin.error("there is nothing to fit", "this list is empty")
        return numbers

    @cached_property
    def _kind(self) -> Kind:
        terms = [self.terms[name] for name in ("values", "above", "below") if name in self.terms]
        firsts = [
            x.holding(x.value.items[0]) if isinstance(x.value, ListValue) else x for x in terms
        ]
        own = common_kind(self.call.origin, firsts, "compared with")
        return kinds.shared([own, self._values.kind])

    @cached_property
    def _claim_listing(self) -> ClaimListing:
        thresholds, censored = self._each("above", -math.inf), self._each("censored", 0.0) != 0
        cut = self._constant("below", math.inf)
        return ClaimListing.checked(self._values.values, thresholds, censored, cut)

    def _constant(self, name: str, otherwise: float) -> float:
        return self.terms[name].constant(f"`{name}`") if name in self.terms else otherwise

    def _each(self, name: str, otherwise: float) -> Floats:
        """One number for all the values, or one for each."""
        length = len(self._values.values)
        if name not in self.terms:
            return np.full(length, otherwise)
        term = self.terms[name]
        is_list = isinstance(term.value, ListValue)
        whole = term if is_list else term.holding(ListValue((term.value,)))
        found = _numbers(whole, f"`{name}`", conditions=name == "censored").values
        if is_list and len(found) != length:
            hint = "Give one for each value. Where you leave out some values, leave out theirs too."
            label = f"this has {len(found):,} items, and the values are {length:,}"
            raise term.origin.error(f"`{name}` and the values differ in length", label, hint)
        return np.broadcast_to(found, length).copy()

    def _refuse(self, names: tuple[str, ...], why: str) -> None:
        for name in (name for name in names if name in self.terms):
            raise self.terms[name].origin.error(f"`{name}` {why}")

    def _fixed(self, family: str, also: tuple[str, ...] = ()) -> tuple[tuple[str, float], ...]:
        entry, fixed = FAMILIES[family], {}
        for name in (name for name in self.call.matched.fields if name in self.terms):
            term = self.terms[name]
            if name not in (*entry.parameters, *also):
                known = [*entry.parameters, *also, *(_OF_COUNTS if entry.is_count else _OF_AMOUNTS)]
                hint = did_you_mean(name, known) or f"It takes {', '.join(known)}."
                place = self.call.scope.origin(self.call.matched.fields[name])
                raise place.error(f"a fit of a {family} has no parameter `{name}`", hint=hint)
            if name == "zero":
                sound(term.share("`zero`"))
            if name != "count":
                fixed[name] = term.constant(f"`{name}`")
        try:
            entry.validate(fixed)
        except ParameterError as error:
            origin = self.terms[error.parameter].origin
            raise origin.error(error.message, hint=error.hint or "") from None
        return tuple(sorted(fixed.items()))

    def _placed(self, error: FitError) -> Diagnostic:
        """An item at fault is named by its row in the file, if it comes from one."""
        term = self.terms.get(error.argument, self.terms["values"])
        title = error.message
        if error.item is not None:
            lists = (
                x.value for x in (term, self.terms["values"]) if isinstance(x.value, ListValue)
            )
            rows = next(filter(None, (each.rows for each in lists)), None)
            place = rows.name(rows.places[error.item]) if rows else f"item {error.item + 1:,}"
            title = f"{place}: {title}"
        return term.origin.diagnostic(title, hint=error.hint)

    def warn(self, fits: list[Fitted]) -> None:
        """Of a threshold, or of next year's exposure, that seems to have been forgotten."""
        warn, origin = self.call.scope.session.warn, self.call.origin
        amounts = [fit.best for fit in fits if isinstance(fit.best, AmountFit)]
        if amounts and not self.terms.keys() & {"above", "threshold", "thresholds"}:
            least = self._values.values.min()
            if all(fit.chance_of_none_below(least) < _ALL_BUT_SURE for fit in amounts):
                title = f"the fit expects claims below {least:,.10g}, and the listing has none"
                hint = "If claims are listed only from some size up, give that size as `above`.\n"
                warn(origin.warning(title, hint=hint + "If all are listed, write `above = 0`."))
        if "exposures" in self.terms and "exposure" not in self.terms:
            exposures = self._each("exposures", 1.0)
            if not exposures.min() / 2 <= 1 <= 2 * exposures.max():
                title = "this count is for an exposure of 1, which is far from any year's"
                hint = "Give next year's as `exposure`. For the rate, write `exposure = 1`."
                warn(origin.warning(title, hint=hint))


def _family(term: Located) -> str:
    name = term.value.signature.name if isinstance(term.value, BuiltIn) else ""
    known = [*MODELS, "piecewise_pareto", *_COUNTS]
    if name in known:
        return name
    if name:
        hint = f"These can: {', '.join(known)}."
        raise term.origin.error(f"`{name}` cannot be fitted", hint=hint)
    hint = "Name one without brackets or quotes, as in `fit(lognormal, losses)`."
    raise term.mismatch("a family of distributions", hint)


def _numbers(term: Located, what: str, conditions: bool = False) -> _Numbers:
    def number(item: Located) -> float:
        if conditions:
            item.truth()
        return item.constant(what)

    whole = term.value
    if isinstance(whole, ListValue) and isinstance(whole.items, PackedItems) and whole.items:
        first = term.holding(whole.items[0])
        number(first)  # The others are of its kind.
        return _Numbers(np.array(whole.items.numbers), first.number().kind)
    items = term.items()
    found = np.array([number(item) for item in items], dtype=float)
    return _Numbers(found, kinds.shared(item.number().kind for item in items))
