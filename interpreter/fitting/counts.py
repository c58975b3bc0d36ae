"""Fits a family of counts to years whose exposures may differ.

A year's exposure multiplies its mean, or a binomial's trials. The contagion is the same in all.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..distributions.base import Floats, Law, quiet
from ..distributions.catalogue import FAMILIES
from ..distributions.families import build
from ..distributions.special import deviance, stirling_error
from .goodness import count_distances
from .listings import CountListing, refuse_any
from .models import Fixed
from .results import Distances, Estimates, FitError, NoMaximumError
from .search import Coordinate, LogLikelihood, Summit, climb

_TIE = 1e-9
"""For each year, a gain in log-likelihood that may be only rounding error."""


@dataclass(frozen=True, eq=False)
class CountFit(Estimates):
    """With a parameter `zero`, it is the zero-modified form of the family."""

    family: str
    listing: CountListing

    def at_most(self, counts: Floats) -> Floats:
        """The expected share of the listing's years that have no more than each count."""
        exposures, years = np.unique(self.listing.grouped().exposures, return_counts=True)
        shares = (n * self._at_most(counts, e) for e, n in zip(exposures, years, strict=True))
        return np.asarray(sum(shares) / len(self.listing))

    def _at_most(self, counts: Floats, exposure: float) -> Floats:
        law, factor = self._parent(exposure)
        return np.where(counts < 0, 0.0, 1 - factor * law.above(counts))

    def _parent(self, exposure: float) -> tuple[Law, float]:
        """The family's own law, and what multiplies its chances of a count above 0."""
        parent = _exposed(self.parameters, exposure)
        zero = parent.pop("zero", None)
        law = build(self.family, parent)
        return law, 1.0 if zero is None else (1 - zero) / float(law.above(0.0))

    def ranges(self, years: NDArray[np.int_], chance: float) -> tuple[Floats, Floats]:
        """The quantiles that leave this chance on each side, for some of the listing's years."""
        ends = []
        for exposure in self.listing.exposures[years]:
            law, factor = self._parent(exposure)
            tails = np.array([1 - chance, chance]) / factor
            ends.append(np.where(tails < law.above(0.0), law.upper_quantile(tails.clip(0, 1)), 0))
        low, high = np.transpose(ends)
        return low, high

    @quiet
    def means(self) -> Floats:
        """Each year's expected count."""
        parent = _exposed(self.parameters, self.listing.exposures)
        zero = parent.pop("zero", None)
        mean_of = FAMILIES[self.family].mean
        assert mean_of is not None
        means = np.broadcast_to(mean_of(**parent), len(self.listing))
        if zero is None:
            return means
        none = _log_mass(self.family, parent, np.zeros(len(self.listing)))
        return np.asarray(means * (1 - zero) / -np.expm1(none))

    @cached_property
    def distances(self) -> Distances:
        return count_distances(self.listing.counts, self.at_most)


def _exposed(parameters: Mapping[str, float], exposures: Any) -> dict[str, Any]:
    found: dict[str, Any] = dict(parameters)
    if "mean" in found:
        found["mean"] = found["mean"] * exposures
    if "trials" in found:
        found["trials"] = np.round(found["trials"] * exposures)
    return found


@lru_cache(maxsize=32)
@quiet
def fit_counts(family: str, listing: CountListing, held: Fixed = ()) -> CountFit:
    """The member of the family with the greatest likelihood. Raises `FitError`."""
    _refuse_impossible(family, listing, dict(held))
    return _fit(family, listing, dict(held), is_truncated=False)


@lru_cache(maxsize=32)
@quiet
def fit_zero_modified(family: str, listing: CountListing, held: Fixed = ()) -> CountFit:
    """The likelihood is in two parts: the share of empty years, and the family in the others."""
    fixed, some = dict(held), listing.counts > 0
    stated, empty = fixed.pop("zero", None), int((~some).sum())
    if not some.any():
        raise _no_claims()
    others = CountListing(listing.counts[some], listing.exposures[some])
    _refuse_impossible(family, replace(listing, counts=np.maximum(listing.counts, 1)), fixed)
    parent = _fit(family, others, fixed, is_truncated=True)
    zero = empty / len(listing) if stated is None else stated
    own = float(special.xlogy(empty, zero) + special.xlog1py(len(others), -zero))
    if own == -inf:
        raise FitError("these counts cannot occur with this chance of none", argument="zero")
    assert parent.covariance is not None
    fitted, covariance = parent.fitted, parent.covariance
    if stated is None:
        fitted, covariance = (*fitted, "zero"), np.pad(covariance, (0, 1))
        covariance[-1, -1] = zero * (1 - zero) / len(listing)
    parameters = {**parent.parameters, "zero": zero}
    log_likelihood = parent.log_likelihood + own
    return CountFit(parameters, fitted, covariance, log_likelihood, len(listing), family, listing)


def _no_claims() -> FitError:
    hint = "Count the claims above a lower threshold, or state the frequency by judgement."
    return FitError("no year has a claim, so the best fit would never give one", hint, "values")


