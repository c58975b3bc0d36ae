"""What a fit must know of each family of amounts: how to search it, and what it tends to."""

from collections.abc import Callable, Iterable, Mapping
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from ..distributions.catalogue import FAMILIES, Support
from .listings import ClaimListing
from .results import FitError
from .search import Coordinate

Fixed: TypeAlias = tuple[tuple[str, float], ...]
"""Parameters that are not to be fitted, with their values."""


def _least_threshold(listing: ClaimListing) -> float | None:
    return least if (least := float(listing.thresholds.min())) >= 0 else None


def _positive_threshold(listing: ClaimListing) -> float | None:
    return _least_threshold(listing) or None


def _least_claim(listing: ClaimListing) -> float:
    return float(listing.amounts[~listing.censored].min())


class Limit(NamedTuple):
    """A family at the edge of another: it can be approached, but not reached."""

    name: str
    way: str
    hint: str
    family: str
    fixed: Fixed = ()
    start: Callable[[ClaimListing], float | None] = _least_threshold
    """Where it starts, for these claims; None if it is no limit for them."""


class _Model(NamedTuple):
    form: tuple[str, ...]
    """The parameters that are fitted, unless a fixed one belongs to another form."""
    limits: tuple[Limit, ...] = ()
    takes_nil: bool = False
    """Whether its density at 0 is always finite and above 0."""
    least_log_chance: float = -inf
    """Of reaching a threshold. Beyond it, the density and that chance cancel to rounding error."""


def _pareto(way: str) -> Limit:
    return Limit("a pareto", way, "Fit a `pareto`.", "pareto", start=_positive_threshold)


def _exponential(way: str) -> Limit:
    return Limit("an exponential", way, "Fit an `exponential`.", "exponential")


_NO_SCALE = _pareto("`scale` runs to 0")
_HEAVIER = "The tail is too heavy for this family. Fit a `lognormal` or a `pareto`."
_100_SDS = -(100**2) / 2
_SHAPE_AND_SCALE = ("shape", "scale")

MODELS = {
    "lognormal": _Model(
        ("mu", "sigma"), (_pareto("`sigma` runs to infinity"),), least_log_chance=_100_SDS
    ),
    "gamma": _Model(
        _SHAPE_AND_SCALE,
        (
            Limit(
                "a density of exp(-x/scale)/x",
                "`shape` runs to 0",
                _HEAVIER,
                "gamma",
                (("shape", 1e-30),),
                _positive_threshold,
            ),
        ),
    ),
    "inverse_gamma": _Model(_SHAPE_AND_SCALE, (_NO_SCALE,)),
    "inverse_gaussian": _Model(
        ("mean", "cv"),
        (
            Limit(
                "an inverse_gamma of shape 1/2",
                "`mean` runs to infinity",
                "Fit an `inverse_gamma`.",
                "inverse_gamma",
                (("shape", 0.5),),
            ),
            Limit(
                "a density of exp(-x/scale)/x^1.5",
                "`cv` runs to infinity",
                _HEAVIER,
                "inverse_gaussian",
                (("cv", 200.0),),  # Far enough to match the limit, and near enough to keep digits.
                _positive_threshold,
            ),
        ),
    ),
    "exponential": _Model(("mean",), takes_nil=True),
    "weibull": _Model(_SHAPE_AND_SCALE, (_pareto("`shape` runs to 0"),)),
    "pareto": _Model(("shape", "threshold")),
    "lomax": _Model(
        _SHAPE_AND_SCALE, (_exponential("`shape` runs to infinity"), _NO_SCALE), takes_nil=True
    ),
    "generalized_pareto": _Model(
        ("shape", "scale", "threshold"),
        (
            Limit(
                "a uniform",
                "`shape` runs to -1",
                "The claims stop short. If policy limits stop them, mark those as `censored`.",
                "generalized_pareto",
                (("shape", -1.0),),
            ),
        ),
        takes_nil=True,
    ),
    "burr": _Model(
        ("shape", "power", "scale"),
        (
            Limit(
                "a pareto",
                "`power` runs to infinity",
                "Fit a `pareto`, above the least claim.",
                "pareto",
                start=_least_claim,
            ),
            Limit("a weibull", "`shape` runs to infinity", "Fit a `weibull`.", "weibull"),
        ),
    ),
    "loglogistic": _Model(("power", "scale"), (_NO_SCALE,)),
    "normal": _Model(
        ("mean", "sd"), (_exponential("`sd` runs to infinity"),), least_log_chance=_100_SDS
    ),
    "beta": _Model(("a", "b", "maximum")),
    "mbbefd": _Model(("b", "g"), takes_nil=True),
}


def form_of(family: str, fixed: Iterable[str]) -> tuple[str, ...]:
    """The first way of giving the family that has all the fixed parameters."""
    names = set(fixed)
    for form in (MODELS[family].form, *FAMILIES[family].forms):
        if names <= set(form):
            return form
    together = " and ".join(f"`{name}`" for name in sorted(names))
    raise FitError(f"{family} cannot take {together} together", argument="family")


def coordinates(
    family: str, fixed: Mapping[str, float], listing: ClaimListing
) -> dict[str, Coordinate]:
    """For each parameter to be fitted. They move with the unit of money, so the search does not.

    A ridge that leads to a limiting family is nearly straight in them.
    """
    entry, middle = FAMILIES[family], float(np.median(listing.amounts))
    start = middle if entry.support is Support.SIGNED else fixed.get("threshold", 0.0)
    distances = np.abs(listing.amounts - start)
    unit = float(np.median(distances[distances > 0])) if distances.any() else 1.0
    # Claims that differ little call for steep shapes.
    spread = min(float(np.std(listing.amounts)) / unit, 1.0) or 1.0

    def coordinate(name: str) -> Coordinate:
        match family, name:
            case "lognormal", "mu":
                return lambda u: np.log(unit) + spread * np.sinh(u)
            case "weibull", "scale":
                return lambda u: unit * np.exp(spread * np.sinh(u))
            case "lognormal", "sigma":
                return lambda u: spread * np.exp(u)
            case ("weibull", "shape") | (_, "power"):
                return lambda u: np.exp(u) / spread
            case "generalized_pareto", "shape":  # Below -1 the likelihood has no bound.
                return np.expm1
            case "mbbefd", "g":
                return lambda u: 1 + np.exp(u)
        if name == entry.location:
            return lambda u: middle + unit * np.sinh(u)
        return (lambda u: unit * np.exp(u)) if name in entry.scale else np.exp

    return {name: coordinate(name) for name in form_of(family, fixed) if name not in fixed}
