"""How far data lie from a fit, and the Kaplan-Meier estimate that stands in for censored data."""

from collections.abc import Callable

import numpy as np

from ..distributions.base import Floats, quiet
from .listings import Flags
from .results import Distances

_SURE = 1e-9
_MOST_LEVELS = 20_000
"""Larger counts are taken in groups."""


def kaplan_meier(
    amounts: Floats, censored: Flags, thresholds: Floats | None = None
) -> tuple[Floats, Floats]:
    """The sizes of the uncensored claims, rising, and the estimated chance of exceeding each.

    A claim is at risk above its threshold, and up to its amount.
    """
    sizes, ending = np.unique(amounts[~censored], return_counts=True)
    entered = len(amounts) if thresholds is None else np.searchsorted(np.sort(thresholds), sizes)
    at_risk = entered - np.searchsorted(np.sort(amounts), sizes)
    return sizes, np.asarray(np.cumprod(1 - ending / at_risk), dtype=float)


def amount_distances(hazards: Floats, censored: Flags) -> Distances:
    """From each claim's -log P[X > claim | X > threshold] under the fit.

    If the fit is right these are a sample of a unit exponential, whatever the thresholds. Censored
    ones are met by Kaplan-Meier, as far as the largest. A claim on its threshold or on the upper
    cut would make AD infinite, so AD leaves it out.
    """
    inside = (hazards > 0) & np.isfinite(hazards)
    ad = _anderson_darling(hazards[inside], censored[inside]) if inside.any() else np.nan
    ends, empirical = _steps(hazards, censored)
    gaps = (np.abs(empirical - np.exp(-side)).max() for side in (ends[:-1], ends[1:]))
    return Distances(float(max(gaps)), ad)


def _steps(hazards: Floats, censored: Flags) -> tuple[Floats, Floats]:
    """The ends of the stretches on which the empirical survival is level, and its height there."""
    sizes, survival = kaplan_meier(hazards, censored)
    heights = np.r_[1.0, survival]
    return np.r_[0.0, sizes, hazards.max() if heights[-1] else np.inf], heights


@quiet
def _anderson_darling(hazards: Floats, censored: Flags) -> float:
    """n times the integral of (empirical - u)² / (u (1 - u)), a stretch at a time."""
    ends, survival = _steps(hazards, censored)
    levels = -np.expm1(-ends)
    upper = np.where(survival > 0, survival**2 * np.diff(ends), 0.0)
    lower = np.where(survival < 1, (1 - survival) ** 2 * np.diff(np.log(levels)), 0.0)
    return float(len(hazards) * ((upper + lower).sum() - levels[-1]))


def count_distances(counts: Floats, at_most: Callable[[Floats], Floats]) -> Distances:
    """Between the share of years with at most each count, and the share that the fit expects.

    AD is the sum that stands for its integral, which starts and ends where the fit is sure.
    """
    seen = np.unique(counts)
    steps = np.union1d(seen - 1, seen)
    ks = np.abs(_share_at_most(counts, steps) - at_most(steps)).max()
    reach = 1.0 + seen[-1]
    while at_most(np.array([reach]))[0] < 1 - _SURE and reach < 1e15:
        reach *= 2
    levels = np.unique(np.linspace(0, reach, _MOST_LEVELS).round())
    expected = at_most(levels)
    chances, gaps = np.diff(expected, prepend=0), _share_at_most(counts, levels) - expected
    open_ = (expected > 0) & (expected < 1)
    terms = (gaps**2 * chances)[open_] / (expected * (1 - expected))[open_]
    return Distances(float(ks), float(len(counts) * terms.sum()))


def _share_at_most(counts: Floats, levels: Floats) -> Floats:
    return np.searchsorted(np.sort(counts), levels, "right") / len(counts)