def _refuse_impossible(family: str, listing: CountListing, fixed: Mapping[str, float]) -> None:
    counts, exposures, form = listing.counts, listing.exposures, FAMILIES[family].forms[0]
    for name in fixed.keys() - set(form):
        hint = "It would differ with each year's exposure. Fix `contagion`."
        raise FitError(f"a fit cannot hold `{name}` fixed", hint, name)
    if "trials" in form and "trials" not in fixed:
        hint = "Give the number of risks, as in `trials = 100`."
        raise FitError("the trials of a binomial are not fitted", hint, "family")
    if not {"mean", "trials"} & set(form) and (exposures != 1).any():
        raise FitError(f"a {family} has no exposure", "Fit a `poisson`.", "family")
    if not counts.any() and not fixed.keys() & {"mean", "probability"}:
        raise _no_claims()
    if family == "logarithmic":
        refuse_any(
            counts == 0,
            lambda _: "a logarithmic count is never 0",
            "Write `fit(zero_modified, ..., count = logarithmic)`.",
        )
    if family in ("binomial", "bernoulli"):
        trials = fixed.get("trials", 1) * exposures
        refuse_any(
            ~np.isclose(trials, np.round(trials), 1e-9, 0),
            lambda at: f"at this exposure there would be {trials[at]:,.6g} trials",
            "Give the numbers of risks as `exposures`, and next year's as `exposure` and `trials`.",
            "exposures",
        )
        refuse_any(
            counts > np.round(trials),
            lambda at: f"a count of {counts[at]:,.0f} is more than its trials, {trials[at]:,.0f}",
        )


def _fit(
    family: str, listing: CountListing, fixed: dict[str, float], is_truncated: bool
) -> CountFit:
    form = FAMILIES[family].forms[0]
    fitted = tuple(name for name in form if name not in fixed)
    summit = _summit(family, listing, fixed, is_truncated)
    if "contagion" in fitted:
        summit = _or_poisson(summit, listing, fixed, is_truncated)
    if summit.log_likelihood == -inf:
        hint = "Change the fixed parameters, or leave them to be fitted."
        raise FitError(f"these counts cannot occur under such a {family}", hint, "family")
    if summit.covariance is None:
        if is_truncated and "contagion" in fitted and listing.counts.max() > 1:
            reason = "it tends to a logarithmic as `contagion` runs to infinity"
            raise NoMaximumError(family, reason, "Write `count = logarithmic`.")
        reason = "it tends to a count that never varies"
        raise NoMaximumError(family, reason, "State the count with `discrete`.")
    parameters = {name: (fixed | summit.parameters)[name] for name in form}
    return CountFit(
        parameters, fitted, summit.covariance, summit.log_likelihood, len(listing), family, listing
    )


def _or_poisson(
    summit: Summit, listing: CountListing, fixed: dict[str, float], is_truncated: bool
) -> Summit:
    """Counts that vary no more than a Poisson's have their maximum at a contagion of 0.

    Its variance there is the inverse of the expected information, the sum of mean²/2.
    """
    poisson = _summit("poisson", listing, fixed, is_truncated)
    gain = summit.log_likelihood - poisson.log_likelihood
    slack = _TIE if summit.covariance is not None else 1e3 * _TIE
    if gain > slack * len(listing) or poisson.covariance is None:
        return summit
    means = (fixed | poisson.parameters)["mean"] * listing.exposures
    covariance = np.pad(poisson.covariance, (0, 1))
    covariance[-1, -1] = 2 / (means**2).sum()
    return Summit(poisson.parameters | {"contagion": 0.0}, poisson.log_likelihood, covariance)


def _summit(
    family: str, listing: CountListing, fixed: dict[str, float], is_truncated: bool
) -> Summit:
    def on(data: CountListing) -> LogLikelihood:
        pairs, years = np.unique(data.counts + 1j * data.exposures, return_counts=True)

        def log_likelihood(free: Mapping[str, float]) -> float:
            parameters = _exposed({**fixed, **free}, pairs.imag)
            terms = _log_mass(family, parameters, pairs.real)
            if is_truncated:
                terms -= np.log(-np.expm1(_log_mass(family, parameters, np.zeros(len(pairs)))))
            return float((years * terms).sum())

        return log_likelihood

    grouped = listing if "trials" in fixed else listing.grouped()
    rate = listing.counts.sum() / listing.exposures.sum()
    known: dict[str, Coordinate] = {
        "mean": lambda u: rate * np.exp(u),
        "contagion": lambda u: np.exp(u) / max(listing.counts.mean(), 1),
        "probability": special.expit,
    }
    free = {name: known[name] for name in FAMILIES[family].forms[0] if name not in fixed}
    return climb(on(listing), free, len(listing), None if grouped is listing else on(grouped))


def _log_mass(family: str, parameters: Mapping[str, Any], n: Floats) -> Floats:
    if family == "logarithmic":
        p = parameters["probability"]
        return np.where(n > 0, n * np.log(p) - np.log(-n * np.log1p(-p)), -inf)
    if family in ("binomial", "bernoulli"):
        trials, p = parameters.get("trials", 1), parameters["probability"]
        ways = -np.log1p(trials) - special.betaln(n + 1, trials - n + 1)
        return np.asarray(ways + special.xlogy(n, p) + special.xlog1py(trials - n, -p))
    contagion = 1.0 if family == "geometric" else parameters.get("contagion", 0.0)
    return _log_negative_binomial(n, parameters["mean"], contagion)


def _log_negative_binomial(n: Floats, mean: Floats, contagion: float) -> Floats:
    """In saddle-point form, whose terms do not cancel for a large count or a slight contagion."""
    if not n.any():
        return -np.log1p(mean * contagion) / contagion if contagion else -mean
    log_factorial_error = stirling_error(n) + np.log(2 * np.pi * n) / 2
    if contagion == 0:
        return np.where(n > 0, -deviance(n, mean, mean - n) - log_factorial_error, -mean)
    r = 1 / contagion
    gap = (mean - n) * r / (r + mean)
    spread = deviance(n, mean * (r + n) / (r + mean), gap) + deviance(
        r, r * (r + n) / (r + mean), -gap
    )
    rest = stirling_error(r + n) - stirling_error(r) - np.log1p(n / r) / 2
    return np.where(n > 0, rest - spread - log_factorial_error, -r * np.log1p(mean / r))
