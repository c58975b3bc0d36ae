"""Fits a family of amounts to claims that may be truncated and censored.

The log-likelihood is the sum of log f over the uncensored claims and of log S over the censored,
less that of log S over all the thresholds.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from math import inf
from typing import NamedTuple

import numpy as np

from ..distributions.base import Floats, Law, quiet
from ..distributions.catalogue import FAMILIES, LEAST_CHANCE, ParameterError, Support
from .densities import Member, log_density, log_survival, member
from .goodness import amount_distances
from .listings import ClaimListing, refuse_any
from .models import MODELS, Fixed, Limit, coordinates, form_of
from .results import Distances, Estimates, FitError, NoMaximumError
from .search import Summit, climb

_GROUPS = 250
"""The rough likelihood has this many groups of equal width, split by as many of equal size."""
_TIE = 1e-11
"""For each claim, a gain in log-likelihood that may be only rounding error."""
_LEAST_CHANCE = 1e25 * LEAST_CHANCE
"""Of the largest threshold, with room to spare above what can be truncated."""
_SLIGHT = 1e-4
"""The most that a peak has been seen to gain, where its parameters are too extreme for floats."""


@dataclass(frozen=True, eq=False)
class AmountFit(Estimates):
    family: str
    listing: ClaimListing

    def bounds(self) -> dict[str, float]:
        """Above the largest threshold, every part of the listing is complete."""
        return {"above": float(self.listing.thresholds.max()), "below": self.listing.cut}

    @cached_property
    @quiet
    def can_be_drawn(self) -> bool:
        """Whether floats hold its chance and its moments above the largest threshold."""
        law, above = member(self.family, self.parameters), self.bounds()["above"]
        if not isinstance(law, Law):
            return False
        if above <= max(law.low, 0):
            return True
        chance = law.above(above)
        orders = [order for order in range(1, 5) if order < law.tail_index]
        is_sound = (law.above(above, order) / chance > above**order for order in orders)
        return bool(chance > _LEAST_CHANCE) and all(is_sound)

    def chance_of_none_below(self, x: float) -> float:
        """In a listing as long as this one, that has one threshold."""
        start, reached = self.log_chance(np.array([self.listing.thresholds[0], x]))
        return float(np.exp(len(self.listing) * (reached - start)))

    @quiet
    def log_chance(self, x: Floats) -> Floats:
        """Of a claim from the ground up that is at least x, and no more than the upper cut."""
        return _log_chance(member(self.family, self.parameters), x, self.listing.cut)

    @cached_property
    def distances(self) -> Distances:
        listing = self.listing
        hazards = self.log_chance(listing.thresholds) - self.log_chance(listing.amounts)
        return amount_distances(np.maximum(hazards, 0), listing.censored)


@lru_cache(maxsize=32)
@quiet
def fit_amounts(family: str, listing: ClaimListing, held: Fixed = ()) -> AmountFit:
    """The member of the family with the greatest likelihood. Raises `FitError`."""
    fixed = _with_threshold(family, listing, dict(held))
    form = form_of(family, fixed)
    fitted = tuple(name for name in form if name not in fixed)
    listing = _within_support(family, listing, fixed)
    _refuse_too_few(family, listing, len(fitted))
    summit = _summit(family, listing, fixed)
    if summit.log_likelihood == -inf:
        hint = "Change the fixed parameters, or leave them to be fitted."
        raise FitError(f"these claims cannot occur under such a {family}", hint, "family")
    _refuse_limits(family, listing, summit, is_free=not dict(held).keys() - {"threshold"})
    found = fixed | summit.parameters
    # At a shape of -1/2 or less the estimates are not normal, however many claims there are.
    is_regular = family != "generalized_pareto" or found["shape"] > -0.5
    return AmountFit(
        {name: found[name] for name in form},
        fitted,
        summit.covariance if is_regular else None,
        summit.log_likelihood,
        len(listing),
        family,
        listing,
    )


def _with_threshold(
    family: str, listing: ClaimListing, fixed: dict[str, float]
) -> dict[str, float]:
    """The ends of a family's range are not estimated."""
    entry, least = FAMILIES[family], float(listing.thresholds.min())
    if "threshold" in entry.parameters and "threshold" not in fixed:
        if least > 0:
            return {**fixed, "threshold": least}
        if "threshold" not in entry.defaults:
            hint = "Give `above`, the threshold of the listing. For claims from 0, fit a lomax."
            raise FitError(f"a {family} needs a threshold above 0", hint, "family")
    return {**entry.defaults, **fixed}


def _within_support(family: str, listing: ClaimListing, fixed: dict[str, float]) -> ClaimListing:
    if FAMILIES[family].support is Support.SIGNED:
        return listing
    amounts, model = listing.amounts, MODELS[family]
    refuse_any(
        amounts < 0 if model.takes_nil else amounts <= 0,
        lambda at: f"a {family} cannot give a claim of {amounts[at]:,.10g}",
        "Leave out nil claims and refunds, as in `[x for x in losses if x > 0]`.",
    )
    top = 1.0 if family == "mbbefd" else fixed.get("maximum", inf)
    refuse_any(
        amounts > top if family == "mbbefd" else amounts >= top,
        lambda at: f"this {family} ends at {top:,.10g}, and cannot give {amounts[at]:,.10g}",
        "Divide each claim by its sum insured. For total losses, fit an mbbefd.",
    )
    listing = listing.starting_at(fixed.get("threshold", 0.0))
    # A total loss has the chance of reaching the top, as a claim that is censored there has.
    censored = listing.censored | (listing.amounts == top)
    return ClaimListing(listing.amounts, listing.thresholds, censored, listing.cut)


