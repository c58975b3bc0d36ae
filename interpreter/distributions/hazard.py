"""Laws that are drawn, and whose quantiles are read, by inverting their cumulative hazard."""

from abc import abstractmethod

import numpy as np

from .base import Continuous, Floats, quiet


class ByHazard(Continuous):
    @abstractmethod
    def _at_hazard(self, hazard: Floats) -> Floats:
        """The amount that is exceeded with chance exp(-hazard)."""

    @quiet
    def invert(self, levels: Floats) -> Floats:
        return self._upper_quantile(levels)

    def _quantile(self, p: Floats) -> Floats:
        return self._at_hazard(-np.log1p(-p))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._at_hazard(-np.log(q))
