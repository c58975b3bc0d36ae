"""The data to be fitted: claims with their thresholds and censoring, or counts with exposures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..distributions.base import ATOM_TOLERANCE, Floats
from .results import FitError

Flags = NDArray[np.bool_]

_LARGEST, _MOST_CLAIMS = 1e60, 1e12
"""Within these, no power of a claim and no term of a likelihood leaves the range of a float."""
_MOST_EXPOSURES, _GROUP_WIDTH = 500, 0.02


class _ByContent:
    """Equal data are one key, so that a fit is made once and rival fits are shown together."""

    @cached_property
    def _content(self) -> tuple[bytes, ...]:
        record: Any = self
        return tuple(np.asarray(getattr(self, each.name)).tobytes() for each in fields(record))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._content == self._content

    def __hash__(self) -> int:
        return hash(self._content)


@dataclass(frozen=True, eq=False)
class ClaimListing(_ByContent):
    """Claims, each of which is in the listing only because it reached its threshold."""

    amounts: Floats
    thresholds: Floats
    censored: Flags
    """Whether all that is known of the claim is that it was at least its amount."""
    cut: float = inf
    """No claim above this is in the listing."""

    @classmethod
    def checked(
        cls, amounts: Floats, thresholds: Floats, censored: Flags, cut: float
    ) -> ClaimListing:
        """A claim that `==` its threshold in the language is put exactly on it."""
        slack = ATOM_TOLERANCE * np.abs(amounts)
        refuse_any(
            np.isinf(amounts), lambda _: "a claim cannot be unlimited", "Mark it as `censored`."
        )
        refuse_any(
            (amounts != 0) & ((np.abs(amounts) < 1 / _LARGEST) | (np.abs(amounts) > _LARGEST)),
            lambda at: f"a claim of {amounts[at]:.10g} is out of range for a fit",
            "Check its unit and its exponent.",
        )
        refuse_any(
            amounts + slack < thresholds,
            lambda at: (
                f"the claim of {amounts[at]:,.10g} is below its threshold of {thresholds[at]:,.10g}"
            ),
            "Leave out the claims below the threshold, or lower it. Trend both alike.",
        )
        refuse_any(
            (amounts - slack > cut) | (censored & (amounts >= cut)),
            lambda at: (
                f"the claim of {amounts[at]:,.10g}{' or more' * bool(censored[at])} is "
                f"above the cut at {cut:,.10g}"
            ),
            "Leave out the claims above it.",
        )
        if thresholds.max() >= cut:
            raise FitError("`below` must be higher than `above`", argument="below")
        snapped = np.where(amounts - slack <= thresholds, thresholds, np.minimum(amounts, cut))
        return cls(snapped, thresholds, censored, cut)

    def __len__(self) -> int:
        return len(self.amounts)

    def as_compared(self) -> ClaimListing:
        """The same for all the fits that AIC can compare. To most, no threshold is one of 0."""
        return replace(self, thresholds=np.maximum(self.thresholds, 0))

    def description(self) -> dict[str, float]:
        found: dict[str, float] = {"claims": len(self), "censored": int(self.censored.sum())}
        thresholds = np.maximum(self.thresholds, 0)
        if thresholds.any():
            found |= {"least_threshold": float(thresholds.min()), "above": float(thresholds.max())}
        if on_threshold := int((self.amounts == self.thresholds).sum()):
            found["on_threshold"] = on_threshold
        return found | ({"below": self.cut} if self.cut < inf else {})

    def starting_at(self, least: float) -> ClaimListing:
        """With no threshold below the least value that a family takes."""
        thresholds = np.maximum(self.thresholds, least)
        return self.checked(self.amounts, thresholds, self.censored, self.cut)


@dataclass(frozen=True, eq=False)
class CountListing(_ByContent):
    """Each year's number of claims, and its exposure as a multiple of the one to be modelled."""

    counts: Floats
    exposures: Floats

    @classmethod
    def checked(cls, counts: Floats, exposures: Floats, exposure: float) -> CountListing:
        whole = np.round(counts)
        refuse_any(
            ~np.isclose(counts, whole, ATOM_TOLERANCE, 0) | (counts < 0) | np.isinf(counts),
            lambda at: f"a count must be a whole number, 0 or more, and not {counts[at]:,.10g}",
            "Give the counts as reported. For a green year, cut its exposure to the share that is "
            "reported by now.",
        )
        refuse_any(counts > _MOST_CLAIMS, lambda at: f"a count of {counts[at]:.10g} is too large")
        refuse_any(
            (exposures <= 0) | np.isinf(exposures),
            lambda at: f"an exposure must be above 0 and finite, and not {exposures[at]:,.10g}",
            "Leave out a year that had no exposure.",
            "exposures",
        )
        if not 0 < exposure < inf:
            raise FitError("`exposure` must be above 0 and finite", argument="exposure")
        return cls(whole, exposures / exposure)

    def __len__(self) -> int:
        return len(self.counts)

    def grouped(self) -> CountListing:
        """For a list of many policies: exposures that nearly agree stand at their mean."""
        if len(np.unique(self.exposures)) <= _MOST_EXPOSURES:
            return self
        _, group = np.unique(np.round(np.log(self.exposures) / _GROUP_WIDTH), return_inverse=True)
        means = np.bincount(group, self.exposures) / np.bincount(group)
        return replace(self, exposures=means[group])

    def as_compared(self) -> CountListing:
        """The same for all the fits that AIC can compare, whatever exposures they assume."""
        return replace(self, exposures=np.ones(len(self)))

    def description(self) -> dict[str, float]:
        return {"years": len(self), "claims": int(self.counts.sum())}


def refuse_any(
    wrong: Flags, message: Callable[[int], str], hint: str = "", argument: str = "values"
) -> None:
    """Refuses the first item that is wrong, and says how many more there are."""
    if wrong.any():
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f"The same is true of {others:,} more. " * bool(others)
        raise FitError(message(first), (more + hint).strip(), argument, first)
