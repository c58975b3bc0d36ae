"""Which moments exist, and central moments that do not cancel when a law is narrow."""

from abc import abstractmethod

import numpy as np

from .base import Continuous


def least_index(index: float) -> float:
    """The least of some tail indices, made whole if only rounding keeps it from being so.

    0.1 * 30 exceeds 3 in floating point, which would turn an infinite moment into a large one.
    """
    least = float(np.min(index, initial=np.inf))
    whole = float(np.rint(least))
    return whole if abs(least - whole) <= 5e-16 * whole else least


class LogMoments(Continuous):
    """A positive law for which differences of log E[X^k] in k are known accurately."""

    @abstractmethod
    def _log_moment_difference(self, order: int) -> float:
        """The second or third forward difference at k = 0."""

    def _variance(self) -> float:
        return float(np.square(self.mean) * np.expm1(self._log_moment_difference(2)))

    def _third_central_moment(self) -> float:
        cv2 = np.expm1(self._log_moment_difference(2))
        beyond_lognormal = np.expm1(self._log_moment_difference(3))
        relative = cv2**2 * (3 + cv2) + (1 + cv2) ** 3 * beyond_lognormal
        if cv2 > 1:
            # A wide law has no cancellation to avoid, and the terms above would bring some.
            relative = self.moment(3) / np.power(self.mean, 3) - 3 * cv2 - 1
        return float(np.power(self.mean, 3) * relative)
