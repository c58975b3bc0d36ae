"""What a fit gives, and the ways in which it is refused."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from ..distributions.base import Floats


class FitError(ValueError):
    """No fit can be made. `argument` takes the blame, and `item` is a place in it, from 0."""

    def __init__(
        self, message: str, hint: str = "", argument: str = "", item: int | None = None
    ) -> None:
        super().__init__(message)
        self.message, self.hint, self.argument, self.item = message, hint, argument, item


class NoMaximumError(FitError):
    """The data are sound, but no member of the family fits them best."""

    def __init__(self, family: str, reason: str, hint: str = "") -> None:
        super().__init__(f"no {family} fits these data best: {reason}", hint, "family")
        self.family, self.reason = family, reason


class Distances(NamedTuple):
    """How far the data lie from a fit: the Kolmogorov-Smirnov and Anderson-Darling statistics."""

    ks: float
    ad: float


@dataclass(frozen=True, eq=False)
class Estimates:
    """The parameters at a maximum of the likelihood."""

    parameters: Mapping[str, float]
    """All of them, in the order in which the family takes them."""
    fitted: tuple[str, ...]
    """Those that were not fixed."""
    covariance: Floats | None
    """Of those fitted: the inverse of the observed information. None where that is not valid."""
    log_likelihood: float
    observations: int

    @cached_property
    def standard_errors(self) -> Mapping[str, float]:
        if self.covariance is None:
            return {}
        return dict(zip(self.fitted, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def aic(self) -> float:
        return 2 * len(self.fitted) - 2 * self.log_likelihood

    @cached_property
    def distances(self) -> Distances:
        raise NotImplementedError

    def bounds(self) -> dict[str, float]:
        """The sizes between which the fitted distribution is taken to lie."""
        return {}

    def statistics(self) -> dict[str, float]:
        bic = len(self.fitted) * log(self.observations) - 2 * self.log_likelihood
        found = {"log_likelihood": self.log_likelihood, "aic": self.aic, "bic": bic}
        return found | self.distances._asdict()