def _refuse_too_few(family: str, listing: ClaimListing, parameters: int) -> None:
    if listing.censored.all():
        raise FitError("every claim is censored, so no fit is best", argument="censored")
    if parameters and (listing.amounts == listing.thresholds).all():
        raise FitError("every claim is on its threshold, so no fit is best", argument="values")
    if len(np.unique(listing.amounts[~listing.censored])) < parameters:
        reason = f"it needs uncensored claims of at least {parameters} different sizes"
        raise NoMaximumError(family, reason, "Fix a parameter, or fit a family that has fewer.")


def _summit(family: str, listing: ClaimListing, fixed: Mapping[str, float]) -> Summit:
    exact, rough = _terms(listing)
    free = coordinates(family, fixed, listing)
    likelihood = partial(_log_likelihood, family, fixed)
    return climb(
        partial(likelihood, exact), free, len(listing), rough and partial(likelihood, rough)
    )


def _refuse_limits(family: str, listing: ClaimListing, summit: Summit, is_free: bool) -> None:
    """A family that this one tends to may fit better than any summit of its own."""
    limits = MODELS[family].limits if is_free else ()
    heights = {limit: _height(limit, listing) for limit in limits}
    tie = _TIE * len(listing)
    best = max(heights.values(), default=-inf)
    if summit.covariance is not None and summit.log_likelihood > best + tie:
        return
    if (gain := summit.log_likelihood - best) < _SLIGHT * len(listing):
        limit = next(limit for limit, height in heights.items() if height >= best - tie)
        words = "tends to" if gain <= _SLIGHT else "cannot be told from"
        raise NoMaximumError(family, f"it {words} {limit.name} as {limit.way}", limit.hint)
    assert summit.runaway is not None
    name, rises = summit.runaway
    reason = f"the search finds no peak as `{name}` {'rises' if rises else 'falls'}"
    raise NoMaximumError(family, reason, f"Fix `{name}`, or fit another family.")


def _height(limit: Limit, listing: ClaimListing) -> float:
    """The greatest log-likelihood in a limiting family."""
    start = limit.start(listing)
    if start is None:
        return -inf
    amounts, thresholds = (np.maximum(x, start) for x in (listing.amounts, listing.thresholds))
    listing = ClaimListing(amounts, thresholds, listing.censored, listing.cut)
    own = {"threshold": start} if "threshold" in FAMILIES[limit.family].parameters else {}
    return _summit(limit.family, listing, dict(limit.fixed) | own).log_likelihood


class _Weighted(NamedTuple):
    points: Floats
    weights: Floats


class _Terms(NamedTuple):
    """The points at which the likelihood reads the density, and those at which it reads S."""

    uncensored: _Weighted
    reached: _Weighted
    """The censored claims, and then with negative weights the thresholds, rising."""
    cut: float


@lru_cache(maxsize=4)
def _terms(listing: ClaimListing) -> tuple[_Terms, _Terms | None]:
    """Exactly; and for a long listing, roughly."""

    def terms(uncensored: _Weighted, censored: _Weighted, thresholds: _Weighted) -> _Terms:
        points = np.r_[censored.points, thresholds.points]
        reached = _Weighted(points, np.r_[censored.weights, -thresholds.weights])
        return _Terms(uncensored, reached, listing.cut)

    amounts, censored = listing.amounts, listing.censored
    sets = (amounts[~censored], amounts[censored], listing.thresholds)
    exact = [
        _Weighted(x, n.astype(float)) for x, n in (np.unique(s, return_counts=True) for s in sets)
    ]
    is_long = max(len(each.points) for each in exact) > 8 * _GROUPS
    return terms(*exact), terms(*map(_grouped, exact)) if is_long else None


def _grouped(exact: _Weighted) -> _Weighted:
    """Neighbours stand at their mean. The least and the largest stay where they are."""
    points, weights = exact
    if len(points) <= 2 * _GROUPS:
        return exact
    spacing = np.geomspace if points[1] > 0 else np.linspace
    by_width = np.searchsorted(points, spacing(points[1], points[-1], _GROUPS))
    by_size = np.linspace(1, len(points) - 1, _GROUPS)
    starts = np.unique(np.r_[0, by_width, by_size].astype(int))
    totals = np.add.reduceat(weights, starts)
    means = np.add.reduceat(points * weights, starts) / totals
    return _Weighted(means.clip(points[0], points[-1]), totals)


def _log_likelihood(
    family: str, fixed: Mapping[str, float], terms: _Terms, free: Mapping[str, float]
) -> float:
    try:
        law = member(family, {**fixed, **free})
    except ParameterError:
        return -inf
    uncensored, reached, cut = terms
    chances = _log_chance(law, reached.points, cut)
    if chances[-1] < MODELS[family].least_log_chance:
        return -inf
    total = (uncensored.weights * log_density(law, uncensored.points)).sum()
    return float(total + (reached.weights * chances).sum())


def _log_chance(law: Member, x: Floats, cut: float) -> Floats:
    """log P[x <= X <= cut]."""
    reached = log_survival(law, x)
    if cut == inf:
        return reached
    return reached + np.log(-np.expm1(log_survival(law, np.array([cut])) - reached))
