"""Fits the shapes of a piecewise Pareto, whose likelihood has its maximum in closed form."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..distributions.base import Floats, quiet
from .amounts import AmountFit
from .listings import ClaimListing
from .results import FitError, NoMaximumError

FAMILY = "piecewise_pareto"


@dataclass(frozen=True, eq=False)
class PiecewiseFit(AmountFit):
    starts: Floats
    shapes: Floats

    def log_chance(self, x: Floats) -> Floats:
        return -(_stretches(x, self.starts) @ self.shapes)


def _stretches(x: Floats, starts: Floats) -> Floats:
    """For each x and piece, log(top / bottom) of the part of the piece that lies below x."""
    return np.asarray(np.log(np.clip(x[:, None], starts, np.r_[starts[1:], inf]) / starts))


@quiet
def fit_piecewise_pareto(listing: ClaimListing, starts: Floats) -> PiecewiseFit:
    """A shape is the claims that end in its piece, over the stretch of it that all claims cross."""
    if not (starts.size and starts[0] > 0 and starts[-1] < inf and (np.diff(starts) > 0).all()):
        raise FitError("the thresholds must rise, from above 0", argument="thresholds")
    if listing.cut < inf:
        raise FitError(f"a fit of a {FAMILY} cannot take `below`", argument="below")
    listing = listing.starting_at(starts[0])
    crossed = (_stretches(listing.amounts, starts) - _stretches(listing.thresholds, starts)).sum(0)
    ended = listing.amounts[~listing.censored]
    pieces = np.searchsorted(starts, ended, "right") - 1
    counts = np.bincount(pieces, minlength=len(starts))
    if not (crossed.all() and counts[-1]):
        start = starts[-1 if crossed.all() else crossed.argmin()]
        reason = f"the claims say nothing of the piece from {start:,.10g}"
        raise NoMaximumError(FAMILY, reason, "Leave out that threshold.")
    shapes = counts / crossed
    log_likelihood = float(np.log(shapes[pieces] / ended).sum() - counts.sum())
    fitted, fixed = (
        {f"{name}[{place}]": x for place, x in enumerate(values.tolist(), 1)}
        for name, values in (("shapes", shapes), ("thresholds", starts))
    )
    covariance = np.diag(shapes**2 / counts) if counts.all() else None
    return PiecewiseFit(
        fixed | fitted,
        tuple(fitted),
        covariance,
        log_likelihood,
        len(listing),
        FAMILY,
        listing,
        starts,
        shapes,
    )
